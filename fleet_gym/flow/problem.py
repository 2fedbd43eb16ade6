"""One period's instance of problem (7): its vehicles, loads and value functions."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.compiling import kernel, kernel_step
from ..env.priority import LAST, NEXT, serve_by_priority
from .network import Network, arc_cost, arc_head, divide, lane_head
from .site_costs import with_sites
from .value_functions import PackedFunctions


class LoadArcs(NamedTuple):
    """One period's lanes with loads that the agent may choose, grouped by origin."""

    first: Ints  # (I + 1,) origin i owns first[i]:first[i + 1]
    lane: Ints  # flat index into (I, I, M)
    head: Ints
    cost: Ints
    loads: Ints


class Problem(NamedTuple):
    """The part of problem (7) that changes from one decision to the next.

    Vehicles that a priority gives to loads are counted at their destinations, and are not the solver's to
    move.
    """

    supply: Ints  # by node: the vehicles to send from an origin, or already bound for a value node
    arcs: LoadArcs
    functions: PackedFunctions  # by value node, with the costs of sites
    served: Ints  # under a priority, the loads served on each offered lane; else empty
    edges: Ints  # under a priority, (I, 3): each origin's NEXT and LAST load; else empty


@kernel_step
def _list_loads(network: Network, t: int, lanes: Ints, loads: Ints, arcs: LoadArcs) -> None:
    """Write into ``arcs`` one arc for each of the sorted ``lanes`` that has loads, except in mode 0."""
    count, destinations, modes = network.costs.shape[1:]
    width, size, k = destinations * modes, 0, 0
    for i in range(count):
        arcs.first[i] = size
        while k < len(lanes) and lanes[k] < (i + 1) * width:
            j, l = divide(lanes[k] - i * width, modes)
            if loads[k] > 0 and l > 0:
                arcs.lane[size], arcs.loads[size] = lanes[k], loads[k]
                arcs.head[size], arcs.cost[size] = (
                    arc_head(network, t, i, j, l),
                    arc_cost(network, t, i, j, l),
                )
                size += 1
            k += 1
    arcs.first[count] = size


@kernel
def pose_problem(
    network: Network, values: PackedFunctions, row: int, t: int, state: Ints, lanes: Ints, loads: Ints
) -> Problem:
    """Return problem (7) for period ``t``, the flat ``state``, and the ``loads`` on sorted ``lanes``.

    ``values`` holds one row of functions for each period, and ``row`` picks those of the next state. Under a
    priority the loads are served here, which leaves only empty moves to choose.
    """
    origins, count, width = network.costs.shape[1], len(network.entries), network.costs[0, 0].size
    first, prices = (
        values.first[row * count : (row + 1) * count + 1],
        values.prices[row * count : (row + 1) * count],
    )
    functions = PackedFunctions(first, values.starts, values.slopes, prices)
    if len(network.sites):
        functions = with_sites(network, t, functions)
    supply, table = np.empty(origins + count, np.int64), np.empty((4, len(lanes)), np.int64)
    for i in range(origins):
        supply[i] = state[i]
    for v in range(count):
        entry = origins + network.entries[v]
        supply[origins + v] = state[entry] if entry < len(state) else 0
    served, edges, choices = supply[:0], table[:0], len(lanes)
    if len(network.priority):
        (served, edges), choices = (
            serve_by_priority(network.priority, t, state[:origins], width, lanes, loads),
            0,
        )
        for k in range(len(lanes)):
            supply[lanes[k] // width] -= served[k]
            supply[lane_head(network, t, lanes[k])] += served[k]
    arcs = LoadArcs(np.empty(origins + 1, np.int64), table[0], table[1], table[2], table[3])
    _list_loads(network, t, lanes[:choices], loads, arcs)
    return Problem(supply, arcs, functions, served, edges)


@kernel_step
def marginal_load(problem: Problem, i: int, more: bool) -> int:
    """Return the lane of the load that one vehicle ``more`` at origin i must take, or one fewer must drop.

    Returns -1 if there is no such load: no priority applies, or the origin has idle vehicles, or its queue
    has no load on that side.
    """
    if len(problem.edges) == 0 or problem.supply[i] > 0:
        return -1
    return int(problem.edges[i, NEXT if more else LAST])
