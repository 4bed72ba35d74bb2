"""Bootstraps: draws under the null of no threshold, and draws of units (Chapters 9, 10 and 12)."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
from scipy import signal

from .algebra import Array, annihilate, blocks
from .cce import Sample, project, regress
from .linearity import sup_wald
from .pooled import terms_at, wald

# Wraps a list of work in a progress bar, or in nothing.
Track = Callable[[list[Any]], Iterable[Any]]

LARGEST_AR = 0.98
DRAW_CELLS = 2**20  # draws x periods held at once
CANDIDATES_AT_ONCE = 128  # in the pooled test


def random_signs(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Independent signs, each with chance one half."""
    return np.where(rng.random(shape) < 0.5, -1.0, 1.0)


def rephased(series: Array, count: int, rng: np.random.Generator) -> Array:
    """B x T series with the autocovariances of `series`: each of its waves is shifted at random."""
    waves = np.fft.rfft(series)
    shifts = np.exp(2j * np.pi * rng.random((count, len(waves))))
    if len(series) % 2 == 0:  # the shortest wave can only change its sign
        shifts[:, -1] = np.sign(shifts[:, -1].real)
    return np.fft.irfft(waves * shifts, len(series))


def count_exceedances(draws: Array, observed: float) -> int:
    """The count in (9.3, bootstrap-p): how many of B draws are at least as large."""
    # A draw that only flips the sign of all the data ties with it, up to rounding.
    return int((draws >= observed * (1 - 1e-10)).sum())


def expected_ar(basis: Array, pairs: Array, rho: Array) -> Array:
    """The lag-one coefficient to expect in the residuals (Chapter 9), for each unit and each `rho`.

    `basis` is N x p x T, and `pairs`, N x (T - 1), marks neighbours that are both observed. The
    answer is tr(L M R M) / tr(D M R M), where R holds rho^|t - s|, L lags and D marks the earlier
    period of a pair. Both traces are polynomials in rho, whose coefficients are convolutions of the
    basis. That replaces forming the T x T matrix M R M for each unit and rho.
    """
    n_periods = basis.shape[-1]
    powers = rho ** np.arange(n_periods)[:, None]

    def projected_part(moved: Array) -> Array:
        partner = moved + annihilate(moved, basis)
        by_lag = signal.fftconvolve(basis, partner[..., ::-1], axes=-1).sum(axis=1)
        by_lag[:, n_periods:] += by_lag[:, : n_periods - 1][:, ::-1]
        return by_lag[:, n_periods - 1 :] @ powers

    lagged, marked = np.zeros(basis.shape), np.zeros(basis.shape)
    lagged[..., 1:] += basis[..., :-1] * pairs[:, None] / 2  # L made symmetric
    lagged[..., :-1] += basis[..., 1:] * pairs[:, None] / 2
    marked[..., :-1] = basis[..., :-1] * pairs[:, None]
    count = pairs.sum(axis=1, keepdims=True)
    return (count * rho - projected_part(lagged)) / (count - projected_part(marked))


def corrected_ar(sample: Sample) -> Array:
    """N AR(1) coefficients, freed of the projection's bias by reading `expected_ar` backwards."""
    pairs = sample.mask[:, 1:] & sample.mask[:, :-1]
    earlier = sample.resid[:, :-1] * pairs
    raw = np.vecdot(earlier, sample.resid[:, 1:]) / np.vecdot(earlier, earlier)
    grid, corrected = np.linspace(-LARGEST_AR, LARGEST_AR, 197), []
    for rows in blocks(*sample.y.shape):
        curves = np.maximum.accumulate(expected_ar(sample.basis[rows], pairs[rows], grid), axis=1)
        corrected += [np.interp(a, c, grid) for a, c in zip(raw[rows], curves, strict=True)]
    return np.array(corrected)


def innovations(resid: Array, mask: Array, rho: Array) -> Array:
    """N x T AR(1) innovations of N x T residuals, for N coefficients; zero where unobserved."""
    times = np.arange(mask.shape[1])
    last = np.maximum.accumulate(np.where(mask, times, -1), axis=1)[:, :-1]
    before = np.take_along_axis(resid, np.maximum(last, 0), axis=1) * (last >= 0)
    # Across a gap of h periods the last observation has faded to rho ** h.
    expected = rho[:, None] ** (times[1:] - last) * before
    return np.column_stack([resid[:, 0], resid[:, 1:] - expected]) * mask


