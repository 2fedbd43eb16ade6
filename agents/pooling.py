"""Letting periods that face the same future learn one set of value functions.

The periods of a pool have the same functions but for a level, since a vehicle's worth falls as the horizon
nears. An update hands those functions from each period of the pool to the one before it, which smooths in its
own samples, and at the end hands the result to all. So it takes two copies a period, whatever a pool's size,
and the table is all that has to be saved.
"""

import numpy as np
from numpy.typing import NDArray

from fleet_gym import MarginalCosts, RecordedDemand, Scenario, kernel, kernel_step

from .cave import Function, Smoothing, Table, shift_slopes, update_period

_TRIPS_BEFORE = 2
"""Pooled periods have the same past for so many of the longest trip, so their vehicles are placed alike."""
_TRIPS_AFTER = 4
"""They have the same future for so many times one period more than the longest trip."""
_SMALLEST_POOL = 4
_LONGEST_WAIT = 20
"""Nothing is pooled if a vehicle gets a load less often than once in so many periods. Waiting and leaving are
then nearly tied, and with one set of functions all the periods would make the same mistake."""


def find_pools(scenario: Scenario) -> NDArray[np.int64] | None:
    """Return the number of each period's pool, or None if every period is to learn by itself.

    Deterministic demand has no noise to average away, and each period's functions should fit its one state.
    """
    periods, trip = scenario.n_periods, scenario.longest_trip
    vehicles = scenario.fleet.sum() + scenario.in_transit.sum()
    deterministic = isinstance(scenario.demand, RecordedDemand) and len(scenario.demand) == 1
    day = getattr(scenario.demand, "day", None)
    deterministic |= isinstance(day, RecordedDemand) and len(day) == 1
    before, after = _TRIPS_BEFORE * trip, _TRIPS_AFTER * (trip + 1)
    if deterministic or periods < before + after + _SMALLEST_POOL:
        return None
    if vehicles * periods > _LONGEST_WAIT * scenario.mean_loads:
        return None
    alike = scenario.alike_periods(before, after)
    _, firsts, sizes = np.unique(alike, return_index=True, return_counts=True)
    pooled = sizes[alike] >= _SMALLEST_POOL
    return np.where(pooled, firsts[alike], np.arange(periods)) if pooled.any() else None


@kernel_step
def _hand_over(table: Table, source: int, target: int, shift: float, smoothing: Smoothing) -> None:
    """Give period ``target`` the functions and visits of period ``source``, at a level ``shift`` higher."""
    for v in range(table.sizes.shape[1]):
        f = Function(table.starts[target, v], table.slopes[target, v], table.visits[target, v])
        size = table.sizes[target, v] = table.sizes[source, v]
        for s in range(size):
            f.starts[s], f.slopes[s] = table.starts[source, v, s], table.slopes[source, v, s]
            f.visits[s] = table.visits[source, v, s]
        shift_slopes(f, size, 1, shift, smoothing)


@kernel
def smooth_in_pools(
    table: Table, start: int, samples: MarginalCosts, smoothing: Smoothing, pools: NDArray[np.int64]
) -> None:
    """Update ``table`` as ``smooth_in`` does, but let the periods with one number in ``pools`` share."""
    periods, entries = len(pools), table.sizes.shape[1]
    levels = np.zeros(periods)  # only their differences within a pool matter
    newest = np.full(periods, -1)  # for each pool, the period that holds all that it has learned
    for t in range(start, periods):
        for v in range(entries):
            levels[t] += table.slopes[t, v, 0] / entries
    for t in range(periods - 1, start - 1, -1):
        source = newest[pools[t]]
        if source >= 0:
            _hand_over(table, source, t, levels[t] - levels[source], smoothing)
        levels[t] += update_period(table, t, samples, smoothing)
        newest[pools[t]] = t
    for t in range(start, periods):
        source = newest[pools[t]]
        if source != t:
            _hand_over(table, source, t, levels[t] - levels[source], smoothing)
