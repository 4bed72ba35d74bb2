"""Time labels become places on an evenly spaced calendar, so that order and gaps are true."""

import datetime
import re

import numpy as np
import pandas as pd

from ..errors import PanelError, listing, warn
from ..files.dates import in_first_format, parse_dates
from .doubts import is_dated

_YEAR, _PART, _GLUE = r"(?P<year>\d{4})", r"\s*(?P<part>\d{1,2})", r"[\s\-_:/.]*"
_PARTS_OF_A_YEAR = {"[qtk]": 4, "m": 12, "(?:[hsb]|hy|sem)": 2, "w": 53}
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4"}
_SPAN = re.compile(r"(?:FY ?)?(\d{4}) ?(?:[-/_\u2010-\u2015\u2212]+|to) ?(\d\d)?(\d\d)")
_MONTH_FORMATS = [
    "%Y-%m",
    "%Y/%m",
    "%m/%Y",
    "%m-%Y",
    "%m.%Y",
    "%b %Y",
    "%B %Y",
    "%b-%Y",
    "%Y %b",
    "%Y-%b",
    "%b-%y",
    "%b%Y",
    "%Y%b",
    "%Y %B",
    "%B-%Y",
]


def calendar_places(labels: pd.Index, name: object) -> np.ndarray:
    """For distinct labels, 0 for the earliest and one more for each period since, seen or not."""
    ticks = _ticks(labels, name)
    if len(np.unique(ticks)) < len(ticks):
        twins = labels[pd.Index(ticks).duplicated(keep=False)]
        raise PanelError(
            f"Column {name!r} spells one period in several ways: {listing(twins)}. Use one."
        )
    ticks = ticks - ticks.min()
    return ticks // max(np.gcd.reduce(ticks), 1)


def _ticks(labels: pd.Index, name: object) -> np.ndarray:
    """Whole numbers whose differences are proportional to the time between the labels."""
    if isinstance(labels, pd.CategoricalIndex):
        return _category_ticks(labels, name)
    if isinstance(labels, pd.PeriodIndex):
        return np.array([period.ordinal for period in labels])
    if isinstance(labels, pd.TimedeltaIndex):
        return labels.to_numpy().astype(np.int64)
    if isinstance(labels, pd.DatetimeIndex) or all(isinstance(x, datetime.date) for x in labels):
        return _date_ticks(pd.DatetimeIndex(labels))
    if pd.api.types.is_numeric_dtype(labels.dtype):
        return _number_ticks(labels.to_numpy(dtype=float), name)
    return _text_ticks([str(label).strip() for label in labels], name)


def _category_ticks(labels: pd.CategoricalIndex, name: object) -> np.ndarray:
    """A declared order stands, unless the labels are dates or it is only the alphabet's."""
    plain, codes = pd.Index(labels.tolist()), labels.codes.astype(np.int64)
    # Stata's encode and R's factor number labels alphabetically: 1990m1, 1990m10, 1990m11, ...
    alphabetical = plain[codes.argsort()].astype(str).is_monotonic_increasing
    try:
        ticks = _ticks(plain, name)
    except PanelError as error:
        if not labels.ordered:
            raise
        if alphabetical and plain.astype(str).str.contains(r"\d|^(?i:jan)").any():
            warn(f"The periods were taken in their declared order, which is alphabetical. {error}")
        return codes
    agrees = (np.diff(ticks[codes.argsort()]) > 0).all()
    return ticks if agrees or alphabetical or is_dated(plain) or not labels.ordered else codes


def _date_ticks(dates: pd.DatetimeIndex) -> np.ndarray:
    local = dates.tz_localize(None).to_numpy()
    months, days = (local.astype(f"datetime64[{unit}]") for unit in "MD")
    # Months differ in length, so count in the coarsest unit that tells the dates apart.
    if len(np.unique(months)) == len(dates):
        return months.astype(np.int64)
    if len(np.unique(days)) < len(dates):
        return (dates - dates.min()).to_numpy().astype(np.int64)
    if np.is_busday(days).all():
        return np.busday_count(days.min(), days)
    return days.astype(np.int64)


def _within_years(year: np.ndarray, part: np.ndarray, parts: int) -> np.ndarray | None:
    """Ticks for halves, quarters, months or (with 53 parts) ISO weeks; None if they do not fit."""
    if not ((year >= 1500) & (year <= 2500) & (part >= 1) & (part <= parts)).all():
        return None
    if parts < 53:
        return year * parts + part
    return np.array([datetime.date.fromisocalendar(y, 1, 1).toordinal() for y in year]) + 7 * part


