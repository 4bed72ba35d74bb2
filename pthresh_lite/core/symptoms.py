"""Signs in the data that an interval or a test is less reliable than it looks ("What to trust")."""

import numpy as np

from .algebra import Array, blocks
from .cce import Sample, regress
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


def shared_variance(sample: Sample, gamma: Array | None, weights: Array) -> Array:
    """The k variances that covariances between units add to the mean group (Chapter 12).

    The Newey-West variance (5.3, newey-west) of the mean score, less the units' own variances,
    replaces a sum over all pairs of units.
    """
    total, own = np.zeros(1), np.zeros(1)
    weights = weights.max(axis=0, keepdims=True)
    for rows in blocks(*sample.y.shape):
        fit = regress(sample.take(rows), None if gamma is None else gamma[rows])
        scores = fit.influence * fit.resid[:, None]
        total, own = total + scores.sum(axis=0), own + newey_west(scores, weights).sum(axis=0)
    return np.diag(newey_west(total[None], weights)[0] - own) / len(sample.y) ** 2


def dispersion(pooled: Pooled, covariance: Array) -> float:
    """The pooled effect's variance if each unit is one observation, over its r x r `covariance`.

    It is near one when the effect is common and the errors are short-lived. This is the largest
    over the r effects, for a pooled regression at one candidate.
    """
    w, delta = pooled.w[0], pooled.delta[0]
    pulls = (pooled.pulls[0] - w @ w.mT @ delta) @ pooled.bread[0]
    return float(np.max((pulls**2).sum(axis=0) / np.maximum(np.diag(covariance), 1e-300)))


def pooled_sharing(pooled: Pooled, weights: Array) -> float:
    """The pooled effect's variance if units may be correlated, over (10.2, pooled-variance).

    This is the largest over the r effects, for a pooled regression at one candidate.
    """
    resid = pooled.y[0] - pooled.delta[0] @ pooled.w[0]
    scores, weights = pooled.bread[0] @ pooled.w[0] * resid[:, None], weights.max(axis=0)[None]
    together = newey_west(scores.sum(axis=0, keepdims=True), weights)[0]
    apart = newey_west(scores, weights).sum(axis=0)
    return float(np.max(np.diag(together) / np.maximum(np.diag(apart), 1e-300)))
