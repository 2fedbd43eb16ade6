"""Clearing a value node's excess or deficit of vehicles along shortest paths.

``backward`` is 0 for a search along the edges from an excess, and 1 for one against them from a deficit.
Distances are in reduced costs: an edge's cost plus the price of its head, less the price of its tail.
"""

import numpy as np

from ...base.compiling import kernel_step
from ..network import FAR, to_integer
from ..value_functions import PackedFunctions, segment_of
from .graph import Graph, link, set_outflow


@kernel_step
def _nearest_queued(graph: Graph, queued: int, radius: int) -> tuple[int, int]:
    """Return the position in the queue of the nearest node, and its distance.

    No node is nearer than ``radius``, so the scan stops at one that is just so far. It starts with the latest
    nodes, which often are, since edges with flow have a reduced cost of zero.
    """
    nearest, least = 0, FAR
    for q in range(queued - 1, -1, -1):
        key = graph.distance[np.uint64(graph.queue[np.uint64(q)])]
        nearest, least = q if key < least else nearest, min(key, least)
        if key == radius:
            break
    return nearest, least


@kernel_step
def _relax_edges(graph: Graph, node: int, backward: int, limit: int, queued: int) -> int:
    """Relax the edges of ``node``, and return the queue's new length.

    A neighbour that this brings nearer, and within ``limit``, gets a new ``distance`` and ``parent``, and
    joins the queue if it had not been reached.
    """
    sign, following = 1 - 2 * backward, graph.next[backward]
    base, e = graph.distance[node] - sign * graph.price[node], graph.first[backward, node]
    while e >= 0:
        edge, other = np.uint32(e), np.uint32(graph.to[np.uint32(e ^ backward)])
        length, known = base + graph.cost[edge] + sign * graph.price[other], graph.distance[other]
        if (graph.room[edge] > 0) & (length < min(limit, known)):
            graph.queue[queued] = other
            queued += known == FAR
            graph.distance[other], graph.parent[other] = length, e
        e = following[edge]
    return queued


@kernel_step
def _length_via_sink(graph: Graph, node: int, backward: int) -> int:
    """Return the length of the path that leaves ``node`` straight for the sink, or FAR if it has no room."""
    length = graph.distance[node] + graph.sink_cost[backward, node] - (1 - 2 * backward) * graph.price[node]
    return length if graph.sink_room[backward, node] > 0 else FAR


@kernel_step
def _augment(graph: Graph, source: int, target: int, backward: int, most: int) -> tuple[int, bool]:
    """Move up to ``most`` vehicles along the search tree's path between ``source`` and ``target``.

    It updates the edges' room and the source's excess. Returns the change in the target's inflow, and whether
    the search can go on, which it can while the path has room and the source has an imbalance.
    """
    sign = 1 - 2 * backward
    tightest, node = sign * graph.excess[source], target
    while node != source:
        tightest = min(tightest, graph.room[graph.parent[node]])
        node = graph.to[graph.parent[node] ^ backward ^ 1]
    vehicles, node = min(most, tightest), target
    while node != source:
        e = graph.parent[node]
        graph.room[e] -= vehicles
        graph.room[e ^ 1] += vehicles
        link(graph, e ^ 1)
        node = graph.to[e ^ backward ^ 1]
    graph.excess[source] -= sign * vehicles
    return sign * vehicles, vehicles < tightest


@kernel_step
def settle(graph: Graph, functions: PackedFunctions, scale: float, source: int) -> None:
    """Reduce the excess or deficit of the value node ``source``, by one Dijkstra search.

    Vehicles move along shortest paths between it and the sink, or nodes with the opposite imbalance. One
    search tree serves path after path, until one of its edges fills or the source is balanced. The prices of
    the scanned nodes then change so that the tree's edges have a reduced cost of zero. The caller repeats
    this while an imbalance is left.
    """
    backward, excess = int(graph.excess[source] < 0), graph.excess[source]
    sign, last_vehicle = 1 - 2 * backward, graph.outflow[source] + excess - 1 + backward
    direct_cost = to_integer(
        functions.slopes[segment_of(functions, source - len(graph.listed), last_vehicle)], scale
    )
    limit = sign * (direct_cost - graph.price[source])  # no useful path is longer than the direct one
    graph.distance[source], graph.queue[0] = 0, source
    queued, scanned, radius, target, best, searching = 1, 0, 0, -1, FAR, True
    while searching:
        nearest, least = _nearest_queued(graph, queued, radius)
        while searching and best <= least:
            radius = best
            moved, searching = _augment(graph, source, target, backward, graph.sink_room[backward, target])
            set_outflow(graph, functions, scale, target, graph.outflow[target] + moved)
            best = FAR
            for k in range(scanned if searching else 0):
                length = _length_via_sink(graph, graph.scanned[k], backward)
                target, best = graph.scanned[k] if length < best else target, min(length, best)
        if not searching:
            break
        node, radius, queued = graph.queue[nearest], least, queued - 1
        graph.queue[nearest], graph.scanned[scanned] = graph.queue[queued], node
        scanned += 1
        if sign * graph.excess[node] < 0:
            moved, searching = _augment(graph, source, node, backward, -sign * graph.excess[node])
            graph.excess[node] += moved
        if searching:
            length = _length_via_sink(graph, node, backward)
            target, best = node if length < best else target, min(length, best)
            queued = _relax_edges(graph, node, backward, limit, queued)
    for k in range(scanned):
        node = graph.scanned[k]
        graph.price[node] += sign * (radius - graph.distance[node])
        graph.distance[node] = FAR
    for q in range(queued):
        graph.distance[graph.queue[q]] = FAR