def _number_ticks(numbers: np.ndarray, name: object) -> np.ndarray:
    if not (np.abs(numbers) < 2**62).all():
        raise PanelError(f"Column {name!r} holds an infinite or huge period. Correct that row.")
    if (numbers % 1 == 0).all():
        whole = numbers.astype(np.int64)
        if {0, 99} <= set(whole) <= set(range(100)) and np.diff(np.sort(whole)).max() > 20:
            raise PanelError(f"Column {name!r} seems to wrap from 99 to 00. Use four-digit years.")
        # 19902, 19904, 199012, 199052: the year has the fewest parts that hold them all.
        for base, parts in ((10, 2), (10, 4), (100, 2), (100, 4), (100, 12), (100, 53)):
            if (ticks := _within_years(whole // base, whole % base, parts)) is not None:
                return ticks
        if whole.min() >= 15000101 and whole.max() <= 25001231:
            dates = in_first_format([str(number) for number in whole], ["%Y%m%d"])
            return whole if dates is None else _date_ticks(pd.DatetimeIndex(dates))
        return whole
    for base, parts in ((10, 2), (10, 4), (100, 12)):  # 1990.2, 1990.4 and 1990.12
        scaled = np.round(numbers * base).astype(np.int64)
        ticks = _within_years(scaled // base, scaled % base, parts)
        if ticks is not None and np.allclose(scaled, numbers * base, rtol=0, atol=1e-6):
            return ticks
    ordered = np.sort(numbers)
    gaps = np.diff(ordered)
    steps = np.round(gaps / gaps.min(initial=np.inf))
    places = (numbers - ordered[0]) * steps.sum() / max(gaps.sum(), 1e-300)
    if np.abs(places - np.round(places)).max() > 0.1:
        raise PanelError(
            f"The periods in column {name!r} are not evenly spaced: {listing(ordered)}. "
            "Use years, dates or whole period numbers."
        )
    return np.round(places).astype(np.int64)


def _span_ticks(texts: list[str]) -> np.ndarray | None:
    """Financial years and longer spans, 1990/91 or 1990-94; None if the texts are anything else."""
    spans = [found for text in texts if (found := _SPAN.fullmatch(text))]
    if len(spans) < len(texts):
        return None
    start, end = np.array([(int(span[1]), int(span[3])) for span in spans]).T
    length = (end - start) % 100
    if not all(span[2] for span in spans) and set(length) != {1}:
        # 2000-04 is a month if a year has two such labels, or if the "spans" differ in length.
        months = ((end >= 1) & (end <= 12)).all() and len(set(length)) > 1
        if months or len(set(start)) < len(start):
            return None
    order = start.argsort()
    between = start[order][1:] - (start + length)[order][:-1]
    touching = length.min() > 1 and set(between) in ({0}, {1})
    return order.argsort() if touching else start


def _text_ticks(texts: list[str], name: object) -> np.ndarray:
    texts = [re.sub(r" \[.*\]$", "", text) for text in texts]  # the World Bank's "1990 [YR1990]"
    texts = [re.sub(r"(?<=\d{4}\W)(I{1,3}|IV)$", lambda m: _ROMAN[m[0]], text) for text in texts]
    patterns = [(_YEAR + r"[-/_: ](?P<part>\d)", parts) for parts in (2, 4)]
    patterns += [(_YEAR + r"[.:]" + _PART, parts) for parts in (2, 4, 12)]
    for letter, parts in _PARTS_OF_A_YEAR.items():
        forms = [_YEAR + _GLUE + letter + _PART, letter + _PART + _GLUE + _YEAR]
        patterns += [(form, parts) for form in [*forms, _PART + letter + _GLUE + _YEAR]]
    for pattern, parts in patterns:
        found = [m for text in texts if (m := re.fullmatch(pattern, text, re.IGNORECASE))]
        if len(found) == len(texts):
            year, part = np.array([(int(m["year"]), int(m["part"])) for m in found]).T
            if (ticks := _within_years(year, part, parts)) is not None:
                return ticks
    if (ticks := _span_ticks(texts)) is not None:
        return ticks
    dates = parse_dates(texts, name, dayfirst=None)
    dates = in_first_format(texts, _MONTH_FORMATS) if dates is None else dates
    if dates is not None:
        return _date_ticks(pd.DatetimeIndex(dates))
    if all(re.fullmatch(r"-?\d+(\.\d+)?", text) for text in texts):
        return _number_ticks(np.array(texts, dtype=float), name)
    shapes = [re.sub(r"\d+", "#", text) for text in texts]
    usual = max(shapes[:50], key=shapes.count)
    # "wave 3" counts upwards, but the dash in "t-3" may be a minus sign.
    if set(shapes) == {usual} and usual.count("#") == 1 and "-#" not in usual:
        return _number_ticks(np.array([re.sub(r"\D", "", t) for t in texts], dtype=float), name)
    odd = [text for text, shape in zip(texts, shapes, strict=True) if shape != usual]
    raise PanelError(
        f"The time order of {listing(odd or texts)} in column {name!r} is not clear. Use years, "
        "dates, labels of one form such as 1990Q1 or 1990M01, or an ordered pandas Categorical."
    )
