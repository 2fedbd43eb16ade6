"""Columns of dates and times, read together so that they settle each other's doubts."""

import zoneinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from .cells import Cells
from .notes import Notes
from .spellings import CLOCK_ONLY, DAY, UNIX, YEAR_FIRST, Spelled, day_numbers, full_year, take_apart

_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?"


class DateOrderError(InputError):
    """Dates can be read with the day first or with the month first, and nothing in the table decides."""


class Times(NamedTuple):
    """Each row's seconds since 1970 on the clock as written, NaN if unreadable, and its offset from UTC."""

    clock: Floats
    offset: Any = np.nan  # NaN where none was written
    step: int = 1  # the seconds to which they were rounded down

    def until(self, later: "Times") -> Floats:
        """The seconds that passed, true across a change of offset if both ends have one."""
        return np.asarray(later.clock - self.clock - np.nan_to_num(later.offset - self.offset))


def kind_of(column: Any, named_as_time: bool) -> str | None:
    """``"clock"``, ``"date"`` or ``"moment"`` if most of a sample is such, else None."""
    cells = Cells.of(column.dropna().head(300))
    values = [value for value in cells.values if value is not None]
    if not named_as_time:  # a bare number is more likely an id, unless it can only be a recent Unix time
        numbers = pd.to_numeric(pd.Series([str(value) for value in values], dtype=object), errors="coerce")
        if numbers.notna().any() and not numbers.astype(str).str.match(r"1\d{9}(\d{3})?(\.|$)").all():
            return None
    parts = [part for part in map(take_apart, values) if not np.isnan(part.seconds)]
    if 2 * len(parts) <= len(values):
        return None
    if all(part.style == CLOCK_ONLY for part in parts):
        return "clock"
    return "moment" if any(part.seconds % DAY for part in parts) else "date"