def recolour(shocks: Array, rho: Array | float) -> Array:
    """Turn T x ... innovations into AR(1) series, in place. `rho` goes with the later axes."""
    for t in range(1, len(shocks) if np.any(rho) else 0):
        shocks[t] += rho * shocks[t - 1]
    return shocks


def null_draws(unit: Sample, rho: float, signs: Array) -> Array:
    """T x B null residuals: signs on the AR(1) innovations, recoloured, then projected again."""
    errors = recolour(signs * innovations(unit.resid, unit.mask, np.array([rho])).T, rho)
    errors[~unit.mask[0]] = 0.0
    errors -= unit.basis[0].T @ (unit.basis[0] @ errors)
    return errors


def unit_tests(
    sample: Sample,
    candidates: list[Array],
    weights: Array,
    rho: Array,
    draws: int,
    rng: np.random.Generator,
    track: Track,
) -> tuple[Array, Array]:
    """N sup-Wald statistics and their p-values (9.3, bootstrap-p).

    All units see the same signs, so a unit's p-value does not depend on its name or place.
    """
    n_units, n_periods = sample.y.shape
    stats, exceedances = np.empty(n_units), np.zeros(n_units)
    for batch, i in track(list(product(blocks(draws, n_periods, DRAW_CELLS), range(n_units)))):
        if i == 0:
            signs = random_signs(rng, (batch.stop - batch.start, n_periods)).T
            # Signs that are all plus give the data back: the first column is the statistic.
            signs = np.ascontiguousarray(np.column_stack([np.ones(n_periods), signs]))
        unit = sample.take(slice(i, i + 1))
        values = sup_wald(unit, candidates[i], weights[i], null_draws(unit, rho[i], signs))
        stats[i] = values[0]
        exceedances[i] += count_exceedances(values[1:], values[0])
    return stats, (1 + exceedances) / (1 + draws)


def pooled_test(
    sample: Sample,
    gamma: Array,
    weights: Array,
    draws: int,
    rng: np.random.Generator,
    track: Track,
    *,
    with_averages: bool,
    paper: bool,
) -> tuple[Array, float]:
    """The pooled Wald statistics (C), and the p-value (9.3, bootstrap-p) of the largest.

    Each pooled regression is done once, and every group of candidates meets the same signs.
    """
    n_units, r = len(sample.y), sample.w.shape[1]
    batches = blocks(draws, max(n_units, CANDIDATES_AT_ONCE * r**3), DRAW_CELLS)
    observed, largest = np.empty(len(gamma)), np.zeros(draws)
    start = rng.bit_generator.state
    for part, batch in track(list(product(blocks(len(gamma), 1, CANDIDATES_AT_ONCE), batches))):
        if batch.start == 0:
            terms = terms_at(sample, gamma[part], weights, with_averages, paper)
            observed[part] = wald(terms, np.ones((1, n_units)))[:, 0]
            rng.bit_generator.state = start
        values = wald(terms, random_signs(rng, (batch.stop - batch.start, n_units)))
        largest[batch] = np.fmax(largest[batch], np.fmax.reduce(values))
    return observed, (1 + count_exceedances(largest, np.fmax.reduce(observed))) / (1 + draws)


def cross_section_draws(
    sample: Sample,
    gamma: Array | None,
    proxies_of: Callable[[Array], Array],
    draws: int,
    rng: np.random.Generator,
    track: Track,
) -> Array:
    """B x k mean groups for (12.2, bootstrap-bias), from units drawn with replacement.

    The averages are made anew each time. A unit drawn twice is fitted once and counted twice.
    A draw in which some unit's slopes are not identified is a row of NaN.
    """
    means = []
    for _ in track(list(range(draws))):
        drawn = rng.integers(len(sample.y), size=len(sample.y))
        units, copies = np.unique(drawn, return_counts=True)
        part = sample.take(units)
        basis, resid = project(part.y, part.x, part.mask, proxies_of(drawn))
        part = replace(part, basis=basis, resid=resid)
        fit = regress(part, None if gamma is None else gamma[units])
        means.append(copies @ fit.params / len(drawn) * (1 if fit.identified.all() else np.nan))
    return np.array(means)
