"""The bias of order 1/T that a lagged outcome causes (Chapter 17)."""

from typing import NamedTuple

import numpy as np

from .algebra import Array
from .cce import Regression

LARGEST_ROOT = 0.98


class LagColumn(NamedTuple):
    """A column of a regression that is a past outcome, perhaps in one regime only."""

    term: int  # its place among the slopes
    lag: int
    active: Array  # N x T: where the column is not zero by design


def propagate(shocks: Array, feedback: Array, mask: Array) -> Array:
    """What N x m x T shocks do to the outcome, given L x N x T coefficients on its lags."""
    effect = np.zeros(shocks.shape)
    for t in range(shocks.shape[-1]):
        past = [rho[:, t, None] * effect[..., t - j] for j, rho in enumerate(feedback[:t], start=1)]
        effect[..., t] = (shocks[..., t] + sum(past)) * mask[:, t, None]
    return effect


def lag_bias(fit: Regression, columns: list[LagColumn], feedback: Array, mask: Array) -> Array:
    """N x k biases (17.2, lag-bias), for L x N x T coefficients on the lags.

    The matrix G, which turns errors into a lagged outcome, is never formed: running the model's
    recursion on the p + 1 vectors that G multiplies replaces it.
    """
    # The formula is for a stable process, and a noisy estimate need not be one.
    feedback = feedback * LARGEST_ROOT / np.maximum(np.abs(feedback.sum(axis=0)), LARGEST_ROOT)
    basis, bias = np.concatenate(fit.bases, axis=1), np.zeros(fit.params.shape)
    for term, lag, active in columns:
        weights = fit.influence[:, term, None]
        effect = propagate(np.concatenate([basis, weights], axis=1), feedback, mask)
        moved = np.zeros(effect.shape)
        moved[..., lag:] = effect[..., :-lag] * active[:, None, lag:]
        trace = np.vecdot(basis, moved[:, :-1]).sum(axis=1)
        bias -= np.vecdot(fit.influence, trace[:, None, None] * weights + moved[:, -1:])
    freedom = mask.sum(axis=1) - basis.any(axis=2).sum(axis=1)
    return bias * (np.vecdot(fit.resid, fit.resid) / freedom)[:, None]


def corrected_slopes(
    fit: Regression, params: Array, columns: list[LagColumn], mask: Array
) -> Array:
    """N x k `params` less their bias. The bias depends on them, so it is worked out twice.

    `fit` holds the first columns of `params`. Any later ones are pooled, and stay as they are.
    """
    corrected, k = params.copy(), fit.params.shape[1]
    own = [column for column in columns if column.term < k]
    for _ in range(2):
        feedback = np.zeros((max(column.lag for column in columns), *mask.shape))
        for term, lag, active in columns:
            feedback[lag - 1] += corrected[:, term, None] * active
        corrected[:, :k] = params[:, :k] - lag_bias(fit, own, feedback, mask)
    return corrected
