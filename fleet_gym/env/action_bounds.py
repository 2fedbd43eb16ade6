"""The fewest and the most vehicles that each lane can take in a period."""

import numpy as np

from ..base.arrays import Floats, Ints, frozen
from ..base.compiling import kernel
from ..scenario.demand.sparse_path import nonzero_counts
from ..scenario.scenario import Scenario
from .batch_kernels import load_totals
from .observations import Observation, one_of_batch
from .orders import priority_with
from .priority import serve_by_priority, served_by_priority


@kernel
def _serve_all(
    priority: Floats, orders: Floats, chosen: Ints, periods: Ints, vehicles: Ints, demand: Ints
) -> None:
    """Cut the ``chosen`` episodes' ``demand``, which is all of one age, to what the priority serves.

    Unless it is empty, ``orders`` holds each episode's own order, to use in place of ``priority``.
    """
    for n in chosen:
        flat = demand[n].ravel()
        lanes, loads = nonzero_counts(flat)
        own = orders[n : n + 1] if len(orders) else priority
        served = serve_by_priority(own, periods[n], vehicles[n], demand[n, 0].size, lanes, loads)[0]
        for k in range(len(lanes)):
            flat[lanes[k]] = served[k]


def claimed_loads(scenario: Scenario, batch: Observation) -> Ints:
    """Return the loads that can be carried in each observation of a batch, (N, I, I, M).

    Under a priority these are the loads that it serves, and otherwise all that are on offer.
    """
    priority = scenario.tables.priority
    if not len(priority):
        return np.asarray(batch["demand"])
    claimed = np.array(batch["demand"], np.int64, order="C")
    short = np.flatnonzero((load_totals(claimed)[0] > batch["vehicles"]).any(axis=1))
    if scenario.longest_wait:
        for n in short:
            claimed[n] = served_by_priority(scenario, one_of_batch(batch, n))
    else:
        by_order = priority.size == 1 and "order" in batch
        orders = priority_with(priority, batch["order"]) if by_order else frozen(np.zeros((0, 1, 1, 1)))
        periods, vehicles = (np.array(batch[key], np.int64) for key in ("period", "vehicles"))
        _serve_all(priority, orders, short, periods, vehicles, claimed)
    return claimed


def loads_to_decide_on(scenario: Scenario, batch: Observation) -> Ints:
    """Return loads (N, I, I, M) of which a solver that knows no order and no ages serves the right ones.

    That is the demand itself unless orders or ages matter, and then it is the ``claimed_loads``.
    """
    return claimed_loads(scenario, batch) if scenario.longest_wait or "order" in batch else batch["demand"]


def move_bounds(scenario: Scenario, batch: Observation) -> tuple[Ints, Ints]:
    """Return the bounds of the actions for a batch of observations. They are 0 once an episode has ended."""
    costs, periods, claimed = scenario.tables.costs, batch["period"], claimed_loads(scenario, batch)
    if scenario.kinds is not None:
        free, now = batch["vehicles"][..., None, None], np.minimum(periods, scenario.n_periods - 1)
        high = np.where(np.arange(scenario.n_modes) > 0, np.minimum(claimed[:, None], free), free)
        high[np.isinf(scenario.move_costs[now])] = high[periods > now] = 0
        return np.zeros_like(high), high
    idle = batch["vehicles"] * (periods < scenario.n_periods)[:, None]
    low, high = np.zeros_like(claimed), np.minimum(claimed, idle[..., None, None])
    if len(scenario.tables.priority):
        low, idle = claimed, idle - claimed.sum(axis=(2, 3))
    high[..., 0] = idle[..., None] * np.isfinite(costs[np.minimum(periods, len(costs) - 1), :, :, 0])
    return low, high
