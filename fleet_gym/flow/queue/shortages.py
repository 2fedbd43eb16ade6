"""How many vehicles each entry of the next state is short of, for the loads that are already known.

A value function is then read at its vehicles less that shortage, so it reaches below zero.
"""

import numpy as np

from ...base.arrays import Ints
from ...base.compiling import kernel, kernel_step
from ...base.limits import MAX_VEHICLES
from ...env.queue import CAME, COUNT, LANE
from ...scenario.demand.sparse_path import SparsePath
from ..network import Network, divide
from ..value_functions import PackedFunctions
from .load_worth import QueueView

READY, EXPIRED = range(2)


@kernel_step
def _count_load(view: QueueView, t: int, lane: int, came: int, loads: int, known: Ints) -> None:
    """Note in ``known`` after how many periods some loads are ready, and after how many they have expired."""
    pair, l = divide(lane, len(view.rules.waits))
    i, last = divide(pair, len(known))[0], known.shape[2] - 1
    known[i, READY, min(max(came - t, 0), last)] += loads
    known[i, EXPIRED, min(min(came + view.rules.waits[l] + 1, view.tables.periods) - t, last)] += loads


@kernel
def known_loads(view: QueueView, t: int, longest: int, offer: Ints, booked: SparsePath) -> Ints:
    """Return how many of each origin's known loads are ``READY``, and have ``EXPIRED``, by period t + s.

    The result is (I, 2, s) for s up to the ``longest`` trip. Period 0 of ``booked`` is t + 1.
    """
    known = np.zeros((view.tables.costs.shape[1], 2, longest + 2), np.int64)  # the last step takes the rest
    for k in range(len(offer)):
        _count_load(view, t, offer[k, LANE], offer[k, CAME], offer[k, COUNT], known)
    for ahead in range(min(len(booked.offsets) - 1, view.tables.periods - t - 1, longest)):
        for k in range(booked.offsets[ahead], booked.offsets[ahead + 1]):
            _count_load(view, t, booked.lanes[k], t + 1 + ahead, booked.counts[k], known)
    for i in range(len(known)):
        for s in range(1, longest + 1):
            known[i, READY, s] += known[i, READY, s - 1]
            known[i, EXPIRED, s] += known[i, EXPIRED, s - 1]
    return known


@kernel_step
def _covered_later(ready: Ints, expired: Ints, bound: Ints, k: int) -> int:
    """Return how many of the loads ready in k + 1 periods the vehicles that arrive later can take."""
    arrived = covered = 0
    for later in range(k + 1, len(bound)):
        if expired[later + 1] >= ready[k + 1]:
            break
        arrived += bound[later]
        spare = arrived - (ready[later + 1] - ready[k + 1])
        covered = max(covered, min(spare, ready[k + 1] - expired[later + 1]))
    return covered


@kernel
def shortages(network: Network, known: Ints, free: Ints, bound: Ints, sent: Ints) -> Ints:
    """Return, for each value node, the ``known`` loads that its vehicles could take and no others will.

    Each location is played forward by itself, with its oldest loads served first. The others are its ``free``
    vehicles, those ``bound`` for it anyway, (I, K), and those ``sent`` to it empty. The last count only for
    the nodes after theirs, or two that were sent for one load would each be called back for the other.
    """
    (origins, longest), short = bound.shape, np.zeros(len(network.entries), np.int64)
    for j in range(origins):
        ready, expired = known[j, READY], known[j, EXPIRED]
        gone = min(free[j], ready[0])
        idle = free[j] - gone
        for k in range(longest):
            gone, node = max(gone, expired[k + 1]), network.nodes[k * origins + j]
            if node >= 0 and ready[k + 1] > gone + idle:
                lacking = ready[k + 1] - gone - idle - _covered_later(ready, expired, bound[j], k)
                short[node - origins] = min(max(lacking, 0), MAX_VEHICLES)
            idle += bound[j, k] + sent[j, k]
            taken = min(idle, ready[k + 1] - gone)
            gone, idle = gone + taken, idle - taken
    return short


@kernel
def shifted(values: PackedFunctions, row: int, short: Ints) -> PackedFunctions:
    """Return one ``row`` of ``values`` as functions of the vehicles from 0 up, each moved by its shortage."""
    count, first = len(short), values.first[row * len(short) :]
    room, size = first[count] - first[0], 0
    moved = PackedFunctions(
        np.empty(count + 1, np.int64),
        np.empty(room, np.int32),
        np.empty(room),
        values.prices[row * count : (row + 1) * count],
    )
    for f in range(count):
        moved.first[f] = size
        for s in range(first[f], first[f + 1]):
            start = values.starts[s] + short[f] if s > first[f] else 0
            size = size if start > 0 else moved.first[f]
            moved.starts[size], moved.slopes[size] = max(start, 0), values.slopes[s]
            size += 1
    moved.first[count] = size
    return moved
