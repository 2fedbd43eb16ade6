"""A period's money and loads, split among the locations."""

import numpy as np

from ..base.arrays import Ints
from ..scenario.scenario import Scenario


def location_ledger(
    scenario: Scenario, t: int, demand: Ints, moves: Ints, after: Ints
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return each location's profit in period ``t``, and its parts under the keys of ``info``. All are (I,).

    ``moves`` are those that were carried out, with staying filled in, and ``after`` is the state that they
    led to. Moves and lost loads count at their origin, and overflow and end values where the vehicles end.
    """
    paid = np.where(moves > 0, scenario.costs[t], 0) * moves  # a forbidden lane costs inf
    lost, empties = (demand - moves)[..., 1:], moves[..., 0]
    lost_cost, overflow, ending = np.zeros((3, scenario.n_locations))
    if scenario.lost_load_cost is not None:
        lost_cost = (lost * scenario.lost_load_cost[t, :, :, 1:]).sum(axis=(1, 2))
    if scenario.capacities is not None and scenario.overflow_cost is not None:
        overflow = np.maximum(after[0] - scenario.capacities[t], 0) * scenario.overflow_cost[t]
    if scenario.end_values is not None and t + 1 == scenario.n_periods:
        ending = after.sum(axis=0) * scenario.end_values
    revenue, empty_cost = 0.0 - paid[..., 1:].sum(axis=(1, 2)), paid[..., 0].sum(axis=1)
    return revenue + ending - empty_cost - lost_cost - overflow, {
        "revenue": revenue,
        "empty_cost": empty_cost,
        "lost_load_cost": lost_cost,
        "overflow_cost": overflow,
        "end_value": ending,
        "loads_served": moves[..., 1:].sum(axis=(1, 2)),
        "loads_lost": lost.sum(axis=(1, 2)),
        "empty_moves": empties.sum(axis=1) - empties.diagonal(),
    }
