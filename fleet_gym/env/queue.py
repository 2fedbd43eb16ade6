"""The loads that wait, kept as a table whose size follows their number.

A *queue* has a row (lane, the period in which they came, loads) for each batch of loads, sorted by lane and
then oldest first. A period's *offer* is such a table too: the loads that have waited, and the new ones.
"""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel, kernel_step
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.kernel_arrays import KernelArrays
from ..scenario.queue_rules import QueueRules
from .ledger import LOST, LOST_LOAD_COST, PERIODS_WAITED, WAITING, WAITING_PAID, add_up_reward

LANE, CAME, COUNT = range(3)
NO_QUEUE: Ints = np.zeros((0, 3), np.int64)


@kernel
def on_offer(waiting: Ints, t: int, path: SparsePath) -> Ints:
    """Return period t's offer: the queue ``waiting``, and that period's loads of ``path``."""
    k, stop, w, size = path.offsets[t], path.offsets[t + 1], 0, 0
    offer = np.empty((len(waiting) + stop - k, 3), np.int64)
    while w < len(waiting) or k < stop:
        if k == stop or (w < len(waiting) and waiting[w, LANE] <= path.lanes[k]):
            lane, came, loads, w = waiting[w, LANE], waiting[w, CAME], waiting[w, COUNT], w + 1
        else:
            lane, came, loads, k = path.lanes[k], t, path.counts[k], k + 1
        offer[size, LANE], offer[size, CAME], offer[size, COUNT] = lane, came, loads
        size += loads > 0
    return offer[:size]


@kernel_step
def on_lane(table: Floats, t: int, lane: int) -> float:
    """Return the entry of a (P, I, I, M) table for period ``t`` and a flat lane, or 0 if P is 0."""
    if len(table) == 0:
        return 0.0
    pair, l = divmod(np.uint32(lane), np.uint32(table.shape[3]))
    i, j = divmod(np.uint32(pair), np.uint32(table.shape[1]))
    return float(table[min(t, len(table) - 1), i, j, l])


@kernel_step
def can_wait(tables: KernelArrays, rules: QueueRules, t: int, lane: int, came: int) -> bool:
    """Return whether a load that period ``t`` leaves is still on offer in the next."""
    if t >= min(came + rules.waits[np.uint32(lane) % np.uint32(len(rules.waits))], tables.periods - 1):
        return False
    return len(tables.costs) == 1 or on_lane(tables.costs, t + 1, lane) < np.inf


@kernel
def left_waiting(
    tables: KernelArrays, rules: QueueRules, t: int, offer: Ints, moves: Ints, ledger: Floats
) -> Ints:
    """Return the queue that is left when ``moves`` carry each lane's oldest loads.

    It rewrites the ledger's lost and waiting loads, and its reward. The loaded moves must be in the order of
    their lanes.
    """
    waiting, modes = np.empty_like(offer), np.uint32(len(rules.waits))
    ledger[LOST] = ledger[LOST_LOAD_COST] = ledger[WAITING] = ledger[WAITING_PAID] = ledger[
        PERIODS_WAITED
    ] = 0
    size = m = vehicles = 0
    for k in range(len(offer)):
        lane, came = offer[k, LANE], offer[k, CAME]
        if k == 0 or lane != offer[k - 1, LANE]:
            while m < len(moves) and (moves[m, 0] < lane or np.uint32(moves[m, 0]) % modes == 0):
                m += 1
            vehicles = moves[m, 1] if m < len(moves) and moves[m, 0] == lane else 0
        carried = min(vehicles, offer[k, COUNT])
        left, vehicles = offer[k, COUNT] - carried, vehicles - carried
        ledger[PERIODS_WAITED] += carried * (t - came)
        if left > 0 and can_wait(tables, rules, t, lane, came):
            waiting[size, LANE], waiting[size, CAME], waiting[size, COUNT] = lane, came, left
            ledger[WAITING] += left
            ledger[WAITING_PAID] += left * rules.costs[np.uint32(lane) % modes]
            size += 1
        elif left > 0:
            ledger[LOST] += left
            ledger[LOST_LOAD_COST] += left * on_lane(tables.lost, t, lane)
    add_up_reward(ledger)
    return waiting[:size]
