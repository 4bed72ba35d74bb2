"""The mean of the units' slopes, and inference about it (Chapters 8 and 12)."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from .cautions import for_chi_squared
from .errors import PanelError, check_alpha, listing
from .tables import Displayed, HypothesisTest, Table


class MeanGroup(Displayed):
    """The mean-group estimate of Theorem 7.

    Attributes:
        params: The average of the units' estimates, by term.
        cov: Its covariance: the covariance of the estimates across units, divided by N.
        bse: Its standard errors.
        cautions: Reasons to doubt them, which are printed with every table and test.
    """

    _title = "Mean group"

    def __init__(
        self,
        params: pd.Series,
        cov: np.ndarray,
        n_units: int | None = None,
        doubts: Sequence[str] = (),
    ) -> None:
        self.params, self._n_units, self.cautions = params, n_units, tuple(doubts)
        self.cov = Table(cov, index=params.index, columns=params.index)
        self.bse = pd.Series(np.sqrt(np.diag(cov)), index=params.index)

    def conf_int(self, alpha: float = 0.05) -> Table:
        """Normal intervals, `lower` and `upper` by term."""
        check_alpha(alpha)
        margin = stats.norm.isf(alpha / 2) * self.bse
        ends = {"lower": self.params - margin, "upper": self.params + margin}
        return Table(ends).with_cautions(self.cautions)

    def summary(self, alpha: float = 0.05) -> Table:
        """Estimates, standard errors and intervals by term."""
        columns = {"estimate": self.params, "std_error": self.bse, **self.conf_int(alpha)}
        return Table(columns).with_cautions(self.cautions)

    def _display(self) -> tuple[str, Table]:
        return self._title, self.summary()

    def wald_test(self, restrictions: Any = None, value: Any = 0.0) -> HypothesisTest:
        """Test R theta = value against a chi-squared law (Theorem 7, part ii).

        Args:
            restrictions: The rows of R. A row is a term's name, a dictionary of weights by term,
                or one number for each term. By default every term is restricted.
            value: One number for all rows, or one for each.

        Example:
            >>> import pthresh_lite as pt
            >>> panel = pt.simulate_panel(gamma_sd=0, rng=1)
            >>> group = panel.model().fit_semi_homogeneous().mean_group
            >>> group.wald_test([{"x1": 1, "x2": -1}, "x1:regime"], value=[0, 1]).details
            {'df': 2}
        """
        matrix = self._restriction_matrix(restrictions)
        try:
            target = np.broadcast_to(np.asarray(value, dtype=float), len(matrix))
        except ValueError as error:
            raise PanelError(f"value must be one number, or {len(matrix)} of them.") from error
        if not (np.isfinite(matrix).all() and np.isfinite(target).all()):
            raise PanelError("The restrictions or value hold NaN or infinity. Use finite numbers.")
        variance = matrix @ self.cov.to_numpy() @ matrix.T
        scale = np.sqrt(np.maximum(np.diag(variance), 1e-300))
        correlation = variance / np.outer(scale, scale)
        if np.linalg.eigvalsh(correlation)[0] < 1e-12:
            raise PanelError(
                "The restrictions are empty or redundant, or there are too few units to test so "
                "many. Drop the rows that repeat others."
            )
        gap = (matrix @ self.params.to_numpy() - target) / scale
        stat, df = float(gap @ np.linalg.solve(correlation, gap)), len(matrix)
        doubts = [*self.cautions, *for_chi_squared(stat, df, self._n_units or 0)]
        pvalue = stats.chi2.sf(stat, df)
        return HypothesisTest("Wald", "R theta = value", stat, pvalue, {"df": df}, doubts)

    def _restriction_matrix(self, restrictions: Any) -> np.ndarray:
        terms = list(self.params.index)
        if restrictions is None:
            return np.eye(len(terms))
        if isinstance(restrictions, pd.DataFrame):
            restrictions = restrictions.to_dict("records")
        single = isinstance(restrictions, str | Mapping | pd.Series) or np.isscalar(restrictions)
        single = single or all(isinstance(row, int | float | np.number) for row in restrictions)
        return np.array([_row(row, terms) for row in ([restrictions] if single else restrictions)])


def _row(row: Any, terms: list[Hashable]) -> np.ndarray:
    if isinstance(row, str | Mapping | pd.Series):
        weights = {row: 1.0} if isinstance(row, str) else dict(row)
        if unknown := [name for name in weights if name not in terms]:
            raise PanelError(f"There is no term {listing(unknown)}. Use {listing(terms, 20)}.")
        row = [weights.get(term, 0.0) for term in terms]
    if np.shape(row) != (len(terms),):
        raise PanelError(f"A restriction needs one weight for each of {listing(terms, 20)}.")
    return np.asarray(row, dtype=float)


class BootstrapMeanGroup(MeanGroup):
    """A mean group after the cross-section bootstrap.

    Attributes:
        params: The estimate less its bootstrap bias.
        bias: The mean of the draws less the original estimate.
        draws: The mean-group estimate of every draw.
    """

    _title = "Mean group, cross-section bootstrap"

    def __init__(
        self,
        original: pd.Series,
        draws: np.ndarray,
        n_units: int | None = None,
        doubts: Sequence[str] = (),
    ) -> None:
        self.draws, self._original = Table(draws, columns=original.index), original
        self.bias = self.draws.mean() - original
        super().__init__(original - self.bias, self.draws.cov().to_numpy(), n_units, doubts)

    def conf_int(self, alpha: float = 0.05) -> Table:
        """Basic bootstrap intervals: the draws' quantiles, reflected about the first estimate."""
        check_alpha(alpha)
        high, low = np.quantile(self.draws, [1 - alpha / 2, alpha / 2], axis=0, method="weibull")
        ends = {"lower": 2 * self._original - high, "upper": 2 * self._original - low}
        return Table(ends).with_cautions(self.cautions)
