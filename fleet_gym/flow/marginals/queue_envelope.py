"""Slopes that see past the first loads of a queue that is served by priority.

Under a priority, a location's n-th vehicle takes the n-th load of its queue, and vehicles beyond the queue
are idle. Those loads need not get worse along the queue, so the cost of n vehicles need not be convex: the
first few may lose money although a larger group pays well. The slope of the convex envelope at n is the
mean over the whole group that vehicle n belongs to.
"""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel
from ...env.priority import load_priority
from ...env.sparse_record import SparseRecord
from ..compiled_policy import MarginalCosts
from ..network import Network


@kernel
def _ranks(priority: Floats, periods: Ints, lanes: Ints) -> Floats:
    """Return the priority of each of ``lanes`` in its period. A higher one is served first."""
    ranks = np.empty(len(lanes))
    for k in range(len(lanes)):
        ranks[k] = load_priority(priority, periods[k], lanes[k], 0)
    return ranks


@kernel
def _write_envelope_slopes(
    first: Ints, costs: Floats, loads: Ints, idle_costs: Floats, fleet: int,
    counts: Ints, left: Floats, right: Floats
) -> None:  # fmt: skip
    """Overwrite ``left`` and ``right`` with the slopes of each queue's convex envelope at its count.

    Queue q has the lanes ``first[q]:first[q + 1]`` of ``costs`` and ``loads``, in order of service. The rest
    of the ``fleet`` follows at ``idle_costs[q]`` a vehicle. Neighbouring groups are merged until their mean
    costs rise (pooling adjacent violators). A slope is replaced only where its vehicle is in a merged group.
    """
    means, ends, parts = (
        np.empty(len(loads) + 1),
        np.zeros(len(loads) + 2, np.int64),
        np.empty(len(loads) + 1),
    )
    for queue in range(len(counts)):
        size = 0
        for k in range(first[queue], first[queue + 1] + 1):
            idle = k == first[queue + 1]
            vehicles = fleet - ends[size] if idle else min(loads[k], fleet - ends[size])
            if vehicles > 0:
                means[size], parts[size] = idle_costs[queue] if idle else costs[k], 1
                ends[size + 1], size = ends[size] + vehicles, size + 1
            while size > 1 and means[size - 2] > means[size - 1]:
                share = (ends[size] - ends[size - 1]) / (ends[size] - ends[size - 2])
                means[size - 2] += share * (means[size - 1] - means[size - 2])
                parts[size - 2], ends[size - 1], size = 2, ends[size], size - 1
        for pool in range(size):
            if parts[pool] > 1 and ends[pool] <= min(counts[queue], fleet - 1) < ends[pool + 1]:
                right[queue] = means[pool]
            if parts[pool] > 1 and ends[pool] < counts[queue] <= ends[pool + 1]:
                left[queue] = means[pool]


def with_queue_envelopes(
    network: Network, record: SparseRecord, entries: Ints, slopes: MarginalCosts
) -> MarginalCosts:
    """Return ``slopes`` with those of the free vehicles replaced by the slopes of their queue's envelope.

    ``entries`` gives the state entry of each column. A load is priced at its cost plus the right slope of the
    entry at which it arrives. In a random order a load may come at any place, so each gets its queue's mean.
    """
    horizon, (origins, _, modes), played = network.periods, network.costs.shape[1:], slice(record.start, -1)
    offsets, lanes, loads = record.loads
    periods = np.repeat(np.arange(horizon), np.diff(offsets))
    columns = np.zeros(len(network.nodes), np.int64)
    columns[entries] = np.arange(len(entries))

    def move_costs(t: Ints, lane: Ints) -> Floats:
        cost, time = (
            table.reshape(len(table), -1)[np.minimum(t, len(table) - 1), lane]
            for table in (network.costs, network.times)
        )
        return np.asarray(cost + slopes.right[t + 1, columns[(time - 1) * origins + lane // modes % origins]])

    queues = periods * origins + lanes // (origins * modes)
    order = np.lexsort((-_ranks(network.priority, periods, lanes), queues))
    counts, left, right = slopes.counts[played, :origins], slopes.left.copy(), slopes.right.copy()
    t, origin = np.divmod(np.arange(record.start * origins, horizon * origins), origins)
    first = np.searchsorted(queues[order], np.arange(record.start * origins, horizon * origins + 1))
    sides = [side[played, :origins].flatten() for side in (left, right)]
    queued = np.diff(np.append(0, np.cumsum(loads[order]))[first])
    idle_costs = np.where(counts.ravel() >= queued, sides[1], move_costs(t, origin * (origins + 1) * modes))
    fleet, costs = int(record.state.sum()), move_costs(periods, lanes)
    if record.orders.any():
        costs = np.bincount(queues, costs * loads)[queues] / np.bincount(queues, loads)[queues]
    _write_envelope_slopes(first, costs[order], loads[order], idle_costs, fleet, counts.flatten(), *sides)
    left[played, :origins], right[played, :origins] = (side.reshape(counts.shape) for side in sides)
    return slopes._replace(left=left, right=right)
