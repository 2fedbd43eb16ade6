"""The backward recursion over pairs that gives Θ and the exact Ψ. docs/sensitivity.md has the proof.

A pair table has a row for each state entry, which has a vehicle more, and a column for each entry that holds
vehicles, which has one fewer. The last row and column stand for none.
"""

from typing import NamedTuple

import numpy as np

from ...checks.arrays import Floats, Ints
from ...runtime.compiled import inner, kernel
from ..network import FAR, Network, arc_cost, arc_head
from ..problem import pose
from ..values import Functions, row_of
from .paths import Paths, new_paths, tree_from, tree_to_sink
from .residual import Residual, residual_network


class PairTable(NamedTuple):
    """Θ_t over the whole state."""

    costs: Floats  # (K * I + 1, columns)
    columns: Ints  # (K * I + 1,) by entry: its column, if it has one


class LoadCosts(NamedTuple):
    """One period's Ψ+, Ψ-, equation (11) and forced Ψ, each (I, I, M)."""

    plus: Floats
    minus: Floats
    separable: Floats
    forced: Floats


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
def _pair_cost(network: Network, later: PairTable, route: Route, gained: int, lost: int) -> float:
    """The true cost of a path and of what follows. ``gained`` and ``lost`` are entries that pass it by."""
    if route.gained < len(network.entries):
        gained = network.entries[route.gained]
    if route.lost < len(network.entries):
        lost = network.entries[route.lost]
    return route.money + later.costs[gained, later.columns[lost]]


@inner
def _node_of(network: Network, entry: int, sink: int) -> tuple[int, int]:
    """A state entry's node. If it has none, the sink and the entry of the next state that it becomes."""
    origins, none = network.costs.shape[1], len(network.nodes)
    if entry < origins or entry == none:
        return entry if entry < origins else sink, none
    node = int(np.int64(network.nodes[entry - origins]))
    return (node, none) if node >= 0 else (sink, entry - origins)


@inner
def _fill_pairs(
    network: Network, residual: Residual, hubs: HubPaths, held: Ints, later: PairTable, costs: Floats
) -> None:
    sink = hubs.length.shape[1] - 1
    for a in range(len(costs)):
        source, gained = _node_of(network, a, sink)
        for column in range(len(held)):
            target, lost = _node_of(network, held[column], sink)
            costs[a, column] = _pair_cost(
                network, later, _route(residual, hubs, source, target), gained, lost
            )


@inner
def _fill_loads(
    network: Network,
    residual: Residual,
    hubs: HubPaths,
    t: int,
    demand: Ints,
    later: PairTable,
    psi: LoadCosts,
) -> None:
    origins, modes, none, spare = demand.shape[0], demand.shape[2], len(network.nodes), residual.spare
    neither = len(network.entries)
    for i in range(origins):
        a = spare.first[i]
        for j in range(origins):
            for l in range(modes):
                psi.plus[i, j, l] = psi.separable[i, j, l] = 0.0
                psi.minus[i, j, l], psi.forced[i, j, l] = 0.0 if demand[i, j, l] > 0 else np.nan, np.nan
                a += demand[i, j, l] > 0
                if l == 0 or residual.used_first[i] == residual.used_first[i + 1]:
                    continue
                head, money = arc_head(network, t, i, j, l), residual.money[(i * origins + j) * modes + l]
                back = _route(residual, hubs, head, i)
                psi.forced[i, j, l] = money + _pair_cost(network, later, back, none, none)
                if demand[i, j, l] > 0 and spare.loads[a - 1] > 0:
                    continue
                if arc_cost(network, t, i, j, l) + back.length < 0:
                    psi.plus[i, j, l], psi.separable[i, j, l] = psi.forced[i, j, l], money + back.money
                    if back.gained != back.lost:
                        psi.separable[i, j, l] += _pair_cost(
                            network, later, Route(0, 0.0, back.gained, neither), none, none
                        )
                        psi.separable[i, j, l] += _pair_cost(
                            network, later, Route(0, 0.0, neither, back.lost), none, none
                        )
                if demand[i, j, l] > 0:
                    psi.minus[i, j, l] = (
                        _pair_cost(network, later, _route(residual, hubs, i, head), none, none) - money
                    )


@kernel
def pair_step(
    network: Network, values: Functions, money: Floats, t: int, state: Ints, lanes: Ints, loads: Ints,
    moved: Ints, vehicles: Ints, later: PairTable, held: Ints, costs: Floats, demand: Ints, psi: LoadCosts,
) -> bool:  # fmt: skip
    """From period t + 1's pair table ``later``, fill the ``costs`` of period t's, whose columns are ``held``.

    Unless the dense ``demand`` is empty, fill ``psi`` too. Returns False if the moves are not optimal.
    """
    functions, problem = row_of(values, t + 1, len(network.entries)), pose(network, t, state, lanes, loads)
    residual = residual_network(network, functions, t, problem, moved, vehicles, money)
    origins, nodes = network.costs.shape[1], len(problem.supply) + 1
    to_sink, waiting = new_paths(nodes), np.empty(origins + 1, np.int64)
    if not tree_to_sink(residual, to_sink):
        return False
    table = np.empty((3, origins + 1, nodes), np.int64)
    hubs = HubPaths(table[0], np.empty((origins + 1, nodes)), table[1], table[2])
    for hub in range(origins + 1):
        paths = Paths(hubs.length[hub], hubs.money[hub], hubs.gained[hub], hubs.lost[hub])
        tree_from(residual, to_sink.length, hub if hub < origins else nodes - 1, paths, waiting)
    _fill_pairs(network, residual, hubs, held, later, costs)
    _fill_loads(network, residual, hubs, t, demand, later, psi)
    return True
