"""`HomogeneousModel`: slopes that all units share."""

from functools import partial
from typing import Any

import pandas as pd

from . import cautions
from .errors import MOST_DRAWS, PanelError, Seed, check_choice, check_count, generator, warn
from .panel import checks
from .progress import track
from .specification import Model
from .tables import Table
from .thresholds import HomogeneousFit


class HomogeneousModel(Model):
    """A panel threshold regression with common slopes and any number of thresholds (Chapter 16).

    It takes the keywords of `ThresholdModel`, and one more. With `averages=[]` it is the
    model of Hansen (1999). By default it is pooled CCE: every unit also has its own
    loadings on the averages. `trim` and `grid` apply to all the observations taken together, so a
    unit may be short, or stay in one regime.

    Args:
        data: One row for each unit and period.
        time_effects: Whether every period has an effect of its own, too.
        **keywords: As in `ThresholdModel`.

    Example:
        >>> import pthresh_lite as pt
        >>> data = pt.simulate_panel(200, 8, beta_sd=0, gamma_sd=0, n_factors=0, rng=0).data
        >>> model = pt.HomogeneousModel(
        ...     data, outcome="y", regressors=["x1", "x2"], threshold="x2", switching="x1",
        ...     unit="unit", time="time", averages=[])
        >>> print(model.fit().thresholds.round(1).tolist())
        [1.0]
    """

    def __init__(self, data: pd.DataFrame, *, time_effects: bool = False, **keywords: Any) -> None:
        self.time_effects = time_effects
        super().__init__(data, **keywords)

    def _prepare(self) -> None:
        self._pooling.thresholds(0)
        for text in cautions.for_common_lag(bool(self.outcome_lags), self.panel.mask):
            warn(f"Caution: {text}")

    def fit(
        self, n_thresholds: int | None = None, cov: str = "cluster", bandwidth: int | None = None
    ) -> HomogeneousFit:
        """Find the thresholds one at a time, refine them, and estimate the slopes.

        Args:
            n_thresholds: How many; 0 is the linear model. By default one, or none if the model
                has no threshold variable.
            cov: `"cluster"` allows any correlation within a unit, and has the factor N / (N - 1).
                `"hc"` is White's variance and `"hac"` Newey and West's within units, both with
                the factor n / (n - k), where k counts the unit and period effects too.
            bandwidth: The lags of `"hac"`, as in `ThresholdModel.fit_linear`.
        """
        check_choice("cov", cov, ["cluster", "hc", "hac"])
        weights = None
        if cov != "cluster":
            weights = self._design.lag_weights(cov, bandwidth)
        elif bandwidth is not None:
            raise PanelError('cov="cluster" uses no lags. Drop bandwidth, or use cov="hac".')
        else:
            checks.check_several_units(self.panel.units, 'cov="cluster"')
        return HomogeneousFit(self, self._pooling, self._count(n_thresholds), weights)

    def threshold_tests(
        self, up_to: int = 3, draws: int = 999, rng: Seed = None, *, progress: bool = True
    ) -> Table:
        """Test k thresholds against k - 1, for k up to `up_to`. Stop at the first large p-value.

        The statistic is the fall in the sum of squares from one more threshold, with the k - 1
        held at their estimates, over the error variance. The bootstrap gives each unit's
        residuals one random sign. With averages and no time effects, it also redraws the
        residuals' mean in each period, which holds the noise of the averages.

        Args:
            up_to: The largest number of thresholds.
            draws: The number of bootstrap draws for each test.
            rng: A seed or a NumPy Generator.
            progress: Whether a long run shows a progress bar.

        Returns:
            By k, the `stat` and its `pvalue`.
        """
        check_count("up_to", up_to, 1)
        check_count("draws", draws, 1, MOST_DRAWS)
        checks.check_several_units(self.panel.units, "The test of a threshold")
        self._pooling.thresholds(up_to, "up_to")
        random, bar = generator(rng), partial(track, label="Threshold test", show=progress)
        shared = bool(self.averages) and not self.time_effects
        test = partial(self._pooling.slopes.test_one_more, shared=shared)
        rows = [test(self._pooling.thresholds(k), draws, random, bar) for k in range(up_to)]
        index = pd.RangeIndex(1, up_to + 1, name="thresholds")
        doubts = HomogeneousFit(self, self._pooling, 1, None).cautions
        return Table(rows, index=index, columns=["stat", "pvalue"]).with_cautions(doubts)
