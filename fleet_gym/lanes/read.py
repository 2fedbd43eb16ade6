"""From the two tables to a scenario."""

from pathlib import Path
from typing import Any

import numpy as np

from ..checks.arrays import Floats, Ints, as_integer
from ..checks.limits import MAX_LOAD_TYPES, MAX_PERIODS, check_limit, check_size
from ..errors import InputError
from ..reading.labels import key_of, read_labels
from ..reading.notes import Notes
from ..scenario.core import Scenario
from ..scenario.demand import NegativeBinomialDemand, RecordedDemand, Recording
from ..scenario.paths import SparsePath
from ..scenario.rules import FIRST_COME
from ..trips.fleet import needed_fleet
from .sheet import Sheet

_PLACE = "( (id|name|location|site|station|city|zone))?"
_LANES = {
    "origin": f"(origin|orig|from|source){_PLACE}",
    "destination": f"(destination|dest|to){_PLACE}",
    "type": "(load )?type",
    "period": "period",
    "day": "day",
    "loads": "(mean |avg |average |expected )?(loads?|demand|trips)( (per|a) period)?",
    "pay": "(pay|revenue|fare|price)( (per|a) load)?",
    "empty cost": "(empty|deadhead|repositioning)( move)? cost",
    "travel time": "(travel |transit )?time( periods)?|travel periods",
    "empty time": "empty( travel)? time",
    "lost load cost": "lost( load)? cost",
    "priority": "priority",
    "variance ratio": "variance ratio",
}
_SITES = {
    "location": "(location|site|station|place|zone|city|depot)( (id|name))?|name|id",
    "vehicles": "vehicles|fleet|trucks|bikes",
    "period": "period",
    "capacity": "capacity|docks|slots",
    "overflow cost": "overflow( cost)?",
    "end value": "end values?",
    "arriving": "arriving|in transit",
    "x": "x|lon|lng|long|longitude",
    "y": "y|lat|latitude",
    "periods": "periods|horizon",
}


def read_tables(
    lanes: Any, sites: Any, periods: int | None, name: str | None, options: dict[str, Any], notes: Notes
) -> Scenario:
    """See ``scenario_from_lanes``."""
    rows = Sheet(lanes, "lanes", _LANES, options, notes)
    rows.require(
        "origin", "destination", *(("loads", "pay") if "loads" in rows or "pay" in rows else ("empty cost",))
    )
    places = None if sites is None else Sheet(sites, "sites", _SITES, options, notes)
    names, site = _locations(rows, places)
    ends = [_indices(rows, role, names) for role in ("origin", "destination")]
    if places is not None:
        places.doubt(~np.isin(site, ends), "is a place that no lane touches")
        keys = [key_of(own) for own in names]
        places.doubt(
            [keys.index(keys[k]) != k for k in site],
            "is spelled much like an earlier one, but is another place",
        )
    horizon = _horizon(rows, places, periods, notes)
    arguments = _lane_arguments(rows, ends, horizon, len(names), notes)
    if places is not None:
        arguments |= _site_arguments(places, site, horizon, len(names))
    name = name or (Path(lanes).name.split(".")[0] if isinstance(lanes, str | Path) else "lanes")
    arguments.setdefault("fleet", np.zeros(len(names)))
    scenario = Scenario(**arguments, locations=names, name=name)
    if places is None:
        scenario = scenario.with_fleet(needed_fleet(scenario.expected, scenario.tables.times))
        notes.warn(
            f"There is no table of sites, so the fleet is {scenario.fleet.sum():,}: a guess at peak need."
        )
    return scenario.replace(notes=" ".join(notes.assumptions))


def _locations(rows: Sheet, places: Sheet | None) -> tuple[list[str], Ints]:
    """The names, in the order of the sites if there are any, and the index of each row of those."""
    if places is None:
        return read_labels([rows.texts(role) for role in ("origin", "destination")])[0], np.zeros(0, np.int64)
    places.require("location", "vehicles")
    texts = places.texts("location")
    places.refuse(texts == "", "it has no location")
    totals = [text.lower() in ("total", "totals", "grand total", "sum") for text in texts]
    places.refuse(totals & ~np.isin(texts, rows.texts("origin")), "it is a total, not a place: remove it")
    names = list(dict.fromkeys(texts))
    return names, _indices(places, "location", names)


def _indices(sheet: Sheet, role: str, names: list[str]) -> Ints:
    """By the exact name, else by the one name that differs only in its spelling."""
    keys, texts = [key_of(" ".join(name.split())) for name in names], sheet.texts(role)
    loose = {key: k for k, key in enumerate(keys) if keys.count(key) == 1}
    exact = {name: k for k, name in enumerate(names)}
    index = {text: exact.get(text, loose.get(key_of(" ".join(text.split())), -1)) for text in set(texts)}
    found = np.array([index[text] for text in texts], np.int64)
    sheet.refuse(texts == "", f"it has no {role}")
    sheet.refuse(
        found < 0, f"its {role}, {{}}, is an unknown place, which the sites table does not list", texts
    )
    return found


