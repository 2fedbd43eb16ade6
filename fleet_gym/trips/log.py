"""A table as trips: one array for each role, with the unusable rows marked."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks.arrays import Floats
from ..checks.limits import MAX_COUNT, MAX_LOAD_TYPES, check_limit
from ..errors import InputError
from ..reading.cells import UnreadableError, is_blank
from ..reading.labels import joined_labels, read_labels
from ..reading.numbers import NumberReader
from ..reading.parts import Part, read_moments
from ..reading.sources import Source, open_table
from ..reading.spellings import DAY
from ..reading.times import Times, local_clock
from . import placeholders
from .columns import COORDINATES, Columns, choose_columns, header_score
from .counts import per_trip, time_step
from .durations import trip_seconds
from .leftovers import Reading, mention_leftovers
from .options import Ledger, Options


class Log(NamedTuple):
    """Arrays with an entry for each row read. What the log lacks is None."""

    columns: dict[str, str]
    places: list[str]
    ends: list[np.ndarray]  # origins and destinations, as indices into places; empty with coordinates only
    points: list[Floats]  # origins and destinations as (rows, 2) longitude and latitude; or empty
    types: list[str]
    type: np.ndarray | None
    start: Floats  # seconds since 1970, on the local clock
    step: int  # a trip starts within so many seconds of that
    seconds: Floats | None
    fare: Floats | None
    distance: Floats | None
    vehicle: np.ndarray | None  # an index for each, or -1


def read_log(log: Any, options: Options, ledger: Ledger) -> Log:
    """Read the chosen columns, and start the ledger of rows."""
    source = open_table(log, partial(header_score, options=options), options.sheet, options.encoding, ledger)
    if all(is_blank(source.sample[k]).all() for k in source.sample) and len(source.sample) < 100:
        raise InputError("the log has no rows below its header")
    chosen = choose_columns(source, options)
    frame = _read_rows(source, chosen, ledger)
    columns = {role: "+".join(source.names[k] for k in own) for role, own in chosen.roles.items()}
    cells = {role: frame[own[0]] for role, own in chosen.roles.items()}
    for role in ("origin", "destination"):
        for k in chosen.roles.get(role, ())[1:]:
            cells[role] = joined_labels(cells[role], frame[k])
    reader = NumberReader(source.sample, source.delimiter, options.decimal, ledger)

    def numbers(role: str) -> Floats | None:
        """A column that nobody asked for may be unreadable. One of counts may not."""
        try:
            if role in columns:
                return reader.read(cells[role], columns[role], role in COORDINATES, f"--{role}")
        except UnreadableError as error:
            if role == "count" or getattr(options, role, None):
                raise
            ledger.warn(f"{columns.pop(role)!r} was ignored, since {error.fault}.")
        return None

    places, ends = read_labels([cells["origin"], cells["destination"]]) if "origin" in cells else ([], [])
    types, kinds = read_labels([cells["type"]]) if "type" in cells else (["load"], [])
    check_limit("the number of load types", len(types), MAX_LOAD_TYPES)
    counts, fare, distance, *degrees = map(numbers, ("count", "fare", "distance", *COORDINATES))
    known = [own for own in degrees if own is not None]
    points = [on_earth(np.stack(known[k : k + 2], axis=1)) for k in (0, 2) if len(known) == 4]
    if not (ends or points):
        raise InputError(
            "the log has neither places nor readable coordinates: say --origin and --destination"
        )

    start, span = _read_times(source, frame, chosen, options, ledger)
    step = start.step if counts is None else max(start.step, time_step(start.clock))
    if span is not None and counts is not None and (np.abs(span[~np.isnan(span)] - step) <= 60).all():
        ledger.assume(f"{columns['end']!r} closes each row's stretch of time, and does not time its trips.")
        span = None
    candidates = [(source.names[k], frame[k]) for k in chosen.durations]
    seconds, timer = trip_seconds(
        span, candidates, ends, "clock" in chosen.moments["start"], reader, options, ledger
    )
    if timer or span is None:
        columns.pop("end", None)
    if timer and seconds is not None:
        columns["duration"], seconds = timer, np.where(seconds == 0, np.nan, seconds)  # 0 is a time not taken

    if counts is not None:
        _weigh_rows(counts, columns["count"], step, ledger)
        fare, distance, seconds = (
            own
            if own is None or role not in columns
            else per_trip(own, counts, columns[role], options.totals, ledger)
            for role, own in (("fare", fare), ("distance", distance), ("duration", seconds))
        )
    ledger.drop(np.isnan(start.clock), "no readable start time", "another --start")
    for role, indices in zip(("origin", "destination"), ends, strict=False):
        ledger.drop(indices < 0, f"no {role}", f"another --{role}")
    if ends:
        _drop_placeholders(
            places, ends, [frame[k] for own in chosen.aliases.values() for k in own], options, ledger
        )
    for indices in kinds:
        ledger.drop(indices < 0, "no load type", "--type none")
    if seconds is not None:
        ledger.drop(seconds < 0, "ends before it starts", "--end none --duration none")
    if fare is not None:
        ledger.drop(fare < 0, "negative fare", "--fare none")

    used = {role: chosen.roles[role] for role in columns if role in chosen.roles}
    used |= {"duration": tuple(k for k in chosen.durations if source.names[k] == timer)} if timer else {}
    dates_only, tabular = (
        not (np.nan_to_num(start.clock) % DAY).any(),
        _is_tabular(ends, start.clock, seconds is not None),
    )
    mention_leftovers(source, Reading(used, dates_only, tabular), options, ledger)
    vehicle = read_labels([cells["vehicle"]])[1][0] if "vehicle" in cells else None
    clock, kind = local_clock(start, options.timezone, ledger), kinds[0] if kinds else None
    return Log(columns, places, ends, points, types, kind, clock, step, seconds, fare, distance, vehicle)


def _read_rows(source: Source, chosen: Columns, ledger: Ledger) -> Any:
    """The chosen columns, without the rows in which all of them are empty."""
    frame, overlong = source.filled_rows(chosen.positions)
    ledger.kept = np.ones(len(frame), bool)
    if overlong.sum() > max(3, 0.05 * len(frame)):
        raise InputError(
            f"{overlong.sum():,} rows have more cells than the header: is a {source.delimiter!r} unquoted?"
        )
    ledger.drop(overlong, "more cells than the header")
    return frame


def _read_times(
    source: Source, frame: Any, chosen: Columns, options: Options, ledger: Ledger
) -> tuple[Times, Floats | None]:
    """The starts, and the seconds from each to its end."""
    advice = {"start": "name other columns with --start", "end": "name others with --end, or say --end none"}
    moments = [
        {unit: Part(source.names[k], frame[k], advice[role]) for unit, k in own.items()}
        for role, own in chosen.moments.items()
    ]
    start, *ends = read_moments(moments, options.day_first, ledger)
    names = ["+".join(part.name for part in own.values()) for own in moments]
    if not (start.clock > 2 * DAY).any():
        raise InputError(f"{names[0]!r} holds no dates: name the date and the time as --start DATE+TIME")
    if not ends:
        return start, None
    if not (ends[0].clock > 2 * DAY).any():  # a clock alone, which may have passed midnight
        return start, start.until(ends[0]) % DAY
    if (np.nan_to_num(start.clock) % DAY).any() and not (np.nan_to_num(ends[0].clock) % DAY).any():
        ledger.warn(f"{names[1]!r} has no times of day, so it does not time the trips (--end DATE+TIME).")
        return start, None
    span = start.until(ends[0])
    if set(chosen.moments["start"].values()) & set(chosen.moments["end"].values()):  # one date for both
        span = span % DAY
    return start, span


def _weigh_rows(counts: Floats, name: str, step: int, ledger: Ledger) -> None:
    check_limit(f"the largest number in {name!r}", np.nanmax(counts, initial=0), MAX_COUNT)
    ledger.weights = np.nan_to_num(counts).clip(0)
    ledger.drop(~(counts >= 0), "no count, or a negative one", "--count none")
    if ledger.dropped.get("no count, or a negative one"):
        ledger.warn(f"Some rows have no usable number in {name!r}, so their trips are missing.")
    if not ledger.weights.any():
        raise InputError(
            f"{name!r} counts no trips at all: name another column with --count, or say --count none"
        )
    if (ledger.weights[ledger.kept] != 1).any():
        text = f"{name!r} counts each row's trips, {ledger.weights.sum():,.0f} in all (--count)."
        (ledger.assume if step > 1 else ledger.warn)(text)


def _drop_placeholders(
    places: list[str], ends: list[np.ndarray], aliases: list[Any], options: Options, ledger: Ledger
) -> None:
    """A row goes if its place is a placeholder, or if another column for that place holds one."""
    labelled = [(places, ends), *([read_labels(aliases)] if aliases else [])]
    rule = placeholders.read_flag(options.placeholders, [name for names, _ in labelled for name in names])
    for names, columns in labelled:
        vague = placeholders.marked(names, *rule)
        if vague.any():
            listing = ", ".join(repr(names[k]) for k in np.flatnonzero(vague)[:8])
            ledger.assume(
                f"Trips from or to {listing} were dropped: no real place is meant (--placeholders)."
            )
            rows = np.any([vague[own] for own in columns], axis=0)
            ledger.drop(rows, "a placeholder for a place", "--placeholders none")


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
