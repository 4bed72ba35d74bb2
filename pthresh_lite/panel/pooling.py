"""A design set up for slopes that all units share, with the checks that this needs."""

import numpy as np

from ..core import search
from ..core.homogeneous import CommonSlopes, Within
from ..errors import PanelError, check_count
from .candidates import Candidates
from .design import Design
from .precision import lost_in_rounding

MOST_TIME_EFFECTS = 5000


class Pooling:
    """The regression with common slopes, and its thresholds as far as they have been asked for."""

    def __init__(self, design: Design, candidates: Candidates, time_effects: bool) -> None:
        if not isinstance(time_effects, bool | np.bool_):
            raise PanelError(f"time_effects must be True or False, not {time_effects!r}.")
        if time_effects and design.panel.mask.shape[1] > MOST_TIME_EFFECTS:
            raise PanelError(
                f"time_effects=True allows at most {MOST_TIME_EFFECTS:,} periods. Use the "
                "cross-section averages in its place, or coarser periods."
            )
        self.design, self.time_effects = design, bool(time_effects)
        sample = design.net_of_proxies()
        self.nobs = int(sample.mask.sum())
        least = int(search.fewest_in_a_regime(self.nobs, candidates.trim, sample.w.shape[1]))
        within = Within(sample, time_effects)
        self.slopes = CommonSlopes(sample, design.x, within, candidates.of_all_rows(sample), least)
        self._found: list[list[int]] = [[]]
        self._check_rank()

    def freedom(self, n_thresholds: int) -> int:
        """The observations less the coefficients."""
        roles = self.design.roles
        slopes = len(roles.regressors) + n_thresholds * len(roles.switching)
        freedom = self.nobs - self.slopes.within.absorbed - slopes
        if freedom < 1:
            raise PanelError(
                f"{self.nobs:,} observations are too few for {self.nobs - freedom:,} coefficients, "
                "counting each unit's own. Use fewer averages, regressors or thresholds."
            )
        return freedom

    def _check_rank(self) -> None:
        self.freedom(0)
        fit = self.slopes.regress([])
        x = self.design.x.swapaxes(0, 1).reshape(fit.basis.shape)
        lost = lost_in_rounding(fit.basis[None], x[None])[0]
        for name, collinear in zip(self.design.roles.regressors, lost, strict=True):
            if collinear:
                raise PanelError(
                    f"The regressor {name!r} adds nothing to the regressors before it and to what "
                    f"is removed ({self.design.removed(self.time_effects)}). It may be collinear "
                    "with them, never change within a unit, or be common to all units. Drop it."
                )
        y = self.slopes.sample.y
        if fit.resid @ fit.resid <= 1e-24 * np.sum(y**2):
            raise PanelError(
                "The outcome is constant within units or fitted exactly without a threshold. Look "
                "for an accounting identity."
            )

    def thresholds(self, count: int, name: str = "n_thresholds") -> list[int]:
        """The candidates of the best `count` thresholds, ascending."""
        check_count(name, count, 0)
        if count:
            self.design.require_threshold(f"only {name}=0")
            self.freedom(count)
        while len(self._found) <= count:
            more = self.slopes.add_threshold(self._found[-1]) if len(self.slopes.places) else None
            if more is None:
                raise PanelError(
                    f"There is no room for threshold number {len(self._found)}: each candidate "
                    "leaves a regime too small or makes the regressors collinear. Lower trim or "
                    f"{name}, widen grid, or let fewer regressors switch."
                )
            self._found.append(more)
        return self._found[count]
