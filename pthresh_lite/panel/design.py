"""What a specification resolves to: the columns in their roles, the proxies and the sample."""

from collections.abc import Callable

import numpy as np

from ..core import cce, search
from ..core.covariance import bartlett_weights
from ..errors import PanelError, check_choice, check_count
from . import checks
from .arrays import Panel
from .lags import warn_of_lagged_outcome
from .roles import CONSTANT, Roles


class Design:
    """All that a fit needs to know about its model. A model builds one, and its fits share it.

    Attributes:
        sample: The arrays, with the regression that has no threshold already done.
        n_factors: The number of principal components kept, or `None` for the plain averages.
        eigenvalues: With `n_factors`, the eigenvalues of the whitened averages.
    """

    def __init__(
        self, panel: Panel, roles: Roles, regime: str, scale: str, n_factors: int | str | None
    ) -> None:
        check_choice("regime", regime, ["below", "above"])
        check_choice("scale", scale, ["level", "percentile"])
        self.panel, self.roles, self.regime, self.scale = panel, roles, regime, scale
        if roles.averages:
            checks.check_averages(panel)
        paths = [np.ones(panel.mask.shape[1])] * bool(roles.intercept)
        paths += [checks.observed_path(panel, name) for name in roles.observed]
        self._known = np.reshape(paths, (len(paths), panel.mask.shape[1]))
        self._averaged = panel.stack(roles.averages)
        self.n_factors: int | None = None
        self.eigenvalues: np.ndarray | None = None
        self.proxies = self.proxies_of(slice(None)) if n_factors is None else self._keep(n_factors)
        self.sample = self._project()

    def _keep(self, n_factors: int | str) -> np.ndarray:
        """Settle the number of components, and return the proxies with that many."""
        if not self.roles.averages:
            raise PanelError("n_factors needs averages to work on. Drop it, or name averages.")
        count = None
        if n_factors != "auto":
            check_count('n_factors, unless it is "auto",', n_factors, 1, len(self.roles.averages))
            count = int(n_factors)
        kept, self.eigenvalues = cce.principal_averages(
            self._averaged, self.panel.mask, self._known, count
        )
        self.n_factors = len(kept)
        return np.vstack([self._known, kept])

    def proxies_of(self, units: slice | np.ndarray) -> np.ndarray:
        """The known factors, then the averages over `units` or their principal components."""
        columns, mask = self._averaged[units], self.panel.mask[units]
        if self.n_factors is None:
            return np.vstack([self._known, cce.cross_section_averages(columns, mask)])
        kept, _ = cce.principal_averages(columns, mask, self._known, self.n_factors)
        return np.vstack([self._known, kept])

    def _project(self) -> cce.Sample:
        panel, roles = self.panel, self.roles
        checks.check_periods(panel, len(self.proxies) + len(roles.regressors) + 1, "the regression")
        y = panel.values[roles.outcome]
        x = self._averaged if roles.averages == roles.regressors else panel.stack(roles.regressors)
        columns = {CONSTANT: panel.mask} | {name: panel.values[name] for name in roles.regressors}
        w = np.empty((len(y), len(roles.switching), y.shape[1]))
        for j, name in enumerate(roles.switching):
            w[:, j] = columns[name]
        q = np.where(
            panel.mask, 0.0 if roles.threshold is None else panel.values[roles.threshold], np.inf
        )
        q = search.percentiles(q) if self.scale == "percentile" else q
        basis, resid = cce.project(y, x, panel.mask, self.proxies)
        sample = cce.Sample(x, w, q, y, panel.mask, basis, resid, self.regime == "above")
        checks.check_rank(panel, sample, roles.regressors)
        warn_of_lagged_outcome(panel, roles)
        return sample

    def lag_weights(self, cov: str, bandwidth: int | None) -> np.ndarray:
        """Each unit's Newey-West weights, for the arguments `cov` and `bandwidth` of a fit."""
        check_choice("cov", cov, ["hac", "hc"])
        if bandwidth is not None:
            check_count("bandwidth", bandwidth, 0, self.panel.mask.shape[1] - 1)
            if cov == "hc" and bandwidth:
                raise PanelError('cov="hc" uses no lags. Drop bandwidth, or use cov="hac".')
        return bartlett_weights(self.panel.mask.sum(axis=1), 0 if cov == "hc" else bandwidth)

    def if_averaged(self, caution: Callable[[int, int], list[str]]) -> list[str]:
        """A caution about N and T, which matter only where averages stand in for factors."""
        longest = int(self.panel.mask.sum(axis=1).max())
        return caution(len(self.panel.units), longest) if self.roles.averages else []
