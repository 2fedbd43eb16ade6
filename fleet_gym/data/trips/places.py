"""From the log's places to the scenario's locations: the busiest ones, or zones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints, as_integer, as_real
from ...base.errors import InputError
from ...base.limits import MAX_LOCATIONS
from .log import Log
from .options import Ledger, Options
from .placeholders import recognises, warn_of_codes
from .stations import Stations, read_stations
from .zones import cluster_trips

_DEFAULT_COUNT = 30


class Locations(NamedTuple):
    """The locations, and where each row starts and ends among them."""

    names: list[str]
    coordinates: Floats | None  # (I, 2); NaN where unknown
    origin: np.ndarray
    destination: np.ndarray
    groups: Ints  # (I,); trips link the locations of a group, and none leaves it
    capacities: Floats | None  # (I,); NaN where unknown


def choose_locations(
    log: Log, training: np.ndarray, fits: Callable[[int], bool], options: Options, ledger: Ledger
) -> Locations:
    """Choose from the ``training`` rows alone, and drop every row that leaves the choice.

    ``fits`` says whether a scenario can have so many locations.
    """
    if sum(flag is not None for flag in (options.zones, options.locations, options.coverage)) > 1:
        raise InputError("give one of --locations, --coverage and --zones")
    coordinates, capacities = _stations(log, options, ledger)
    if options.zones is not None or not log.ends:
        coordinates, ends = _zones(log, coordinates, training, options, ledger)
        names, chosen = [f"zone {k + 1}" for k in range(len(coordinates))], np.arange(len(coordinates))
        groups = _groups(ends, training, len(names), ledger)
        if capacities is not None:
            capacities = _zone_capacities(capacities, log.ends, ends, len(names), ledger)
    else:
        names, ends, groups = log.places, log.ends, _groups(log.ends, training, len(log.places), ledger)
        known_ends = [end[training & ledger.kept] for end in ends]
        chosen = _busiest(log, training, fits, options, ledger)
        if recognises(options.placeholders):
            warn_of_codes(names, known_ends, chosen, log.columns["origin"], ledger)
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
        _warn_of_groups(places, ledger)
    return places


def _zones(
    log: Log, coordinates: Floats | None, training: np.ndarray, options: Options, ledger: Ledger
) -> tuple[Floats, list[np.ndarray]]:
    if coordinates is None and not log.points:
        raise InputError("--zones needs coordinates: in the log, or in a table given with --stations")
    if options.coverage is not None or options.locations == "all":
        raise InputError("the log names no places, so say how many --zones to make of its coordinates")
    wanted = options.locations if options.zones is None else options.zones
    count = _DEFAULT_COUNT if wanted is None else as_integer(wanted, "--zones", 1, MAX_LOCATIONS)
    points = log.points
    if coordinates is not None:  # all trips of a station are in one zone; the others go by their own points
        if log.points and np.isnan(coordinates).any():
            coordinates = np.where(np.isnan(coordinates), _median_points(log), coordinates)
        loose = log.points or [np.full((1, 2), np.nan)] * 2
        points = [
            np.where(end[:, None] < 0, point, coordinates[end])
            for end, point in zip(log.ends, loose, strict=True)
        ]
    centres, ends = cluster_trips(points, training, count, ledger)
    if wanted is None:
        ledger.assume(
            f"The log names no places, so its coordinates were clustered into {len(centres)} zones (--zones)."
        )
    return centres, ends


def _zone_capacities(
    capacities: Floats, stations: list[np.ndarray], zones: list[np.ndarray], count: int, ledger: Ledger
) -> Floats:
    """What each zone's stations hold together, or NaN if it has none."""
    pairs = np.unique(
        [np.concatenate([end[ledger.kept] for end in ends]) for ends in (stations, zones)], axis=1
    )
    station, zone = pairs[:, pairs[0] >= 0]
    return np.where(np.bincount(zone, minlength=count), np.bincount(zone, capacities[station], count), np.nan)


