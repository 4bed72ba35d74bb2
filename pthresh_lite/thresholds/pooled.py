"""One threshold and one threshold effect (Chapter 10)."""

from dataclasses import replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy import stats

from .. import cautions
from ..comparison import Column
from ..core import confidence, pooled, symptoms
from ..core.cce import Regression, project, regress
from ..core.covariance import Estimates, estimate, newey_west
from ..core.search import Steps
from ..errors import PanelError
from ..panel.design import Design
from .common import CommonThresholdFit


class PooledFit(CommonThresholdFit):
    """One threshold and one threshold effect.

    `params` repeats the common effect in every row. The errors of the units' own slopes treat it
    as known, since it is estimated from N times as many observations. This fit also removes the
    averages of W(gamma), so its `rss` and `mbic` are not comparable with the other fits'.

    Attributes:
        delta: The pooled threshold effect, by term.
        delta_bse: Its standard errors, which assume that the effect really is common. The default
            intervals and the mean group widen them a little, by using leave-one-out residuals.
    """

    _title = "Pooled threshold effect"

    def __init__(
        self,
        model: Any,
        design: Design,
        weights: np.ndarray,
        steps: Steps,
        paper: bool,
    ) -> None:
        sample = design.sample
        best = pooled.pool(sample, steps.minimiser(), bool(design.roles.averages))
        if np.isnan(best.bread).any():
            raise PanelError(
                "The switched regressors are the same in every unit, so their averages absorb "
                "them. Let a regressor switch that differs between units, or pass averages=[]."
            )
        terms = pooled.wald_terms(sample, best, weights, paper)
        self._delta = best.delta[0]
        self._delta_cov = pooled.signed_estimates(terms, np.ones((1, len(sample.y))))[1][0, 0]
        self._doubts = [
            *cautions.for_printed_variance(paper),
            *cautions.for_pooled_lag(design.roles.lag_switches),
            *cautions.for_shared_pooled_error(symptoms.pooled_sharing(best, weights)),
            *cautions.for_unequal_effects(
                0 if paper else symptoms.dispersion(best, self._delta_cov)
            ),
        ]
        self._n_extra_proxies = best.w_bar.shape[1]
        y = sample.y - self._delta @ sample.switched(best.gamma)
        basis, resid = project(y, sample.x, sample.mask, np.vstack([design.proxies, *best.w_bar]))
        self._net = replace(sample, y=y, basis=basis, resid=resid)
        # Residuals are smaller than errors (Chapter 5). The default intervals allow for that.
        scores = best.bread[0] @ best.w[0] * self._regression().leave_one_out_resid()[:, None]
        self._careful_cov = self._delta_cov if paper else newey_west(scores, weights).sum(axis=0)
        super().__init__(model, design, weights, steps)
        self.delta = self.params.iloc[0, len(design.roles.regressors) :].rename("delta")
        self.delta_bse = self.bse.iloc[0, len(design.roles.regressors) :].rename("std_error")

    def _estimate(self) -> Estimates:
        own, r = estimate(self._net, None, self._weights), len(self._delta)
        params = np.hstack([own.params, np.tile(self._delta, (len(own.params), 1))])
        covariance = np.pad(own.covariance, [(0, 0), (0, r), (0, r)])
        covariance[:, -r:, -r:] = self._delta_cov
        return Estimates(params, covariance, own.resid)

    def _parameter_counts(self) -> tuple[int, int]:
        # The loadings on the averages of W(gamma) lower the RSS like any other unit parameter.
        return len(self._roles.regressors) + self._n_extra_proxies, len(self._delta) + 1

    def _regression(self) -> Regression:
        return regress(self._net, None)

    def _column(self) -> Column:
        return super()._column()._replace(facts=self._design.facts("mean group, pooled effect"))

    def _leave_one_out_resid(self) -> np.ndarray:
        return self._searched_fit(self.threshold)[1] / self._room

    def _searched_fit(self, gamma: float) -> tuple[pooled.Pooled, np.ndarray]:
        """The regression of the search, which has no averages of W(gamma), and its residuals."""
        fit = pooled.pool(self._sample, np.array([gamma]), with_averages=False)
        if np.isnan(fit.bread).any():
            raise PanelError("The stated threshold leaves one regime only. State another value.")
        return fit, fit.y[0] - fit.delta[0] @ fit.w[0]

    def _rss_at(self, gamma: np.ndarray) -> np.ndarray:
        return np.array([np.sum(self._searched_fit(gamma[0])[1] ** 2)])

    @cached_property
    def _sigma_squared(self) -> np.ndarray:
        return np.maximum(self._steps.rss.min(axis=1) / self.nobs, 1e-200)

    @cached_property
    def _room(self) -> np.ndarray:
        return regress(self._sample, None).room

    def _corrected_moments(self, gamma: float) -> tuple[float, float]:
        fit, resid = self._searched_fit(gamma)
        resid, n_units = resid / np.sqrt(self._room), len(resid)
        scores = fit.bread[0] @ fit.w[0] * resid[:, None]
        variance = (scores @ scores.mT).sum(axis=0, keepdims=True)
        tested, delta = np.full(n_units, gamma), np.tile(fit.delta, (n_units, 1))
        top, local = confidence.local_moments(self._sample, tested, delta, resid)
        return top.sum(), confidence.drift(local.sum(axis=0, keepdims=True), fit.delta, variance)

    def _union_limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        units = np.arange(len(self._units))
        lower, upper = confidence.union_intervals(self._net, units, None, self._weights, alpha)
        margin = stats.norm.isf(alpha / 2) * np.sqrt(np.diag(self._careful_cov))
        effects = np.tile(self._delta, (len(units), 1))
        return np.hstack([lower, effects - margin]), np.hstack([upper, effects + margin])

    def _interval_cautions(self) -> list[str]:
        long = self._design.if_averaged(cautions.for_long_panel)
        return [*self._doubts, *long, *super()._interval_cautions()]

    def _mean_group_cautions(self) -> list[str]:
        return [*self._doubts, *self._regime_cautions()]

    def _passed_on(self) -> np.ndarray:
        """N x k x r: how an error in the common effect moves each unit's estimates."""
        shift = self._regression().influence @ self._sample.switched(self._gamma).mT
        return np.concatenate([-shift, np.tile(np.eye(len(self._delta)), (len(shift), 1, 1))], 1)

    def _unit_covariance(self) -> np.ndarray:
        own, passed_on, r = self._estimates.covariance.copy(), self._passed_on(), len(self._delta)
        own[:, -r:, -r:] = 0
        return own + passed_on @ self._delta_cov @ passed_on.mT

    def _mean_group_covariance(self) -> np.ndarray:
        # An error in the common effect moves every unit's slopes together, so it does not show
        # in their dispersion and is added here.
        passed_on = self._passed_on().mean(axis=0)
        return super()._mean_group_covariance() + passed_on @ self._careful_cov @ passed_on.T

    def cross_section_bootstrap(self, *args: Any, **options: Any) -> NoReturn:
        """Refused: the bootstrap is of a mean group, and a pooled effect is not one."""
        raise PanelError(
            "The cross-section bootstrap corrects a mean of unit effects, and a pooled fit has "
            "one effect only. Use it on fit_semi_homogeneous() or fit_linear()."
        )
