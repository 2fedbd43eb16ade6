"""The flow that shares each lane's loads among the kinds of vehicle.

A load that several kinds compete for is a node that holds the lane's count. A vehicle's flow ends there, so
its arrival cannot meet the value functions, and is priced on the arc instead. Every other move meets them as
in the one-kind problem.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...base.compiling import kernel, kernel_step
from ...base.limits import MAX_PERIODS
from ...scenario.cost_scale import COST_BITS
from ..network import BARRED, Network, arc_cost, arc_head, divide, to_integer
from ..problem import LoadArcs, Problem
from ..solver.graph import Graph
from ..value_functions import PackedFunctions, segment_of

_BEYOND_THE_LOADS = 3.0 * MAX_PERIODS * (1 << COST_BITS)
"""The integer cost of a load that is not there. It is above the difference of any two slopes."""
_VEHICLES_A_STEP = 16
"""A step may add one load to a choice, and one more for each so many vehicles. Many choices can reach one
value node, and each prices its arrivals as if it were alone, so long steps overshoot."""


class Choices(NamedTuple):
    """The loads that each position's vehicles may carry, in the order of the positions."""

    first: Ints  # position p owns first[p]:first[p + 1]
    offer: Ints  # the index of the lane among those that have loads
    lane: Ints  # flat index into an action
    head: Ints
    cost: Ints
    nodes: Ints  # by lane with loads: its number among those that kinds compete for, or -1


class Assignment(NamedTuple):
    """The first flow. Its nodes are those of the one-kind problem, and then the contested lanes."""

    problem: Problem
    choice: Ints  # by arc: the choice that it stands for


