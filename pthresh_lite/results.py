"""A fit with slopes for every unit: estimates, intervals and summaries."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from . import cautions, plots
from .comparison import Column
from .core import symptoms
from .core.bootstrap import cross_section_draws
from .core.cce import Regression, regress
from .core.confidence import union_intervals
from .core.covariance import Estimates, estimate
from .core.dynamics import corrected_slopes
from .errors import (
    MOST_DRAWS,
    PanelError,
    PanelWarning,
    Seed,
    as_list,
    check_alpha,
    check_choice,
    check_count,
    generator,
    is_number,
    listing,
    naming,
    warn,
)
from .mean_group import BootstrapMeanGroup, MeanGroup
from .panel.checks import check_several_units
from .panel.design import Design
from .progress import track
from .regimes import ByRegime
from .tables import Displayed, Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit(Displayed):
    """The linear CCE fit, and all that every other fit shares with it.

    Attributes:
        model: The model that was fitted.
        params: Estimates, units by terms. A threshold effect is named like `"savings:regime"`.
        bse: Their sandwich standard errors, which treat the threshold as known.
        rss: The residual sum of squares of the whole panel.
        nobs: The number of observations used.
    """

    _title = "Linear model"
    _gamma: np.ndarray | None = None  # each unit's threshold

    def __init__(self, model: Any, design: Design, weights: np.ndarray) -> None:
        self.model, self._design, self._weights = model, design, weights
        self._sample, self._roles = design.sample, design.roles
        self._units, self._periods = design.panel.units, design.sample.mask.sum(axis=1)
        self._estimates = self._estimate()
        effects = [] if self._gamma is None else design.roles.effects
        terms = pd.Index([*design.roles.regressors, *effects], name="term")
        variances = np.diagonal(self._estimates.covariance, axis1=1, axis2=2)
        self.params = Table(self._estimates.params, index=self._units, columns=terms, copy=True)
        self.bse = Table(np.sqrt(variances), index=self._units, columns=terms)
        self._unit_rss = np.vecdot(self._estimates.resid, self._estimates.resid)
        self.rss, self.nobs = float(self._unit_rss.sum()), int(self._periods.sum())

    def _estimate(self) -> Estimates:
        return estimate(self._sample, self._gamma, self._weights)

    def _parameter_counts(self) -> tuple[int, int]:
        """The parameters that each unit has to itself, and those that all units share."""
        return self.params.shape[1], 0

    def _unit_estimates(self) -> pd.DataFrame:
        return self.params

    def _free_name(self, name: str) -> str:
        """A label that no regressor has taken."""
        return self._free_name(name + "_") if name in self.params else name

    @cached_property
    def resid(self) -> pd.Series:
        """Residuals, indexed by unit and period."""
        return self._design.panel.series(self._estimates.resid, "resid")

    @property
    def mbic(self) -> float:
        """The modified BIC of Chapter 11; smaller is better.

        A unit's own parameter costs log(T_i), a shared one log(NT). Compare only fits of the same
        rows with the same averages.
        """
        own, shared = self._parameter_counts()
        penalty = own * np.log(self._periods).sum() + shared * np.log(self.nobs)
        return float(np.log(self.rss / self.nobs) + penalty / self.nobs)

    @cached_property
    def fitted(self) -> pd.Series:
        """The outcome less the residual, by unit and period. It includes the proxies' part."""
        return self._design.panel.series(self._design.y - self._estimates.resid, "fitted")

    def _regression(self) -> Regression:
        """Each unit's regression on the columns whose slopes are its own."""
        return regress(self._sample, self._gamma)

    @cached_property
    def _averaged_params(self) -> pd.DataFrame:
        if not self._roles.lags:
            return self.params
        columns, mask = self._design.lag_columns(self._gamma), self._sample.mask
        corrected = corrected_slopes(self._regression(), self._estimates.params, columns, mask)
        return pd.DataFrame(corrected, self.params.index, self.params.columns)

    def _unit_covariance(self) -> np.ndarray:
        return self._estimates.covariance

    def _by_regime(self, mean: bool) -> tuple[ByRegime, Sequence[str]]:
        """The mean group's estimates or the units', and the cautions that go with them."""
        count = int(self._gamma is not None)
        if mean:
            group = self.mean_group
            params, covariance = group.params.to_numpy()[None], group.cov.to_numpy()[None]
            return ByRegime(self._design, count, params, covariance), group.cautions
        params, covariance = self._estimates.params, self._unit_covariance()
        doubts = cautions.for_unit_standard_errors() if self._periods.min() < 500 else []
        return ByRegime(self._design, count, params, covariance, self._units), doubts

    def long_run(self, mean: bool = True) -> Table:
        """With `outcome_lags`: each regressor's long-run effect by regime (Chapter 17).

        Args:
            mean: True for the effect at the corrected mean coefficients. False for each unit's
                own, which is not corrected and can be wild.
        """
        estimates, doubts = self._by_regime(mean)
        table = estimates.long_run()
        return table.with_cautions([*table.cautions, *doubts])

    def _column(self) -> Column:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PanelWarning)  # the table prints the same caution
            group = self.mean_group
        return Column(group.params, group.bse, [], self._design.facts("mean group"), group.cautions)

    @cached_property
    def mean_group(self) -> MeanGroup:
        """The average of the units' slopes, with the variance of Theorem 7.

        With `outcome_lags`, each unit's bias of order 1/T is subtracted first (Chapter 17), so
        this is then not the mean of `params`, and the variance also allows for errors that the
        units share.
        """
        check_several_units(self._units, "A mean group")
        doubts = [
            *self._mean_group_cautions(),
            *cautions.for_few_units(len(self._units)),
            *self._design.if_averaged(cautions.for_long_panel),
        ]
        return MeanGroup(
            self._averaged_params.mean(), self._mean_group_covariance(), len(self._units), doubts
        )

    @cached_property
    def _persistence(self) -> float:
        return symptoms.persistence(self._estimates.resid, self._sample.mask)

    @cached_property
    def _shared_covariance(self) -> np.ndarray:
        """What covariances between the units' errors add to the mean group's (Chapter 12)."""
        fit = self._regression()
        # With a lagged outcome this enters the variance, so it must not be too small (Chapter 5).
        resid = fit.leave_one_out_resid() if self._roles.lags else fit.resid
        shared = symptoms.sharing(fit.influence * resid[:, None], self._weights)
        return np.pad(shared, (0, self.params.shape[1] - len(shared))) / len(self._units) ** 2

    def _lag_cautions(self) -> list[str]:
        together = symptoms.mean_correlation(self._estimates.resid, self._sample.mask)
        return cautions.for_factor_beside_lag(together)

    def _mean_group_cautions(self) -> list[str]:
        """The doubts about a mean group that resampling the units would not remove."""
        if self._roles.lags:  # its covariance has the shared part in it already
            return self._lag_cautions()
        allowed = np.maximum(np.diag(self._mean_group_covariance()), 1e-300)
        ratio = 1 + np.max(np.diag(self._shared_covariance) / allowed, initial=0)
        return cautions.for_shared_error(ratio)

    def _interval_cautions(self) -> list[str]:
        columns = self._sample.own_basis.swapaxes(0, 1)
        regressors = max((symptoms.persistence(c, self._sample.mask) for c in columns), default=0)
        return [
            *cautions.for_persistent_slopes(self._persistence, regressors),
            *self._design.if_averaged(cautions.for_long_series),
        ]

    def _mean_group_covariance(self) -> np.ndarray:
        spread = np.atleast_2d(np.cov(self._averaged_params.T)) / len(self._units)
        if not self._roles.lags:
            return spread
        # Past outcomes hold past factors, which no average removes, so the units err together.
        # The estimate of that is noisy: only its positive part is added, in a scale-free sense.
        scale = np.sqrt(np.maximum(np.diag(spread), 1e-300))
        values, vectors = np.linalg.eigh(self._shared_covariance / np.outer(scale, scale))
        return spread + (vectors * np.maximum(values, 0)) @ vectors.T * np.outer(scale, scale)

    def cross_section_bootstrap(
        self, draws: int = 999, rng: Seed = None, *, progress: bool = True
    ) -> BootstrapMeanGroup:
        """Correct the mean group by resampling whole units (Chapter 12).

        Each draw recomputes the averages and the slopes. Thresholds stay at their estimates.
        """
        check_count("draws", draws, 2, MOST_DRAWS)
        original = self.mean_group.params
        bar = partial(track, label="Cross-section bootstrap", show=progress)
        means = cross_section_draws(
            self._sample, self._gamma, self._design.proxies_of, draws, generator(rng), bar
        )
        doubts = [*self._mean_group_cautions(), *cautions.for_few_units(len(self._units))]
        means += (original - self.params.mean()).to_numpy()  # the correction for a lagged outcome
        failed = np.isnan(means).any(axis=1)
        cause = (
            f"{failed.sum()} of {draws} draws held too few different units to identify the slopes"
        )
        if failed.mean() > 0.1:
            raise PanelError(f"{cause}. The cross-section bootstrap needs more units.")
        if failed.any():
            warn(f"{cause}, and were left out. More units would prevent this.")
        return BootstrapMeanGroup(original, means[~failed], len(self._units), doubts)

    def conf_int(self, alpha: float = 0.05, method: str = "union") -> Table:
        """Intervals for the units' slopes: `lower` and `upper` by unit and term (Chapter 5).

        Args:
            alpha: One minus the coverage.
            method: `"wald"` is Theorem 3 as printed, and covers too seldom in short panels.
                `"union"` corrects for leverage and degrees of freedom, and joins the intervals
                over all plausible thresholds.
        """
        check_alpha(alpha)
        check_choice("method", method, ["union", "wald"])
        lower, upper = self._wald_limits(alpha) if method == "wald" else self._union_limits(alpha)
        index = pd.MultiIndex.from_product([self._units, self.params.columns])
        table = Table({"lower": lower.ravel(), "upper": upper.ravel()}, index=index)
        short = cautions.for_wald_intervals(method == "wald", self._periods.min())
        return table.with_cautions([*short, *self._interval_cautions()])

    def _wald_limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        margin = stats.norm.isf(alpha / 2) * self.bse.to_numpy()
        return self._estimates.params - margin, self._estimates.params + margin

    def cov_params(self, unit: Hashable) -> Table:
        """One unit's sandwich covariance matrix, whose diagonal gives its `bse`."""
        terms, matrix = self.params.columns, self._estimates.covariance[self._position(unit)]
        return Table(matrix, index=terms, columns=terms, copy=True)

    def _union_limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        return union_intervals(
            self._sample, np.arange(len(self._units)), None, self._weights, alpha
        )

    def tidy(self, alpha: float = 0.05, method: str = "union") -> Table:
        """One row for each unit and term: `estimate`, `std_error`, `lower` and `upper`."""
        table = self.conf_int(alpha, method)
        table.insert(0, "estimate", self.params.to_numpy().ravel())
        table.insert(1, "std_error", self.bse.to_numpy().ravel())
        return table.rename_axis(["unit", "term"]).reset_index()

    def summary(self) -> Table:
        """One row for each unit: its estimates, their standard errors and its periods."""
        columns: dict[Hashable, Any] = {}
        for term, values in self._unit_estimates().items():
            columns[term] = values
            if term in self.bse:
                columns[f"se({term})"] = self.bse[term]
        return Table(columns | {self._free_name("periods"): self._periods})

    def describe(self, units: Iterable[Hashable] | None = None) -> Table:
        """The spread of the estimates over all units, or over `units`, as in the paper's Table 1.

        Quartiles follow NumPy's `"weibull"` rule, and the standard deviation divides by N - 1.
        """
        values = self._unit_estimates()
        if units is not None:
            values = values.iloc[[self._position(unit) for unit in as_list(units)]]
            if values.empty:
                raise PanelError("units is empty. Name at least one unit, or pass None for all.")
        q1, median, q3 = np.quantile(values, [0.25, 0.5, 0.75], axis=0, method="weibull")
        spread = {"q1": q1, "median": median, "q3": q3, "min": values.min(), "max": values.max()}
        return Table({"mean": values.mean(), "std": values.std()} | spread)

    def quantiles(self, probabilities: Iterable[float] = (0.1, 0.25, 0.5, 0.75, 0.9)) -> Table:
        """Quantiles of the estimates across units, by the rule of `describe`."""
        values, levels = self._unit_estimates(), as_list(probabilities)
        if not all(is_number(level) and 0 <= level <= 1 for level in levels):
            raise PanelError(f"probabilities must lie between 0 and 1, not {listing(levels)}.")
        return Table(
            np.quantile(values, levels, axis=0, method="weibull").T, values.columns, levels
        )

    def group_means(self, groups: Mapping[Any, Hashable] | pd.Series) -> Table:
        """The mean estimate, its standard error and the number of units in each known group.

        Args:
            groups: The group of every unit, by unit label.
        """
        if not isinstance(groups, Mapping | pd.Series):
            raise PanelError("groups must be a dictionary or a Series that maps units to groups.")
        by_unit = pd.Series(groups, name="group").groupby(level=0)
        if (several := by_unit.nunique() > 1).any():
            raise PanelError(
                f"There are several groups for {naming(several.index[several])}: choose one."
            )
        known = by_unit.first().reindex(self._units)
        if known.isna().any():
            raise PanelError(
                f"groups lacks {naming(self._units[known.isna()])}. Give each a group."
            )
        values = self._unit_estimates().copy()
        values[self.params.columns] = self._averaged_params
        long = values.set_index(known).stack()
        table = long.groupby(level=[0, 1], sort=False).agg(["mean", "sem", "size"])
        table = Table(table.set_axis(["estimate", "std_error", "units"], axis=1))
        return table.with_cautions(self._mean_group_cautions() if len(self._units) > 1 else [])

    def sign_shares(self, alpha: float = 0.05, method: str = "union") -> Table:
        """By term, the shares of units whose estimate, and whose whole interval, has each sign."""
        intervals = self.conf_int(alpha, method)
        limits = intervals.to_numpy().reshape(*self.params.shape, 2)
        shares = {"negative": (self.params < 0).mean(), "positive": (self.params > 0).mean()}
        clear = {"clearly_negative": limits[..., 1] < 0, "clearly_positive": limits[..., 0] > 0}
        table = Table(shares | {name: signs.mean(axis=0) for name, signs in clear.items()})
        return table.with_cautions(intervals.cautions)

    def plot_coefficients(
        self,
        term: Hashable = None,
        *,
        alpha: float = 0.05,
        method: str = "union",
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Each unit's estimate of `term` (by default the last one) with its interval."""
        term = self.params.columns[-1] if term is None else term
        if term not in self.params:
            raise PanelError(f"There is no term {term!r}. Use {listing(self.params.columns, 20)}.")
        limits = pd.DataFrame(self.conf_int(alpha, method).xs(term, level=1))
        return plots.intervals(self.params[term], limits, str(term), ax, reference=0.0)

    def _position(self, unit: Hashable) -> int:
        if not isinstance(unit, Hashable) or unit not in self._units:
            raise PanelError(f"There is no unit {unit!r}. The units are {listing(self._units)}.")
        return int(self._units.get_indexer(pd.Index([unit], tupleize_cols=False))[0])

    def _display(self) -> tuple[str, Table]:
        counts = f"{len(self._units)} units, {self.nobs} observations"
        return f"{self._title}: {counts}, MBIC {self.mbic:.3f}", self.describe()
