"""The steps from the tables of lanes, sites and kinds to a scenario, in order."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Ints, as_integer
from ...base.errors import InputError
from ...base.limits import MAX_LOAD_TYPES, MAX_LOCATIONS, MAX_PERIODS, MAX_VEHICLES, check_limit, check_size
from ...scenario.scenario import Scenario
from ..common.starting_fleet import needed_vehicles, spread_fleet
from ..tables.labels import read_labels, warn_of_similar_names
from ..tables.notes import Notes
from .column_choice import ColumnChoice
from .import_options import LaneOptions
from .kind_sites import check_kind_totals
from .lane_arrays import lane_arguments
from .layouts import Layout
from .open_tables import open_kinds, open_lanes, open_sites
from .place_names import ENDS, place_indices, places_of_lanes, places_of_sites, warn_of_odd_sites
from .queue_columns import queue_arguments
from .reshaping import keep_busiest, split_two_way_rows, sum_repeats, warn_if_one_way
from .result import LaneImport
from .role_table import RoleTable
from .site_arrays import site_arguments
from .units import convert_units, period_seconds, round_times
from .with_kinds import check_unused_columns, choose_layouts, with_battery, with_kinds


def import_lanes(
    lanes_table: Any, sites_table: Any, options: LaneOptions, kinds_table: Any = None
) -> LaneImport:
    """Build a scenario from tables, which are paths or DataFrames, with an account of what was assumed."""
    notes = Notes()
    kinds = None if kinds_table is None else open_kinds(kinds_table, options, notes)
    layouts = choose_layouts(kinds, options)
    lanes, lane_choice = open_lanes(lanes_table, layouts.lanes, options, notes)
    if sites_table is None:  # a list of the places stands in, to which flags can still give constants
        names = places_of_lanes(lanes, notes)
        sites, site_choice = _default_sites(names, lanes, layouts.sites, options, notes)
    else:
        sites, site_choice = open_sites(sites_table, layouts.sites, options, notes)
        if kinds is None and options.fleet is None and not _has_vehicles(sites):
            _require_vehicles(site_choice)
        names = places_of_sites(sites, lanes, notes)
    for choice, role in ((lane_choice, "energy"), (site_choice, "plugs")):
        check_unused_columns(choice, kinds, notes)
        if options.battery_size is not None:
            choice.require(role)
    warn_of_similar_names(names, "places", notes)
    lanes.keys = {end: place_indices(lanes, end, names) for end in ENDS}
    sites.keys = {"location": place_indices(sites, "location", names), "period": _periods(sites)}
    if sites_table is not None:
        warn_of_odd_sites(sites, lanes, names)

    types = _read_lanes(lanes, options, notes)
    modes = 1 + len(types)
    queue = queue_arguments(lanes, modes, notes)  # before rows are merged, which would average these
    _reshape_lanes(lanes, len(names), options, notes)
    _warn_of_missing_columns(lanes, lane_choice, notes)
    sites.refuse_repeats("site")
    sites.fill_from_constants()
    horizon = _horizon(lanes, sites, options, notes)
    if kinds is not None:
        check_kind_totals(kinds, sites, len(names))
    if options.locations is not None:
        names = keep_busiest(lanes, sites, names, options.locations, notes)
    check_limit("the number of locations", len(names), MAX_LOCATIONS, "keep the busiest with --locations N")
    check_size(horizon, len(names), modes)

    arguments = lane_arguments(lanes, (horizon, len(names), len(names), modes), notes)
    arguments |= site_arguments(sites, horizon, len(names), notes) | queue
    if seconds := period_seconds(options):
        arguments["period_minutes"] = seconds / 60
    default_name = Path(lanes_table).name.split(".")[0] if isinstance(lanes_table, str | Path) else "lanes"
    scenario = Scenario(**arguments, locations=names, name=options.name or default_name)
    if kinds is None and (options.fleet is not None or not _has_vehicles(sites)):
        scenario = scenario.with_fleet(
            _starting_fleet(scenario, sites, sites_table is not None, options, notes)
        )
    if kinds is not None:
        scenario = with_kinds(scenario, kinds, lanes, sites, types, notes)
    elif options.battery_size is not None:
        scenario = with_battery(scenario, lanes, sites, options, notes)
    else:
        scenario = scenario.replace(notes=" ".join(notes.assumptions))
    columns = {table.layout.name: _roles(table) for table in (lanes, sites, kinds) if table is not None}
    if sites_table is None:
        del columns["sites"]["location"]
    return LaneImport(scenario, columns, tuple(notes.assumptions), tuple(notes.warnings))


def _has_vehicles(sites: RoleTable) -> bool:
    """Return whether the sites give the fleet, in one column or in one for each kind or level."""
    return any(role.endswith("vehicles") and role in sites for role in sites.layout.columns)


def _require_vehicles(choice: ColumnChoice) -> None:
    also = "Or give the whole fleet with --fleet N"
    if any(heading.endswith(" vehicles") for heading in choice.source.names):
        also += ". Columns for each kind or level need --kinds or --battery-size"
    if "vehicles" not in choice.ignored:
        choice.require("vehicles", also=also)


def _default_sites(
    names: list[str], lanes: RoleTable, layout: Layout, options: LaneOptions, notes: Notes
) -> tuple[RoleTable, ColumnChoice]:
    """Return a table of sites that only lists ``names``, for when the user gave none."""
    if not names:
        lanes.refuse(np.ones(lanes.size, bool), "it has no origin")
    return open_sites(pd.DataFrame({"location": names}), layout, options, notes)


def _read_lanes(lanes: RoleTable, options: LaneOptions, notes: Notes) -> list[str]:
    """Find each row's type, period and day, and put its numbers in the scenario's units.

    Returns the names of the load types.
    """
    lanes.keys["type"], types = _types(lanes, notes)
    lanes.keys["period"] = _periods(lanes)
    lanes.keys["day"] = read_labels([lanes.texts("day")])[1][0].astype(np.int64)
    convert_units(lanes, options, notes)
    lanes.fill_from_constants(staying=lanes.keys["origin"] == lanes.keys["destination"])
    return types


def _reshape_lanes(lanes: RoleTable, count: int, options: LaneOptions, notes: Notes) -> None:
    """Reduce the lanes to one row for each lane, type, period and day, with whole travel times."""
    if options.both_ways:
        split_two_way_rows(lanes, notes)
    else:
        warn_if_one_way(lanes, count, notes)
    if options.sum_repeats:
        sum_repeats(lanes, notes)
    lanes.refuse_repeats(
        "lane", ". Add such rows up with --sum-repeats, choose among them with --where, or name a --type"
    )
    round_times(lanes, notes)


def _types(lanes: RoleTable, notes: Notes) -> tuple[Ints, list[str]]:
    """Return each row's mode (its load type, from 1), and the names of the types."""
    names, [kinds] = read_labels([lanes.texts("type")])
    if not names:
        return np.full(lanes.size, int("loads" in lanes)), ["1"] * ("loads" in lanes)
    check_limit("the number of load types", len(names), MAX_LOAD_TYPES, "say --type none, with --sum-repeats")
    warn_of_similar_names(names, "load types", notes)
    is_paid = lanes.texts("pay") != "" if "pay" in lanes.cells and not lanes.has_constant("pay") else True
    lanes.refuse((kinds < 0) & is_paid, "it has no type")
    if names != [str(k + 1) for k in range(len(names))]:
        notes.assume(f"Load types: {', '.join(f'{k} is {name}' for k, name in enumerate(names, 1))}.")
    return kinds.astype(np.int64) + 1, names


