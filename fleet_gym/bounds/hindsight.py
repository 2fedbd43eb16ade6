"""The best profit with all demand known in advance."""

from typing import Any

import numpy as np

from ..checks.arrays import as_counts
from ..env.observations import starting_state
from ..flow.state_time.moves import fractional_flow, list_moves, window_supplies
from ..scenario.catalog import ScenarioLike, load_scenario
from ..scenario.paths import check_no_empty_demand


def hindsight_bound(scenario: ScenarioLike, demand: Any) -> float:
    """The most that the scenario's fleet can earn on the path ``demand``, (T, I, I, M).

    No policy earns more on that path, so the mean over paths bounds every policy's expected profit.
    """
    scenario = load_scenario(scenario)
    demand = as_counts(demand, "demand", scenario.shape)
    check_no_empty_demand(demand, "demand")
    moves = list_moves(scenario, demand)
    supplies = window_supplies(starting_state(scenario), moves.end)
    flow = fractional_flow(moves.tail, moves.head, moves.capacity, moves.cost, supplies)
    return 0.0 - float(np.sum(moves.cost * flow))
