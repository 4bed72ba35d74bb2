"""Lags on the panel's calendar."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import MOST_CELLS, PanelError, check_count, naming, warn
from .arrays import Panel, check_duplicates, check_spelling, factorise
from .calendar import calendar_places
from .columns import Columns
from .doubts import calendar_doubt
from .roles import Roles, lag_name

LONGEST_LAG_LOOKED_FOR = 4
CELLS_LOOKED_AT = 5000


def lag(
    data: pd.DataFrame,
    column: Hashable,
    periods: int = 1,
    *,
    unit: Hashable = None,
    time: Hashable = None,
) -> pd.Series:
    """A column's value some periods earlier in the same unit. It never reaches across a gap.

    The answer has the index of `data`, whose rows may be in any order. It is missing where the
    unit has no row for the earlier period.

    Args:
        data: One row for each unit and period.
        column: The column to lag.
        periods: How far back, in steps of the calendar. A negative number gives a lead.
        unit: As in `ThresholdModel`.
        time: As in `ThresholdModel`.

    Example:
        >>> data = pd.DataFrame({"id": "a", "year": [2000, 2001, 2003], "x": [1.0, 2.0, 3.0]})
        >>> lag(data, "x", unit="id", time="year").tolist()
        [nan, 1.0, nan]
    """
    check_count("periods", periods, -MOST_CELLS, MOST_CELLS)
    source = Columns(data)
    values, (unit_labels, time_labels) = source.series(column), source.identifiers(unit, time)
    (unit_codes, units), (time_codes, times) = factorise(unit_labels), factorise(time_labels)
    known, earlier = np.flatnonzero((unit_codes >= 0) & (time_codes >= 0)), np.full(len(values), -1)
    if len(known):
        check_spelling(units)
        check_duplicates(unit_labels, time_labels)
        places = calendar_places(times, times.name)
        if doubt := calendar_doubt(times, places):
            warn(doubt)
        owner, place = unit_codes[known], places[time_codes[known]]
        here, there = (pd.MultiIndex.from_arrays([owner, p]) for p in (place, place - periods))
        earlier[known] = np.append(known, -1)[here.get_indexer(there)]
    array: Any = values.array
    return pd.Series(
        array.take(earlier, allow_fill=True), values.index, name=lag_name(column, periods)
    )


def with_outcome_lags(panel: Panel, roles: Roles) -> Panel:
    """The panel with the outcome's lags as columns, less the rows that lack one of them."""
    if not roles.lags:
        return panel
    mask, values = panel.mask.copy(), dict(panel.values)
    for periods, name in enumerate(roles.lags, start=1):
        values[name] = np.roll(panel.values[roles.outcome], periods, axis=1)
        mask &= np.roll(panel.mask, periods, axis=1)
        mask[:, :periods] = False
    kept, seen = mask.sum(axis=1) > 0, mask[:, panel.places].sum(axis=0) > 0
    run = f"{len(roles.lags) + 1} neighbouring periods, which outcome_lags={len(roles.lags)} needs"
    if not kept.any():
        raise PanelError(f"No unit has {run}. Use fewer lags, or check the time column.")
    if not kept.all():
        warn(f"Dropped {naming(panel.units[~kept])}, for lack of {run}.")
    values = {name: (array * mask)[kept] for name, array in values.items()}
    return Panel(panel.units[kept], panel.periods[seen], panel.places[seen], mask[kept], values)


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
                "can cover less than half of the time. Remove it, and use outcome_lags= for "
                "a lag that is allowed for (Chapter 17)."
            )


def _proportional(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether a is one multiple of b, up to rounding, nearly wherever both are known and move."""
    moving = np.isfinite(a + b) & ((a != 0) | (b != 0))
    if moving.sum() < 20:
        return False
    a, b = a[moving], b[moving]
    multiple = np.median(a[b != 0] / b[b != 0]) if b.any() else 0.0
    return bool(np.mean(np.abs(a - multiple * b) < 0.05 * np.abs(multiple * b)) > 0.8)
