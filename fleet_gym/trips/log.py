"""A table as trips: one array for each role, with the unusable rows marked."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..limits import MAX_LOAD_TYPES, check_limit
from .cells import is_blank
from .columns import COORDINATES, choose_columns, header_score
from .headings import Heading
from .labels import read_labels
from .numbers import NumberReader, duration_unit
from .options import Ledger, Options
from .sources import open_table
from .spellings import DAY
from .times import Times, local_clock, read_times


class Log(NamedTuple):
    """Arrays with an entry for each row read. What the log lacks is None."""

    columns: dict[str, str]
    places: list[str]
    ends: list[
        np.ndarray
    ]  # origins and destinations, as indices into places; empty if it has coordinates only
    points: list[Floats]  # origins and destinations as (rows, 2) longitude and latitude; or empty
    types: list[str]
    type: np.ndarray | None
    start: Floats  # seconds since 1970, on the local clock
    seconds: Floats | None
    fare: Floats | None
    distance: Floats | None


def read_log(log: Any, options: Options, ledger: Ledger) -> Log:
    """Read the chosen columns, and start the ledger of rows."""
    source = open_table(log, partial(header_score, options=options), options.sheet, options.encoding, ledger)
    if all(is_blank(source.sample[k]).all() for k in source.sample) and len(source.sample) < 100:
        raise InputError("the log has no rows below its header")
    roles = choose_columns(source, options)
    frame, overlong = source.read(sorted({k for own in roles.values() for k in own}))
    overlong, empty = np.broadcast_to(overlong, len(frame)), np.arange(len(frame))
    for k in sorted(frame, key=lambda k: frame[k].dtype.kind == "O"):
        empty = empty[is_blank(frame[k] if len(empty) == len(frame) else frame[k].iloc[empty])]
    if len(empty):
        frame, overlong = frame.iloc[np.delete(np.arange(len(frame)), empty)], np.delete(overlong, empty)
    ledger.kept = np.ones(len(frame), bool)
    if overlong.sum() > max(3, 0.05 * len(frame)):
        raise InputError(
            f"{overlong.sum():,} rows have more cells than the header: is a {source.delimiter!r} unquoted?"
        )
    ledger.drop(overlong, "more cells than the header")

    columns = {role: "+".join(source.names[k] for k in own) for role, own in roles.items()}
    cells = {role: frame[own[0]] for role, own in roles.items()}
    reader = NumberReader(source.sample, source.delimiter, options.decimal, ledger)
    seconds, unit = None, duration_unit(options.duration_unit)
    if "duration" in roles:
        seconds = reader.durations(
            cells["duration"], columns["duration"], unit or Heading.of(columns["duration"]).unit
        )
        if seconds is None and ("end" not in roles or options.duration):
            raise InputError(
                f"the unit of {columns['duration']!r} is not clear: say --duration-unit, as in minutes"
            )
        columns.pop("duration" if seconds is None else "end", None)
    timed = [role for role in ("start", "end") if role in columns]
    parts = read_times(
        {source.names[k]: frame[k] for role in timed for k in roles[role]}, options.day_first, ledger
    )
    start, *end = (_join([parts[source.names[k]] for k in roles[role]]) for role in timed)
    if not (start.clock > DAY).any():
        raise InputError(
            f"{columns['start']!r} holds no dates: name the date and the time as --start DATE+TIME"
        )
    if end:
        seconds = start.until(end[0]) if (end[0].clock > DAY).any() else (end[0].clock - start.clock) % DAY

    places, ends = read_labels([cells["origin"], cells["destination"]]) if "origin" in roles else ([], [])
    types, kinds = read_labels([cells["type"]]) if "type" in roles else (["load"], [])
    check_limit("the number of load types", len(types), MAX_LOAD_TYPES)
    degrees = [reader.read(cells[role], columns[role], small=True) for role in COORDINATES if role in roles]
    points = [on_earth(np.stack(degrees[k : k + 2], axis=1)) for k in range(0, len(degrees), 2)]
    fare, distance = (reader.read(cells[r], columns[r]) if r in roles else None for r in ("fare", "distance"))

    ledger.drop(np.isnan(start.clock), "no readable start time")
    for role, indices in zip(("origin", "destination"), ends, strict=False):
        ledger.drop(indices < 0, f"no {role}")
    for indices in kinds:
        ledger.drop(indices < 0, "no load type")
    for values, reason in ((seconds, "ends before it starts"), (fare, "negative fare")):
        if values is not None:
            ledger.drop(values < 0, reason)
    clock = local_clock(start, options.timezone, ledger)
    return Log(
        columns, places, ends, points, types, kinds[0] if kinds else None, clock, seconds, fare, distance
    )


def _join(parts: list[Times]) -> Times:
    """A moment from one column, or from a date and a time of day."""
    return (
        parts[0]
        if len(parts) == 1
        else Times(parts[0].clock // DAY * DAY + parts[1].clock % DAY, parts[1].offset)
    )


def on_earth(points: Floats) -> Floats:
    """Longitudes and latitudes, with NaN for those out of range and for (0, 0), which means unknown."""
    valid = np.asarray((np.abs(points) <= [180, 90]).all(axis=1) & points.any(axis=1))
    return np.where(valid[:, None], points, np.nan)
