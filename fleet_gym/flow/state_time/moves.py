"""The arcs of the state-time network, and its optimal flow."""

from typing import Any, NamedTuple

import numpy as np

from ...checks.arrays import Floats, Ints
from ...scenario.core import Scenario
from ...scenario.costs import cost_ceiling
from ..solver.reference import min_cost_flow


class Moves(NamedTuple):
    """The arcs of a window of periods. Node ``(t - first period) * I + i`` is a place and time.

    Moves that end past the window arrive at its one last node, ``end``.
    """

    period: Ints
    lane: Ints  # flat index into (I, I, M)
    tail: Ints
    head: Ints
    destination: Ints
    arrival: Ints  # the period in which the vehicle is free again
    cost: Floats
    capacity: Floats  # infinite for empty moves
    end: int


def list_moves(scenario: Scenario, demand: Any, first: int = 0) -> Moves:
    """The empty moves and the loads of ``demand`` that can pay. It holds the periods from ``first`` on."""
    count, modes = scenario.n_locations, scenario.n_modes
    capacity = np.array(demand, dtype=np.float64)
    wanted, costs = capacity.any(axis=0), scenario.costs[first : first + len(capacity)]
    capacity[..., 0] = np.inf
    ceiling = scenario.cost_scale.ceiling
    if scenario.tables.costs.max() > ceiling:
        capacity[costs > max(ceiling, cost_ceiling(scenario.tables.costs, wanted, scenario.n_periods))] = 0
    step, i, j, l = np.nonzero(capacity)
    period, end = first + step, len(capacity) * count
    arrival = period + scenario.travel_times[period, i, j, l]
    head = np.minimum((arrival - first) * count + j, end)
    lane, cost = (i * count + j) * modes + l, scenario.costs[period, i, j, l]
    return Moves(period, lane, step * count + i, head, j, arrival, cost, capacity[step, i, j, l], end)


def window_supplies(state: Ints, end: int) -> Floats:
    """The vehicles that each node of a window gets from a state, with their total drained at ``end``."""
    supplies = np.zeros(end + 1)
    supplies[: min(state.size, end)] = state.ravel()[:end]
    supplies[end] = -supplies.sum()
    return supplies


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
