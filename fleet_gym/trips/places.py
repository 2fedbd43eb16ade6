"""From the log's places to the scenario's locations: the busiest ones, or zones."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import Floats, as_integer
from ..errors import InputError
from ..limits import MAX_LOCATIONS
from .cells import Cells
from .headings import Heading
from .labels import key_of
from .log import Log, on_earth
from .numbers import NumberReader
from .options import Ledger, Options
from .sources import open_table

_DEFAULT_COUNT, _MOST_POINTS, _EARTH_KM = 30, 5000, 6371.0


class Locations(NamedTuple):
    """The locations, and where each row starts and ends among them."""

    names: list[str]
    coordinates: Floats | None  # (I, 2); NaN where unknown
    origin: np.ndarray
    destination: np.ndarray


def choose_locations(log: Log, training: np.ndarray, options: Options, ledger: Ledger) -> Locations:
    """Choose from the ``training`` rows alone, and drop every row that leaves the choice."""
    if options.zones is not None and options.locations is not None:
        raise InputError("give --locations or --zones, not both")
    coordinates = _place_coordinates(log, options, ledger) if log.ends else None
    if options.zones is not None or not log.ends:
        if coordinates is None and not log.points:
            raise InputError("--zones needs coordinates: in the log, or in a table given with --stations")
        points = log.points if coordinates is None else [coordinates[end] for end in log.ends]
        return _zones(points, training, options.locations if options.zones is None else options.zones, ledger)
    starts, stops = (np.bincount(end[training & ledger.kept], minlength=len(log.places)) for end in log.ends)
    if not (starts * stops).any() and min(np.count_nonzero(starts), np.count_nonzero(stops)) > 1:
        ledger.assume("No place is both an origin and a destination: check --origin and --destination.")
    visits, used = starts + stops, np.count_nonzero(starts + stops)
    count = (
        _DEFAULT_COUNT
        if options.locations is None
        else as_integer(options.locations, "--locations", 1, MAX_LOCATIONS)
    )
    if options.locations is None and used > count:
        ledger.assume(f"The locations are the {count} busiest of {used:,} places (--locations, --zones).")
    chosen = np.sort(np.argsort(-visits, kind="stable")[: min(count, used)])
    index = np.full(len(log.places) + 1, -1, np.int32)
    index[chosen] = np.arange(len(chosen))
    origin, destination = (index[end] for end in log.ends)
    ledger.drop((origin < 0) | (destination < 0), f"outside the {len(chosen)} chosen locations")
    return Locations(
        [log.places[k] for k in chosen],
        None if coordinates is None else coordinates[chosen],
        origin,
        destination,
    )


def _place_coordinates(log: Log, options: Options, ledger: Ledger) -> Floats | None:
    if options.stations is not None:
        return _read_stations(options.stations, log.places, options, ledger)
    if not log.points:
        return None
    medians = pd.DataFrame(np.concatenate(log.points)).groupby(np.concatenate(log.ends)).median()
    return np.asarray(medians.reindex(range(len(log.places))))


def _read_stations(table: Any, places: list[str], options: Options, ledger: Ledger) -> Floats:
    def axes(names: Any) -> list[list[int]]:
        return [
            [k for k, n in enumerate(names) if Heading.of(n).rank(role) == 0]
            for role in ("longitude", "latitude")
        ]

    source = open_table(table, lambda names: sum(map(bool, axes(names))), None, options.encoding, ledger)
    if any(len(found) != 1 for found in axes(source.names)):
        raise InputError(
            f"--stations needs one latitude and one longitude column, but has {', '.join(source.names)}"
        )
    frame, overlong = source.read(list(range(len(source.names))))
    frame = frame[~np.broadcast_to(overlong, len(frame))]
    reader, index = (
        NumberReader(source.sample, source.delimiter, options.decimal, ledger),
        {key_of(p): k for k, p in enumerate(places)},
    )
    points = on_earth(
        np.stack([reader.read(frame[k], source.names[k], small=True) for [k] in axes(source.names)], axis=1)
    )
    matches = []
    for k in frame:
        cells = Cells.of(frame[k])
        matches.append(
            np.array([-1 if v is None else index.get(key_of(v), -1) for v in cells.values])[cells.codes]
        )
    best = int(np.argmax([len(set(own[own >= 0])) for own in matches]))
    if matches[best].max(initial=-1) < 0:
        raise InputError(f"no column of --stations holds the log's places, such as {places[0]!r}")
    ledger.assume(f"The station table's places are in its column {source.names[best]!r}.")
    return np.asarray(pd.DataFrame(points).groupby(matches[best]).median().reindex(range(len(places))))


def in_space(points: Floats) -> Floats:
    """Longitudes and latitudes as kilometres from the Earth's centre, (n, 3)."""
    longitude, latitude = np.radians(points).T
    flat = np.cos(latitude)
    return _EARTH_KM * np.stack(
        [flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)], axis=1
    )


