"""The fixed part of problem (7): integer arc costs with ties broken, and where each arc arrives.

Nodes are numbered origins first (I), then the value nodes, then the sink. There is a value node for each
entry ``k * I + j`` of the next state at which some move arrives, and for all with k = 0. A vehicle in
transit at entry ``s`` of the present state is a supply at the value node of entry ``s - I``, if there is one.
"""

from typing import NamedTuple

import numpy as np

from ..checks.arrays import Floats, Indices, Ints
from ..runtime.compiled import inner, kernel
from ..scenario.core import Scenario
from ..scenario.costs import COST_BITS, TIE_BITS

FAR = 1 << 62
"""Longer than any path."""
BARRED = 1 << 60
"""The integer cost of a move that no value function can make worth while. Dearer ones are cut to it."""
UNLIMITED = 1 << 30
"""More than any flow."""


class Network(NamedTuple):
    """A scenario as the kernels read it. A period axis P has length 1 if nothing varies, else T."""

    costs: Floats  # (P, I, I, M) true costs
    times: Ints  # (P, I, I, M)
    empty_costs: Ints  # (P, I, I) integer costs of mode 0
    empty_heads: Indices  # (P, I, I) the nodes at which they arrive
    entries: Ints  # by value node, from 0: its entry of the next state
    nodes: Indices  # (K * I,) by entry of the next state: its node, or -1
    scale: float  # integer cost per unit of money


@kernel
def tie_break(i: int, j: int, l: int) -> int:
    """The fixed amount added to arc (i, j, l): SplitMix64's mixing of its indices, and 0 for staying.

    Saved agents and episodes depend on these exact values.
    """
    if i == j and l == 0:
        return 0
    z = np.uint64((i << 42) | (j << 26) | l) + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return max(1, int(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(64 - TIE_BITS))))


@inner
def to_integer(money: float, scale: float) -> int:
    """Money in the solver's units."""
    return int(np.rint(money * scale))


@inner
def arc_cost(network: Network, t: int, i: int, j: int, l: int) -> int:
    """The integer cost of a move."""
    money = network.costs[min(t, len(network.costs) - 1), i, j, l]
    return (
        BARRED if money * network.scale >= BARRED else to_integer(money, network.scale) + tie_break(i, j, l)
    )


@inner
def arc_head(network: Network, t: int, i: int, j: int, l: int) -> int:
    """The value node at which a move arrives."""
    k = network.times[min(t, len(network.times) - 1), i, j, l] - 1
    return int(np.int64(network.nodes[k * network.times.shape[1] + j]))


@kernel
def _fill_empty_arcs(network: Network) -> None:
    for t, i, j in np.ndindex(network.empty_costs.shape):
        network.empty_costs[t, i, j] = arc_cost(network, t, i, j, 0)
    for t, i, j in np.ndindex(network.empty_heads.shape):
        network.empty_heads[t, i, j] = arc_head(network, t, i, j, 0)


def build_network(scenario: Scenario, unit: float) -> Network:
    """Prepare a scenario for the kernels, with ``unit`` as 2**46."""
    costs, times, count = scenario.tables.costs, scenario.tables.times, scenario.n_locations
    reached = np.zeros((scenario.longest_trip, count), bool)
    reached[0] = reached[times - 1, np.arange(count)[:, None]] = True
    nodes = np.where(reached.ravel(), count + np.cumsum(reached) - 1, -1).astype(np.int32)

    def empty_table(array: np.ndarray, dtype: type) -> np.ndarray:
        varies = (array[..., 0] != array[:1, ..., 0]).any()
        return np.zeros((len(array) if varies else 1, *array.shape[1:3]), dtype)

    scale = 2.0**COST_BITS / unit
    empties = empty_table(costs, np.int64), empty_table(times, np.int32)
    network = Network(costs, times, *empties, np.flatnonzero(reached), nodes, scale)
    _fill_empty_arcs(network)
    return network


@inner
def divide(number: int, divisor: int) -> tuple[int, int]:
    """``divmod`` for counts, in 32 unsigned bits, where it is several times faster."""
    quotient = int(np.int64(np.uint32(number) // np.uint32(divisor)))
    return quotient, number - quotient * divisor
