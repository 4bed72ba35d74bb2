"""Read a file as people save it: into rows here, then through `layout.py` and `cells.py`."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from .cells import Percent, typed_columns
from .decoding import decode
from .errors import PanelError, check_choice, listing, warn
from .layout import Row, find_table, named_columns
from .panel import MOST_CELLS

MOST_BYTES = 200_000_000
MOST_UNZIPPED_BYTES = 1_000_000_000


def read_table(
    path: str | PathLike[str],
    *,
    sheet: str | int | None = None,
    header_line: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    missing: Sequence[str] = (),
    value_labels: bool | None = None,
) -> pd.DataFrame:
    """Read a .csv, .tsv, .txt, .xlsx or .dta file (Chapter 15).

    The options are needed only when the file leaves something in doubt, and the error then names
    the one to use. Skipped titles and notes, and a guessed code page, are reported in a warning.
    A percentage is read as shown: 12.5% is 12.5.

    Args:
        path: The file.
        sheet: The name of a workbook's sheet, or its position counted from 0.
        header_line: The line that holds the column names, counted from 1.
        sep: The character between fields.
        decimal: The decimal mark, `"."` or `","`.
        dayfirst: Whether 01/02/2000 is the first of February.
        encoding: The text encoding, such as `"cp1252"`.
        missing: Further texts that mean a missing value, such as `["-999", "#DIV/0!"]`.
        value_labels: Whether a Stata file's labels replace its codes. By default they do where
            a column has more than two values and all of them have a label.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "mine.csv")
        ...     _ = path.write_text("code;year;gdp\\nNA;1990;1.234,5\\nNO;1990;..\\n")
        ...     print(read_table(path))
          code  year     gdp
        0   NA  1990  1234.5
        1   NO  1990     NaN
    """
    if not isinstance(path, str | PathLike):
        raise PanelError(f"read_table needs a file's path, not a {type(path).__name__}.")
    path = Path(path)
    check_choice(
        "The file's suffix", path.suffix.lower(), [".csv", ".tsv", ".txt", ".xlsx", ".dta"]
    )
    if not path.is_file():
        raise PanelError(f"There is no file {str(path)!r}. Check the name and the working folder.")
    _check_limit(path.name, path.stat().st_size, MOST_BYTES, "bytes")
    if decimal is not None:
        check_choice("decimal", decimal, [".", ","])
    if path.suffix.lower() == ".dta":
        return _read_stata(path, value_labels)
    if path.suffix.lower() == ".xlsx":
        rows, sep = _sheet_rows(path, sheet), None
    else:
        rows, sep = _text_rows(decode(path, encoding), sep, path.name)
    header, body = find_table([row for row in rows if row.filled()], header_line, path.name)
    columns = named_columns(header, body, path.name)
    if marks := {missing} if isinstance(missing, str) else {str(mark) for mark in missing}:
        columns = {k: ["" if str(c) in marks else c for c in cells] for k, cells in columns.items()}
    return pd.DataFrame(typed_columns(columns, [row.line for row in body], sep, decimal, dayfirst))


def _check_limit(name: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise PanelError(
            f"{name} holds {size:,} {what} or more, above the limit of {limit:,}. Save only the "
            "rows and columns that you need, or read it with pandas."
        )


def _read_stata(path: Path, value_labels: bool | None) -> pd.DataFrame:
    try:
        data = pd.read_stata(path, convert_categoricals=False)
    except Exception as error:  # a damaged file fails in many different ways
        raise PanelError(
            f"{path.name} cannot be read as a Stata file ({error}). Save it again, or export CSV."
        ) from error
    for name, column in data.items():
        if column.dtype.kind == "i":
            data[name] = column.astype("int64")
        elif column.dtype == "float32":
            data[name] = column.astype(str).astype(float)  # so that 0.2 is not 0.20000000298
    try:
        labelled = data[[]] if value_labels is False else pd.read_stata(path)
    except ValueError:
        warn(f"{path.name} gives two codes the same label, so codes were read and not labels.")
        labelled = data[[]]
    for name, column in labelled.select_dtypes("category").items():
        labels = column.cat.categories
        if value_labels or (len(labels) > 2 and all(isinstance(label, str) for label in labels)):
            data[name] = column
    return data.replace("", float("nan"))


def _sheet_rows(path: Path, sheet: str | int | None) -> list[Row]:
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        _check_limit(path.name, size, MOST_UNZIPPED_BYTES, "bytes when unzipped")
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        page = _choose_sheet(book.worksheets, sheet, path.name)
        page.reset_dimensions()  # the size that a sheet declares is often wrong
        rows, count = [], 0
        for line, cells in enumerate(page.iter_rows(), start=1):
            count += len(cells) + 1
            _check_limit(path.name, count, MOST_CELLS, "cells")
            rows.append(Row(line, [_shown_value(cell) for cell in cells]))
    except PanelError:
        raise
    except Exception as error:  # a damaged file fails in many different ways
        raise PanelError(
            f"{path.name} cannot be read as a workbook ({error}). Save it again as .xlsx or CSV."
        ) from error
    width = max((len(row.cells) for row in rows), default=0)
    _check_limit(path.name, width * len(rows), MOST_CELLS, "cells")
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
        return _tidy(cell.value or "")
    percent = isinstance(cell.value, int | float) and re.search(r'(?<!["\\])%', cell.number_format)
    return Percent(f"{100 * cell.value:.15g}") if percent else cell.value


def _tidy(text: str) -> str:
    return text.strip().strip("\ufeff\u200b").strip()


def _text_rows(text: str, sep: str | None, name: str) -> tuple[list[Row], str]:
    if declared := re.match(r'"?sep=([^\r\n])"?[^\r\n]*', text, re.IGNORECASE):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = _guess_separator(text) if sep is None else sep
    if len(sep) != 1:
        raise PanelError(f"sep must be one character, not {sep!r}.")
    _check_limit(name, text.count(sep) + text.count("\n"), MOST_CELLS, "cells")
    reader, rows = _reader(text, sep), []
    try:
        for cells in reader:
            rows.append(Row(reader.line_num, [_tidy(cell) for cell in cells]))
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
