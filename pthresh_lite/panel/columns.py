"""Find the columns that a user names, once each, and check that they hold numbers."""

import difflib
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
import pandas as pd

from ..errors import PanelError, as_list, listing
from .doubts import warn_of_swapped_index
from .frames import as_pandas

Names = Hashable | Iterable[Hashable]

# Fourth powers of numbers beyond these sizes would leave the range of floating point.
SMALLEST, LARGEST = 1e-60, 1e60


def _plain(label: object) -> str:
    return "".join(str(label).split()).casefold()


class Columns:
    """A DataFrame's columns and index levels, under names that may differ in case and spaces."""

    def __init__(self, data: object) -> None:
        data = as_pandas(data)
        if not isinstance(data, pd.DataFrame):
            raise PanelError(
                f"data must be a pandas DataFrame, or a polars or Arrow table, not "
                f"{type(data).__name__}. Read a file with read_table; from simulate_panel "
                "take .data."
            )
        self._data = data
        levels = [level for level in data.index.names if level is not None and level not in data]
        self._labels = [*data.columns, *levels]
        self._found: dict[Hashable, Hashable] = {}

    def find(self, name: Hashable) -> Hashable:
        """The label that `name` means."""
        if not isinstance(name, Hashable):
            raise PanelError(f"One column name is needed here, not {name!r}.")
        if name not in self._found:
            self._found[name] = self._search(name)
        return self._found[name]

    def _search(self, name: Hashable) -> Hashable:
        matches = [label for label in self._labels if label == name]
        matches = matches or [label for label in self._labels if _plain(label) == _plain(name)]
        if len(matches) > 1:
            raise PanelError(
                f"{name!r} could mean any of the columns {listing(matches)}. "
                "Spell it exactly, or rename the columns so that they differ."
            )
        if not matches:
            spellings = {_plain(label): label for label in self._labels}
            close = difflib.get_close_matches(_plain(name), spellings, n=1)
            hint = f"Did you mean {spellings[close[0]]!r}? " if close else ""
            raise PanelError(
                f"There is no column {name!r}. {hint}The columns are {listing(self._labels, 12)}."
            )
        return matches[0]

    def names(self, role: str, names: Names, extra: Sequence[Hashable] = ()) -> list[Hashable]:
        """One name or several as a list: each a column or in `extra`, and none of them twice."""
        listed = as_list(names)
        found = [name if name in extra else self.find(name) for name in listed]
        if len(set(found)) < len(found):
            raise PanelError(f"{role} names a column twice: {listing(listed)}. List each once.")
        return listed

    def numbers(self, name: Hashable) -> np.ndarray:
        """The column as floats, NaN where it is missing."""
        return _numbers(self.series(name), name)

    def identifiers(self, unit: Hashable, time: Hashable) -> tuple[pd.Series, pd.Series]:
        """Each row's unit and period, from the named columns or else from the index."""
        if unit is not None and time is not None:
            if self.find(unit) == self.find(time):
                raise PanelError(f"unit and time are both {unit!r}. Name two different columns.")
            return self.series(unit), self.series(time)
        if unit is not None or time is not None:
            raise PanelError("Only one of unit= and time= is given. Name both, or neither.")
        index = self._data.index
        if not isinstance(index, pd.MultiIndex) or index.nlevels != 2:
            raise PanelError(
                f"The index has {index.nlevels} level(s), and a panel needs two: unit, then "
                "period. Name them with unit= and time=, after selecting or combining any third "
                "level."
            )
        warn_of_swapped_index(index)
        unit, time = index.names
        return self._level(0, unit or "unit"), self._level(1, time or "time")

    def series(self, name: Hashable) -> pd.Series:
        """The column as it is."""
        label = self.find(name)
        if label in self._data.columns:
            return self._data[label]
        return self._level(self._data.index.names.index(label), label)

    def _level(self, level: int, name: Hashable) -> pd.Series:
        index = self._data.index
        return pd.Series(index.get_level_values(level), index=index, name=name)


def _numbers(column: pd.Series, name: Hashable) -> np.ndarray:
    if column.dtype.kind in "mMc":
        raise PanelError(
            f"Column {name!r} holds {column.dtype} values. Convert it to real numbers."
        )
    if not pd.api.types.is_numeric_dtype(column.dtype):
        converted = pd.to_numeric(column.astype(object), errors="coerce")
        text = (converted.isna() & column.notna()).to_numpy()
        if text.any():
            row = int(text.argmax())
            raise PanelError(
                f"Column {name!r} must be numeric, but row {column.index[row]} holds "
                f"{column.iloc[row]!r} ({text.sum():,} such rows). Correct it, set it to missing, "
                "or use read_table, with missing= or value_labels=False if need be."
            )
        column = converted
    values = column.to_numpy(dtype=float, na_value=np.nan)
    size = max(np.fmax.reduce(values, initial=0), -np.fmin.reduce(values, initial=0))
    if np.isinf(size):
        raise PanelError(
            f"Column {name!r} is infinite in row {column.index[int(np.isinf(values).argmax())]}. "
            "Look for a division by zero or a log of zero; correct it or set it to missing."
        )
    if size and not SMALLEST < size < LARGEST:
        raise PanelError(
            f"Column {name!r} has values of size {size:.0e}. Rescale it to lie between "
            f"{SMALLEST:.0e} and {LARGEST:.0e}."
        )
    return values
