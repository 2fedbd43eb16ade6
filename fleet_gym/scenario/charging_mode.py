"""The last mode of a scenario that has a battery, in which vehicles charge.

A plug is a load of that mode from a location to itself. Demand models and the paths that users see have no
such loads. They are added to the path that an episode plays.
"""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_numbers, refuse_where
from .arguments import as_costs, as_travel_times
from .battery import Battery
from .demand.models import DemandModel, expected_loads
from .demand.resized import demand_with_modes, with_modes
from .demand.sparse_path import SparsePath
from .kind_tables import as_fleet_of_kinds
from .kinds import Kinds
from .rules import broadcast_to_lanes


def with_charging_mode(costs: Any, demand: DemandModel, times: Any, lost: Any) -> tuple[Any, ...]:
    """Return a scenario's costs, demand, travel times and lost-load costs, each with the charging mode.

    Each may have that mode already, as the arrays of a scenario with a battery do. If costs and demand have
    equally many modes, the last is the charging mode only if it has no loads, pays nothing, and is not
    forbidden everywhere.
    """
    expected, costs = expected_loads(demand), as_numbers(costs, "costs")
    *lanes, modes = expected.shape
    unused = modes > 1 and not expected.by_lane[..., -1].any()
    if costs.shape[-3:] == (*lanes[1:], modes):
        unused = (
            unused
            and not (costs[..., -1] < 0).any()
            and np.isfinite(np.diagonal(costs[..., -1], 0, -2, -1)).any()
        )
    modes += not unused or costs.shape[-1:] == (modes + 1,)

    def widened(value: Any, name: str, check: Any, fill: int) -> Any:
        """Return ``value``, checked in its own number of modes, with ``fill`` as any missing last one."""
        given = as_numbers(value, name)
        whole = given.shape[-3:] == (*lanes[1:], modes)
        return with_modes(check(given, (*lanes, modes - (not whole))), modes, fill)

    times = widened(1 if times is None else times, "travel_times", as_travel_times, 1)
    times[..., -1] = 1
    if lost is not None:
        lost = widened(lost, "lost_load_cost", lambda v, s: broadcast_to_lanes(v, "lost_load_cost", s), 0)
        lost[..., -1] = 0
    return widened(costs, "costs", as_costs, 0), demand_with_modes(demand, modes), times, lost


def carry_over(arguments: dict[str, Any], kinds: Any, fleet: Any = None) -> dict[str, Any]:
    """Return those of a scenario's ``arguments`` that must change for it to have other ``kinds``.

    Without the battery the charging mode goes. Vehicles keep their places, and their share of a full charge.
    ``fleet`` is the new fleet, if the user has given one.
    """
    old, changed = arguments["kinds"], {}
    if isinstance(old, Battery) and not isinstance(kinds, Battery):
        modes = arguments["costs"].shape[-1] - 1
        names = [name for name in ("costs", "travel_times", "lost_load_cost") if arguments[name] is not None]
        changed = {name: with_modes(arguments[name], modes) for name in names}
        changed["demand"] = demand_with_modes(arguments["demand"], modes)
    for name in ("fleet", "in_transit"):
        if arguments[name] is not None:
            changed[name] = _as_kinds(arguments[name], old, kinds)
    ends = arguments["end_values"]
    if ends is not None and old is not None and (ends == ends[0]).all():
        changed["end_values"] = ends[0]
    elif ends is not None and isinstance(old, Battery) and isinstance(kinds, Battery):
        values = _by_missing_charge(ends, kinds.levels)
        fleet = changed["fleet"] if fleet is None else as_fleet_of_kinds(fleet, kinds, ends.shape[1])
        if kinds.levels != old.levels and fleet.any() and arguments["fleet"].any():
            # So that a vehicle that ends with the charge that it began with is paid what it was.
            values = values + _at_mean_charge(ends, arguments["fleet"]) - _at_mean_charge(values, fleet)
        changed["end_values"] = values
    return changed


