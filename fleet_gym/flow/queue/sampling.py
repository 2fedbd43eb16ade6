"""The backward pass that samples slopes where loads wait or are booked.

One more vehicle can then change the queue too, which this pass prices by the worth of the loads and does not
follow. So its samples are estimates for a learner, and exact values come from replay.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel
from ...env.dynamics import count_arrivals
from ...env.ledger import LEDGER_SIZE
from ...env.priority import LAST, NEXT, serve_oldest_first
from ...env.queue import CAME, LANE, left_waiting, on_offer
from ...scenario.demand.sparse_path import SparsePath
from ..compiled_policy import MarginalCosts
from ..marginals.vehicle_pass import Score, margin_step, note_margins
from ..network import Network
from ..value_functions import PackedFunctions
from .load_worth import QueueView, extra_cost
from .planning import Posed, best_moves, booked_at, pose_with_queue


@kernel
def _price_marginal_loads(
    network: Network, view: QueueView, t: int, free: Ints, offer: Ints, posed: Posed
) -> Floats:
    """Under a priority, write each origin's next and last load into the problem's edges.

    Returns what the worth of those loads adds to the margins of one vehicle more and one fewer, (I, 2).
    """
    extras, problem = np.zeros((len(free), 2)), posed.problem
    for side in (NEXT, LAST):
        if len(network.priority):
            vehicles = free.copy()
            for i in range(len(free)):
                vehicles[i] = max(free[i] - side, 0)
            rows = serve_oldest_first(network.priority, t, vehicles, network.costs[0, 0].size, offer)[1]
            for i in range(len(free)):
                problem.edges[i, side] = -1
                if rows[i] >= 0 and free[i] >= side:
                    problem.edges[i, side] = lane = offer[rows[i], LANE]
                    extras[i, side] = (1 - 2 * side) * extra_cost(
                        view, t, lane, offer[rows[i], CAME], posed.dearer
                    )
    return extras


@kernel
def sample_with_queue(
    network: Network, view: QueueView, values: PackedFunctions, loads: SparsePath, moves: SparsePath,
    waiting: Ints, first: int, trace: float, due: Ints, wanted: Ints, out: MarginalCosts, short: Ints,
    short_known: bool,
) -> None:  # fmt: skip
    """Do what ``backward_pass`` does for a whole episode, whose first queue is ``waiting``.

    It fills ``out``, and writes into ``short``, (T + 1, value nodes), the shortages with which each state was
    chosen, unless they are there already. A period whose moves are not this policy's gets the duals of (7).
    """
    periods, origins, longest = network.periods, due.shape[1], len(due) - network.periods
    offers, ledger, score = [waiting] * periods, np.zeros(LEDGER_SIZE), Score(network.costs, network.sites)
    for t in range(first, periods):
        made = np.empty((moves.offsets[t + 1] - moves.offsets[t], 2), np.int64)
        for m in range(len(made)):
            made[m, 0], made[m, 1] = moves.lanes[moves.offsets[t] + m], moves.counts[moves.offsets[t] + m]
        offers[t] = on_offer(waiting, t, loads)
        waiting = left_waiting(view.tables, view.rules, t, offers[t], made, ledger)
    margins = np.zeros((due.size, 2))
    note_margins(due[periods:].ravel(), margins, wanted, out.counts[-1], out.left[-1], out.right[-1])
    for t in range(periods - 1, first - 1, -1):
        count_arrivals(network.times, moves, t, t + 1, -1, due)
        state, now, part = (
            due[t : t + longest].ravel(),
            margins[t * origins :],
            slice(moves.offsets[t], moves.offsets[t + 1]),
        )
        moved, vehicles = moves.lanes[part], moves.counts[part]
        final = short[t + 1][: short.shape[1] * short_known]
        for recorded in (True, False):
            posed = pose_with_queue(
                network, view, values, t + 1, t, state, offers[t], booked_at(view, loads, t), final
            )
            if not recorded:
                own = best_moves(network, t, posed.problem, posed.lanes)
                moved, vehicles = own[:, 0].copy(), own[:, 1].copy()
            extras = _price_marginal_loads(network, view, t, state[:origins], offers[t], posed)
            if margin_step(
                network, score, t, state, posed.problem, moved, vehicles, trace * recorded, np.bool_(True),
                now, out.prices[t + 1],
            ):  # fmt: skip
                break
        for i in range(origins):
            now[i, 0], now[i, 1] = now[i, 0] + extras[i, 0], now[i, 1] + extras[i, 1]
        for v in range(len(posed.short)):
            short[t + 1, v] = posed.short[v]
        note_margins(state, now, wanted, out.counts[t], out.left[t], out.right[t])
