"""The residual sum of squares as a step function of the threshold (Chapters 3 and 7)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .algebra import Array, blocks, orthonormalise, quadratic_form
from .cce import Sample


@dataclass(frozen=True)
class Steps:
    """One step function a row: one row for each unit, or a single row for a common threshold.

    Step k runs from `edges[k]` to `edges[k + 1]`. A step that may not be chosen has infinite RSS.
    """

    edges: Array  # rows x (steps + 1), ascending
    rss: Array  # rows x steps
    gamma: Array  # rows x steps: the candidate that stands for each step
    # Under a list of grid values, the ends of the range that the search would have had without it.
    reach: tuple[Array, Array] | None = None

    @property
    def imposed(self) -> Array:
        """True for a row with one candidate only, whose threshold is therefore not estimated."""
        return np.isfinite(self.rss).sum(axis=1) == 1

    def minimiser(self) -> Array:
        """(3.3, unit-threshold): each row's best candidate."""
        return self.gamma[np.arange(len(self.rss)), self.rss.argmin(axis=1)]

    def candidates(self, chosen: Array | None = None) -> list[Array]:
        """Each row's usable candidates, or those marked in `chosen`."""
        chosen = np.isfinite(self.rss) if chosen is None else chosen
        return [gamma[keep] for gamma, keep in zip(self.gamma, chosen, strict=True)]

    def usable_range(self) -> tuple[Array, Array]:
        """Where each row's first usable step starts, and where its last one ends."""
        usable, rows = np.isfinite(self.rss), np.arange(len(self.rss))
        first, last = usable.argmax(axis=1), usable.shape[1] - usable[:, ::-1].argmax(axis=1)
        return self.edges[rows, first], self.edges[rows, last]


def at_observed_values(edges: Array, rss: Array, above: bool) -> Steps:
    """A step of 1{q <= gamma} includes its left end; a step of 1{q >= gamma} its right end."""
    return Steps(edges, rss, edges[:, 1:] if above else edges[:, :-1])


def step_of(edges: Array, gamma: Array, above: bool) -> Array:
    """The index of the step that holds each `gamma`, for one row of edges."""
    return np.searchsorted(edges, gamma, side="left" if above else "right") - 1


def fewest_in_a_regime(count: Array | int, trim: float, n_switching: int) -> Array:
    """How many of `count` observations each regime must hold."""
    # Rounding first keeps 10% of 30 at 3, where floating point would give 3.0000000000000004.
    return np.maximum(np.ceil(np.round(trim * count, 9)).astype(int), n_switching + 1)


def admissible(edges: Array, trim: float, n_switching: int) -> Array:
    """Gamma of (3.3, unit-threshold): the steps that part no ties and leave both regimes enough.

    `edges` is rows x T, sorted, and the answer rows x (T - 1).
    """
    count, lower = np.isfinite(edges).sum(axis=1, keepdims=True), np.arange(1, edges.shape[1])
    least = fewest_in_a_regime(count, trim, n_switching)
    return (lower >= least) & (lower <= count - least) & (edges[:, :-1] < edges[:, 1:])


def unit_steps(sample: Sample, trim: float) -> Steps:
    """Every unit's RSS (3.5, one-pass) at every split of its sample: N rows of T - 1 steps.

    One sort and three running sums replace a regression for each unit and candidate.
    """
    n_units, n_periods = sample.y.shape
    edges, rss = np.empty((n_units, n_periods)), np.empty((n_units, n_periods - 1))
    for rows in blocks(n_units, n_periods):
        part = sample.take(rows)
        # Only the span of w matters, and an orthonormal w keeps A - C C' from cancelling.
        sums = running_sums(part, orthonormalise(part.w))
        explained = quadratic_form(sums.s, sums.gram, pivot_floor(sums.size))
        edges[rows], values = sums.q, np.vecdot(part.resid, part.resid)[:, None] - explained
        usable = admissible(edges[rows], trim, sample.w.shape[1]) & ~np.isnan(values[:, :-1])
        rss[rows] = np.where(usable, values[:, :-1], np.inf)
    return at_observed_values(edges, rss, sample.above)


class RunningSums(NamedTuple):
    """The parts of (3.5, one-pass) once the 1, 2, ..., T lowest values of q have switched."""

    order: Array  # N x T places in a flattened N x T array, each unit's in the order of its q
    q: Array  # N x T, in that order
    w: Array  # r x N x T, in that order
    s: Array  # r x N x T
    gram: Array  # r x r x N x T: A - C C'
    size: Array  # r x N x T: the diagonal of A


def running_sums(sample: Sample, w: Array) -> RunningSums:
    """Sort each unit by q and add up, for N x r x T columns `w` that span the switching ones."""
    n_units, n_periods = sample.q.shape
    order = sample.q.argsort(axis=1) + n_periods * np.arange(n_units)[:, None]

    def in_order(columns: Array) -> Array:
        """N x K x T columns as K x N x T, each unit's periods in the order of its q."""
        return columns.swapaxes(0, 1).reshape(columns.shape[1], order.size).take(order, axis=1)

    w, basis = in_order(w), in_order(sample.basis)
    s = np.cumsum(w * sample.resid.take(order), axis=-1)
    a = np.cumsum(w[:, None] * w, axis=-1)
    c = w[:, None] * basis
    np.cumsum(c, axis=-1, out=c)
    gram = a - np.einsum("jpnt,kpnt->jknt", c, c)
    return RunningSums(order, sample.q.take(order), w, s, gram, np.einsum("jjnt->jnt", a))


