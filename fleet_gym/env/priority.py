"""Service by priority: the loads that take an origin's vehicles before the agent can."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import inner, kernel

NEXT, LAST = range(2)


@inner
def mix(z: np.uint64) -> np.uint64:
    """SplitMix64's mixing. Saved agents and episodes depend on these exact values."""
    z += np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inner
def rank(priority: Floats, t: int, lane: int) -> float:
    """A flat lane's priority in period ``t``. First-come draws it from those two numbers."""
    if priority.size == 1:
        return float(mix(np.uint64((t << 40) | lane)) >> np.uint64(11)) / (1 << 53)
    pair, l = divmod(np.uint32(lane), np.uint32(priority.shape[3]))
    i, j = divmod(np.uint32(pair), np.uint32(priority.shape[1]))
    return float(priority[min(t, len(priority) - 1), i, j, l])


@inner
def goes_before(priority: Floats, t: int, lane: int, other: int) -> bool:
    """Whether a load on ``lane`` is served before one on ``other``: of equal priorities, the first lane."""
    own, theirs = rank(priority, t, lane), rank(priority, t, other)
    return own > theirs or (own == theirs and lane < other)


@inner
def _serve_origin(
    priority: Floats, t: int, vehicles: int, lanes: Ints, loads: Ints, ranks: Floats, served: Ints, edge: Ints
) -> None:
    total, least = 0, np.inf
    for k in range(len(lanes)):
        ranks[k] = rank(priority, t, lanes[k]) if loads[k] > 0 else -np.inf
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
def serve(
    priority: Floats, t: int, vehicles: Ints, width: int, lanes: Ints, loads: Ints
) -> tuple[Ints, Ints]:
    """How many of the ``loads`` on each of the rising ``lanes`` are served, with ``width`` lanes an origin.

    Also, for each origin, the lanes of the ``NEXT`` load to be served and of the ``LAST`` that was, or -1.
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
        own = slice(start, stop)
        _serve_origin(priority, t, vehicles[i], lanes[own], loads[own], ranks[own], served[own], edges[i])
    return served, edges


@kernel
def fill_ranks(priority: Floats, ranks: Floats) -> None:
    """Write out the priorities of every period and flat lane."""
    for t in range(len(ranks)):
        for lane in range(ranks.shape[1]):
            ranks[t, lane] = rank(priority, t, lane)
