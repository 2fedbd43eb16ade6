"""The floor of any comparison."""

import numpy as np

from fleet_gym.base.arrays import Ints
from fleet_gym.data.loading import ScenarioLike, load_scenario
from fleet_gym.env.observations import Observation, check_observation, served_by_priority


class RandomAgent:
    """Spreads each location's vehicles at random over its loads and empty moves. Always feasible.

    It draws as many numbers in every state, so re-simulation meets the same draws in the same periods.
    """

    def __init__(self, scenario: ScenarioLike, seed: int | None = 0) -> None:
        self.scenario = load_scenario(scenario)
        self._rng = np.random.default_rng(seed)

    def act(self, obs: Observation) -> Ints:
        """A random x_t, in which each load is as likely a choice as each empty move."""
        t, state, demand = check_observation(self.scenario, obs)
        count, served = len(demand), served_by_priority(self.scenario, t, state[0], demand)
        vehicles = state[0] - served.sum(axis=(1, 2))
        if len(self.scenario.tables.priority):
            demand = 0 * demand
        weights = (1 - self._rng.random(demand.shape)) * np.isfinite(self.scenario.costs[t])
        weights[..., 1:] *= demand[..., 1:]
        totals = np.cumsum(weights.reshape(count, -1), axis=1)
        marks = np.floor(totals / totals[:, -1:] * vehicles[:, None] + 0.999 * self._rng.random((count, 1)))
        action = np.diff(marks, axis=1, prepend=0).astype(np.int64).reshape(demand.shape)
        action[..., 1:] = np.minimum(action[..., 1:], demand[..., 1:])
        return action + served
