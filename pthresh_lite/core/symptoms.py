"""Signs in the data that an interval or a test is less reliable than it looks ("What to trust")."""

import numpy as np

from .algebra import Array
from .covariance import newey_west
from .pooled import Pooled


def persistence(values: Array, mask: Array) -> float:
    """The mean over units of the lag-one autocorrelation of N x T values."""
    values = np.where(mask, values, 0.0)
    centred = (values - values.sum(axis=1, keepdims=True) / mask.sum(axis=1, keepdims=True)) * mask
    pairs = np.maximum((mask[:, 1:] & mask[:, :-1]).sum(axis=1), 1)
    covariance = np.vecdot(centred[:, 1:], centred[:, :-1]) / pairs
    variance = np.vecdot(centred, centred) / mask.sum(axis=1)
    return float(np.mean(covariance / np.where(variance > 0, variance, np.inf)))


def dispersion(pooled: Pooled, covariance: Array) -> float:
    """The pooled effect's variance if each unit is one observation, over its r x r `covariance`.

    It is near one when the effect is common and the errors are short-lived. This is the largest
    over the r effects, for a pooled regression at one candidate.
    """
    w, delta = pooled.w[0], pooled.delta[0]
    pulls = (pooled.pulls[0] - w @ w.mT @ delta) @ pooled.bread[0]
    return float(np.max((pulls**2).sum(axis=0) / np.maximum(np.diag(covariance), 1e-300)))


def pooled_sharing(pooled: Pooled, weights: Array) -> float:
    """The pooled effect's variance if units may be correlated, over (10.3, pooled-variance).

    This is the largest over the r effects, for a pooled regression at one candidate.
    """
    resid = pooled.y[0] - pooled.delta[0] @ pooled.w[0]
    scores = pooled.bread[0] @ pooled.w[0] * resid[:, None]
    apart = np.diag(newey_west(scores, weights).sum(axis=0))
    return float(1 + np.max(np.diag(sharing(scores, weights)) / np.maximum(apart, 1e-300)))


def sharing(scores: Array, weights: Array) -> Array:
    """What covariances between units add to the k x k variance of a sum of N x k x T scores.

    The Newey-West variance (5.5, newey-west) of their sum, less the units' own variances,
    replaces a sum over all pairs of units.
    """
    weights = weights.max(axis=0, keepdims=True)
    together = newey_west(scores.sum(axis=0, keepdims=True), weights)[0]
    return together - newey_west(scores, weights).sum(axis=0)


def mean_correlation(resid: Array, mask: Array) -> float:
    """The mean correlation between two units' N x T residuals, without a loop over pairs."""
    variance = np.vecdot(resid, resid) / mask.sum(axis=1)
    scaled, present = resid / np.sqrt(np.maximum(variance, 1e-300))[:, None], mask.sum(axis=0)
    products = np.sum(scaled.sum(axis=0) ** 2) - np.sum(scaled**2)
    return float(products / max(present @ (present - 1), 1))
