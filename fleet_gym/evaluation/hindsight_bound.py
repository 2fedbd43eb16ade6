"""The best profit with all demand known in advance."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..data.loading import ScenarioLike, load_scenario
from ..env.observations import starting_state
from ..flow.horizon.linear_program import best_shared_flow
from ..flow.horizon.optimal_flow import best_flow
from ..flow.horizon.state_time_network import build_state_time_network
from ..flow.horizon.waiting_network import Batches, build_waiting_network, check_variables
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .trials import Trial


def hindsight_bound(scenario: ScenarioLike, demand: Any) -> float:
    """Return the most that the scenario's fleet could earn if it knew an episode's demand in advance.

    No policy earns more on that demand, so the mean over many paths is an upper bound on every policy's
    expected profit. The plan may choose its loads even if the scenario has a priority rule, which makes the
    bound looser there. With days in a row it is the total over all of them, like an episode's rewards.

    Where loads can wait, the bound is a linear program's optimum. Its plan may split vehicles and carry a
    lane's loads in any order, so it can be a little above the best that whole vehicles could earn.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        demand: The loads of one episode, as ``scenario.sample_demand`` returns them. The shape is (T, I, I,
            M), for period, origin, destination and mode.

    Raises:
        InputError: ``demand`` is not a valid demand path for this scenario, or loads can wait and the linear
            program would have more than 200,000 variables.
    """
    scenario = load_scenario(scenario)
    path = SparsePath.from_demand(demand, scenario.shape, "demand")
    scenario.check_loads(path)
    return best_profit(scenario, path)


def best_profit(scenario: Scenario, path: SparsePath) -> float:
    """Return the hindsight bound of a demand path that has already been checked."""
    state = starting_state(scenario)
    if not scenario.longest_wait:
        return 0.0 - best_flow(build_state_time_network(scenario, path, state))[1]
    check_variables(scenario, path.lanes)
    network = build_waiting_network(scenario, Batches.of(path), state, 0, scenario.n_periods)
    return 0.0 - best_shared_flow(network, scenario.cost_scale.unit)[1]


def check_hindsight_size(scenario: Scenario, trials: Sequence[Trial]) -> None:
    """Raise InputError if some trial is too large for its hindsight bound to be computed."""
    for trial in trials if scenario.longest_wait else ():
        check_variables(scenario, trial.path(scenario).lanes)


def hindsight_by_trial(scenario: Scenario, trials: Sequence[Trial]) -> Floats:
    """Return each trial's hindsight bound."""
    return np.array([best_profit(scenario, trial.path(scenario)) for trial in trials])
