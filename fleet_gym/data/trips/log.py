"""A table as trips: one array for each role."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...base.limits import MAX_LOAD_TYPES, check_limit
from ..tables.cells import UnreadableError, is_blank
from ..tables.labels import joined_labels, read_labels
from ..tables.notes import Notes
from ..tables.numbers import NumberReader
from ..tables.parts import Part, read_moments
from ..tables.sources import Source
from ..tables.spellings import DAY
from ..tables.times import Times, local_clock
from .columns import COORDINATES, Columns, choose_columns
from .counts import per_trip, time_step
from .durations import trip_seconds
from .headings import Heading
from .leftovers import Reading, mention_leftovers
from .options import Options
from .pay import pay_per_trip
from .rounding import rounding_step, step_name


class NoRowsError(InputError):
    """A table has a header and nothing else."""


class Labels(NamedTuple):
    """Columns of names, as indices into one list of them. A blank is -1."""

    names: list[str]
    columns: list[np.ndarray]


class Log(NamedTuple):
    """Arrays with an entry for each row read. What the log lacks is None."""

    columns: dict[str, str]
    places: list[str]
    ends: list[np.ndarray]  # origins and destinations, as indices into places; empty with coordinates only
    aliases: list[Labels]  # the origins and destinations as other columns name them
    points: list[Floats]  # origins and destinations as (rows, 2) longitude and latitude; or empty
    types: list[str]
    type: np.ndarray | None
    start: Floats  # seconds since 1970, on the local clock
    steps: Ints  # a trip starts within so many seconds of that
    seconds: Floats | None
    seconds_step: int  # if those are differences of rounded times, the step of the rounding; else 1
    fare: Floats | None
    distance: Floats | None
    counts: Floats | None
    vehicles: Labels  # one column, or none
    overlong: np.ndarray  # a mask of the rows with more cells than the header
    files: int = 1


def read_table(source: Source, options: Options, notes: Notes, one_of_several: bool = False) -> Log:
    """Choose a table's columns and read them. Only empty rows are left out."""
    if all(is_blank(source.sample[k]).all() for k in source.sample) and len(source.sample) < 100:
        raise NoRowsError("the log has no rows below its header")
    chosen = choose_columns(source, options)
    if one_of_several and chosen.durations and Heading.of(source.names[chosen.durations[0]]).unit:
        options = dataclasses.replace(options, duration_unit=None)  # the flag is for the files that name none
    frame, overlong = _read_rows(source, chosen)
    columns = {role: "+".join(source.names[k] for k in group) for role, group in chosen.roles.items()}
    cells = {role: frame[group[0]] for role, group in chosen.roles.items()}
    for role in ("origin", "destination"):
        for k in chosen.roles.get(role, ())[1:]:
            cells[role] = joined_labels(cells[role], frame[k])
    reader = NumberReader(source.sample, source.delimiter, options.decimal, notes)

    def numbers(role: str) -> Floats | None:
        """A column that nobody asked for may be unreadable. One of counts may not."""
        try:
            if role in columns:
                return reader.read(cells[role], columns[role], role in COORDINATES, f"--{role}")
        except UnreadableError as error:
            if role == "count" or getattr(options, role, None):
                raise
            notes.warn(f"{columns.pop(role)!r} was ignored, since {error.fault}.")
        return None

    places, ends = read_labels([cells["origin"], cells["destination"]]) if "origin" in cells else ([], [])
    types, kinds = read_labels([cells["type"]]) if "type" in cells else (["load"], [])
    check_limit("the number of load types", len(types), MAX_LOAD_TYPES)
    counts, fare, distance, *degrees = map(numbers, ("count", "fare", "distance", *COORDINATES))
    known = [axis for axis in degrees if axis is not None]
    points = [on_earth(np.stack(known[k : k + 2], axis=1)) for k in (0, 2) if len(known) == 4]
    if points and ends and not places:  # a wholly dockless fleet, in a layout that has stations
        ends, columns = [], {role: columns[role] for role in columns if role not in ("origin", "destination")}
    if not (ends or points):
        raise InputError(
            "the log has neither places nor readable coordinates: say --origin and --destination"
        )

    start, end, span = _read_times(source, frame, chosen, options, notes)
    step = _start_step(start, counts is not None, options, notes)
    if span is not None and counts is not None and (np.abs(span[~np.isnan(span)] - step) <= 60).all():
        notes.assume(f"{columns['end']!r} closes each row's stretch of time, and does not time its trips.")
        span = None
    end_step = 1 if end is None or options.exact_times else rounding_step(end.clock)
    rounding = max(step, end_step) if span is not None else 1
    candidates = [(source.names[k], frame[k]) for k in chosen.durations]
    timetable = "clock" in chosen.moments["start"]
    seconds, timer = trip_seconds(span, rounding, candidates, ends, timetable, reader, options, notes)
    if timer or span is None:
        columns.pop("end", None)
    if timer and seconds is not None:
        columns["duration"], seconds = timer, np.where(seconds == 0, np.nan, seconds)  # 0 is a time not taken
    if timer or seconds is None or counts is not None or end_step == 1:
        rounding = 1
    else:
        seconds = _between_rounded_times(seconds, rounding, rounding > step, notes)

    by_distance = "fare" in columns and Heading.of(columns["fare"]).is_rate_by_distance
    if counts is not None:
        fare, distance, seconds = (
            values
            if values is None or role not in columns or (role == "fare" and by_distance)
            else per_trip(values, counts, columns[role], options.totals, notes)
            for role, values in (("fare", fare), ("distance", distance), ("duration", seconds))
        )
    if (
        fare is not None
        and (fare := pay_per_trip(fare, distance, columns, bool(options.fare), notes)) is None
    ):
        del columns["fare"]

    used = {role: chosen.roles[role] for role in columns if role in chosen.roles}
    used |= {"duration": tuple(k for k in chosen.durations if source.names[k] == timer)} if timer else {}
    dates_only = not (np.nan_to_num(start.clock) % DAY).any()
    tabular = _is_tabular(ends, start.clock, seconds is not None)
    mention_leftovers(source, Reading(used, dates_only, tabular), options, notes)
    blank = pd.Series(pd.Categorical.from_codes(np.full(len(frame), -1, np.int8), []))
    aliases = [[blank if k is None else frame[k] for k in pair] for pair in chosen.aliases if ends]
    return Log(
        columns=columns,
        places=places,
        ends=ends,
        aliases=[Labels(*read_labels(pair)) for pair in aliases],
        points=points,
        types=types,
        type=kinds[0] if kinds else None,
        start=local_clock(start, options.timezone, notes),
        steps=np.broadcast_to(step, len(frame)),
        seconds=seconds,
        seconds_step=rounding,
        fare=fare,
        distance=distance,
        counts=counts,
        vehicles=Labels(*read_labels([cells["vehicle"]] if "vehicle" in cells else [])),
        overlong=overlong,
    )


