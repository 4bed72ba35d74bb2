"""Which thresholds a model tries, given its `trim` and its `grid`."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..core import search
from ..core.cce import Sample
from ..errors import PanelError, check_choice, check_count, is_number, naming, warn
from . import checks
from .design import Design

Grid = int | Iterable[float] | None

MOST_LEVELS = 100_000
# The pooled test redoes its regression at every candidate, so it costs candidates times cells.
SLOW_POOLED_WORK, MOST_POOLED_WORK = 1_000_000_000, 5_000_000_000


class Candidates:
    """The step functions of a design, with infinite RSS on the steps that may not be chosen."""

    def __init__(self, design: Design, trim: float, grid: Grid) -> None:
        if not is_number(trim) or not 0 <= trim < 0.5:
            raise PanelError(
                f"trim must be at least 0 and below 0.5, not {trim!r}. For 10% use 0.10."
            )
        self.design, self.panel = design, design.panel
        self.trim, self.grid = trim, _checked_grid(grid)

    @property
    def sample(self) -> Sample:
        return self.design.sample

    @property
    def _step_trim(self) -> float:
        """The trimming of the step functions. A grid given as a count is trimmed by its ends."""
        return 0.0 if isinstance(self.grid, int) else self.trim

    def _check_searchable(self) -> None:
        self.design.require_threshold("only fit_linear()")
        checks.check_searchable(self.panel, self.sample)

    @cached_property
    def every_split(self) -> search.Steps:
        """Each unit's steps, before any grid."""
        self._check_searchable()
        checks.check_threshold_varies(self.panel, self.design.roles.threshold)
        steps = search.unit_steps(self.sample, self._step_trim)
        check_candidates(self.panel.units, steps.rss)
        return steps

    def _on_grid(self, steps: search.Steps, shared: bool = False) -> search.Steps:
        """Keep the steps that the grid visits. A `shared` one has to suit every unit."""
        if self.grid is None:
            return steps
        if isinstance(self.grid, np.ndarray):
            visited = search.on_grid(steps, self.grid, self.design.above)
            return replace(visited, reach=steps.usable_range())
        low, high = search.hazen_range((self.every_split if shared else steps).edges, self.trim)
        if shared:
            low, high = np.array(self._shared_range(low, high))
        return search.on_grid(steps, np.linspace(low, high, self.grid, axis=-1), self.design.above)

    def by_unit(self) -> search.Steps:
        """A row for each unit."""
        steps = self._on_grid(self.every_split)
        check_candidates(self.panel.units, steps.rss)
        return steps

    def common(self) -> search.Steps:
        """One row: the sum over units, where every unit has both regimes."""
        low, high = self._shared_range(*self.every_split.usable_range())
        steps = self._on_grid(search.merge(self.every_split, low, high, self.design.above), True)
        check_common_candidates(steps.rss, low, high)
        return steps

    def pooled(self, support: str) -> search.Steps:
        """One row: the sum of squares with one effect for all."""
        check_choice("support", support, ["shared", "pooled"])
        if support == "shared":
            shared = self.common()
            steps = search.values_on(search.pooled_steps(self.sample, 0.0), shared)
        else:
            self._check_searchable()
            steps = self._on_grid(search.pooled_steps(self.sample, self._step_trim))
        check_common_candidates(steps.rss, steps.edges.min(), steps.edges.max())
        return steps

    def of_all_rows(self, sample: Sample) -> search.Steps:
        """One row that is zero at the admissible splits of all observations taken together."""
        edges = np.sort(sample.q[sample.mask])[None]
        marks = np.where(search.admissible(edges, self._step_trim, sample.w.shape[1]), 0.0, np.inf)
        return self._on_grid(search.at_observed_values(edges, marks, sample.above))

    def for_pooled_test(self, support: str) -> np.ndarray:
        """The pooled candidates, once it is clear that there are not too many to test at."""
        gamma, cells = self.pooled(support).candidates()[0], self.panel.mask.size
        task = (
            f"The pooled test would redo its regression at {len(gamma):,} candidates on "
            f"{cells:,} cells, which takes minutes. Use fewer candidates, for example grid=100."
        )
        if len(gamma) * cells > MOST_POOLED_WORK:
            raise PanelError(task)
        if len(gamma) * cells * self.sample.w.shape[1] ** 2 > SLOW_POOLED_WORK:
            warn(task)
        return gamma

    def _shared_range(self, low: np.ndarray, high: np.ndarray) -> tuple[float, float]:
        """The range of thresholds at which every unit has both regimes."""
        start, stop, units = float(low.max()), float(high.min()), self.panel.units
        if start < stop:
            return start, stop
        highest, lowest = np.argsort(-low), np.argsort(high)
        ways = " ".join(f"({n}) {way}." for n, way in enumerate(self._ways_on(low, high), 1))
        raise PanelError(
            "The units share no range of the threshold variable, so no common threshold gives "
            f"each of them two regimes. After trimming, {naming(units[highest[:1]])} starts at "
            f"{start:.4g} and {naming(units[lowest[:1]])} ends at {stop:.4g}. Too high: "
            f"{naming(units[highest][low[highest] >= stop], 4)}. Too low: "
            f"{naming(units[lowest][high[lowest] <= start], 4)}. The ways on are: {ways}"
        )

    def _ways_on(self, low: np.ndarray, high: np.ndarray) -> list[str]:
        ways = [
            'support="pooled" in fit_pooled() or pooled_linearity_test(): one effect for all, so '
            "a unit need not have both regimes",
            "HomogeneousModel: all the slopes in common, which needs no overlap either",
            "fit_heterogeneous() and unit_linearity_tests(): a threshold for each unit",
        ]
        if self.design.scale == "level":
            ways.append('scale="percentile": a common threshold on each unit\'s own scale')
        widest_low, widest_high = search.unit_steps(self.sample, 0.0).usable_range()
        if widest_low.max() < widest_high.min():
            ways.append("a lower trim: without trimming the ranges do overlap")
        # The ranges that hold a point are those that have started there and not yet ended.
        starts = np.sort(low)
        holding = np.searchsorted(starts, starts, "right") - np.searchsorted(
            np.sort(high), starts, "right"
        )
        point = starts[holding.argmax()]
        outside = self.panel.units[(low > point) | (high <= point)]
        if 2 * len(outside) < len(low):
            ways.append(f"dropping {naming(outside)}: the other {holding.max():,} share a range")
        return ways


def _checked_grid(grid: Grid) -> int | np.ndarray | None:
    if grid is None:
        return None
    if not isinstance(grid, Iterable):
        check_count("grid, unless it is None or a list of values,", grid, 2, MOST_LEVELS)
        return int(grid)
    values = list(grid)
    if not values or not all(is_number(value) for value in values):
        raise PanelError("grid must be None, a count, or a list of one or more finite numbers.")
    return np.unique(np.array(values, dtype=float))


def check_candidates(units: pd.Index, rss: np.ndarray) -> None:
    empty = np.isinf(rss.min(axis=1))
    if empty.any():
        raise PanelError(
            f"No candidate threshold is left for {naming(units[empty])}: each one leaves a regime "
            "too small (the threshold variable may have many ties) or makes the regressors "
            "collinear. Lower trim, widen grid, let fewer regressors switch, or drop those units."
        )


def check_common_candidates(values: np.ndarray, low: float, high: float) -> None:
    if not np.isfinite(values).any():
        raise PanelError(
            f"No candidate for a common threshold is left between {low:.4g} and {high:.4g}: each "
            "one leaves a regime too small or makes the regressors collinear. Give grid values in "
            "that range, lower trim, or let fewer regressors switch."
        )
