"""The optimal flow of a state-time network, by column generation.

Most empty moves are never used, so each becomes an arc only once the node prices show that it lowers the
cost.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from .network_simplex import ENDLESS, Arcs, Tree, first_tree, improve, pivot
from .state_time_network import StateTimeNetwork, whole_parts

_COST_BITS = 38


class EmptyMoves(NamedTuple):
    """The empty moves that are not arcs yet, in integer costs."""

    costs: Ints  # (P, I, I)
    places: Ints  # (P, I, I) where they arrive, as an entry k * I + j of the next state
    floors: Ints  # (P, I) each origin's cheapest, staying aside
    entrances: Ints  # by period * I + location: the node of a vehicle that is free there and then
    credits: Ints  # (T, K * I) what a move of that period is paid for its entry


@kernel_step
def _add_improving_moves(
    arcs: Arcs, tree: Tree, count: int, empties: EmptyMoves, moves: Ints, worth: Ints
) -> int:
    """Add each node's best empty move as an arc if it lowers the cost, and pivot on it.

    The last periods go first. ``count`` arcs are in use, and the new count is returned. ``moves`` gets each
    new arc's destination, and ``worth`` is scratch space for the prices of one period's arrivals.
    """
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
def _pivot_and_add_moves(
    arcs: Arcs, tree: Tree, count: int, empties: EmptyMoves, moves: Ints, arc: int
) -> tuple[int, int]:
    """Pivot for a while on the present arcs, then add the empty moves that lower the cost.

    Returns the arc at which to resume (-1 if the present arcs were optimal) and the new number of arcs. The
    pivots stop short of the optimum, since new arcs will undo much of their work.
    """
    arc = improve(arcs, tree, count, max(arc, 0), 1 + max(len(tree.price) // 2, count // 16))
    return arc, _add_improving_moves(
        arcs, tree, count, empties, moves, np.empty(empties.credits.shape[1], np.int64)
    )


def best_flow(
    horizon: StateTimeNetwork, parts: int = 1, credits: Floats | None = None
) -> tuple[Floats, float]:
    """Return the optimal flow on the horizon's listed arcs, and the total cost with all empty moves.

    The horizon must cover every period. Flows are multiples of ``1 / parts`` of a vehicle. A move of period t
    that arrives at entry (k, j) of the next state is paid ``credits[t, k, j]``.
    """
    money, times, paid = horizon.empty_costs, horizon.empty_times, horizon.end_credits
    listed, moves, origins = horizon.cost.copy(), horizon.moves, money.shape[1]
    if credits is not None:
        listed[: len(moves.lane)] -= credits[
            moves.period, moves.arrival - moves.period - 1, moves.destination
        ]
        paid = paid + credits
    allowed = np.isfinite(money) & ~np.eye(origins, dtype=bool)
    largest = max(np.abs(values).max(initial=0) for values in (listed, money[allowed], paid))
    scale = 2.0**_COST_BITS / (largest or 1.0)

    def as_integers(amounts: Floats) -> Ints:
        return np.asarray(np.rint(amounts * scale), np.int64)

    costs = np.where(allowed, as_integers(np.where(allowed, money, 0)), 2 * ENDLESS)
    places = (times - 1) * origins + np.arange(origins)
    empties = EmptyMoves(
        costs, places, costs.min(axis=2), horizon.entrances, as_integers(paid).reshape(len(paid), -1)
    )
    listed_count, nodes = len(listed), len(horizon.supplies)
    room = whole_parts(horizon.capacity, parts, ENDLESS)
    table = np.array(
        [horizon.tail, horizon.head, as_integers(listed), room, 0 * room, room > 0, 0 * room], np.int64
    )
    exits, tree = np.full(nodes, -1), Tree(*np.zeros((7, nodes), np.int64))
    endless = np.flatnonzero(room == ENDLESS)
    exits[horizon.tail[endless]] = endless
    first_tree(Arcs(*table[:6]), exits, np.rint(horizon.supplies * parts).astype(np.int64), tree)
    count, before, arc = listed_count, listed_count, 0
    while count > before or arc >= 0:
        if count + nodes > table.shape[1]:
            table = np.pad(table, ((0, 0), (0, count + nodes)))
        before = count
        arc, count = _pivot_and_add_moves(Arcs(*table[:6]), tree, count, empties, table[6], arc)
    added = listed_count + np.flatnonzero(table[4, listed_count:count])
    (t, i), j, flow = np.divmod(table[0, added], origins), table[6, added], table[4] / parts
    move = np.minimum(t, len(money) - 1), i, j
    total = listed @ flow[:listed_count] + (money[move] - paid[t, times[move] - 1, j]) @ flow[added]
    return flow[:listed_count], float(total) + horizon.fixed_cost
