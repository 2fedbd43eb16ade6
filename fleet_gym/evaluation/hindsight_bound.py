"""The best profit with all demand known in advance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..data.loading import ScenarioLike, load_scenario
from ..env.observations import starting_state
from ..flow.horizon.optimal_flow import best_flow
from ..flow.horizon.state_time_network import build_state_time_network
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .trials import Trial


def hindsight_bound(scenario: ScenarioLike, demand: Any) -> float:
    """Return the most that the scenario's fleet could earn if it knew an episode's demand in advance.

    No policy earns more on that demand, so the mean over many paths is an upper bound on every policy's
    expected profit. The plan may choose its loads even if the scenario has a priority rule, which makes the
    bound looser there. With days in a row it is the total over all of them, like an episode's rewards.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        demand: The loads of one episode, as ``scenario.sample_demand`` returns them. The shape is (T, I, I,
            M), for period, origin, destination and mode.

    Raises:
        InputError: ``demand`` is not a valid demand path for this scenario.
    """
    scenario = load_scenario(scenario)
    path = SparsePath.from_demand(demand, scenario.shape, "demand")
    scenario.check_loads(path)
    return best_profit(scenario, path)


def best_profit(scenario: Scenario, path: SparsePath) -> float:
    """Return the hindsight bound of a demand path that has already been checked."""
    return 0.0 - best_flow(build_state_time_network(scenario, path, starting_state(scenario)))[1]


def hindsight_by_trial(scenario: Scenario, trials: Sequence[Trial]) -> Floats:
    """Return each trial's hindsight bound."""
    return np.array([best_profit(scenario, trial.path(scenario)) for trial in trials])
