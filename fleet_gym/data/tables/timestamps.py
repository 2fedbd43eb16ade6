"""Reading columns of timestamps. They are read together, since one may show the date order of another."""

import zoneinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from .cells import Cells
from .date_formats import CLOCK_ONLY, DAY, UNIX, YEAR_FIRST, ParsedDate, day_numbers, full_year, parse_date
from .notes import Notes

_ISO = r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?"


class DateOrderError(InputError):
    """Dates can be read with the day first or with the month first, and nothing in the table decides."""


class Times(NamedTuple):
    """A column of timestamps.

    Attributes:
        clock: Each row's seconds since 1970, taking the time as written, or NaN if it is unreadable.
        offset: Each row's offset from UTC in seconds, or NaN where none is written.
        step: The resolution in seconds, such as 3600 if the table gives only the hour.
    """

    clock: Floats
    offset: Any = np.nan
    step: int = 1

    @property
    def in_utc(self) -> np.ndarray:
        """A mask of the rows that are marked as UTC, or are Unix times."""
        return np.asarray(~np.isnan(self.clock) & (self.offset == 0))

    @property
    def unmarked(self) -> np.ndarray:
        """A mask of the rows that have a time but no UTC offset, and so are taken as local."""
        return np.asarray(~np.isnan(self.clock) & np.isnan(self.offset))

    def until(self, later: "Times") -> Floats:
        """Return the seconds from these times to ``later``, allowing for UTC offsets where both have one."""
        return np.asarray(later.clock - self.clock - np.nan_to_num(later.offset - self.offset))


def time_kind(column: Any, named_as_time: bool) -> str | None:
    """Return what most of a column's first cells hold, or None if they are not times.

    The kinds are ``"clock"`` (a time of day), ``"date"``, and ``"moment"`` (both). ``named_as_time`` says
    that the column's name suggests a time, so that bare numbers may be read as one.
    """
    cells = Cells.of(column.dropna().head(300))
    values = [value for value in cells.values if value is not None]
    if not named_as_time:  # a bare number is more likely an id, unless it can only be a recent Unix time
        numbers = pd.to_numeric(pd.Series([str(value) for value in values], dtype=object), errors="coerce")
        if numbers.notna().any() and not numbers.astype(str).str.match(r"1\d{9}(\d{3})?(\.|$)").all():
            return None
    parts = [part for part in map(parse_date, values) if not np.isnan(part.seconds)]
    if 2 * len(parts) <= len(values):
        return None
    if all(part.style == CLOCK_ONLY for part in parts):
        return "clock"
    return "moment" if any(part.seconds % DAY for part in parts) else "date"


def read_times(
    columns: dict[str, Any], day_first: bool | None, notes: Notes, advice: dict[str, str]
) -> dict[str, Times]:
    """Read the columns, keyed by name, as timestamps. A time of day without a date falls on 1 January 1970.

    ``day_first`` is the user's answer to how 03/04 is read, if any. ``advice`` holds, for each column, what
    to tell the user if it is unreadable.
    """
    times = {name: fast for name, column in columns.items() if (fast := _read_typed(column)) is not None}
    cells = {name: Cells.of(column) for name, column in columns.items() if name not in times}
    if not cells:
        return times
    values = [value for column in cells.values() for value in column.values]
    parts = ParsedDate(*np.array([parse_date(value) for value in values], np.float64).T)
    days = day_numbers(np.where(parts.style <= UNIX, parts.a, np.nan), parts.b, parts.c)
    settled = np.where(parts.style == CLOCK_ONLY, np.nan, days + parts.seconds // DAY)
    styles = [np.flatnonzero(parts.style == style) for style in np.unique(parts.style[parts.style > UNIX])]
    orders: set[bool] = set()
    # Formats with a number above 12 go first, since they prove an order that the others can follow.
    for in_style in sorted(
        styles, key=lambda in_style: -np.maximum(parts.a[in_style], parts.b[in_style]).max()
    ):
        ambiguous = ParsedDate(*(field[in_style] for field in parts))
        days[in_style] = _settle_order(
            ambiguous, [values[k] for k in in_style], settled, orders, day_first, notes
        )
        settled[in_style] = days[in_style]
    clock, first = np.floor(np.round(days * DAY + parts.seconds, 3)), 0
    for name, column in cells.items():
        part, first = slice(first, first + len(column.values)), first + len(column.values)
        dated = (parts.style[part] == YEAR_FIRST) | (parts.style[part] >= UNIX)
        seen = np.where(dated | ~dated.any(), clock[part], np.nan)
        column.check_readable(list(~np.isnan(seen)), name, "dates or times", advice[name])
        times[name] = Times(seen[column.codes], parts.offset[part][column.codes])
    return times


def _read_typed(column: Any) -> Times | None:
    """Read a column of datetimes or plain ISO text quickly with pandas. Return None for any other column."""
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
    """Return a column of datetimes as whole seconds since 1970, with NaN for missing ones."""
    stamps = column.to_numpy()
    per_second = int(np.timedelta64(1, "s") / np.timedelta64(1, np.datetime_data(stamps.dtype)[0]))  # type: ignore[call-overload]
    seconds = ((stamps.view(np.int64) + per_second // 2000) // per_second).astype(np.float64)
    seconds[np.isnat(stamps)] = np.nan
    return np.asarray(seconds)


def _settle_order(
    dates: Any, values: list[Any], settled: Floats, orders: set[bool], day_first: bool | None, notes: Notes
) -> Floats:
    """Decide whether dates such as 03/04/2024 have the day or month first, and return their days since 1970.

    Unless ``day_first`` says, a number above 12 proves the order. Failing that, the order is the one that
    puts these dates near the days already ``settled`` in other formats, or else the one that those formats
    used. ``orders`` holds the orders used so far, and this one is added to it.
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
    """Return the times on one local clock, in seconds since 1970.

    Times with a UTC offset are converted to ``timezone`` if it is given. Otherwise they stay as written,
    unless their offsets vary more than summer time explains; then all move to the commonest offset.
    """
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
    if times.in_utc.any() and times.unmarked.any():
        notes.warn(
            "Some times are in UTC and others name no zone, and both are read as written. "
            "If the others are local, give their zone with --timezone."
        )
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
