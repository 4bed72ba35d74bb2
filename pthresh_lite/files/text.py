"""Delimited text. Its two ends and its odd lines show the layout, and pandas parses the bulk."""

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import compress, islice
from pathlib import Path
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd

from ..errors import MOST_CELLS, PanelError, check_size
from .cells import MISSING_NUMBER, Spelling, marks_in, numbers_in
from .layout import Row, find_table

SAMPLE_BYTES = 10_000  # at each end, though no fewer than 30 lines
_QUOTED, _DIGITS = re.compile(rb'"[^"\n]*"'), re.compile(rb"\d+")
_EXACT = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}


def read_text(
    raw: bytes, name: str, line: int | None, how: Spelling, on_disk: Path | None
) -> tuple[Row, pd.DataFrame]:
    """`on_disk` is a file that holds exactly `raw`, if there is one."""
    if declared := re.match(rb'(?i)"?sep=([^\r\n])"?[^\r\n]*', raw):
        how.sep, raw, on_disk = how.sep or declared[1].decode(), raw[declared.end() :], None
    sep = how.sep = _guess_separator(raw[:100_000]) if how.sep is None else how.sep
    if len(sep) != 1:
        raise PanelError(f"sep must be one character, not {sep!r}.")
    plain = _plain_lines(raw, sep, max(30, raw.count(b"\n", 0, SAMPLE_BYTES)) + (line or 0), name)
    header, table = find_table(_rows(raw, ~plain, sep, name), line, name)
    # R starts each row with a name, which it quotes, and leaves that column out of the header.
    from_r = table.shape[1] == len(header.cells) + 1 and table.iloc[:, -1].ne("").all()
    if plain.any():
        plain[table.index - 1] = True
        table = _parse(raw, on_disk, table, plain, how).set_axis(np.flatnonzero(plain) + 1)
    if from_r and (sep in " \t" or b'\n"' in raw[:SAMPLE_BYTES]) and table[0].is_unique:
        counter = all(str(cell) == str(i) for i, cell in enumerate(table[0], start=1))
        header.cells[:0], table[0] = ([""], "") if counter else (["row name"], table[0])
    return header, table


def _guess_separator(start: bytes) -> str:
    """The separator that gives the most rows of equal length. Commas may be decimal: last."""
    lines = _QUOTED.sub(b"x", start).decode(errors="ignore").strip().splitlines()[:200]
    usual = {s: mode([line.count(s) for line in lines if s in line] or [-1]) for s in "\t;|,"}
    agreeing = {s: {i for i, line in enumerate(lines) if line.count(s) == usual[s]} for s in usual}
    best = 0 if re.match(rb'"\S*" "', start) else max(map(len, agreeing.values()))  # R's spaces
    if best < 2 and all(" " in line.strip() for line in lines[:2]):
        return " " if best == 0 else ","
    # A mark in the text of every row is not in the header above them, as the separator is.
    rivals = [agreeing[sep] for sep in usual if usual[sep] > 1]
    for sep, rows in agreeing.items():
        if len(rows) >= 0.6 * best > 0 and not any({*rows, min(rows) - 1} <= r for r in rivals):
            return sep
    return ","


def _plain_lines(raw: bytes, sep: str, head: int, name: str) -> np.ndarray:
    """True for each line, away from both ends, that is one row of the usual length."""
    shape = raw.translate(None, bytes(set(range(256)) - set(f'{sep}"\n'.encode())))
    check_size(name, shape.count(sep.encode()) + shape.count(b"\n"), MOST_CELLS, "cells")
    shape = _QUOTED.sub(b"", shape.replace(b'""', b""))
    widths = np.diff(np.flatnonzero(np.frombuffer(b"\n%b\n" % shape, np.uint8) == ord("\n")))
    if b'"' in shape or not sep.isascii() or (sep == " " and re.search(rb"[ \n] ", raw)):
        return np.zeros(len(widths), bool)  # counting separators says nothing about such a file
    width = max(2, mode(widths[:head][-100:]))
    blank = [(sep * (width - 1) + end).encode() for end in ("\n", "\r\n")]
    again = {*islice(io.BytesIO(raw), head), *blank}  # the header may come again
    widths[np.flatnonzero(np.fromiter(map(again.__contains__, io.BytesIO(raw)), bool))] = 0
    widths[np.flatnonzero(widths == width)[-head:]] = 0
    return widths == width


