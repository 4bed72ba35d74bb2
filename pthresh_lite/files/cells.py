"""Columns of cells become numbers, dates or text, whatever the country they were written in."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from ..errors import PanelError, warn
from .dates import parse_dates

MISSING = {"", ".", "..", "...", "\u2026", ":", "n/a", "#n/a", "n.a.", "nan"}
# These are missing among numbers only: among text, NA is Namibia.
MISSING_NUMBER = MISSING | {"na", "null", "none", "-", "--", "\u2013", "\u2014"}

_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u00a0\u2009\u202f'\u2019", " ")
    | {chr(0xFEE0 + ord(plain)): plain for plain in "0123456789.,+-%"}  # full-width forms
)
_CURRENCY = "$\u20ac\u00a3\u00a5"
_DECORATED = re.compile(rf"([+-]?)[{_CURRENCY}]? ?([+-]?[\d.,][\d.,eE +-]*?) ?[%{_CURRENCY}]?")


class Percent(float):
    """A spreadsheet's number that is shown with a percent sign."""


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    )


_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_OTHER = {".": ",", ",": "."}


def _readings(text: str) -> dict[str, float]:
    """The number that a text spells under each decimal mark that it allows."""
    text = text.translate(_PLAIN)
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return dict.fromkeys(_NUMBER, float(text))
    if text.startswith("(") and text.endswith(")"):  # accountants' negative numbers
        text = "-" + text[1:-1]
    if not (parts := _DECORATED.fullmatch(text)):
        return {}
    bare, found = parts[1] + parts[2], {}
    for mark, pattern in _NUMBER.items():
        if pattern.fullmatch(bare):
            digits = bare.replace(" ", "").replace(_OTHER[mark], "").replace(mark, ".")
            whole = len(digits) < 19 and digits.lstrip("+-").isdigit()
            found[mark] = int(digits) if whole else float(digits)
    return found


def looks_numeric(cell: Any) -> bool:
    return bool(_readings(cell)) if isinstance(cell, str) else isinstance(cell, int | float)


def typed_columns(
    columns: dict[str, list[Any]],
    lines: list[int],
    sep: str | None,
    decimal: str | None,
    dayfirst: bool | None,
) -> dict[str, Any]:
    """Convert every column. One in doubt about its decimal mark follows the rest of the file."""
    numeric = {name: found for name, cells in columns.items() if (found := _numbers_in(cells))}
    marks = {
        name: {mark for readings in found.values() if len(readings) == 1 for mark in readings}
        for name, found in numeric.items()
    }
    in_file = set().union(*marks.values())
    for name, cells in columns.items():
        if name in numeric:
            mark = decimal or _decimal_mark(name, numeric[name], marks[name], in_file, sep)
            columns[name] = _as_numbers(name, cells, lines, numeric[name], mark)
        else:
            columns[name] = _as_labels(name, cells, dayfirst)
    return columns


def _numbers_in(cells: list[Any]) -> dict[Any, dict[str, float]] | None:
    """The readings of each distinct cell, if the column is one of numbers."""
    found, n_present, n_numbers = {}, 0, 0
    for cell in cells:
        if cell not in found:
            own = dict.fromkeys(_NUMBER, cell) if isinstance(cell, int | float) else {}
            found[cell] = _readings(cell) if isinstance(cell, str) else own
        n_numbers += bool(found[cell])
        n_present += bool(found[cell]) or str(cell).lower() not in MISSING_NUMBER
    if _are_codes([cell for cell, readings in found.items() if readings and isinstance(cell, str)]):
        return None
    if not n_present:
        return None if set(found) == {"NA"} else found
    return found if 2 * n_numbers > n_present else None


def _are_codes(texts: list[str]) -> bool:
    """Labels that numbers would spoil: 004, a 17-digit ID, 01.1990, or 1990.1 beside 1990.10."""
    if all(re.fullmatch(r"\d+|\d\d\.\d{4}", text) for text in texts):
        return any(re.match(r"0\d|\d{16}", text) for text in texts)
    months = all(re.fullmatch(r"(1[5-9]|20)\d\d\.(0?[1-9]|1[012])", text) for text in texts)
    return months and any(text.endswith(".10") for text in texts)


def _decimal_mark(
    name: str, found: dict[Any, dict[str, float]], own: set[str], in_file: set[str], sep: str | None
) -> str:
    """The mark that the column's own values require, or else the one that the file's do."""
    if len(own) > 1:
        point, comma = (next(c for c, r in found.items() if set(r) == {mark}) for mark in ".,")
        raise PanelError(
            f"Column {name!r} mixes decimal points ({point!r}) and commas ({comma!r}). Correct the "
            'odd values, or say which is right with decimal="." or decimal=",".'
        )
    doubtful = [cell for cell, readings in found.items() if len(set(readings.values())) > 1]
    # 1.234 is an ordinary decimal, unless it stands beside 987, or between semicolons.
    whole = any(
        str(cell).isdigit() and int(readings["."]) > 99
        for cell, readings in found.items()
        if readings
    )
    suspect = whole and sep != "," and any("." in cell for cell in doubtful)
    if own or in_file == {","} or (in_file == {"."} and not suspect):
        return next(iter(own or in_file))
    if doubtful := [cell for cell in doubtful if "," in cell or sep == ";" or suspect or in_file]:
        as_point, as_comma = found[doubtful[0]].values()
        raise PanelError(
            f"In column {name!r}, {doubtful[0]!r} could be {as_point} or {as_comma}. "
            'Pass decimal="." for the first reading or decimal="," for the second.'
        )
    return "."


def _as_numbers(
    name: str, cells: list[Any], lines: list[int], found: dict[Any, dict[str, float]], mark: str
) -> Any:
    meaning = {
        cell: np.nan if str(cell).lower() in MISSING_NUMBER else readings.get(mark, cell)
        for cell, readings in found.items()
    }
    values = [meaning[cell] for cell in cells]
    odd = [i for i, value in enumerate(values) if not isinstance(value, int | float)]
    if odd:
        warn(
            f"Column {name!r} is mostly numbers, but line {lines[odd[0]]} holds {cells[odd[0]]!r} "
            f"({len(odd):,} such lines). These stay text; correct them before using the column."
        )
    percent = {isinstance(cell, Percent) or "%" in str(cell) for cell in cells if found[cell]}
    if len(percent) > 1:
        warn(f"Only some values in column {name!r} have a percent sign. All were read as shown.")
    return pd.Series(values, dtype=object if odd else None)


def _as_labels(name: str, cells: list[Any], dayfirst: bool | None) -> Any:
    column = pd.Series([np.nan if str(cell).lower() in MISSING else cell for cell in cells])
    distinct = list(column.dropna().unique())
    if all(isinstance(cell, datetime.date) for cell in distinct):
        return pd.to_datetime(column)
    texts = [cell for cell in distinct if str(cell).lower() not in MISSING_NUMBER]
    if texts and all(isinstance(cell, str) for cell in texts):
        dates = parse_dates(texts, name, dayfirst)
        if dates is not None:
            return column.map(pd.Series(dates, index=texts))
    return column


def tidy(text: str) -> str:
    return text.strip().strip("\ufeff\u200b").strip()
