"""The state-time network: a node for each location in each period, and an arc for each move."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...scenario.cost_scale import cost_ceiling, net_costs
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.scenario import Scenario
from ..solver.ortools_reference import min_cost_flow


class Moves(NamedTuple):
    """The moves of a window of periods."""

    period: Ints
    lane: Ints  # flat index into (I, I, M)
    destination: Ints
    arrival: Ints  # the period in which the vehicle is free again


class StateTimeNetwork(NamedTuple):
    """A window as a min-cost flow, whose first arcs are its ``moves``. Any load may be chosen or left.

    Node ``(t - first period) * I + i`` is a place and time, and moves that end past the window arrive at
    ``end``. Under capacities, vehicles first reach a gate, from which one arc is free and one overflows.
    """

    moves: Moves
    tail: Ints
    head: Ints
    capacity: Floats  # infinite for empty moves
    cost: Floats
    supplies: Floats
    end: int
    fixed_cost: float  # what no decision changes
    empty_costs: Floats  # (P, I, I), infinite for a move that cannot pay
    empty_times: Ints  # (P, I, I)
    end_credits: Floats  # (periods, K, I): the end value of a move to that entry of the next state
    entrances: Ints  # by (t - first period) * I + i, also past the window: where a vehicle arrives


def fractional_loads(demand: Floats) -> SparsePath:
    """Return expected demand, (periods, I, I, M), as a sparse path whose counts may be fractions."""
    cells = np.flatnonzero(demand)
    return SparsePath.from_cells(cells, demand.ravel()[cells], demand.shape)  # type: ignore[arg-type]


def build_state_time_network(
    scenario: Scenario,
    loads: SparsePath,
    state: Ints,
    first: int = 0,
    every_empty: bool = False,
    other_gain: float = 0.0,
) -> StateTimeNetwork:
    """Return the flow problem in which the vehicles of ``state`` meet ``loads``, from period ``first`` on.

    Moves that cost too much ever to pay are left out. Of the empty moves only staying is listed as an arc,
    unless ``every_empty`` is set: ``best_flow`` adds the others as it needs them. If the caller will add
    moves of its own, ``other_gain`` is the most that one of them earns. There is one kind of vehicle.
    """
    count, modes, tables = scenario.n_locations, scenario.n_modes, scenario.move_tables
    periods, width, net = len(loads.offsets) - 1, count * count * modes, net_costs(tables)
    window, end, ceiling = slice(first, first + periods), periods * count, 1e300
    if tables.costs.max() >= scenario.cost_scale.ceiling:
        wanted = np.bincount(loads.lanes, loads.counts, width).reshape(scenario.shape[1:]) > 0
        most = max(scenario.cost_scale.ceiling, cost_ceiling(tables, wanted, scenario.queue_rules))
        ceiling = min(ceiling, most + scenario.n_periods * other_gain)
    pairs = np.arange(count * count) if every_empty else np.arange(count) * (count + 1)
    empties = (np.arange(periods)[:, None] * width + pairs * modes).ravel()
    cells = np.concatenate([loads.cells((periods, *scenario.shape[1:])), empties])
    order = np.argsort(cells, kind="stable")
    (step, lane), room = np.divmod(cells[order], width), np.append(loads.counts, 0 * empties + np.inf)[order]

    def look_up_moves(table: Any) -> Any:
        return table.reshape(len(table), -1)[np.minimum(first + step, len(table) - 1), lane]

    fixed = float(look_up_moves(tables.lost) @ np.where(np.isinf(room), 0, room)) if len(tables.lost) else 0.0
    cost = look_up_moves(net)
    step, lane, room, cost = (column[(cost <= ceiling) & (room > 0)] for column in (step, lane, room, cost))
    (i, j), arrival = np.divmod(lane // modes, count), first + step + look_up_moves(tables.times)
    moves, credits = Moves(first + step, lane, j, arrival), np.zeros((periods, scenario.longest_trip, count))
    if scenario.end_values is not None:
        cost = cost - scenario.end_values.ravel()[j] * (arrival >= scenario.n_periods)
        free_again = np.add.outer(range(periods), range(scenario.longest_trip)) + first + 1
        credits[free_again >= scenario.n_periods] = scenario.end_values
        fixed -= float(np.sum(state[scenario.n_periods - first :] * scenario.end_values))
    gated = scenario.capacities is not None

    def entrance(node: Ints) -> Ints:
        return np.where(
            gated & (count <= node) & (node < end + count), node + end + 1 - count, np.minimum(node, end)
        )

    arcs: list[Any] = [(step * count + i, entrance((arrival - first) * count + j), room, cost)]
    if scenario.capacities is not None and scenario.overflow_cost is not None:
        inner = np.arange(count, end + count)
        gate = entrance(inner), np.minimum(inner, end)
        arcs += [(*gate, scenario.capacities[window].ravel(), np.zeros(end))]
        arcs += [(*gate, np.full(end, np.inf), scenario.overflow_cost[window].ravel())]
    supplies = np.bincount(entrance(np.arange(state.size)), state.ravel(), end + 1 + gated * end).astype(
        np.float64
    )
    supplies[end] -= supplies.sum()
    columns: list[Any] = [np.concatenate(column) for column in zip(*arcs, strict=True)]
    tail, head, capacity, cost = columns
    money, times = np.broadcast_arrays(
        np.where(net[..., 0] <= ceiling, net[..., 0], np.inf), tables.times[..., 0]
    )
    entrances = entrance(np.arange(end + scenario.longest_trip * count))
    return StateTimeNetwork(
        moves, tail, head, capacity, cost, supplies, end, fixed, money, times, credits, entrances
    )


def whole_parts(capacities: Floats, parts: int, endless: int) -> Ints:
    """Return capacities as whole numbers of ``1 / parts`` of a vehicle, with ``endless`` for infinity.

    The running total is rounded, not each capacity, so that many small ones keep their sum.
    """
    limited, room = np.isfinite(capacities), np.full(len(capacities), endless)
    room[limited] = np.diff(np.rint(np.cumsum(capacities[limited]) * parts), prepend=0)
    return room


def listed_flow(horizon: StateTimeNetwork, parts: int, bits: int) -> Floats:
    """Return the optimal flow that uses the listed arcs alone, found by OR-Tools.

    Flows are multiples of ``1 / parts`` of a vehicle. Costs are rounded so that the largest is ``2**bits``.
    """
    supply = np.rint(horizon.supplies * parts).astype(np.int64)
    room = whole_parts(horizon.capacity, parts, supply[supply > 0].sum())
    scale = 2.0**bits / (float(np.abs(horizon.cost).max()) or 1.0)
    flow, used = np.zeros(len(room)), np.flatnonzero(room)
    costs = np.rint(horizon.cost[used] * scale).astype(np.int64)
    flow[used] = min_cost_flow(horizon.tail[used], horizon.head[used], room[used], costs, supply)
    return flow / parts