def _busiest(
    log: Log, training: np.ndarray, fits: Callable[[int], bool], options: Options, ledger: Ledger
) -> Ints:
    rows = training & ledger.kept
    weights = ledger.weights_of(rows)
    starts, stops = (np.bincount(end[rows], weights, len(log.places)) for end in log.ends)
    if not (starts * stops).any() and min(np.count_nonzero(starts), np.count_nonzero(stops)) > 1:
        ledger.warn("No place is both an origin and a destination: check --origin and --destination.")
    order, used = np.argsort(-(starts + stops), kind="stable"), int(np.count_nonzero(starts + stops))
    ranks = np.append(np.argsort(order), len(order)).astype(np.int32)
    needs = np.maximum(*(ranks[end] for end in log.ends))  # a row is kept with more locations than this
    kept = np.cumsum(np.bincount(needs[rows], weights, len(order)))

    def enough_for(share: float) -> int:
        return min(int(np.searchsorted(kept, share * kept[-1] * (1 - 1e-12))) + 1, used)

    if options.coverage is not None:
        count = enough_for(as_real(options.coverage, "--coverage, a share such as 0.9,", 1e-9, 1))
        ledger.assume(
            f"The {count:,} busiest of {used:,} places hold {kept[count - 1] / kept[-1]:.1%} of the trips."
        )
    elif options.locations is None:
        count = min(_DEFAULT_COUNT, used)
        if used > count:
            ledger.assume(
                f"The locations are the {count} busiest of {used:,} places (--locations, --coverage)."
            )
    elif options.locations == "all":
        count = used
    else:
        count = min(as_integer(options.locations, "--locations, unless it is all,", 1, MAX_LOCATIONS), used)
    cures = [
        f"{flag} takes {needed:,} places" + ", with a longer --period or a --window" * (not fits(needed))
        for flag, needed in (("--coverage 0.9", enough_for(0.9)), ("--locations all", used))
        if count < needed <= MAX_LOCATIONS
    ]
    if log.points or options.stations is not None or used > MAX_LOCATIONS:
        cures.append("--zones N merges places by their coordinates")
    ledger.drop(needs >= count, f"outside the {count} chosen locations", "; ".join(cures))
    return np.sort(order[:count])


def _groups(ends: list[np.ndarray], training: np.ndarray, count: int, ledger: Ledger) -> Ints:
    """For each place, the first place that any chain of trips links it to."""
    rows = training & ledger.kept & (True if ledger.weights is None else ledger.weights > 0)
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


def _warn_of_groups(places: Locations, ledger: Ledger) -> None:
    _, firsts, sizes = np.unique(places.groups, return_index=True, return_counts=True)
    samples = [
        f"{sizes[g]:,} with {places.names[firsts[g]]!r}" for g in np.argsort(-sizes, kind="stable")[:5]
    ]
    ledger.warn(
        f"The locations form {len(sizes):,} groups that no trip links ({', '.join(samples)}). "
        "No load and no vehicle goes between groups (--link-groups)."
    )
    apart = places.groups[places.origin] != places.groups[places.destination]
    ledger.drop(apart, "between groups of locations that no earlier trip links", "--link-groups")


def _stations(log: Log, options: Options, ledger: Ledger) -> Stations:
    if options.stations is not None and log.ends:
        table = read_stations(options.stations, log.places, options, ledger, log.files > 1)
    elif options.capacity is not None or options.overflow_cost is not None:
        raise InputError("capacities need a log that names its places, and a table of those: give --stations")
    else:
        table = Stations(None, None)
    if table.coordinates is not None or not (log.points and log.ends):
        return table
    return table._replace(coordinates=_median_points(log))


def _median_points(log: Log) -> Floats:
    """Where the log's own coordinates put each place, (places, 2)."""
    medians = pd.DataFrame(np.concatenate(log.points)).groupby(np.concatenate(log.ends)).median()
    return np.asarray(medians.reindex(range(len(log.places))))