def _periods(table: RoleTable) -> Ints:
    """Return each row's period, or -1 for all."""
    return np.nan_to_num(table.numbers("period"), nan=-1).astype(np.int64)


def _horizon(lanes: RoleTable, sites: RoleTable, options: LaneOptions, notes: Notes) -> int:
    """Return the number of periods, and refuse rows for later ones, except those of arriving vehicles."""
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
    roles = sites.layout.columns
    only_arriving = np.any([sites.numbers(role) > 0 for role in roles if role.endswith("arriving")], axis=0)
    for role in filter(roles.get, ("capacity", "overflow cost", "plugs", "energy price")):
        only_arriving &= np.isnan(sites.numbers(role))
    fault = f"its period is {{}}, but the {horizon} periods count from 0 to {horizon - 1}"
    for table, end in ((lanes, horizon), (sites, np.where(only_arriving, MAX_PERIODS, horizon))):
        table.refuse(table.keys["period"] >= end, fault, table.keys["period"])
    return horizon


def _warn_of_missing_columns(lanes: RoleTable, choice: ColumnChoice, notes: Notes) -> None:
    effects = {"travel time": "every move takes one period", "empty cost": "no vehicle can move empty"}
    for role, effect in effects.items():
        if role not in lanes:
            notes.warn(f"The lanes table has no {role}, so {effect}: {choice.advice(role)}.")


def _starting_fleet(
    scenario: Scenario, sites: RoleTable, has_sites: bool, options: LaneOptions, notes: Notes
) -> Ints:
    """Return the starting fleet where the sites give none: ``--fleet`` vehicles, or a guess."""
    if _has_vehicles(sites):
        raise InputError("--fleet is for sites without vehicles; to ignore theirs, add --vehicles none")
    if options.fleet is None:
        total = needed_vehicles(scenario.expected, scenario.tables.times)
        reason = "The sites have no vehicles" if has_sites else "There is no table of sites"
        notes.warn(f"{reason}, so the fleet is {total:,}: a guess at peak need (--fleet).")
    else:
        total = as_integer(options.fleet, "--fleet", 0, MAX_VEHICLES)
    capacities = None if scenario.capacities is None else scenario.capacities[0]
    return spread_fleet(scenario.expected, total, capacities, notes)


def _roles(table: RoleTable) -> dict[str, str]:
    """Return the heading or the constant that fills each role."""
    roles = {role: heading or "from the matrix" for role, heading in table.headings.items()}
    if table.constants is not None:
        for role in table.constants.cells:
            value = table.constants.texts(role)[0]
            roles[role] = f"{roles[role]}, or {value} where blank" if role in roles else f"{value} throughout"
    return {role: roles[role] for role in table.layout.columns if role in roles}