def read_times(
    columns: dict[str, Any], day_first: bool | None, notes: Notes, advice: dict[str, str]
) -> dict[str, Times]:
    """Read columns by name. A time of day without a date counts from 1970."""
    times = {name: fast for name, column in columns.items() if (fast := _read_typed(column)) is not None}
    cells = {name: Cells.of(column) for name, column in columns.items() if name not in times}
    if not cells:
        return times
    values = [value for own in cells.values() for value in own.values]
    parts = Spelled(*np.array([take_apart(value) for value in values], np.float64).T)
    days = day_numbers(np.where(parts.style <= UNIX, parts.a, np.nan), parts.b, parts.c)
    settled = np.where(parts.style == CLOCK_ONLY, np.nan, days + parts.seconds // DAY)
    styles = [np.flatnonzero(parts.style == style) for style in np.unique(parts.style[parts.style > UNIX])]
    orders: set[bool] = set()
    for own in sorted(styles, key=lambda own: -np.maximum(parts.a[own], parts.b[own]).max()):  # proofs first
        open_dates = Spelled(*(field[own] for field in parts))
        days[own] = _settle_order(open_dates, [values[k] for k in own], settled, orders, day_first, notes)
        settled[own] = days[own]
    clock, first = np.floor(np.round(days * DAY + parts.seconds, 3)), 0
    for name, column in cells.items():
        part, first = slice(first, first + len(column.values)), first + len(column.values)
        dated = (parts.style[part] == YEAR_FIRST) | (parts.style[part] >= UNIX)
        seen = np.where(dated | ~dated.any(), clock[part], np.nan)
        column.check_readable(list(~np.isnan(seen)), name, "dates or times", advice[name])
        times[name] = Times(seen[column.codes], parts.offset[part][column.codes])
    return times


def _read_typed(column: Any) -> Times | None:
    """The fast way, for a column of timestamps or of plain ISO text."""
    if column.dtype.kind != "M":
        filled = column[column != ""] if pd.api.types.infer_dtype(column) == "string" else column[:0]
        if not len(filled) or not filled.astype(str).str.fullmatch(_ISO).all():
            return None
        column = pd.to_datetime(column, format="ISO8601", errors="coerce")
    if column.dt.tz is None:
        return Times(_seconds(column))
    clock = _seconds(column.dt.tz_localize(None))
    return Times(clock, clock - _seconds(column.dt.tz_convert(None)))


def _seconds(column: Any) -> Floats:
    stamps = column.to_numpy()
    per_second = int(np.timedelta64(1, "s") / np.timedelta64(1, np.datetime_data(stamps.dtype)[0]))  # type: ignore[call-overload]
    seconds = ((stamps.view(np.int64) + per_second // 2000) // per_second).astype(np.float64)
    seconds[np.isnat(stamps)] = np.nan
    return np.asarray(seconds)


def _settle_order(
    dates: Any, values: list[Any], settled: Floats, orders: set[bool], day_first: bool | None, notes: Notes
) -> Floats:
    """The days of dates such as 03/04/2024, all read in the one order that the columns allow.

    Dates in other spellings count too: the days that are ``settled``, and the ``orders`` that they proved.
    """
    a, b, c = dates.a, dates.b, dates.c
    if c.max() <= 31 and len(set(c)) > max(2, len(set(a))):
        notes.assume(f"Dates such as {values[0]!r} begin with the year, since their last number varies most.")
        return np.asarray(day_numbers(full_year(a), b, c))
    readings = {True: day_numbers(full_year(c), b, a), False: day_numbers(full_year(c), a, b)}
    proofs = {
        order: np.flatnonzero(~np.isnan(readings[order]) & np.isnan(readings[not order]))
        for order in readings
    }
    order = day_first if day_first is not None else len(proofs[True]) > len(proofs[False])
    if len(proofs[not order]) > 0.01 * len(proofs[order]):
        fault = "does not fit --day-first or --month-first as given" if day_first is not None else (
            f"and {values[proofs[order][0]]!r} cannot both be right, with --day-first or with --month-first"
        )  # fmt: skip
        raise InputError(f"the date {values[proofs[not order][0]]!r} {fault}: write all dates in one order")
    if day_first is not None or np.array_equal(*readings.values(), equal_nan=True):  # type: ignore[misc]
        return np.asarray(readings[order])
    if not len(proofs[order]):
        known = settled[~np.isnan(settled)]
        near = [
            o
            for o in readings
            if len(known) and np.nanmax(np.abs(readings[o] - np.median(known))) <= np.ptp(known) + 7
        ]
        near = near if len(near) == 1 else list(orders)
        if len(near) != 1:
            example = values[int(np.argmax(a != b))]
            raise DateOrderError(
                f"dates such as {example!r} can be read two ways: say --day-first or --month-first"
            )
        order = near[0]
    orders.add(bool(order))
    notes.assume(f"Dates put the {'day' if order else 'month'} first, as the whole column shows.")
    return np.asarray(readings[order])


def local_clock(times: Times, timezone: str | None, notes: Notes) -> Floats:
    """Start times on one clock: as written, unless their offsets conflict or a ``timezone`` is named."""
    try:
        zone = None if timezone is None else zoneinfo.ZoneInfo(timezone)
    except (KeyError, ValueError, OSError) as error:
        raise InputError(f"--timezone {timezone!r} is not a known zone, such as Europe/Rome") from error
    if np.isnan(times.offset).all():
        return times.clock
    clock, instants = times.clock.copy(), times.clock - times.offset
    aware = np.flatnonzero(~np.isnan(instants))
    if zone is not None:
        moments = pd.Series(instants[aware].astype(np.int64).astype("datetime64[s]")).dt.tz_localize("UTC")
        clock[aware] = _seconds(moments.dt.tz_convert(zone).dt.tz_localize(None))
        return clock
    offsets = times.offset[aware[np.argsort(instants[aware], kind="stable")]]
    changes, years = np.flatnonzero(np.diff(offsets)), len(np.unique(instants[aware] // (365 * DAY)))
    if len(changes) > 2 * years or np.ptp(offsets) > 3600:  # more than summer time explains
        usual = pd.Series(offsets).mode()[0]
        clock[aware] = instants[aware] + usual
        notes.assume(
            f"UTC offsets differ, so all times were moved to the commonest, {usual / 3600:+g} h (--timezone)."
        )
    elif not offsets.any():
        notes.assume("Times are UTC or Unix times, so days run from midnight UTC (--timezone).")
    else:
        notes.assume("Times of day are taken as written, whatever their UTC offset (--timezone).")
    return clock
