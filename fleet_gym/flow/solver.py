"""The compiled solver of problem (7): successive shortest paths from a priced start.

1. Each value node starts at a price taken from its value function.
2. Each origin sends its vehicles where those prices make it cheapest.
3. That leaves small excesses and deficits at the value nodes. Each is cleared along shortest paths, by a
   search that stops at the sink or at an opposite imbalance, and so stays local.
4. Only promising empty moves are in the graph. If one that was left out would pay at the final prices,
   it is added, its origin chooses again, and step 3 repeats.

The result is the exact optimum in integer costs. Nothing is kept from one solve to the next.
"""

import numpy as np

from ..arrays import Ints
from ..compiled import inner, kernel
from ..limits import MAX_COUNT, MAX_VEHICLES
from .graph import Graph, add_edge, new_graph, send, set_count
from .network import FAR, UNLIMITED, LoadArcs, Network, load_arcs, to_integer
from .values import ValueFunctions

_MARGIN = 1 << 42
"""An empty move is promising if it is within this of the best: a sixteenth of the largest cost."""


@inner
def _open_value_nodes(graph: Graph, values: ValueFunctions, t: int, scale: float, state: Ints) -> None:
    origins, entries = len(graph.listed), len(state)
    for entry in range(entries):
        node = origins + entry
        add_edge(graph, node, origins + entries, 0, 0, -1)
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
        set_count(graph, values, t, scale, entry, count)
        graph.excess[node] = inflow - count


@inner
def _cheapest_empty_move(graph: Graph, network: Network, t: int, i: int) -> int:
    costs = network.empty_costs[min(t, len(network.empty_costs) - 1), i]
    heads = network.empty_heads[min(t, len(network.empty_heads) - 1), i]
    best = FAR
    for j in range(len(costs)):
        best = min(best, costs[j] + graph.price[np.uint32(heads[j])])
    return best


@inner
def _list_empty_moves(graph: Graph, network: Network, t: int, i: int) -> None:
    costs = network.empty_costs[min(t, len(network.empty_costs) - 1), i]
    heads = network.empty_heads[min(t, len(network.empty_heads) - 1), i]
    limit = _cheapest_empty_move(graph, network, t, i) + _MARGIN
    for j in range(len(costs)):
        if (costs[j] + graph.price[np.uint32(heads[j])] <= limit or j == i) and not graph.listed[i, j]:
            graph.listed[i, j] = True
            add_edge(graph, i, heads[j], costs[j], UNLIMITED, (i * len(costs) + j) * network.costs.shape[3])


@inner
def _dispatch(graph: Graph, i: int, vehicles: int) -> None:
    """Take back origin i's vehicles, and send them on its cheapest edges at the present prices."""
    empty, price, e = -1, FAR, graph.first[i]
    while e >= 0:
        send(graph, e, -graph.room[e + 1])
        if graph.room[e] == UNLIMITED and graph.cost[e] + graph.price[graph.to[e]] < price:
            empty, price = e, graph.cost[e] + graph.price[graph.to[e]]
        e = graph.next[e]
    e = graph.first[i]
    while e >= 0:  # take every load that beats the best empty move
        if graph.cost[e] + graph.price[graph.to[e]] < price:
            vehicles -= graph.room[e]
            send(graph, e, graph.room[e])
        e = graph.next[e]
    if vehicles > 0:
        send(graph, empty, vehicles)
    while vehicles < 0:  # and give the worst of them up again if the vehicles run out
        worst, price, e = -1, -FAR, graph.first[i]
        while e >= 0:
            if graph.room[e + 1] > 0 and graph.cost[e] + graph.price[graph.to[e]] > price:
                worst, price = e, graph.cost[e] + graph.price[graph.to[e]]
            e = graph.next[e]
        cut = min(-vehicles, graph.room[worst + 1])
        send(graph, worst, -cut)
        vehicles += cut
    graph.price[i] = price


