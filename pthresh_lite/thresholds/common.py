"""One threshold for all units (Chapters 7 and 8)."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import plots
from ..core.limit_laws import lr_law
from ..errors import PanelError, is_number
from ..tables import HypothesisTest, Table
from .base import Eta, ThresholdFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CommonThresholdFit(ThresholdFit):
    """What the two fits with a common threshold share, beyond `Fit`."""

    @property
    def threshold(self) -> float:
        """The estimated common threshold."""
        return float(self._gamma[0])

    @property
    def threshold_levels(self) -> pd.Series:
        """Each unit's observed value, in the variable's own units, at the border of the regime."""
        return pd.Series(self._levels(self.threshold), index=self._units, name="threshold")

    def _levels(self, gamma: float) -> np.ndarray:
        levels = self._design.panel.values[self._roles.threshold]
        inside = self._sample.mask & self._sample.regime(np.array([gamma]))
        border = np.fmin if self._sample.above else np.fmax
        return border.reduce(np.where(inside, levels, np.nan), axis=1)

    @property
    def eta_squared(self) -> float:
        """The kernel estimate of eta squared, from leave-one-out residuals."""
        return float(self._kernel_eta_squared[0])

    def threshold_set(self, alpha: float = 0.05, eta: Eta = "kernel") -> pd.Series:
        """The confidence set of Theorem 8: `lower`, `upper`, `connected` and `at_edge`."""
        limits = {name: values.item() for name, values in self._set_limits(alpha, eta).items()}
        return pd.Series(limits, name="threshold")

    def test_threshold(self, gamma: float, eta: Eta = "kernel") -> HypothesisTest:
        """Test a stated common threshold by LR / eta^2 (Theorem 8)."""
        if not is_number(gamma):
            raise PanelError(f"gamma must be one finite number, not {gamma!r}.")
        stat = self._scaled_lr(self._rss_at(np.full(len(self._units), gamma))[:, None], eta).item()
        return HypothesisTest("Likelihood ratio", f"threshold = {gamma:g}", stat, lr_law.sf(stat))

    def lr_profile(self, eta: Eta = "kernel") -> pd.Series:
        """LR / eta^2 at every candidate, to be compared with `lr_law`."""
        return self._profile(0, eta)

    def plot_lr(
        self, alpha: float = 0.05, eta: Eta = "kernel", *, ax: "Axes | None" = None
    ) -> "Axes":
        """The profile, with the critical line and the confidence set."""
        return self._plot_profile(0, alpha, eta, ax)

    def plot_thresholds(
        self, alpha: float = 0.05, eta: Eta = "kernel", *, ax: "Axes | None" = None
    ) -> "Axes":
        """The common threshold and its set, translated into each unit's observed values."""
        ends = self.threshold_set(alpha, eta)
        limits = Table({end: self._levels(ends[end]) for end in ("lower", "upper")}, self._units)
        return plots.intervals(self.threshold_levels, limits, str(self._roles.threshold), ax)

    def _display(self) -> tuple[str, Table]:
        """The mean group, which here has a theory behind it, and the threshold with its set."""
        title, table = super()._display()
        table = self.mean_group.summary() if len(self._units) > 1 else table[["mean"]]
        limits = self.threshold_set()[["lower", "upper"]].to_dict()
        row = {table.columns[0]: self.threshold} | limits
        return title, Table(pd.concat([table, Table(row, [self._free_name("threshold")])]))


class SemiHomogeneousFit(CommonThresholdFit):
    """One threshold, and a threshold effect for every unit."""

    _title = "Common threshold"

    def _parameter_counts(self) -> tuple[int, int]:
        return self.params.shape[1], 1
