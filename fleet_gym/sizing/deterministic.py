"""The paper's benchmark: fleet sizing on the state-time network of expected demand."""

from typing import Any

import numpy as np

from ..arrays import Ints, apportion
from ..flow.network import largest_cost
from ..flow.state_time import fractional_flow, list_moves
from ..scenario.catalog import ScenarioLike, load_scenario
from .plan import as_lease

_PARTS = 10_000


def deterministic_fleet(scenario: ScenarioLike, lease_cost: Any, *, rounded: bool = False) -> Ints:
    """The starting fleet (I,) that would be best if every lane had exactly its mean demand.

    The plan is fractional, and only its fleet is rounded. Of equally good fleets it takes the smallest.
    ``rounded=True`` first rounds each mean to whole loads, which loses the small ones.
    """
    scenario = load_scenario(scenario)
    count, largest = scenario.n_locations, largest_cost(scenario)
    lease = as_lease(lease_cost, scenario).clip(1e-6 * largest, (scenario.n_periods + 1) * largest)
    demand = np.round(scenario.mean_demand) if rounded else scenario.mean_demand
    moves = list_moves(scenario, demand)
    depot, supplies = moves.end + 1, np.zeros(moves.end + 2)
    supplies[depot] = np.ceil(demand.sum()) + 1
    supplies[moves.end] = -supplies[depot]
    flow = fractional_flow(
        np.concatenate([np.full(count + 1, depot), moves.tail]),
        np.concatenate([np.arange(count), [moves.end], moves.head]),
        np.concatenate([np.full(count + 1, np.inf), moves.capacity]),
        np.concatenate([lease, [0], moves.cost]),
        supplies,
        _PARTS,
    )
    return apportion(flow[:count], round(flow[:count].sum()))