@inner
def _search(graph: Graph, source: int, backward: int) -> int:
    """Dijkstra from an excess, or backward from a deficit, to the nearest node that can settle it.

    Prices then move so that the path found costs nothing. Returns that node.
    """
    sink, sign = len(graph.price) - 1, 1 - 2 * backward
    distance, queue = graph.distance, graph.queue
    distance[source], graph.reached[0], queue[0] = 0, source, source
    reached = queued = 1
    target, best = -1, FAR
    while queued > 0:
        nearest = 0
        for q in range(1, queued):
            if distance[queue[q]] < distance[queue[nearest]]:
                nearest = q
        node = queue[nearest]
        if distance[node] >= best:
            break
        queued -= 1
        queue[nearest] = queue[queued]
        base, e = distance[node] - sign * graph.price[node], graph.first[node]
        while e >= 0:
            edge, other = np.uint32(e ^ backward), np.uint32(graph.to[np.uint32(e)])
            length = base + graph.cost[edge] + sign * graph.price[other]
            if (graph.room[edge] > 0) & (length < best) & (length < distance[other]):
                graph.parent[other] = e
                if other == sink or sign * graph.excess[other] < 0:
                    target, best = int(np.int64(other)), length
                else:
                    if distance[other] == FAR:
                        graph.reached[reached], queue[queued] = other, other
                        reached, queued = reached + 1, queued + 1
                    distance[other] = length
            e = graph.next[np.uint32(e)]
    for r in range(reached):
        node = graph.reached[r]
        graph.price[node] += sign * max(best - distance[node], 0)
        distance[node] = FAR
    return target


@inner
def _settle(graph: Graph, values: ValueFunctions, t: int, scale: float, source: int) -> None:
    """Clear one value node's excess or deficit, as many vehicles at a time as each path allows."""
    sink, origins = len(graph.price) - 1, len(graph.listed)
    backward = int(graph.excess[source] < 0)
    sign = 1 - 2 * backward
    while graph.excess[source] != 0:
        target = _search(graph, source, backward)
        vehicles, node = sign * graph.excess[source], target
        if target != sink:
            vehicles = min(vehicles, -sign * graph.excess[target])
        while node != source:
            vehicles = min(vehicles, graph.room[graph.parent[node] ^ backward])
            node = graph.to[graph.parent[node] ^ 1]
        graph.excess[source] -= sign * vehicles
        graph.excess[target] += sign * vehicles
        node = target
        while node != source:
            e = graph.parent[node]
            previous = graph.to[e ^ 1]
            if node == sink:
                set_count(
                    graph, values, t, scale, previous - origins, graph.outflow[previous] + sign * vehicles
                )
            else:
                graph.room[e] -= sign * vehicles
                graph.room[e ^ 1] += sign * vehicles
            node = previous


@inner
def _optimise(
    graph: Graph, network: Network, values: ValueFunctions, t: int, state: Ints, arcs: LoadArcs
) -> None:
    origins = len(graph.listed)
    _open_value_nodes(graph, values, t + 1, network.scale, state)
    for i in range(origins):
        if state[i] > 0:
            for a in range(arcs.first[i], arcs.first[i + 1]):
                add_edge(graph, i, arcs.head[a], arcs.cost[a], min(arcs.loads[a], state[i] + 1), arcs.lane[a])
            _list_empty_moves(graph, network, t, i)
            _dispatch(graph, i, state[i])
    _match_counts_to_prices(graph, values, t + 1, network.scale)
    optimal = False
    while not optimal:
        for node in range(origins, origins + len(state)):
            if graph.excess[node] != 0:
                _settle(graph, values, t + 1, network.scale, node)
        optimal = True
        for i in range(origins):
            if state[i] > 0 and _cheapest_empty_move(graph, network, t, i) < graph.price[i]:
                _list_empty_moves(graph, network, t, i)
                _dispatch(graph, i, state[i])
                optimal = False


@inner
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
    for e in range(2 * len(entries), graph.used[0], 2):
        moves[graph.lane[e]] += graph.room[e + 1]
    return True
