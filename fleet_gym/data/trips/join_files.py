"""Joining the logs of several files into one, with warnings where they disagree or overlap."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...base.limits import MAX_LOAD_TYPES, check_limit
from ..tables.labels import read_labels
from ..tables.notes import Notes
from .import_options import TripOptions
from .log import Labels, Log
from .place_matching import PlaceLabels, common_names, place_labels
from .stations import station_labels

_EFFECT_OF_MISSING = {
    "fare": "fares, so its trips pay what their lanes do in the other files",
    "seconds": "durations, so its trips take as long as their lanes do in the other files",
    "counts": "counts, so each of its rows is one trip",
    "type": "load types, so its trips are dropped",
}


def join_logs(by_file: dict[str, Log], options: TripOptions, notes: Notes) -> Log:
    """Return one log with the rows of all files, earliest file first. Missing columns become blanks."""
    by_file = dict(sorted(by_file.items(), key=lambda item: (np.nanmedian(item[1].start), item[0])))
    logs = list(by_file.values())
    sizes = [len(log.start) for log in logs]

    def join_numbers(parts: Sequence[Any], blank: float = np.nan) -> Any:
        present = [part for part in parts if part is not None]
        if not present:
            return None
        blanks = (np.broadcast_to(blank, (size, *present[0].shape[1:])) for size in sizes)
        return np.concatenate([b if part is None else part for part, b in zip(parts, blanks, strict=True)])

    def join_labels(parts: Sequence[Labels | None]) -> Labels:
        names, tables = read_labels([pd.Series(part.names if part else [], dtype=object) for part in parts])
        columns = [
            [np.append(table, np.int32(-1))[column] for column in part.columns] if part else []
            for part, table in zip(parts, tables, strict=True)
        ]
        return Labels(names, [join_numbers(column, -1) for column in itertools.zip_longest(*columns)])

    names = _place_names(by_file, options, notes)
    places, ends = join_labels([Labels(names[k], log.ends) for k, log in enumerate(logs)])
    types, kinds = join_labels([None if log.type is None else Labels(log.types, [log.type]) for log in logs])
    check_limit("the number of load types", len(types), MAX_LOAD_TYPES)
    # Each file's original labels stay as aliases, so that a placeholder is known by any of its names.
    aliases = [[Labels(log.places, log.ends), *log.aliases] for log in logs]
    roles = dict.fromkeys(role for log in logs for role in log.columns)
    joined = Log(
        columns={
            role: ", ".join(dict.fromkeys(log.columns[role] for log in logs if role in log.columns))
            for role in roles
        },
        places=places,
        ends=ends,
        aliases=[join_labels(parts) for parts in itertools.zip_longest(*aliases)],
        points=[join_numbers(parts) for parts in itertools.zip_longest(*(log.points for log in logs))],
        types=types or logs[0].types,
        type=kinds[0] if kinds else None,
        start=join_numbers([log.start for log in logs]),
        steps=join_numbers([log.steps for log in logs]),
        seconds=join_numbers([log.seconds for log in logs]),
        seconds_step=max(log.seconds_step for log in logs),
        fare=join_numbers([log.fare for log in logs]),
        distance=join_numbers([log.distance for log in logs]),
        counts=join_numbers([log.counts for log in logs], 1.0),
        vehicles=join_labels([log.vehicles for log in logs]),
        overlong=join_numbers([log.overlong for log in logs]),
        files=len(logs),
    )
    notes.assume(f"The log joins {len(logs)} files, from {next(iter(by_file))} to {[*by_file][-1]}.")
    _warn_of_missing_columns(by_file, notes)
    _warn_of_other_units(by_file, notes)
    if options.timezone is None:
        _warn_of_other_clocks(by_file, notes)
    _check_repeats(joined, dict(zip(by_file, np.cumsum(sizes).tolist(), strict=True)), notes)
    return joined


def _place_names(by_file: dict[str, Log], options: TripOptions, notes: Notes) -> list[list[str]]:
    """Return, for each file, the name that each of its places has in the joined log."""
    namings = [place_labels(name, log) for name, log in by_file.items()]
    if options.stations is not None:
        columns = station_labels(options.stations, [log.places for log in by_file.values()], options)
        if len(columns) > 1:
            namings.append(PlaceLabels("--stations", columns, 0.0, np.zeros(len(columns[0]))))
    return common_names(namings, notes)


def _warn_of_missing_columns(by_file: dict[str, Log], notes: Notes) -> None:
    for field, effect in _EFFECT_OF_MISSING.items():
        lacking = [name for name, log in by_file.items() if getattr(log, field) is None]
        if 0 < len(lacking) < len(by_file):
            others = f" The same holds for {len(lacking) - 1} more." * (len(lacking) > 1)
            notes.warn(f"{lacking[0]} has no {effect}.{others}")


def _warn_of_other_units(by_file: dict[str, Log], notes: Notes) -> None:
    """Warn where one file's usual duration, fare or distance is several times another's."""
    for field, what in (("seconds", "duration"), ("fare", "fare"), ("distance", "distance")):
        medians = {
            name: float(np.median(values[values > 0]))
            for name, log in by_file.items()
            if (values := getattr(log, field)) is not None and (values > 0).any()
        }
        order = sorted(medians, key=medians.__getitem__)
        if order and (ratio := medians[order[-1]] / medians[order[0]]) > 5:
            notes.warn(
                f"The usual {what} in {order[-1]} is {ratio:,.0f} times that in {order[0]}. "
                "If their units differ, convert one of them."
            )


def _warn_of_other_clocks(by_file: dict[str, Log], notes: Notes) -> None:
    """Warn if only some files are in UTC, or if their UTC offsets differ by more than summer time does."""
    offsets = {name: log.utc_offset for name, log in by_file.items()}
    for first, second in itertools.combinations(offsets, 2):
        if (offsets[first] == 0) != (offsets[second] == 0) or abs(offsets[first] - offsets[second]) > 3600:
            notes.warn(
                f"Times are in {_clock_name(offsets[first])} in {first}, but in "
                f"{_clock_name(offsets[second])} in {second}. They are joined as written, so may be hours "
                "apart. Give the local zone with --timezone."
            )
            return


def _clock_name(offset: float) -> str:
    return "no named zone" if np.isnan(offset) else f"UTC{offset / 3600:+g}" if offset else "UTC"


def _check_repeats(log: Log, last_rows: dict[str, int], notes: Notes) -> None:
    """Refuse a file that repeats the earlier ones, and warn of one that overlaps them."""
    parts = [log.start, *log.ends, *(axis for point in log.points for axis in point.T)]
    parts += [values for values in (log.seconds, log.fare, log.type, log.counts) if values is not None]
    for (_, first), (name, last) in itertools.pairwise(last_rows.items()):
        earlier = np.flatnonzero(log.start[:first] >= np.nanmin(log.start[first:last]))
        later = first + np.flatnonzero(np.isin(log.start[first:last] // 3600, log.start[earlier] // 3600))
        if not len(later):
            continue
        known, found = (
            pd.util.hash_pandas_object(
                pd.DataFrame(dict(enumerate(part[rows] for part in parts))), index=False
            )
            for rows in (earlier, later)
        )
        repeats = int(found.isin(known).sum())
        if repeats == last - first and np.array_equal(np.sort(known), np.sort(found)):
            raise InputError(f"{name} holds the same trips as another file: leave one out")
        if 2 * repeats > len(later):
            notes.warn(
                f"{repeats:,} rows of {name} are in another file too, and count twice. "
                "If the files overlap, remove those rows from one."
            )
