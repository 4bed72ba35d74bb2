"""The residual sum of squares as a step function of the threshold (Chapters 3 and 7)."""

from dataclasses import dataclass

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


def admissible(edges: Array, trim: float, n_switching: int) -> Array:
    """Gamma of (3.3, unit-threshold): the steps that part no ties and leave both regimes enough.

    `edges` is rows x T, sorted, and the answer rows x (T - 1).
    """
    count, lower = np.isfinite(edges).sum(axis=1, keepdims=True), np.arange(1, edges.shape[1])
    # Rounding first keeps 10% of 30 at 3, where floating point would give 3.0000000000000004.
    least = np.maximum(np.ceil(np.round(trim * count, 9)).astype(int), n_switching + 1)
    return (lower >= least) & (lower <= count - least) & (edges[:, :-1] < edges[:, 1:])


def unit_steps(sample: Sample, trim: float) -> Steps:
    """Every unit's RSS (3.5, one-pass) at every split of its sample: N rows of T - 1 steps.

    One sort and three running sums replace a regression for each unit and candidate.
    """
    n_units, n_periods = sample.y.shape
    edges, rss = np.empty((n_units, n_periods)), np.empty((n_units, n_periods - 1))
    for rows in blocks(n_units, n_periods):
        edges[rows], values = _sweep(sample.take(rows))
        usable = admissible(edges[rows], trim, sample.w.shape[1]) & ~np.isnan(values[:, :-1])
        rss[rows] = np.where(usable, values[:, :-1], np.inf)
    return at_observed_values(edges, rss, sample.above)


def _sweep(sample: Sample) -> tuple[Array, Array]:
    """Sorted q, and u'u - s' (A - C C')^-1 s as 1, 2, ... periods switch; both N x T."""
    n_units, n_periods = sample.q.shape
    order = sample.q.argsort(axis=1) + n_periods * np.arange(n_units)[:, None]

    def in_order(columns: Array) -> Array:
        """N x K x T columns as K x N x T, each unit's periods in the order of its q."""
        return columns.swapaxes(0, 1).reshape(columns.shape[1], -1).take(order, axis=1)

    # Only the span of w matters, and an orthonormal w keeps A - C C' from cancelling.
    w, basis = in_order(orthonormalise(sample.w)), in_order(sample.basis)
    s = np.cumsum(w * sample.resid.take(order), axis=-1)
    a = np.cumsum(w[:, None] * w, axis=-1)
    c = w[:, None] * basis
    np.cumsum(c, axis=-1, out=c)
    floor = 1e-10 * np.einsum("jjnt->jnt", a) + 1e-24
    explained = quadratic_form(s, a - np.einsum("jpnt,kpnt->jknt", c, c), floor)
    return sample.q.take(order), np.vecdot(sample.resid, sample.resid)[:, None] - explained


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


def pooled_candidates(sample: Sample, trim: float) -> Steps:
    """The admissible splits of all observations taken together: one row, marked by an RSS of 0."""
    edges = np.sort(sample.q[sample.mask])[None]
    marks = np.where(admissible(edges, trim, sample.w.shape[1]), 0.0, np.inf)
    return at_observed_values(edges, marks, sample.above)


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
