"""Find every piece of text in a table, and leave its numbers and dates as they are."""

import datetime
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_list_like

Change = Callable[[str], str]
_NOT_TEXT = (numbers.Number, datetime.date, datetime.timedelta, np.datetime64, np.bool_)


def is_text(value: Any) -> bool:
    """An interval, a tuple or any other object counts, since it is written as `str(value)`."""
    return not (value is None or value is pd.NA or isinstance(value, _NOT_TEXT))


def _changed(value: Any, change: Change) -> Any:
    if not is_text(value):
        return value
    text = change(str(value))
    return value if text == str(value) else text


def _changed_values(values: pd.Index | pd.Series, change: Change) -> Any:
    """Values that need no change keep their dtype, on which their format depends."""
    if values.dtype.kind in "biufcmM":
        return values
    old = list(values)
    new = [_changed(value, change) for value in old]
    if all(a is b for a, b in zip(old, new, strict=True)):
        return values
    return pd.Index(new, dtype=object, tupleize_cols=False)


def _changed_axis(axis: pd.Index, change: Change) -> pd.Index:
    names = [_changed(name, change) for name in axis.names]
    levels = [_changed_values(axis.get_level_values(k), change) for k in range(axis.nlevels)]
    if isinstance(axis, pd.MultiIndex):
        return pd.MultiIndex.from_arrays(levels, names=names)
    return levels[0].set_names(names)


def relabel(
    table: pd.DataFrame, options: dict[str, Any], change: Change
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table and the options of its export, with `change` made to the text of both."""
    frame = pd.DataFrame(table).copy()
    for position, (_, column) in enumerate(table.items()):
        if (values := _changed_values(column, change)) is not column:
            frame.isetitem(position, pd.Series(values, index=frame.index, dtype=object))  # type: ignore[arg-type]
    frame.index = _changed_axis(table.index, change)
    frame.columns = _changed_axis(table.columns, change)

    def key(label: Any) -> Any:
        if isinstance(label, tuple) and isinstance(table.columns, pd.MultiIndex):
            return tuple(_changed(part, change) for part in label)
        return _changed(label, change)

    options = dict(options)
    for name in ("columns", "header", "index_label"):
        if is_list_like(options.get(name)):
            options[name] = [key(label) for label in options[name]]
    if isinstance(options.get("index_label"), str):
        options["index_label"] = change(options["index_label"])
    if isinstance(formatters := options.get("formatters"), dict):
        options["formatters"] = {
            key(label) if label in table.columns else label: formatter
            for label, formatter in formatters.items()
        }
    return frame, options
