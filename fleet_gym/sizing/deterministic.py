"""The paper's benchmark: fleet sizing on the state-time network of expected demand."""

import warnings
from typing import Any

import numpy as np

from ..base.apportioning import apportion_within
from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..data.loading import ScenarioLike
from ..env.observations import starting_state
from ..evaluation.days import over_days
from ..flow.horizon.kind_mix import best_mix
from ..flow.horizon.kind_network import check_moves_to_price, count_moves, expected_offers
from ..flow.horizon.linear_program import best_shared_flow
from ..flow.horizon.optimal_flow import best_flow
from ..flow.horizon.state_time_network import build_state_time_network, fractional_loads
from ..flow.horizon.waiting_network import Batches, build_waiting_network, check_variables
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .places import as_lease, starting_room

_PARTS = 10_000
"""The flow solver needs whole numbers, so each vehicle and load is split into this many parts."""
_MOST_LOADS = 200_000
"""With more lanes and periods of demand than this, vehicles are split into fewer parts."""


def deterministic_fleet(
    scenario: ScenarioLike,
    lease_cost: Any,
    *,
    rounded: bool = False,
    overfill: bool = False,
    days: int | None = None,
) -> Ints:
    """Return the starting fleet that would be best if every lane had exactly its mean demand.

    This is the paper's benchmark. It solves one flow problem over the whole horizon, with fractions of
    vehicles and loads, and rounds only the fleet. Of equally good fleets it takes the smallest. The plan may
    choose its loads even if the scenario has a priority rule.

    Where loads can wait, the problem is the linear program of :func:`hindsight_bound`. If that would have
    more than 200,000 variables, the fleet is the one for loads that cannot wait, and a warning says so.

    With kinds of vehicle or a battery it is that linear program too, and chooses the mix of kinds. Beyond
    30,000 variables it is solved approximately, by prices. Beyond 10,000,000 the fleet is the one for
    vehicles that are all alike, and a warning says so.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        lease_cost: The cost of one vehicle for a day: one number, or one for each location. With kinds, it
            is as for :func:`size_fleet`. Without days in a row, the day is the scenario's whole horizon.
        rounded: First round each mean to whole loads, which loses the lanes with little demand.
        overfill: Let a location start with more vehicles than its capacity.
        days: The number of days in a row, through which vehicles stay where each day leaves them. The lease
            is then per day. The default is the scenario's own number of days.

    Returns:
        The number of vehicles at each location, in the shape of the scenario's fleet.

    Raises:
        InputError: A lease is negative, or any number of vehicles could earn more than their leases without
            carrying a load.
    """
    scenario = over_days(scenario, days)
    lease = as_lease(lease_cost, scenario)
    refuse_endless_gain(scenario, lease)
    room = starting_room(scenario, overfill)
    if scenario.n_kinds > 1:
        return fleet_for_mean_demand(scenario, lease, room, None, rounded).reshape(scenario.fleet_shape)
    demand, parts = _mean_loads(scenario, rounded)
    if reason := _why_waiting_is_ignored(scenario, demand):
        warnings.warn(f"the deterministic fleet is for loads that cannot wait ({reason})", stacklevel=2)
    return _best_fleet(scenario, demand, parts, lease, room, None).reshape(scenario.fleet_shape)


def _why_waiting_is_ignored(scenario: Scenario, demand: SparsePath) -> str:
    """Return why the plan for ``demand`` cannot let loads wait although the scenario does, or ""."""
    try:
        if scenario.longest_wait:
            check_variables(scenario, demand.lanes)
    except InputError as error:
        return str(error)
    return ""


def _mean_loads(scenario: Scenario, rounded: bool) -> tuple[SparsePath, int]:
    """Return the mean demand as a path of fractional loads, and the number of parts in a whole load.

    The running total is rounded to whole parts, and not each mean, so that small means are not all lost.
    """
    expected = scenario.expected

    def means(t: int) -> Floats:
        return expected.window(t, t + 1).round() if rounded else expected.window(t, t + 1)

    parts = _PARTS
    if sum(np.count_nonzero(means(t)) for t in range(scenario.n_periods)) > _MOST_LOADS:
        parts = int(np.clip(_MOST_LOADS / expected.total, 1, _PARTS))
    periods, carried = [], 0.0
    for t in range(scenario.n_periods):
        running = np.cumsum(np.append(carried, parts * means(t)))
        periods.append(fractional_loads(np.diff(np.rint(running)).reshape(1, *scenario.shape[1:]) / parts))
        carried = running[-1] - np.rint(running[-1])
    _, lanes, amounts = map(np.concatenate, zip(*periods, strict=True))
    return SparsePath(np.cumsum([0, *(len(period.lanes) for period in periods)]), lanes, amounts), parts


def fleet_for_mean_demand(
    scenario: Scenario, lease: Floats, room: Floats, vehicles: int | Ints | None, rounded: bool = False
) -> Ints:
    """Return the best fleet for the mean demand, with at most ``room`` vehicles at each position.

    It has exactly so many ``vehicles``, in all or of each kind, or the best number if that is None. The
    fleet, ``lease`` and ``room`` are flat. Loads wait if the scenario lets them, unless the linear program
    would be too large.
    """
    if scenario.n_kinds > 1:
        offers = expected_offers(scenario, 0, scenario.n_periods)
        offers = offers._replace(counts=offers.counts.round()) if rounded else offers
        try:
            check_moves_to_price(count_moves(scenario, offers))
        except InputError as error:
            warnings.warn(f"the deterministic fleet treats all kinds as alike ({error})", stacklevel=3)
            return _fleet_of_merged_kinds(scenario, lease, room, vehicles, rounded)
        return best_mix(scenario, offers, scenario.days * lease, room, vehicles)
    total = None if vehicles is None else int(np.sum(vehicles))
    return _best_fleet(scenario, *_mean_loads(scenario, rounded), lease, room, total)


