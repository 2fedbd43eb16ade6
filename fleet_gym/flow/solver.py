"""The compiled solver of problem (7): successive shortest paths from a priced start.

1. Each value node starts at a price taken from its value function.
2. Each origin sends its vehicles where those prices make it cheapest.
3. That leaves small excesses and deficits at the value nodes. Each is cleared along shortest paths, by a
   search that stops at the sink or at an opposite imbalance, and so stays local.
4. Searches see only the moves that are close calls at the prices. If another turns out wrong at the final
   prices, its origin chooses again and shows more moves, and step 3 repeats.

The result is the exact optimum in integer costs. Nothing is kept from one solve to the next.
"""

import numpy as np

from ..arrays import Ints
from ..compiled import inner, kernel
from ..limits import MAX_COUNT, MAX_VEHICLES
from .graph import Graph, add_edge, link, new_graph, send, set_outflow
from .network import FAR, UNLIMITED, LoadArcs, Network, load_arcs, to_integer
from .search import settle
from .values import ValueFunctions

_MARGIN = 1 << 42
"""A move is a close call within this of its origin's price: a sixteenth of the largest cost."""


@inner
def _open_value_nodes(graph: Graph, values: ValueFunctions, t: int, scale: float, state: Ints) -> None:
    origins, entries = len(graph.listed), len(state)
    for entry in range(entries):
        node = origins + entry
        steepest = values.slopes[t, entry, values.sizes[t, entry] - 1]
        graph.price[node] = to_integer(min(values.prices[t, entry], steepest), scale)
        graph.excess[node] = state[node] if node < entries else 0


@inner
def _match_counts_to_prices(graph: Graph, values: ValueFunctions, t: int, scale: float) -> None:
    """Give each value node the count nearest its inflow among those that its price supports."""
    origins, entries = len(graph.listed), values.sizes.shape[1]
    for entry in range(entries):
        node, size = origins + entry, values.sizes[t, entry]
        inflow = count = graph.excess[node]
        s = 0
        while s < size - 1 and to_integer(values.slopes[t, entry, s], scale) < graph.price[node]:
            s += 1
        count = max(count, values.starts[t, entry, s])
        while s < size and to_integer(values.slopes[t, entry, s], scale) <= graph.price[node]:
            s += 1
        if s < size:
            count = min(count, values.starts[t, entry, s])
        graph.segment[node] = min(s, size - 1)
        set_outflow(graph, values, t, scale, node, count)
        graph.excess[node] = inflow - count


@inner
def _cheapest_empty_move(graph: Graph, network: Network, t: int, i: int) -> int:
    costs = network.empty_costs[min(t, len(network.empty_costs) - 1), i]
    heads = network.empty_heads[min(t, len(network.empty_heads) - 1), i]
    best = FAR
    if len(graph.price) == 2 * len(costs):  # single-period travel: the heads are in order, which vectorises
        prices = graph.price[len(costs) :]
        for j in range(len(costs)):
            best = min(best, costs[j] + prices[j])
        return best
    for j in range(len(costs)):
        best = min(best, costs[j] + graph.price[np.uint32(heads[j])])
    return best


@inner
def _priced(graph: Graph, e: int) -> int:
    return graph.cost[e] + graph.price[np.uint32(graph.to[e])]


@inner
def _list_empty_moves(graph: Graph, network: Network, t: int, i: int, limit: int) -> None:
    costs = network.empty_costs[min(t, len(network.empty_costs) - 1), i]
    heads = network.empty_heads[min(t, len(network.empty_heads) - 1), i]
    for j in range(len(costs)):
        if costs[j] + graph.price[np.uint32(heads[j])] <= limit and not graph.listed[i, j]:
            graph.listed[i, j] = True
            lane = (i * len(costs) + j) * network.costs.shape[3]
            link(graph, add_edge(graph, i, heads[j], costs[j], UNLIMITED, lane))


@inner
def _take_loads(graph: Graph, first: int, last: int, vehicles: int, price: int) -> tuple[int, int]:
    """Take the best of these loads that beat ``price``. Returns the vehicles left, and the marginal price."""
    for e in range(first, last, 2):
        send(graph, e, graph.room[e] if _priced(graph, e) < price else -graph.room[e + 1])
        vehicles -= graph.room[e + 1]
    while vehicles < 0:
        worst, price = -1, -FAR
        for e in range(first, last, 2):
            if (graph.room[e + 1] > 0) & (_priced(graph, e) > price):
                worst, price = e, _priced(graph, e)
        cut = min(-vehicles, graph.room[worst + 1])
        send(graph, worst, -cut)
        vehicles += cut
    return vehicles, price


