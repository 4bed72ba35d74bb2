"""Find the header and the data among a file's rows of cells."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ..errors import PanelError, check_count, listing, warn
from .cells import looks_numeric

_NOTE = re.compile(r"(sources?|notes?|data from|last updated)\b.*:", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[Any]  # stripped text, or a spreadsheet's own numbers and dates; "" if empty

    def filled(self) -> list[Any]:
        return [cell for cell in self.cells if cell != ""]

    def has_numbers(self) -> bool:
        return any(map(looks_numeric, self.cells))


def find_table(rows: list[Row], header_line: int | None, name: str) -> tuple[Row, list[Row]]:
    """The header and the data, without the titles above them and the notes below."""
    if header_line is None:
        start = _header_position(rows)
    else:
        check_count("header_line", header_line, 1)
        start = next((i for i, row in enumerate(rows) if row.line == header_line), len(rows))
    if start >= len(rows) - 1:
        raise PanelError(
            f"{name} has no header with data below it. Check the file or header_line=."
        )
    header, stop = rows[start], len(rows)
    while stop > start + 2 and _is_note(rows[max(start + 1, stop - 12) : stop], header):
        stop -= 1
    repeats = [row for row in rows[start + 1 : stop] if row.cells == header.cells]
    if skipped := rows[:start] * (header_line is None) + repeats + rows[stop:]:
        shown = listing((f"line {row.line}: {str(row.filled()[0])[:40]}" for row in skipped), 8)
        warn(
            f"Skipped titles or notes in {name}: {shown}. If the header is wrong, see header_line=."
        )
    body = [row for row in rows[start + 1 : stop] if row.cells != header.cells]
    if header_line is None and _is_data(header):
        raise PanelError(
            f"Line {header.line} of {name} looks like data, not like column names. Add a header, "
            "or confirm or correct it with header_line=."
        )
    return header, body


def _header_position(rows: list[Row]) -> int:
    """The first row that fills most of the table's width. A title fills one or two cells."""
    counts = Counter(len(row.filled()) for row in rows[:200])
    width = max((count for count, times in counts.items() if times > 1), default=0)
    width = max(counts, default=0) if width < 3 else width
    for position, (row, below) in enumerate(pairwise(rows)):
        count, first = len(row.filled()), str(row.filled()[0])
        corner = row.cells[0] == "" != below.cells[0]  # pandas and R leave it empty
        wide = count + corner >= min(width, max(3, width // 2 + 1))
        marked = _NOTE.match(first) or first.startswith(("# ", "* "))
        # A title with commas in it is wide too, but then the real header comes next.
        outdone = len(below.filled()) + (below.line > row.line + 1) > count + corner
        if wide and not marked and not (outdone and not below.has_numbers()):
            return position
    return 0


def _is_note(last: list[Row], header: Row) -> bool:
    """Whether the final one of these consecutive rows is a footnote."""
    row, filled = last[-1], last[-1].filled()
    if len(filled) == 1 or _NOTE.match(str(filled[0])):
        return True
    ragged = len(row.cells) != len(header.cells)
    if row.has_numbers():
        return ragged and (row.line > last[-2].line + 1 or str(filled[0])[0] in "*#")
    after_a_blank_line = row.line - last[0].line >= len(last)
    return ragged or (after_a_blank_line and len(filled) < len(header.filled()))


def _is_data(header: Row) -> bool:
    """Column names may be years, but they are not fractions."""
    fractions = [c for c in header.filled() if looks_numeric(c) and re.search(r"[.,]", str(c))]
    return bool(fractions) and looks_numeric(header.filled()[-1])


def named_columns(header: Row, body: list[Row], name: str) -> dict[str, list[Any]]:
    width = len(header.cells)
    for row in body:
        if any(cell != "" for cell in row.cells[width:]):
            raise PanelError(
                f"Line {row.line} of {name} has {len(row.cells)} fields, and the header has "
                f"{width}. Quote values that hold the separator, or check sep= and header_line=."
            )
    named = max(j for j, cell in enumerate(header.cells) if cell != "") + 1
    if short := [row.line for row in body if len(row.cells) < named]:
        warn(
            f"Lines {listing(short)} of {name} have too few fields; their last values are missing."
        )
    columns: dict[str, list[Any]] = {}
    for j, label in enumerate(header.cells):
        cells = [row.cells[j] if j < len(row.cells) else "" for row in body]
        if label == "" and all(cell == "" for cell in cells):
            continue
        label = " ".join(str(label).split()) or f"column {j + 1}"
        if label in columns:
            raise PanelError(
                f"{name} has two columns named {label!r} on line {header.line}. Rename one, or "
                "point to the right line with header_line=."
            )
        columns[label] = cells
    return columns
