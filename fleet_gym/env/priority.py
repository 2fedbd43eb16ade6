"""Service by priority: the loads that take an origin's vehicles before the agent can."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel, kernel_step
from ..base.hashing import splitmix64
from ..data.loading import ScenarioLike, load_scenario
from ..scenario.demand.sparse_path import nonzero_counts
from ..scenario.scenario import Scenario
from .observations import check_observation

NEXT, LAST = range(2)


@kernel_step
def lane_priority(priority: Floats, t: int, lane: int) -> float:
    """Return the priority of a lane, given by its flat index, in period ``t``.

    An array of one entry stands for ``"first-come"``: the priority is then a hash of the period and the lane.
    """
    if priority.size == 1:
        return float(splitmix64(np.uint64((t << 40) | lane)) >> np.uint64(11)) / (1 << 53)
    pair, l = divmod(np.uint32(lane), np.uint32(priority.shape[3]))
    i, j = divmod(np.uint32(pair), np.uint32(priority.shape[1]))
    return float(priority[min(t, len(priority) - 1), i, j, l])


@kernel_step
def goes_before(priority: Floats, t: int, lane: int, other: int) -> bool:
    """Return whether a load on ``lane`` is served before one on ``other``. A tie goes to the first lane."""
    lane_rank, other_rank = lane_priority(priority, t, lane), lane_priority(priority, t, other)
    return lane_rank > other_rank or (lane_rank == other_rank and lane < other)


@kernel_step
def _serve_origin(
    priority: Floats, t: int, vehicles: int, lanes: Ints, loads: Ints, ranks: Floats, served: Ints, edge: Ints
) -> None:
    """Give one origin's vehicles to its loads in falling priority, and write the counts to ``served``.

    ``edge`` receives the origin's ``NEXT`` and ``LAST`` lanes, as ``serve_by_priority`` describes.
    ``ranks`` is work space.
    """
    total, least = 0, np.inf
    for k in range(len(lanes)):
        ranks[k] = lane_priority(priority, t, lanes[k]) if loads[k] > 0 else -np.inf
        total += loads[k]
    if total <= vehicles:
        for k in range(len(lanes)):
            served[k] = loads[k]
            if loads[k] > 0 and ranks[k] <= least:
                least, edge[LAST] = ranks[k], lanes[k]
        return
    while edge[NEXT] < 0:
        best = 0
        for k in range(len(lanes)):
            best = k if ranks[k] > ranks[best] else best
        served[best], ranks[best] = min(loads[best], vehicles), -np.inf
        vehicles -= served[best]
        edge[LAST] = lanes[best] if served[best] > 0 else edge[LAST]
        edge[NEXT] = lanes[best] if served[best] < loads[best] else -1


@kernel
def serve_by_priority(
    priority: Floats, t: int, vehicles: Ints, width: int, lanes: Ints, loads: Ints
) -> tuple[Ints, Ints]:
    """Return how many loads the priority rule serves on each lane, and where each origin's service stops.

    ``lanes`` (rising flat indices) and ``loads`` are the period's sparse demand, and ``width`` is the number
    of lanes from one origin. The second result is (I, 2). For each origin it holds the lane of the ``NEXT``
    load that one more vehicle would serve and the lane of the ``LAST`` load that was served, or -1 if there
    is none.
    """
    served, ranks, edges = (
        np.zeros(len(lanes), np.int64),
        np.empty(len(lanes)),
        np.empty((len(vehicles), 2), np.int64),
    )
    stop = 0
    for i in range(len(vehicles)):
        start, edges[i, NEXT], edges[i, LAST] = stop, -1, -1
        while stop < len(lanes) and lanes[stop] < (i + 1) * width:
            stop += 1
        part = slice(start, stop)
        _serve_origin(priority, t, vehicles[i], lanes[part], loads[part], ranks[part], served[part], edges[i])
    return served, edges


def served_by_priority(scenario: Scenario, t: int, vehicles: Ints, demand: Ints) -> Ints:
    """Return the loads (I, I, M) that the priority rule serves, or zeros if there is no such rule.

    The caller must have checked ``vehicles`` and ``demand``.
    """
    served = np.zeros(demand.shape, np.int64)
    if len(priority := scenario.tables.priority):
        lanes, loads = nonzero_counts(demand.flatten())
        served.ravel()[lanes] = serve_by_priority(
            priority, int(t), vehicles.copy(), demand[0].size, lanes, loads
        )[0]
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
    t, state, demand = check_observation(scenario, obs)
    return served_by_priority(scenario, t, state[0], demand)
