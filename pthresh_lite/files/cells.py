"""Columns of cells become numbers, dates or text, whatever the country they were written in."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..errors import CenturyError, PanelError, listing, warn
from .dates import parse_dates

Found = dict[Any, dict[str, float]]  # the readings of each distinct cell
MISSING = {"", ".", "..", "...", "\u2026", ":", "n/a", "#n/a", "n.a.", "nan"}
# These are missing among numbers only: among text, NA is Namibia.
MISSING_NUMBER = MISSING | {"na", "null", "none", "-", "--", "\u2013", "\u2014"}

_PLAIN = str.maketrans("\u2212\u2013\u00a0\u2009\u202f'\u2019", "--     ")
_PLAIN |= {0xFEE0 + ord(plain): ord(plain) for plain in "0123456789.,+-%"}  # full-width forms
_DECORATED = re.compile(r"([+-]?)[$€£¥]? ?([+-]?[\d.,][\d.,eE +-]*?) ?[%$€£¥]?")
_GROUPED = r"[1-9]\d{0,2}(?:[, ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}"  # 1,234,567 or 12,34,567
_NUMBER = re.compile(rf"[+-]?(?:(?:\d+|{_GROUPED})(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")
_SWAP_MARKS = str.maketrans(".,", ",.")
# A flag is set off from its number, and its letters spell no unit or size, such as kg, m or bn.
_FLAG = r"(?<=[\d.])(?: +(?!bn)[a-finprsuvxzAC-FPRU]{1,4}(?:@\w)?| *(?:\*+|[(\[][a-zA-Z][)\]]))$"
_FLAGS = re.compile(rf"{_FLAG}|(?<=^:) *[a-zA-Z@]{{1,5}}$")


class Percent(float):
    """A spreadsheet's number that is shown with a percent sign."""


@dataclass
class Spelling:
    """What the caller, and then the file itself, says about how the cells are written."""

    sep: str | None
    decimal: str | None
    dayfirst: bool | None
    missing: list[str]
    marks: set[str] = field(default_factory=set)  # the decimal marks that some cell requires

    def masked(self, table: pd.DataFrame) -> pd.DataFrame:
        """Without the codes for a missing value, be they stored as text or as numbers."""
        spelt = filter(None, map(readings, self.missing))
        codes = [*self.missing, *(n.get(self.decimal or ".", n.get(",")) for n in spelt)]
        return table.mask(table.isin(codes)) if codes else table


def tidy(cell: Any) -> Any:
    return cell.strip().strip("\ufeff\u200b").strip() if isinstance(cell, str) else cell


def readings(cell: Any) -> dict[str, float]:
    """The number that a cell spells under each decimal mark that it allows."""
    if not isinstance(cell, str):
        return dict.fromkeys(".,", cell) if isinstance(cell, int | float) else {}
    text = cell.translate(_PLAIN)
    if text.lower().lstrip("+-") in ("inf", "infinity"):
        return dict.fromkeys(".,", float(text))
    text = f"-{text[1:-1]}" if text[:1] + text[-1:] == "()" else text  # as accountants write it
    bare, found = "".join(parts.groups()) if (parts := _DECORATED.fullmatch(text)) else "", {}
    for mark, with_point in ((".", bare), (",", bare.translate(_SWAP_MARKS))):
        if _NUMBER.fullmatch(with_point):
            digits = with_point.replace(" ", "").replace(",", "")
            whole = len(digits) < 19 and digits.lstrip("+-").isdigit()
            found[mark] = int(digits) if whole else float(digits)
    return found


def typed_columns(table: pd.DataFrame, how: Spelling) -> pd.DataFrame:
    """Convert what is not yet numbers, each distinct cell once. The index holds line numbers."""
    cells, codes, numeric, flags = {}, {}, {}, set[str]()
    for name, column in table.select_dtypes(exclude="number").items():
        codes[name], distinct = pd.factorize(column)
        cells[name] = ["" if str(cell) in how.missing else cell for cell in map(tidy, distinct)]
        bare = [_FLAGS.sub("", cell) if isinstance(cell, str) else cell for cell in cells[name]]
        # "1 a" beside "1 b" may be two labels, though not under Eurostat's "geo\time".
        twins = all(str(cell).isdigit() for cell in bare) and len(set(bare)) < len(set(cells[name]))
        if ("\\" in table.columns[0] or not twins) and (found := numbers_in(bare, codes[name])):
            flags |= {a[len(b) :].strip() for a, b in zip(cells[name], bare, strict=True) if a != b}
            cells[name], numeric[name], how.marks = bare, found, how.marks | marks_in(found)
    if flags:
        warn(f"Dropped the flags {listing(sorted(flags), 12)} after values. See the source's key.")
    for name, rows in pd.DataFrame(codes, table.index).items():
        if name in numeric:
            table[name] = _as_numbers(rows, cells[name], numeric[name], how).array.take(rows)
        else:
            table[name] = _as_labels(name, cells[name], how.dayfirst).array.take(rows)
    return how.masked(table.reset_index(drop=True))


