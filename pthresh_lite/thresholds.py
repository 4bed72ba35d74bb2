"""Fits with a threshold, and inference about the threshold itself (Chapters 6, 7 and 10)."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from . import plots
from .core import confidence, pooled
from .core.cce import Sample, project, regress
from .core.covariance import Estimates, estimate
from .core.limit_laws import lr_law
from .core.search import Steps
from .errors import PanelError, check_alpha, is_number, listing
from .results import Fit
from .tables import HypothesisTest, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from .model import ThresholdModel

Eta = str | float


class ThresholdFit(Fit):
    """What the fits with a threshold share.

    Wherever a method takes `eta`, `"kernel"` estimates the scale eta of Theorems 5 and 8, and a
    number states it: `eta=1` is the homoskedastic case.
    """

    _gamma: np.ndarray

    def __init__(
        self, model: "ThresholdModel", sample: Sample, weights: np.ndarray, steps: Steps
    ) -> None:
        self._steps = steps
        self._gamma = np.broadcast_to(steps.minimiser(), len(sample.y))
        super().__init__(model, sample, weights)

    def _by_threshold(self, by_unit: np.ndarray) -> np.ndarray:
        """Add up a quantity over the units that share a threshold."""
        return by_unit.reshape(len(self._steps.rss), -1).sum(axis=1)

    def _leave_one_out_resid(self) -> np.ndarray:
        return regress(self._sample, self._gamma).leave_one_out_resid()

    @cached_property
    def _sigma_squared(self) -> np.ndarray:
        rss, periods = self._by_threshold(self._unit_rss), self._by_threshold(self._periods)
        return np.maximum(rss / periods, 1e-200)

    @cached_property
    def _kernel_eta_squared(self) -> np.ndarray:
        delta = self._estimates.params[:, len(self.model.regressors) :]
        top, bottom = confidence.local_moments(
            self._sample, self._gamma, delta, self._leave_one_out_resid()
        )
        ratio = self._by_threshold(top) / self._by_threshold(bottom) / self._sigma_squared
        return np.maximum(ratio, 1e-12)

    def _eta_squared(self, eta: Eta) -> np.ndarray:
        if isinstance(eta, str) and eta == "kernel":
            return self._kernel_eta_squared
        if not is_number(eta) or float(eta) <= 0:
            raise PanelError(f'eta must be "kernel" or a positive number, not {eta!r}.')
        return np.full(len(self._steps.rss), float(eta) ** 2)

    def _scaled_lr(self, rss: np.ndarray, eta: Eta, rows: int | slice = slice(None)) -> np.ndarray:
        """LR / eta^2 in `rows`, given one row of sums of squares for each threshold."""
        excess = np.maximum(rss[rows] - self._steps.rss[rows].min(axis=-1, keepdims=True), 0)
        return excess / (self._sigma_squared * self._eta_squared(eta))[rows, None]

    def _accepted(self, alpha: float, eta: Eta) -> np.ndarray:
        check_alpha(alpha)
        return self._scaled_lr(self._steps.rss, eta) <= lr_law.isf(alpha)

    def _set_limits(self, alpha: float, eta: Eta) -> dict[str, np.ndarray]:
        return confidence.set_limits(self._steps, self._accepted(alpha, eta))

    def _profile(self, row: int, eta: Eta) -> pd.Series:
        usable = np.isfinite(self._steps.rss[row])
        index = pd.Index(self._steps.gamma[row, usable], name="threshold")
        return pd.Series(self._scaled_lr(self._steps.rss, eta, row)[usable], index, name="lr")

    def _plot_profile(self, row: int, alpha: float, eta: Eta, ax: "Axes | None") -> "Axes":
        check_alpha(alpha)
        lr, label = self._scaled_lr(self._steps.rss, eta, row), self._axis_label()
        return plots.profile(self._steps.edges[row], lr, lr_law.isf(alpha), alpha, label, ax)

    def _axis_label(self) -> str:
        percentile = " (percentile)" if self.model.scale == "percentile" else ""
        return f"threshold of {self.model.threshold}{percentile}"

    def _rss_at(self, gamma: np.ndarray) -> np.ndarray:
        fit = regress(self._sample, gamma)
        if not fit.identified.all():
            raise PanelError(
                f"The stated threshold leaves {listing(self._units[~fit.identified])} with one "
                "regime only. State a value inside the range of the threshold variable."
            )
        return self._by_threshold(np.vecdot(fit.resid, fit.resid))

    def _union_limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        plausible = self._steps.candidates(self._accepted(1 - confidence.UNION_LEVEL, "kernel"))
        plausible *= len(self._units) // len(plausible)  # a common threshold serves every unit
        units, gamma = confidence.distinct_splits(self._sample, plausible)
        return confidence.union_intervals(self._sample, units, gamma, self._weights, alpha)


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

    def _unit_estimates(self) -> pd.DataFrame:
        thresholds = self.thresholds.rename(self._free_name("threshold"))
        return pd.concat([self.params, thresholds], axis=1).rename_axis(columns="term")

    def threshold_sets(self, alpha: float = 0.05, eta: Eta = "kernel") -> Table:
        """The thresholds that the likelihood-ratio test does not reject (Theorem 5).

        Returns:
            By unit, the set's ends `lower` and `upper`; `connected`, False if values between them
            are rejected; and `at_edge`, True if the set reaches an end of the searched range.
        """
        return Table(self._set_limits(alpha, eta), index=self._units)

    def test_threshold(
        self, gamma: float | Mapping[Any, float] | pd.Series, eta: Eta = "kernel"
    ) -> Table:
        """Test a stated threshold, one for all or one by unit: `stat` = LR / eta^2 and `pvalue`."""
        by_unit = isinstance(gamma, Mapping | pd.Series)
        stated = [gamma.get(unit) if by_unit else gamma for unit in self._units]  # type: ignore[union-attr]
        if lacking := [u for u, g in zip(self._units, stated, strict=True) if not is_number(g)]:
            raise PanelError(
                f"gamma gives no number for {listing(lacking)}. Pass one, or a Series."
            )
        stat = self._scaled_lr(self._rss_at(np.array(stated, dtype=float))[:, None], eta)[:, 0]
        return Table({"stat": stat, "pvalue": lr_law.sf(stat)}, index=self._units)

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
        return plots.intervals(self.thresholds, sets, self._axis_label(), ax)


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
        levels = self.model.panel.values[self.model.threshold]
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
        return plots.intervals(self.threshold_levels, limits, str(self.model.threshold), ax)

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


class PooledFit(CommonThresholdFit):
    """One threshold and one threshold effect.

    `params` repeats the common effect in every row. The errors of the units' own slopes treat it
    as known, since it is estimated from N times as many observations. This fit also removes the
    averages of W(gamma), so its `rss` and `mbic` are not comparable with the other fits'.

    Attributes:
        delta: The pooled threshold effect, by term.
        delta_bse: Its standard errors, which assume that the effect really is common.
    """

    _title = "Pooled threshold effect"

    def __init__(
        self,
        model: "ThresholdModel",
        sample: Sample,
        weights: np.ndarray,
        steps: Steps,
        paper: bool,
    ) -> None:
        best = pooled.pool(sample, steps.minimiser(), bool(model.averages))
        self._delta, unflipped = best.delta[0], np.ones((1, len(sample.y)))
        self._delta_cov = pooled.variances(sample, best, weights, unflipped, paper)[0, 0]
        self._n_extra_proxies = best.w_bar.shape[1]
        y = sample.y - self._delta @ sample.switched(best.gamma)
        basis, resid = project(y, sample.x, sample.mask, np.vstack([model._proxies(), *best.w_bar]))
        self._net = replace(sample, y=y, basis=basis, resid=resid)
        super().__init__(model, sample, weights, steps)
        self.delta = self.params.iloc[0, len(model.regressors) :].rename("delta")
        self.delta_bse = self.bse.iloc[0, len(model.regressors) :].rename("std_error")

    def _estimate(self) -> Estimates:
        own, r = estimate(self._net, None, self._weights), len(self._delta)
        params = np.hstack([own.params, np.tile(self._delta, (len(own.params), 1))])
        covariance = np.pad(own.covariance, [(0, 0), (0, r), (0, r)])
        covariance[:, -r:, -r:] = self._delta_cov
        return Estimates(params, covariance, own.resid)

    def _parameter_counts(self) -> tuple[int, int]:
        # The loadings on the averages of W(gamma) lower the RSS like any other unit parameter.
        return len(self.model.regressors) + self._n_extra_proxies, len(self._delta) + 1

    def _leave_one_out_resid(self) -> np.ndarray:
        return regress(self._net, None).leave_one_out_resid()

    def _rss_at(self, gamma: np.ndarray) -> np.ndarray:
        rss = pooled.pool(self._sample, gamma[:1], bool(self.model.averages)).rss
        if np.isinf(rss[0]):
            raise PanelError("The stated threshold leaves one regime only. State another value.")
        return rss

    def _union_limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self._wald_limits(alpha)
        units, own = np.arange(len(self._units)), len(self.model.regressors)
        lower[:, :own], upper[:, :own] = confidence.union_intervals(
            self._net, units, None, self._weights, alpha
        )
        return lower, upper

    def _mean_group_covariance(self) -> np.ndarray:
        # An error in the common effect moves every unit's slopes together, so it does not show
        # in their dispersion and is added here.
        influence, r = regress(self._net, None).influence, len(self._delta)
        shift = (influence @ self._sample.switched(self._gamma).mT).mean(axis=0)
        passed_on = np.vstack([-shift, np.eye(r)])
        return super()._mean_group_covariance() + passed_on @ self._delta_cov @ passed_on.T

    def cross_section_bootstrap(self, *args: Any, **options: Any) -> NoReturn:
        """Refused: the bootstrap is of a mean group, and a pooled effect is not one."""
        raise PanelError(
            "The cross-section bootstrap corrects a mean of unit effects, and a pooled fit has "
            "one effect only. Use it on fit_semi_homogeneous() or fit_linear()."
        )
