"""Confidence sets for thresholds, and slope intervals that allow for them (Chapters 5 to 7)."""

import numpy as np
from scipy import special

from .algebra import Array, blocks
from .cce import Sample, regress
from .covariance import newey_west
from .search import Steps, step_of

# Slope intervals are joined over the thresholds in a likelihood-ratio set of this level.
UNION_LEVEL = 0.5


def local_moments(sample: Sample, gamma: Array, delta: Array, resid: Array) -> tuple[Array, Array]:
    """Each unit's two kernel sums in (6.4, eta-hat): of k J^2 e^2, and of k J^2, with J = w'delta.

    `gamma` has N entries, `delta` is N x r and `resid` N x T. The ratio of the two sums estimates
    eta^2 sigma^2, the error variance that matters at the threshold.
    """
    q, periods = np.where(sample.mask, sample.q, np.nan), sample.mask.sum(axis=1, keepdims=True)
    bandwidth = 2.34 * np.nanstd(q, axis=1, keepdims=True) * periods**-0.2
    # The floor makes the kernel flat, not empty, when no observation is near the threshold.
    kernel = np.maximum(1 - ((sample.q - gamma[:, None]) / bandwidth) ** 2, 1e-12) / bandwidth
    weight = kernel * np.einsum("nr,nrt->nt", delta, sample.w) ** 2
    return np.vecdot(weight, resid**2), weight.sum(axis=1)


def set_limits(steps: Steps, accepted: Array) -> dict[str, Array]:
    """The ends of each row's set (6.2, lr-set), whether it has holes and whether it was cut short.

    `accepted` is rows x steps. This replaces a walk along each row. A set runs on until it meets a
    rejected step, so it includes whatever a grid skipped.
    """
    rows, place = np.arange(len(accepted)), np.arange(accepted.shape[1])
    rejected = np.isfinite(steps.rss) & ~accepted
    first, last = accepted.argmax(axis=1), place[-1] - accepted[:, ::-1].argmax(axis=1)
    earlier, later = rejected & (place < first[:, None]), rejected & (place > last[:, None])
    start = np.where(earlier.any(axis=1), len(place) - earlier[:, ::-1].argmax(axis=1), first)
    stop = np.where(later.any(axis=1), later.argmax(axis=1), last + 1)
    return {
        "lower": steps.edges[rows, start],
        "upper": steps.edges[rows, stop],
        "connected": ~(rejected & ~earlier & ~later).any(axis=1),
        "at_edge": ~earlier.any(axis=1) | ~later.any(axis=1),
    }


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
    """N x k ends of the union intervals of Chapter 5, with the degrees of freedom (5.4, freedom).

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
