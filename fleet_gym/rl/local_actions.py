"""Turning each location's shares of its idle vehicles into moves. No location's moves depend on another's."""

import numpy as np

from ..base.apportioning import apportion_rows
from ..base.arrays import Floats, Ints
from ..env.observations import Observation
from ..env.priority import served_by_priority
from ..scenario.scenario import Scenario
from .decoders import waiting_saved


def moves_for_shares(scenario: Scenario, obs: Observation, shares: Floats) -> Ints:
    """Return the feasible moves (I, I, M) that carry loads first and then send out the idle vehicles.

    ``shares[i, j]``, clipped to [0, 1], is the part of i's idle vehicles that goes to j. A forbidden move
    counts as 0. A row that sums to more than 1 is scaled down, and what a row leaves over stays.
    """
    t, vehicles, demand = obs["period"], obs["vehicles"], obs["demand"]
    if len(scenario.tables.priority):
        moves = served_by_priority(scenario, obs)
    else:
        moves = _best_loads(scenario, t, vehicles, demand)
    weights = shares.clip(0, 1) * np.isfinite(scenario.costs[t, :, :, 0])
    weights += np.diag(np.maximum(1 - weights.sum(axis=1), 0))
    moves[..., 0] = apportion_rows(weights, vehicles - moves.sum(axis=(1, 2)))
    return moves


def _best_loads(scenario: Scenario, t: int, vehicles: Ints, demand: Ints) -> Ints:
    """Return the loads that each origin carries: those that gain most over staying, while vehicles last.

    A load's gain includes the cost of losing it and the ``waiting_saved``. One that gains nothing is left;
    ties go to the first lane.
    """
    costs, count = scenario.costs[t], len(vehicles)
    gains = costs[..., 0].diagonal()[:, None, None] - costs + waiting_saved(scenario, t)
    if scenario.lost_load_cost is not None:
        gains += scenario.lost_load_cost[t]
    order = np.argsort(-gains.reshape(count, -1), axis=1, kind="stable")
    queue = np.take_along_axis((demand * (gains > 0)).reshape(count, -1), order, axis=1)
    carried = np.empty_like(queue)
    ahead = queue.cumsum(axis=1) - queue
    np.put_along_axis(carried, order, np.clip(vehicles[:, None] - ahead, 0, queue), axis=1)
    return carried.reshape(demand.shape)
