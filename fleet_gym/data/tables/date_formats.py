"""Parsing one cell as a date or time, in any usual format.

Whether 03/04 is in March or April is not decided here, since that takes the whole column.
"""

import re
from typing import Any, NamedTuple

import numpy as np

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_CLOCK = (
    r"(?P<h>\d{1,2})(?:[:.h](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:[.,]\d+)?))?|(?= ?[ap]))"
    r"(?: ?(?P<half>[ap])\.?m\.?)?"
    r"(?: ?(?P<utc>z|utc|gmt))?(?: ?(?P<sign>[-+])(?P<oh>\d{1,2}):?(?P<om>\d\d)?)?(?: [a-z]{3,4})?(?:\[.*\])?"
)
_DATES = (
    r"(?P<a>\d{1,4}) ?(?P<mark>[-/.年]) ?(?P<b>\d{1,2}) ?[-/.月] ?(?P<c>\d{1,4})[日.]?",
    r"(?P<c>\d{1,2})(?:st|nd|rd|th|\.)?[-/ ]?(?P<month>[a-z]{3,9})\.?[-/, ]*(?P<a>\d{4}|\d\d)",
    r"(?P<month>[a-z]{3,9})\.?[- ](?P<c>\d{1,2})(?:st|nd|rd|th)?[-, ]+(?P<a>\d{4})",
    r"(?P<a>\d{4})[- ](?P<month>[a-z]{3,9})[- ](?P<c>\d{1,2})",
    r"(?P<a>\d{4})(?P<b>\d\d)(?P<c>\d\d)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_PATTERNS = [re.compile(rf"{_WEEKDAY}{date}(?:(?:,? at |,? |t|_|:| - ){_CLOCK})?") for date in _DATES]
_CLOCK_ALONE, _PLAIN_NUMBER = re.compile(_CLOCK), re.compile(r"\d+(?:[.,]\d+)?")
_COMPACT = re.compile(r"((?:19|20)\d{6})[t _]?(\d\d)(\d\d)(\d\d)?(?:\.0)?(z|[-+]\d{4})?")
_CTIME = re.compile(r"([a-z]{3} [a-z]{3} \d{1,2}) (\d\d:\d\d:\d\d(?: [a-z]{3,4})?) (\d{4})")
_EXCEL_EPOCH, DAY = 25569, 86400
YEAR_FIRST, CLOCK_ONLY, UNIX = 0, 1, 2
"""Values of ``ParsedDate.style``. A date such as 03/04/2024 has its separator's character code instead."""


class ParsedDate(NamedTuple):
    """The parts of a date and time. Each field is one number, or an array for many cells.

    Attributes:
        style: ``YEAR_FIRST``, ``CLOCK_ONLY`` or ``UNIX``. If the order of day and month is not yet known, it
            is the character code of the separator, so that dates in one format can be decided together.
        a, b, c: The year, month and day, or the three numbers as written if their order is not yet known.
        seconds: The seconds since that day's midnight.
        offset: The offset from UTC in seconds, or NaN if none is written.
    """

    style: Any = np.nan
    a: Any = np.nan
    b: Any = np.nan
    c: Any = np.nan
    seconds: Any = np.nan
    offset: Any = np.nan


def parse_date(value: Any) -> ParsedDate:
    """Parse a cell as a date, a time or both. Every field is NaN if it is neither."""
    text = str(value).lower()
    if compact := _COMPACT.fullmatch(text):
        text = f"{compact[1]} {compact[2]}:{compact[3]}:{compact[4] or '00'}{compact[5] or ''}"
    elif _PLAIN_NUMBER.fullmatch(text):
        number = float(text.replace(",", "."))
        if not 19000101 <= number <= 21001231:
            return _from_number(number)
        text = str(int(number))
    elif ctime := _CTIME.fullmatch(text):
        text = f"{ctime[1]} {ctime[3]} {ctime[2]}"
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            return _from_date(match.groupdict())
    match = _CLOCK_ALONE.fullmatch(text)
    return (
        ParsedDate(CLOCK_ONLY, 1970, 1, 1, *_clock(match.groupdict(), 1.5 * DAY)) if match else ParsedDate()
    )


def _from_number(number: float) -> ParsedDate:
    """Read a bare number as an Excel date, or as a Unix time in seconds, ms, microseconds or nanoseconds."""
    if 20_000 <= number < 80_000:  # Excel's days
        return ParsedDate(YEAR_FIRST, 1970, 1, 1, round((number - _EXCEL_EPOCH) * DAY))
    for unit in (1, 1e3, 1e6, 1e9):
        if 1e8 <= number / unit < 1e10:
            return ParsedDate(UNIX, 1970, 1, 1, number / unit, 0)
    return ParsedDate()


def _from_date(parts: dict[str, Any]) -> ParsedDate:
    a, c, clock = int(parts["a"]), int(parts["c"]), _clock(parts)
    if "month" in parts:
        return ParsedDate(YEAR_FIRST, full_year(a), month_number(parts["month"]), c, *clock)
    return ParsedDate(
        YEAR_FIRST if len(parts["a"]) > 2 else ord(parts["mark"]), a, int(parts["b"]), c, *clock
    )


def _clock(parts: dict[str, Any], latest: float = DAY) -> tuple[float, float]:
    """Return a matched time's seconds since midnight (NaN if invalid or after ``latest``) and UTC offset."""
    hour, minute, second = (float((parts[key] or "0").replace(",", ".")) for key in "hms")
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p") if hour <= 12 else hour
    seconds = 3600 * hour + 60 * minute + second
    offset = 0.0 if parts["utc"] else np.nan
    if parts["sign"]:
        offset = float(f"{parts['sign']}1") * (3600 * int(parts["oh"]) + 60 * int(parts["om"] or 0))
    return seconds if seconds <= latest and minute < 60 and second < 61 else np.nan, offset


def month_number(text: str) -> float:
    """Return 1 to 12 for a lower-case English month, which may be cut to three letters or more. Else NaN."""
    return next(
        (k for k, name in enumerate(_MONTH_NAMES, 1) if len(text) > 2 and name.startswith(text)), np.nan
    )


def full_year(year: Any) -> Any:
    """Expand a two-digit year to one from 1969 to 2068. Other years are unchanged."""
    return year + (year < 100) * (1900 + 100 * (year < 69))


def day_numbers(year: Any, month: Any, day: Any) -> Any:
    """Return the days since 1970, or NaN where there is no such date."""
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (year >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    bounds = months, months + np.timedelta64(1, "M")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in bounds)
    return np.where(valid & (day <= following - first), first + day - 1, np.nan)
