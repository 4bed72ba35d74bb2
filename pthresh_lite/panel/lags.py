"""Lags on the panel's calendar."""

import numpy as np

from ..errors import warn
from .arrays import Panel
from .roles import Roles

LONGEST_LAG_LOOKED_FOR = 4
CELLS_LOOKED_AT = 5000


def warn_of_lagged_outcome(panel: Panel, roles: Roles) -> None:
    """Warn of a column that is a past outcome, in any units, or the sum of past outcomes.

    The sum is the lagged level in a regression of growth, which causes the same bias.
    """
    n_units, n_periods = panel.mask.shape
    some = slice(None, None, max(1, min(n_units // 3, n_units * n_periods // CELLS_LOOKED_AT)))

    def series(name: object) -> np.ndarray:
        return np.where(panel.mask[some], panel.values[name][some], np.nan)[:, :CELLS_LOOKED_AT]

    y = series(roles.outcome)
    for name in dict.fromkeys(roles.explanatory):
        change = np.diff(series(name))  # which removes whatever a unit's mean added
        pasts = [
            (change[:, lag:], np.diff(y)[:, :-lag]) for lag in range(1, LONGEST_LAG_LOOKED_FOR + 1)
        ]
        if any(_proportional(now, past) for now, past in [*pasts, (change, y[:, :-1])]):
            warn(
                f"{name!r} is made of the lagged outcome {roles.outcome!r}, so it is not "
                "exogenous. The slopes are then biased by a term of order 1/T, and a 95% interval "
                "can cover less than half of the time. Drop it: the errors may be serially "
                "correlated."
            )


def _proportional(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether a is one multiple of b, up to rounding, nearly wherever both are known and move."""
    moving = np.isfinite(a + b) & ((a != 0) | (b != 0))
    if moving.sum() < 20:
        return False
    a, b = a[moving], b[moving]
    multiple = np.median(a[b != 0] / b[b != 0]) if b.any() else 0.0
    return bool(np.mean(np.abs(a - multiple * b) < 0.05 * np.abs(multiple * b)) > 0.8)
