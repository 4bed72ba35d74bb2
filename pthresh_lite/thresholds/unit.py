"""A threshold for every unit (Chapters 3 to 6)."""

from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import cautions, plots
from ..comparison import Column
from ..core import confidence
from ..core.limit_laws import lr_law
from ..errors import PanelError, is_number, naming, warn
from ..mean_group import MeanGroup
from ..tables import Table
from .base import Eta, ThresholdFit
from .sets import ThresholdSets

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class HeterogeneousFit(ThresholdFit):
    """A threshold for every unit. It has all the attributes and methods of `Fit`."""

    _title = "Heterogeneous thresholds"

    @property
    def thresholds(self) -> pd.Series:
        """The estimated threshold of each unit."""
        return pd.Series(self._gamma, index=self._units, name="threshold", copy=True)

    @property
    def eta_squared(self) -> pd.Series:
        """Each unit's kernel estimate of eta squared, from leave-one-out residuals."""
        return pd.Series(self._kernel_eta_squared, self._units, name="eta_squared", copy=True)

    def _parameter_counts(self) -> tuple[int, int]:
        return self.params.shape[1] + 1, 0

    @cached_property
    def mean_group(self) -> MeanGroup:
        """The average of the units' slopes. It warns, since the searches bias it (Chapter 8)."""
        if not self._steps.imposed.all():
            warn(f"Caution: {cautions.for_unit_mean_group()[0]}")
        return super().mean_group

    def _mean_group_cautions(self) -> list[str]:
        imposed = self._steps.imposed.all()
        return super()._mean_group_cautions() if imposed else cautions.for_unit_mean_group()

    def _interval_cautions(self) -> list[str]:
        sets = confidence.set_limits(self._steps, self._accepted(0.05, self._default_eta))
        unbounded = np.mean(sets.open_below & sets.open_above & ~self._steps.imposed)
        return [*cautions.for_unbounded_sets(float(unbounded)), *super()._interval_cautions()]

    def _column(self) -> Column:
        return super()._column()._replace(thresholds=[(float(np.median(self._gamma)), "(median)")])

    def _unit_estimates(self) -> pd.DataFrame:
        thresholds = self.thresholds.rename(self._free_name("threshold"))
        return pd.concat([self.params, thresholds], axis=1).rename_axis(columns="term")

    def threshold_sets(self, alpha: float = 0.05, eta: Eta = "kernel") -> ThresholdSets:
        """The thresholds that the likelihood-ratio test does not reject (Theorem 5).

        Returns:
            By unit, the set's ends `lower` and `upper`; `connected`, False if values between them
            are rejected; and `at_edge`, True if the set reaches an end of the searched range.
            The table's `open_ends()` says which end, and `unbounded()` puts infinity there.
        """
        return self._sets(alpha, eta, self._units)

    def test_threshold(
        self, gamma: float | Mapping[Any, float] | pd.Series, eta: Eta = "kernel"
    ) -> Table:
        """Test a stated threshold, one for all or one by unit: `stat` = LR / eta^2 and `pvalue`."""
        by_unit = isinstance(gamma, Mapping | pd.Series)
        stated = [gamma.get(unit) if by_unit else gamma for unit in self._units]  # type: ignore[union-attr]
        if lacking := [u for u, g in zip(self._units, stated, strict=True) if not is_number(g)]:
            raise PanelError(f"gamma gives no number for {naming(lacking)}. Pass one, or a Series.")
        stat = self._lr_at(np.array(stated, dtype=float), eta)
        table = Table({"stat": stat, "pvalue": lr_law.sf(stat)}, index=self._units)
        return table.with_cautions(self._set_cautions(eta))

    def lr_profile(self, unit: Hashable, eta: Eta = "kernel") -> pd.Series:
        """One unit's LR / eta^2 at every candidate, to be compared with `lr_law`."""
        return self._profile(self._position(unit), eta)

    def plot_lr(
        self, unit: Hashable, alpha: float = 0.05, eta: Eta = "kernel", *, ax: "Axes | None" = None
    ) -> "Axes":
        """One unit's profile, with the critical line and the confidence set."""
        ax = self._plot_profile(self._position(unit), alpha, eta, ax)
        ax.set_title(plots.literal(unit))
        return ax

    def plot_thresholds(
        self, alpha: float = 0.05, eta: Eta = "kernel", *, ax: "Axes | None" = None
    ) -> "Axes":
        """Every unit's threshold with the ends of its confidence set."""
        sets = self.threshold_sets(alpha, eta)
        return plots.intervals(
            self.thresholds, sets, self._design.threshold_label, ax, open_ends=sets.open_ends()
        )
