"""A workbook's sheet becomes rows of cells."""

import io
import re
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import MOST_CELLS, PanelError, check_size, listing, warn
from .cells import Percent, tidy
from .layout import Row

MOST_UNZIPPED_BYTES = 1_000_000_000


def sheet_rows(path: Path, sheet: str | int | None) -> list[Row]:
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        check_size(path.name, size, MOST_UNZIPPED_BYTES, "bytes when unzipped")
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        page = _choose_sheet(book.worksheets, sheet, path.name)
        page.reset_dimensions()  # the size that a sheet declares is often wrong
        rows, count = [], 0
        for line, cells in enumerate(page.iter_rows(), start=1):
            count += len(cells) + 1
            check_size(path.name, count, MOST_CELLS, "cells")
            rows.append(Row(line, [_shown_value(cell) for cell in cells]))
    except PanelError:
        raise
    except Exception as error:  # a damaged file fails in many different ways
        raise PanelError(
            f"{path.name} cannot be read as a workbook ({error}). Save it again as .xlsx or CSV."
        ) from error
    width = max((len(row.cells) for row in rows), default=0)
    check_size(path.name, width * len(rows), MOST_CELLS, "cells")
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _choose_sheet(pages: list[Any], sheet: str | int | None, name: str) -> Any:
    titles = [page.title for page in pages]
    if sheet is None:
        used = [page for page in pages if any(any(row) for row in page.values)] or pages
        page = next((page for page in used if _holds_a_table(page)), used[0])
        if len(used) > 1:
            warn(f"{name} has the sheets {listing(titles)}. Read {page.title!r}; see sheet=.")
        return page
    if sheet not in (*titles, *range(len(titles))):
        raise PanelError(f"{name} has no sheet {sheet!r}. Pass one of {listing(titles)} as sheet=.")
    return pages[titles.index(sheet) if isinstance(sheet, str) else sheet]


def _holds_a_table(page: Any) -> bool:
    """Tell data from a cover sheet, which seldom has two rows of three cells."""
    return sum(len(row) - row.count(None) > 2 for row in islice(page.values, 50)) > 1


def _shown_value(cell: Any) -> Any:
    if cell.value is None or isinstance(cell.value, str):
        return tidy(cell.value or "")
    percent = isinstance(cell.value, int | float) and re.search(r'(?<!["\\])%', cell.number_format)
    return Percent(f"{100 * cell.value:.15g}") if percent else cell.value
