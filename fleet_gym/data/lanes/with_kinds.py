"""Giving the scenario of the lanes and sites its kinds of vehicle, or its battery."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...scenario.demand.resized import with_modes
from ...scenario.scenario import Scenario
from ..tables.notes import Notes
from .battery_arrays import most_levels, read_battery, starting_level
from .column_choice import ColumnChoice
from .heading_matching import matching_headings, plain_heading
from .import_options import BATTERY_OPTIONS, LaneOptions
from .kind_arrays import kind_names, read_kinds
from .kind_layouts import Layouts, kind_role, layouts_with_battery, layouts_with_kinds, level_names
from .kind_sites import own_site_arguments, place_kinds
from .layouts import BY_KIND, DISTANCE, ENERGY, KINDS, OF_PLUGS
from .place_names import is_total
from .role_table import RoleTable

_NOT_WITH_KINDS = {
    "priority": "priority",
    "capacities": "capacity",
    "max_wait": "max wait",
    "notice": "notice",
}
"""The Scenario's arguments that kinds do not combine with, and the column of each."""


def choose_layouts(kinds: RoleTable | None, options: LaneOptions) -> Layouts:
    """Return the columns to look for. Refuse options for kinds or a battery that was not asked for."""
    has_battery = options.battery_size is not None
    if kinds is not None and has_battery:
        raise InputError("a table of kinds cannot be combined with a battery: drop --kinds or --battery-size")
    if kinds is not None and options.fleet is not None:
        raise InputError("--fleet cannot be combined with --kinds, whose table gives the vehicles of each")
    of_kinds = [column.keyword for column in (*KINDS.columns.values(), DISTANCE)] + ["kinds_sheet"]
    of_battery = [column.keyword for column in (ENERGY, *OF_PLUGS)] + list(BATTERY_OPTIONS)
    for keywords, asked, need in (
        (of_kinds, kinds is not None, "a table of kinds, so it needs --kinds"),
        (of_battery, has_battery, "a battery, so it needs --battery-size"),
    ):
        for keyword in () if asked else keywords:
            value = options.columns.get(keyword, getattr(options, keyword, None))
            if value is not None and str(value).lower() != "none":
                raise InputError(f"--{keyword.replace('_', '-')} is for {need}")
    if kinds is not None:
        return layouts_with_kinds(kind_names(kinds))
    return layouts_with_battery(most_levels(options)) if has_battery else Layouts()


def check_unused_columns(choice: ColumnChoice, kinds: RoleTable | None, notes: Notes) -> None:
    """Refuse a column for a kind that is not listed, and point out any that a battery would use."""
    headings, layout = [choice.source.names[k] for k in choice.free], choice.layout
    marker = ENERGY if layout.name == "lanes" else OF_PLUGS[0]
    if marker.name not in layout.columns and kinds is None:
        for k in matching_headings(marker, headings)[:1]:
            notes.assume(f"There is no battery, so {headings[k]!r} has no effect (--battery-size).")
    if layout.name == "sites" and not any(layout.columns[role].of_one_kind for role in choice.positions):
        return  # a heading such as "spare vehicles" then need not mean a kind
    roles = "|".join(column.name for column in BY_KIND[layout.name])
    for heading in headings:
        owner = re.fullmatch(f"(.+) (?:{roles})", plain_heading(heading))
        if owner and kinds is not None and not is_total(owner[1]):
            raise InputError(
                f"the {layout.name} table's column {heading!r} is for an unknown kind: the kinds are "
                f"{', '.join(map(repr, kinds.texts('kind')))}"
            )
        if owner and layout.name == "sites" and re.fullmatch(r"level \d+", owner[1]):
            raise InputError(f"the column {heading!r} is for a level above a full battery (--charge-levels)")


def with_kinds(
    plain: Scenario, table: RoleTable, lanes: RoleTable, sites: RoleTable, types: Sequence[str], notes: Notes
) -> Scenario:
    """Return ``plain`` with the kinds in ``table``. ``types`` are the names of the load types."""
    _refuse_rules(plain, "a table of kinds")
    kinds = read_kinds(table, lanes, types, plain, notes)
    changes = own_site_arguments(sites, kinds.names, plain.n_locations)
    if "fleet" not in changes:
        changes["fleet"] = place_kinds(table, kinds, plain, "vehicles" in sites, notes)
    if len(kinds) > 1:
        changes.setdefault("in_transit", None)
    return _replaced(plain, notes, kinds=kinds, **changes)


def with_battery(
    plain: Scenario, lanes: RoleTable, sites: RoleTable, options: LaneOptions, notes: Notes
) -> Scenario:
    """Return ``plain`` with the battery that the tables and options describe."""
    _refuse_rules(plain, "a battery")
    battery = read_battery(lanes, sites, plain, options, notes)
    names = level_names(most_levels(options))
    for name in names[battery.levels :]:
        for role in (kind_role(name, column.name) for column in BY_KIND["sites"]):
            if role in sites:
                raise InputError(f"the column {role!r} is for a level above a full battery (--charge-levels)")
    changes = own_site_arguments(sites, names[: battery.levels], plain.n_locations)
    if "fleet" in changes and options.start_charge is not None:
        raise InputError("--start-charge is for sites that do not give their vehicles by level")
    for argument, vehicles in (("fleet", plain.fleet), ("in_transit", plain.in_transit)):
        if argument not in changes and vehicles.any():
            at_level = np.arange(battery.levels) == starting_level(battery.levels, options, notes)
            changes[argument] = vehicles[..., None, :] * at_level[:, None]
    # With its own mode in the costs, charging cannot be mistaken for a last load type that has no loads.
    costs = with_modes(plain.tables.costs, plain.n_modes + 1)
    return _replaced(plain, notes, kinds=battery, costs=costs, **changes)


def _refuse_rules(plain: Scenario, what: str) -> None:
    for rule, role in _NOT_WITH_KINDS.items():
        if rule in plain.rules:
            raise InputError(
                f"a {role} cannot be combined with {what}: remove it, or say --{role.replace(' ', '-')} none"
            )


def _replaced(plain: Scenario, notes: Notes, **changes: Any) -> Scenario:
    """Return ``plain`` with these changes, and with the notes, which by now are complete."""
    with warnings.catch_warnings():
        if any(text.startswith("No kind may carry") for text in notes.warnings):
            warnings.filterwarnings("ignore", "no kind of vehicle may carry")
        return plain.replace(**changes, waiting_cost=None, notes=" ".join(notes.assumptions))
