"""The residual network of one period's solution of (7)."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Ints
from ..compiled import inner, kernel
from .network import FAR, LoadArcs, Network, load_arcs, to_integer
from .values import ValueFunctions, segment_of


class Residual(NamedTuple):
    """The arcs along which a solution can change. Every empty move has room, so those are not listed."""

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
    up: Ints  # by node: the cost of one more vehicle to the sink
    down: Ints  # by node: the cost of one fewer, FAR if it has none


@inner
def _use(residual: Residual, size: int, i: int, head: int, cost: int, lane: int) -> int:
    residual.used_tail[size], residual.used_head[size] = i, head
    residual.used_cost[size], residual.used_lane[size] = cost, lane
    residual.used_next[size], residual.inflow_first[head] = residual.inflow_first[head], size
    return size + 1


@inner
def _list_used_moves(residual: Residual, state: Ints, action: Ints, counts: Ints) -> None:
    origins, spare, size = len(residual.empty_costs), residual.spare, 0
    modes = len(action) // (origins * origins)
    for i in range(origins):
        residual.used_first[i], left = size, state[i]
        for a in range(spare.first[i], spare.first[i + 1]):
            vehicles = action[spare.lane[a]]
            if vehicles > 0:
                spare.loads[a] -= vehicles
                counts[spare.head[a]] += vehicles
                left -= vehicles
                size = _use(residual, size, i, spare.head[a], spare.cost[a], spare.lane[a])
        for step in range(origins):
            if left == 0:
                break
            j = i + step if i + step < origins else i + step - origins  # staying is the likeliest
            lane, head = (i * origins + j) * modes, int(np.int64(residual.empty_heads[i, j]))
            if action[lane] > 0:
                counts[head] += action[lane]
                left -= action[lane]
                size = _use(residual, size, i, head, residual.empty_costs[i, j], lane)
    residual.used_first[origins] = size


@inner
def _price_sink_arcs(residual: Residual, values: ValueFunctions, t: int, scale: float, counts: Ints) -> None:
    origins = len(residual.empty_costs)
    for node in range(origins, len(counts) - 1):
        entry, count = node - origins, counts[node]
        s = segment_of(values, t, entry, count)
        residual.up[node] = to_integer(values.slopes[t, entry, s], scale)
        if s > 0 and values.starts[t, entry, s] == count:
            s -= 1
        residual.down[node] = -to_integer(values.slopes[t, entry, s], scale) if count else FAR


@kernel
def residual_network(
    network: Network, values: ValueFunctions, t: int, state: Ints, demand: Ints, action: Ints, money: Floats
) -> Residual:
    """The residual network of a feasible ``action`` that has staying filled in.

    Paths add up ``money``, (P, I, I, M): the true costs, or any other score of a move.
    """
    origins, entries = state.shape[1], state.ravel()
    spare, nodes = load_arcs(network, t, demand.ravel()), origins + state.size + 1
    used = np.empty((5, len(spare.lane) + min(origins * origins, state[0].sum())), np.int64)
    by_node = np.zeros((4, nodes), np.int64)
    counts = by_node[3]
    for node in range(nodes):
        by_node[0, node] = -1
        counts[node] = entries[node] if origins <= node < len(entries) else 0
    residual = Residual(
        network.empty_costs[min(t, len(network.empty_costs) - 1)],
        network.empty_heads[min(t, len(network.empty_heads) - 1)],
        money[min(t, len(money) - 1)].ravel(),
        spare, np.empty(origins + 1, np.int64), used[0], used[1], used[2], used[3], used[4],
        by_node[0], by_node[1], by_node[2],
    )  # fmt: skip
    _list_used_moves(residual, entries, action.ravel(), counts)
    _price_sink_arcs(residual, values, t + 1, network.scale, counts)
    return residual
