"""Sheets in which the table's labels are text and the user's own cells are left alone."""

import io
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ..errors import PanelError
from .labels import relabel

Write = Callable[[pd.ExcelWriter], None]


def _printable(label: str) -> str:
    """A workbook cannot hold control characters."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", label)


def write_table(table: pd.DataFrame, target: Any, options: dict[str, Any]) -> None:
    frame, options = relabel(table, options, _printable)
    write_as_text(partial(frame.to_excel, **options), target, options)


def write_as_text(write: Write, target: Any, options: dict[str, Any]) -> None:
    """Call `write` on a writer for `target`, and keep the text that it writes from running."""
    sheet_name = options.get("sheet_name", "Sheet1")
    if not isinstance(target, pd.ExcelWriter):
        # Found before the file is opened, so that a wrong option does not empty it.
        misread = _misread_cells(write)
        storage = options.get("storage_options")
        with pd.ExcelWriter(target, engine="openpyxl", storage_options=storage) as writer:
            _with_openpyxl(write, writer, sheet_name, misread)
    elif target.engine == "openpyxl":
        _with_openpyxl(write, target, sheet_name, _misread_cells(write))
    elif target.engine == "xlsxwriter":
        _with_xlsxwriter(write, target, sheet_name)
    else:
        write(target)  # OpenDocument stores all text as text


def _misread_cells(write: Write) -> list[str]:
    """Where openpyxl takes text for a formula or an error, on a sheet that holds nothing else."""
    rehearsal = pd.ExcelWriter(io.BytesIO(), engine="openpyxl")
    write(rehearsal)
    rows = rehearsal.book.worksheets[0].iter_rows()
    return [cell.coordinate for row in rows for cell in row if cell.data_type in ("f", "e")]


def _with_openpyxl(write: Write, writer: Any, sheet_name: str, misread: list[str]) -> None:
    if misread and writer.book.write_only:
        raise PanelError(
            f"A write-only workbook would store the label in {misread[0]} as a formula or an "
            "error. Open the ExcelWriter without write_only."
        )
    before = list(writer.book.worksheets)
    write(writer)
    # A new sheet need not have the name that was asked for.
    added = [sheet for sheet in writer.book.worksheets if sheet not in before]
    sheet = added[0] if added else writer.sheets[sheet_name]
    for coordinate in misread:
        sheet[coordinate].data_type = "s"
        sheet[coordinate].quotePrefix = True  # still text after it is edited


def _with_xlsxwriter(write: Write, writer: Any, sheet_name: str) -> None:
    def write_text(sheet: Any, row: int, column: int, text: str, *style: Any) -> int | None:
        return sheet.write_string(row, column, text, *style) if text else None

    sheet = writer.book.get_worksheet_by_name(sheet_name) or writer.book.add_worksheet(sheet_name)
    users_handlers = dict(sheet.write_handlers)
    sheet.add_write_handler(str, write_text)
    try:
        write(writer)
    finally:
        sheet.write_handlers = users_handlers
