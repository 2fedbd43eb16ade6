"""Choosing the scenario's locations: the log's busiest places, or zones clustered from coordinates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints, as_integer, as_real
from ...base.errors import InputError
from ...base.limits import MAX_LOCATIONS
from ..tables.labels import warn_of_similar_names
from .import_options import TripOptions
from .log import Log
from .placeholders import detects_placeholders, warn_of_placeholder_codes
from .row_tracker import RowTracker
from .stations import Stations, read_stations
from .zones import cluster_trips

_DEFAULT_COUNT = 30


class Locations(NamedTuple):
    """The chosen locations, and each row's origin and destination as indices into them."""

    names: list[str]
    coordinates: Floats | None  # (I, 2); NaN where unknown
    origin: np.ndarray
    destination: np.ndarray
    groups: Ints  # (I,); two locations are in one group if a chain of trips links them
    capacities: Floats | None  # (I,); NaN where unknown


def choose_locations(
    log: Log, training: np.ndarray, fits: Callable[[int], bool], options: TripOptions, tracker: RowTracker
) -> Locations:
    """Choose the locations from the ``training`` rows, and drop every row that starts or ends elsewhere.

    ``fits(n)`` says whether a scenario with n locations is within the size limits.
    """
    if sum(flag is not None for flag in (options.zones, options.locations, options.coverage)) > 1:
        raise InputError("give one of --locations, --coverage and --zones")
    coordinates, capacities = _coordinates_and_capacities(log, options, tracker)
    if options.zones is not None or not log.ends:
        coordinates, ends = _zones(log, coordinates, training, options, tracker)
        names, chosen = [f"zone {k + 1}" for k in range(len(coordinates))], np.arange(len(coordinates))
        groups = _connected_groups(ends, training, len(names), tracker)
        if capacities is not None:
            capacities = _zone_capacities(capacities, log.ends, ends, len(names), tracker)
    else:
        names, ends, groups = (
            log.places,
            log.ends,
            _connected_groups(log.ends, training, len(log.places), tracker),
        )
        warn_of_similar_names(names, "places", tracker)
        known_ends = [end[training & tracker.kept] for end in ends]
        chosen = _busiest(log, training, fits, options, tracker)
        if detects_placeholders(options.placeholders):
            warn_of_placeholder_codes(names, known_ends, chosen, log.columns["origin"], tracker)
    index = np.full(len(names) + 1, -1, np.int32)
    index[chosen] = np.arange(len(chosen))
    places = Locations(
        [names[k] for k in chosen],
        None if coordinates is None else coordinates[chosen],
        index[ends[0]],
        index[ends[1]],
        np.unique(groups[chosen] * (not options.link_groups), return_inverse=True)[1],
        None if capacities is None else capacities[chosen],
    )
    if places.groups.any():
        _warn_of_groups(places, tracker)
    return places


def _zones(
    log: Log, coordinates: Floats | None, training: np.ndarray, options: TripOptions, tracker: RowTracker
) -> tuple[Floats, list[np.ndarray]]:
    """Cluster the trips' ends into zones. Return the centres, and each row's origin and destination zone."""
    if coordinates is None and not log.points:
        raise InputError("--zones needs coordinates: in the log, or in a table given with --stations")
    if options.coverage is not None or options.locations == "all":
        raise InputError("the log names no places, so say how many --zones to make of its coordinates")
    wanted = options.locations if options.zones is None else options.zones
    count = _DEFAULT_COUNT if wanted is None else as_integer(wanted, "--zones", 1, MAX_LOCATIONS)
    points = log.points
    if coordinates is not None:  # use a station's position if there is one, so that it is in one zone
        if log.points and np.isnan(coordinates).any():
            coordinates = np.where(np.isnan(coordinates), _median_points(log), coordinates)
        loose = log.points or [np.full((1, 2), np.nan)] * 2
        points = [
            np.where(end[:, None] < 0, point, coordinates[end])
            for end, point in zip(log.ends, loose, strict=True)
        ]
    centres, ends = cluster_trips(points, training, count, tracker)
    if wanted is None:
        tracker.assume(
            f"The log names no places, so its coordinates were clustered into {len(centres)} zones (--zones)."
        )
    return centres, ends


def _zone_capacities(
    capacities: Floats, stations: list[np.ndarray], zones: list[np.ndarray], count: int, tracker: RowTracker
) -> Floats:
    """Return the total capacity of each zone's stations, or NaN for a zone without stations."""
    pairs = np.unique(
        [np.concatenate([end[tracker.kept] for end in ends]) for ends in (stations, zones)], axis=1
    )
    station, zone = pairs[:, pairs[0] >= 0]
    return np.where(np.bincount(zone, minlength=count), np.bincount(zone, capacities[station], count), np.nan)


