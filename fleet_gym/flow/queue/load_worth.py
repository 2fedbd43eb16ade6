"""What it costs to leave a load that can still wait, and the arcs that carry a period's offer."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ...env.queue import CAME, COUNT, LANE, can_wait, on_lane
from ...scenario.kernel_arrays import END_VALUE, KernelArrays
from ...scenario.queue_rules import QueueRules
from ..network import BARRED, Network, arc_cost, arc_head, divide, to_integer
from ..problem import LoadArcs

_CHANCE_LATER = 0.85
"""A load that is left counts for this share of what carrying it later would gain, as that may not happen."""


class QueueView(NamedTuple):
    """What a policy needs, beside its network and value functions, to decide with a queue."""

    tables: KernelArrays
    rules: QueueRules
    used: bool  # False for a policy that is blind to the queue
    prices: Floats  # (T + 1, value nodes): the typical marginal cost of a vehicle


@kernel_step
def _vehicle_cost(view: QueueView, t: int, j: int) -> float:
    """Return the typical marginal cost of a vehicle that is free at location j in period ``t``."""
    if t < view.tables.periods:
        return float(view.prices[t, j])
    return -float(view.tables.sites[-1, END_VALUE, j]) if len(view.tables.sites) else 0.0


@kernel_step
def extra_cost(view: QueueView, t: int, lane: int, came: int, dearer: Floats) -> float:
    """Return what to add to the cost of carrying a load now, which assumes that it is otherwise lost.

    If it can wait, carrying it saves this period's waiting cost, but gives up the chance of carrying it
    later. That is priced at its best later period, with vehicles at their typical marginal costs, to which
    each origin adds its entry of ``dearer``.
    """
    tables = view.tables
    if not can_wait(tables, view.rules, t, lane, came):
        return 0.0
    pair, l = divide(lane, tables.costs.shape[3])
    (i, j), waiting, lost = (
        divide(pair, tables.costs.shape[1]),
        view.rules.costs[l],
        on_lane(tables.lost, t, lane),
    )
    if not view.used:
        return -float(waiting)
    best, paid, period = np.inf, 0.0, t
    while can_wait(tables, view.rules, period, lane, came):
        paid, period = paid + waiting * (period > t), period + 1
        arrival = period + tables.times[min(period, len(tables.times) - 1), i, j, l]
        trip = tables.costs[min(period, len(tables.costs) - 1), i, j, l]
        best = min(
            best, paid + trip + _vehicle_cost(view, arrival, j) - _vehicle_cost(view, period, i) - dearer[i]
        )
    never = paid + on_lane(tables.lost, period, lane)
    return float(lost - waiting - never + _CHANCE_LATER * max(never - best, 0.0))


@kernel
def offer_arcs(network: Network, view: QueueView, t: int, offer: Ints, dearer: Floats) -> LoadArcs:
    """Return the arcs that carry an ``offer``. A lane has one for each age at which the cost differs.

    A lane serves its oldest load first, so its arcs must not get cheaper. Those that would are pooled.
    """
    (origins, _, modes), table = network.costs.shape[1:], np.empty((4, len(offer)), np.int64)
    arcs = LoadArcs(np.empty(origins + 1, np.int64), table[0], table[1], table[2], table[3])
    size, k, most = 0, 0, BARRED / 4 / network.scale
    for i in range(origins):
        arcs.first[i] = size
        while k < len(offer) and offer[k, LANE] < (i + 1) * origins * modes:
            lane, loads = offer[k, LANE], offer[k, COUNT]
            j, l = divide(lane - i * origins * modes, modes)
            extra = min(max(extra_cost(view, t, lane, offer[k, CAME], dearer), -most), most)
            cost = min(arc_cost(network, t, i, j, l) + to_integer(extra, network.scale), BARRED)
            while size > arcs.first[i] and arcs.lane[size - 1] == lane and arcs.cost[size - 1] >= cost:
                size, loads = size - 1, loads + arcs.loads[size - 1]
                cost += int((arcs.cost[size] - cost) * (arcs.loads[size] / loads))
            arcs.lane[size], arcs.loads[size], arcs.cost[size] = lane, loads, cost
            arcs.head[size], size, k = arc_head(network, t, i, j, l), size + 1, k + 1
    arcs.first[origins] = size
    return arcs
