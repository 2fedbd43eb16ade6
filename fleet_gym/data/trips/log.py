"""Reading one table of trips into arrays: places, times, fares and so on."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...base.limits import MAX_LOAD_TYPES, check_limit
from ..common.column_names import Heading
from ..tables.cells import UnreadableError, is_blank
from ..tables.date_formats import DAY
from ..tables.formats import OpenTable
from ..tables.labels import joined_labels, read_labels
from ..tables.notes import Notes
from ..tables.numbers import NumberReader
from ..tables.timestamps import local_clock
from .column_choice import COORDINATES, ChosenColumns, choose_columns
from .count_tables import per_trip, time_step
from .durations import trip_seconds
from .import_options import TripOptions
from .log_times import correct_for_rounded_ends, read_starts_and_ends, start_resolution, usual_utc_offset
from .pay_by_distance import pay_per_trip
from .rounded_times import rounding_step
from .unused_columns import HowLogWasRead, warn_of_unused_columns


class NoRowsError(InputError):
    """A table has a header and nothing else."""


class Labels(NamedTuple):
    """Columns of names, each stored as indices into the shared list ``names``. A blank is -1."""

    names: list[str]
    columns: list[np.ndarray]


class Log(NamedTuple):
    """A trip log as arrays, with one entry for each row. A column that the log lacks is None."""

    columns: dict[str, str]  # the name of the column that plays each role
    places: list[str]
    ends: list[np.ndarray]  # origins and destinations, as indices into places; empty with coordinates only
    aliases: list[Labels]  # the origins and destinations as other columns name them
    points: list[Floats]  # origins and destinations as (rows, 2) longitude and latitude; or empty
    types: list[str]
    type: np.ndarray | None
    start: Floats  # seconds since 1970, on the local clock
    steps: Ints  # the resolution of each start, in seconds: the true start is up to this much later
    seconds: Floats | None  # durations
    seconds_step: int  # if those are differences of rounded times, the step of the rounding; else 1
    fare: Floats | None
    distance: Floats | None
    counts: Floats | None  # the number of trips that each row stands for
    vehicles: Labels  # one column, or none
    overlong: np.ndarray  # a mask of the rows with more cells than the header
    files: int = 1
    utc_offset: float = np.nan  # the seconds by which one file's clock is usually ahead of UTC, if it says


def read_table(source: OpenTable, options: TripOptions, notes: Notes, one_of_several: bool = False) -> Log:
    """Choose a table's columns and read them into a ``Log``. Only empty rows are left out."""
    if all(is_blank(source.sample[k]).all() for k in source.sample) and len(source.sample) < 100:
        raise NoRowsError("the log has no rows below its header")
    chosen = choose_columns(source, options)
    if one_of_several and chosen.durations and Heading.of(source.names[chosen.durations[0]]).unit:
        options = dataclasses.replace(options, duration_unit=None)  # only for files that name no unit
    frame, overlong = _read_rows(source, chosen)
    columns = {role: "+".join(source.names[k] for k in group) for role, group in chosen.roles.items()}
    cells = {role: frame[group[0]] for role, group in chosen.roles.items()}
    for role in ("origin", "destination"):
        for k in chosen.roles.get(role, ())[1:]:
            cells[role] = joined_labels(cells[role], frame[k])
    reader = NumberReader(source.sample, source.delimiter, options.decimal, notes)

    def numbers(role: str) -> Floats | None:
        """Return the numbers in a role's column, or None if it has none.

        An unreadable column is ignored with a warning, unless the user named it or it holds the counts.
        """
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
    points = [valid_coordinates(np.stack(known[k : k + 2], axis=1)) for k in (0, 2) if len(known) == 4]
    if points and ends and not places:  # a wholly dockless fleet, in a layout that has stations
        ends, columns = [], {role: columns[role] for role in columns if role not in ("origin", "destination")}
    if not (ends or points):
        raise InputError(
            "the log has neither places nor readable coordinates: say --origin and --destination"
        )

    start, end, span = read_starts_and_ends(source, frame, chosen, options, notes)
    step = start_resolution(start, counts is not None, options, notes)
    if span is not None and counts is not None and (np.abs(span[~np.isnan(span)] - step) <= 60).all():
        notes.assume(f"{columns['end']!r} closes each row's stretch of time, and does not time its trips.")
        span = None
    end_step = 1 if end is None or options.exact_times else rounding_step(end.clock)
    rounding = max(step, end_step) if span is not None else 1
    candidates = [(source.names[k], frame[k]) for k in chosen.durations]
    timetable = "clock" in chosen.moments["start"]
    seconds, duration_column = trip_seconds(
        span, rounding, candidates, ends, timetable, reader, options, notes
    )
    if duration_column or span is None:
        columns.pop("end", None)
    if duration_column and seconds is not None:
        columns["duration"], seconds = (
            duration_column,
            np.where(seconds == 0, np.nan, seconds),
        )  # 0 means not timed
    if duration_column or seconds is None or counts is not None or end_step == 1:
        rounding = 1
    else:
        seconds = correct_for_rounded_ends(seconds, rounding, rounding > step, notes)

    by_distance = "fare" in columns and Heading.of(columns["fare"]).is_rate_by_distance
    if counts is not None:
        fare, distance, seconds = (
            values
            if values is None or role not in columns or (role == "fare" and by_distance)
            else per_trip(values, counts, columns[role], options.totals, notes)
            for role, values in (("fare", fare), ("distance", distance), ("duration", seconds))
        )
    if fare is not None and (fare := pay_per_trip(fare, distance, columns, options, notes)) is None:
        del columns["fare"]

    used = {role: chosen.roles[role] for role in columns if role in chosen.roles}
    used |= (
        {"duration": tuple(k for k in chosen.durations if source.names[k] == duration_column)}
        if duration_column
        else {}
    )
    dates_only = not (np.nan_to_num(start.clock) % DAY).any()
    tabular = _may_be_count_table(ends, start.clock, seconds is not None)
    warn_of_unused_columns(source, HowLogWasRead(used, dates_only, tabular), options, notes)
    blank = pd.Series(pd.Categorical.from_codes(np.full(len(frame), -1, np.int8), []))
    aliases = [[blank if k is None else frame[k] for k in pair] for pair in chosen.aliases if ends]
    clock = local_clock(start, options.timezone, notes)
    return Log(
        columns=columns,
        places=places,
        ends=ends,
        aliases=[Labels(*read_labels(pair)) for pair in aliases],
        points=points,
        types=types,
        type=kinds[0] if kinds else None,
        start=clock,
        steps=np.broadcast_to(step, len(frame)),
        seconds=seconds,
        seconds_step=rounding,
        fare=fare,
        distance=distance,
        counts=counts,
        vehicles=Labels(*read_labels([cells["vehicle"]] if "vehicle" in cells else [])),
        overlong=overlong,
        utc_offset=usual_utc_offset(start, clock),
    )


