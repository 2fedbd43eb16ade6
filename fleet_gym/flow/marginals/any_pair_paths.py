"""Shortest paths between any two nodes, from a tree at each origin and at the sink."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ..network import FAR
from ..problem import LoadArcs
from .residual_network import Residual
from .shortest_path_trees import PathTree, tree_from


class HubPaths(NamedTuple):
    """The shortest paths from every hub, which is an origin or the sink.

    The fields are those of ``PathTree``, each (I + 1, nodes). The last row is the sink's.
    """

    length: Ints
    money: Floats
    gained: Ints
    lost: Ints


class Route(NamedTuple):
    """One shortest path, with the fields of ``PathTree``."""

    length: int
    money: float
    gained: int
    lost: int


@kernel_step
def _list_shortcuts(residual: Residual, to_sink: Ints, from_sink: Ints, arcs: LoadArcs) -> None:
    """Write into ``arcs`` the empty moves and unserved loads that may lie on a shortest path.

    Those are the ones that cost no more than going from their origin to the sink, and from there to their
    head.
    """
    origins, spare, size = len(residual.empty_costs), residual.spare, 0
    modes = len(residual.money) // origins**2
    for i in range(origins):
        arcs.first[i] = size
        for j in residual.columns:
            head, cost = residual.empty_heads[i, j], residual.empty_costs[i, j]
            arcs.lane[size], arcs.head[size], arcs.cost[size] = (i * origins + j) * modes, head, cost
            size += cost <= to_sink[i] + from_sink[head]
        for a in range(spare.first[i], spare.first[i + 1]):
            arcs.lane[size], arcs.head[size], arcs.cost[size] = spare.lane[a], spare.head[a], spare.cost[a]
            size += (spare.loads[a] > 0) & (spare.cost[a] <= to_sink[i] + from_sink[spare.head[a]])
    arcs.first[origins] = size
    for a in range(size):
        arcs.loads[a] = 1


@kernel
def hub_paths(residual: Residual, to_sink: Ints) -> HubPaths:
    """Return the shortest paths from each origin and from the sink, given each node's length ``to_sink``.

    The sink's tree is found first. It rules out most arcs, and the origins' trees scan only the rest.
    """
    origins, nodes = len(residual.empty_costs), len(to_sink)
    table, waiting = np.empty((3, origins + 1, nodes), np.int64), np.empty(origins + 1, np.int64)
    hubs = HubPaths(table[0], np.empty((origins + 1, nodes)), table[1], table[2])
    for hub in range(origins, -1, -1):
        paths = PathTree(hubs.length[hub], hubs.money[hub], hubs.gained[hub], hubs.lost[hub])
        tree_from(residual, to_sink, hub if hub < origins else nodes - 1, paths, waiting)
        if hub == origins:
            room = np.empty((4, origins * len(residual.columns) + len(residual.spare.lane) + 1), np.int64)
            arcs = LoadArcs(np.empty(origins + 1, np.int64), room[0], room[1], room[2], room[3])
            _list_shortcuts(residual, to_sink, paths.length, arcs)
            residual = Residual(*residual[:3], arcs, *residual[4:-1], residual.columns[:0])
    return hubs


@kernel_step
def shortest_route(residual: Residual, hubs: HubPaths, a: int, b: int) -> Route:
    """Return the shortest path from node ``a`` to node ``b``. Its length is FAR if there is none.

    A path from a hub is looked up. One from a value node first steps to a hub: on to the sink, or back to an
    origin by undoing a move that arrives at ``a``.
    """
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
