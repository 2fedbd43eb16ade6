"""Turning the rows of the sites table into a scenario's fleet, coordinates and capacities."""

from typing import Any

import numpy as np

from ...base.arrays import Floats
from ..tables.notes import Notes
from .role_table import RoleTable


def site_arguments(sites: RoleTable, horizon: int, count: int, notes: Notes) -> dict[str, Any]:
    """Return the Scenario's arguments that the sites give, for ``count`` places over ``horizon`` periods."""
    site, fleet = sites.keys["location"], starting_vehicles(sites, "vehicles", count)
    if "vehicles" in sites and (blank := np.isnan(fleet).sum()):
        notes.assume(f"The vehicles are blank at {blank:,} of {count:,} sites, and taken as 0.")
    arguments = {
        "fleet": np.nan_to_num(fleet),
        "in_transit": arriving_vehicles(sites, "arriving", count),
        "end_values": np.nan_to_num(by_site(sites, "end value", count)),
    }
    coordinates: Any = np.stack([by_site(sites, axis, count) for axis in "xy"], axis=1)
    if not np.isnan(coordinates).all():
        sites.refuse(np.isnan(coordinates[site]).any(axis=1), "it lacks a coordinate, which other sites have")
        arguments["coordinates"] = coordinates
    return arguments | _capacities(sites, horizon, count)


def by_site(sites: RoleTable, role: str, count: int, rows: Any = True) -> Floats:
    """Return a column that has one value for each site, from the mask ``rows``. It is NaN where blank."""
    values, site = np.where(rows, sites.numbers(role), np.nan), sites.keys["location"]
    return np.asarray(sites.by_period(role, values, np.full(sites.size, -1), (site,), (1, count))[0])


def starting_vehicles(sites: RoleTable, role: str, count: int) -> Floats:
    """Return the vehicles that start at each site, or NaN where the column is blank."""
    period, vehicles = sites.keys["period"], sites.numbers(role)
    fleet = by_site(sites, role, count, period <= 0)
    later = (period > 0) & ~np.isnan(vehicles) & (vehicles != fleet[sites.keys["location"]])
    sites.refuse(later, "vehicles are those at the start: put later ones in a column 'arriving'")
    return fleet


def arriving_vehicles(sites: RoleTable, role: str, count: int) -> Floats:
    """Return the vehicles that are under way at the start, by arrival period (from 1) and location."""
    site, period, arriving = sites.keys["location"], sites.keys["period"], sites.numbers(role)
    given = arriving > 0
    sites.refuse(given & (period < 1), "vehicles that are arriving need a period of 1 or later")
    by_period = np.zeros((max(period.max(), 0) + 1, count))
    by_period[period[given], site[given]] = arriving[given]
    return by_period[1:]


def _capacities(sites: RoleTable, horizon: int, count: int) -> dict[str, Floats]:
    """Return the Scenario's arguments for capacities and overflow costs, or nothing if no site has one."""
    if np.isnan(sites.numbers("capacity")).all():
        return {}
    site = sites.keys["location"]
    limits, costs = (
        sites.by_period(role, sites.numbers(role), sites.keys["period"], (site,), (horizon, count))
        for role in ("capacity", "overflow cost")
    )
    sites.refuse(
        (np.isfinite(limits) & np.isnan(costs))[:, site].any(axis=0),
        "it has a capacity, but no overflow cost (--overflow-cost, or --capacity none)",
    )
    return {"capacities": np.where(np.isnan(limits), np.inf, limits), "overflow_cost": np.nan_to_num(costs)}