def _read_rows(source: OpenTable, chosen: ChosenColumns) -> tuple[Any, np.ndarray]:
    """Return the chosen columns without their empty rows, and a mask of the rows with too many cells."""
    frame, overlong = source.filled_rows(chosen.positions)
    if overlong.sum() > max(3, 0.05 * len(frame)):
        raise InputError(
            f"{overlong.sum():,} rows have more cells than the header: is a {source.delimiter!r} unquoted?"
        )
    return frame, overlong


def _may_be_count_table(ends: list[np.ndarray], clock: Floats, timed: bool) -> bool:
    """Return whether the rows may be counts of trips, and not single trips.

    Such rows start at round times. If they have durations (``timed``), each lane must also appear only once
    at each time.
    """
    if not ends or len(clock) < 4 or time_step(clock[:50_000]) == 1:
        return False
    rows = pd.DataFrame({k: values[:50_000] for k, values in enumerate((*ends, clock))})
    return bool(not timed or rows.duplicated().mean() < 0.01)


def valid_coordinates(points: Floats) -> Floats:
    """Return longitudes and latitudes, with NaN if out of range or (0, 0), which means unknown."""
    valid = np.asarray((np.abs(points) <= [180, 90]).all(axis=1) & points.any(axis=1))
    return np.where(valid[:, None], points, np.nan)
