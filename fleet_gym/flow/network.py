"""The fixed part of problem (7): integer arc costs with ties broken, and where each arc arrives.

Nodes are numbered origins first (I), then the value nodes, then the sink. There is a value node for each
entry ``k * I + j`` of the next state at which some move arrives, and for all with k = 0. A vehicle in
transit at entry ``s`` of the present state is a supply at the value node of entry ``s - I``, if there is one.

With A kinds of vehicle, the origins are the A * I positions of ``KernelArrays``, and a row of the state has
as many entries. A move still has only I destinations, so the tables are then not square.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Ints
from ..base.compiling import kernel, kernel_step
from ..base.hashing import splitmix64
from ..scenario.cost_scale import COST_BITS, TIE_BITS, net_costs
from ..scenario.scenario import Scenario

FAR = 1 << 62
"""Longer than any path."""
BARRED = 1 << 60
"""The cap on integer costs. No value function can make a move of this cost worth taking."""
UNLIMITED = 1 << 30
"""More than any flow."""
_SMALL_NETWORK = 100
"""Up to this many locations, scanning every destination is quicker than searching them in order of cost."""


class Network(NamedTuple):
    """A scenario's costs and travel times as arcs, in the form that the kernels read.

    A period axis P has length T, or 1 if nothing varies from period to period.
    """

    costs: Floats  # (P, I, I, M) true costs, less those of losing the loads
    times: Ints  # (P, I, I, M)
    empty_costs: Ints  # (P, I, I) integer costs of mode 0
    empty_heads: Indices  # (P, I, I) the nodes at which they arrive
    empty_order: Indices  # (P, I, I) each origin's destinations, cheapest first; P is 0 on a small network
    entries: Ints  # by value node, from 0: its entry of the next state
    nodes: Indices  # (K * I,) by entry of the next state: its node, or -1
    priority: Floats  # as in KernelArrays
    sites: Floats
    periods: int
    scale: float  # integer cost per unit of money


@kernel
def tie_break(i: int, j: int, l: int) -> int:
    """Return the small fixed amount that is added to the cost of move (i, j, l), so that no two plans tie.

    It is a hash of the indices, and 0 for staying. Saved agents and episodes depend on these exact values.
    """
    if i == j and l == 0:
        return 0
    return max(1, int(np.int64(splitmix64(np.uint64((i << 42) | (j << 26) | l)) >> np.uint64(64 - TIE_BITS))))


@kernel_step
def to_integer(money: float, scale: float) -> int:
    """Return an amount of money in the solver's integer units."""
    return int(np.rint(money * scale))


@kernel_step
def arc_cost(network: Network, t: int, i: int, j: int, l: int) -> int:
    """Return the integer cost of move (i, j, l) in period ``t`` with its tie-break, or BARRED if too high."""
    money = network.costs[min(t, len(network.costs) - 1), i, j, l]
    if money * network.scale >= BARRED:
        return BARRED
    stays = l == 0 and i % network.costs.shape[2] == j
    return to_integer(money, network.scale) + (0 if stays else tie_break(i, j, l))


@kernel_step
def arc_head(network: Network, t: int, i: int, j: int, l: int) -> int:
    """Return the value node at which move (i, j, l) of period ``t`` arrives."""
    k = network.times[min(t, len(network.times) - 1), i, j, l] - 1
    node = int(np.int64(network.nodes[k * network.times.shape[2] + j]))
    return node if node >= 0 else network.times.shape[1] + j  # a forbidden move needs no node of its own


@kernel_step
def lane_head(network: Network, t: int, lane: int) -> int:
    """Return the value node at which a move on the flat ``lane`` arrives in period ``t``."""
    pair, l = divide(lane, network.times.shape[3])
    i, j = divide(pair, network.times.shape[2])
    return arc_head(network, t, i, j, l)


@kernel
def _fill_empty_arcs(network: Network) -> None:
    """Write ``network.empty_costs`` and ``network.empty_heads`` from its costs and travel times."""
    for t, i, j in np.ndindex(network.empty_costs.shape):
        network.empty_costs[t, i, j] = arc_cost(network, t, i, j, 0)
    for t, i, j in np.ndindex(network.empty_heads.shape):
        network.empty_heads[t, i, j] = arc_head(network, t, i, j, 0)


def build_network(scenario: Scenario, unit: float) -> Network:
    """Return the scenario's network, with costs scaled so that ``unit`` of money becomes 2**46."""
    tables, count, kinds = scenario.move_tables, scenario.n_locations, scenario.n_kinds
    costs, times = net_costs(tables), tables.times
    reached = np.zeros((scenario.longest_trip * kinds, count), bool)
    reached[:kinds] = True
    arrival_rows = np.where(np.isinf(costs).all(axis=0), 0, times - 1)  # a forbidden lane adds no entry
    reached[arrival_rows, np.arange(count)[:, None]] = True
    nodes = np.where(reached.ravel(), kinds * count + np.cumsum(reached) - 1, -1).astype(np.int32)

    def empty_table(array: np.ndarray, dtype: type) -> np.ndarray:
        varies = (array[..., 0] != array[:1, ..., 0]).any()
        return np.zeros((len(array) if varies else 1, *array.shape[1:3]), dtype)

    scale = 2.0**COST_BITS / unit
    _, _, _, priority, sites, periods = tables
    empties = empty_table(costs, np.int64), empty_table(times, np.int32), np.zeros((0, 0, 0), np.int32)
    network = Network(costs, times, *empties, np.flatnonzero(reached), nodes, priority, sites, periods, scale)
    _fill_empty_arcs(network)
    if count <= _SMALL_NETWORK:
        return network
    return network._replace(empty_order=network.empty_costs.argsort(axis=2).astype(np.int32))


@kernel_step
def divide(number: int, divisor: int) -> tuple[int, int]:
    """Return ``divmod(number, divisor)``, computed in 32 unsigned bits, which is several times faster."""
    quotient = int(np.int64(np.uint32(number) // np.uint32(divisor)))
    return quotient, number - quotient * divisor