def _rows(raw: bytes, wanted: np.ndarray, sep: str, name: str) -> list[Row]:
    lines = map(bytes.decode, compress(io.BytesIO(raw), wanted.tobytes()))
    rows, numbers = list[Row](), np.flatnonzero(wanted) + 1
    for cells in (reader := csv.reader(lines, delimiter=sep, skipinitialspace=True)):
        if rows and any("\n" in c and c.count(sep) >= max(len(cells) - 1, 2) for c in cells):
            raise PanelError(f"Close the quotation mark in line {rows[-1].line + 1} of {name}.")
        rows.append(Row(int(numbers[reader.line_num - 1]), cells))
    return rows


def _parse(
    raw: bytes, on_disk: Path | None, sample: pd.DataFrame, wanted: np.ndarray, how: Spelling
) -> pd.DataFrame:
    """Numbers where pandas cannot have mistaken them, and otherwise the cells as written."""
    some = sample.to_numpy()[:: 1 + sample.size // 10_000].T.tolist()
    numeric = {j: found for j, cells in enumerate(some) if (found := numbers_in(cells))}
    how.marks.update(*map(marks_in, numeric.values()))
    mark = how.decimal or ("," if how.marks == {","} and how.sep != "," else ".")
    options: Any = {"sep": how.sep, "decimal": mark, "skipinitialspace": True, **_EXACT}
    options |= {"names": [*sample], "keep_default_na": False, "compression": None}
    # pandas uses every core only on a file on disk, and only if no line below the top is skipped.
    skip = np.flatnonzero(~wanted[: len(wanted) - raw.endswith(b"\n")])
    options["skiprows"] = skip if wanted[: len(skip)].any() else len(skip)
    padded = set(_zero_first(raw, str(how.sep)))
    while True:
        options["na_values"] = {j: [*MISSING_NUMBER, "NA", "NaN", *how.missing] for j in numeric}
        options["dtype"] = {j: object for j in sample if j not in numeric}
        with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
            table: Any = pd.read_csv(on_disk or io.BytesIO(raw), **options)
        for j, found in list(numeric.items()):
            settled = how.decimal or marks_in(found) == {mark} or how.sep == ","
            parsed = table[j].dtype == "int64" or (table[j].dtype == float and settled)
            if not parsed or _may_hide_codes(table[j], [c for c in found if found[c]], padded):
                del numeric[j]
        if len(numeric) + len(options["dtype"]) == sample.shape[1]:
            return table


def _zero_first(raw: bytes, sep: str, block: int = 2**18) -> Iterator[float]:
    """The numbers that are written with a leading zero, as 007 is. A block fits in the cache."""
    for start in range(0, len(raw), block):
        b = np.frombuffer(piece := raw[start : start + block + 400], np.uint8)
        begins = (b[:-2] <= ord('"')) | (b[:-2] == ord(sep))  # white space lies below the quote
        found = (begins & (b[1:-1] == ord("0")) & (b[2:] - ord("0") < 10))[:block].nonzero()[0]
        yield from (float(code[0]) for i in found.tolist() if (code := _DIGITS.match(piece, i + 1)))


def _may_hide_codes(column: pd.Series, sample: list[str], padded: set[float]) -> bool:
    """Whether 007, 12E3, a 17-digit ID or 2.10 beside 2.1 could lie outside the sample."""
    if not all(map(str.isdigit, sample)):
        return all(re.fullmatch(r"\d+(\.[1-9]\d?)?", cell) for cell in sample)
    exponents = column.dtype == float and len(set(map(len, sample))) < 2
    return bool(exponents or column.max() >= 1e15 or (padded and column.isin(padded).any()))
