"""A table of the log's places: where they are, and how many vehicles they hold."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ..tables.cells import Cells
from ..tables.labels import key_of, read_labels
from ..tables.notes import Notes
from ..tables.numbers import NumberReader
from ..tables.sources import Source, open_table
from .headings import Heading, word_set, words_of
from .log import on_earth
from .options import Ledger, Options

_DOCKS = word_set("capacity dpcapacity docks dock dockcount nbdocks racks rack slots spaces stands")
_KEYS = word_set("station stop zone location place terminal id name code")


class Stations(NamedTuple):
    """By place, with NaN where the table says nothing. What it lacks, or was not asked for, is None."""

    coordinates: Floats | None
    capacities: Floats | None


def _columns(names: Any) -> list[list[int]]:
    """The candidates for longitude, latitude and capacity."""
    axes = [
        [k for k, n in enumerate(names) if Heading.of(n).rank(role) == 0]
        for role in ("longitude", "latitude")
    ]
    words = [set(words_of(name)) for name in names]
    return [
        *axes,
        [
            k
            for k, own in enumerate(words)
            if own & _DOCKS and not own & {"available", "free", "empty", "id", "type"}
        ],
    ]


def _open(table: Any, options: Options, notes: Notes) -> Source:
    def score(names: Any) -> int:
        return sum(map(bool, _columns(names)))

    return open_table(table, score, None, options.encoding, notes, prefer_utf8=True)


def station_labels(table: Any, places_by_file: list[list[str]], options: Options) -> list[list[str | None]]:
    """The table's columns that name the places of some file, such as its ids and its names, row by row."""
    source = _open(table, options, Notes())
    measures = {k for found in _columns(source.names) for k in found}
    frame = source.read([k for k in range(len(source.names)) if k not in measures])[0]
    labels = {}
    for k in frame:
        names, [codes] = read_labels([frame[k]])
        labels[k] = [None if code < 0 else names[code] for code in codes]
    keys, naming = {k: {key_of(label) for label in labels[k] if label} for k in labels}, []
    for places in places_by_file:
        found = {k: len(keys[k] & set(map(key_of, places))) for k in keys}
        naming += [max(found, key=found.__getitem__)] if any(found.values()) else []
    columns = [labels[k] for k in dict.fromkeys(naming)]
    rows = dict.fromkeys(row for row in zip(*columns, strict=True) if all(row))
    return [list(column) for column in zip(*rows, strict=True)]


def read_stations(
    table: Any, places: list[str], options: Options, ledger: Ledger, links_files: bool
) -> Stations:
    """Match the table's rows to the places by the column that names the most of them.

    A table that ``links_files``, by their ids and names, need hold nothing else.
    """
    source = _open(table, options, ledger)
    *axes, docks = _columns(source.names)
    capacity, mapped = (
        _capacity_column(source, docks, options, ledger),
        all(len(found) == 1 for found in axes),
    )
    if not mapped and capacity is None and not links_files:
        raise InputError(
            f"--stations needs one latitude and one longitude column, but has {source.listing()}"
        )
    frame, overlong = source.read(list(range(len(source.names))))
    frame = frame[~np.broadcast_to(overlong, len(frame))]
    reader = NumberReader(source.sample, source.delimiter, options.decimal, ledger)
    index, matches = {key_of(place): k for k, place in enumerate(places)}, []
    for k in frame:
        cells = Cells.of(frame[k])
        own = [
            -1 if value is None or k == capacity else index.get(key_of(value), -1) for value in cells.values
        ]
        matches.append(np.array(own)[cells.codes])
    found = [len(set(own[own >= 0])) for own in matches]
    rivals = [k for k, count in enumerate(found) if count == max(found)]
    best = max(rivals, key=lambda k: len(set(words_of(source.names[k])) & _KEYS))
    if any(not np.array_equal(matches[k], matches[best]) for k in rivals):
        ledger.warn(
            f"Any of {source.listing(rivals)} in the station table could name the places: keep only one."
        )
    if matches[best].max(initial=-1) < 0:
        raise InputError(f"no column of --stations holds the log's places, such as {places[0]!r}")
    ledger.assume(f"The station table's places are in its column {source.names[best]!r}.")

    def by_place(values: Floats) -> Floats:
        return np.asarray(pd.DataFrame(values).groupby(matches[best]).median().reindex(range(len(places))))

    coordinates = capacities = None
    if mapped:
        degrees = [reader.read(frame[k], source.names[k], small=True) for [k] in axes]
        coordinates = by_place(on_earth(np.stack(degrees, axis=1)))
    if capacity is not None:
        slots = reader.read(frame[capacity], source.names[capacity])
        capacities = np.floor(by_place(np.where(slots >= 0, slots, np.nan))[:, 0])
        sizes = pd.Series(slots).groupby(matches[best]).nunique()
        if twice := [places[k] for k in sizes.index[sizes > 1] if k >= 0]:
            ledger.warn(
                f"The station table gives {twice[0]!r} several capacities, of which the median is used."
            )
    return Stations(coordinates, capacities)


def _capacity_column(source: Source, docks: list[int], options: Options, ledger: Ledger) -> int | None:
    if options.capacity is not None:
        found = source.find(options.capacity, "--capacity")
        if found is None:
            raise InputError(
                f"--capacity: --stations has no column {options.capacity!r}, only {source.listing()}"
            )
        return found
    if options.overflow_cost is None:
        if docks:
            ledger.assume(
                f"The station table's {source.listing(docks)} sets no limit (--capacity, --overflow-cost)."
            )
        return None
    if len(docks) != 1:
        raise InputError(
            f"--overflow-cost needs capacities: name one of {source.listing(docks or None)} with --capacity"
        )
    ledger.assume(f"Capacities are in the station table's column {source.names[docks[0]]!r} (--capacity).")
    return docks[0]
