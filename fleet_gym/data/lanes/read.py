"""From the two tables to a scenario, step by step."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Ints, as_integer
from ...base.errors import InputError
from ...base.limits import MAX_LOAD_TYPES, MAX_LOCATIONS, MAX_PERIODS, MAX_VEHICLES, check_limit, check_size
from ...scenario.scenario import Scenario
from ..tables.labels import read_labels
from ..tables.notes import Notes
from ..trips.fleet import needed_fleet, starting_fleet
from ..trips.options import Ledger
from .choice import Choice
from .lane_arrays import lane_arguments
from .opening import open_lanes, open_sites
from .options import LaneImport, LaneOptions
from .places import ENDS, doubt_sites, place_indices, places_of_lanes, places_of_sites
from .reshaping import doubt_one_way, keep_busiest, split_pairs, sum_repeats
from .sheet import Sheet
from .site_arrays import site_arguments
from .units import convert_units, round_times


def import_lanes(lanes_table: Any, sites_table: Any, options: LaneOptions) -> LaneImport:
    """Build a scenario from tables, which are paths or DataFrames, with an account of what was assumed."""
    notes = Notes()
    lanes, lane_choice = open_lanes(lanes_table, options, notes)
    if sites_table is None:  # a list of the places stands in, to which flags can still give constants
        names = places_of_lanes(lanes, notes)
        sites, site_choice = _sites_of(names, lanes, options, notes)
    else:
        sites, site_choice = open_sites(sites_table, options, notes)
        if options.fleet is None and "vehicles" not in site_choice.ignored:
            site_choice.require("vehicles", also="Or give the whole fleet with --fleet N")
        names = places_of_sites(sites, lanes, notes)
    lanes.keys = {end: place_indices(lanes, end, names) for end in ENDS}
    sites.keys = {"location": place_indices(sites, "location", names), "period": _periods(sites)}
    if sites_table is not None:
        doubt_sites(sites, lanes, names)

    modes = _prepare_lanes(lanes, len(names), options, notes)
    _warn_of_missing_columns(lanes, lane_choice, notes)
    sites.refuse_repeats("site")
    sites.fill_from_constants()
    horizon = _horizon(lanes, sites, options, notes)
    if options.locations is not None:
        names = keep_busiest(lanes, sites, names, options.locations, notes)
    check_limit("the number of locations", len(names), MAX_LOCATIONS, "keep the busiest with --locations N")
    check_size(horizon, len(names), modes)

    arguments = lane_arguments(lanes, (horizon, len(names), len(names), modes), notes)
    arguments |= site_arguments(sites, horizon, len(names), notes)
    default_name = Path(lanes_table).name.split(".")[0] if isinstance(lanes_table, str | Path) else "lanes"
    scenario = Scenario(**arguments, locations=names, name=options.name or default_name)
    if options.fleet is not None or "vehicles" not in sites:
        scenario = scenario.with_fleet(_fleet(scenario, sites, sites_table is not None, options, notes))
    columns = {"lanes": _roles(lanes), "sites": _roles(sites)}
    if sites_table is None:
        del columns["sites"]["location"]
    scenario = scenario.replace(notes=" ".join(notes.assumptions))
    return LaneImport(scenario, columns, tuple(notes.assumptions), tuple(notes.warnings))


def _sites_of(names: list[str], lanes: Sheet, options: LaneOptions, notes: Notes) -> tuple[Sheet, Choice]:
    if not names:
        lanes.refuse(np.ones(lanes.size, bool), "it has no origin")
    return open_sites(pd.DataFrame({"location": names}), options, notes)


def _prepare_lanes(lanes: Sheet, count: int, options: LaneOptions, notes: Notes) -> int:
    """Leave one row for each lane, type, period and day, in the scenario's units. Return M."""
    lanes.keys["type"], modes = _types(lanes, notes)
    lanes.keys["period"] = _periods(lanes)
    lanes.keys["day"] = read_labels([lanes.texts("day")])[1][0].astype(np.int64)
    convert_units(lanes, options, notes)
    lanes.fill_from_constants(staying=lanes.keys["origin"] == lanes.keys["destination"])
    if options.both_ways:
        split_pairs(lanes, notes)
    else:
        doubt_one_way(lanes, count, notes)
    if options.sum_repeats:
        sum_repeats(lanes, notes)
    lanes.refuse_repeats(
        "lane", ". Add such rows up with --sum-repeats, choose among them with --where, or name a --type"
    )
    round_times(lanes, notes)
    return modes


