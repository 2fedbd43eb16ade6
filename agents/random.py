"""A baseline that moves vehicles at random, which any useful policy should beat."""

import functools
from typing import Any

import numpy as np

from fleet_gym import ScenarioLike, load_scenario, priority_loads


class RandomAgent:
    """A baseline that spreads each location's vehicles at random over its loads and empty moves.

    Its actions are always feasible. It draws the same amount of random numbers in every state, so an episode
    that is simulated again with a small change meets the same draws in the same periods. With kinds of
    vehicle, the first kinds get any loads or plugs that several choose.

    Args:
        scenario: a Scenario, a built-in name or a path.
        seed: the seed of its random generator, or None for a fresh one.
    """

    def __init__(self, scenario: ScenarioLike, seed: int | None = 0) -> None:
        self.scenario = load_scenario(scenario)
        self._rng = np.random.default_rng(seed)

    @functools.cached_property
    def _chooses_loads(self) -> bool:
        return "priority" not in self.scenario.rules

    def act(self, obs: dict[str, Any]) -> np.ndarray:
        """Return random moves, in which each load is as likely a choice as each empty move.

        Args:
            obs: an observation of :class:`~fleet_gym.FleetEnv`.
        """
        served = priority_loads(self.scenario, obs)  # which also checks the observation
        t, shape = int(obs["period"]), self.scenario.action_shape
        vehicles = (np.asarray(obs["vehicles"], np.int64) - served.sum(axis=(-2, -1))).reshape(-1, 1)
        demand = np.asarray(obs["demand"], np.int64) * self._chooses_loads
        weights = (1 - self._rng.random(shape)) * np.isfinite(self.scenario.move_costs[t])
        weights[..., 1:] *= demand[..., 1:]
        totals = np.cumsum(weights.reshape(len(vehicles), -1), axis=1)
        marks = np.floor(totals / totals[:, -1:] * vehicles + 0.999 * self._rng.random(vehicles.shape))
        by_kind = np.diff(marks, axis=1, prepend=0).astype(np.int64).reshape(-1, *demand.shape)
        taken = np.minimum(np.cumsum(by_kind[..., 1:], axis=0), demand[..., 1:])
        by_kind[..., 1:] = np.diff(taken, axis=0, prepend=0)
        return by_kind.reshape(shape) + served
