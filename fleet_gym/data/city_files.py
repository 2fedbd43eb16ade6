"""Reading the JSON city files of StanfordASL/RL4AMOD. docs/scenarios.md says how one becomes a scenario."""

from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Floats, as_counts, as_integer, as_real
from ..base.errors import InputError, UnknownKeywordError
from ..base.limits import check_size
from ..scenario.demand.models import PoissonDemand, RecordedDemand
from ..scenario.scenario import Scenario
from .json_records import read_json, record_field, record_lanes

PARAMETER_FILE = "calibrated_parameters.json"
_REQUIRED = ("demand_ratio", "json_hr", "beta")
_DEFAULTS = {"test_tstep": 3, "periods": 20, "matching": "agent"}
_NOTES = {
    "agent": "City file in the RL4AMOD format. That project's simulator matches riders by itself, while here "
    "the agent chooses loads too, so profits are not comparable with its published ones.",
    "fare": "City file played by RL4AMOD's rule: each region serves its highest fares first. That project's "
    "simulator also loses some vehicles, which lowered ADP's profit by 0.7% on Brooklyn and 3.6% on San "
    "Francisco. None is lost here.",
}
_TEST_SEEDS = range(10, 20)


def read_city(path: Path, city: dict[str, Any], arguments: dict[str, Any]) -> Scenario:
    """Return the scenario in a city file, whose contents are ``city``.

    Each parameter is taken from ``arguments``, else from the parameter file beside the city, else its
    default.
    """
    missing = [key for key in ("demand", "rebTime", "totalAcc") if key not in city]
    if missing:
        raise InputError(f"{path} is not a city file: it lacks {', '.join(missing)}")
    name = path.stem.removeprefix("scenario_")
    parameters = _parameters(path, name, arguments)
    try:
        return _build(city, name, **parameters)
    except KeyError as error:
        raise InputError(f"{path} is not a valid city file: it lacks the field {error}") from error
    except (TypeError, InputError) as error:
        raise InputError(f"{path}: {error}") from error


def _parameters(path: Path, name: str, arguments: dict[str, Any]) -> dict[str, Any]:
    """Return the city's parameters, and refuse unknown or missing ones."""
    known = (*_REQUIRED, *_DEFAULTS)
    unknown = sorted(set(arguments) - set(known))
    if unknown:
        raise UnknownKeywordError(
            f"got an unexpected keyword argument {unknown[0]!r}, an unknown city parameter; "
            f"the parameters are {', '.join(known)}"
        )
    beside = path.with_name(PARAMETER_FILE)
    stored = read_json(beside).get(name, {}) if beside.is_file() else {}
    if not isinstance(stored, dict):
        raise InputError(f"the entry {name!r} of {beside} must be a JSON object")
    parameters = {**_DEFAULTS, **{key: stored[key] for key in known if key in stored}, **arguments}
    missing = [key for key in _REQUIRED if key not in parameters]
    if missing:
        raise InputError(
            f"{path} needs the parameters {', '.join(missing)}: put them under {name!r} in "
            f"{PARAMETER_FILE} beside it, or pass them to load_scenario"
        )
    return parameters


