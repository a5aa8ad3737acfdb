"""Columns of time: counts, quarters, months or dates, in their usual spellings."""

import datetime
import re

import numpy as np
import pandas as pd

from creditlab._reading.checks import require
from creditlab._reading.texts import MISSING_MARKS, distinct_texts

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_YEAR, _GAP = r"(?P<year>\d{4}|\d\d)", r"[-/.,:_' ]*"
_LONG_YEAR, _NAME = r"(?P<year>\d{4})", r"(?P<month>[a-z]{3,9})"
_MONTH, _DAY = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_SPELLINGS = [
    re.compile(spelling)
    for spelling in (
        rf"{_LONG_YEAR}[-/. ]{_MONTH}[-/. ]{_DAY}",
        rf"{_YEAR}{_GAP}(?:q|t|qtr|quarter){_GAP}0?(?P<quarter>[1-4])",
        rf"(?:q|t|qtr |quarter )(?P<quarter>[1-4]){_GAP}{_YEAR}",
        rf"(?P<quarter>[1-4])(?:q|t|(?:st|nd|rd|th) quarter){_GAP}{_YEAR}",
        rf"{_LONG_YEAR}(?:[-/]|[- ]?m){_MONTH}",
        rf"{_LONG_YEAR}\.(?P<month>\d\d)",
        rf"{_MONTH}[-/.]{_LONG_YEAR}",
        rf"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?{_YEAR}",
        rf"{_NAME}{_GAP}{_YEAR}",
        rf"{_LONG_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}{_YEAR}",
        rf"{_NAME}{_GAP}{_DAY}[-/, ]+{_YEAR}",
    )
]
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_CLOCK = re.compile(r"[t ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m|z|utc|[-+]\d\d:?\d\d)?$")
_WHOLE = re.compile(r"([-+]?\d{1,15})(?:[.,]0{1,2})?")
_PACKED = [
    re.compile(rf"(?P<year>(?:19|20)\d\d){rest}")
    for rest in (r"(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)?", r"(?P<quarter>[1-4])")
]
_EXCEL_EPOCH, _EXCEL_DAYS = pd.Timestamp("1899-12-30"), range(15_000, 75_000)  # 1941 to 2105
_RULE = "must hold whole numbers, quarters such as 1997Q1, months or dates, and only one of these"

Parts = dict[str, str]


def to_periods(name: str, column: pd.Series, dayfirst: bool | None) -> pd.Series:
    """Return integers, quarterly or monthly periods, or timestamps, whichever the column holds."""
    codes, texts = distinct_texts(column)
    words = [" ".join(text.casefold().split()) for text in texts]

    def check(allowed: list[bool], rule: str) -> None:
        require(np.array(allowed, dtype=bool)[codes], f"{name} {rule}", column)

    check([word not in MISSING_MARKS for word in words], "must be present")
    wholes = [match[1] if (match := _WHOLE.fullmatch(word)) else "" for word in words]
    if wholes[0]:
        check([bool(whole) for whole in wholes], _RULE)
        found = [_parts(whole, _PACKED) for whole in wholes]
        if not all(found) or len({frozenset(parts) for parts in found}) > 1:
            return pd.Series(_counts_or_serials(wholes).take(codes), column.index)
    else:
        found = [_parts(_CLOCK.sub("", _WEEKDAY.sub("", word)), _SPELLINGS) for word in words]

    units = [_unit(parts) for parts in found]
    check([bool(unit) and unit == units[0] for unit in units], _RULE)
    if dayfirst is None:
        dayfirst = _infer_dayfirst(found)
    if dayfirst is None:
        plain = [int(parts.get("first", 0)) == int(parts.get("second", 0)) for parts in found]
        check(plain, "could have the day or the month first, so pass dayfirst=True or False")
    dates = [_date(parts, bool(dayfirst)) for parts in found]
    order = f" with the {'day' if dayfirst else 'month'} first (see dayfirst=)"
    numeric = any("first" in parts for parts in found)
    check([date is not None for date in dates], f"must be a real date{order * numeric}")
    moments = pd.DatetimeIndex(np.array(dates, dtype="datetime64[us]"))
    times = moments if units[0] == "D" else moments.to_period(units[0])
    return pd.Series(times.take(codes), column.index)


def _counts_or_serials(wholes: list[str]) -> pd.Index:
    """Read large numbers at least four weeks apart as the dates that Excel counts in days."""
    counts = np.array([int(whole) for whole in wholes])
    gaps = np.diff(np.unique(counts))
    if gaps.size and gaps.min() >= 28 and all(int(count) in _EXCEL_DAYS for count in counts):
        return pd.DatetimeIndex(_EXCEL_EPOCH + pd.to_timedelta(counts, unit="D")).as_unit("us")
    return pd.Index(counts)


def _parts(word: str, spellings: list[re.Pattern[str]]) -> Parts:
    for spelling in spellings:
        if match := spelling.fullmatch(word):
            return {part: text for part, text in match.groupdict().items() if text}
    return {}


def _unit(parts: Parts) -> str:
    if "day" in parts or "first" in parts:
        return "D"
    return "Q" if "quarter" in parts else "M" if parts else ""


def _infer_dayfirst(found: list[Parts]) -> bool | None:
    for parts in found:
        if "first" in parts:
            if int(parts["second"]) > 12:
                return False
            # 21/03/04 proves nothing: the 21 might be the year.
            if int(parts["first"]) > 12 and int(parts["year"]) > 31:
                return True
    return None


def _date(parts: Parts, dayfirst: bool) -> datetime.date | None:
    year, month, day = int(parts["year"]), parts.get("month", ""), parts.get("day", "1")
    if len(parts["year"]) == 2:
        year += 1900 if year >= 69 else 2000
    if "quarter" in parts:
        month = str(3 * int(parts["quarter"]) - 2)
    elif "first" in parts:
        day, month = (parts["first"], parts["second"])[:: 1 if dayfirst else -1]
    named = (n for n, full in enumerate(_MONTH_NAMES, 1) if full.startswith(month))
    try:
        return datetime.date(year, next(named, 0) or int(month), int(day))
    except ValueError:
        return None
