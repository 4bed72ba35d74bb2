"""Read a file as people save it: each format into rows, then `layout.py`, then `cells.py`."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from ..errors import PanelError, check_choice, check_size
from .cells import typed_columns
from .decoding import decode
from .layout import find_table, named_columns
from .stata import read_stata
from .text import text_rows
from .workbook import sheet_rows

MOST_BYTES = 200_000_000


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
    check_size(path.name, path.stat().st_size, MOST_BYTES, "bytes")
    if decimal is not None:
        check_choice("decimal", decimal, [".", ","])
    if path.suffix.lower() == ".dta":
        return read_stata(path, value_labels)
    if path.suffix.lower() == ".xlsx":
        rows, sep = sheet_rows(path, sheet), None
    else:
        rows, sep = text_rows(decode(path, encoding), sep, path.name)
    header, body = find_table([row for row in rows if row.filled()], header_line, path.name)
    columns = named_columns(header, body, path.name)
    if marks := {missing} if isinstance(missing, str) else {str(mark) for mark in missing}:
        columns = {k: ["" if str(c) in marks else c for c in cells] for k, cells in columns.items()}
    return pd.DataFrame(typed_columns(columns, [row.line for row in body], sep, decimal, dayfirst))
