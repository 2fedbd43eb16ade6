"""One period's instance of problem (7), as the solvers and the trees read it."""

from typing import NamedTuple

import numpy as np

from ..checks.arrays import Ints
from ..runtime.compiled import inner, kernel
from .network import Network, arc_cost, arc_head, divide


class LoadArcs(NamedTuple):
    """One period's lanes with loads, grouped by origin."""

    first: Ints  # (I + 1,) origin i owns first[i]:first[i + 1]
    lane: Ints  # flat index into (I, I, M)
    head: Ints
    cost: Ints
    loads: Ints


class Problem(NamedTuple):
    """What changes from one decision to the next."""

    supply: Ints  # by node: the vehicles to send from an origin, or already bound for a value node
    arcs: LoadArcs


@inner
def _list_loads(network: Network, t: int, lanes: Ints, loads: Ints, arcs: LoadArcs) -> None:
    count, modes = network.costs.shape[1], network.costs.shape[3]
    width, size, k = count * modes, 0, 0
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
def pose(network: Network, t: int, state: Ints, lanes: Ints, loads: Ints) -> Problem:
    """The problem of a flat ``state`` and the ``loads`` on rising ``lanes``."""
    origins, table = network.costs.shape[1], np.empty((4, len(lanes)), np.int64)
    supply = np.empty(origins + len(network.entries), np.int64)
    for i in range(origins):
        supply[i] = state[i]
    for v in range(len(network.entries)):
        entry = origins + network.entries[v]
        supply[origins + v] = state[entry] if entry < len(state) else 0
    arcs = LoadArcs(np.empty(origins + 1, np.int64), table[0], table[1], table[2], table[3])
    _list_loads(network, t, lanes, loads, arcs)
    return Problem(supply, arcs)
