"""An Excel sheet becomes rows of cells, as they are shown: number formats and merges matter."""

import io
import re
from itertools import chain, islice
from typing import Any

import openpyxl
import xlrd

from ..errors import MOST_CELLS, PanelError, check_size, listing, warn
from .cells import Percent, readings
from .layout import Row

_LITERAL = re.compile(r'".*?"|\[.*?\]|[\\_*].')  # the parts of a format where % does not scale


def sheet_rows(raw: bytes, name: str, sheet: str | int | None) -> list[Row]:
    sheets = _xlsx(raw) if raw.startswith(b"PK") else _xls(raw)
    book = {title: (list(islice(rows, 500)), rows, merged) for title, rows, merged in sheets}
    if sheet is None:
        # A cover, a summary or a list of definitions holds far fewer numbers than the table.
        size = {title: sum(bool(readings(c)) for c in chain(*book[title][0])) for title in book}
        sheet = next(title for title in book if 2 * size[title] >= max(size.values()))
        if sum(any(first) for first, _, _ in book.values()) > 1:
            warn(f"{name} has the sheets {listing(book)}. Read {sheet!r}; see sheet=.")
    if sheet not in (*book, *range(len(book))):
        raise PanelError(f"{name} has no sheet {sheet!r}. Pass one of {listing(book)} as sheet=.")
    first, rest, merged = book[sheet if isinstance(sheet, str) else list(book)[sheet]]
    grid, width = {}, 0
    for line, cells in enumerate(chain(first, rest), start=1):
        if cells.count("") < len(cells):
            grid[line], width = cells, max(width, len(cells))
            check_size(name, width * len(grid), MOST_CELLS, "cells")
    rows = {line: cells + [""] * (width - len(cells)) for line, cells in grid.items()}
    for left, top, _, bottom in (span for span in merged if span[1] in rows and span[0] <= width):
        for line in rows.keys() & range(top, bottom + 1):
            rows[line][left - 1] = rows[top][left - 1]
    return [Row(line, cells) for line, cells in rows.items()]


def _shown(value: Any, number_format: str | None) -> Any:
    if type(value) in (int, float) and "%" in _LITERAL.sub("", number_format or ""):
        return Percent(f"{100 * value:.15g}")
    return "" if value is None else value


def _xlsx(raw: bytes) -> Any:
    """Each sheet's title, rows, and merged ranges as (left, top, right, bottom) counted from 1."""
    for page in openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True):
        page.reset_dimensions()  # the size that a sheet declares is often wrong
        rows = ([_shown(c.value, c.number_format) for c in row] for row in page.iter_rows())
        # In read-only mode openpyxl passes over the merged ranges.
        ranges = re.findall(rb"mergeCell ref=.([A-Z\d:]+)", page._get_source().read())
        yield page.title, rows, [openpyxl.utils.range_boundaries(r.decode()) for r in ranges]


def _xls(raw: bytes) -> Any:
    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())

    def shown(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        value = int(cell.value) if type(cell.value) is float and cell.value % 1 == 0 else cell.value
        return _shown(value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)

    for page in book:
        merged = [(c + 1, r + 1, right, bottom) for r, bottom, c, right in page.merged_cells]
        yield page.name, (list(map(shown, row)) for row in page), merged
