"""A fit whose slopes and thresholds all units share (Chapter 16)."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from .. import cautions, plots
from ..comparison import Column
from ..core import confidence, symptoms
from ..core.covariance import newey_west
from ..core.homogeneous import local_variance
from ..core.limit_laws import lr_law
from ..core.search import Steps
from ..errors import PanelError, check_alpha, check_count, is_number
from ..panel.pooling import Pooling
from ..regimes import ByRegime, regime_numbers
from ..tables import Displayed, Table
from .base import Eta
from .sets import ThresholdSets

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class HomogeneousFit(Displayed):
    """Common slopes, with none, one or several thresholds.

    Thresholds and regimes are counted from 0, at the lowest values of the threshold variable. With
    one threshold an effect is named like `"x:regime"`. With several, `"x:regime0"` is the effect
    of the indicator at threshold 0, and so on; `regime_slopes` adds them up.

    Attributes:
        model: The model that was fitted.
        thresholds: The estimates, ascending.
        params: The slopes and the threshold effects, by term.
        bse: Their standard errors, which treat the thresholds as known.
        cov: Their covariance.
        rss: The residual sum of squares.
        nobs: The number of observations used.
    """

    def __init__(
        self, model: Any, pooling: Pooling, n_thresholds: int, weights: np.ndarray | None
    ) -> None:
        """`weights` are those of Newey and West, or None to cluster by unit."""
        self.model, self._pooling, self._design = model, pooling, pooling.design
        self._slopes, self._chosen = pooling.slopes, pooling.thresholds(n_thresholds)
        self._sample, self._clustered = self._slopes.sample, weights is None
        roles, fit = self._design.roles, self._slopes.regress(self._chosen)
        suffixes = [""] if n_thresholds == 1 else range(n_thresholds)
        effects = [f"{effect}{suffix}" for suffix in suffixes for effect in roles.effects]
        terms = pd.Index([*roles.regressors, *effects], name="term")
        influence, shape = fit.influence, self._sample.y.shape
        self._resid, self._freedom = fit.resid.reshape(shape), pooling.freedom(n_thresholds)
        self.rss, self.nobs = float(fit.resid @ fit.resid), pooling.nobs
        self._scores = (influence * fit.resid).reshape(len(terms), *shape).swapaxes(0, 1)
        covariance = self._by_cluster()
        if weights is not None:
            covariance = newey_west(self._scores, weights).sum(axis=0) * self.nobs / self._freedom
        self.params = pd.Series(influence @ self._slopes.y, terms, name="estimate")
        self.cov = Table(covariance, index=terms, columns=terms)
        self.bse = pd.Series(np.sqrt(np.diag(covariance)), terms, name="std_error")
        self._gamma = self._slopes.gamma[self._chosen]
        numbers = pd.RangeIndex(n_thresholds, name="threshold")
        self.thresholds = pd.Series(self._gamma, numbers, name="estimate", copy=True)

    def _by_cluster(self) -> np.ndarray:
        totals = self._scores.sum(axis=2)
        return totals.T @ totals * len(totals) / max(len(totals) - 1, 1)

    @cached_property
    def resid(self) -> pd.Series:
        """Residuals, indexed by unit and period."""
        return self._design.panel.series(self._resid, "resid")

    @cached_property
    def fitted(self) -> pd.Series:
        """The outcome less the residual, by unit and period. It includes the effects removed."""
        return self._design.panel.series(self._design.y - self._resid, "fitted")

    @cached_property
    def regimes(self) -> pd.Series:
        """The regime of every observation, by unit and period."""
        return self._design.panel.series(regime_numbers(self._design, self._gamma[None]), "regime")

    @property
    def mbic(self) -> float:
        """The modified BIC of Chapter 11. Compare only fits with the same rows and proxies."""
        count = len(self.params) + len(self._chosen)
        return float(np.log(self.rss / self.nobs) + count * np.log(self.nobs) / self.nobs)

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Reasons to doubt the standard errors, which are printed with every table."""
        mask, n_units = self._sample.mask, len(self._resid)
        own = np.maximum(np.diag(self.cov), 1e-300)
        weights = self._design.lag_weights("hac", None)
        shared = np.diag(symptoms.sharing(self._scores, weights)) / own
        clustered = np.max(np.diag(self._by_cluster()) / own, initial=0)
        timed = self._chosen and not self._pooling.time_effects
        return (
            *cautions.for_trending_regimes(
                symptoms.persistence(self._sample.q, mask) if timed else 0
            ),
            *cautions.for_common_lag(bool(self._design.roles.lags), mask),
            *self._design.if_averaged(cautions.for_pooled_cce),
            *cautions.for_few_clusters(self._clustered, n_units),
            *cautions.for_unclustered(0 if self._clustered else clustered),
            *cautions.for_shared_pooled_error(1 + np.max(shared, initial=0)),
        )

    def conf_int(self, alpha: float = 0.05) -> Table:
        """`lower` and `upper` by term, from Student's t with one fewer than the clusters."""
        check_alpha(alpha)
        freedom = len(self._resid) - 1 if self._clustered else self._freedom
        margin = stats.t.isf(alpha / 2, freedom) * self.bse
        ends = {"lower": self.params - margin, "upper": self.params + margin}
        return Table(ends).with_cautions(self.cautions)

    def summary(self, alpha: float = 0.05) -> Table:
        """Estimates, standard errors and intervals by term."""
        columns = {"estimate": self.params, "std_error": self.bse, **self.conf_int(alpha)}
        return Table(columns).with_cautions(self.cautions)

    def _by_regime(self) -> ByRegime:
        params, covariance = self.params.to_numpy()[None], self.cov.to_numpy()[None]
        return ByRegime(self._design, len(self._chosen), params, covariance)

    def regime_slopes(self) -> Table:
        """By regime and switching regressor: the slope's `estimate` and `std_error`, and `nobs`.

        A switching intercept is measured from the regime in which every indicator is zero.
        """
        self._design.require_threshold("only the slopes in params")
        table = self._by_regime().slopes(regime_numbers(self._design, self._gamma[None]))
        return table.with_cautions(self.cautions)

    def long_run(self) -> Table:
        """With `outcome_lags`: each regressor's long-run effect by regime (Chapter 17)."""
        table = self._by_regime().long_run()
        return table.with_cautions([*table.cautions, *self.cautions])

    @cached_property
    def _steps(self) -> Steps:
        """A row for each threshold, with the others held at their estimates."""
        if not self._chosen:
            raise PanelError("This fit has no threshold. Use fit(n_thresholds=1).")
        every, count = self._slopes.steps, len(self._chosen)
        rss = np.full((count, every.rss.shape[1]), np.inf)
        for j in range(count):
            others = self._chosen[:j] + self._chosen[j + 1 :]
            rss[j, self._slopes.places] = self._slopes.profile(others)
        edges, gamma = (np.repeat(array, count, axis=0) for array in (every.edges, every.gamma))
        return Steps(edges, rss, gamma, every.reach)

    def _scales(self, eta: Eta) -> np.ndarray:
        if isinstance(eta, str) and eta == "kernel":
            effects = self.params.to_numpy()[len(self._design.roles.regressors) :]
            pairs = zip(self._gamma, effects.reshape(len(self._gamma), -1), strict=True)
            return np.array([local_variance(self._sample, g, d, self._resid) for g, d in pairs])
        if not is_number(eta) or float(eta) <= 0:
            raise PanelError(f'eta must be "kernel" or a positive number, not {eta!r}.')
        return np.full(len(self._gamma), float(eta) ** 2 * max(self.rss / self._freedom, 1e-200))

    def _lr(self, eta: Eta) -> np.ndarray:
        rss = self._steps.rss
        return (rss - rss.min(axis=1, keepdims=True)) / self._scales(eta)[:, None]

    def threshold_sets(self, alpha: float = 0.05, eta: Eta = "kernel") -> ThresholdSets:
        """A likelihood-ratio set for each threshold, with the others held at their estimates.

        The columns are those of `HeterogeneousFit.threshold_sets`. `eta=1` gives Hansen's (1999)
        sets, which assume homoskedastic errors.
        """
        check_alpha(alpha)
        limits = confidence.set_limits(self._steps, self._lr(eta) <= lr_law.isf(alpha))
        persistent = (
            symptoms.persistence(v, self._sample.mask) for v in (self._resid, self._sample.q)
        )
        doubts = [
            *cautions.for_imposed(self._steps.imposed),
            *cautions.for_small_eta(np.max(self._scales("kernel") / self._scales(eta)), "kernel"),
            *cautions.for_persistent_regimes(*persistent),
            *self.cautions,
        ]
        sets = ThresholdSets.of(limits, self.thresholds.index, self._sample.above)
        return sets.with_cautions(doubts)

    def lr_profile(self, threshold: int = 0, eta: Eta = "kernel") -> pd.Series:
        """LR / eta^2 of one threshold at every candidate, to be compared with `lr_law`."""
        check_count("threshold", threshold, 0, len(self._steps.rss) - 1)
        usable = np.isfinite(self._steps.rss[threshold])
        index = pd.Index(self._steps.gamma[threshold, usable], name="threshold")
        return pd.Series(self._lr(eta)[threshold, usable], index, name="lr")

    def plot_lr(self, alpha: float = 0.05, eta: Eta = "kernel", *, ax: Any = None) -> Any:
        """A panel for each threshold. Returns the Axes, or an array if there are several."""
        check_alpha(alpha)
        lr, label = self._lr(eta), self._design.threshold_label
        axes: list[Axes] = plots.panels(ax, len(lr))
        for j, panel in enumerate(axes):
            plots.profile(self._steps.edges[j], lr[j], lr_law.isf(alpha), alpha, label, panel)
            if len(lr) > 1:
                panel.set_title(f"threshold {j}")
        return axes[0] if len(lr) == 1 else np.array(axes)

    def _column(self) -> Column:
        sets = self.threshold_sets() if self._chosen else None
        thresholds = [] if sets is None else list(zip(self._gamma, sets.intervals(), strict=True))
        facts = self._design.facts("common", self._pooling.time_effects)
        doubts = self.cautions if sets is None else sets.cautions
        return Column(self.params, self.bse, thresholds, facts, doubts)

    def _display(self) -> tuple[str, Table]:
        table = self.summary()
        title = f"Common slopes: {len(self._resid)} units, {self.nobs} observations"
        if not self._chosen:
            return title, table
        sets = self.threshold_sets()
        names = ["threshold"] if len(sets) == 1 else [f"threshold {j}" for j in sets.index]
        rows = sets.unbounded().assign(estimate=self.thresholds).set_axis(names)
        shown = Table(pd.concat([pd.DataFrame(table), rows]))
        return f"{title}; 95% set {' and '.join(sets.intervals())}", shown.with_cautions(
            sets.cautions
        )
