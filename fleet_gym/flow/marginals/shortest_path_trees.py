"""Shortest-path trees in a residual network: the paper's flow-augmenting and flow-decreasing trees."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ..network import FAR
from .residual_network import Residual


class PathTree(NamedTuple):
    """Shortest paths, one for each node. A path changes the next state only where it crosses the sink."""

    length: Ints  # in integer costs, value functions included; FAR if there is no path
    money: Floats  # the true cost of its moves
    gained: Ints  # the value node, from 0, with one vehicle more, or their number for none
    lost: Ints  # likewise, the one with one fewer


@kernel
def new_paths(nodes: int) -> PathTree:
    """Return an uninitialised tree for a network of so many ``nodes``."""
    table = np.empty((3, nodes), np.int64)
    return PathTree(table[0], np.empty(nodes), table[1], table[2])


@kernel_step
def _extend(paths: PathTree, node: int, via: int, length: int, money: float) -> None:
    """Make the path of ``node`` that of ``via`` plus one arc of true cost ``money``, ``length`` in all."""
    paths.length[node], paths.money[node] = length, paths.money[via] + money
    paths.gained[node], paths.lost[node] = paths.gained[via], paths.lost[via]


@kernel_step
def _improve_origin(residual: Residual, paths: PathTree, i: int) -> bool:
    """Shorten origin i's path to the sink by an empty move or unserved load, and return whether it did."""
    costs, heads, spare = residual.empty_costs[i], residual.empty_heads[i], residual.spare
    best, head, lane = paths.length[i], -1, -1
    least = FAR
    if 2 * len(residual.columns) > len(costs):
        for j in range(len(costs)):
            least = min(least, costs[j] + paths.length[np.uint32(heads[j])])
    else:
        for j in residual.columns:
            least = min(least, costs[np.uint64(j)] + paths.length[np.uint32(heads[np.uint64(j)])])
    if least < best:
        j = 0
        while costs[j] + paths.length[np.uint32(heads[j])] != least:
            j += 1
        best, head, lane = least, heads[j], (i * len(costs) + j) * (len(residual.money) // len(costs) ** 2)
    for a in range(spare.first[i], spare.first[i + 1]):
        if (spare.loads[a] > 0) & (spare.cost[a] + paths.length[spare.head[a]] < best):
            best, head, lane = spare.cost[a] + paths.length[spare.head[a]], spare.head[a], spare.lane[a]
    if head >= 0:
        _extend(paths, i, head, best, residual.money[lane])
    return head >= 0


@kernel_step
def tree_to_sink(residual: Residual, paths: PathTree) -> bool:
    """Fill ``paths`` with each node's path to the sink, by Bellman-Ford.

    Returns False if there is a negative cycle, which is to say that the action is not the optimum of (7).
    """
    origins, sink = len(residual.empty_costs), len(paths.length) - 1
    for node in range(sink + 1):
        paths.length[node] = residual.up[node]
        paths.money[node], paths.gained[node], paths.lost[node] = 0.0, node - origins, sink - origins
    for i in range(origins):
        _extend(paths, i, residual.exit_head[i], residual.up[i], residual.money[residual.exit_lane[i]])
    for sweep in range(origins + 3):
        changed = False
        for i in range(origins):
            sends = residual.used_first[i] < residual.used_first[i + 1]
            if sends and (sweep == 0 or _improve_origin(residual, paths, i)):
                for a in range(residual.used_first[i], residual.used_first[i + 1]):
                    head, length = residual.used_head[a], paths.length[i] - residual.used_cost[a]
                    if length < paths.length[head]:
                        if length + residual.down[head] < 0:
                            return False
                        _extend(paths, head, i, length, -residual.money[residual.used_lane[a]])
                        changed = True
        if not changed:
            for i in range(origins if sweep else 0):  # no path goes through these, so once is enough
                if residual.used_first[i] == residual.used_first[i + 1]:
                    _improve_origin(residual, paths, i)
            return True
    return False


@kernel_step
def _scan_value_node(residual: Residual, paths: PathTree, node: int) -> None:
    """Extend a value node's new path to the sink, and to the origins whose moves to it can be undone."""
    sink, a = len(paths.length) - 1, residual.inflow_first[node]
    if paths.length[node] + residual.up[node] < paths.length[sink]:
        _extend(paths, sink, node, paths.length[node] + residual.up[node], 0.0)
        paths.gained[sink] = node - len(residual.empty_costs)
    while a >= 0:
        i, length = residual.used_tail[a], paths.length[node] - residual.used_cost[a]
        if length < paths.length[i]:
            _extend(paths, i, node, length, -residual.money[residual.used_lane[a]])
        a = residual.used_next[a]


@kernel_step
def _scan_origin(residual: Residual, paths: PathTree, i: int) -> None:
    """Extend origin i's path along its exit, empty moves and unserved loads, wherever that is shorter."""
    costs, heads, spare, here = (
        residual.empty_costs[i],
        residual.empty_heads[i],
        residual.spare,
        paths.length[i],
    )
    modes = len(residual.money) // len(costs) ** 2
    sink = len(paths.length) - 1
    if here + residual.up[i] < paths.length[sink]:
        _extend(paths, sink, i, here + residual.up[i], residual.money[residual.exit_lane[i]])
        paths.gained[sink] = residual.exit_head[i] - len(costs)
    for j in residual.columns:
        if here + costs[np.uint64(j)] < paths.length[np.uint32(heads[np.uint64(j)])]:
            head = int(np.int64(heads[j]))
            _extend(paths, head, i, here + costs[j], residual.money[(i * len(costs) + j) * modes])
            _scan_value_node(residual, paths, head)
    for a in range(spare.first[i], spare.first[i + 1]):
        if (spare.loads[a] > 0) & (here + spare.cost[a] < paths.length[spare.head[a]]):
            _extend(paths, spare.head[a], i, here + spare.cost[a], residual.money[spare.lane[a]])
            _scan_value_node(residual, paths, spare.head[a])


@kernel_step
def _scan_sink(residual: Residual, paths: PathTree) -> None:
    """Extend the sink's path to each value node that can give up a vehicle, wherever that is shorter."""
    origins, sink = len(residual.empty_costs), len(paths.length) - 1
    for node in range(origins, sink):
        if residual.down[node] != FAR and paths.length[sink] + residual.down[node] < paths.length[node]:
            _extend(paths, node, sink, paths.length[sink] + residual.down[node], 0.0)
            paths.lost[node] = node - origins
            _scan_value_node(residual, paths, node)


@kernel_step
def tree_from(residual: Residual, to_sink: Ints, source: int, paths: PathTree, waiting: Ints) -> None:
    """Fill ``paths`` with the paths from an origin or the sink, by Dijkstra over those I + 1 nodes.

    They are shortest to the origins, the sink, and the value nodes in the residual's ``columns``.
    ``to_sink``, the lengths from ``tree_to_sink``, serves as potentials. ``waiting`` is scratch, (I + 1,).
    """
    origins, sink = len(residual.empty_costs), len(paths.length) - 1
    for node in range(sink + 1):
        paths.length[node] = FAR
    paths.length[source], paths.money[source] = 0, 0.0
    paths.gained[source] = paths.lost[source] = sink - origins
    size = 0
    for i in range(origins):  # a path can enter an origin only by undoing one of its moves
        waiting[size] = i
        size += (i == source) | (residual.used_first[i] < residual.used_first[i + 1])
    waiting[size] = sink
    for left in range(size + 1, 0, -1):
        nearest, least = 0, FAR + (FAR >> 1)
        for w in range(left):
            key = paths.length[np.uint64(waiting[w])] + to_sink[np.uint64(waiting[w])]
            if key < least:
                nearest, least = w, key
        node = waiting[nearest]
        if paths.length[node] == FAR:
            break
        waiting[nearest] = waiting[left - 1]
        if node == sink:
            _scan_sink(residual, paths)
        else:
            _scan_origin(residual, paths, node)
