"""Reshaping the lanes' rows: adding up repeats, splitting two-way rows, and keeping the busiest places."""

import numpy as np
import pandas as pd

from ...base.arrays import as_integer
from ...base.errors import InputError
from ..tables.notes import Notes
from .place_names import ENDS
from .role_table import RoleTable

_ENOUGH_KEPT = 0.8
_MANY_PAIRS = 10


def split_two_way_rows(lanes: RoleTable, notes: Notes) -> None:
    """Split each row that counts both directions into two rows, each with half of its loads."""
    moving = lanes.keys["origin"] != lanes.keys["destination"]
    lanes.set_numbers("loads", lanes.numbers("loads") / np.where(moving, 2, 1))
    size = lanes.size
    lanes.keep(np.concatenate([np.arange(size), np.flatnonzero(moving)]))
    origin, destination = (lanes.keys[end] for end in ENDS)
    origin[size:], destination[size:] = destination[size:].copy(), origin[size:].copy()
    notes.assume("Each row counts both directions together, and half of its loads go each way (--both-ways).")


def warn_if_one_way(lanes: RoleTable, count: int, notes: Notes) -> None:
    """Warn if many lanes are listed and none has its way back, as in tables of city pairs."""
    origin, destination = (lanes.keys[end][lanes.keys["origin"] != lanes.keys["destination"]] for end in ENDS)
    listed = np.unique(origin * count + destination)
    has_way_back = np.isin(destination * count + origin, listed).any()
    if len(listed) >= _MANY_PAIRS and not has_way_back and np.isin(origin, destination).any():
        notes.warn("No lane has a row for its way back. If a row counts both directions, say --both-ways.")


def sum_repeats(lanes: RoleTable, notes: Notes) -> None:
    """Merge the rows of each lane. Their loads add up, and their money and times are averaged by loads."""
    first, group = lanes.groups(*lanes.keys)
    if len(first) == lanes.size:
        return
    loads, merged = np.nan_to_num(lanes.numbers("loads")), {}
    for role, column in lanes.layout.columns.items():
        if role not in lanes or role in lanes.keys or any(lanes.holds_only(role, w) for w in column.words):
            continue
        values = lanes.numbers(role)
        by_lane = pd.Series(values).groupby(group)
        if column.kind == "count":
            merged[role] = by_lane.sum(min_count=1).to_numpy()
            continue
        least, most = by_lane.min().to_numpy(), by_lane.max().to_numpy()
        if column.kind == "amount":
            merged[role] = most
            continue
        if column.kind not in ("money", "time"):
            lanes.refuse(
                values > least[group], f"its {role}, {{}}, is not that of the lane's other rows", values
            )
        if role == "pay":
            lanes.refuse((loads > 0) & ~np.isfinite(values), "it has loads, but no pay")
        weights = np.where(np.isnan(values), 0, loads)
        weights = np.where(np.bincount(group, weights)[group] > 0, weights, ~np.isnan(values))
        sums = np.bincount(group, weights * np.where(weights > 0, values, 0))
        merged[role] = np.divide(sums, np.bincount(group, weights), out=least.copy(), where=least < most)
    notes.assume(
        f"{lanes.size:,} rows were added up into {len(first):,}, with money and times averaged by loads "
        "(--sum-repeats)."
    )
    for role, values in merged.items():
        lanes.set_numbers(role, values[group])
    lanes.keep(first)


def keep_busiest(
    lanes: RoleTable, sites: RoleTable, names: list[str], wanted: int, notes: Notes
) -> list[str]:
    """Keep the places with the most loads in and out, and the lanes between them. Return their names."""
    if as_integer(wanted, "--locations", 1) >= len(names):
        return names
    loads = np.nan_to_num(lanes.numbers("loads"))
    traffic = np.sum([np.bincount(lanes.keys[end], loads, len(names)) for end in ENDS], axis=0)
    kept = np.sort(np.argsort(-traffic.round(9), kind="stable")[:wanted])
    renumbered = np.full(len(names), -1)
    renumbered[kept] = np.arange(len(kept))
    for table, roles in ((lanes, ENDS), (sites, ("location",))):
        table.keys |= {role: renumbered[table.keys[role]] for role in roles}
        table.keep(np.all([table.keys[role] >= 0 for role in roles], axis=0))
    if not lanes.size:
        raise InputError(f"no lane joins the {wanted} busiest places: raise --locations")
    share = np.nansum(lanes.numbers("loads")) / (loads.sum() or 1)
    tell = notes.warn if share < _ENOUGH_KEPT else notes.assume
    tell(
        f"The {wanted:,} busiest of {len(names):,} places have {share:.0%} of the loads listed (--locations)."
    )
    return [names[k] for k in kept]
