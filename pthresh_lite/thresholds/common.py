"""One threshold for all units (Chapters 7 and 8)."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import cautions, plots
from ..comparison import Column
from ..core import confidence, symptoms
from ..core.limit_laws import lr_law
from ..core.search import step_of
from ..errors import PanelError, is_number
from ..tables import HypothesisTest, Table
from .base import Eta, ThresholdFit
from .sets import ThresholdSet, ThresholdSets

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class CommonThresholdFit(ThresholdFit):
    """What the two fits with a common threshold share, beyond `Fit`."""

    _default_eta = "corrected"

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
        """The kernel estimate of eta squared at the estimate, without the correction."""
        return float(self._kernel_eta_squared[0])

    def _corrected_moments(self, gamma: float) -> tuple[float, float]:
        return confidence.corrected_moments(self._sample, gamma)

    @cached_property
    def _precisions(self) -> dict[int, float]:
        """1 / (sigma^2 eta^2) at the anchors that have been needed so far."""
        return {}

    def _scale(self, eta: Eta, gamma: np.ndarray) -> np.ndarray:
        if not (isinstance(eta, str) and eta == "corrected"):
            return super()._scale(eta, gamma)
        # Interpolating by step, for the test as for the set, makes the two agree.
        anchors = confidence.anchors(self._steps)
        places = step_of(self._steps.edges[0], gamma[0], self._sample.above)
        after = np.unique(np.searchsorted(anchors, places))
        anchors = anchors[np.union1d(after - 1, after).clip(0, len(anchors) - 1)]
        for anchor in set(anchors) - self._precisions.keys():
            top, bottom = self._corrected_moments(self._steps.gamma[0, anchor])
            self._precisions[anchor] = 1 / max(top / bottom, 1e-200) if top else 1e200
        precision = np.interp(places, anchors, [self._precisions[anchor] for anchor in anchors])
        return 1 / precision[None]

    def _set(self, alpha: float, eta: Eta) -> ThresholdSets:
        return self._sets(alpha, eta, pd.Index([self._free_name("threshold")]))

    def threshold_set(self, alpha: float = 0.05, eta: Eta = "corrected") -> ThresholdSet:
        """The confidence set of Theorem 8: `lower`, `upper`, `connected` and `at_edge`.

        The entries are those of `HeterogeneousFit.threshold_sets`. The attribute `interval`
        writes the set as text.
        """
        return ThresholdSet.first_of(self._set(alpha, eta), "threshold")

    def test_threshold(self, gamma: float, eta: Eta = "corrected") -> HypothesisTest:
        """Test a stated common threshold by LR / eta^2 (Theorem 8)."""
        if not is_number(gamma):
            raise PanelError(f"gamma must be one finite number, not {gamma!r}.")
        stat = self._lr_at(np.array([gamma], dtype=float), eta).item()
        null, doubts = f"threshold = {gamma:g}", self._set_cautions(eta)
        return HypothesisTest("Likelihood ratio", null, stat, lr_law.sf(stat), {}, doubts)

    def lr_profile(self, eta: Eta = "corrected") -> pd.Series:
        """LR / eta^2 at every candidate, to be compared with `lr_law`."""
        return self._profile(0, eta)

    def plot_lr(
        self, alpha: float = 0.05, eta: Eta = "corrected", *, ax: "Axes | None" = None
    ) -> "Axes":
        """The profile, with the critical line and the confidence set."""
        return self._plot_profile(0, alpha, eta, ax)

    def plot_thresholds(
        self, alpha: float = 0.05, eta: Eta = "corrected", *, ax: "Axes | None" = None
    ) -> "Axes":
        """The common threshold and its set, translated into each unit's observed values."""
        sets = self._set(alpha, eta)
        limits = Table(
            {end: self._levels(sets[end].item()) for end in ("lower", "upper")}, self._units
        )
        limits["connected"] = sets["connected"].item()
        open_ends = pd.DataFrame(sets.open_ends().iloc[0].to_dict(), index=self._units)
        label = str(self._roles.threshold)
        return plots.intervals(self.threshold_levels, limits, label, ax, open_ends=open_ends)

    def _column(self) -> Column:
        column, sets = super()._column(), self._set(0.05, self._default_eta)
        thresholds = [(self.threshold, sets.intervals()[0])]
        return column._replace(thresholds=thresholds, cautions=[*column.cautions, *sets.cautions])

    def _display(self) -> tuple[str, Table]:
        """The mean group, which here has a theory behind it, and the threshold with its set."""
        title, table = super()._display()
        table = self.mean_group.summary() if len(self._units) > 1 else Table(table[["mean"]])
        sets = self._set(0.05, self._default_eta)
        row = sets.unbounded().assign(**{str(table.columns[0]): self.threshold})
        holes = "" if sets["connected"].item() else ", with holes"
        title += f"; 95% set {sets.intervals()[0]}{holes}"
        shown = Table(pd.concat([pd.DataFrame(table), row]))
        return title, shown.with_cautions([*table.cautions, *sets.cautions])


class SemiHomogeneousFit(CommonThresholdFit):
    """One threshold, and a threshold effect for every unit."""

    _title = "Common threshold"

    def _parameter_counts(self) -> tuple[int, int]:
        return self.params.shape[1], 1

    def _mean_group_cautions(self) -> list[str]:
        explained = np.vecdot(self._sample.resid, self._sample.resid) - self._unit_rss
        freedom = self._periods - self._sample.basis.shape[1] - len(self._roles.switching)
        f = explained / len(self._roles.switching) / np.maximum(self._unit_rss / freedom, 1e-200)
        weak = [] if self._steps.imposed.all() else cautions.for_weak_effects(f.mean())
        q = symptoms.persistence(self._sample.q, self._sample.mask)
        return [*weak, *(super()._mean_group_cautions() or cautions.for_trending_mean_group(q))]
