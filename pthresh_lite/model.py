"""`ThresholdModel`, the front door: it checks the specification, calls core/, wraps the answer."""

from functools import partial

import numpy as np
from scipy import stats

from . import cautions
from .core import bootstrap as resampling
from .core import heterogeneity, pooled, symptoms
from .core.cce import regress
from .errors import MOST_DRAWS, PanelError, Seed, check_choice, check_count, generator
from .panel import checks
from .panel.candidates import check_common_candidates
from .progress import track
from .results import Fit
from .specification import Model
from .tables import HypothesisTest, Table
from .thresholds import HeterogeneousFit, PooledFit, SemiHomogeneousFit


class ThresholdModel(Model):
    """A panel threshold regression with unit slopes and interactive fixed effects.

    Args:
        data: One row for each unit and period, in any order. It is never changed.
        outcome: The column to explain.
        regressors: The columns that get a slope in each unit. With none, the intercept switches.
        threshold: The column that decides the regime. It need not be a regressor, and
            `fit_linear` does without it.
        switching: The regressors whose slope changes with the regime; by default all of them.
            `"const"` lets the intercept switch.
        unit: The column of unit labels; by default the first of two index levels.
        time: The column of periods; by default the second index level.
        regime: `"below"` for 1{q <= gamma}, `"above"` for 1{q >= gamma}.
        scale: `"level"`, or `"percentile"` for 100 times the share of the unit's values <= q.
        trim: The least share of a unit's periods that each regime must hold.
        grid: The candidate thresholds. `None` tries every observed value. A count gives that
            many equally spaced levels from the `trim` to the `1 - trim` quantile. A list gives
            the values themselves, of which each unit uses those that respect `trim`. A single
            value imposes the threshold, which then has no confidence set.
        averages: The columns whose cross-section averages stand in for the factors; by default
            the regressors. `[]` leaves fixed effects only. List the outcome only to match
            linear CCE software: with a threshold it biases the effect (Chapter 12).
        observed: Observed common factors, each with a loading for every unit.
        intercept: Whether every unit has an intercept of its own.
        n_factors: Regularised CCE: keep this many principal components of the averages, or
            `"auto"` to choose by eigenvalue ratio. `None` keeps the averages as they are.
        outcome_lags: How many lags of the outcome to add as regressors, named like `"y(-1)"`
            (Chapter 17). They are not averaged, and switch only if `switching` names them. Rows
            whose lags fall on a gap or on an incomplete row are used as lags only. The errors
            must then be serially uncorrelated.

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

    def _prepare(self) -> None:
        self.sample = self._design.sample

    def fit_linear(self, cov: str = "hac", bandwidth: int | None = None) -> Fit:
        """CCE without a threshold (Chapter 2).

        Args:
            cov: `"hac"` for Newey-West variances, `"hc"` for White's.
            bandwidth: The Newey-West lags; by default `floor(T ** 0.25)` for each unit's own T.
        """
        return Fit(self, self._design, self._design.lag_weights(cov, bandwidth))

    def fit_heterogeneous(self, cov: str = "hac", bandwidth: int | None = None) -> HeterogeneousFit:
        """A threshold and slopes for every unit (Chapters 3 to 6). Arguments as in `fit_linear`."""
        weights = self._design.lag_weights(cov, bandwidth)
        return HeterogeneousFit(self, self._design, weights, self._candidates.by_unit())

    def fit_semi_homogeneous(
        self, cov: str = "hac", bandwidth: int | None = None
    ) -> SemiHomogeneousFit:
        """One threshold, and slopes for every unit (Chapters 7 and 8). As in `fit_linear`."""
        weights = self._design.lag_weights(cov, bandwidth)
        return SemiHomogeneousFit(self, self._design, weights, self._candidates.common())

    def fit_pooled(
        self,
        cov: str = "hac",
        bandwidth: int | None = None,
        *,
        variance: str = "sandwich",
        support: str = "shared",
    ) -> PooledFit:
        """One threshold and one threshold effect for all units (Chapter 10).

        The threshold and its set come from a regression whose proxies do not depend on it. The
        effect is then the paper's, which also removes the averages of W(gamma).

        Args:
            cov: As in `fit_linear`.
            bandwidth: As in `fit_linear`.
            variance: `"sandwich"` is the variance of this estimator. `"paper"` is the printed
                formula, which belongs to a regression that pools every slope.
            support: `"shared"` searches where every unit has both regimes. `"pooled"` trims the
                values of all units taken together, which a common effect permits.
        """
        check_choice("variance", variance, ["sandwich", "paper"])
        weights, steps = self._design.lag_weights(cov, bandwidth), self._candidates.pooled(support)
        return PooledFit(self, self._design, weights, steps, paper=variance == "paper")

    def unit_linearity_tests(
        self,
        draws: int = 999,
        bootstrap: str | None = None,
        rng: Seed = None,
        *,
        cov: str = "hac",
        bandwidth: int | None = None,
        progress: bool = True,
    ) -> Table:
        """Test, unit by unit, that there is no threshold (Theorem 9, Chapter 9).

        Args:
            draws: The number of bootstrap draws.
            bootstrap: `"ar"` allows AR(1) errors; `"wild"` assumes no serial correlation. The
                default is `"ar"`, or `"wild"` in a model with `outcome_lags`.
            rng: A seed or a NumPy Generator.
            cov: As in `fit_linear`.
            bandwidth: As in `fit_linear`.
            progress: Whether a long run shows a progress bar.

        Returns:
            By unit, the sup-Wald `stat`, its `pvalue`, and Benjamini and Hochberg's `pvalue_fdr`.
        """
        check_count("draws", draws, 1, MOST_DRAWS)
        bootstrap = ("wild" if self.outcome_lags else "ar") if bootstrap is None else bootstrap
        check_choice("bootstrap", bootstrap, ["ar", "wild"])
        if self.outcome_lags and bootstrap == "ar":
            raise PanelError(
                'A lagged outcome needs serially uncorrelated errors. Use bootstrap="wild", and '
                "add lags until the residuals have no autocorrelation."
            )
        weights, steps = self._design.lag_weights(cov, bandwidth), self._candidates.by_unit()
        rho = np.zeros(len(weights))
        if bootstrap == "ar":
            checks.check_neighbours(self.panel, 'Drop those units, or use bootstrap="wild".')
            rho = resampling.corrected_ar(self.sample)
        bar = partial(track, label="Unit tests", show=progress)
        stat, pvalue = resampling.unit_tests(
            self.sample, steps.candidates(), weights, rho, draws, generator(rng), bar
        )
        columns = {"stat": stat, "pvalue": pvalue}
        table = Table(
            columns | {"pvalue_fdr": stats.false_discovery_control(pvalue)}, self.panel.units
        )
        errors = symptoms.persistence(self.sample.resid, self.sample.mask)
        wild = cautions.for_wild_bootstrap(errors) if bootstrap == "wild" else []
        return table.with_cautions([*wild, *self._design.if_averaged(cautions.for_long_series)])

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
        checks.check_several_units(self.panel.units, "The pooled test")
        weights, gamma = (
            self._design.lag_weights(cov, bandwidth),
            self._candidates.for_pooled_test(support),
        )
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
        check_common_candidates(wald, gamma[0], gamma[-1])
        details = {"threshold": float(gamma[np.nanargmax(wald)]), "draws": draws}
        stat, doubts = np.nanmax(wald), self._design.if_averaged(cautions.for_long_panel)
        peak = pooled.pool(self.sample, np.array([details["threshold"]]), bool(self.averages))
        doubts += cautions.for_shared_pooled_error(symptoms.pooled_sharing(peak, weights))
        doubts += cautions.for_pooled_lag(self._design.roles.lag_switches)
        return HypothesisTest("Pooled sup-Wald", "no threshold", stat, pvalue, details, doubts)

    def common_threshold_test(
        self, draws: int = 999, rng: Seed = None, *, progress: bool = True
    ) -> HypothesisTest:
        """Test one threshold for all units against one for each (Chapter 11).

        The statistic adds up the units' likelihood ratios. Its bootstrap allows heteroskedastic
        AR(1) errors, or uncorrelated ones with `outcome_lags`. `details["shift"]` is what a second
        bootstrap added to every draw. The null includes having no threshold at all, so a large
        p-value is no evidence for a common one.

        Args:
            draws: The number of bootstrap draws.
            rng: A seed or a NumPy Generator.
            progress: Whether a long run shows a progress bar.
        """
        check_count("draws", draws, 1, MOST_DRAWS)
        checks.check_several_units(self.panel.units, "The test of a common threshold")
        own, common = self._candidates.by_unit(), self._candidates.common()
        if own.imposed.all():
            raise PanelError("There is one candidate only, so nothing to compare. Widen grid.")
        if not self.outcome_lags:
            checks.check_neighbours(self.panel, "Drop those units.")
        searches = heterogeneity.TwoSearches(self.sample, self._candidates.every_split, own, common)
        bar = partial(track, label="Common threshold", show=progress)
        stat, pvalue, shift = heterogeneity.common_threshold_test(
            searches, draws, generator(rng), bar, serial=not self.outcome_lags
        )
        details = {"threshold": float(common.minimiser()[0]), "shift": shift, "draws": draws}
        fit, mask = (
            regress(self.sample, np.full(len(own.rss), details["threshold"])),
            self.panel.mask,
        )
        doubts = cautions.for_common_test(
            symptoms.persistence(fit.resid, mask),
            symptoms.persistence(self.sample.q, mask),
            heterogeneity.error_spread(self.sample, fit.resid)[mask].std(),
        )
        null = "one threshold for all units"
        return HypothesisTest("Sum of LR", null, stat, pvalue, details, doubts)
