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
def known_loads(view: QueueView, t: int, steps: int, queue: Ints, booked: SparsePath) -> Ints:
    """Return how many of each origin's known loads are ``READY``, and ``EXPIRED``, s periods from now.

    The result is (I, 2, steps), and cumulative in s. Period 0 of ``booked`` is t + 1.
    """
    known = np.zeros((view.tables.costs.shape[1], 2, steps + 1), np.int64)
    for k in range(len(queue)):
        _count_load(view, t, queue[k, LANE], queue[k, CAME], queue[k, COUNT], known)
    for ahead in range(min(len(booked.offsets) - 1, view.tables.periods - t - 1)):
        for k in range(booked.offsets[ahead], booked.offsets[ahead + 1]):
            _count_load(view, t, booked.lanes[k], t + 1 + ahead, booked.counts[k], known)
    for i in range(len(known)):
        for s in range(1, steps):
            known[i, READY, s] += known[i, READY, s - 1]
            known[i, EXPIRED, s] += known[i, EXPIRED, s - 1]
    return known


@kernel
def shortages(network: Network, view: QueueView, known: Ints, free: Ints, bound: Ints, sent: Ints) -> Ints:
    """Return, for each value node, the known loads that its vehicles could take and no others will."""
    (longest, origins), short = bound.shape, np.zeros(len(network.entries), np.int64)
    ahead, steps = int(view.knobs[1]), known.shape[2] - 1
    for j in range(origins):
        ready, expired = known[j, READY], known[j, EXPIRED]
        gone = min(free[j], ready[0])
        idle = free[j] - gone
        for k in range(longest):
            gone, node = max(gone, expired[k + 1]), network.nodes[k * origins + j]
            if node >= 0:
                horizon = min(k + 1 + ahead, steps - 1)
                lacking, later, cover, g = ready[horizon] - gone - idle, 0, 0, 0
                for step in range(k + 1, longest if view.knobs[3] else 0):
                    if expired[step + 1] >= ready[horizon]:
                        break
                    later += bound[step, j]
                    g = min(
                        later - max(ready[step + 1] - ready[horizon], 0), ready[horizon] - expired[step + 1]
                    )
                    cover = max(cover, g)
                if lacking > 0:
                    lacking = max(lacking - cover, 0)
                else:
                    lacking = int(lacking * view.knobs[4])
                short[node - origins] = min(lacking, MAX_VEHICLES)
            if view.knobs[5]:
                idle += bound[k, j] + sent[k, j]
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
