"""Warnings that the units and periods may not be what the user meant."""

import re

import numpy as np
import pandas as pd

from ..errors import listing, warn

_TIME_NAME = re.compile(
    r"(.*[ _])?(f?year|yr|t|time|period|date|day|week|month|quarter|qtr|wave)s?"
)
_UNIT_NAME = re.compile(r".*(id|unit|entity|firm|bank|country|state|region|code)")
_DATED = re.compile(r"(?<!\d)(1[6-9]|20)\d\d(\d\d?|[01]\d[0-3]\d)?(?!\d)")
_PERIODS_IN_A_YEAR = (3, 4, 6, 12)


def is_dated(labels: pd.Index) -> bool:
    """Whether each of the first few labels is a date, or holds a year."""
    return all(_DATED.search(str(label)) for label in labels[:100])


def warn_of_swapped_index(index: pd.MultiIndex) -> None:
    first, second = (_signs_of_time(level) for level in index.levels)
    if first > second:
        warn(
            f"The index is read as (unit, period), but its first level looks like time: "
            f"{listing(index.levels[0], 3)}. Pass data.swaplevel(), or name the levels with unit= "
            "and time=."
        )


def _signs_of_time(level: pd.Index) -> int:
    """A level's type says most, then its name, then its values."""
    name = str(level.name).lower()
    typed = level.inferred_type in ("datetime64", "datetime", "date", "period", "timedelta64")
    named = 1 if _TIME_NAME.fullmatch(name) else -bool(_UNIT_NAME.fullmatch(name))
    return 6 * typed + 2 * named + is_dated(level)


def calendar_doubt(periods: pd.Index, places: np.ndarray) -> str | None:
    """What to say of a calendar that is mostly gaps, or has the same gap again and again."""
    order = places.argsort()
    steps, length = np.diff(places[order]), int(places.max()) + 1
    if 2 * len(places) < length:
        fault = f"is mostly gaps: it has {length:,} periods, and {len(places):,} of them occur"
    elif len(places) < length and _gap_recurs(places[order], length):
        fault = "has the same gap in every year or cycle"
    else:
        return None
    before_gap = periods.take(order[[steps.argmax()]])
    return (
        f"The calendar inferred from {periods.name!r} {fault}. The longest gap follows "
        f"{listing(before_gap)}, and lags stop at gaps. Correct any stray "
        "period; or, if the periods are neighbours, number them 1, 2, 3, ..."
    )


def _gap_recurs(places: np.ndarray, length: int) -> bool:
    for cycle in _PERIODS_IN_A_YEAR:
        absent = np.setdiff1d(np.arange(cycle), places % cycle)
        if len(absent) and absent.min() + cycle < length:
            return True
    # Years differ a little in their number of days and weeks.
    steps = np.diff(places)
    apart = np.diff(places[:-1][steps > max(1, 0.7 * steps.max())])
    return len(apart) > 1 and bool(np.ptp(apart) <= 0.03 * apart.mean())
