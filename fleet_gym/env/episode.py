"""Recorded episodes."""

from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np

from ..arrays import Floats, Ints, as_counts, as_floats, as_integer, frozen, refuse_where
from ..errors import InputError
from ..files import PathLike, read_archive, write_archive
from ..scenario.core import Scenario, check_same_network
from ..scenario.packing import pack_scenario, scenario_arguments
from .observations import Observation, observe
from .single import FleetEnv, base_env


@dataclass(frozen=True, eq=False)
class Episode:
    """Everything that happened in one episode. Periods before ``start`` hold zeros, except in ``demand``.

    Its arrays are read-only. One that is built by hand must cover the whole horizon and obey the dynamics.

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

    def __post_init__(self) -> None:
        """Play the actions again, so that the kernels only ever meet an episode that can have happened."""
        if not isinstance(self.scenario, Scenario):
            raise InputError(f"an episode's scenario must be a Scenario, not {type(self.scenario).__name__}")
        periods, count = self.scenario.shape[:2]
        start = as_integer(self.start, "start", 0, periods - 1)
        states = as_counts(self.states, "states", (periods + 1, self.scenario.longest_trip, count))
        rewards = as_floats(self.rewards, "rewards")
        if rewards.shape != (periods,):
            raise InputError(f"rewards must have shape {(periods,)}, not {rewards.shape}")
        true = _replay(self.scenario, start, states[start], self.demand, self.actions)
        refuse_where(states != true.states, states, "states", "must follow from the actions")
        wrong = np.abs(rewards - true.rewards) > 1e-6 * (np.abs(true.rewards) + self.scenario.cost_scale.unit)
        refuse_where(wrong, rewards, "rewards", "must be the profit of the actions")
        self.__dict__.update(vars(true))

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({k: frozen(v) if isinstance(v, np.ndarray) else v for k, v in state.items()})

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
            return _replay(
                scenario, header["start"], arrays["first_state"], arrays["demand"], arrays["actions"]
            )


def check_episode(episode: Any) -> None:
    """Refuse what is not an Episode, and so has not checked itself."""
    if not isinstance(episode, Episode):
        raise InputError(f"an Episode is needed, as record_episode gives, not {type(episode).__name__}")


def _replay(scenario: Scenario, start: int, state: Ints, demand: Any, actions: Any) -> Episode:
    actions, env = as_counts(actions, "actions", scenario.shape), FleetEnv(scenario, strict=True)
    first = {"period": start, "vehicles": state[0], "in_transit": state[1:]}
    env.reset(options={"demand": as_counts(demand, "demand", scenario.shape), "start": first})
    recorder = Recorder(env)
    for t in range(start, scenario.n_periods):
        try:
            env.step(actions[t])
        except InputError as error:
            raise InputError(f"period {t}: {error}") from None
        recorder.record_step()
    return recorder.episode


class Recorder:
    """Follows a FleetEnv that has just been reset, whatever wrappers stand around it."""

    def __init__(self, env: FleetEnv) -> None:
        self._env, self._scenario, self._path = env, env.scenario, env._running_path()
        self._start = self._period = env._period
        self._states = np.zeros((env.scenario.n_periods + 1, *env._state.shape), np.int64)
        self._states[env._period] = env._state
        self._actions, self._rewards = (
            np.zeros(env.scenario.shape, np.int64),
            np.zeros(env.scenario.n_periods),
        )

    def record_step(self) -> None:
        """Note the step that the environment has just taken."""
        env, t = self._env, self._period
        if env._period != t + 1 or env._path is not self._path:
            raise InputError("the environment was stepped or reset behind the recorder's back")
        lanes, vehicles = env._moves[: env._move_count].T
        self._actions[t].ravel()[lanes] = vehicles
        self._states[t + 1] = env._state
        self._rewards[t] = env._ledger[0] - env._ledger[1]
        self._period += 1

    @property
    def episode(self) -> Episode:
        """The finished episode. The environment made it, so it needs no check."""
        episode, demand = Episode.__new__(Episode), self._path.dense(self._scenario.shape)
        played = {
            "demand": demand,
            "states": self._states,
            "actions": self._actions,
            "rewards": self._rewards,
        }
        episode.__setstate__({"scenario": self._scenario, "start": self._start, **played})
        return episode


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
