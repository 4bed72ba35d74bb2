"""Find the header and the data among a file's rows of cells."""

import re
from itertools import accumulate, pairwise
from typing import Any

import pandas as pd

from ..errors import MOST_CELLS, PanelError, check_size, listing, warn
from .cells import readings, tidy

_NOTE = re.compile(r"(sources?|notes?|data from|last updated)\b.*:", re.IGNORECASE)
_NONE_OR_YEARS = re.compile(r"((19|20)\d\d( (19|20)\d\d)+)?")


class Row:
    def __init__(self, line: int, cells: list[Any]) -> None:
        self.line, self.cells = line, [tidy(cell) for cell in cells]
        self.filled = [cell for cell in self.cells if cell != ""]


def find_table(rows: list[Row], header_line: int | None, name: str) -> tuple[Row, pd.DataFrame]:
    """The header, and the data by line number, without the titles above and the notes below."""
    rows = [row for row in rows if row.filled and row.line >= (header_line or 0)]
    start, stop = 0 if header_line else _header_position(rows), len(rows)
    if start >= stop - 1 or header_line not in (None, rows[0].line):
        raise PanelError(f"{name} cannot be read: no header with data below it. See header_line=.")
    header = rows[start]
    while stop > start + 2 and _is_note(rows[max(start + 1, stop - 12) : stop], header):
        stop -= 1
    body = {row.line: row.cells for row in rows[start + 1 : stop] if row.cells != header.cells}
    if skipped := [row for row in rows if row.line not in body and row is not header]:
        shown = listing((f"line {row.line}: {str(row.filled[0])[:40]}" for row in skipped), 8)
        warn(f"Skipped titles or notes in {name}: {shown}. If that is wrong, see header_line=.")
    # Column names may be years, but they are not fractions.
    fractions = any(readings(cell) and re.search(r"[.,]", str(cell)) for cell in header.filled)
    if header_line is None and fractions and readings(header.filled[-1]):
        raise PanelError(f"Line {header.line} of {name} looks like data. See header_line=.")
    named = max(j for j, cell in enumerate(header.cells) if cell != "") + 1
    if short := [line for line, cells in body.items() if len(cells) < named]:
        warn(f"Lines {listing(short)} of {name} have too few fields; the last ones are missing.")
    above: Any = accumulate(rows[start - 1].cells * (start > 0), lambda left, cell: cell or left)
    for j, (heading, cell) in enumerate(zip(above, header.cells, strict=False)):
        if header.filled.count(cell) > 1:  # a heading that is merged over it may tell which it is
            header.cells[j] = f"{heading} {cell}"
    width = max(named, *map(len, body.values()))
    check_size(name, width * max(body), MOST_CELLS, "cells")
    padded = [cells + [""] * (width - len(cells)) for cells in body.values()]
    return header, pd.DataFrame(padded, list(body), dtype=object)


def _header_position(rows: list[Row]) -> int:
    """The first row that fills most of the table's width. A title fills one or two cells."""
    counts = [len(row.filled) for row in rows[:200]]
    width = max([n for n in counts if n > 2 and counts.count(n) > 1] or counts, default=0)
    for position, (row, below) in enumerate(pairwise(rows)):
        corner = row.cells[0] == "" != below.cells[0] or below.cells[0] == "1"  # R's row names
        count, first = len(row.filled) + corner, str(row.filled[0])
        wide = count >= min(width, max(3, width // 2 + 1))
        marked = _NOTE.match(first) or first.startswith(("# ", "* "))
        # A title with commas in it is wide too, but then the real header comes next.
        outdone = len(below.filled) + (below.line > row.line + 1) > count
        numbers = " ".join(str(cell) for cell in below.filled if readings(cell))
        if wide and not marked and not (outdone and _NONE_OR_YEARS.fullmatch(numbers)):
            return position
    return 0


def _is_note(last: list[Row], header: Row) -> bool:
    """Whether the final one of these consecutive rows is a footnote."""
    row, filled, ragged = last[-1], last[-1].filled, len(last[-1].cells) != len(header.cells)
    if len(filled) == 1 or _NOTE.match(str(filled[0])):
        return True
    if any(map(readings, filled)):
        return ragged and (row.line > last[-2].line + 1 or str(filled[0])[0] in "*#")
    after_a_blank_line = row.line - last[0].line >= len(last)
    return ragged or (after_a_blank_line and len(filled) < len(header.filled))


def named_columns(header: Row, table: pd.DataFrame, name: str) -> pd.DataFrame:
    """The columns under their names, less those that have neither a name nor a value."""
    names: dict[str, int] = {}
    for j in range(table.shape[1]):
        label = " ".join(str(header.cells[j]).split()) if j < len(header.cells) else ""
        if not label and not (used := table[j].dropna().map(tidy).ne("")).any():
            continue
        if j >= len(header.cells):
            fault = f"Line {used.idxmax()} of {name} has {j + 1} fields, more than the header"
            raise PanelError(f"{fault}. Quote its values, or check sep= and header_line=.")
        if names.setdefault(label or f"column {j + 1}", j) != j:
            raise PanelError(f"{name} has two columns named {label!r}. Check header_line=.")
    return table[list(names.values())].set_axis(list(names), axis=1)
