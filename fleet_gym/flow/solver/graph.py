"""The working graph of the compiled solver, and the steps that keep it consistent.

Edges come in pairs: ``e`` (even) is a move, and ``e ^ 1`` undoes it. Loads come first, in the order of their
arcs, then empty moves as they are needed. A search sees only the edges that have been linked. A value node's
arcs to the sink are not edges: it holds the cost and room of the segment on either side of its outflow.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Indices, Ints
from ...base.compiling import kernel, kernel_step
from ..network import FAR, UNLIMITED, to_integer
from ..value_functions import PackedFunctions

UNLINKED = -2


class Graph(NamedTuple):
    """Edge lists and node labels. A linked edge with room has ``cost + price[to] - price[from] >= 0``.

    In the fields with a first axis of two, 0 is for searches along the edges and 1 for searches against them.
    """

    # by edge
    to: Indices
    room: Indices
    lane: Indices
    next: Indices  # (2, edges): the next edge out of, or into, the same node; -1 for none, or UNLINKED
    cost: Ints
    # by node
    first: Ints  # (2, nodes)
    sink_cost: Ints  # (2, nodes): of one vehicle more to the sink, or one fewer
    sink_room: Ints  # (2, nodes): for how many vehicles that cost holds
    price: Ints
    excess: Ints  # what flows in and does not yet flow out; below 0, a deficit
    outflow: Ints  # the flow to the sink
    segment: Ints  # the segment that holds that flow
    distance: Ints
    parent: Ints  # the edge by which the search reached the node
    queue: Ints
    scanned: Ints
    # by empty move (i, j)
    listed: np.ndarray
    used: Ints  # one number: the edges in use


@kernel
def new_graph(origins: int, destinations: int, nodes: int, senders: int, loads: int) -> Graph:
    """Return an edgeless graph with space for ``loads`` arcs and the empty moves of ``senders`` origins."""
    edges = 2 * (loads + senders * destinations)
    e, n = np.empty((5, edges), np.int32), np.zeros((15, nodes), np.int64)
    for node in range(nodes):
        n[0, node], n[1, node], n[10, node] = -1, -1, FAR
    return Graph(
        e[0], e[1], e[2], e[3:], np.empty(edges, np.int64),
        n[:2], n[2:4], n[4:6], n[6], n[7], n[8], n[9], n[10], n[11], n[12], n[13],
        np.zeros((origins, destinations), np.bool_), n[14, :1],
    )  # fmt: skip


@kernel_step
def add_edge(graph: Graph, tail: int, head: int, cost: int, room: int, lane: int) -> int:
    """Add an unlinked pair of edges with no flow, and return the forward one."""
    e = graph.used[0]
    graph.used[0] = e + 2
    graph.to[e], graph.cost[e], graph.room[e], graph.lane[e] = head, cost, room, lane
    graph.to[e + 1], graph.cost[e + 1], graph.room[e + 1] = tail, -cost, 0
    graph.next[0, e] = graph.next[0, e + 1] = UNLINKED
    return e


@kernel_step
def link(graph: Graph, e: int) -> None:
    """Add edge ``e`` to the lists that searches follow, unless it is already there or has no room."""
    if graph.next[0, e] == UNLINKED and graph.room[e] > 0:
        tail, head = graph.to[e ^ 1], graph.to[e]
        graph.next[0, e], graph.next[1, e] = graph.first[0, tail], graph.first[1, head]
        graph.first[0, tail] = graph.first[1, head] = e


@kernel_step
def send(graph: Graph, e: int, vehicles: int) -> None:
    """Add ``vehicles``, which may be negative, to the flow on edge ``e`` and to the excess at its head."""
    graph.room[e] -= vehicles
    graph.room[e ^ 1] += vehicles
    graph.excess[graph.to[e]] += vehicles


@kernel_step
def set_outflow(graph: Graph, functions: PackedFunctions, scale: float, node: int, count: int) -> None:
    """Set a value node's flow to the sink to ``count``.

    It also writes ``sink_cost`` and ``sink_room``: the slopes of the node's value function on either side of
    ``count``, and for how many vehicles each holds.
    """
    f, starts = node - len(graph.listed), functions.starts
    s, last = graph.segment[node], functions.first[f + 1] - 1
    while s < last and starts[np.uint64(s + 1)] <= count:
        s += 1
    while starts[np.uint64(s)] > count:
        s -= 1
    graph.outflow[node], graph.segment[node] = count, s
    graph.sink_cost[0, node] = to_integer(functions.slopes[np.uint64(s)], scale)
    graph.sink_room[0, node] = starts[np.uint64(s + 1)] - count if s < last else UNLIMITED
    if count > 0 and starts[np.uint64(s)] == count:
        s -= 1
    graph.sink_cost[1, node] = -to_integer(functions.slopes[np.uint64(s)], scale)
    graph.sink_room[1, node] = count - starts[np.uint64(s)]