def _types(lanes: Sheet, notes: Notes) -> tuple[Ints, int]:
    """Return each row's mode, and M."""
    names, [kinds] = read_labels([lanes.texts("type")])
    if not names:
        return np.full(lanes.size, int("loads" in lanes)), 1 + ("loads" in lanes)
    check_limit("the number of load types", len(names), MAX_LOAD_TYPES, "say --type none, with --sum-repeats")
    is_paid = lanes.texts("pay") != "" if "pay" in lanes.cells and not lanes.has_constant("pay") else True
    lanes.refuse((kinds < 0) & is_paid, "it has no type")
    if names != [str(k + 1) for k in range(len(names))]:
        notes.assume(f"Load types: {', '.join(f'{k} is {name}' for k, name in enumerate(names, 1))}.")
    return kinds.astype(np.int64) + 1, len(names) + 1


def _periods(sheet: Sheet) -> Ints:
    """Return each row's period, or -1 for all."""
    return np.nan_to_num(sheet.numbers("period"), nan=-1).astype(np.int64)


def _horizon(lanes: Sheet, sites: Sheet, options: LaneOptions, notes: Notes) -> int:
    """Return T, and refuse rows for later periods. Only arriving vehicles may come after the end."""
    periods = options.periods
    if periods is None and (stated := sites.one_value("periods")):
        periods = int(stated)
    if periods is None:
        listed = lanes.keys["period"][lanes.keys["period"] >= 0]
        if not len(listed):
            raise InputError("say how many periods there are, with periods= (--periods)")
        periods = int(listed.max()) + 1
        tell = notes.warn if listed.min() == 1 else notes.assume
        tell(f"There are {periods} periods, which count from 0 (--periods).")
    horizon = as_integer(periods, "periods", 1, MAX_PERIODS)
    only_arriving = sites.numbers("arriving") > 0
    for role in ("capacity", "overflow cost"):
        only_arriving &= np.isnan(sites.numbers(role))
    fault = f"its period is {{}}, but the {horizon} periods count from 0 to {horizon - 1}"
    for sheet, end in ((lanes, horizon), (sites, np.where(only_arriving, MAX_PERIODS, horizon))):
        sheet.refuse(sheet.keys["period"] >= end, fault, sheet.keys["period"])
    return horizon


def _warn_of_missing_columns(lanes: Sheet, choice: Choice, notes: Notes) -> None:
    effects = {"travel time": "every move takes one period", "empty cost": "no vehicle can move empty"}
    for role, effect in effects.items():
        if role not in lanes:
            notes.warn(f"The lanes table has no {role}, so {effect}: {choice.advice(role)}.")


def _fleet(scenario: Scenario, sites: Sheet, has_sites: bool, options: LaneOptions, notes: Notes) -> Ints:
    """Return the starting fleet where the sites give none: ``--fleet`` vehicles, or a guess."""
    if "vehicles" in sites:
        raise InputError("--fleet is for sites without vehicles; to ignore theirs, add --vehicles none")
    if options.fleet is None:
        fleet = needed_fleet(scenario.expected, scenario.tables.times)
        reason = "The sites have no vehicles" if has_sites else "There is no table of sites"
        notes.warn(f"{reason}, so the fleet is {fleet.sum():,}: a guess at peak need (--fleet).")
        total = int(fleet.sum())
    else:
        total = as_integer(options.fleet, "--fleet", 0, MAX_VEHICLES)
    ledger, room = Ledger(), None if scenario.capacities is None else scenario.capacities[0]
    fleet = starting_fleet(scenario.expected, scenario.tables.times[0], total, None, room, ledger)
    for text in ledger.assumptions:
        (notes.warn if text in ledger.warnings else notes.assume)(text)
    return fleet


def _roles(sheet: Sheet) -> dict[str, str]:
    """Return the heading or the constant that fills each role."""
    roles = {role: heading or "from the matrix" for role, heading in sheet.headings.items()}
    if sheet.constants is not None:
        for role in sheet.constants.cells:
            value = sheet.constants.texts(role)[0]
            roles[role] = f"{roles[role]}, or {value} where blank" if role in roles else f"{value} throughout"
    return {role: roles[role] for role in sheet.layout.columns if role in roles}