def pivot_floor(size: Array) -> Array:
    """A pivot of A - C C' below this is rounding error."""
    return 1e-10 * size + 1e-24


def merge(steps: Steps, low: float, high: float, above: bool) -> Steps:
    """The sum in (7.1, common-threshold) between `low` and `high`: one row of up to NT steps.

    At each step only one unit's RSS changes, so one sort and one running sum of the changes replace
    adding up N units at every candidate.
    """
    start = (steps.edges <= low).sum(axis=1) - 1
    at_low = steps.rss[np.arange(len(start)), start]
    # Only edges strictly inside the range change the total.
    inside = (steps.edges[:, 1:-1] > low) & (steps.edges[:, 1:-1] < high)
    where, before, after = (
        array[inside] for array in (steps.edges[:, 1:-1], steps.rss[:, :-1], steps.rss[:, 1:])
    )
    # Infinite steps cannot enter a running sum, so count them in a sum of their own.
    closes, opens = np.isinf(after), np.isinf(before)
    after[closes], before[opens] = 0.0, 0.0
    order = where.argsort()
    rss = np.cumsum(np.append(at_low[np.isfinite(at_low)].sum(), (after - before)[order]))
    barred = np.cumsum(np.append(np.isinf(at_low).sum(), (closes.view("i1") - opens)[order]))
    edges = np.concatenate([[low], where[order], [high]])
    rss[(barred > 0) | (edges[:-1] == edges[1:])] = np.inf
    return at_observed_values(edges[None], rss[None], above)


def pooled_steps(sample: Sample, trim: float) -> Steps:
    """The RSS (10.5, pooled-rss) of one effect for all, at every pooled split: one row.

    Passing an observation changes one unit's s and A - C C'. So one sort and a running sum of
    those changes replace a pooled regression at each of the NT candidates.
    """
    n_units, r, n_periods = sample.w.shape
    # The effect is common, so every unit's w must be put on the same new scale.
    w = orthonormalise(sample.w.swapaxes(0, 1).reshape(r, -1)).reshape(r, n_units, n_periods)
    q, changes = np.empty(sample.q.shape), np.empty((r + 2, r, n_units, n_periods))
    for rows in blocks(n_units, n_periods):
        sums = running_sums(sample.take(rows), w[:, rows].swapaxes(0, 1))
        q[rows] = sums.q
        changes[:, :, rows] = np.diff([sums.s, sums.size, *sums.gram], prepend=0)
    order = q.argsort(axis=None)[: sample.mask.sum()]  # unobserved cells sort last
    totals = np.cumsum(changes.reshape(r + 2, r, -1).take(order[:-1], axis=-1), axis=-1)
    rss = np.sum(sample.resid**2) - quadratic_form(totals[0], totals[2:], pivot_floor(totals[1]))
    edges = q.take(order)[None]
    usable = admissible(edges, trim, r) & ~np.isnan(rss)
    return at_observed_values(edges, np.where(usable, rss, np.inf), sample.above)


def values_on(steps: Steps, coarser: Steps) -> Steps:
    """One row's RSS on the usable steps of another row, whose edges are among its own."""
    places = np.searchsorted(steps.edges[0], coarser.edges[0, :-1], side="right") - 1
    rss = np.where(np.isfinite(coarser.rss), steps.rss[0].take(places, mode="clip"), np.inf)
    return Steps(coarser.edges, rss, coarser.gamma, coarser.reach)


def hazen_range(edges: Array, trim: float) -> tuple[Array, Array]:
    """Each row's `trim` and `1 - trim` quantiles by Hazen's rule, from its sorted values."""
    rows, count = np.arange(len(edges)), np.isfinite(edges).sum(axis=1)
    place = np.clip(np.round(np.outer([trim, 1 - trim], count) - 0.5, 9), 0, count - 1)
    left, right = edges[rows, np.floor(place).astype(int)], edges[rows, np.ceil(place).astype(int)]
    low, high = left + (place % 1) * (right - left)
    return low, high


def on_grid(steps: Steps, levels: Array, above: bool) -> Steps:
    """Keep the steps that hold one of the ascending `levels`, each under the smallest of them."""
    gamma = np.full(steps.rss.shape, np.nan)
    for row, values in enumerate(np.broadcast_to(levels, (len(steps.rss), levels.shape[-1]))):
        held, first = np.unique(step_of(steps.edges[row], values, above), return_index=True)
        inside = (held >= 0) & (held < steps.rss.shape[1])
        gamma[row, held[inside]] = values[first[inside]]
    return Steps(steps.edges, np.where(np.isnan(gamma), np.inf, steps.rss), gamma)


def percentiles(q: Array) -> Array:
    """N x T: 100 times the share of the unit's values at or below each value (Chapter 7)."""
    ranks = np.array([np.searchsorted(np.sort(row), row, side="right") for row in q])
    observed = np.isfinite(q)
    return np.where(observed, 100 * ranks / observed.sum(axis=1, keepdims=True), np.inf)
