"""Sandwich variances: White's and Newey and West's (Chapter 5)."""

from dataclasses import dataclass

import numpy as np

from .algebra import Array, blocks
from .cce import Sample, regress


@dataclass(frozen=True)
class Estimates:
    """Every unit's slopes, their sandwich variance and the residuals."""

    params: Array  # N x k
    covariance: Array  # N x k x k
    resid: Array  # N x T


def bartlett_weights(periods: Array, bandwidth: int | None) -> Array:
    """N x L weights 1 - j / (L + 1) of (5.5, newey-west); by default L = floor(T_i ** 0.25)."""
    b = np.floor(np.sqrt(np.sqrt(periods))) if bandwidth is None else bandwidth + 0 * periods
    return np.maximum(1 - np.arange(1, b.max() + 1) / (b[:, None] + 1), 0)


def newey_west(scores: Array, weights: Array) -> Array:
    """T times (5.5, newey-west): ... x N x k x k, from ... x N x k x T scores and N x L weights.

    A gap is a zero score at its own place in time, so its two sides are never neighbours.
    """
    total = scores @ scores.mT
    for lag in range(1, weights.shape[-1] + 1):
        products = scores[..., lag:] @ scores[..., :-lag].mT
        total += weights[:, lag - 1, None, None] * (products + products.mT)
    return total


def estimate(sample: Sample, gamma: Array | None, weights: Array) -> Estimates:
    """The slopes at N thresholds, with the variance (5.4, sandwich) divided by T.

    The scores are multiplied by the bread first, which replaces the product of three matrices.
    """
    params, covariance, resid = [], [], np.empty(sample.y.shape)
    for rows in blocks(*sample.y.shape):
        fit = regress(sample.take(rows), None if gamma is None else gamma[rows])
        params.append(fit.params)
        covariance.append(newey_west(fit.influence * fit.resid[:, None], weights[rows]))
        resid[rows] = fit.resid
    return Estimates(np.concatenate(params), np.concatenate(covariance), resid)
