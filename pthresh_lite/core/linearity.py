"""The sup-Wald statistic of one unit, for many outcomes at once (Theorem 9, Chapter 9)."""

import numpy as np
from scipy import ndimage

from .algebra import Array, blocks, orthonormalise, quadratic_form
from .cce import Sample


def sup_wald(unit: Sample, gamma: Array, weights: Array, draws: Array) -> Array:
    """The largest (9.1, wald) over C candidates, for each column of T x B null residuals.

    `unit` is a sample of one unit, and `weights` are its L Newey-West weights.
    """
    (n_periods, n_draws), r = draws.shape, unit.w.shape[1]
    lags = range(len(weights) + 1)
    products = np.concatenate([draws[lag:] * draws[: n_periods - lag] for lag in lags])
    largest = np.zeros(n_draws)
    for part in blocks(len(gamma), r**3 * max(len(products), n_draws), budget=2**20):
        # In an orthonormal basis U of M W(gamma), the estimate is U u and the bread is I.
        u = orthonormalise(unit.switched(gamma[part]), against=unit.basis[0]).swapaxes(0, 1)
        wald = _wald(np.ascontiguousarray(u), weights, draws, products)
        largest = np.fmax(largest, np.fmax.reduce(wald))
    return largest


def _wald(u: Array, weights: Array, draws: Array, products: Array) -> Array:
    """C x B statistics (9.1, wald) from an r x C x T basis.

    The residual is draw - U'delta, so the Newey-West sum is quadratic in delta. Its three
    coefficients are matrix products, which replace a regression and a sandwich for each draw and
    candidate. No array of residuals is ever formed.
    """
    pairs = u[:, None] * u
    kernel = np.concatenate([weights[::-1], [1.0], weights])
    smoothed = ndimage.convolve1d(pairs, kernel, mode="constant")
    lagged = [k * u[:, None, :, lag:] * u[..., :-lag] for lag, k in enumerate(weights, start=1)]
    constant = np.concatenate([pairs, *(term + term.swapaxes(0, 1) for term in lagged)], axis=-1)
    linear = u[:, None, None] * smoothed
    quadratic = np.einsum("ajct,bkct->abjkc", pairs, smoothed)

    delta, variance = u @ draws, constant @ products
    slope = (linear + linear.swapaxes(0, 1)) @ draws
    for j in range(len(u)):
        slope -= quadratic[:, :, :, j, :, None] * delta[j]
    for j in range(len(u)):
        variance -= slope[:, :, j] * delta[j]
    return quadratic_form(delta, variance)