def _read_rows(source: Source, chosen: Columns) -> tuple[Any, np.ndarray]:
    """The chosen columns, without the rows in which all of them are empty, and a mask of overlong rows."""
    frame, overlong = source.filled_rows(chosen.positions)
    if overlong.sum() > max(3, 0.05 * len(frame)):
        raise InputError(
            f"{overlong.sum():,} rows have more cells than the header: is a {source.delimiter!r} unquoted?"
        )
    return frame, overlong


def _read_times(
    source: Source, frame: Any, chosen: Columns, options: Options, notes: Notes
) -> tuple[Times, Times | None, Floats | None]:
    """The starts, the ends, and the seconds from each start to its end."""
    advice = {"start": "name other columns with --start", "end": "name others with --end, or say --end none"}
    moments = [
        {unit: Part(source.names[k], frame[k], advice[role]) for unit, k in units.items()}
        for role, units in chosen.moments.items()
    ]
    start, *ends = read_moments(moments, options.day_first, notes)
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
    span = start.until(end)
    if set(chosen.moments["start"].values()) & set(chosen.moments["end"].values()):  # one date for both
        span = span % DAY
    return start, end, span


def _start_step(start: Times, counted: bool, options: Options, notes: Notes) -> int:
    """The seconds within which a row's trips start, after the time that it gives."""
    if counted:
        return max(start.step, time_step(start.clock))
    if options.exact_times:
        return 1
    step = max(start.step, rounding_step(start.clock))
    if start.step < step < DAY:
        notes.assume(f"Start times are {step_name(step)}, and are taken as rounded down (--exact-times).")
    return step


def _between_rounded_times(span: Floats, rounding: int, ends_only: bool, notes: Notes) -> Floats:
    """The durations, where a trip may seem to end before it starts if only its end was rounded."""
    if not ends_only:
        if np.nanmax(span, initial=0) > np.nanmin(span, initial=np.inf):
            notes.assume("Times are rounded, so a lane takes the mean of its usual trips (--exact-times).")
        return span
    if ((span < 0) & (span > -rounding)).sum() > 0.01 * len(span):
        notes.assume(f"End times are {step_name(rounding)}, rounded down, so half of that was added to each.")
        span = span + rounding / 2
    return np.where((span < 0) & (span > -rounding), 0, span)


def _is_tabular(ends: list[np.ndarray], clock: Floats, timed: bool) -> bool:
    """Whether it may be a table of counts: at round times, and if it is ``timed``, once for each lane."""
    if not ends or len(clock) < 4 or time_step(clock[:50_000]) == 1:
        return False
    rows = pd.DataFrame({k: own[:50_000] for k, own in enumerate((*ends, clock))})
    return bool(not timed or rows.duplicated().mean() < 0.01)


def on_earth(points: Floats) -> Floats:
    """Longitudes and latitudes, with NaN for those out of range and for (0, 0), which means unknown."""
    valid = np.asarray((np.abs(points) <= [180, 90]).all(axis=1) & points.any(axis=1))
    return np.where(valid[:, None], points, np.nan)