@kernel
def list_choices(network: Network, t: int, supply: Ints, lanes: Ints, loads: Ints, spare: int) -> Choices:
    """Return the choices of the positions that have vehicles, if each had ``spare`` more, which is 0 or 1.

    A lane is contested if several kinds may carry its loads, and together have more vehicles than that.
    """
    positions, count, modes = network.costs.shape[1:]
    width, first = count * modes, np.empty(positions + 1, np.int64)
    table, takers = (
        np.empty((4, positions // count * len(lanes)), np.int64),
        np.zeros((3, len(lanes)), np.int64),
    )
    size = k = 0
    for p in range(positions):
        first[p], i = size, p % count
        k = k if i else 0
        while k < len(lanes) and lanes[k] < (i + 1) * width:
            j, l = divide(lanes[k] - i * width, modes)
            cost = arc_cost(network, t, p, j, l) if supply[p] + spare > 0 and loads[k] > 0 else BARRED
            if l > 0 and cost < BARRED:
                table[0, size], table[1, size] = k, (p * count + j) * modes + l
                table[2, size], table[3, size] = arc_head(network, t, p, j, l), cost
                takers[0, k], takers[1, k], size = takers[0, k] + 1, takers[1, k] + supply[p], size + 1
            k += 1
    first[positions], contested = size, 0
    for k in range(len(lanes)):
        takers[2, k] = contested if takers[0, k] > 1 and takers[1, k] + spare > loads[k] else -1
        contested += takers[2, k] >= 0
    return Choices(first, table[0, :size], table[1, :size], table[2, :size], table[3, :size], takers[2])


@kernel
def _with_load_nodes(functions: PackedFunctions, nodes: Ints, loads: Ints, scale: float) -> PackedFunctions:
    """Return the functions with one more for each contested lane, which is free up to the lane's loads."""
    count, start, added = len(functions.prices), functions.first[0], 0
    for k in range(len(nodes)):
        added += nodes[k] >= 0
    size = functions.first[count] - start
    first, prices = np.empty(count + added + 1, np.int64), np.zeros(count + added)
    starts, slopes = np.zeros(size + 2 * added, np.int32), np.zeros(size + 2 * added)
    for f in range(count):
        first[f], prices[f] = functions.first[f] - start, functions.prices[f]
    for s in range(size):
        starts[s], slopes[s] = functions.starts[start + s], functions.slopes[start + s]
    for k in range(len(nodes)):
        if nodes[k] >= 0:
            first[count + nodes[k]] = s = size + 2 * nodes[k]
            starts[s + 1], slopes[s + 1] = loads[k], _BEYOND_THE_LOADS / scale
    first[count + added] = len(starts)
    return PackedFunctions(first, starts, slopes, prices)


@kernel
def _at_typical_prices(functions: PackedFunctions) -> PackedFunctions:
    """Return linear functions whose slopes are the prices of ``functions``."""
    first = np.empty(len(functions.first), np.int64)
    for f in range(len(first)):
        first[f] = f
    return PackedFunctions(first, np.zeros(len(first), np.int32), functions.prices, functions.prices)


@kernel_step
def _slope(functions: PackedFunctions, f: int, count: int, scale: float) -> int:
    return to_integer(functions.slopes[segment_of(functions, f, count)], scale)


@kernel_step
def _add_arc(arcs: Ints, size: int, choice: int, lane: int, head: int, cost: int, room: int) -> int:
    arcs[0, size], arcs[1, size], arcs[2, size], arcs[3, size], arcs[4, size] = lane, head, cost, room, choice
    return size + 1


@kernel
def pose_assignment(
    base: Problem, scale: float, choices: Choices, loads: Ints, carried: Ints, counts: Ints, start: Ints
) -> Assignment:
    """Return the first flow, given the problem ``base`` that has no loads.

    If ``counts`` is empty, every arrival costs the typical price of its value node. Otherwise the flow is a
    small step from a plan, whose vehicles by value node and by choice are ``counts`` and ``carried``. A
    choice may then keep its contested loads at the slope of its node's last vehicle, and take a few more at
    that of the next. ``start`` has the node prices of an earlier such flow, or is empty. It only saves time.
    """
    origins, values = len(choices.first) - 1, len(base.functions.prices)
    functions = base.functions if len(counts) else _at_typical_prices(base.functions)
    extended = _with_load_nodes(functions, choices.nodes, loads, scale)
    supply, first = np.zeros(origins + len(extended.prices), np.int64), np.empty(origins + 1, np.int64)
    for node in range(origins + values):
        supply[node] = base.supply[node]
    for node in range(origins + values, len(start)):
        extended.prices[node - origins] = start[node] / scale
    arcs, size = np.empty((5, 2 * len(choices.head)), np.int64), 0
    for p in range(origins):
        first[p] = size
        for c in range(choices.first[p], choices.first[p + 1]):
            lane, head, cost, k = choices.lane[c], choices.head[c], choices.cost[c], choices.offer[c]
            f, node = head - origins, origins + values + choices.nodes[k]
            if choices.nodes[k] < 0:
                size = _add_arc(arcs, size, c, lane, head, cost, loads[k])
            elif len(counts) == 0:
                size = _add_arc(arcs, size, c, lane, node, cost + _slope(functions, f, 0, scale), loads[k])
            else:
                supply[head] += carried[c]
                if carried[c] > 0:
                    kept = cost + _slope(functions, f, counts[f] - 1, scale)
                    size = _add_arc(arcs, size, c, lane, node, kept, carried[c])
                added = cost + _slope(functions, f, counts[f], scale)
                size = _add_arc(arcs, size, c, lane, node, added, 1 + supply[p] // _VEHICLES_A_STEP)
    first[origins] = size
    listed = LoadArcs(first, arcs[0, :size], arcs[1, :size], arcs[2, :size], arcs[3, :size])
    return Assignment(Problem(supply, listed, extended, base.served, base.edges), arcs[4, :size])


@kernel
def share_out(assignment: Assignment, graph: Graph, choices: Choices, loads: Ints) -> Ints:
    """Return the most loads that each choice may take, from the solved first flow.

    Contested loads that it leaves go to the kinds that came nearest to taking them, as far as those have
    vehicles.
    """
    arcs, supply, size = assignment.problem.arcs, assignment.problem.supply, len(choices.offer)
    shares, left, last = np.zeros(size, np.int64), loads.copy(), np.zeros(len(loads), np.int64)
    regret, idle, before = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    for p in range(len(choices.first) - 1):
        for c in range(choices.first[p], choices.first[p + 1]):
            regret[c], idle[c] = BARRED, supply[p]
            before[c], last[choices.offer[c]] = last[choices.offer[c]], c + 1  # a list of each lane's choices
        for a in range(arcs.first[p], arcs.first[p + 1]):
            c, taken = assignment.choice[a], graph.room[2 * a + 1]
            shares[c], idle[c] = shares[c] + taken, idle[c] - taken
            left[choices.offer[c]] -= taken
            if graph.room[2 * a] > 0:
                regret[c] = min(regret[c], arcs.cost[a] - graph.price[p])
    for k in range(len(loads)):
        while left[k] > 0:
            best, c = -1, last[k] - 1
            while c >= 0:
                best = c if idle[c] > 0 and (best < 0 or regret[c] <= regret[best]) else best
                c = before[c] - 1
            if best < 0:
                break
            given = min(left[k], idle[best])
            shares[best], idle[best], left[k] = shares[best] + given, 0, left[k] - given
    return shares
