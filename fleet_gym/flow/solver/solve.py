"""The compiled solver of problem (7): successive shortest paths from a priced start.

1. Each value node starts at a price taken from its value function.
2. Each origin sends its vehicles where those prices make it cheapest. If they pile up somewhere, as under
   barely trained functions, it begins again with prices at which no empty move beats staying.
3. That leaves small excesses and deficits at the value nodes. Each is cleared along shortest paths, by a
   search that stops at the sink or at an opposite imbalance, and so stays local.
4. Searches see only the moves that are nearly as good as their origin's choice. If the final prices show that
   another move should carry more or less, it is added, its origin chooses again, and step 3 repeats.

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
"""Searches see a move whose priced cost is within this of its origin's price: 1/16 of the largest cost."""
_PILE_UP = 8
"""The starting prices count as poor if a node's excess is over this many times an origin's mean supply."""


@kernel_step
def _set_starting_prices(graph: Graph, functions: PackedFunctions, scale: float, supply: Ints) -> None:
    """Set each value node's starting price, and its excess to the vehicles already bound for it."""
    origins = len(graph.listed)
    for f in range(len(functions.prices)):
        steepest = functions.slopes[functions.first[f + 1] - 1]
        graph.price[origins + f] = to_integer(min(functions.prices[f], steepest), scale)
        graph.excess[origins + f] = supply[origins + f]


@kernel_step
def _match_counts_to_prices(graph: Graph, functions: PackedFunctions, scale: float) -> None:
    """Set each value node's flow to the sink to a count that is optimal at its price.

    Such a count has a slope no higher than the price on its left, and no lower on its right. The one nearest
    to the node's inflow is taken, and the difference remains as its excess.
    """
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
    """Return the least cost plus destination price among origin i's empty moves, staying included."""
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
def _priced_cost(graph: Graph, e: int) -> int:
    """Return the priced cost of edge ``e``: its cost plus the price of the node at which it arrives."""
    return graph.cost[e] + graph.price[np.uint32(graph.to[e])]


@kernel_step
def _list_empty_moves(graph: Graph, network: Network, t: int, i: int, limit: int) -> None:
    """Add and link an edge for each new empty move of origin i whose priced cost is at most ``limit``."""
    costs = network.empty_costs[min(t, len(network.empty_costs) - 1), i]
    heads = network.empty_heads[min(t, len(network.empty_heads) - 1), i]
    for j in range(len(costs)):
        if costs[j] + graph.price[np.uint32(heads[j])] <= limit and not graph.listed[i, j]:
            graph.listed[i, j] = True
            lane = (i * len(costs) + j) * network.costs.shape[3]
            link(graph, add_edge(graph, i, heads[j], costs[j], UNLIMITED, lane))


@kernel_step
def _take_loads(graph: Graph, first: int, last: int, vehicles: int, price: int) -> tuple[int, int]:
    """Put an origin's ``vehicles`` on its best loads, among those with a priced cost below ``price``.

    The loads are the edges from ``first`` up to ``last``. Returns the vehicles left over, and the origin's
    price: that of the best load left behind if vehicles ran out, and otherwise ``price``.
    """
    for e in range(first, last, 2):
        send(graph, e, graph.room[e] if _priced_cost(graph, e) < price else -graph.room[e + 1])
        vehicles -= graph.room[e + 1]
    while vehicles < 0:
        worst, price = -1, -FAR
        for e in range(first, last, 2):
            if (graph.room[e + 1] > 0) & (_priced_cost(graph, e) > price):
                worst, price = e, _priced_cost(graph, e)
        cut = min(-vehicles, graph.room[worst + 1])
        send(graph, worst, -cut)
        vehicles += cut
    return vehicles, price


