"""Confidence sets for thresholds, and slope intervals that allow for them (Chapters 5 to 7)."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .algebra import Array, blocks
from .cce import Sample, regress
from .covariance import newey_west
from .search import Steps, step_of

# Slope intervals are joined over the thresholds in a likelihood-ratio set of this level.
UNION_LEVEL = 0.5
# The corrected eta costs a fit at each threshold. It is smooth, so this many are enough.
ANCHORS = 13


def kernel_weights(sample: Sample, gamma: Array) -> Array:
    """The N x T weights k of (6.4, eta-hat) around N thresholds, divided by each unit's width."""
    q, periods = np.where(sample.mask, sample.q, np.nan), sample.mask.sum(axis=1, keepdims=True)
    spread = np.nanstd(q, axis=1, keepdims=True)
    # Only a pooled fit has units whose q never changes. They take the spread of all the values.
    varies = np.nanmax(q, axis=1, keepdims=True) > np.nanmin(q, axis=1, keepdims=True)
    bandwidth = 2.34 * np.where(varies, spread, np.nanstd(q)) * periods**-0.2
    # The floor makes the kernel flat, not empty, when no observation is near the threshold.
    return np.maximum(1 - ((sample.q - gamma[:, None]) / bandwidth) ** 2, 1e-12) / bandwidth


def local_moments(sample: Sample, gamma: Array, delta: Array, resid: Array) -> tuple[Array, Array]:
    """Each unit's sum of k J^2 e^2 in (6.4, eta-hat), and its r x r sum of k w w'.

    `gamma` has N entries, `delta` is N x r and `resid` N x T. As J = w'delta, the sum of k J^2
    in the denominator is the second answer between two deltas.
    """
    kernel = kernel_weights(sample, gamma)
    jumps = np.einsum("nr,nrt->nt", delta, sample.w)
    return np.vecdot(kernel, (jumps * resid) ** 2), (kernel[:, None] * sample.w) @ sample.w.mT


def drift(local: Array, delta: Array, variance: Array) -> float:
    """The denominator of (7.2, eta-corrected) without its sigma^2, from independent estimates.

    `local` holds their N x r x r sums of k w w', `delta` is N x r and `variance` N x r x r.
    """
    noise = variance @ local
    corrected = np.einsum("na,nab,nb->", delta, local, delta) - np.einsum("naa->", noise)
    error_without_effect = np.sqrt(2 * np.einsum("nab,nba->", noise, noise))
    return float(max(corrected, error_without_effect / 2))


def corrected_moments(sample: Sample, gamma: float) -> tuple[float, float]:
    """The numerator and the denominator of (7.2, eta-corrected), without its sigma^2."""
    r, parts = sample.w.shape[1], []
    for rows in blocks(*sample.y.shape):
        part = sample.take(rows)
        tested = np.full(len(part.y), gamma)
        fit = regress(part, tested)
        delta, resid = fit.params[:, -r:], fit.resid / np.sqrt(fit.room)
        scores = fit.influence[:, -r:] * resid[:, None]
        parts.append((*local_moments(part, tested, delta, resid), delta, scores @ scores.mT))
    top, local, delta, variance = map(np.concatenate, zip(*parts, strict=True))
    return top.sum(), drift(local, delta, variance)


def anchors(steps: Steps) -> Array:
    """The steps at which a common threshold's eta is computed: the best, and an even spread."""
    usable = np.flatnonzero(np.isfinite(steps.rss[0]))
    spread = usable[np.linspace(0, len(usable) - 1, ANCHORS).round().astype(int)]
    return np.union1d(spread, [steps.rss[0].argmin()])


class SetLimits(NamedTuple):
    """One entry for each row. The ends are NaN where the threshold was imposed."""

    lower: Array
    upper: Array
    connected: Array  # False if a value between the ends is rejected
    open_below: Array  # True if no value below the set is rejected
    open_above: Array


def set_limits(steps: Steps, accepted: Array) -> SetLimits:
    """The ends of each row's set (6.2, lr-set), whether it has holes and where it was cut short.

    `accepted` is rows x steps. This replaces a walk along each row. A set runs on until it meets a
    rejected step, so it includes whatever a grid skipped.
    """
    rows, place = np.arange(len(accepted)), np.arange(accepted.shape[1])
    rejected = np.isfinite(steps.rss) & ~accepted
    first, last = accepted.argmax(axis=1), place[-1] - accepted[:, ::-1].argmax(axis=1)
    earlier, later = rejected & (place < first[:, None]), rejected & (place > last[:, None])
    open_below, open_above = ~earlier.any(axis=1), ~later.any(axis=1)
    lowest, highest = steps.reach or steps.usable_range()
    start, stop = len(place) - earlier[:, ::-1].argmax(axis=1), later.argmax(axis=1)
    lower = np.where(open_below, lowest, steps.edges[rows, start])
    upper = np.where(open_above, highest, steps.edges[rows, stop])
    lower[steps.imposed] = upper[steps.imposed] = np.nan
    connected = ~(rejected & ~earlier & ~later).any(axis=1)
    return SetLimits(lower, upper, connected, open_below, open_above)


def distinct_splits(sample: Sample, candidates: list[Array]) -> tuple[Array, Array]:
    """(unit, gamma) pairs, one for each different way in which its candidates split a unit."""
    kept = []
    for q, gamma in zip(sample.q, candidates, strict=True):
        _, first = np.unique(step_of(np.sort(q), gamma, sample.above), return_index=True)
        kept.append(gamma[first])
    return np.repeat(np.arange(len(kept)), [len(gamma) for gamma in kept]), np.concatenate(kept)


def union_intervals(
    sample: Sample, units: Array, gamma: Array | None, weights: Array, alpha: float
) -> tuple[Array, Array]:
    """N x k ends of the union intervals of Chapter 5, with the degrees of freedom (5.6, freedom).

    `units` and `gamma` list the (unit, threshold) pairs to join, sorted by unit. Treating each pair
    as a unit of its own replaces a loop over every unit's plausible thresholds.
    """
    lower, upper = [], []
    for rows in blocks(len(units), sample.y.shape[1]):
        part = sample.take(units[rows])
        fit = regress(part, None if gamma is None else gamma[rows])
        scores = fit.influence * fit.leave_one_out_resid()[:, None]
        variance = np.diagonal(newey_west(scores, weights[units[rows]]), axis1=1, axis2=2)
        # A variance that rests on a few observations has few degrees of freedom (Satterthwaite).
        shares = fit.influence**2 / np.vecdot(fit.influence, fit.influence)[..., None]
        freedom = 1 / np.vecdot(shares, shares)
        margin = special.stdtrit(freedom, 1 - alpha / 2) * np.sqrt(variance)
        lower.append(fit.params - margin)
        upper.append(fit.params + margin)
    starts = np.flatnonzero(np.diff(units, prepend=-1))
    return (
        np.minimum.reduceat(np.concatenate(lower), starts),
        np.maximum.reduceat(np.concatenate(upper), starts),
    )
