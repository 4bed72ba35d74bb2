"""Delimited text becomes rows of cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

from ..errors import MOST_CELLS, PanelError, check_size
from .cells import tidy
from .layout import Row


def text_rows(text: str, sep: str | None, name: str) -> tuple[list[Row], str]:
    if declared := re.match(r'"?sep=([^\r\n])"?[^\r\n]*', text, re.IGNORECASE):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = _guess_separator(text) if sep is None else sep
    if len(sep) != 1:
        raise PanelError(f"sep must be one character, not {sep!r}.")
    check_size(name, text.count(sep) + text.count("\n"), MOST_CELLS, "cells")
    reader, rows = _reader(text, sep), []
    try:
        for cells in reader:
            rows.append(Row(reader.line_num, [tidy(cell) for cell in cells]))
            swallowed = max(len(cells) - 1, 2)
            if len(rows) > 1 and any("\n" in c and c.count(sep) >= swallowed for c in cells):
                raise csv.Error("a quoted field runs over whole rows")
    except csv.Error as error:
        raise PanelError(
            f"{name} cannot be split near line {reader.line_num} ({error}). "
            "Look for a quotation mark that is never closed."
        ) from error
    return rows, sep


def _reader(text: str, sep: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=sep, skipinitialspace=True)


def _guess_separator(text: str) -> str:
    """The separator that gives the most rows of equal length. Commas may be decimal: last."""
    agreeing = {}
    for sep in "\t;|,":
        rows = islice(_reader(text[:100_000], sep), 200)
        lengths = Counter(len(cells) for cells in rows if len(cells) > 1)
        agreeing[sep] = max(lengths.values(), default=0)
    best = max(agreeing.values())
    if best < 2 and all(" " in line.strip() for line in text.strip().splitlines()[:2]):
        return " " if best == 0 else ","
    return next((sep for sep, count in agreeing.items() if count >= 0.6 * best > 0), ",")
