"""A DataFrame becomes checked N x T arrays and a mask of the observed cells."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import MOST_CELLS, PanelError, listing, naming, warn
from .calendar import calendar_places
from .columns import Columns
from .doubts import calendar_doubt


@dataclass(frozen=True)
class Panel:
    units: pd.Index
    periods: pd.Index  # the labels that occur, in time order
    places: np.ndarray  # the column of each of them; a period that no unit has is an empty column
    mask: np.ndarray
    values: dict[Hashable, np.ndarray]  # N x T, zero where unobserved

    def stack(self, names: Sequence[Hashable]) -> np.ndarray:
        """N x K x T."""
        if not names:
            return np.empty((len(self.units), 0, self.mask.shape[1]))
        return np.stack([self.values[name] for name in names], axis=1)

    def series(self, array: np.ndarray, name: str) -> pd.Series:
        """The observed cells of an N x T array, indexed by unit and period."""
        rows, columns = np.nonzero(self.mask)
        labels = [self.units[rows], self.periods[np.searchsorted(self.places, columns)]]
        return pd.Series(array[self.mask], index=pd.MultiIndex.from_arrays(labels), name=name)

    def constant_units(self, name: Hashable) -> np.ndarray:
        """True for each unit in which the variable never changes."""
        values = self.values[name]
        first = values[np.arange(len(values)), self.mask.argmax(axis=1)]
        return ~((values != first[:, None]) & self.mask).any(axis=1)

    def common_value(self, name: Hashable) -> np.ndarray | None:
        """The variable's path over time if all units share it, and otherwise None."""
        values = self.values[name]
        path = values[self.mask.argmax(axis=0), np.arange(values.shape[1])]
        return path if np.allclose(values, path * self.mask, rtol=1e-12, atol=0) else None


def build_panel(
    source: Columns, names: Sequence[Hashable], unit: Hashable | None, time: Hashable | None
) -> Panel:
    """Check the named columns and lay them out by unit and period. The data are not changed."""
    unit_labels, time_labels = source.identifiers(unit, time)
    columns = {name: source.numbers(name) for name in names}
    unit_codes, units = factorise(unit_labels)
    time_codes, periods = factorise(time_labels)
    missing = {name: np.isnan(column) for name, column in columns.items()}
    missing |= {units.name: unit_codes < 0, periods.name: time_codes < 0}
    dropped = np.logical_or.reduce(list(missing.values()))
    if dropped.all():
        counts = ", ".join(f"{name!r} lacks {gap.sum():,}" for name, gap in missing.items())
        raise PanelError(
            f"None of the {len(dropped):,} rows is complete: {counts}. Check the data."
        )
    if dropped.any():
        # An incomplete row can still be the twin of a complete one.
        check_duplicates(unit_labels, time_labels)
        kept_units, unit_codes = np.unique(unit_codes[~dropped], return_inverse=True)
        kept_periods, time_codes = np.unique(time_codes[~dropped], return_inverse=True)
        _warn_dropped(dropped, missing, units.delete(kept_units))
        units, periods = units[kept_units], periods[kept_periods]
        columns = {name: column[~dropped] for name, column in columns.items()}
    check_spelling(units)
    _check_size(len(units), len(periods), periods.name)
    places = calendar_places(periods, periods.name)
    _check_size(len(units), int(places.max()) + 1, periods.name)

    mask = np.zeros((len(units), places.max() + 1), dtype=bool)
    cells = unit_codes * mask.shape[1] + places[time_codes]
    mask.ravel()[cells] = True
    if np.count_nonzero(mask) < len(cells):
        check_duplicates(unit_labels, time_labels)
    if doubts := [d for d in (_uneven(mask, periods.name), calendar_doubt(periods, places)) if d]:
        warn(" ".join(doubts))
    values = {name: np.zeros(mask.shape) for name in columns}
    for name, column in columns.items():
        values[name].ravel()[cells] = column
    return Panel(units, periods[places.argsort()], np.sort(places), mask, values)


def factorise(labels: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Each row's number among the sorted distinct labels, or -1 if it has no label."""
    values: Any = labels.to_numpy() if isinstance(labels.dtype, np.dtype) else labels.array
    try:
        # Without a hint pandas builds a hash table as long as the column.
        codes, distinct = pd.factorize(values, sort=True, size_hint=1024)
    except TypeError:  # labels of mixed kinds have no order
        codes, distinct = pd.factorize(values)
    return codes, pd.Index(distinct, name=labels.name)


def check_spelling(units: pd.Index) -> None:
    if pd.api.types.is_numeric_dtype(units.dtype):
        return
    texts = pd.Index([str(label).strip() for label in units])
    twins = texts.duplicated(keep=False)
    if twins.any():
        raise PanelError(
            f"Column {units.name!r} has labels that differ only in spaces or type: "
            f"{listing(units[twins])}. Make them one with .astype(str).str.strip()."
        )
    doubtful = texts.str.casefold().duplicated(keep=False) | (texts == "")
    if doubtful.any():
        warn(
            f"Column {units.name!r} has labels that are blank or differ only in case: "
            f"{listing(units[doubtful])}. Each was taken as a unit; correct them if it is not."
        )


def _check_size(n_units: int, n_periods: int, time: Hashable) -> None:
    if n_units * n_periods > MOST_CELLS:
        raise PanelError(
            f"{n_units:,} units by {n_periods:,} periods is above the limit of {MOST_CELLS:,} "
            f"cells. If {time!r} holds timestamps, round them to the period that the units share, "
            "for example with .dt.to_period('M')."
        )


def _uneven(mask: np.ndarray, time: Hashable) -> str | None:
    if 2 * np.count_nonzero(mask[:, 1:] & mask[:, :-1]) >= np.count_nonzero(mask) - len(mask):
        return None
    return (
        f"The periods in {time!r} are unevenly spaced: most observations follow a gap, and "
        "lags stop at gaps. If units date the same period differently, round the dates, as "
        "with .dt.to_period('Y'). If the periods are neighbours, number them 1, 2, 3, ..."
    )


def check_duplicates(units: pd.Series, periods: pd.Series) -> None:
    pairs = pd.DataFrame({"unit": units.to_numpy(), "period": periods.to_numpy()}).dropna()
    twins = pairs[pairs.duplicated()]
    if twins.empty:
        return
    raise PanelError(
        f"There are {len(twins):,} duplicate rows for a unit and period, the first for unit "
        f"{listing(twins['unit'][:1])} in period {listing(twins['period'][:1])}. Keep one row "
        f"for each, or check that {units.name!r} and {periods.name!r} identify the rows."
    )


def _warn_dropped(dropped: np.ndarray, missing: dict[Hashable, np.ndarray], lost: pd.Index) -> None:
    counts = ", ".join(f"{gap.sum():,} in {name!r}" for name, gap in missing.items() if gap.any())
    units = f" No row is left for {naming(lost)}." if len(lost) else ""
    warn(
        f"Dropped {dropped.sum():,} of {len(dropped):,} rows with missing values ({counts}).{units}"
        " Fill or drop them beforehand to silence this."
    )