@kernel_step
def _dispatch(graph: Graph, network: Network, t: int, i: int, vehicles: int, first: int, last: int) -> None:
    """Send all of origin i's vehicles where the present prices make it cheapest, replacing its old flows.

    Its loads are the edges from ``first`` up to ``last``. This also sets the origin's price, and links the
    moves within ``_MARGIN`` of that price.
    """
    empty = _cheapest_empty_move(graph, network, t, i)
    vehicles, price = _take_loads(graph, first, last, vehicles, empty)
    graph.price[i] = price
    if empty <= price + _MARGIN:
        _list_empty_moves(graph, network, t, i, price + _MARGIN)
    e = graph.first[0, i]
    while e >= 0:
        if e >= last:  # an empty move
            sent = vehicles if _priced_cost(graph, e) == empty else 0
            send(graph, e, sent - graph.room[e + 1])
            link(graph, e + 1)
            vehicles -= sent
        e = graph.next[0, e]
    for e in range(first, last, 2):
        if abs(_priced_cost(graph, e) - price) <= _MARGIN:
            link(graph, e)
            link(graph, e + 1)


@kernel_step
def _link_mispriced_moves(graph: Graph, network: Network, t: int, i: int, first: int, last: int) -> bool:
    """Link origin i's moves whose flow the prices no longer support. Returns whether there were any."""
    wrong = _cheapest_empty_move(graph, network, t, i) < graph.price[i]
    if wrong:
        _list_empty_moves(graph, network, t, i, graph.price[i])
    for e in range(first, last, 2):
        gap = _priced_cost(graph, e) - graph.price[i]
        if ((gap < 0) & (graph.room[e] > 0)) | ((gap > 0) & (graph.room[e + 1] > 0)):
            link(graph, e + (gap > 0))
            wrong = True
    return wrong


@kernel_step
def _send_at_starting_prices(
    graph: Graph, network: Network, functions: PackedFunctions, t: int, problem: Problem
) -> int:
    """Do steps 1 and 2 on an empty graph: set prices, add the loads, and send every origin's vehicles.

    Returns the largest excess that this leaves at a value node.
    """
    origins, supply, arcs, first = len(graph.listed), problem.supply, problem.arcs, problem.arcs.first
    _set_starting_prices(graph, functions, network.scale, supply)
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
    """Raise ``prices`` until no empty move from an origin with vehicles beats staying at its old price."""
    origins = network.costs.shape[1]
    for i in range(origins):
        costs = network.empty_costs[min(t, len(network.empty_costs) - 1), i]
        heads = network.empty_heads[min(t, len(network.empty_heads) - 1), i]
        home = i % len(costs)
        staying = problem.functions.prices[heads[home] - origins] + costs[home] / network.scale
        for j in range(len(costs) if problem.supply[i] > 0 else 0):
            prices[heads[j] - origins] = max(prices[heads[j] - origins], staying - costs[j] / network.scale)


@kernel_step
def _optimise(graph: Graph, network: Network, functions: PackedFunctions, t: int, problem: Problem) -> None:
    """Repeat steps 3 and 4 until no node has an imbalance and the prices support every flow."""
    origins, supply, first, optimal = len(graph.listed), problem.supply, problem.arcs.first, False
    while not optimal:
        for node in range(origins, len(supply)):
            while graph.excess[node] != 0:
                settle(graph, functions, network.scale, node)
        optimal = True
        for i in range(origins):
            if supply[i] > 0 and _link_mispriced_moves(graph, network, t, i, 2 * first[i], 2 * first[i + 1]):
                _dispatch(graph, network, t, i, supply[i], 2 * first[i], 2 * first[i + 1])
                optimal = False


@kernel
def solve(network: Network, t: int, problem: Problem) -> Graph:
    """Solve ``problem``, and return its graph. The flow on a move's edge ``e`` is ``graph.room[e + 1]``."""
    origins, functions, senders, vehicles = network.costs.shape[1], problem.functions, 0, 0
    for i in range(origins):
        senders, vehicles = senders + (problem.supply[i] > 0), vehicles + problem.supply[i]
    graph = new_graph(origins, network.costs.shape[2], len(problem.supply), senders, len(problem.arcs.lane))
    if _send_at_starting_prices(graph, network, functions, t, problem) * senders > _PILE_UP * vehicles:
        prices = functions.prices.copy()
        _level_prices(network, t, problem, prices)
        graph = new_graph(
            origins, network.costs.shape[2], len(problem.supply), senders, len(problem.arcs.lane)
        )
        _send_at_starting_prices(
            graph,
            network,
            PackedFunctions(functions.first, functions.starts, functions.slopes, prices),
            t,
            problem,
        )
    _optimise(graph, network, functions, t, problem)
    return graph
