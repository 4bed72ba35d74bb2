"""Which thresholds a model tries, given its `trim` and its `grid`."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from ..core import search
from ..errors import PanelError, check_choice, check_count, is_number, listing
from . import checks
from .design import Design

Grid = int | Iterable[float] | None

MOST_LEVELS = 100_000
# The pooled regression is redone at every candidate, so its cost is candidates times cells.
MOST_POOLED_WORK = 5_000_000_000


class Candidates:
    """The step functions of a design, with infinite RSS on the steps that may not be chosen."""

    def __init__(self, design: Design, trim: float, grid: Grid) -> None:
        if not is_number(trim) or not 0 <= trim < 0.5:
            raise PanelError(
                f"trim must be at least 0 and below 0.5, not {trim!r}. For 10% use 0.10."
            )
        self.panel, self.sample = design.panel, design.sample
        self.trim, self.grid = trim, _checked_grid(grid)

    @property
    def _step_trim(self) -> float:
        """The trimming of the step functions. A grid given as a count is trimmed by its ends."""
        return 0.0 if isinstance(self.grid, int) else self.trim

    @cached_property
    def _all_steps(self) -> search.Steps:
        checks.check_searchable(self.panel, self.sample)
        steps = search.unit_steps(self.sample, self._step_trim)
        check_candidates(self.panel.units, steps.rss)
        return steps

    def _on_grid(self, steps: search.Steps, ends: search.Steps | None = None) -> search.Steps:
        """Keep the steps that the grid visits; `ends` holds the units that a common one serves."""
        if self.grid is None:
            return steps
        if isinstance(self.grid, np.ndarray):
            return search.on_grid(steps, self.grid, self.sample.above)
        low, high = search.hazen_range((ends or steps).edges, self.trim)
        if ends is not None:
            low, high = np.array(shared_range(self.panel.units, low, high))
        return search.on_grid(steps, np.linspace(low, high, self.grid, axis=-1), self.sample.above)

    def by_unit(self) -> search.Steps:
        steps = self._on_grid(self._all_steps)
        check_candidates(self.panel.units, steps.rss)
        return steps

    def common(self) -> search.Steps:
        low, high = shared_range(self.panel.units, *self._all_steps.usable_range())
        merged = search.merge(self._all_steps, low, high, self.sample.above)
        steps = self._on_grid(merged, ends=self._all_steps)
        check_common_candidates(steps.rss, low, high)
        return steps

    def pooled(self, support: str) -> search.Steps:
        """The candidates of the pooled regression, marked by a finite RSS."""
        check_choice("support", support, ["shared", "pooled"])
        if support == "shared":
            steps = self.common()
        else:
            checks.check_searchable(self.panel, self.sample)
            steps = self._on_grid(search.pooled_candidates(self.sample, self._step_trim))
            check_common_candidates(steps.rss, steps.edges.min(), steps.edges.max())
        count = int(np.isfinite(steps.rss).sum())
        if count * self.panel.mask.size > MOST_POOLED_WORK:
            raise PanelError(
                f"The pooled regression would be redone at {count:,} candidates on "
                f"{self.panel.mask.size:,} cells. Use fewer candidates, for example grid=100."
            )
        return steps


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
            f"No candidate threshold is left for {listing(units[empty])}: each one leaves a regime "
            "too small (the threshold variable may have many ties) or makes the regressors "
            "collinear. Lower trim, widen grid, let fewer regressors switch, or drop those units."
        )


def shared_range(units: pd.Index, low: np.ndarray, high: np.ndarray) -> tuple[float, float]:
    """The range of thresholds at which every unit has both regimes."""
    start, stop = float(low.max()), float(high.min())
    if start >= stop:
        highest, lowest = np.argsort(-low), np.argsort(high)
        raise PanelError(
            "The units share no range of the threshold variable, so no common threshold gives "
            f"each of them two regimes. After trimming, {listing(units[highest[:1]])} starts at "
            f"{start:.4g} and {listing(units[lowest[:1]])} ends at {stop:.4g}. Too high: "
            f"{listing(units[highest][low[highest] >= stop], 4)}. Too low: "
            f"{listing(units[lowest][high[lowest] <= start], 4)}. "
            'Use scale="percentile", or fit_heterogeneous().'
        )
    return start, stop


def check_common_candidates(values: np.ndarray, low: float, high: float) -> None:
    if not np.isfinite(values).any():
        raise PanelError(
            f"No candidate for a common threshold is left between {low:.4g} and {high:.4g}: each "
            "one leaves a regime too small or makes the regressors collinear. Give grid values in "
            "that range, lower trim, or let fewer regressors switch."
        )