@inner
def _dispatch(graph: Graph, network: Network, t: int, i: int, vehicles: int, first: int, last: int) -> None:
    """Send origin i's vehicles anew where the prices make it cheapest. Its loads are edges first to last."""
    empty = _cheapest_empty_move(graph, network, t, i)
    vehicles, price = _take_loads(graph, first, last, vehicles, empty)
    graph.price[i] = price
    if empty <= price + _MARGIN:
        _list_empty_moves(graph, network, t, i, price + _MARGIN)
    e = graph.first[0, i]
    while e >= 0:
        if e >= last:  # an empty move
            sent = vehicles if _priced(graph, e) == empty else 0
            send(graph, e, sent - graph.room[e + 1])
            link(graph, e + 1)
            vehicles -= sent
        e = graph.next[0, e]
    for e in range(first, last, 2):
        if abs(_priced(graph, e) - price) <= _MARGIN:
            link(graph, e)
            link(graph, e + 1)


@inner
def _link_wrong_calls(graph: Graph, network: Network, t: int, i: int, first: int, last: int) -> bool:
    """Link origin i's moves whose flow the prices no longer support. Returns whether there were any."""
    wrong = _cheapest_empty_move(graph, network, t, i) < graph.price[i]
    if wrong:
        _list_empty_moves(graph, network, t, i, graph.price[i])
    for e in range(first, last, 2):
        gap = _priced(graph, e) - graph.price[i]
        if ((gap < 0) & (graph.room[e] > 0)) | ((gap > 0) & (graph.room[e + 1] > 0)):
            link(graph, e + (gap > 0))
            wrong = True
    return wrong


@inner
def _optimise(
    graph: Graph, network: Network, values: ValueFunctions, t: int, state: Ints, arcs: LoadArcs
) -> None:
    origins, loads = len(graph.listed), arcs.first
    _open_value_nodes(graph, values, t + 1, network.scale, state)
    for i in range(origins):
        for a in range(loads[i], loads[i + 1]):
            add_edge(graph, i, arcs.head[a], arcs.cost[a], min(arcs.loads[a], state[i] + 1), arcs.lane[a])
    for i in range(origins + 1):
        loads[i] *= 2  # from here on, each origin's first load edge
    for i in range(origins):
        if state[i] > 0:
            _dispatch(graph, network, t, i, state[i], loads[i], loads[i + 1])
    _match_counts_to_prices(graph, values, t + 1, network.scale)
    optimal = False
    while not optimal:
        for node in range(origins, origins + len(state)):
            while graph.excess[node] != 0:
                settle(graph, values, t + 1, network.scale, node)
        optimal = True
        for i in range(origins):
            if state[i] > 0 and _link_wrong_calls(graph, network, t, i, loads[i], loads[i + 1]):
                _dispatch(graph, network, t, i, state[i], loads[i], loads[i + 1])
                optimal = False


@kernel
def in_range(state: Ints, demand: Ints) -> bool:
    """Whether flat counts are ones that the kernels can take."""
    total = low = high = 0
    for s in range(len(state)):
        total += min(state[s], MAX_VEHICLES + 1)
        low = min(low, state[s])
    for lane in range(len(demand)):
        low, high = min(low, demand[lane]), max(high, demand[lane])
    return low >= 0 and high <= MAX_COUNT and total <= MAX_VEHICLES


@kernel
def solve(network: Network, values: ValueFunctions, t: int, state: Ints, demand: Ints, action: Ints) -> bool:
    """Write the optimum of (7) into the zeroed ``action``. Returns False if a count is out of range."""
    entries, loads, moves = state.ravel(), demand.ravel(), action.ravel()
    if not in_range(entries, loads):
        return False
    arcs = load_arcs(network, t, loads)
    graph = new_graph(state.shape[1], len(entries), len(arcs.lane))
    _optimise(graph, network, values, t, entries, arcs)
    for e in range(0, graph.used[0], 2):
        moves[graph.lane[e]] += graph.room[e + 1]
    return True
