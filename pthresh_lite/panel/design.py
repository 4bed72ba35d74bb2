"""What a specification resolves to: the columns in their roles, the proxies and the sample."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..core import cce, search
from ..core.covariance import bartlett_weights
from ..core.dynamics import LagColumn
from ..errors import PanelError, check_choice, check_count
from . import checks
from .arrays import Panel
from .roles import CONSTANT, Roles


class Design:
    """All that a fit needs to know about its model. A model builds one, and its fits share it.

    Attributes:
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
        self.x, self.w, self.q = self._arrays()
        self.y, self.above = panel.values[roles.outcome], regime == "above"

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

    def _arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The regressors, those that switch, and the threshold variable on its scale."""
        panel, roles = self.panel, self.roles
        x = self._averaged if roles.averages == roles.regressors else panel.stack(roles.regressors)
        columns = {CONSTANT: panel.mask} | {name: panel.values[name] for name in roles.regressors}
        w = np.empty((len(x), len(roles.switching), x.shape[2]))
        for j, name in enumerate(roles.switching):
            w[:, j] = columns[name]
        q = 0.0 if roles.threshold is None else panel.values[roles.threshold]
        q = np.where(panel.mask, q, np.inf)
        return x, w, search.percentiles(q) if self.scale == "percentile" else q

    def _projected(self, x: np.ndarray) -> cce.Sample:
        basis, resid = cce.project(self.y, x, self.panel.mask, self.proxies)
        return cce.Sample(x, self.w, self.q, self.y, self.panel.mask, basis, resid, self.above)

    @cached_property
    def sample(self) -> cce.Sample:
        """The arrays, with each unit's regression that has no threshold already done."""
        needed = len(self.proxies) + len(self.roles.regressors) + 1
        checks.check_periods(self.panel, needed, "the regression")
        sample = self._projected(self.x)
        checks.check_rank(self.panel, sample, self.roles.regressors)
        return sample

    def net_of_proxies(self) -> cce.Sample:
        """The same without the regressors, for a model that pools them."""
        return self._projected(self.x[:, :0])

    def require_threshold(self, possible: str) -> None:
        if self.roles.threshold is None:
            raise PanelError(
                f"This model has no threshold variable, so it offers {possible}. Build it again "
                "with threshold=."
            )

    @property
    def threshold_label(self) -> str:
        percentile = " (percentile)" if self.scale == "percentile" else ""
        return f"threshold of {self.roles.threshold}{percentile}"

    def removed(self, time_effects: bool = False) -> str:
        """In words, what is projected out before the slopes are estimated."""
        present = {
            "unit effects": self.roles.intercept,
            "time effects": time_effects,
            "averages": self.roles.averages,
            "observed factors": self.roles.observed,
        }
        return ", ".join(name for name, there in present.items() if there) or "nothing"

    def facts(self, slopes: str, time_effects: bool = False) -> list[str]:
        """The last rows of a table of several fits."""
        counts = len(self.panel.units), self.panel.mask.sum()
        return [slopes, self.removed(time_effects), *(f"{count:,}" for count in counts)]

    def lag_columns(self, gamma: np.ndarray | None) -> list[LagColumn]:
        """The columns of the regression at N thresholds that are past outcomes."""
        roles, mask, columns = self.roles, self.panel.mask, []
        for lag, name in enumerate(roles.lags, start=1):
            columns.append(LagColumn(roles.regressors.index(name), lag, mask))
            if gamma is not None and name in roles.switching:
                term = len(roles.regressors) + roles.switching.index(name)
                columns.append(LagColumn(term, lag, mask & self.sample.regime(gamma)))
        return columns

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
