"""Clearing a value node's excess or deficit along shortest paths."""

import numpy as np

from ...base.compiling import kernel_step
from ..network import FAR, to_integer
from ..value_functions import PackedFunctions, segment_of
from .graph import Graph, link, set_outflow


@kernel_step
def _nearest(graph: Graph, queued: int, radius: int) -> tuple[int, int]:
    """Edges with flow cost nothing, so one of the latest nodes is often no further than the ``radius``."""
    nearest, least = 0, FAR
    for q in range(queued - 1, -1, -1):
        key = graph.distance[np.uint64(graph.queue[np.uint64(q)])]
        nearest, least = q if key < least else nearest, min(key, least)
        if key == radius:
            break
    return nearest, least


@kernel_step
def _scan(graph: Graph, node: int, backward: int, limit: int, queued: int) -> int:
    """Label the neighbours of ``node`` that are nearer than ``limit``. Returns the queue's new length."""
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
def _way_out(graph: Graph, node: int, backward: int) -> int:
    """The length of the path through ``node`` to the sink. An origin has no room there."""
    length = graph.distance[node] + graph.sink_cost[backward, node] - (1 - 2 * backward) * graph.price[node]
    return length if graph.sink_room[backward, node] > 0 else FAR


@kernel_step
def _augment(graph: Graph, source: int, target: int, backward: int, most: int) -> tuple[int, bool]:
    """Move up to ``most`` vehicles along the tree. Returns how many, and whether the search can go on."""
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
    """Dijkstra from an excess, or backward from a deficit, settling it at the sink or at opposite ones.

    One tree serves path after path, until one of its edges fills. Prices then move so that it costs nothing.
    """
    backward, excess = int(graph.excess[source] < 0), graph.excess[source]
    sign, last_vehicle = 1 - 2 * backward, graph.outflow[source] + excess - 1 + backward
    alone = to_integer(
        functions.slopes[segment_of(functions, source - len(graph.listed), last_vehicle)], scale
    )
    limit = sign * (alone - graph.price[source])  # no path is longer than the source's own to the sink
    graph.distance[source], graph.queue[0] = 0, source
    queued, scanned, radius, target, best, going = 1, 0, 0, -1, FAR, True
    while going:
        nearest, least = _nearest(graph, queued, radius)
        while going and best <= least:
            radius = best
            moved, going = _augment(graph, source, target, backward, graph.sink_room[backward, target])
            set_outflow(graph, functions, scale, target, graph.outflow[target] + moved)
            best = FAR
            for k in range(scanned if going else 0):
                length = _way_out(graph, graph.scanned[k], backward)
                target, best = graph.scanned[k] if length < best else target, min(length, best)
        if not going:
            break
        node, radius, queued = graph.queue[nearest], least, queued - 1
        graph.queue[nearest], graph.scanned[scanned] = graph.queue[queued], node
        scanned += 1
        if sign * graph.excess[node] < 0:
            moved, going = _augment(graph, source, node, backward, -sign * graph.excess[node])
            graph.excess[node] += moved
        if going:
            length = _way_out(graph, node, backward)
            target, best = node if length < best else target, min(length, best)
            queued = _scan(graph, node, backward, limit, queued)
    for k in range(scanned):
        node = graph.scanned[k]
        graph.price[node] += sign * (radius - graph.distance[node])
        graph.distance[node] = FAR
    for q in range(queued):
        graph.distance[graph.queue[q]] = FAR
