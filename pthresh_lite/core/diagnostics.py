"""Statistics for cross-section dependence and for unit roots (Chapter 11)."""

import numpy as np

from .algebra import Array, annihilate, blocks, orthonormalise
from .cce import cross_section_averages

FEWEST_SHARED_PERIODS = 3


def dependence_sums(values: Array, mask: Array, signs: Array) -> tuple[float, float, int]:
    """The sums over pairs in (11.4, weighted-cd), for N x T values, on shared periods.

    Returns the sum of s_i s_j sqrt(T_ij) rho_ij, the sum of the |rho_ij| that are too large to
    be noise, and the number of pairs that have a correlation. Products with the mask replace a loop
    over the pairs.
    """
    n_units, seen = len(values), mask.astype(float)
    values = (values - values.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True)) * seen
    values /= np.linalg.norm(values, axis=1, keepdims=True)
    squares, signed, large, n_pairs = values**2, 0.0, 0.0, 0
    for rows in blocks(n_units, n_units, budget=2**20):
        shared = np.maximum(seen[rows] @ seen.T, 1)
        own, other = values[rows] @ seen.T, seen[rows] @ values.T
        spread = (squares[rows] @ seen.T - own**2 / shared) * (
            seen[rows] @ squares.T - other**2 / shared
        )
        usable = np.arange(n_units) > np.arange(n_units)[rows, None]
        usable &= (shared >= FEWEST_SHARED_PERIODS) & (spread > 1e-14)
        rho = (values[rows] @ values.T - own * other / shared)[usable] / np.sqrt(spread[usable])
        signed += np.outer(signs[rows], signs)[usable] @ (np.sqrt(shared[usable]) * rho)
        large += np.abs(rho) @ (np.abs(rho) > 2 * np.sqrt(np.log(n_units) / shared[usable]))
        n_pairs += int(usable.sum())
    return signed, large, n_pairs


def cadf_periods(mask: Array, lags: int) -> Array:
    """The periods, from the (lags + 2)-th on, whose level and lagged changes are all observed."""
    windows = np.lib.stride_tricks.sliding_window_view(mask, lags + 2, axis=1)
    return np.logical_and.reduce(windows, axis=-1)


def chained_average(y: Array, mask: Array) -> Array:
    """The T average levels of an N x T variable, up to a constant, without jumps as units enter.

    Each period that anybody has is linked to the one before by the mean change of the units in
    both, which carries the level across a gap that all share. Failing those, the plain means do.
    """
    seen = np.flatnonzero(mask.any(axis=0))
    y, present = y[:, seen], mask[:, seen]
    both = present[:, 1:] & present[:, :-1]
    linked = cross_section_averages((np.diff(y) * both)[:, None], both)[0]
    plain = np.diff(cross_section_averages((y * present)[:, None], present)[0])
    level = np.zeros(mask.shape[1])
    level[seen[1:]] = np.cumsum(np.where(both.any(axis=0), linked, plain))
    return level


def cadf_statistics(y: Array, mask: Array, lags: int, trend: bool) -> Array:
    """N t ratios of the lagged level in (11.5, cadf), for an N x T variable.

    The level comes last in an orthonormal basis, which replaces inverting X'X for each unit.
    """
    changed = mask[:, 1:] & mask[:, :-1]
    change = np.diff(y) * changed
    mean_change = cross_section_averages(change[:, None], changed)[0]
    mean_level = chained_average(y, mask)[:-1]

    def lagged(series: Array, lag: int) -> Array:
        return series[..., lags - lag : series.shape[-1] - lag]

    rows = cadf_periods(mask, lags)
    columns = [np.ones(rows.shape), lagged(mean_level, 0)]
    columns += [np.arange(rows.shape[1])] if trend else []
    columns += [lagged(mean_change, lag) for lag in range(lags + 1)]
    columns += [lagged(change, lag) for lag in range(1, lags + 1)]
    columns += [lagged(y[:, :-1], 0)]
    basis = orthonormalise(np.stack(np.broadcast_arrays(*columns), axis=1) * rows[:, None])
    target = lagged(change, 0) * rows
    resid = annihilate(target[:, None], basis)[:, 0]
    rss, freedom = np.vecdot(resid, resid), rows.sum(axis=1) - basis.any(axis=2).sum(axis=1)
    exact = (rss <= 1e-20 * np.vecdot(target, target)) | ~basis[:, -1].any(axis=1)
    return np.vecdot(basis[:, -1], target) / np.sqrt(np.where(exact, np.nan, rss) / freedom)
