"""Reading the electric taxi cities of StanfordASL/graph-rl-for-eamod: a JSON file, and an array beside it."""

from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_floats, as_integer, as_real, refuse_where
from ..base.errors import InputError, UnknownKeywordError
from ..base.limits import MAX_KINDS, check_limit, check_size
from ..scenario.battery import Battery
from ..scenario.scenario import Scenario
from .json_records import record_field, record_indices, record_lanes

ENERGY_FILE = "energy_distance.npy"
_OWN_FIELDS = (
    "spatialNodes",
    "chargelevels",
    "episodeLength",
    "operationalCostPerTimestep",
    "carsPerStationCapacity",
    "chargeLevelsPerChargeStep",
    "energy_prices",
)
_NOTE = (
    "Electric city in the format of graph-rl-for-eamod. That project's simulator differs from this one, so "
    "profits earned in it are not directly comparable."
)


def is_electric(city: dict[str, Any]) -> bool:
    """Return whether the contents of a JSON file have any field that only an electric city has."""
    return any(field in city for field in _OWN_FIELDS)


def read_electric(path: Path, city: dict[str, Any], arguments: dict[str, Any]) -> Scenario:
    """Return the scenario in an electric city's file, whose contents are ``city``."""
    if unknown := sorted(set(arguments) - {"within_zone"}):
        raise UnknownKeywordError(
            f"got an unexpected keyword argument {unknown[0]!r}: an electric city's only parameter is "
            "within_zone"
        )
    within_zone = arguments.get("within_zone", False)
    if within_zone not in (True, False):
        raise InputError(f"within_zone must be True or False, not {within_zone!r}")
    if missing := [key for key in (*_OWN_FIELDS, "demand", "rebTime", "totalAcc") if key not in city]:
        raise InputError(f"{path} is not a whole electric city file: it lacks {', '.join(missing)}")
    try:
        return _build(city, path, within_zone)
    except KeyError as error:
        raise InputError(f"{path} is not a valid electric city file: a record lacks {error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _build(city: dict[str, Any], path: Path, within_zone: bool) -> Scenario:
    count, periods = _size(city, "spatialNodes"), _size(city, "episodeLength")
    check_size(periods, count, 3)
    battery = _battery(city, _read_energy(path.with_name(ENERGY_FILE), count), periods)
    times, here = _travel_times(city, count), np.arange(count)
    requests, fares = _requests(city, periods, count)

    driving = as_real(city["operationalCostPerTimestep"], "operationalCostPerTimestep") * times
    costs = np.stack([np.broadcast_to(driving, fares.shape), driving - fares], -1)
    costs[:, here, here, 0] = 0
    times = np.stack([times, times], -1)
    times[here, here, 0] = 1

    share = requests[:, here, here].sum() / (requests.sum() or 1)
    fate = "are kept, though that simulator cannot serve them"
    if not within_zone:
        requests[:, here, here] = 0
        fate = "are left out, since that simulator cannot serve them; within_zone=True keeps them"
    minutes = None
    if "timeGranularity" in city:  # in hours
        minutes = 60 * as_real(city["timeGranularity"], "timeGranularity")
        if minutes <= 0:
            raise InputError(f"timeGranularity must be above 0, not {city['timeGranularity']!r}")
    return Scenario(
        costs.round(9),
        np.stack([np.zeros_like(requests), requests], -1),
        _fleet(city, battery.levels, count),
        times,
        name=path.stem,
        notes=f"{_NOTE} Requests within one zone, {share:.0%} of all, {fate}.",
        period_minutes=minutes,
        kinds=battery,
    )


def _size(city: dict[str, Any], field: str, least: int = 1) -> int:
    """Return a field that holds one whole number, which may be written as a float."""
    return as_integer(int(as_counts(city[field], field, ())), field, least)


def _read_energy(path: Path, count: int) -> Ints:
    """Return the charge levels that each move uses, (I, I)."""
    if not path.is_file():
        raise InputError(f"it needs {ENERGY_FILE} beside it, with the charge levels that each move uses")
    try:
        # Mapping never unpickles, and takes no memory for whatever shape the file's header claims.
        stored = np.lib.format.open_memmap(path, mode="r")
    except Exception as error:  # NumPy's parser of the header lets errors of many types through
        raise InputError(f"{ENERGY_FILE} is truncated or is not an array of numbers ({error})") from error
    if stored.shape != (count, count):
        raise InputError(f"{ENERGY_FILE} has shape {stored.shape}, but there are {count} zones")
    return as_counts(np.array(stored), ENERGY_FILE)


def _battery(city: dict[str, Any], use: Ints, periods: int) -> Battery:
    levels = _size(city, "chargelevels", 2)
    check_limit("chargelevels", levels, MAX_KINDS)
    plugs = as_counts(city["carsPerStationCapacity"], "carsPerStationCapacity", (len(use),))
    if "chargeLocations" in city:
        stations = city["chargeLocations"]
        if not isinstance(stations, list) or [s in (True, False) for s in stations] != [True] * len(use):
            raise InputError(f"chargeLocations must be true or false for each of the {len(use)} zones")
        plugs = plugs * np.array(stations, bool)
    prices = as_floats(city["energy_prices"], "energy_prices")
    if prices.ndim != 1 or len(prices) < periods:
        raise InputError(f"energy_prices must have a price for each of the {periods} periods")
    return Battery(levels, use, plugs, _size(city, "chargeLevelsPerChargeStep"), prices[:periods])


def _travel_times(city: dict[str, Any], count: int) -> Ints:
    """Return the periods that a move takes, (I, I). Of several records for a lane, the last counts."""
    given = as_counts(record_field(city, "rebTime", "reb_time"), "rebTime.reb_time")
    origin, destination = record_lanes(city, "rebTime", count)
    refuse_where((given < 1) & (origin != destination), given, "rebTime.reb_time", "must be at least 1")
    last = np.full((count, count), -1)
    np.maximum.at(last, (origin, destination), np.arange(len(given)))
    for i, j in np.argwhere((last < 0) & ~np.eye(count, dtype=bool))[:1]:
        raise InputError(f"rebTime has no time from zone {i} to zone {j}")
    return np.append(given, 1)[last].clip(1)


def _requests(city: dict[str, Any], periods: int, count: int) -> tuple[Floats, Floats]:
    """Return the mean requests and the fare by period and lane, each (T, I, I).

    Records of one period and lane add up, at their demand-weighted fare. Where there are no requests, the
    fare is the lane's mean, so that the scenario can be given other demand.
    """
    cells = (record_indices(city, "demand", "time_stamp", periods), *record_lanes(city, "demand", count))
    means, (requests, takings) = record_field(city, "demand", "demand"), np.zeros((2, periods, count, count))
    np.add.at(requests, cells, means)
    np.add.at(takings, cells, means * record_field(city, "demand", "price"))
    if not requests.any():
        raise InputError("demand has no requests")
    by_lane = requests.sum(axis=0)
    usual = takings.sum(axis=0) / np.where(by_lane > 0, by_lane, 1)
    return requests, np.where(requests > 0, takings / np.where(requests > 0, requests, 1), usual)


def _fleet(city: dict[str, Any], levels: int, count: int) -> Ints:
    """Return the vehicles by level and zone: the floor of an equal share of the first fleet size."""
    sizes = record_field(city, "totalAcc", "acc")
    if not len(sizes):
        raise InputError("totalAcc has no fleet size")
    if sizes[0] < levels * count:
        raise InputError(
            f"totalAcc gives {sizes[0]:g} vehicles, which is less than one for each of {count} zones and "
            f"{levels} charge levels, so the format's equal share would be none"
        )
    return np.full((levels, count), as_counts(sizes[0] // (levels * count), "totalAcc.acc", ()))