def _periods(sheet: Sheet, horizon: int, free: Any = False) -> Ints:
    """Each row's period, or -1 for all. ``free`` rows may be past the horizon."""
    period = np.nan_to_num(sheet.numbers("period", 0, whole=True), nan=-1)
    fault = f"its period is {{}}, but the {horizon} periods count from 0 to {horizon - 1}"
    sheet.refuse(period >= np.where(free, MAX_PERIODS, horizon), fault, period)
    return period.astype(np.int64)


def _one_value(sheet: Sheet, role: str, values: Floats) -> float | None:
    given = values[~np.isnan(values)]
    sheet.refuse(
        np.abs(values - given[:1].sum()) > 0,
        f"its {role} is {{}}, but there is one for the whole table",
        values,
    )
    return float(given[0]) if len(given) else None


def _horizon(rows: Sheet, places: Sheet | None, periods: int | None, notes: Notes) -> int:
    if (
        periods is None
        and places is not None
        and (stated := _one_value(places, "periods", places.numbers("periods", 1, True)))
    ):
        periods = int(stated)
    if periods is None:
        listed = rows.numbers("period", 0, whole=True)
        if np.isnan(listed).all():
            raise InputError("say how many periods there are, with periods= (--periods)")
        periods = int(np.nanmax(listed)) + 1
        tell = notes.warn if np.nanmin(listed) == 1 else notes.assume
        tell(f"There are {periods} periods, which count from 0 (--periods).")
    return as_integer(periods, "periods", 1, MAX_PERIODS)


def _types(rows: Sheet, notes: Notes) -> tuple[Ints, int]:
    """Each row's mode, and M."""
    if "type" not in rows or not (rows.texts("type") != "").any():
        return np.full(rows.size, int("loads" in rows)), 1 + ("loads" in rows)
    names, [kinds] = read_labels([rows.texts("type")])
    check_limit("the number of load types", len(names), MAX_LOAD_TYPES)
    rows.refuse((kinds < 0) & (rows.texts("pay") != "" if "pay" in rows else True), "it has no type")
    if names != [str(k + 1) for k in range(len(names))]:
        notes.assume(f"Load types: {', '.join(f'{k} is {own}' for k, own in enumerate(names, 1))}.")
    return kinds.astype(np.int64) + 1, len(names) + 1


def _lane_arguments(rows: Sheet, ends: list[Ints], horizon: int, count: int, notes: Notes) -> dict[str, Any]:
    (mode, modes), period = _types(rows, notes), _periods(rows, horizon)
    check_size(horizon, count, modes)
    shape, lane = (horizon, count, count, modes), (*ends, mode)
    day = read_labels([rows.texts("day")])[1][0] if "day" in rows else np.full(rows.size, -1)
    rows.refuse_repeats("lane", *lane, period, day)
    loads, pay = rows.numbers("loads", 0), rows.numbers("pay", infinite=True)
    time, empty_time = (rows.numbers(role, 1, whole=True) for role in ("travel time", "empty time"))
    if "travel time" not in rows or "empty cost" not in rows:
        lacking = "every move takes one period" if "empty cost" in rows else "no vehicle can move empty"
        notes.warn(
            f"The lanes table has no {'travel time' if 'empty cost' in rows else 'empty cost'}, so {lacking}."
        )

    def by_lane(role: str, values: Floats, empty: Floats | None = None, carry: bool = True) -> Floats:
        table = rows.by_period(role, values, period, lane, shape, carry)
        if empty is not None:
            first = rows.by_period(f"empty {role}", empty, period, tuple(ends), shape[:3])
            table = np.array(np.broadcast_to(table, (max(len(table), len(first)), *shape[1:])))
            table[..., 0] = first
        return table

    costs = by_lane("cost", np.where(np.isinf(pay), np.inf, -pay), rows.numbers("empty cost", infinite=True))
    times = by_lane("time", time, empty_time)
    if "travel time" in rows:
        untimed = np.isnan(times[(np.minimum(period.clip(0), len(times) - 1), *lane)]) & (ends[0] != ends[1])
        rows.refuse(untimed & (np.isnan(empty_time) | np.isfinite(pay)) & (day < 0), "it has no travel time")
    # An empty move takes as long as the quickest load, but a round trip's time is not that of staying.
    round_trip = (ends[0] == ends[1]) & (np.isfinite(pay) | (loads > 0))
    borrowed = np.fmin.reduce(by_lane("time", np.where(round_trip, np.nan, time)), axis=3)
    times[..., 0] = np.where(np.isnan(times[..., 0]), borrowed, times[..., 0])
    stay = np.arange(count)
    rows.doubt(pay < 0, "has a negative pay, so its loads lose money")
    rows.doubt(
        rows.numbers("empty cost", infinite=True) < 0,
        "has a negative empty cost, so moving empty earns money",
    )
    rows.refuse(
        (ends[0] == ends[1]) & np.isinf(rows.numbers("empty cost", infinite=True)),
        "staying cannot be forbidden",
    )
    costs[:, stay, stay, 0] = np.nan_to_num(costs[:, stay, stay, 0])
    costs[np.isnan(costs)] = np.inf
    closed: Any = np.isinf(costs[..., 1:])
    own: Any = closed.any(axis=0)[(*ends, mode - 1)] if modes > 1 else np.zeros(rows.size, bool)
    if own.any():  # a row for one period, or one that others override, needs only the periods that it fills
        own &= np.where(
            period < 0,
            closed.all(axis=0)[(*ends, mode - 1)],
            closed[(period.clip(0, len(closed) - 1), *ends, mode - 1)],
        )
    rows.refuse(own & (loads > 0), "it has loads, but no pay")
    arguments: dict[str, Any] = {"costs": costs, "travel_times": np.nan_to_num(times, nan=1)}
    arguments["lost_load_cost"] = np.nan_to_num(by_lane("lost load cost", rows.numbers("lost load cost", 0)))
    if "priority" in rows and {key_of(text).replace(" ", "-") for text in rows.texts("priority")} - {""} == {
        FIRST_COME
    }:
        arguments["priority"] = FIRST_COME
    elif "priority" in rows and not np.isnan(priority := rows.numbers("priority")).all():
        arguments["priority"] = np.nan_to_num(by_lane("priority", priority))
    if (day >= 0).any():
        return arguments | {"demand": _recorded(rows, loads, day, (period, *lane), shape)}
    mean = np.broadcast_to(np.nan_to_num(by_lane("loads", loads, carry=False)), shape)
    stranded = (mean > 0) & np.isinf(costs)
    rows.refuse(
        (period >= 0) & stranded[(period.clip(0), *lane)], "it is forbidden, but has loads: set those to 0"
    )
    ratio = _one_value(rows, "variance ratio", rows.numbers("variance ratio", 1))
    return arguments | {"demand": mean if ratio is None else NegativeBinomialDemand(mean, ratio)}


