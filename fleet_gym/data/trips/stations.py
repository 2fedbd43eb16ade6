"""Reading the table of ``--stations``: where the log's places are, and how many vehicles they hold."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ..common.column_names import Heading, word_set, words_of
from ..tables.cells import Cells
from ..tables.formats import OpenTable, open_table
from ..tables.labels import label_key, read_labels
from ..tables.notes import Notes
from ..tables.numbers import NumberReader
from .import_options import TripOptions
from .log import valid_coordinates

_DOCKS = word_set("capacity dpcapacity docks dock dockcount nbdocks racks rack slots spaces stands")
_KEYS = word_set("station stop zone location place terminal id name code")


class Stations(NamedTuple):
    """Each place's coordinates and capacity, or NaN. A column that is missing or not used is None."""

    coordinates: Floats | None
    capacities: Floats | None


def _columns(names: Any) -> list[list[int]]:
    """Return the positions of the columns that may hold the longitude, the latitude and the capacity."""
    axes = [
        [k for k, n in enumerate(names) if Heading.of(n).rank(role) == 0]
        for role in ("longitude", "latitude")
    ]
    words = [set(words_of(name)) for name in names]
    return [
        *axes,
        [
            k
            for k, name_words in enumerate(words)
            if name_words & _DOCKS and not name_words & {"available", "free", "empty", "id", "type"}
        ],
    ]


def _open(table: Any, options: TripOptions, notes: Notes) -> OpenTable:
    def score(names: Any) -> int:
        return sum(map(bool, _columns(names)))

    return open_table(table, score, None, options.encoding, notes, prefer_utf8=True)


def station_labels(
    table: Any, places_by_file: list[list[str]], options: TripOptions
) -> list[list[str | None]]:
    """Return the station table's columns that identify places in any file, such as its ids and its names."""
    source = _open(table, options, Notes())
    measures = {k for found in _columns(source.names) for k in found}
    frame = source.read([k for k in range(len(source.names)) if k not in measures])[0]
    labels = {}
    for k in frame:
        names, [codes] = read_labels([frame[k]])
        labels[k] = [None if code < 0 else names[code] for code in codes]
    keys, naming = {k: {label_key(label) for label in labels[k] if label} for k in labels}, []
    for places in places_by_file:
        found = {k: len(keys[k] & set(map(label_key, places))) for k in keys}
        naming += [max(found, key=found.__getitem__)] if any(found.values()) else []
    columns = [labels[k] for k in dict.fromkeys(naming)]
    rows = dict.fromkeys(row for row in zip(*columns, strict=True) if all(row))
    return [list(column) for column in zip(*rows, strict=True)]


def read_stations(
    table: Any, places: list[str], options: TripOptions, notes: Notes, links_files: bool
) -> Stations:
    """Return the coordinates and capacities of ``places``, matched by the column that names most of them.

    With ``links_files`` the table may have neither, since it can serve only to link ids to names across
    files.
    """
    source = _open(table, options, notes)
    *axes, docks = _columns(source.names)
    capacity, mapped = (
        _capacity_column(source, docks, options, notes),
        all(len(found) == 1 for found in axes),
    )
    if not mapped and capacity is None and not links_files:
        raise InputError(
            f"--stations needs one latitude and one longitude column, but has {source.listing()}"
        )
    frame, overlong = source.read(list(range(len(source.names))))
    frame = frame[~np.broadcast_to(overlong, len(frame))]
    reader = NumberReader(source.sample, source.delimiter, options.decimal, notes)
    index, matches = {label_key(place): k for k, place in enumerate(places)}, []
    for k in frame:
        cells = Cells.of(frame[k])
        place_of = [
            -1 if value is None or k == capacity else index.get(label_key(value), -1)
            for value in cells.values
        ]
        matches.append(np.array(place_of)[cells.codes])
    found = [len(set(place_of[place_of >= 0])) for place_of in matches]
    rivals = [k for k, count in enumerate(found) if count == max(found)]
    best = max(rivals, key=lambda k: len(set(words_of(source.names[k])) & _KEYS))
    if any(not np.array_equal(matches[k], matches[best]) for k in rivals):
        notes.warn(
            f"Any of {source.listing(rivals)} in the station table could name the places: keep only one."
        )
    if matches[best].max(initial=-1) < 0:
        raise InputError(f"no column of --stations holds the log's places, such as {places[0]!r}")
    notes.assume(f"The station table's places are in its column {source.names[best]!r}.")

    def by_place(values: Floats) -> Floats:
        return np.asarray(pd.DataFrame(values).groupby(matches[best]).median().reindex(range(len(places))))

    coordinates = capacities = None
    if mapped:
        degrees = [reader.read(frame[k], source.names[k], small=True) for [k] in axes]
        coordinates = by_place(valid_coordinates(np.stack(degrees, axis=1)))
    if capacity is not None:
        slots = reader.read(frame[capacity], source.names[capacity])
        capacities = np.floor(by_place(np.where(slots >= 0, slots, np.nan))[:, 0])
        sizes = pd.Series(slots).groupby(matches[best]).nunique()
        if twice := [places[k] for k in sizes.index[sizes > 1] if k >= 0]:
            notes.warn(
                f"The station table gives {twice[0]!r} several capacities, of which the median is used."
            )
    return Stations(coordinates, capacities)


def _capacity_column(source: OpenTable, docks: list[int], options: TripOptions, notes: Notes) -> int | None:
    """Return the column of capacities, or None unless ``--capacity`` or ``--overflow-cost`` asks for them."""
    if options.capacity is not None:
        found = source.find(options.capacity, "--capacity")
        if found is None:
            raise InputError(
                f"--capacity: --stations has no column {options.capacity!r}, only {source.listing()}"
            )
        return found
    if options.overflow_cost is None:
        if docks:
            notes.assume(
                f"The station table's {source.listing(docks)} sets no limit (--capacity, --overflow-cost)."
            )
        return None
    if len(docks) != 1:
        raise InputError(
            f"--overflow-cost needs capacities: name one of {source.listing(docks or None)} with --capacity"
        )
    notes.assume(f"Capacities are in the station table's column {source.names[docks[0]]!r} (--capacity).")
    return docks[0]