def _build(
    city: dict[str, Any],
    name: str,
    demand_ratio: float,
    json_hr: int,
    beta: float,
    test_tstep: int,
    periods: int,
    matching: str,
) -> Scenario:
    """Build the scenario from the file's contents. The parameters have RL4AMOD's names."""
    if not isinstance(matching, str) or matching not in _NOTES:
        raise InputError(f"matching must be 'agent' or 'fare', not {matching!r}")
    hour, step = as_integer(json_hr, "json_hr"), as_integer(test_tstep, "test_tstep", 1)
    regions = city["region"] if "region" in city else as_real(city["nlat"], "nlat") * city["nlon"]
    count = as_integer(int(as_counts(regions, "the number of regions", ())), "the number of regions", 1)
    check_size(as_integer(periods, "periods", 1), count, 2)

    period = ((record_field(city, "demand", "time_stamp") - 60 * hour) // step).astype(np.int64)
    inside = (period >= 0) & (period < periods)
    if len(period) and not inside.any():
        raise InputError(f"no demand falls in the {periods} periods from hour json_hr={hour}")
    origin, destination = record_lanes(city, "demand", count)
    requests = record_field(city, "demand", "demand")

    def sum_by_period_and_lane(values: Floats) -> Floats:
        sums = np.zeros((periods, count, count))
        np.add.at(sums, (period[inside], origin[inside], destination[inside]), values[inside])
        return sums

    loads = sum_by_period_and_lane(requests)

    def lane_mean(field: str, unseen: Any) -> Floats:
        """Return a field's demand-weighted mean by period and lane.

        A lane without demand in a period gets its mean over all periods, or ``unseen`` if it never has any.
        """
        sums, seen = sum_by_period_and_lane(requests * record_field(city, "demand", field)), loads.sum(axis=0)
        overall = np.where(seen > 0, sums.sum(axis=0) / np.where(seen > 0, seen, 1), unseen)
        return np.where(loads > 0, sums / np.where(loads > 0, loads, 1), overall)

    empty_minutes = _empty_minutes(city, count, hour)
    minutes = np.stack(
        [np.broadcast_to(empty_minutes, loads.shape), lane_mean("travel_time", empty_minutes)], -1
    )
    # Rounding first keeps a weighted mean of exactly 4.5 periods from falling either way by float error.
    tau = np.maximum(1, np.round(np.round(minutes / step, 9)))
    costs = as_real(beta, "beta") * step * tau
    fares = lane_mean("price", 0.0)
    costs[..., 1] -= fares
    priority = np.stack([0 * fares, fares.round(9)], -1) if matching == "fare" else None
    times, stay = tau + 1, np.arange(count)
    costs[:, stay, stay, 0], times[:, stay, stay, 0] = 0, 1
    mean = np.stack([np.zeros_like(loads), as_real(demand_ratio, "demand_ratio") * loads], -1)
    vehicles = _fleet_size(city, hour + round(step * periods / 120))
    fleet = np.full(count, vehicles // count)
    return Scenario(costs.round(9), mean, fleet, times, name=name, notes=_NOTES[matching], priority=priority)


def city_test_paths(city: Scenario) -> Scenario:
    """Return a city whose demand is the ten episodes on which RL4AMOD tests its agents.

    Use it to evaluate agents that were trained on the city's random demand: ``compare(city_test_paths(city),
    agents, train_on=city)``.

    Args:
        city: A scenario that :func:`load_scenario` has read from a city file, with its Poisson demand.

    Returns:
        A copy of ``city`` with ten recorded demand paths, in the order of RL4AMOD's seeds 10 to 19.

    Raises:
        InputError: If ``city`` is not from a city file, or no longer has Poisson demand.
    """
    if not isinstance(city, Scenario) or city.notes not in _NOTES.values():
        raise InputError(f"test paths need a city as load_scenario reads it from its file, not {city!r}")
    if type(city.demand) is not PoissonDemand:
        raise InputError("test paths need the city's Poisson demand")
    lanes = np.argsort(np.eye(city.n_locations).ravel(), kind="stable")  # rides within a region come last
    rates = city.mean_demand.reshape(city.n_periods, -1, 2)[:, lanes, 1]
    paths = np.zeros((len(_TEST_SEEDS), *rates.shape, 2), np.int64)
    paths[:, :, lanes, 1] = [np.random.RandomState(seed).poisson(rates) for seed in _TEST_SEEDS]
    return city.with_demand(RecordedDemand(paths.reshape(-1, *city.shape)), f"{city.name} (test paths)")


def _empty_minutes(city: dict[str, Any], count: int, hour: int) -> Floats:
    """Return the minutes that an empty move takes between each pair of regions, in this hour."""
    now = record_field(city, "rebTime", "time_stamp") == hour
    origin, destination = record_lanes(city, "rebTime", count)
    minutes = np.where(np.eye(count), 0.0, np.nan)
    minutes[origin[now], destination[now]] = record_field(city, "rebTime", "reb_time")[now]
    if np.isnan(minutes).any():
        i, j = np.argwhere(np.isnan(minutes))[0]
        raise InputError(f"rebTime has no time from region {i} to region {j} at hour {hour}")
    return minutes


def _fleet_size(city: dict[str, Any], hour: int) -> int:
    sizes = record_field(city, "totalAcc", "acc")[record_field(city, "totalAcc", "hour") == hour]
    if not len(sizes):
        raise InputError(f"totalAcc has no fleet size for hour {hour}")
    return int(sizes[-1])
