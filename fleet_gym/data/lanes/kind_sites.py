"""The fleet, arrivals and end values of each kind or charge level, from the sites and the table of kinds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.apportioning import apportion
from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...base.limits import MAX_VEHICLES, check_limit
from ...scenario.kinds import Kinds
from ...scenario.scenario import Scenario
from ..tables.notes import Notes
from .kind_layouts import kind_role
from .role_table import RoleTable
from .site_arrays import arriving_vehicles, by_site, starting_vehicles


def has_own_columns(sites: RoleTable, names: Sequence[str], role: str) -> bool:
    """Return whether any kind has a column of its own for this role."""
    return any(kind_role(name, role) in sites for name in names)


def own_site_arguments(sites: RoleTable, names: Sequence[str], count: int) -> dict[str, Any]:
    """Return those of the Scenario's ``fleet``, ``in_transit`` and ``end_values`` that are given by kind."""
    arguments: dict[str, Any] = {}
    for argument, role, read in (
        ("fleet", "vehicles", starting_vehicles),
        ("in_transit", "arriving", arriving_vehicles),
    ):
        if has_own_columns(sites, names, role):
            by_kind = np.stack([read(sites, kind_role(name, role), count) for name in names], axis=-2)
            arguments[argument] = np.nan_to_num(by_kind)
            total = np.nansum([sites.numbers(kind_role(name, role)) for name in names], axis=0)
            sites.refuse(
                (np.abs(sites.numbers(role) - total) > 0)
                & ((role != "vehicles") | (sites.keys["period"] < 1)),
                f"its {role}, {{}}, are not the sum of the columns for each kind or level",
                sites.numbers(role),
            )
    if has_own_columns(sites, names, "end value"):
        own: Floats = np.stack([by_site(sites, kind_role(name, "end value"), count) for name in names])
        arguments["end_values"] = np.nan_to_num(
            np.where(np.isnan(own), by_site(sites, "end value", count), own)
        )
    return arguments


def check_kind_totals(kinds: RoleTable, sites: RoleTable, count: int) -> None:
    """Refuse a kind whose vehicles are not given, or are not the sum of its column of the sites."""
    names, stated = list(kinds.texts("kind")), kinds.numbers("vehicles")
    if (
        (sites.numbers("arriving") > 0).any()
        and len(names) > 1
        and not has_own_columns(sites, names, "arriving")
    ):
        raise InputError(
            f"vehicles that are arriving need a kind: use columns such as {kind_role(names[0], 'arriving')!r}"
        )
    if not has_own_columns(sites, names, "vehicles"):
        own = kind_role(names[0], "vehicles")
        kinds.refuse(
            np.isnan(stated),
            f"it has no vehicles: give them (--kind-vehicles), or give the sites columns such as {own!r}",
        )
        check_limit("the number of vehicles", stated.sum(), MAX_VEHICLES)
        return
    placed = np.array([np.nansum(starting_vehicles(sites, kind_role(n, "vehicles"), count)) for n in names])
    for k in np.flatnonzero(np.abs(stated - placed) > 0)[:1]:
        kinds.refuse(
            np.arange(kinds.size) == k,
            f"it has {stated[k]:,.0f} vehicles, but the sites have {placed[k]:,.0f} in a column "
            f"{kind_role(names[k], 'vehicles')!r}. Make them agree, or say --kind-vehicles none",
        )
    kinds.warn_of_row(np.isnan(stated) & (placed == 0), "is a kind without vehicles, here or in the sites")


def place_kinds(table: RoleTable, kinds: Kinds, plain: Scenario, has_vehicles: bool, notes: Notes) -> Ints:
    """Return the fleet, (A, I), where only the table of kinds says how many there are of each.

    ``has_vehicles`` says whether the fleet of ``plain`` is from the sites.
    """
    totals = table.numbers("vehicles").astype(np.int64)
    if not has_vehicles or not plain.fleet.any():
        notes.assume("Each kind starts spread like the origins of the loads that it may carry.")
        weights = (np.isfinite(kinds.extra_cost) * plain.expected.by_lane).sum(axis=(2, 3)).round(9)
        return np.stack([apportion(row, total) for row, total in zip(weights, totals, strict=True)])
    notes.assume("Each kind starts spread like the sites' vehicles.")
    if totals.sum() != plain.fleet.sum():
        notes.warn(
            f"The kinds have {totals.sum():,} vehicles, and the sites {plain.fleet.sum():,}. The fleet is "
            "that of the kinds, and the sites give only its spread."
        )
    # Each kind takes its share of the vehicles that are left, so that the sites keep their totals too.
    left, fleet = apportion(plain.fleet, int(totals.sum())), []
    for total in totals:
        fleet.append(apportion(left, total))
        left = left - fleet[-1]
    return np.stack(fleet)
