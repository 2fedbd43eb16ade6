"""The fewest and the most vehicles that each lane can take in a period."""

import numpy as np

from ..base.arrays import Ints
from ..scenario.scenario import Scenario
from .priority import served_by_priority


def move_bounds(scenario: Scenario, periods: Ints, vehicles: Ints, demand: Ints) -> tuple[Ints, Ints]:
    """Return the bounds (N, I, I, M) of N episodes, given their free vehicles (N, I) and their loads.

    An episode that has ended must have no loads, and its bounds are 0.
    """
    costs, playing = scenario.tables.costs, periods < scenario.n_periods
    low, idle = np.zeros_like(demand), vehicles * playing[:, None]
    if len(scenario.tables.priority):
        for n in np.flatnonzero(playing):
            low[n] = served_by_priority(scenario, periods[n], vehicles[n], demand[n])
        high, idle = low.copy(), idle - low.sum(axis=(2, 3))
    else:
        high = np.minimum(demand, idle[..., None, None])
    high[..., 0] = idle[..., None] * np.isfinite(costs[np.minimum(periods, len(costs) - 1), :, :, 0])
    return low, high