def _at_mean_charge(ends: Floats, fleet: Ints) -> Floats:
    """Return each location's end value, (I,), averaged over the levels with which the fleet starts."""
    return np.asarray(np.average(ends, axis=0, weights=fleet.sum(axis=1)))


def _by_missing_charge(ends: Floats, levels: int) -> Floats:
    """Return end values for so many ``levels``, where being n levels short of full is worth the same.

    Beyond the old battery's size, each further level is worth what its last one was.
    """
    lacking = np.arange(levels)[::-1]
    known = np.minimum(lacking, len(ends) - 1)
    return np.asarray(ends[::-1][known] - np.outer(lacking - known, ends[1] - ends[0]))


def _as_kinds(vehicles: Ints, old: Kinds | None, new: Any) -> Ints:
    """Return vehicles of the ``old`` kinds as the ``new`` ones, or unchanged if there is no plain way to."""
    if new is None:
        return vehicles if old is None else vehicles.sum(axis=-2)
    if not isinstance(new, Kinds):
        return vehicles
    by_kind = vehicles[..., None, :] if old is None else vehicles
    if isinstance(old, Battery) and isinstance(new, Battery):
        targets = np.rint(np.linspace(0, len(new) - 1, len(old))).astype(np.int64)
    elif isinstance(new, Battery) or len(new) == 1:
        targets = np.full(by_kind.shape[-2], len(new) - 1)
    elif old is not None and set(old.names) <= set(new.names):
        targets = np.array([new.index(name) for name in old.names])
    else:
        return vehicles
    return np.asarray((np.arange(len(new))[:, None] == targets) @ by_kind)


def repeated_battery(battery: Battery, days: int) -> Battery:
    """Return the battery for so many ``days`` in a row, each with the same tariff and plugs."""
    price = np.tile(battery.price, days) if np.ndim(battery.price) else battery.price
    plugs = np.tile(battery.plugs, (days, 1)) if battery.plugs.ndim > 1 else battery.plugs
    return battery.replace(price=price, plugs=plugs)


def read_path(demand: Any, shape: tuple[int, ...], battery: Battery | None) -> SparsePath:
    """Check a user's dense demand path, and return its loads.

    With a battery it may lack the charging mode, or show the plugs there as observations do.
    """
    if battery is not None and as_numbers(demand, "demand").shape == (*shape[:3], shape[3] - 1):
        demand = with_modes(demand, shape[3])
    elif battery is not None:
        demand = as_counts(demand, "demand", shape)
        plugs = np.zeros(shape, bool)
        plugs[..., -1] = demand[..., -1].any() & (
            demand[..., -1] != np.eye(shape[1]) * battery.plugs[..., None]
        )
        advice = "to change the plugs, use battery.replace(plugs=...)"
        refuse_where(plugs, demand, "demand", f"must be 0 in the last mode, which is for charging ({advice})")
        demand[..., -1] = 0
    return SparsePath.from_demand(demand, shape, "demand")


def without_plugs(path: SparsePath, modes: int) -> SparsePath:
    """Return a path of a scenario with a battery, without what it has in the charging mode."""
    return path._replace(counts=path.counts * (path.lanes % modes < modes - 1)).compact()


def with_plugs(path: SparsePath, shape: tuple[int, ...], battery: Battery) -> SparsePath:
    """Return ``path`` with the battery's plugs in the charging mode, in place of anything that was there."""
    periods, count, _, modes = shape
    path, plugs = without_plugs(path, modes), np.broadcast_to(battery.plugs, (periods, count))
    t, i = np.nonzero(plugs)
    cells = np.append(path.cells(shape), np.ravel_multi_index((t, i, i, 0 * i + modes - 1), shape))
    order = np.argsort(cells)
    return SparsePath.from_cells(cells[order], np.append(path.counts, plugs[t, i])[order], shape)