def _fleet_of_merged_kinds(
    scenario: Scenario, lease: Floats, room: Floats, vehicles: int | Ints | None, rounded: bool
) -> Ints:
    """Do what ``fleet_for_mean_demand`` does, by a plan in which any vehicle can make any move.

    Unless each kind's total is given, a location gets the kind that may carry the most loads.
    """
    room, here = room.reshape(scenario.fleet_shape), np.arange(scenario.n_locations)
    carried = np.isfinite(scenario.move_tables.costs).any(axis=0).reshape(scenario.action_shape)
    ability = (carried * scenario.expected.by_lane).sum(axis=(1, 2, 3))
    kind = np.where(room > 0, ability[:, None], -1).argmax(axis=0)
    plain = scenario.replace(kinds=None, end_values=None)
    total = None if vehicles is None else int(np.sum(vehicles))
    placed = fleet_for_mean_demand(
        plain, lease.reshape(room.shape)[kind, here], room[kind, here], total, rounded
    )
    if vehicles is None or not np.ndim(vehicles):
        return np.ravel((np.arange(len(room))[:, None] == kind) * placed)
    return np.ravel([apportion_within(placed, *each) for each in zip(np.ravel(vehicles), room, strict=True)])


def _best_fleet(
    scenario: Scenario, demand: SparsePath, parts: int, lease: Floats, room: Floats, vehicles: int | None
) -> Ints:
    """Do what ``fleet_for_mean_demand`` does, given what ``_mean_loads`` returns.

    All vehicles flow from an extra node, the depot, either to a location at the cost of its lease, or unused
    to the end.
    """
    count, unit, waiting = scenario.n_locations, scenario.cost_scale.unit, None
    state = starting_state(scenario.with_fleet(0 * scenario.fleet))
    if scenario.longest_wait and not _why_waiting_is_ignored(scenario, demand):
        waiting = build_waiting_network(scenario, Batches.of(demand), state, 0, scenario.n_periods)
        unit = max(unit, -float(waiting.flows.cost.min()))  # a pickup also earns the waiting that it saves
    horizon = waiting.flows if waiting else build_state_time_network(scenario, demand, state)
    lease = scenario.days * lease
    lease = (lease if vehicles is None else lease - lease.min()).clip(
        1e-6 * unit, (scenario.n_periods + 2) * unit
    )
    # Leaving a vehicle out costs more than any vehicle can lose, so all that have room are placed.
    unplaced = (4 * scenario.n_periods + 8) * unit
    depot, supplies = len(horizon.supplies), np.append(horizon.supplies, 0)
    supplies[depot] = np.ceil(demand.counts.sum()) + 1 if vehicles is None else vehicles
    supplies[horizon.end] -= supplies[depot]
    leased = horizon._replace(
        tail=np.concatenate([horizon.tail, np.full(count + 1, depot)]),
        head=np.concatenate([horizon.head, np.arange(count), [horizon.end]]),
        capacity=np.concatenate([horizon.capacity, np.where(room < supplies[depot], room, np.inf), [np.inf]]),
        cost=np.concatenate([horizon.cost, lease, [0 if vehicles is None else unplaced]]),
        supplies=supplies,
    )
    if waiting:
        flow = best_shared_flow(waiting._replace(flows=leased).shared(), unit)[0]
    else:
        flow = best_flow(leased, parts)[0]
    fleet = flow[-count - 1 : -1].clip(0)
    return apportion_within(fleet, round(fleet.sum()), room)


def refuse_endless_gain(scenario: Scenario, lease: Floats) -> None:
    """Raise InputError if more vehicles always mean more profit, so that no fleet is best.

    That is so if end values and empty moves alone earn a vehicle more than its lease, even after overflow
    costs. ``lease`` is flat, by position. Plugs are limited, so what charging could earn does not count.
    """
    tables, (periods, count), kinds = scenario.move_tables, scenario.shape[:2], scenario.n_kinds
    if scenario.end_values is None and tables.costs[..., 0].min() >= 0:
        return
    worth = np.zeros((periods + scenario.longest_trip, kinds, count))  # by the period in which it is free
    worth[periods:] = 0 if scenario.end_values is None else scenario.end_values
    costs, rows = (np.broadcast_to(table[..., 0], (periods, kinds * count, count)) for table in tables[:2])
    for t in reversed(range(periods)):
        if scenario.capacities is not None and scenario.overflow_cost is not None:
            worth[t + 1] -= scenario.overflow_cost[t] * np.isfinite(scenario.capacities[t])
        later = worth[t + 1 :].reshape(-1, count)[rows[t] - 1, np.arange(count)]
        worth[t] = (later - costs[t]).max(axis=1).reshape(kinds, count)
    gain = np.where(starting_room(scenario, overfill=True) > 0, worth[0].ravel() / scenario.days, -np.inf)
    for position in np.flatnonzero(gain > lease + 1e-9 * scenario.cost_scale.unit)[:1]:
        kind, i = divmod(position, count)
        which = f" of kind {scenario.kinds.names[kind]!r}" if scenario.kinds and not scenario.battery else ""
        raise InputError(
            f"no fleet is best: any vehicle{which} that starts at {scenario.locations[i]!r} earns "
            f"{gain[position]:g}{' a day' * (scenario.days > 1)} from its end value and empty moves alone, "
            f"which is more than its lease of {lease[position]:g}"
        )
