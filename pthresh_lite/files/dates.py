"""Dates written as text."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import PanelError, listing

_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.\-])(\d{1,2})\2(\d{4}|\d{2})( \d{1,2}:\d\d(?::\d\d)?)?")
_DATE_FORMATS = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d%b%Y", "%b %d, %Y", "%B %d, %Y", "%d-%b-%y")


def parse_dates(texts: Sequence[str], name: object, dayfirst: bool | None) -> pd.Index | None:
    """Full dates in one common format; None if the texts are anything else."""
    if all(re.match(r"\d{4}([-/.])\d{1,2}\1\d{1,2}($|[ T])", text) for text in texts):
        return in_first_format(texts, ["ISO8601"])
    if not all(_NUMERIC_DATE.fullmatch(text) for text in texts):
        return in_first_format(texts, _DATE_FORMATS)
    orders = [True, False] if dayfirst is None else [dayfirst]
    readings = [dates for order in orders if (dates := _numeric_dates(texts, order)) is not None]
    if not readings and dayfirst is None:
        return None
    if not readings:
        raise PanelError(
            f"Column {name!r} looks like dates, but {listing(texts, 3)} do not all fit "
            f"dayfirst={dayfirst}. Change that, or write the dates as 2001-12-31."
        )
    if not readings[0].equals(readings[-1]):
        example = texts[int(np.argmax(readings[0] != readings[-1]))]
        raise PanelError(
            f"In column {name!r}, {example!r} could have the day or the month first. Pass "
            "dayfirst=True or dayfirst=False to read_table, or convert with pandas.to_datetime."
        )
    return readings[0]


def _numeric_dates(texts: Sequence[str], dayfirst: bool) -> pd.Index | None:
    template = r"\1/\3/\4\5" if dayfirst else r"\3/\1/\4\5"
    formats = [f"%d/%m/{y}{t}" for y in ("%Y", "%y") for t in ("", " %H:%M", " %H:%M:%S")]
    return in_first_format([_NUMERIC_DATE.sub(template, text) for text in texts], formats)


def in_first_format(texts: Sequence[str], formats: Sequence[str]) -> pd.Index | None:
    for form in formats:
        try:
            dates = pd.to_datetime(list(texts), format=form)
        except ValueError:
            continue
        if "%y" in form and dates.year.max() >= 2040:
            raise PanelError(
                f"The two-digit years in {listing(texts, 3)} leave the century in doubt. "
                "Write the years with four digits."
            )
        return dates
    return None
