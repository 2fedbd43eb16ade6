"""Reading timestamps that are split over several columns, such as DATE+TIME or YEAR+MONTH+DAY+HOUR."""

import re
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from .cells import Cells
from .date_formats import DAY, day_numbers, full_year, month_number, parse_date
from .notes import Notes
from .timestamps import Times, read_times

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"^([12])[,. ](\d{3})$")  # a spreadsheet's mark in a year, or in 1,305 for 13:05
_RANGE = re.compile(r"(\d{1,2}(?::?\d\d){0,2}) ?(?:[-–]|to) ?(\d{1,2}(?::?\d\d){0,2})")


class TimestampColumn(NamedTuple):
    """One column of a split timestamp, and the ``advice`` to give the user if it cannot be read."""

    name: str
    cells: Any
    advice: str


TimestampColumns = dict[str, TimestampColumn]
"""The columns of one timestamp, keyed by what each holds.

The keys are date (which may include a time), year, month, day, clock (a time of day or an hour), minute,
second, and half (AM or PM).
"""


def read_split_timestamps(
    timestamps: list[TimestampColumns], day_first: bool | None, notes: Notes
) -> list[Times]:
    """Combine each timestamp's columns into times. A time of day without a date falls on 1 January 1970."""
    dated = {parts["date"].name: parts["date"] for parts in timestamps if "date" in parts}
    dates = read_times(
        {name: part.cells for name, part in dated.items()}, day_first, notes,
        {name: part.advice for name, part in dated.items()},
    )  # fmt: skip
    joined = []
    for parts in timestamps:
        times = dates[parts["date"].name] if "date" in parts else Times(_date_seconds(parts, notes))
        if "clock" in parts:
            clock = _time_of_day(parts, notes)
            times = Times(times.clock // DAY * DAY + clock.clock, clock.offset, clock.step)
        joined.append(times)
    return joined


def _whole_numbers(part: TimestampColumn, kind: str, least: int, most: int) -> Floats:
    """Return each row's whole number, or NaN if it is outside ``least`` to ``most``. Months may be names."""
    cells = Cells.of(part.cells)
    texts = [_THOUSANDS.sub(r"\1\2", str(value).lower()) for value in cells.values]
    named = [month_number(text.rstrip(".")) if kind == "months" else np.nan for text in texts]
    values = np.array([_number(text, other) for text, other in zip(texts, named, strict=True)])
    values[(values != np.floor(values)) | (values < least) | (values > most)] = np.nan
    cells.check_readable(list(~np.isnan(values)), part.name, kind, part.advice)
    return np.asarray(values[cells.codes])


def _number(text: str, otherwise: float = np.nan) -> float:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else otherwise


def _date_seconds(parts: TimestampColumns, notes: Notes) -> Any:
    """Return the seconds since 1970 of the dates in the year, month and day columns, or 0 without those."""
    if "year" not in parts:
        return 0.0
    year = full_year(_whole_numbers(parts["year"], "years", 0, 2200))
    month, day = _whole_numbers(parts["month"], "months", 1, 12), _whole_numbers(parts["day"], "days", 1, 31)
    if np.nanmax(day, initial=0) == 7 and np.nanmax(month, initial=0) > np.nanmin(month, initial=12):
        notes.warn(
            f"{parts['day'].name!r} never passes 7, but was read as the day of the month, not of the week."
        )
    return day_numbers(year, month, day) * DAY


def _time_of_day(parts: TimestampColumns, notes: Notes) -> Times:
    """Return the seconds since midnight, from the clock column and any minute, second and AM/PM columns."""
    seconds, offset, step = _read_clock(parts["clock"], notes)
    for unit, length in (("minute", 60), ("second", 1)):
        if unit in parts and step > length:
            seconds, step = seconds + length * _whole_numbers(parts[unit], f"{unit}s", 0, 59), length
    if "half" in parts:
        cells = Cells.of(parts["half"].cells)
        halves = np.array([{"a": 0, "p": DAY / 2}.get(str(v)[:1].lower(), np.nan) for v in cells.values])
        cells.check_readable(list(~np.isnan(halves)), parts["half"].name, "AM or PM", parts["half"].advice)
        seconds = np.where(seconds < 13 * 3600, seconds % (DAY / 2) + halves[cells.codes], seconds)
    return Times(seconds, offset, step)


def _read_clock(part: TimestampColumn, notes: Notes) -> Times:
    """Return a column of times of day as seconds since midnight.

    24:00 and later fall in the next day. A range such as 07:00-08:00 is read as its start.
    """
    cells = Cells.of(part.cells)
    texts = ["" if value is None else str(value) for value in cells.values]
    if any(re.fullmatch(r"[1-9]\d\d", text) for text in texts):
        texts = [_THOUSANDS.sub(r"\1\2", text) for text in texts]
    ranges = [_RANGE.fullmatch(text) for text in texts if text]
    # A UTC offset looks like the end of a range, but does not change with the time.
    if all(ranges) and len({m[2] for m in ranges if m}) == len(ranges) > 1:
        texts = [m[1] if (m := _RANGE.fullmatch(text)) else text for text in texts]
    numbers = np.array([_number(text) for text in texts])
    spelled = [parse_date("" if _NUMBER.fullmatch(text) else text) for text in texts]
    seconds, offsets = np.array([(parsed.seconds, parsed.offset) for parsed in spelled]).T
    step, known = 1, ~np.isnan(numbers)
    if known.any():
        digits = [text for text in texts if _NUMBER.fullmatch(text)]
        seconds[known], step, meaning = _clock_from_numbers(
            numbers[known], digits, cells.counts()[known], part
        )
        notes.assume(f"{part.name!r} holds {meaning}.")
    elif ranges and all(ranges) and not (np.nan_to_num(seconds) % 3600).any():
        step = 3600
    cells.check_readable(list(~np.isnan(seconds)), part.name, "times of day", part.advice)
    return Times(seconds[cells.codes], offsets[cells.codes], step)


def _clock_from_numbers(
    numbers: Floats, texts: list[str], rows: Any, part: TimestampColumn
) -> tuple[Floats, int, str]:
    """Work out how bare numbers encode a time of day (6, 605, 6.05, 0.25, ...), and convert them.

    ``rows`` is how many rows hold each number.

    Returns:
        The seconds since midnight, their resolution in seconds, and the encoding in words for the user.
    """

    def mostly(fits: Any) -> bool:
        return bool(rows[fits].sum() >= 0.99 * rows.sum())

    padded = max((len(text) for text in texts if text.isdecimal() and text[0] == "0"), default=0)
    name, whole = part.name.lower(), bool((numbers == np.floor(numbers)).all())
    for word, length in (("min", 60), ("sec", 1)):
        if word in name and re.search("day|midnight", name) and mostly(numbers * length <= DAY):
            return numbers * length, 1, f"{'minutes' if length > 1 else 'seconds'} since midnight"
    if whole and padded < 3 and mostly(numbers <= 24):
        return np.where(numbers <= 24, 3600 * numbers, np.nan), 3600, "the hour of the day"
    if not whole and numbers.max() <= 1:
        return np.round(numbers * DAY), 1, "shares of a day, as spreadsheets store times"
    hundredths = np.round(100 * numbers, 6)
    if not whole and numbers.max() <= 24:
        if ((hundredths % 100 >= 60) | (hundredths != np.floor(hundredths))).any():
            return np.round(3600 * numbers), 1, "hours, with decimals"
        if len(set(hundredths % 100)) >= 10:
            return hundredths // 100 * 3600 + hundredths % 100 * 60, 1, "hours and minutes, as in 6.05"
    if whole and padded < 5 and (numbers.max() >= 100 or padded >= 3):
        fits = (numbers <= 2400) & (numbers % 100 < 60)
        if mostly(fits):
            seconds = numbers // 100 * 3600 + numbers % 100 * 60
            return np.where(fits, seconds, np.nan), 1, "hours and minutes, so 605 is 06:05"
    if whole and (numbers.max() > DAY or padded >= 5):
        fits = (numbers <= 240_000) & (numbers % 100 < 60) & (numbers // 100 % 100 < 60)
        if mostly(fits):
            seconds = numbers // 10_000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100
            return np.where(fits, seconds, np.nan), 1, "hours, minutes and seconds, so 60500 is 06:05:00"
    raise InputError(
        f"the numbers in {part.name!r}, such as {texts[int(numbers.argmax())]}, are not clearly times of "
        f"day: write them as 06:05, or {part.advice}"
    )
