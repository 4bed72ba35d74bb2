"""One threshold and one threshold effect (Chapter 10)."""

from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from ..core import confidence, pooled
from ..core.cce import project, regress
from ..core.covariance import Estimates, estimate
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
        delta_bse: Its standard errors, which assume that the effect really is common.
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
        self._delta, unflipped = best.delta[0], np.ones((1, len(sample.y)))
        self._delta_cov = pooled.variances(sample, best, weights, unflipped, paper)[0, 0]
        self._n_extra_proxies = best.w_bar.shape[1]
        y = sample.y - self._delta @ sample.switched(best.gamma)
        basis, resid = project(y, sample.x, sample.mask, np.vstack([design.proxies, *best.w_bar]))
        self._net = replace(sample, y=y, basis=basis, resid=resid)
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

    def _leave_one_out_resid(self) -> np.ndarray:
        return regress(self._net, None).leave_one_out_resid()

    def _rss_at(self, gamma: np.ndarray) -> np.ndarray:
        rss = pooled.pool(self._sample, gamma[:1], bool(self._roles.averages)).rss
        if np.isinf(rss[0]):
            raise PanelError("The stated threshold leaves one regime only. State another value.")
        return rss

    def _union_limits(self, alpha: float) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = self._wald_limits(alpha)
        units, own = np.arange(len(self._units)), len(self._roles.regressors)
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
