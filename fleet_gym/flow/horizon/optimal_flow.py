"""The optimal flow of a state-time network, with each empty move added only once its price says it pays."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from .network_simplex import ENDLESS, Arcs, Tree, first_tree, improve, pivot
from .state_time_network import Horizon, whole_parts

_COST_BITS = 38


class Empties(NamedTuple):
    """The empty moves that are not arcs yet, in integer costs."""

    costs: Ints  # (P, I, I)
    places: Ints  # (P, I, I) where they arrive, as an entry k * I + j of the next state
    floors: Ints  # (P, I) each origin's cheapest, staying aside
    entrances: Ints  # by period * I + location: the node of a vehicle that is free there and then
    credits: Ints  # (T, K * I) what a move of that period is paid for its entry


@kernel_step
def _add_paying(arcs: Arcs, tree: Tree, count: int, empties: Empties, moves: Ints, worth: Ints) -> int:
    """Add each node's best empty move, if it pays, and pivot on it. The last periods go first."""
    origins = empties.costs.shape[1]
    for t in range(len(empties.credits) - 1, -1, -1):
        least, p, first = ENDLESS, min(t, len(empties.costs) - 1), (t + 1) * origins
        for s in range(len(worth)):
            worth[s] = tree.price[np.uint64(empties.entrances[first + s])] - empties.credits[t, s]
            least = min(least, worth[s])
        for i in range(origins):
            costs, places, node = empties.costs[p, i], empties.places[p, i], t * origins + i
            best, j = ENDLESS, 0
            for other in range(origins if empties.floors[p, i] + least < tree.price[node] else 0):
                best = min(best, costs[other] + worth[np.uint64(places[other])])
            if best < tree.price[node]:
                while costs[j] + worth[np.uint64(places[j])] != best:
                    j += 1
                head, cost = empties.entrances[first + places[j]], costs[j] - empties.credits[t, places[j]]
                if cost + tree.price[head] < tree.price[node]:  # a pivot may have changed the prices
                    arcs.tail[count], arcs.head[count], arcs.cost[count] = node, head, cost
                    arcs.room[count], arcs.flow[count], arcs.way[count], moves[count] = ENDLESS, 0, 1, j
                    pivot(arcs, tree, count)
                    count += 1
    return count


@kernel
def _round(arcs: Arcs, tree: Tree, count: int, empties: Empties, moves: Ints, arc: int) -> tuple[int, int]:
    """The listed arcs are not optimised to the end, since new ones will undo much of that."""
    arc = improve(arcs, tree, count, max(arc, 0), 1 + max(len(tree.price) // 2, count // 16))
    return arc, _add_paying(arcs, tree, count, empties, moves, np.empty(empties.credits.shape[1], np.int64))


def best_flow(horizon: Horizon, parts: int = 1, credits: Floats | None = None) -> tuple[Floats, float]:
    """The flow on the listed arcs of a whole horizon, and the total cost, with vehicles split into ``parts``.

    A move of period t that arrives at entry (k, j) of the next state is paid ``credits[t, k, j]``.
    """
    money, times, paid = horizon.empty_costs, horizon.empty_times, horizon.end_credits
    listed, moves, origins = horizon.cost.copy(), horizon.moves, money.shape[1]
    if credits is not None:
        listed[: len(moves.lane)] -= credits[
            moves.period, moves.arrival - moves.period - 1, moves.destination
        ]
        paid = paid + credits
    allowed = np.isfinite(money) & ~np.eye(origins, dtype=bool)
    largest = max(np.abs(own).max(initial=0) for own in (listed, money[allowed], paid))
    scale = 2.0**_COST_BITS / (largest or 1.0)

    def whole(amounts: Floats) -> Ints:
        return np.asarray(np.rint(amounts * scale), np.int64)

    costs = np.where(allowed, whole(np.where(allowed, money, 0)), 2 * ENDLESS)
    places = (times - 1) * origins + np.arange(origins)
    empties = Empties(costs, places, costs.min(axis=2), horizon.entrances, whole(paid).reshape(len(paid), -1))
    given, nodes = len(listed), len(horizon.supplies)
    room = whole_parts(horizon.capacity, parts, ENDLESS)
    table = np.array(
        [horizon.tail, horizon.head, whole(listed), room, 0 * room, room > 0, 0 * room], np.int64
    )
    exits, tree = np.full(nodes, -1), Tree(*np.zeros((7, nodes), np.int64))
    endless = np.flatnonzero(room == ENDLESS)
    exits[horizon.tail[endless]] = endless
    first_tree(Arcs(*table[:6]), exits, np.rint(horizon.supplies * parts).astype(np.int64), tree)
    count, before, arc = given, given, 0
    while count > before or arc >= 0:
        if count + nodes > table.shape[1]:
            table = np.pad(table, ((0, 0), (0, count + nodes)))
        before, (arc, count) = count, _round(Arcs(*table[:6]), tree, count, empties, table[6], arc)
    added = given + np.flatnonzero(table[4, given:count])
    (t, i), j, flow = np.divmod(table[0, added], origins), table[6, added], table[4] / parts
    move = np.minimum(t, len(money) - 1), i, j
    total = listed @ flow[:given] + (money[move] - paid[t, times[move] - 1, j]) @ flow[added]
    return flow[:given], float(total) + horizon.fixed_cost
