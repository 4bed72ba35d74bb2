"""Inference about a threshold, whether it serves one unit or all (Chapters 6 and 7)."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .. import cautions, plots
from ..core import confidence, symptoms
from ..core.cce import regress
from ..core.limit_laws import lr_law
from ..core.search import Steps
from ..errors import PanelError, check_alpha, is_number, listing, naming
from ..panel.design import Design
from ..regimes import regime_numbers
from ..results import Fit
from ..tables import Table
from .sets import ThresholdSets

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Eta = str | float
Rows = int | slice


class ThresholdFit(Fit):
    """What the fits with a threshold share.

    Wherever a method takes `eta`, `"kernel"` estimates the scale eta of Theorems 5 and 8, and a
    number states it: `eta=1` is the homoskedastic case. A common threshold also has `"corrected"`,
    its default, which allows for effects that single units measure badly (Chapter 7).

    A set includes its lower end and not its upper one; with `regime="above"` it is the other way
    round. Where no value beyond an end is rejected, that end is only where the search stopped,
    and the set is printed with `inf` and drawn with an arrow. An imposed threshold has no set.
    """

    _gamma: np.ndarray
    _default_eta = "kernel"

    def __init__(self, model: Any, design: Design, weights: np.ndarray, steps: Steps) -> None:
        self._steps = steps
        self._gamma = np.broadcast_to(steps.minimiser(), len(design.panel.units))
        super().__init__(model, design, weights)

    @cached_property
    def regimes(self) -> pd.Series:
        """By unit and period, 0 for the regime of low values and 1 for that of high ones."""
        numbers = regime_numbers(self._design, self._gamma[:, None])
        return self._design.panel.series(numbers, "regime")

    def regime_slopes(self, mean: bool = False) -> Table:
        """By unit, regime and switching regressor: the slope's `estimate`, `std_error` and `nobs`.

        A switching intercept is measured from the regime in which the indicator is zero.

        Args:
            mean: True for the mean group in place of the units.
        """
        estimates, doubts = self._by_regime(mean)
        table = estimates.slopes(regime_numbers(self._design, self._gamma[:, None]))
        return table.with_cautions(doubts)

    def _by_threshold(self, by_unit: np.ndarray) -> np.ndarray:
        """Add up a quantity over the units that share a threshold."""
        return by_unit.reshape(len(self._steps.rss), -1).sum(axis=1)

    def _leave_one_out_resid(self) -> np.ndarray:
        return self._regression().leave_one_out_resid()

    @cached_property
    def _sigma_squared(self) -> np.ndarray:
        rss, periods = self._by_threshold(self._unit_rss), self._by_threshold(self._periods)
        return np.maximum(rss / periods, 1e-200)

    @cached_property
    def _kernel_eta_squared(self) -> np.ndarray:
        delta = self._estimates.params[:, len(self._roles.regressors) :]
        top, local = confidence.local_moments(
            self._sample, self._gamma, delta, self._leave_one_out_resid()
        )
        bottom = np.einsum("na,nab,nb->n", delta, local, delta)
        ratio = self._by_threshold(top) / self._by_threshold(bottom) / self._sigma_squared
        return np.maximum(ratio, 1e-12)

    def _scale(self, eta: Eta, gamma: np.ndarray) -> np.ndarray:
        """sigma^2 eta^2, for a row of thresholds `gamma` for each row of steps."""
        if isinstance(eta, str) and eta == "kernel":
            return (self._sigma_squared * self._kernel_eta_squared)[:, None]
        if not is_number(eta) or float(eta) <= 0:
            names = listing(dict.fromkeys([self._default_eta, "kernel"]))
            raise PanelError(f"eta must be {names} or a positive number, not {eta!r}.")
        return self._sigma_squared[:, None] * float(eta) ** 2

    def _scaled_lr(
        self, rss: np.ndarray, scale: np.ndarray, rows: Rows = slice(None)
    ) -> np.ndarray:
        """LR / eta^2 in `rows`, given one row of sums of squares for each threshold."""
        excess = np.maximum(rss[rows] - self._steps.rss[rows].min(axis=-1, keepdims=True), 0)
        usable = np.isfinite(excess)
        return np.divide(excess, scale[rows], out=excess, where=usable)

    def _lr_by_step(self, eta: Eta, rows: Rows = slice(None)) -> np.ndarray:
        return self._scaled_lr(self._steps.rss, self._scale(eta, self._steps.gamma), rows)

    def _lr_at(self, gamma: np.ndarray, eta: Eta) -> np.ndarray:
        """LR / eta^2 at one stated value for each threshold; NaN where there was no search."""
        rss = self._rss_at(np.broadcast_to(gamma, len(self._units)))
        lr = self._scaled_lr(rss[:, None], self._scale(eta, gamma[:, None]))[:, 0]
        return np.where(self._steps.imposed, np.nan, lr)

    def _accepted(self, alpha: float, eta: Eta) -> np.ndarray:
        check_alpha(alpha)
        return self._lr_by_step(eta) <= lr_law.isf(alpha)

    def _sets(self, alpha: float, eta: Eta, labels: pd.Index) -> ThresholdSets:
        limits = confidence.set_limits(self._steps, self._accepted(alpha, eta))
        table = ThresholdSets.of(limits, labels, self._sample.above)
        return table.with_cautions(self._set_cautions(eta))

    def _set_cautions(self, eta: Eta) -> list[str]:
        best = self._steps.minimiser()[:, None]
        ratio = np.median(self._scale(self._default_eta, best) / self._scale(eta, best))
        return [
            *cautions.for_imposed(self._steps.imposed),
            *cautions.for_small_eta(float(ratio), self._default_eta),
            *self._regime_cautions(),
        ]

    def _regime_cautions(self) -> list[str]:
        q = symptoms.persistence(self._sample.q, self._sample.mask)
        return cautions.for_persistent_regimes(self._persistence, q)

    def _interval_cautions(self) -> list[str]:
        return super()._interval_cautions() or self._regime_cautions()

    def _profile(self, row: int, eta: Eta) -> pd.Series:
        usable = np.isfinite(self._steps.rss[row])
        index = pd.Index(self._steps.gamma[row, usable], name="threshold")
        return pd.Series(self._lr_by_step(eta, row)[usable], index, name="lr")

    def _plot_profile(self, row: int, alpha: float, eta: Eta, ax: "Axes | None") -> "Axes":
        check_alpha(alpha)
        lr, label = self._lr_by_step(eta, row), self._design.threshold_label
        return plots.profile(self._steps.edges[row], lr, lr_law.isf(alpha), alpha, label, ax)

    def _rss_at(self, gamma: np.ndarray) -> np.ndarray:
        fit = regress(self._sample, gamma)
        if not fit.identified.all():
            raise PanelError(
                f"The stated threshold leaves {naming(self._units[~fit.identified])} with one "
                "regime only. State a value inside the range of the threshold variable."
            )
        return self._by_threshold(np.vecdot(fit.resid, fit.resid))

    def _union_limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        plausible = self._steps.candidates(
            self._accepted(1 - confidence.UNION_LEVEL, self._default_eta)
        )
        plausible *= len(self._units) // len(plausible)  # a common threshold serves every unit
        units, gamma = confidence.distinct_splits(self._sample, plausible)
        return confidence.union_intervals(self._sample, units, gamma, self._weights, alpha)
