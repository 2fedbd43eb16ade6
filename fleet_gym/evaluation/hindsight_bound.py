"""The best profit with all demand known in advance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..data.loading import ScenarioLike, load_scenario
from ..env.observations import starting_state
from ..flow.horizon.optimal_flow import best_flow
from ..flow.horizon.state_time_network import build_horizon
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .trials import Trial


def hindsight_bound(scenario: ScenarioLike, demand: Any) -> float:
    """The most that the scenario's fleet can earn on the path ``demand``, (T, I, I, M).

    No policy earns more on that path, so the mean over paths bounds every policy's expected profit.
    The plan may choose its loads even under a priority, which makes the bound looser there.
    """
    scenario = load_scenario(scenario)
    path = SparsePath.from_demand(demand, scenario.shape, "demand")
    scenario.check_loads(path)
    return best_profit(scenario, path)


def best_profit(scenario: Scenario, path: SparsePath) -> float:
    """The same for a path that has been checked."""
    return 0.0 - best_flow(build_horizon(scenario, path, starting_state(scenario)))[1]


def hindsight_by_trial(scenario: Scenario, trials: Sequence[Trial]) -> Floats:
    """Each trial's hindsight bound."""
    return np.array([best_profit(scenario, trial.path(scenario)) for trial in trials])
