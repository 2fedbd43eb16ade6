"""Moments that are spread over columns: a date or its three numbers, beside a clock or an hour."""

import re
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from .cells import Cells
from .notes import Notes
from .spellings import DAY, day_numbers, full_year, month_number, take_apart
from .times import Times, read_times

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?")
_THOUSANDS = re.compile(r"^([12])[,. ](\d{3})$")  # a spreadsheet's mark in a year, or in 1,305 for 13:05
_RANGE = re.compile(r"(\d{1,2}(?::?\d\d){0,2}) ?(?:[-–]|to) ?(\d{1,2}(?::?\d\d){0,2})")


class Part(NamedTuple):
    """A column, and the ``advice`` to give if it cannot be read."""

    name: str
    cells: Any
    advice: str


Parts = dict[str, Part]
"""By unit: date (perhaps with a time), year, month, day, clock, minute, second, and half for AM or PM."""


def read_moments(moments: list[Parts], day_first: bool | None, notes: Notes) -> list[Times]:
    """Join each moment's columns. A time of day without a date counts from 1970."""
    dated = {own["date"].name: own["date"] for own in moments if "date" in own}
    dates = read_times(
        {name: part.cells for name, part in dated.items()}, day_first, notes,
        {name: part.advice for name, part in dated.items()},
    )  # fmt: skip
    joined = []
    for own in moments:
        times = dates[own["date"].name] if "date" in own else Times(_calendar(own, notes))
        if "clock" in own:
            clock = _time_of_day(own, notes)
            times = Times(times.clock // DAY * DAY + clock.clock, clock.offset, clock.step)
        joined.append(times)
    return joined


def _whole_numbers(part: Part, kind: str, least: int, most: int) -> Floats:
    cells = Cells.of(part.cells)
    texts = [_THOUSANDS.sub(r"\1\2", str(value).lower()) for value in cells.values]
    named = [month_number(text.rstrip(".")) if kind == "months" else np.nan for text in texts]
    values = np.array([_number(text, other) for text, other in zip(texts, named, strict=True)])
    values[(values != np.floor(values)) | (values < least) | (values > most)] = np.nan
    cells.check_readable(list(~np.isnan(values)), part.name, kind, part.advice)
    return np.asarray(values[cells.codes])


def _number(text: str, otherwise: float = np.nan) -> float:
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else otherwise


def _calendar(parts: Parts, notes: Notes) -> Any:
    if "year" not in parts:
        return 0.0
    year = full_year(_whole_numbers(parts["year"], "years", 0, 2200))
    month, day = _whole_numbers(parts["month"], "months", 1, 12), _whole_numbers(parts["day"], "days", 1, 31)
    if np.nanmax(day, initial=0) == 7 and np.nanmax(month, initial=0) > np.nanmin(month, initial=12):
        notes.warn(
            f"{parts['day'].name!r} never passes 7, but was read as the day of the month, not of the week."
        )
    return day_numbers(year, month, day) * DAY


def _time_of_day(parts: Parts, notes: Notes) -> Times:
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


def _read_clock(part: Part, notes: Notes) -> Times:
    """Seconds since midnight. 24:00 and later are in the next day, and a range counts from its opening."""
    cells = Cells.of(part.cells)
    texts = ["" if value is None else str(value) for value in cells.values]
    if any(re.fullmatch(r"[1-9]\d\d", text) for text in texts):
        texts = [_THOUSANDS.sub(r"\1\2", text) for text in texts]
    ranges = [_RANGE.fullmatch(text) for text in texts if text]
    # A UTC offset looks like the end of a range, but does not change with the time.
    if all(ranges) and len({m[2] for m in ranges if m}) == len(ranges) > 1:
        texts = [m[1] if (m := _RANGE.fullmatch(text)) else text for text in texts]
    numbers = np.array([_number(text) for text in texts])
    spelled = [take_apart("" if _NUMBER.fullmatch(text) else text) for text in texts]
    seconds, offsets = np.array([(own.seconds, own.offset) for own in spelled]).T
    step, known = 1, ~np.isnan(numbers)
    if known.any():
        digits = [text for text in texts if _NUMBER.fullmatch(text)]
        seconds[known], step, meaning = _from_numbers(numbers[known], digits, cells.counts()[known], part)
        notes.assume(f"{part.name!r} holds {meaning}.")
    elif ranges and all(ranges) and not (np.nan_to_num(seconds) % 3600).any():
        step = 3600
    cells.check_readable(list(~np.isnan(seconds)), part.name, "times of day", part.advice)
    return Times(seconds[cells.codes], offsets[cells.codes], step)


def _from_numbers(numbers: Floats, texts: list[str], rows: Any, part: Part) -> tuple[Floats, int, str]:
    """Bare numbers as seconds, with their resolution and what they were taken for."""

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