def _recorded(
    rows: Sheet, loads: Floats, day: Ints, index: tuple[Ints, ...], shape: tuple[int, ...]
) -> RecordedDemand:
    given = loads > 0
    rows.refuse(
        given & ((day < 0) | (index[0] < 0)), "in a table with days, its loads need a day and a period"
    )
    rows.refuse(
        given & (loads != np.floor(loads)), "the loads of a recorded day must be whole, not {}", loads
    )
    cells, paths = np.ravel_multi_index([own[given] for own in index], shape), []
    for k in range(day.max() + 1):
        own = np.flatnonzero(day[given] == k)
        own = own[np.argsort(cells[own])]
        paths.append(SparsePath.from_cells(cells[own], loads[given][own].astype(np.int64), shape))
    return RecordedDemand(Recording(paths, shape))


def _site_arguments(places: Sheet, site: Ints, horizon: int, count: int) -> dict[str, Any]:
    arriving = np.nan_to_num(places.numbers("arriving", 0, whole=True))
    capacity, overflow = places.numbers("capacity", 0, True, True), places.numbers("overflow cost", 0)
    period = _periods(places, horizon, (arriving > 0) & np.isnan(capacity) & np.isnan(overflow))
    places.refuse_repeats("site", site, period)
    places.refuse((arriving > 0) & (period < 1), "vehicles that are arriving need a period of 1 or later")

    def by_site(role: str, values: Floats) -> Floats:
        return np.asarray(places.by_period(role, values, np.full(places.size, -1), (site,), (1, count))[0])

    vehicles = places.numbers("vehicles", 0, whole=True)
    fleet = by_site("vehicles", np.where(period > 0, np.nan, vehicles))
    later = (period > 0) & ~np.isnan(vehicles) & (vehicles != fleet[site])
    places.refuse(later, "vehicles are those at the start: put later ones in a column 'arriving'")
    in_transit = np.zeros((max(period.max(), 0) + 1, count))
    in_transit[period[arriving > 0], site[arriving > 0]] = arriving[arriving > 0]
    ending = by_site("end value", places.numbers("end value"))
    arguments = {
        "fleet": np.nan_to_num(fleet),
        "in_transit": in_transit[1:],
        "end_values": np.nan_to_num(ending),
    }
    spots: Any = np.stack([by_site(axis, places.numbers(axis)) for axis in "xy"], axis=1)
    if not np.isnan(spots).all():
        places.refuse(np.isnan(spots[site]).any(axis=1), "it lacks a coordinate, which other sites have")
        arguments["coordinates"] = spots
    if not np.isnan(capacity).all():
        limits, costs = (
            places.by_period(*own, period, (site,), (horizon, count))
            for own in (("capacity", capacity), ("overflow cost", overflow))
        )
        places.refuse(
            (np.isfinite(limits) & np.isnan(costs))[:, site].any(axis=0),
            "it has a capacity, but no overflow cost",
        )
        arguments |= {
            "capacities": np.where(np.isnan(limits), np.inf, limits),
            "overflow_cost": np.nan_to_num(costs),
        }
    return arguments
