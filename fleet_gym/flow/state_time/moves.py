"""The arcs of the state-time network, and its optimal flow."""

from typing import Any, NamedTuple

import numpy as np

from ...checks.arrays import Floats, Ints
from ...scenario.core import Scenario
from ...scenario.costs import cost_ceiling, net_costs
from ..solver.reference import min_cost_flow


class Moves(NamedTuple):
    """The moves of a window of periods."""

    period: Ints
    lane: Ints  # flat index into (I, I, M)
    destination: Ints
    arrival: Ints  # the period in which the vehicle is free again


class Horizon(NamedTuple):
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


def build_horizon(scenario: Scenario, demand: Any, state: Ints, first: int = 0) -> Horizon:
    """The network of ``demand``, the periods from ``first`` on, without the moves that cannot pay."""
    count, modes, tables = scenario.n_locations, scenario.n_modes, scenario.tables
    capacity = np.array(demand, dtype=np.float64)
    window, end = slice(first, first + len(capacity)), len(capacity) * count
    costs, wanted = np.broadcast_to(net_costs(tables), scenario.shape)[window], capacity.any(axis=0)
    fixed = (
        0.0 if scenario.lost_load_cost is None else float(np.sum(capacity * scenario.lost_load_cost[window]))
    )
    capacity[..., 0] = np.inf
    if tables.costs.max() >= scenario.cost_scale.ceiling:
        capacity[
            (costs > max(scenario.cost_scale.ceiling, cost_ceiling(tables, wanted))) | np.isinf(costs)
        ] = 0
    step, i, j, l = np.nonzero(capacity)
    arrival = first + step + scenario.travel_times[first + step, i, j, l]
    moves, cost = Moves(first + step, (i * count + j) * modes + l, j, arrival), costs[step, i, j, l]
    if scenario.end_values is not None:
        cost = cost - scenario.end_values[j] * (arrival >= scenario.n_periods)
        fixed -= float(np.sum(state[scenario.n_periods - first :] * scenario.end_values))
    gated = scenario.capacities is not None

    def entrance(node: Ints) -> Ints:
        return np.where(
            gated & (count <= node) & (node < end + count), node + end + 1 - count, np.minimum(node, end)
        )

    arcs = [(step * count + i, entrance((arrival - first) * count + j), capacity[step, i, j, l], cost)]
    if scenario.capacities is not None and scenario.overflow_cost is not None:
        inner = np.arange(count, end + count)
        gate = entrance(inner), np.minimum(inner, end)
        arcs += [(*gate, scenario.capacities[window].ravel(), np.zeros(end))]
        arcs += [(*gate, np.full(end, np.inf), scenario.overflow_cost[window].ravel())]
    supplies = np.bincount(entrance(np.arange(state.size)), state.ravel(), end + 1 + gated * end).astype(
        np.float64
    )
    supplies[end] -= supplies.sum()
    tail, head, room, cost = map(np.concatenate, zip(*arcs, strict=True))
    return Horizon(moves, tail, head, room, cost, supplies, end, fixed)


def least_cost(horizon: Horizon, credits: Any = 0.0) -> float:
    """The cost of the best plan in whole vehicles, if each move is paid its ``credits``."""
    cost = horizon.cost.copy()
    cost[: len(horizon.moves.lane)] -= credits
    flow = fractional_flow(horizon.tail, horizon.head, horizon.capacity, cost, horizon.supplies)
    return float(np.sum(cost * flow)) + horizon.fixed_cost


def fractional_flow(
    tails: Any,
    heads: Any,
    capacities: Floats,
    costs: Floats,
    supplies: Floats,
    parts: int = 1,
    bits: int = 36,
) -> Floats:
    """A min-cost flow with each vehicle split into ``parts``, and the largest cost held to ``bits`` bits.

    Infinite capacities are allowed. The others are rounded along their running total, so that many small
    ones keep their sum.
    """
    supply = np.rint(supplies * parts).astype(np.int64)
    limited = np.isfinite(capacities)
    room = np.full(len(capacities), supply[supply > 0].sum())
    room[limited] = np.diff(np.rint(np.cumsum(capacities[limited]) * parts), prepend=0)
    scale = 2.0**bits / (float(np.abs(costs).max()) or 1.0)
    flow, used = np.zeros(len(room)), np.flatnonzero(room)
    flow[used] = min_cost_flow(
        tails[used], heads[used], room[used], np.rint(costs[used] * scale).astype(np.int64), supply
    )
    return flow / parts
