"""Service by priority: the loads that take an origin's vehicles before the agent can."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel, kernel_step
from ..base.hashing import splitmix64
from ..data.loading import ScenarioLike, load_scenario
from ..scenario.scenario import Scenario
from .observations import check_observation
from .orders import order_of, priority_with
from .queue import CAME, COUNT, LANE
from .shown_queue import read_offer

NEXT, LAST, LAST_NUMBER = range(3)


@kernel_step
def load_priority(priority: Floats, t: int, lane: int, n: int) -> float:
    """Return the priority in period ``t`` of load ``n``, counted from 0, of the flat ``lane``.

    If ``priority`` has one number for a period, that is its order, and the priority is a hash of the order,
    the lane and ``n``. Under the order 0 it is a hash of the period and the lane.
    """
    row = min(t, len(priority) - 1)
    if priority.size == len(priority):
        order = int(priority[row, 0, 0, 0])
        hashed = splitmix64(np.uint64((order << 32) | lane if order else (t << 40) | lane))
        return float((splitmix64(hashed + np.uint64(n)) if order else hashed) >> np.uint64(11)) / (1 << 53)
    pair, l = divmod(np.uint32(lane), np.uint32(priority.shape[3]))
    i, j = divmod(np.uint32(pair), np.uint32(priority.shape[1]))
    return float(priority[row, i, j, l])


@kernel_step
def goes_before(priority: Floats, t: int, lane: int, n: int, other: int, m: int) -> bool:
    """Return whether load ``n`` of ``lane`` is served before load ``m`` of the lane ``other``.

    A tie goes to the first lane, and on one lane to the first load.
    """
    rank, other_rank = load_priority(priority, t, lane, n), load_priority(priority, t, other, m)
    return rank > other_rank or (rank == other_rank and (lane < other or (lane == other and n < m)))


@kernel_step
def _replace_lowest(
    ranks: Floats, entries: Ints, numbers: Ints, size: int, rank: float, k: int, n: int
) -> None:
    """Put load ``n`` of entry ``k`` in place of the root of a heap that has the lowest rank at its root."""
    place, child = 0, 1
    while child < size:
        child += child + 1 < size and ranks[child + 1] < ranks[child]
        if ranks[child] >= rank:
            break
        ranks[place], entries[place], numbers[place] = ranks[child], entries[child], numbers[child]
        place, child = child, 2 * child + 1
    ranks[place], entries[place], numbers[place] = rank, k, n


@kernel
def _serve_single_loads(
    priority: Floats, t: int, vehicles: int, lanes: Ints, loads: Ints, served: Ints, edge: Ints
) -> None:
    """Do what ``_serve_lanes`` does, where the loads of one lane have different priorities.

    A heap keeps the best loads so far: one for each vehicle, and the one that would be next.
    """
    ranks, (entries, numbers) = np.empty(vehicles + 1), np.empty((2, vehicles + 1), np.int64)
    for place in range(vehicles + 1):
        ranks[place], entries[place] = -1.0, -1
    for k in range(len(lanes)):
        for n in range(loads[k]):
            rank = load_priority(priority, t, lanes[k], n)
            if rank > ranks[0]:
                _replace_lowest(ranks, entries, numbers, vehicles + 1, rank, k, n)
    edge[NEXT] = lanes[entries[0]] if entries[0] >= 0 else -1
    _replace_lowest(ranks, entries, numbers, vehicles, ranks[-1], entries[-1], numbers[-1])
    for place in range(vehicles):
        served[entries[place]] += 1
    if vehicles:
        edge[LAST], edge[LAST_NUMBER] = lanes[entries[0]], numbers[0]


@kernel_step
def _serve_lanes(
    priority: Floats, t: int, vehicles: int, lanes: Ints, loads: Ints, ranks: Floats, served: Ints, edge: Ints
) -> None:
    """Give one origin's vehicles to its loads, which are at least as many, in falling priority.

    It writes the counts to ``served``, and the origin's row of ``serve_by_priority``'s edges to ``edge``.
    ``ranks`` is work space.
    """
    for k in range(len(lanes)):
        ranks[k] = load_priority(priority, t, lanes[k], 0) if loads[k] > 0 else -np.inf
    while edge[NEXT] < 0:
        best = 0
        for k in range(len(lanes)):
            best = k if ranks[k] > ranks[best] else best
        if ranks[best] == -np.inf:
            return
        served[best], ranks[best] = min(loads[best], vehicles), -np.inf
        vehicles -= served[best]
        if served[best] > 0:
            edge[LAST], edge[LAST_NUMBER] = lanes[best], served[best] - 1
        edge[NEXT] = lanes[best] if served[best] < loads[best] else -1


@kernel
def serve_by_priority(
    priority: Floats, t: int, vehicles: Ints, width: int, lanes: Ints, loads: Ints
) -> tuple[Ints, Ints]:
    """Return how many loads the priority rule serves on each lane, and where each origin's service stops.

    ``lanes`` (rising flat indices) and ``loads`` are the period's sparse demand, and ``width`` is the number
    of lanes from one origin. The second result, the edges, is (I, 3). For an origin that is left with no
    vehicle, it holds the lane of the ``NEXT`` load that one more would serve, and the lane and number of the
    ``LAST`` load that was served. A lane is -1 if there is no such load.
    """
    served, ranks = np.zeros(len(lanes), np.int64), np.empty(len(lanes))
    edges, stop = np.empty((len(vehicles), 3), np.int64), 0
    shuffled = priority.size == len(priority) and priority[min(t, len(priority) - 1), 0, 0, 0] != 0
    for i in range(len(vehicles)):
        start, total, edges[i, NEXT], edges[i, LAST], edges[i, LAST_NUMBER] = stop, 0, -1, -1, 0
        while stop < len(lanes) and lanes[stop] < (i + 1) * width:
            total, stop = total + loads[stop], stop + 1
        part = slice(start, stop)
        if total < max(vehicles[i], 1):
            for k in range(start, stop):
                served[k] = loads[k]
        elif shuffled:
            _serve_single_loads(priority, t, vehicles[i], lanes[part], loads[part], served[part], edges[i])
        else:
            _serve_lanes(
                priority, t, vehicles[i], lanes[part], loads[part], ranks[part], served[part], edges[i]
            )
    return served, edges


@kernel
def serve_oldest_first(
    priority: Floats, t: int, vehicles: Ints, width: int, offer: Ints
) -> tuple[Ints, Ints]:
    """Return the loads served of each row of an ``offer``, and the row of each origin's next load or -1.

    Older loads go first, and the priority decides among those of the age at which the vehicles run out.
    """
    served, contested = np.zeros(len(offer), np.int64), np.zeros(len(offer), np.int64)
    left, stop, oldest = vehicles.copy(), 0, 0
    for k in range(len(offer)):
        oldest = max(oldest, t - offer[k, CAME])
    by_age = np.zeros(oldest + 1, np.int64)
    for i in range(len(vehicles)):
        start, age = stop, oldest
        while stop < len(offer) and offer[stop, LANE] < (i + 1) * width:
            by_age[t - offer[stop, CAME]] += offer[stop, COUNT]
            stop += 1
        while age >= 0 and by_age[age] <= left[i]:
            left[i], age = left[i] - by_age[age], age - 1
        for k in range(start, stop):
            by_age[t - offer[k, CAME]] = 0
            served[k] = offer[k, COUNT] * (t - offer[k, CAME] > age)
            contested[k] = offer[k, COUNT] * (t - offer[k, CAME] == age)
    won, edges = serve_by_priority(priority, t, left, width, offer[:, LANE].copy(), contested)
    following = edges[:, NEXT].copy()
    for k in range(len(offer)):
        served[k] += won[k]
        if contested[k] and offer[k, LANE] == edges[offer[k, LANE] // width, NEXT]:
            following[offer[k, LANE] // width] = k
    return served, following


@kernel
def claimed_totals(priority: Floats, t: int, vehicles: Ints, width: int, offer: Ints) -> tuple[Ints, Ints]:
    """Return the lanes of an ``offer`` and the loads of each that can be carried: all, or those served."""
    counts = offer[:, COUNT].copy()
    if len(priority):
        counts = serve_oldest_first(priority, t, vehicles, width, offer)[0]
    totals, size = np.zeros((2, len(offer)), np.int64), 0
    for k in range(len(offer)):
        size += k == 0 or offer[k, LANE] != offer[k - 1, LANE]
        totals[0, size - 1] = offer[k, LANE]
        totals[1, size - 1] += counts[k]
    return totals[0, :size], totals[1, :size]


def served_by_priority(scenario: Scenario, obs: Mapping[str, Any]) -> Ints:
    """Return the loads (I, I, M) that the priority rule serves, or zeros if there is no such rule.

    The caller must have checked the observation.
    """
    served = np.zeros(scenario.shape[1:], np.int64)
    if len(scenario.tables.priority):
        priority, vehicles = (
            priority_with(scenario.tables.priority, order_of(obs)),
            np.array(obs["vehicles"], np.int64),
        )
        lanes, loads = claimed_totals(
            priority, int(obs["period"]), vehicles, served[0].size, read_offer(scenario, obs)
        )
        served.ravel()[lanes] = loads
    return served


def priority_loads(scenario: ScenarioLike, obs: Mapping[str, Any]) -> Ints:
    """Return the loads that the scenario's priority rule will serve in this period, whatever the action.

    Under a priority an agent only repositions the vehicles that are left, so it may want to know these first.

    Args:
        scenario: A :class:`Scenario`, the name of a built-in one, or a path.
        obs: An observation of :class:`FleetEnv`.

    Returns:
        The loads served, by origin, destination and mode, (I, I, M). All are 0 if there is no priority.

    Raises:
        InputError: If the observation does not fit the scenario, or is the last of its episode.
    """
    scenario = load_scenario(scenario)
    check_observation(scenario, obs)
    return served_by_priority(scenario, obs)