def numbers_in(cells: list[Any], rows: np.ndarray | slice = slice(None)) -> Found | None:
    """The readings of the cells, if most of the `rows` that are not missing hold numbers."""
    found = {cell: readings(cell) for cell in cells}
    votes = np.array([1 if found[c] else -(str(c).lower() not in MISSING_NUMBER) for c in cells])
    if votes[rows].sum() > 0:
        return None if _are_codes([c for c in found if found[c] and isinstance(c, str)]) else found
    return None if votes.any() or set(found) == {"NA"} else found


def _are_codes(texts: list[str]) -> bool:
    """Labels that numbers would spoil: 004, 23456E10, a 17-digit ID, 01.1990, 2.1 beside 2.10."""
    if all(re.fullmatch(r"\d+([eE]\d+)?|\d\d\.\d{4}", text) for text in texts):
        twins = len(set(map(float, texts))) < len(texts)
        return twins or any(re.match(r"0\d|\d{16}|\d\d+[eE]", text) for text in texts)
    tenths = {text[:-1] for text in texts if text.endswith(".10")}
    if all(re.fullmatch(r"(1[5-9]|20)\d\d\.(0?[1-9]|1[012])", text) for text in texts):
        return bool(tenths)
    return not tenths.isdisjoint(texts) and not any(re.search(r"^-|\.0", t) for t in texts)


def marks_in(found: Found) -> set[str]:
    return {mark for values in found.values() if len(values) == 1 for mark in values}


def _decimal_mark(name: object, found: Found, sep: str | None, in_file: set[str]) -> str:
    """The mark that the column's own values require, or else the one that the file's do."""
    if len(own := marks_in(found)) > 1:
        both = listing(next(c for c, r in found.items() if set(r) == {mark}) for mark in ".,")
        raise PanelError(f"Column {name!r} mixes decimal points and commas: {both}. See decimal=.")
    doubtful = [cell for cell, values in found.items() if len(set(values.values())) > 1]
    # 1.234 is an ordinary decimal, unless it stands beside 987, or between semicolons.
    whole = any(str(cell).isdigit() and values.get(".", 0) > 99 for cell, values in found.items())
    suspect = whole and sep != "," and any("." in cell for cell in doubtful)
    if own or in_file == {","} or (in_file == {"."} and not suspect):
        return next(iter(own or in_file))
    if doubtful := [cell for cell in doubtful if "," in cell or sep == ";" or suspect or in_file]:
        ways = " or ".join(f'{v} with decimal="{mark}"' for mark, v in found[doubtful[0]].items())
        raise PanelError(f"In column {name!r}, {doubtful[0]!r} could be {ways}. Pass one of them.")
    return "."


def _as_numbers(rows: pd.Series, cells: list[Any], found: Found, how: Spelling) -> pd.Series:
    mark = how.decimal or _decimal_mark(rows.name, found, how.sep, how.marks)
    values = [np.nan if str(c).lower() in MISSING_NUMBER else found[c].get(mark, c) for c in cells]
    odd = rows[rows.isin([i for i, v in enumerate(values) if not isinstance(v, int | float)])]
    if len(odd):
        first = f"line {odd.index[0]} holds {cells[odd.iloc[0]]!r} ({len(odd):,} such lines)"
        warn(f"Column {rows.name!r} is mostly numbers, but {first}. Correct them, or see missing=.")
    if len({isinstance(cell, Percent) or "%" in str(cell) for cell in cells if found[cell]}) > 1:
        warn(f"Only some values in {rows.name!r} have a percent sign. All were read as shown.")
    return pd.Series(values, dtype=object if len(odd) else None)


def _as_labels(name: object, cells: list[Any], dayfirst: bool | None) -> pd.Series:
    column = pd.Series([np.nan if str(cell).lower() in MISSING else cell for cell in cells])
    if pd.api.types.infer_dtype(column).startswith("date"):
        return pd.to_datetime(column)
    texts = [cell for cell in column.dropna().unique() if str(cell).lower() not in MISSING_NUMBER]
    try:
        dates = parse_dates(texts, name, dayfirst) if set(map(type, texts)) == {str} else None
        return column if dates is None else column.map(pd.Series(dates, index=texts))
    except CenturyError as error:
        warn(f"Column {name!r} stays text. {error}")
        return column
