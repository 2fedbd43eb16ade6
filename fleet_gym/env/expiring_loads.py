"""The loads on offer that are lost unless they are carried now."""

from typing import Any

import numpy as np

from ..base.arrays import Ints, kernel_counts
from ..base.compiling import kernel
from ..scenario.demand.sparse_path import nonzero_counts
from ..scenario.kernel_arrays import KernelArrays
from ..scenario.queue_rules import QueueRules
from ..scenario.scenario import Scenario
from .observations import Observation
from .queue import can_wait


@kernel
def _write_expiring(arrays: Any, rules: Any, periods: Ints, demand: Ints, waiting: Ints, out: Ints) -> None:
    """Write the loads of a batch that cannot wait for the next period into ``out``, which must hold zeros."""
    tables, queue_rules, width = KernelArrays(*arrays), QueueRules(*rules), demand[0].size
    for n in range(len(periods)):
        t, by_age, expiring = periods[n], waiting[n].ravel(), out[n].ravel()
        lanes, loads = nonzero_counts(demand[n].ravel())
        for k in range(len(lanes)):
            left = loads[k]
            for age in range(waiting.shape[1], -1, -1):
                count = by_age[(age - 1) * width + lanes[k]] if age else left
                left -= count
                if count > 0 and not can_wait(tables, queue_rules, t, lanes[k], t - age):
                    expiring[lanes[k]] += count


def expiring_loads(scenario: Scenario, batch: Observation) -> Ints:
    """Return the loads of each observation of a batch that cannot wait for the next period, (N, I, I, M).

    Without ``waiting``, all the loads on offer count as new.
    """
    size, lanes = len(batch["period"]), scenario.shape[1:]
    shape = (size, scenario.longest_wait * ("waiting" in batch), *lanes)
    waiting = kernel_counts(batch["waiting"], "waiting", shape) if shape[1] else np.zeros(shape, np.int64)
    demand, periods = kernel_counts(batch["demand"], "demand", (size, *lanes)), np.maximum(batch["period"], 0)
    expiring = np.zeros_like(demand)
    _write_expiring(tuple(scenario.tables), tuple(scenario.queue_rules), periods, demand, waiting, expiring)
    return expiring
