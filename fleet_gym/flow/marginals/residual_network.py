"""The residual network of one period's solution of (7)."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Indices, Ints
from ...base.compiling import kernel, kernel_step
from ...scenario.kernel_arrays import CAPACITY
from ..network import FAR, Network, divide, lane_head, to_integer
from ..problem import LoadArcs, Problem, marginal_load
from ..value_functions import PackedFunctions, segment_of


class Residual(NamedTuple):
    """The arcs along which a solution can change: moves with room for more, and used moves to undo.

    Every empty move has room, so those are read from the network's tables. A path can go on from a value node
    to an origin only if the node holds vehicles. From any other it can only leave for the sink. So each
    origin's *exit*, its cheapest move followed by the arc to the sink, is found once, and searches scan only
    the destinations in ``columns``.
    """

    empty_costs: Ints  # (I, I)
    empty_heads: Indices  # (I, I)
    money: Floats  # true costs by flat lane
    spare: LoadArcs  # loads; ``loads`` counts those left unserved
    used_first: Ints  # (I + 1,) origin i's moves with flow are used_first[i]:used_first[i + 1]
    used_tail: Ints
    used_head: Ints
    used_cost: Ints
    used_lane: Ints
    used_next: Ints  # the next move with flow into the same node, or -1
    inflow_first: Ints  # by node: its first move with flow, or -1
    held: Ints  # by value node: its vehicles
    up: Ints  # by value node: the cost of one more vehicle to the sink; by origin, that of its best exit
    down: Ints  # by value node: the cost of one fewer, FAR if it has none
    exit_head: Ints  # by origin: the value node of its exit
    exit_lane: Ints  # by origin: the lane of its exit
    columns: Ints  # the destinations that have a value node with vehicles, or no slot at all


@kernel_step
def _list_used_moves(residual: Residual, lanes: Ints, vehicles: Ints, by_priority: bool) -> None:
    """Record the ``vehicles`` sent on ``lanes`` in the residual's ``used_*`` and ``inflow_first`` lists.

    It also adds them to ``held``, and takes the loads that they carry out of ``spare``. Loads served by a
    priority are skipped, since the agent cannot undo them.
    """
    origins, spare, m, size = len(residual.empty_costs), residual.spare, 0, 0
    width = len(residual.money) // origins
    for i in range(origins):
        residual.used_first[i], a = size, spare.first[i]
        while m < len(lanes) and lanes[m] < (i + 1) * width:
            (j, l), m = divide(lanes[m] - i * width, width // origins), m + 1
            head, cost = int(np.int64(residual.empty_heads[i, j])), residual.empty_costs[i, j]
            if l and by_priority:  # not the agent's to undo
                continue
            left = vehicles[m - 1]
            while left > 0:
                taken = left
                if l:  # a lane has several arcs, cheapest first, if its loads differ in age
                    while spare.lane[a] < lanes[m - 1] or spare.loads[a] == 0:
                        a += 1
                    head, cost, taken = spare.head[a], spare.cost[a], min(left, spare.loads[a])
                    spare.loads[a] -= taken
                residual.held[head] += taken
                residual.used_tail[size], residual.used_head[size] = i, head
                residual.used_cost[size], residual.used_lane[size] = cost, lanes[m - 1]
                residual.used_next[size], residual.inflow_first[head] = residual.inflow_first[head], size
                size, left = size + 1, left - taken
    residual.used_first[origins] = size


@kernel_step
def _price_sink_arcs(residual: Residual, functions: PackedFunctions, scale: float) -> None:
    """Write each value node's ``up`` and ``down`` from its function's slopes at the count that it holds."""
    origins = len(residual.empty_costs)
    for f in range(len(functions.prices)):
        node, count = origins + f, residual.held[origins + f]
        s = segment_of(functions, f, count) if count else functions.first[f]
        residual.up[node], residual.down[node] = to_integer(functions.slopes[s], scale), FAR
        if count:
            residual.down[node] = -to_integer(functions.slopes[s - (functions.starts[s] == count)], scale)


@kernel_step
def _rank_places(network: Network, residual: Residual, lows: Ints, places: Ints) -> None:
    """Find the value nodes at which one more vehicle costs least, best first.

    It writes their locations into ``places`` and those costs into ``lows``, as many as fit.
    """
    origins = len(residual.empty_costs)
    for r in range(len(places)):
        lows[r] = FAR
    for v in range(len(network.entries) if len(places) else 0):
        r, low = len(places) - 1, residual.up[origins + v]
        if low < lows[r]:
            while r and lows[r - 1] > low:
                lows[r], places[r], r = lows[r - 1], places[r - 1], r - 1
            lows[r], places[r] = low, divide(network.entries[v], origins)[1]


@kernel_step
def _best_destination(network: Network, residual: Residual, t: int, i: int, lows: Ints, places: Ints) -> int:
    """Return the destination of origin i's empty move with the least cost plus ``up`` at its value node.

    On a large network it tries the cheapest moves and the best ``places`` of ``_rank_places`` in turn, and
    stops once no other can win. Failing that, it scans every destination.
    """
    costs, heads, up = residual.empty_costs[i], residual.empty_heads[i], residual.up
    best, j = costs[i] + up[np.uint32(heads[i])], i  # staying is the likeliest
    for r in range(len(places)):
        near = int(np.int64(network.empty_order[min(t, len(network.empty_order) - 1), i, r]))
        if costs[near] + lows[r] > best:
            return j
        for other in (near, places[r]):
            length = costs[np.uint64(other)] + up[np.uint32(heads[np.uint64(other)])]
            best, j = min(best, length), other if length < best else j
    for other in range(len(costs)):
        best = min(best, costs[other] + up[np.uint32(heads[other])])
    j = j if costs[j] + up[np.uint32(heads[j])] == best else 0
    while costs[j] + up[np.uint32(heads[j])] != best:
        j += 1
    return j


@kernel_step
def _find_exit(residual: Residual, i: int, j: int) -> None:
    """Write origin i's exit and its cost ``up``: the empty move to ``j``, or a better unserved load."""
    costs, heads, spare, up = residual.empty_costs[i], residual.empty_heads[i], residual.spare, residual.up
    best = costs[j] + up[np.uint32(heads[j])]
    head, lane = int(np.int64(heads[j])), (i * len(costs) + j) * (len(residual.money) // len(costs) ** 2)
    for a in range(spare.first[i], spare.first[i + 1]):
        if (spare.loads[a] > 0) & (spare.cost[a] + up[spare.head[a]] < best):
            best, head, lane = spare.cost[a] + up[spare.head[a]], spare.head[a], spare.lane[a]
    up[i], residual.exit_head[i], residual.exit_lane[i] = best, head, lane


@kernel
def residual_network(
    network: Network,
    t: int,
    problem: Problem,
    lanes: Ints,
    vehicles: Ints,
    money: Floats,
) -> Residual:
    """Return the residual network of ``problem`` after sending ``vehicles`` on ``lanes``.

    The moves must be feasible, include staying, and be in the environment's order. Paths will add up
    ``money``, (P, I, I, M): true costs, or another score of each move. The loads in ``problem.arcs`` are
    overwritten with those left unserved.
    """
    origins, nodes = network.costs.shape[1], len(problem.supply) + 1
    used, by_node = (
        np.empty((5, len(lanes) + len(problem.arcs.lane)), np.int64),
        np.zeros((7, nodes), np.int64),
    )
    for node in range(nodes):
        by_node[0, node] = -1
        by_node[1, node] = problem.supply[node] if origins <= node < nodes - 1 else 0
    residual = Residual(
        network.empty_costs[min(t, len(network.empty_costs) - 1)],
        network.empty_heads[min(t, len(network.empty_heads) - 1)],
        money[min(t, len(money) - 1)].ravel(),
        problem.arcs, np.empty(origins + 1, np.int64), used[0], used[1], used[2], used[3], used[4],
        by_node[0], by_node[1], by_node[2], by_node[3], by_node[4], by_node[5], by_node[6],
    )  # fmt: skip
    _list_used_moves(residual, lanes, vehicles, len(network.priority) > 0)
    _price_sink_arcs(residual, problem.functions, network.scale)
    ranked = np.empty((2, origins // 6 * (len(network.empty_order) > 0)), np.int64)
    _rank_places(network, residual, ranked[0], ranked[1])
    for i in range(origins):
        _find_exit(residual, i, _best_destination(network, residual, t, i, ranked[0], ranked[1]))
    columns, size = residual.columns, 0
    for v in range(len(network.entries)):
        has_no_slots = (
            v < origins
            and len(network.sites) > 0
            and network.sites[min(t, len(network.sites) - 1), CAPACITY, v] == 0
        )
        if residual.held[origins + v] or has_no_slots:
            columns[divide(network.entries[v], origins)[1]] = 1
    for j in range(origins):
        occupied, columns[size] = columns[j], j
        size += occupied
    return Residual(*residual[:-1], columns[:size])


@kernel_step
def entrance(
    network: Network, residual: Residual, problem: Problem, t: int, i: int, more: bool
) -> tuple[int, float]:
    """Return the node at which one vehicle ``more``, or one fewer, at origin i enters, and the cost so far.

    That is the origin itself, at no cost, unless a priority makes the vehicle take or drop a load. Then it is
    that load's value node, and the load's cost is added or saved.
    """
    lane = marginal_load(problem, i, more)
    if lane < 0:
        return i, 0.0
    return lane_head(network, t, lane), residual.money[lane] if more else -residual.money[lane]
