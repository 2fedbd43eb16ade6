"""The compiled solver of problem (7): successive shortest paths from a priced start.

1. Each value node starts at a price taken from its value function.
2. Each origin sends its vehicles where those prices make it cheapest. If they pile up somewhere, as under
   barely trained functions, it begins again with prices at which no empty move beats staying.
3. That leaves small excesses and deficits at the value nodes. Each is cleared along shortest paths, by a
   search that stops at the sink or at an opposite imbalance, and so stays local.
4. Searches see only the moves that are close calls at the prices. If another turns out wrong at the final
   prices, its origin chooses again and shows more moves, and step 3 repeats.

The result is the exact optimum in integer costs. Nothing is kept from one solve to the next.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ..network import FAR, UNLIMITED, Network, to_integer
from ..problem import Problem
from ..value_functions import PackedFunctions
from .augmenting_paths import settle
from .graph import Graph, add_edge, link, new_graph, send, set_outflow

_MARGIN = 1 << 42
"""A move is a close call within this of its origin's price: a sixteenth of the largest cost."""
_PILE = 8
"""A node with an excess of so many origins' vehicles shows that the starting prices are poor."""


@kernel_step
def _open_value_nodes(graph: Graph, functions: PackedFunctions, scale: float, supply: Ints) -> None:
    origins = len(graph.listed)
    for f in range(len(functions.prices)):
        steepest = functions.slopes[functions.first[f + 1] - 1]
        graph.price[origins + f] = to_integer(min(functions.prices[f], steepest), scale)
        graph.excess[origins + f] = supply[origins + f]


@kernel_step
def _match_counts_to_prices(graph: Graph, functions: PackedFunctions, scale: float) -> None:
    """Give each value node the count nearest its inflow among those that its price supports."""
    origins, starts, slopes = len(graph.listed), functions.starts, functions.slopes
    for f in range(len(functions.prices)):
        node, s, end = origins + f, functions.first[f], functions.first[f + 1]
        inflow = count = graph.excess[node]
        while s < end - 1 and to_integer(slopes[np.uint64(s)], scale) < graph.price[node]:
            s += 1
        count = max(count, starts[s])
        while s < end and to_integer(slopes[np.uint64(s)], scale) <= graph.price[node]:
            s += 1
        if s < end:
            count = min(count, starts[s])
        graph.segment[node] = min(s, end - 1)
        set_outflow(graph, functions, scale, node, count)
        graph.excess[node] = inflow - count


@kernel_step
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


@kernel_step
def _priced(graph: Graph, e: int) -> int:
    return graph.cost[e] + graph.price[np.uint32(graph.to[e])]


@kernel_step
def _list_empty_moves(graph: Graph, network: Network, t: int, i: int, limit: int) -> None:
    costs = network.empty_costs[min(t, len(network.empty_costs) - 1), i]
    heads = network.empty_heads[min(t, len(network.empty_heads) - 1), i]
    for j in range(len(costs)):
        if costs[j] + graph.price[np.uint32(heads[j])] <= limit and not graph.listed[i, j]:
            graph.listed[i, j] = True
            lane = (i * len(costs) + j) * network.costs.shape[3]
            link(graph, add_edge(graph, i, heads[j], costs[j], UNLIMITED, lane))


@kernel_step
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


@kernel_step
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


@kernel_step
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


@kernel_step
def _start(graph: Graph, network: Network, functions: PackedFunctions, t: int, problem: Problem) -> int:
    """Steps 1 and 2. Returns the largest excess."""
    origins, supply, arcs, first = len(graph.listed), problem.supply, problem.arcs, problem.arcs.first
    _open_value_nodes(graph, functions, network.scale, supply)
    for i in range(origins):
        for a in range(first[i], first[i + 1]):  # so arc a is edge 2 a
            add_edge(graph, i, arcs.head[a], arcs.cost[a], min(arcs.loads[a], supply[i] + 1), arcs.lane[a])
    for i in range(origins):
        if supply[i] > 0:
            _dispatch(graph, network, t, i, supply[i], 2 * first[i], 2 * first[i + 1])
    _match_counts_to_prices(graph, functions, network.scale)
    most = 0
    for node in range(origins, len(supply)):
        most = max(most, graph.excess[node])
    return most


@kernel_step
def _level_prices(network: Network, t: int, problem: Problem, prices: Floats) -> None:
    """Raise ``prices`` until no origin with vehicles gains by an empty move over what staying gave."""
    origins = network.costs.shape[1]
    for i in range(origins):
        costs = network.empty_costs[min(t, len(network.empty_costs) - 1), i]
        heads = network.empty_heads[min(t, len(network.empty_heads) - 1), i]
        staying = problem.functions.prices[heads[i] - origins] + costs[i] / network.scale
        for j in range(origins if problem.supply[i] > 0 else 0):
            prices[heads[j] - origins] = max(prices[heads[j] - origins], staying - costs[j] / network.scale)


@kernel_step
def _optimise(graph: Graph, network: Network, functions: PackedFunctions, t: int, problem: Problem) -> None:
    origins, supply, first, optimal = len(graph.listed), problem.supply, problem.arcs.first, False
    while not optimal:
        for node in range(origins, len(supply)):
            while graph.excess[node] != 0:
                settle(graph, functions, network.scale, node)
        optimal = True
        for i in range(origins):
            if supply[i] > 0 and _link_wrong_calls(graph, network, t, i, 2 * first[i], 2 * first[i + 1]):
                _dispatch(graph, network, t, i, supply[i], 2 * first[i], 2 * first[i + 1])
                optimal = False


@kernel
def solve(network: Network, t: int, problem: Problem) -> Graph:
    """The graph of the optimum of (7), in which a move's flow is the room of the edge that undoes it."""
    origins, functions, senders, vehicles = network.costs.shape[1], problem.functions, 0, 0
    for i in range(origins):
        senders, vehicles = senders + (problem.supply[i] > 0), vehicles + problem.supply[i]
    graph = new_graph(origins, len(problem.supply), senders, len(problem.arcs.lane))
    if _start(graph, network, functions, t, problem) * senders > _PILE * vehicles:
        prices = functions.prices.copy()
        _level_prices(network, t, problem, prices)
        graph = new_graph(origins, len(problem.supply), senders, len(problem.arcs.lane))
        _start(
            graph,
            network,
            PackedFunctions(functions.first, functions.starts, functions.slopes, prices),
            t,
            problem,
        )
    _optimise(graph, network, functions, t, problem)
    return graph
