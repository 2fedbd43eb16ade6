"""Recorded episodes."""

from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np

from ..arrays import Floats, Ints, as_counts, as_integer
from ..errors import InputError
from ..files import PathLike, read_archive, write_archive
from ..scenario.core import Scenario, check_same_network
from ..scenario.packing import pack_scenario, scenario_arguments
from .observations import Observation, observe
from .single import FleetEnv, base_env


@dataclass(frozen=True, eq=False)
class Episode:
    """Everything that happened in one episode. Periods before ``start`` hold zeros, except in ``demand``.

    Attributes:
        scenario: the problem.
        start: the first period played.
        demand: D, (T, I, I, M).
        states: S, (T + 1, K, I). ``states[t, 0]`` is r_t, and the other rows are in transit.
        actions: x as carried out, after any repair and with staying filled in, (T, I, I, M).
        rewards: each period's profit, (T,).
    """

    scenario: Scenario
    start: int
    demand: Ints = field(repr=False)
    states: Ints = field(repr=False)
    actions: Ints = field(repr=False)
    rewards: Floats = field(repr=False)

    @property
    def profit(self) -> float:
        """The total reward."""
        return float(self.rewards.sum())

    def observation(self, period: int) -> Observation:
        """What the agent saw in ``period``."""
        t = as_integer(period, "period", self.start, self.scenario.n_periods - 1)
        return observe(t, self.states[t], self.demand[t].copy())

    def save(self, path: PathLike) -> None:
        """Write a versioned ``.npz`` file that holds the scenario too."""
        header, arrays = pack_scenario(self.scenario)
        arrays.update(demand=self.demand, first_state=self.states[self.start], actions=self.actions)
        write_archive(path, "episode", {"scenario": header, "start": self.start}, arrays)

    @classmethod
    def load(cls, path: PathLike) -> "Episode":
        """Read a saved episode. It is played again, which checks that every action is feasible."""
        with read_archive(path, "episode") as (header, arrays):
            scenario = Scenario(**scenario_arguments(header["scenario"], arrays))
            actions = as_counts(arrays["actions"], "actions", scenario.shape)
            state = arrays["first_state"]
            start = {"period": header["start"], "vehicles": state[0], "in_transit": state[1:]}
            env = FleetEnv(scenario, strict=True)
            env.reset(options={"demand": arrays["demand"], "start": start})
            recorder = Recorder(env)
            for action in actions[header["start"] :]:
                env.step(action)
                recorder.record_step()
            return recorder.episode


class Recorder:
    """Fills an Episode from a FleetEnv that has just been reset, whatever wrappers stand around it."""

    def __init__(self, env: FleetEnv) -> None:
        scenario = env.scenario
        states = np.zeros((scenario.n_periods + 1, *env._state.shape), np.int64)
        states[env._period] = env._state
        actions, rewards = np.zeros(scenario.shape, np.int64), np.zeros(scenario.n_periods)
        self.episode = Episode(scenario, env._period, env.demand_path, states, actions, rewards)
        self._env, self._period = env, env._period

    def record_step(self) -> None:
        """Note the step that the environment has just taken."""
        env, episode, t = self._env, self.episode, self._period
        if env._period != t + 1:
            raise InputError("the environment was stepped or reset behind the recorder's back")
        lanes, vehicles = env._moves[: env._move_count].T
        episode.actions[t].ravel()[lanes] = vehicles
        episode.states[t + 1] = env._state
        episode.rewards[t] = env._ledger[0] - env._ledger[1]
        self._period += 1


def record_episode(
    env: gymnasium.Env[Any, Any], agent: Any, seed: int | None = None, options: dict[str, Any] | None = None
) -> Episode:
    """Reset ``env``, let ``agent`` play it to the end, and return the record."""
    base = base_env(env)
    check_same_network(base.scenario, agent)
    obs, _ = env.reset(seed=seed, options=options)
    recorder, terminated = Recorder(base), False
    while not terminated:
        obs, _, terminated, truncated, _ = env.step(agent.act(obs))
        recorder.record_step()
        if truncated and not terminated:
            raise InputError("a wrapper cut the episode short, but the whole horizon is needed")
    return recorder.episode