def _busiest(
    log: Log, training: np.ndarray, fits: Callable[[int], bool], options: TripOptions, tracker: RowTracker
) -> Ints:
    """Return the indices of the busiest places, as many as the options ask for, and drop the other rows."""
    rows = training & tracker.kept
    weights = tracker.weights_of(rows)
    starts, stops = (np.bincount(end[rows], weights, len(log.places)) for end in log.ends)
    if not (starts * stops).any() and min(np.count_nonzero(starts), np.count_nonzero(stops)) > 1:
        tracker.warn("No place is both an origin and a destination: check --origin and --destination.")
    order, used = np.argsort(-(starts + stops), kind="stable"), int(np.count_nonzero(starts + stops))
    ranks = np.append(np.argsort(order), len(order)).astype(np.int32)
    needs = np.maximum(*(ranks[end] for end in log.ends))  # a row is kept with more locations than this
    kept = np.cumsum(np.bincount(needs[rows], weights, len(order)))

    def enough_for(share: float) -> int:
        return min(int(np.searchsorted(kept, share * kept[-1] * (1 - 1e-12))) + 1, used)

    if options.coverage is not None:
        count = enough_for(as_real(options.coverage, "--coverage, a share such as 0.9,", 1e-9, 1))
        tracker.assume(
            f"The {count:,} busiest of {used:,} places hold {kept[count - 1] / kept[-1]:.1%} of the trips."
        )
    elif options.locations is None:
        count = min(_DEFAULT_COUNT, used)
        if used > count:
            tracker.assume(
                f"The locations are the {count} busiest of {used:,} places (--locations, --coverage)."
            )
    elif options.locations == "all":
        count = used
    else:
        count = min(as_integer(options.locations, "--locations, unless it is all,", 1, MAX_LOCATIONS), used)
    remedies = [
        f"{flag} takes {needed:,} places" + ", with a longer --period or a --window" * (not fits(needed))
        for flag, needed in (("--coverage 0.9", enough_for(0.9)), ("--locations all", used))
        if count < needed <= MAX_LOCATIONS
    ]
    if log.points or options.stations is not None or used > MAX_LOCATIONS:
        remedies.append("--zones N merges places by their coordinates")
    tracker.drop(needs >= count, f"outside the {count} chosen locations", "; ".join(remedies))
    return np.sort(order[:count])


def _connected_groups(ends: list[np.ndarray], training: np.ndarray, count: int, tracker: RowTracker) -> Ints:
    """Label each place with the lowest index among the places that a chain of trips links it to."""
    rows = training & tracker.kept & (True if tracker.weights is None else tracker.weights > 0)
    origins, destinations = np.divmod(
        pd.unique(ends[0][rows].astype(np.int64) * count + ends[1][rows]), count
    )
    groups = np.arange(count)
    while (groups[origins] != groups[destinations]).any():
        least = np.minimum(groups[origins], groups[destinations])
        for end in (origins, destinations):
            np.minimum.at(groups, groups[end], least)
        while (groups[groups] != groups).any():
            groups = groups[groups]
    return groups


def _warn_of_groups(places: Locations, tracker: RowTracker) -> None:
    """Warn that the locations form unconnected groups, and drop held-out trips between groups."""
    _, firsts, sizes = np.unique(places.groups, return_index=True, return_counts=True)
    samples = [
        f"{sizes[g]:,} with {places.names[firsts[g]]!r}" for g in np.argsort(-sizes, kind="stable")[:5]
    ]
    tracker.warn(
        f"The locations form {len(sizes):,} groups that no trip links ({', '.join(samples)}). "
        "No load and no vehicle goes between groups (--link-groups)."
    )
    apart = places.groups[places.origin] != places.groups[places.destination]
    tracker.drop(apart, "between groups of locations that no earlier trip links", "--link-groups")


def _coordinates_and_capacities(log: Log, options: TripOptions, tracker: RowTracker) -> Stations:
    """Return each place's capacity and coordinates from ``--stations``, or coordinates from the log."""
    if options.stations is not None and log.ends:
        table = read_stations(options.stations, log.places, options, tracker, log.files > 1)
    elif options.capacity is not None or options.overflow_cost is not None:
        raise InputError("capacities need a log that names its places, and a table of those: give --stations")
    else:
        table = Stations(None, None)
    if table.coordinates is not None or not (log.points and log.ends):
        return table
    return table._replace(coordinates=_median_points(log))


def _median_points(log: Log) -> Floats:
    """Return the median of the coordinates that the log gives for each place, (places, 2)."""
    medians = pd.DataFrame(np.concatenate(log.points)).groupby(np.concatenate(log.ends)).median()
    return np.asarray(medians.reindex(range(len(log.places))))
