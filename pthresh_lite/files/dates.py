"""Dates written as text."""

import re

import pandas as pd

from ..errors import CenturyError, PanelError, listing

_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.\-])(\d{1,2})\2(\d{4}|\d{2})( \d{1,2}:\d\d(?::\d\d)?)?")
_ENDINGS = [year + time for year in ("%Y", "%y") for time in ("", " %H:%M", " %H:%M:%S")]
_DATE_FORMATS = ["%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d%b%Y", "%b %d, %Y", "%B %d, %Y", "%d-%b-%y"]


def parse_dates(texts: list[str], name: object, dayfirst: bool | None) -> pd.Index | None:
    """Full dates in one common format; None if the texts are anything else."""
    if all(re.match(r"\d{4}([-/.])\d{1,2}\1\d{1,2}($|[ T])", text) for text in texts):
        return in_first_format(texts, ["ISO8601"])
    if not all(_NUMERIC_DATE.fullmatch(text) for text in texts):
        return in_first_format(texts, _DATE_FORMATS)
    slashed = [_NUMERIC_DATE.sub(r"\1/\3/\4\5", text) for text in texts]
    orders = {None: ["%d/%m/", "%m/%d/"], True: ["%d/%m/"], False: ["%m/%d/"]}[dayfirst]
    tried = [in_first_format(slashed, [order + end for end in _ENDINGS]) for order in orders]
    found = [dates for dates in tried if dates is not None]
    if not found and dayfirst is not None:
        raise PanelError(f"The dates in {name!r} ({listing(texts, 3)}) do not all fit {dayfirst=}.")
    if found and (differ := found[0] != found[-1]).any():
        doubt = f"In column {name!r}, {texts[int(differ.argmax())]!r} may have day or month first"
        raise PanelError(f"{doubt}. Pass dayfirst= to read_table, or use pandas.to_datetime.")
    return found[0] if found else None


def in_first_format(texts: list[str], formats: list[str]) -> pd.Index | None:
    for form in formats:
        try:
            dates = pd.to_datetime(texts, format=form)
        except ValueError:
            continue
        if "%y" in form and dates.year.max() >= 2040:
            raise CenturyError(f"The century of {listing(texts, 3)} is unclear. Use 4-digit years.")
        return dates
    return None
