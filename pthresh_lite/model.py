"""`ThresholdModel`, the front door: it checks the specification, calls core/, wraps the answer."""

from collections.abc import Hashable
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from . import specification as spec
from .core import bootstrap as resampling
from .core import cce, pooled, search
from .core.algebra import blocks
from .core.covariance import bartlett_weights
from .errors import MOST_DRAWS, PanelError, Seed, check_choice, check_count, generator, listing
from .panel import build_panel
from .progress import track
from .results import Fit
from .tables import HypothesisTest, Table
from .thresholds import HeterogeneousFit, PooledFit, SemiHomogeneousFit

# The pooled regression is redone at every candidate, so its cost is candidates times cells.
MOST_POOLED_WORK = 5_000_000_000


class ThresholdModel:
    """A panel threshold regression with unit slopes and interactive fixed effects.

    Args:
        data: One row for each unit and period, in any order. It is never changed.
        outcome: The column to explain.
        regressors: The columns that get a slope in each unit.
        threshold: The column that decides the regime. It need not be a regressor.
        switching: The regressors whose slope changes with the regime; by default all of them.
            `"const"` lets the intercept switch.
        unit: The column of unit labels; by default the first of two index levels.
        time: The column of periods; by default the second index level.
        regime: `"below"` for 1{q <= gamma}, `"above"` for 1{q >= gamma}.
        scale: `"level"`, or `"percentile"` for 100 times the share of the unit's values <= q.
        trim: The least share of a unit's periods that each regime must hold.
        grid: The candidate thresholds. `None` tries every observed value. A count gives that
            many equally spaced levels from the `trim` to the `1 - trim` quantile. A list gives
            the values themselves, of which each unit uses those that respect `trim`.
        averages: The columns whose cross-section averages stand in for the factors; by default
            the regressors. `[]` leaves fixed effects only. List the outcome only to match
            linear CCE software: with a threshold it biases the effect (Chapter 12).
        observed: Observed common factors, each with a loading for every unit.
        intercept: Whether every unit has an intercept of its own.
        n_factors: Regularised CCE: keep this many principal components of the averages, or
            `"auto"` to choose by eigenvalue ratio. `None` keeps the averages as they are.

    Attributes:
        n_factors: The number of components kept, or `None`.
        eigenvalues: With `n_factors`, the eigenvalues of the whitened averages.

    Example:
        >>> import pthresh_lite as pt
        >>> model = pt.ThresholdModel(
        ...     pt.datasets.feldstein_horioka(), outcome="investment",
        ...     regressors=["savings", "openness"], threshold="openness", switching=["savings"],
        ...     unit="isocode", time="year", regime="above", grid=100)
        >>> print(model.fit_heterogeneous().thresholds["IND"].round(3))
        11.038
    """

    def __init__(
        self,
        data: pd.DataFrame,
        *,
        outcome: Hashable,
        regressors: spec.Names,
        threshold: Hashable,
        switching: spec.Names = None,
        unit: Hashable = None,
        time: Hashable = None,
        regime: Literal["below", "above"] = "below",
        scale: Literal["level", "percentile"] = "level",
        trim: float = 0.10,
        grid: spec.Grid = None,
        averages: spec.Names = None,
        observed: spec.Names = (),
        intercept: bool = True,
        n_factors: int | Literal["auto"] | None = None,
    ) -> None:
        spec.check_frame(data)
        check_choice("regime", regime, ["below", "above"])
        check_choice("scale", scale, ["level", "percentile"])
        spec.check_trim(trim)
        self.outcome, self.threshold, self.regime, self.scale = outcome, threshold, regime, scale
        self.trim, self.grid, self.intercept = trim, spec.checked_grid(grid), intercept
        self.regressors = spec.as_names(data, "regressors", regressors)
        if not self.regressors:
            raise PanelError("regressors is empty. Name at least one column.")
        switching = self.regressors if switching is None else switching
        self.switching = spec.switching_names(data, switching, self.regressors, intercept)
        averages = self.regressors if averages is None else averages
        self.averages = spec.as_names(data, "averages", averages)
        self.observed = spec.as_names(data, "observed", () if observed is None else observed)
        explanatory = [*self.regressors, threshold, *self.observed]
        spec.check_roles(data, outcome, explanatory)
        self.panel = build_panel(
            data, list(dict.fromkeys([outcome, *explanatory, *self.averages])), unit, time
        )
        if self.averages:
            spec.check_averages(self.panel)
        self._choose_proxies(n_factors)
        self.sample = self._project()

    def _choose_proxies(self, n_factors: int | str | None) -> None:
        """Set the known factors, and the number of components of the averages to keep."""
        paths = [np.ones(self.panel.mask.shape[1])] * bool(self.intercept)
        paths += [spec.observed_path(self.panel, name) for name in self.observed]
        self._known = np.reshape(paths, (len(paths), self.panel.mask.shape[1]))
        self._averaged = self.panel.stack(self.averages)
        self.n_factors: int | None = None
        self.eigenvalues: np.ndarray | None = None
        if n_factors is None:
            return
        if not self.averages:
            raise PanelError("n_factors needs averages to work on. Drop it, or name averages.")
        count = None
        if n_factors != "auto":
            check_count('n_factors, unless it is "auto",', n_factors, 1, len(self.averages))
            count = int(n_factors)
        kept, self.eigenvalues = cce.principal_averages(
            self._averaged, self.panel.mask, self._known, count
        )
        self.n_factors = len(kept)

    def _proxies(self, units: slice | np.ndarray = slice(None)) -> np.ndarray:
        """The known factors, then the averages over `units` or their principal components."""
        columns, mask = self._averaged[units], self.panel.mask[units]
        if self.n_factors is None:
            return np.vstack([self._known, cce.cross_section_averages(columns, mask)])
        kept, _ = cce.principal_averages(columns, mask, self._known, self.n_factors)
        return np.vstack([self._known, kept])

    def _project(self) -> cce.Sample:
        panel, proxies = self.panel, self._proxies()
        spec.check_periods(panel, len(proxies) + len(self.regressors) + 1, "the regression")
        y = panel.values[self.outcome]
        x = self._averaged if self.averages == self.regressors else panel.stack(self.regressors)
        columns = {spec.CONSTANT: panel.mask} | {
            name: panel.values[name] for name in self.regressors
        }
        w = np.stack([columns[name] for name in self.switching], axis=1, dtype=float)
        q = np.where(panel.mask, panel.values[self.threshold], np.inf)
        q = search.percentiles(q) if self.scale == "percentile" else q
        basis, resid = cce.project(y, x, panel.mask, proxies)
        sample = cce.Sample(x, w, q, y, panel.mask, basis, resid, self.regime == "above")
        spec.check_rank(panel, sample, self.regressors)
        spec.check_threshold_varies(panel, self.threshold)
        return sample

    def __repr__(self) -> str:
        sign = ">=" if self.regime == "above" else "<="
        return (
            f"ThresholdModel({self.outcome!r} on {listing(self.regressors)}; regime "
            f"{self.threshold!r} {sign} gamma; {len(self.panel.units)} units, "
            f"{len(self.panel.periods)} periods)"
        )

    def _weights(self, cov: str, bandwidth: int | None) -> np.ndarray:
        check_choice("cov", cov, ["hac", "hc"])
        if bandwidth is not None:
            check_count("bandwidth", bandwidth, 0, self.panel.mask.shape[1] - 1)
            if cov == "hc" and bandwidth:
                raise PanelError('cov="hc" uses no lags. Drop bandwidth, or use cov="hac".')
        return bartlett_weights(self.panel.mask.sum(axis=1), 0 if cov == "hc" else bandwidth)

    @property
    def _step_trim(self) -> float:
        """The trimming of the step functions. A grid given as a count is trimmed by its ends."""
        return 0.0 if isinstance(self.grid, int) else self.trim

    @cached_property
    def _all_steps(self) -> search.Steps:
        spec.check_searchable(self.panel, self.sample)
        steps = search.unit_steps(self.sample, self._step_trim)
        spec.check_candidates(self.panel.units, steps.rss)
        return steps

    def _on_grid(self, steps: search.Steps, ends: search.Steps | None = None) -> search.Steps:
        """Keep the steps that the grid visits; `ends` holds the units that a common one serves."""
        if self.grid is None:
            return steps
        if isinstance(self.grid, np.ndarray):
            return search.on_grid(steps, self.grid, self.sample.above)
        low, high = search.hazen_range((ends or steps).edges, self.trim)
        if ends is not None:
            low, high = np.array(spec.shared_range(self.panel.units, low, high))
        return search.on_grid(steps, np.linspace(low, high, self.grid, axis=-1), self.sample.above)

    def _unit_steps(self) -> search.Steps:
        steps = self._on_grid(self._all_steps)
        spec.check_candidates(self.panel.units, steps.rss)
        return steps

    def _common_steps(self) -> search.Steps:
        low, high = spec.shared_range(self.panel.units, *self._all_steps.usable_range())
        merged = search.merge(self._all_steps, low, high, self.sample.above)
        steps = self._on_grid(merged, ends=self._all_steps)
        spec.check_common_candidates(steps.rss, low, high)
        return steps

    def _pooled_steps(self, support: str) -> search.Steps:
        """The candidates of the pooled regression, marked by a finite RSS."""
        check_choice("support", support, ["shared", "pooled"])
        if support == "shared":
            steps = self._common_steps()
        else:
            spec.check_searchable(self.panel, self.sample)
            steps = self._on_grid(search.pooled_candidates(self.sample, self._step_trim))
            spec.check_common_candidates(steps.rss, steps.edges.min(), steps.edges.max())
        count = int(np.isfinite(steps.rss).sum())
        if count * self.panel.mask.size > MOST_POOLED_WORK:
            raise PanelError(
                f"The pooled regression would be redone at {count:,} candidates on "
                f"{self.panel.mask.size:,} cells. Use fewer candidates, for example grid=100."
            )
        return steps

    def fit_linear(self, cov: str = "hac", bandwidth: int | None = None) -> Fit:
        """CCE without a threshold (Chapter 2).

        Args:
            cov: `"hac"` for Newey-West variances, `"hc"` for White's.
            bandwidth: The Newey-West lags; by default `floor(T ** 0.25)` for each unit's own T.
        """
        return Fit(self, self.sample, self._weights(cov, bandwidth))

    def fit_heterogeneous(self, cov: str = "hac", bandwidth: int | None = None) -> HeterogeneousFit:
        """A threshold and slopes for every unit (Chapters 3 to 6). Arguments as in `fit_linear`."""
        weights = self._weights(cov, bandwidth)
        return HeterogeneousFit(self, self.sample, weights, self._unit_steps())

    def fit_semi_homogeneous(
        self, cov: str = "hac", bandwidth: int | None = None
    ) -> SemiHomogeneousFit:
        """One threshold, and slopes for every unit (Chapters 7 and 8). As in `fit_linear`."""
        weights = self._weights(cov, bandwidth)
        return SemiHomogeneousFit(self, self.sample, weights, self._common_steps())

    def fit_pooled(
        self,
        cov: str = "hac",
        bandwidth: int | None = None,
        *,
        variance: str = "sandwich",
        support: str = "shared",
    ) -> PooledFit:
        """One threshold and one threshold effect for all units (Chapter 10).

        Args:
            cov: As in `fit_linear`.
            bandwidth: As in `fit_linear`.
            variance: `"sandwich"` is the variance of this estimator. `"paper"` is the printed
                formula, which belongs to a regression that pools every slope.
            support: `"shared"` searches where every unit has both regimes. `"pooled"` trims the
                values of all units taken together, which a common effect permits.
        """
        check_choice("variance", variance, ["sandwich", "paper"])
        weights, steps = self._weights(cov, bandwidth), self._pooled_steps(support)
        places = np.flatnonzero(np.isfinite(steps.rss))
        rss = np.full(steps.rss.shape, np.inf)
        for part in blocks(len(places), self.sample.w.size, budget=2**16):
            gamma = steps.gamma[0, places[part]]
            rss[0, places[part]] = pooled.pool(self.sample, gamma, bool(self.averages)).rss
        spec.check_common_candidates(rss, steps.edges.min(), steps.edges.max())
        steps = search.Steps(steps.edges, rss, steps.gamma)
        return PooledFit(self, self.sample, weights, steps, paper=variance == "paper")

    def unit_linearity_tests(
        self,
        draws: int = 999,
        bootstrap: str = "ar",
        rng: Seed = None,
        *,
        cov: str = "hac",
        bandwidth: int | None = None,
        progress: bool = True,
    ) -> Table:
        """Test, unit by unit, that there is no threshold (Theorem 9, Chapter 9).

        Args:
            draws: The number of bootstrap draws.
            bootstrap: `"ar"` allows AR(1) errors; `"wild"` assumes no serial correlation.
            rng: A seed or a NumPy Generator.
            cov: As in `fit_linear`.
            bandwidth: As in `fit_linear`.
            progress: Whether a long run shows a progress bar.

        Returns:
            By unit, the sup-Wald `stat`, its `pvalue`, and Benjamini and Hochberg's `pvalue_fdr`.
        """
        check_count("draws", draws, 1, MOST_DRAWS)
        check_choice("bootstrap", bootstrap, ["ar", "wild"])
        weights, steps = self._weights(cov, bandwidth), self._unit_steps()
        rho = np.zeros(len(weights))
        if bootstrap == "ar":
            spec.check_neighbours(self.panel)
            rho = resampling.corrected_ar(self.sample)
        bar = partial(track, label="Unit tests", show=progress)
        stat, pvalue = resampling.unit_tests(
            self.sample, steps.candidates(), weights, rho, draws, generator(rng), bar
        )
        columns = {"stat": stat, "pvalue": pvalue}
        return Table(
            columns | {"pvalue_fdr": stats.false_discovery_control(pvalue)}, self.panel.units
        )

    def pooled_linearity_test(
        self,
        draws: int = 999,
        rng: Seed = None,
        *,
        variance: str = "sandwich",
        support: str = "shared",
        cov: str = "hac",
        bandwidth: int | None = None,
        progress: bool = True,
    ) -> HypothesisTest:
        """Test that no unit has a threshold, through the pooled effect (Theorem 10, Chapter 10).

        The arguments are those of `unit_linearity_tests` and `fit_pooled`. The bootstrap gives
        each unit's residuals one random sign. `details["threshold"]` is where the supremum lies.
        """
        check_count("draws", draws, 1, MOST_DRAWS)
        check_choice("variance", variance, ["sandwich", "paper"])
        spec.check_several_units(self.panel.units, "The pooled test")
        weights, gamma = self._weights(cov, bandwidth), self._pooled_steps(support).candidates()[0]
        bar = partial(track, label="Pooled test", show=progress)
        wald, pvalue = resampling.pooled_test(
            self.sample,
            gamma,
            weights,
            draws,
            generator(rng),
            bar,
            with_averages=bool(self.averages),
            paper=variance == "paper",
        )
        spec.check_common_candidates(wald, gamma[0], gamma[-1])
        details = {"threshold": float(gamma[np.nanargmax(wald)]), "draws": draws}
        return HypothesisTest("Pooled sup-Wald", "no threshold", np.nanmax(wald), pvalue, details)
