"""CSV that a spreadsheet opens without running anything."""

import csv
import re
from typing import Any

import pandas as pd

from .labels import relabel

# Spreadsheets may trim spaces first, and some accept the full-width signs. A label that already
# has the apostrophe gets another, so that two different labels never become one.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|[\s\x00\ufeff]*[-=+@\uff0d\uff1d\uff0b\uff20])")
_NEGATIVE_NUMBER = re.compile(r"-(?:[0-9][0-9,]*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def as_text(label: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a formula."""
    return "'" + label if _FORMULA.match(label) and not _NEGATIVE_NUMBER.fullmatch(label) else label


def write_csv(table: pd.DataFrame, target: Any, options: dict[str, Any]) -> str | None:
    line_breaks: set[str] = set()

    def guard(label: str) -> str:
        line_breaks.update(re.findall(r"[\r\n]", label))
        return as_text(label)

    frame, options = relabel(table, options, guard)
    # Some versions of Python quote only the line break that ends their rows. The other kind
    # would start a new row in the middle of a label.
    if line_breaks - set(options.get("lineterminator") or "\n") and not options.get("quoting"):
        options["quoting"] = csv.QUOTE_NONNUMERIC
    return frame.to_csv(target, **options)
