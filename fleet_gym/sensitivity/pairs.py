"""The backward recursion over pairs that gives Θ and the exact Ψ. docs/sensitivity.md has the proof.

A pair table is indexed by two state entries: the one with a vehicle more, and the one with a vehicle fewer.
Index K * I stands for none.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import inner, kernel
from ..flow.network import FAR, Network, arc_cost, arc_head
from ..flow.residual import Residual, residual_network
from ..flow.trees import Paths, new_paths, tree_from, tree_to_sink
from ..flow.values import ValueFunctions


class HubPaths(NamedTuple):
    """``Paths`` from each origin and then from the sink: every field is (I + 1, nodes)."""

    length: Ints
    money: Floats
    gained: Ints
    lost: Ints


class Route(NamedTuple):
    """One shortest path, with the fields of ``Paths``."""

    length: int
    money: float
    gained: int
    lost: int


@inner
def _route(residual: Residual, hubs: HubPaths, a: int, b: int) -> Route:
    """The shortest path a -> b. From a value node it begins with a step to the sink or back to an origin."""
    origins, sink = len(hubs.length) - 1, hubs.length.shape[1] - 1
    none = sink - origins
    if a == b:
        return Route(0, 0.0, none, none)
    if a < origins or a == sink:
        hub = min(a, origins)
        return Route(hubs.length[hub, b], hubs.money[hub, b], hubs.gained[hub, b], hubs.lost[hub, b])
    best = Route(FAR, 0.0, none, none)
    if hubs.length[origins, b] != FAR:
        length = residual.up[a] + hubs.length[origins, b]
        best = Route(length, hubs.money[origins, b], a - origins, hubs.lost[origins, b])
    arc = residual.inflow_first[a]
    while arc >= 0:
        i = residual.used_tail[arc]
        if hubs.length[i, b] != FAR and hubs.length[i, b] - residual.used_cost[arc] < best.length:
            money = hubs.money[i, b] - residual.money[residual.used_lane[arc]]
            best = Route(
                hubs.length[i, b] - residual.used_cost[arc], money, hubs.gained[i, b], hubs.lost[i, b]
            )
        arc = residual.used_next[arc]
    return best


@inner
def _fill_pairs(residual: Residual, hubs: HubPaths, state: Ints, later: Floats, pairs: Floats) -> None:
    none, sink = len(state), hubs.length.shape[1] - 1
    for a in range(none + 1):
        for b in range(none + 1):
            if a == b or b == none or state[b] > 0:
                route = _route(residual, hubs, sink if a == none else a, sink if b == none else b)
                pairs[a, b] = route.money + later[route.gained, route.lost]
            else:
                pairs[a, b] = np.nan


@inner
def _fill_loads(
    network: Network, residual: Residual, hubs: HubPaths, t: int, demand: Ints, action: Ints, later: Floats,
    plus: Floats, minus: Floats, separable: Floats, forced: Floats,
) -> None:  # fmt: skip
    origins, modes, none = demand.shape[0], demand.shape[2], len(later) - 1
    for i in range(origins):
        for j in range(origins):
            for l in range(modes):
                plus[i, j, l] = separable[i, j, l] = 0.0
                minus[i, j, l] = 0.0 if demand[i, j, l] > 0 else np.nan
                forced[i, j, l] = np.nan
                if l == 0:
                    continue
                head, money = arc_head(network, t, i, j, l), residual.money[(i * origins + j) * modes + l]
                back = _route(residual, hubs, head, i)
                if back.length != FAR:
                    forced[i, j, l] = money + back.money + later[back.gained, back.lost]
                if action[i, j, l] < demand[i, j, l]:
                    continue
                if back.length != FAR and arc_cost(network, t, i, j, l) + back.length < 0:
                    plus[i, j, l] = forced[i, j, l]
                    separable[i, j, l] = money + back.money
                    if back.gained != back.lost:
                        separable[i, j, l] += later[back.gained, none] + later[none, back.lost]
                if demand[i, j, l] > 0:
                    detour = _route(residual, hubs, i, head)
                    minus[i, j, l] = detour.money - money + later[detour.gained, detour.lost]


@kernel
def pair_step(
    network: Network, values: ValueFunctions, t: int, state: Ints, demand: Ints, action: Ints, money: Floats,
    later: Floats, pairs: Floats, plus: Floats, minus: Floats, separable: Floats, forced: Floats,
) -> bool:  # fmt: skip
    """From period t + 1's pair table ``later``, fill period t's ``pairs``, Ψ+, Ψ-, (11) and the forced Ψ.

    Returns False if ``action`` is not the optimum of (7).
    """
    residual = residual_network(network, values, t, state, demand, action, money)
    origins = state.shape[1]
    nodes = origins + state.size + 1
    to_sink, waiting = new_paths(nodes), np.empty(origins + 1, np.int64)
    if not tree_to_sink(residual, to_sink):
        return False
    table = np.empty((3, origins + 1, nodes), np.int64)
    hubs = HubPaths(table[0], np.empty((origins + 1, nodes)), table[1], table[2])
    for hub in range(origins + 1):
        paths = Paths(hubs.length[hub], hubs.money[hub], hubs.gained[hub], hubs.lost[hub])
        tree_from(residual, to_sink.length, hub if hub < origins else nodes - 1, paths, waiting)
    _fill_pairs(residual, hubs, state.ravel(), later, pairs)
    _fill_loads(network, residual, hubs, t, demand, action, later, plus, minus, separable, forced)
    return True
