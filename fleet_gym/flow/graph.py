"""The working graph of the compiled solver, and the steps that keep it consistent.

Edges come in pairs: ``e`` (even) points towards the sink, and ``e ^ 1`` points back. The first pairs join
each value node to the sink. They stand for a whole value function, and take the cost and room of the
segment on either side of the node's count. Loads follow, then empty moves as they are needed.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Indices, Ints
from ..compiled import inner, kernel
from .network import FAR, UNLIMITED, to_integer
from .values import ValueFunctions


class Graph(NamedTuple):
    """Edge lists and node labels. An edge with room has ``cost + price[to] - price[from] >= 0``."""

    # by edge
    to: Indices
    next: Indices  # the next edge out of the same node, or -1
    room: Indices
    lane: Indices
    cost: Ints
    # by node
    first: Ints
    price: Ints
    excess: Ints  # what flows in and does not yet flow out; below 0, a deficit
    outflow: Ints  # the flow from a value node to the sink
    segment: Ints  # the segment that holds that flow
    distance: Ints
    parent: Ints  # the edge by which the search reached the node
    queue: Ints
    reached: Ints
    # by empty move (i, j)
    listed: np.ndarray
    used: Ints  # one number: the edges in use


@kernel
def new_graph(origins: int, entries: int, loads: int) -> Graph:
    """A graph with no edges yet, and room for all that it may get."""
    edges, nodes = 2 * (entries + loads + origins * origins), origins + entries + 1
    e, n = np.empty((4, edges), np.int32), np.zeros((10, nodes), np.int64)
    for node in range(nodes):
        n[0, node], n[5, node] = -1, FAR
    listed = np.zeros((origins, origins), np.bool_)
    return Graph(
        e[0], e[1], e[2], e[3], np.empty(edges, np.int64),
        n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], listed, n[9, :1],
    )  # fmt: skip


@inner
def add_edge(graph: Graph, tail: int, head: int, cost: int, room: int, lane: int) -> int:
    """Add a pair of edges with no flow, and return the forward one."""
    e = graph.used[0]
    graph.used[0] = e + 2
    graph.to[e], graph.cost[e], graph.room[e], graph.lane[e] = head, cost, room, lane
    graph.to[e + 1], graph.cost[e + 1], graph.room[e + 1] = tail, -cost, 0
    graph.next[e], graph.next[e + 1] = graph.first[tail], graph.first[head]
    graph.first[tail], graph.first[head] = e, e + 1
    return e


@inner
def send(graph: Graph, e: int, vehicles: int) -> None:
    """Put flow on a move's edge, and count it as excess where it arrives."""
    graph.room[e] -= vehicles
    graph.room[e ^ 1] += vehicles
    graph.excess[graph.to[e]] += vehicles


@inner
def set_count(graph: Graph, values: ValueFunctions, t: int, scale: float, entry: int, count: int) -> None:
    """Set a value node's flow to the sink, and price its two sink edges for that count."""
    node, last = entry + len(graph.listed), values.sizes[t, entry] - 1
    s = graph.segment[node]
    while s < last and values.starts[t, entry, s + 1] <= count:
        s += 1
    while values.starts[t, entry, s] > count:
        s -= 1
    graph.outflow[node], graph.segment[node] = count, s
    graph.cost[2 * entry] = to_integer(values.slopes[t, entry, s], scale)
    graph.room[2 * entry] = values.starts[t, entry, s + 1] - count if s < last else UNLIMITED
    if s > 0 and values.starts[t, entry, s] == count:
        s -= 1
    graph.cost[2 * entry + 1] = -to_integer(values.slopes[t, entry, s], scale)
    graph.room[2 * entry + 1] = count - values.starts[t, entry, s]
