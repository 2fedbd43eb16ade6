"""The fewest and the most vehicles that each lane can take in a period."""

import numpy as np

from ..base.arrays import Ints
from ..scenario.scenario import Scenario
from .batch_kernels import load_totals
from .observations import Observation, one_of_batch
from .priority import served_by_priority


def claimed_loads(scenario: Scenario, batch: Observation) -> Ints:
    """Return the loads that can be carried in each observation of a batch, (N, I, I, M).

    Under a priority these are the loads that it serves, and otherwise all that are on offer.
    """
    if not len(scenario.tables.priority):
        return np.asarray(batch["demand"])
    claimed = np.array(batch["demand"])
    for n in np.flatnonzero((load_totals(claimed)[0] > batch["vehicles"]).any(axis=1)):
        claimed[n] = served_by_priority(scenario, one_of_batch(batch, n))
    return claimed


def move_bounds(scenario: Scenario, batch: Observation) -> tuple[Ints, Ints]:
    """Return the bounds (N, I, I, M) for a batch of observations. They are 0 once an episode has ended."""
    costs, periods, claimed = scenario.tables.costs, batch["period"], claimed_loads(scenario, batch)
    idle = batch["vehicles"] * (periods < scenario.n_periods)[:, None]
    low, high = np.zeros_like(claimed), np.minimum(claimed, idle[..., None, None])
    if len(scenario.tables.priority):
        low, idle = claimed, idle - claimed.sum(axis=(2, 3))
    high[..., 0] = idle[..., None] * np.isfinite(costs[np.minimum(periods, len(costs) - 1), :, :, 0])
    return low, high
