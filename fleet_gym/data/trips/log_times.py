"""Reading a log's start and end times, and finding how coarsely they are rounded."""

from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ..tables.date_formats import DAY
from ..tables.formats import OpenTable
from ..tables.notes import Notes
from ..tables.split_timestamps import TimestampColumn, read_split_timestamps
from ..tables.timestamps import Times
from .column_choice import ChosenColumns
from .count_tables import time_step
from .import_options import TripOptions
from .rounded_times import rounding_step, step_name


def read_starts_and_ends(
    source: OpenTable, frame: Any, chosen: ChosenColumns, options: TripOptions, notes: Notes
) -> tuple[Times, Times | None, Floats | None]:
    """Return the starts, the ends, and the seconds from each start to its end. The last two may be None."""
    advice = {"start": "name other columns with --start", "end": "name others with --end, or say --end none"}
    moments = [
        {unit: TimestampColumn(source.names[k], frame[k], advice[role]) for unit, k in units.items()}
        for role, units in chosen.moments.items()
    ]
    start, *ends = read_split_timestamps(moments, options.day_first, notes)
    names = ["+".join(part.name for part in parts.values()) for parts in moments]
    if not (start.clock > 2 * DAY).any():
        raise InputError(f"{names[0]!r} holds no dates: name the date and the time as --start DATE+TIME")
    if not ends:
        return start, None, None
    [end] = ends
    if not (end.clock > 2 * DAY).any():  # a clock alone, which may have passed midnight
        return start, end, start.until(end) % DAY
    if (np.nan_to_num(start.clock) % DAY).any() and not (np.nan_to_num(end.clock) % DAY).any():
        days = end.clock // DAY - start.clock // DAY
        if (days >= 2).sum() > (days < 2).sum():
            notes.assume(f"{names[1]!r} has no times of day, so trips take whole days (--end DATE+TIME).")
            return start, None, days * DAY
        notes.warn(f"{names[1]!r} has no times of day, so it does not time the trips (--end DATE+TIME).")
        return start, None, None
    if ((start.in_utc & end.unmarked) | (start.unmarked & end.in_utc)).any():
        notes.warn(
            f"Some trips have only one of {names[0]!r} and {names[1]!r} in UTC, so their durations may be "
            "hours off. Write both on one clock."
        )
    span = start.until(end)
    if set(chosen.moments["start"].values()) & set(chosen.moments["end"].values()):  # one date for both
        span = span % DAY
    return start, end, span


def usual_utc_offset(start: Times, clock: Floats) -> float:
    """Return how many seconds ``clock``, made from ``start``, is usually ahead of UTC, or NaN if unknown."""
    offsets = clock - (start.clock - start.offset)
    known = offsets[~np.isnan(offsets)]
    return float(np.median(known)) if len(known) else np.nan


def start_resolution(start: Times, counted: bool, options: TripOptions, notes: Notes) -> int:
    """Return the resolution of the start times in seconds, such as 900 if they are rounded to 15 minutes."""
    if counted:
        return max(start.step, time_step(start.clock))
    if options.exact_times:
        return 1
    step = max(start.step, rounding_step(start.clock))
    if start.step < step < DAY:
        notes.assume(f"Start times are {step_name(step)}, and are taken as rounded down (--exact-times).")
    return step


def correct_for_rounded_ends(span: Floats, rounding: int, ends_only: bool, notes: Notes) -> Floats:
    """Return durations corrected for rounded end times.

    If only the ends were rounded down (``ends_only``), a short trip can seem to end before it starts. Where
    that is common, half a step is added to every trip. What is still slightly negative becomes 0.
    """
    if not ends_only:
        if np.nanmax(span, initial=0) > np.nanmin(span, initial=np.inf):
            notes.assume("Times are rounded, so a lane takes the mean of its usual trips (--exact-times).")
        return span
    if ((span < 0) & (span > -rounding)).sum() > 0.01 * len(span):
        notes.assume(f"End times are {step_name(rounding)}, rounded down, so half of that was added to each.")
        span = span + rounding / 2
    return np.where((span < 0) & (span > -rounding), 0, span)