def _zones(points: list[Floats], training: np.ndarray, wanted: int | None, ledger: Ledger) -> Locations:
    count = _DEFAULT_COUNT if wanted is None else as_integer(wanted, "--zones", 1, MAX_LOCATIONS)
    ledger.drop(np.isnan(points[0] + points[1]).any(axis=1), "no coordinates")
    spots = [in_space(np.nan_to_num(own)) for own in points]
    middle = np.median(spots[0][ledger.kept], axis=0)
    reach = np.maximum(*(np.linalg.norm(own - middle, axis=1) for own in spots))
    ledger.drop(reach > 10 * np.quantile(reach[ledger.kept], 0.99) + 50, "coordinates far from the rest")
    if not (training & ledger.kept).any():
        raise InputError("no row before the held-out days has coordinates")
    centres = _cluster(np.concatenate([own[training & ledger.kept] for own in spots]) - middle, count)
    if wanted is None:
        ledger.assume(
            f"The log names no places, so its coordinates were clustered into {len(centres)} zones (--zones)."
        )
    x, y, z = (centres + middle).T
    coordinates = np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=1)).round(6)
    origin, destination = (_nearest(own - middle, centres) for own in spots)
    return Locations([f"zone {k + 1}" for k in range(len(centres))], coordinates, origin, destination)


def _nearest(spots: Floats, centres: Floats) -> np.ndarray:
    parts = np.array_split(spots, 1 + len(spots) * len(centres) // 4_000_000)
    return np.concatenate(
        [((centres**2).sum(axis=1) - 2 * part @ centres.T).argmin(axis=1) for part in parts]
    )


def _cluster(spots: Floats, count: int) -> Floats:
    """k-means centres, busiest first: the best of five seeded starts, on points merged by a grid."""
    step, table = 0.0005, pd.DataFrame(spots).assign(weight=1.0)
    while step < 0.001 or len(table) > _MOST_POINTS:
        step *= 2
        table = table.groupby([(table[k] / step).round() * step for k in range(3)]).weight.sum().reset_index()
    grid, weights, rng = table[[0, 1, 2]].to_numpy(), table.weight.to_numpy(), np.random.default_rng(0)
    results = []
    for _ in range(5):
        gaps, centres = np.full(len(grid), 1e12), np.zeros((min(count, len(grid)), 3))
        for centre in centres:
            centre[:] = grid[rng.choice(len(grid), p=gaps * weights / (gaps @ weights))]
            gaps = np.minimum(gaps, ((grid - centre) ** 2).sum(axis=1))
        for _ in range(40):
            zone = np.unique(_nearest(grid, centres), return_inverse=True)[1]
            mass = np.bincount(zone, weights)
            centres = np.stack([np.bincount(zone, weights * axis) for axis in grid.T], axis=1) / mass[:, None]
        results.append(
            (weights @ ((grid - centres[zone]) ** 2).sum(axis=1), centres[np.argsort(-mass, kind="stable")])
        )
    return np.asarray(min(results, key=lambda result: result[0])[1])
