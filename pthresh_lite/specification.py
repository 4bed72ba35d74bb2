"""What the two models share: their keywords, and the test that chooses between them."""

from collections.abc import Hashable
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from . import cautions
from .core import slope_test, symptoms
from .errors import PanelError, listing
from .panel.arrays import build_panel
from .panel.candidates import Candidates, Grid
from .panel.columns import Columns, Names
from .panel.design import Design
from .panel.lags import warn_of_lagged_outcome, with_outcome_lags
from .panel.pooling import Pooling
from .panel.roles import assign_roles
from .tables import HypothesisTest


class Model:
    """The keywords are described under `ThresholdModel`."""

    time_effects = False

    def __init__(
        self,
        data: pd.DataFrame,
        *,
        outcome: Hashable,
        regressors: Names = (),
        threshold: Hashable = None,
        switching: Names = None,
        unit: Hashable = None,
        time: Hashable = None,
        regime: Literal["below", "above"] = "below",
        scale: Literal["level", "percentile"] = "level",
        trim: float = 0.10,
        grid: Grid = None,
        averages: Names = None,
        observed: Names = (),
        intercept: bool = True,
        n_factors: int | Literal["auto"] | None = None,
        outcome_lags: int = 0,
    ) -> None:
        source = Columns(data)
        roles = assign_roles(
            source,
            outcome=outcome,
            regressors=regressors,
            threshold=threshold,
            switching=switching,
            averages=averages,
            observed=observed,
            intercept=intercept,
            outcome_lags=outcome_lags,
        )
        self.panel = with_outcome_lags(build_panel(source, roles.used, unit, time), roles)
        self._design = Design(self.panel, roles, regime, scale, n_factors)
        self._candidates = Candidates(self._design, trim, grid)
        self.outcome, self.regressors, self.threshold = outcome, roles.regressors, threshold
        self.switching, self.averages = roles.switching, roles.averages
        self.observed, self.intercept = roles.observed, intercept
        self.regime, self.scale, self.trim, self.grid = regime, scale, trim, self._candidates.grid
        self.n_factors, self.eigenvalues = self._design.n_factors, self._design.eigenvalues
        self.outcome_lags = outcome_lags
        self._prepare()
        warn_of_lagged_outcome(self.panel, roles)

    def _prepare(self) -> None:
        """Do the part of the work that every fit needs, so that a fault shows at once."""

    def __repr__(self) -> str:
        sign = ">=" if self.regime == "above" else "<="
        regime = f"regime {self.threshold!r} {sign} gamma" if self.switching else "no threshold"
        regression = f"{self.outcome!r} on {listing(self.regressors) or 'a constant'}"
        size = f"{len(self.panel.units)} units, {len(self.panel.periods)} periods"
        return f"{type(self).__name__}({regression}; {regime}; {size})"

    @cached_property
    def _pooling(self) -> Pooling:
        return Pooling(self._design, self._candidates, self.time_effects)

    def _count(self, n_thresholds: int | None) -> int:
        return int(self.threshold is not None) if n_thresholds is None else n_thresholds

    def slope_homogeneity_test(self, n_thresholds: int | None = None) -> HypothesisTest:
        """Pesaran and Yamagata's test of common slopes, against slopes by unit (Chapter 16).

        The statistic is their adjusted one, and only large values reject. It assumes errors
        that are serially uncorrelated, with one variance in each unit. `details["units"]` counts
        the units that have more observations than coefficients; the others say nothing.

        Args:
            n_thresholds: The thresholds of the model with common slopes, whose effects are tested
                along with the slopes. By default one, or none without a threshold variable.
        """
        slopes, mask = self._pooling.slopes, self.panel.mask
        fit = slopes.regress(self._pooling.thresholds(self._count(n_thresholds)))
        y, resid = slopes.y.reshape(mask.shape), fit.resid.reshape(mask.shape)
        z = fit.z.reshape(-1, *mask.shape).swapaxes(0, 1)
        scores, lean = slope_test.dispersion(y, z, slopes.sample.basis, mask, resid)
        if len(scores) < 2:
            raise PanelError(
                "Fewer than two units have enough periods for slopes of their own. Use fewer "
                "regressors or averages."
            )
        stat, shift = (float(v.sum() / np.sqrt(len(v))) for v in (scores, lean))
        own = slope_test.own_resid(y, z)
        errors, together = symptoms.persistence(own, mask), symptoms.mean_correlation(own, mask)
        doubts = cautions.for_slope_test(errors, shift, together, bool(self.outcome_lags))
        details: dict[str, float] = {"units": len(scores)}
        null = "all units have the same slopes"
        return HypothesisTest("Pesaran-Yamagata", null, stat, stats.norm.sf(stat), details, doubts)
