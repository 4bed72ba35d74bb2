"""Read a file as people save it: bytes become rows, then a table, then typed columns."""

import csv
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from ..errors import PanelError, as_list, check_choice, check_count, check_size
from .cells import Spelling, typed_columns
from .decoding import MOST_BYTES, as_utf8, unpack
from .layout import find_table, named_columns
from .stata import read_stata
from .text import read_text
from .workbook import sheet_rows


def read_table(
    path: str | PathLike[str],
    *,
    sheet: str | int | None = None,
    header_line: int | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
    missing: str | float | Sequence[str | float] = (),
    value_labels: bool | None = None,
) -> pd.DataFrame:
    """Read delimited text, an Excel workbook or a Stata file, compressed or not (Chapter 15).

    The options are needed only when the file leaves something in doubt, and the error or warning
    then names the one to use. A percentage is read as shown: 12.5% is 12.5.

    Args:
        path: The file. Its content decides how it is read, and not its suffix.
        sheet: The name of a workbook's sheet, or its position counted from 0.
        header_line: The line that holds the column names, counted from 1.
        sep: The character between fields.
        decimal: The decimal mark, `"."` or `","`.
        dayfirst: Whether 01/02/2000 is the first of February.
        encoding: The text encoding, such as `"cp1252"`.
        missing: Further texts or numbers that mean a missing value, such as `[-999, "#DIV/0!"]`.
        value_labels: Whether a Stata file's labels replace its codes, if the default is wrong.

    Example:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     _ = Path(folder, "a.csv").write_text("code;gdp\\nNA;1.234,5\\nNO;..")
        ...     print(read_table(Path(folder, "a.csv")).to_dict("list"))
        {'code': ['NA', 'NO'], 'gdp': [1234.5, nan]}
    """
    if not isinstance(path, str | PathLike) or not (file := Path(path)).is_file():
        raise PanelError(f"There is no file {path!s:.200}. Check the path and the working folder.")
    check_choice("decimal", "." if decimal is None else decimal, [".", ","])
    check_count("header_line", 1 if header_line is None else header_line, 1)
    name, how = file.name, Spelling(sep, decimal, dayfirst, [*map(str, as_list(missing))])
    check_size(name, file.stat().st_size, MOST_BYTES, "bytes")
    try:
        raw = unpack(stored := file.read_bytes(), name)
        if raw.startswith(b"<stata") or raw[1:3] in (b"\1\1", b"\2\1"):
            return read_stata(raw, name, value_labels, how)
        if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):  # .xlsx and .xls
            header, table = find_table(sheet_rows(raw, name, sheet), header_line, name)
        else:
            raw = as_utf8(raw, name, encoding)
            on_disk = file.absolute() if raw == stored else None
            header, table = read_text(raw, name, header_line, how, on_disk)
        return typed_columns(named_columns(header, table, name), how)
    except (PanelError, Warning, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in many different ways
        remedy = "Close its quotation marks" if isinstance(error, csv.Error) else "Save it again"
        raise PanelError(f"{name} cannot be read ({error}). {remedy}.") from error
