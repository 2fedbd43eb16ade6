"""Recorded episodes."""

import copy
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import gymnasium
import numpy as np

from ..base.archives import PathLike, read_archive, write_archive
from ..base.arrays import Floats, Ints, as_counts, as_floats, as_integer, frozen, refuse_where
from ..base.errors import InputError
from ..scenario.demand.sparse_path import SparsePath, nonzero_counts, read_cells
from ..scenario.file_format import pack_scenario, scenario_arguments
from ..scenario.scenario import Scenario, check_same_network
from .dynamics import LEDGER_SIZE, REWARD, count_arrivals
from .fleet_env import FleetEnv, base_env
from .observations import Observation, observe, read_start
from .simulation import Simulation
from .sparse_record import Record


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
        true = _replay(
            self.scenario, start, states[start], *_sparse(self.scenario, self.demand, self.actions)
        )
        refuse_where(states != true.states, states, "states", "must follow from the actions")
        wrong = np.abs(rewards - true.rewards) > 1e-6 * (np.abs(true.rewards) + self.scenario.cost_scale.unit)
        refuse_where(wrong, rewards, "rewards", "must be the profit of the actions")
        vars(self).clear()
        vars(self).update(vars(true))

    @classmethod
    def from_record(cls, scenario: Scenario, record: Record) -> "Episode":
        """An episode that the library has played, which needs no check. Its arrays are made on first use."""
        episode = cls.__new__(cls)
        vars(episode).update(scenario=scenario, start=record.start, _record=record)
        return episode

    @property
    def record(self) -> Record:
        """The episode as the library's kernels take it."""
        if "_record" not in vars(self):  # it was pickled as dense arrays
            self.__post_init__()
        record: Record = vars(self)["_record"]
        return record

    def _make(self, name: str) -> Any:
        if name not in ("demand", "states", "actions", "rewards"):
            raise AttributeError(f"an Episode has no attribute {name!r}")
        record, scenario = self.record, self.scenario
        if name == "states":
            array: Any = record.states(scenario.tables.times)
        elif name == "rewards":
            array = record.ledgers[:, REWARD].copy()
        else:
            array = (record.loads if name == "demand" else record.moves).dense(scenario.shape)
        return vars(self).setdefault(name, frozen(array))

    if not TYPE_CHECKING:
        __getattr__ = _make

    def __getstate__(self) -> dict[str, Any]:
        return {"scenario": self.scenario, "start": self.start, "_record": self.record}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)

    @property
    def profit(self) -> float:
        """The total reward."""
        return float(self.rewards.sum())

    def observation(self, period: int) -> Observation:
        """What the agent saw in ``period``."""
        t = as_integer(period, "period", self.start, self.scenario.n_periods - 1)
        return observe(t, self.states[t], self.record.loads.period(t, self.scenario.shape))

    def save(self, path: PathLike) -> None:
        """Write a versioned ``.npz`` file that holds the scenario too."""
        header, arrays = pack_scenario(self.scenario.arguments())
        arrays["first_state"] = self.record.state
        for name, own in (("load", self.record.loads), ("move", self.record.moves)):
            cells = own.cells(self.scenario.shape)
            order = np.argsort(cells)
            arrays |= {f"{name}_cells": cells[order], f"{name}_counts": own.counts[order]}
        write_archive(path, "episode", {"scenario": header, "start": self.start}, arrays)

    @classmethod
    def load(cls, path: PathLike) -> "Episode":
        """Read a saved episode. It is played again, which checks that every action is feasible."""
        with read_archive(path, "episode") as (header, arrays):
            scenario = Scenario(**scenario_arguments(header["scenario"], arrays))
            if header["version"] == 1:
                paths = _sparse(scenario, arrays["demand"], arrays["actions"])
            else:
                paths = [
                    read_cells(arrays[f"{key}_cells"], arrays[f"{key}_counts"], scenario.shape)
                    for key in ("load", "move")
                ]
            return _replay(scenario, header["start"], arrays["first_state"], *paths)


def check_episode(episode: Any) -> None:
    """Refuse what is not an Episode, and so has not checked itself."""
    if not isinstance(episode, Episode):
        raise InputError(f"an Episode is needed, as record_episode gives, not {type(episode).__name__}")


def _sparse(scenario: Scenario, demand: Any, actions: Any) -> list[SparsePath]:
    moves = as_counts(actions, "actions", scenario.shape)
    return [
        SparsePath.from_demand(demand, scenario.shape, "demand"),
        SparsePath.from_cells(*nonzero_counts(moves.ravel()), scenario.shape),
    ]


def _replay(scenario: Scenario, start: int, state: Ints, loads: SparsePath, moves: SparsePath) -> Episode:
    if (loads.lanes % scenario.n_modes == 0).any():
        raise InputError("demand must be 0 in mode 0, the empty move")
    scenario.check_loads(loads)
    first = read_start(scenario, {"period": start, "vehicles": state[0], "in_transit": state[1:]})
    recorder = Recorder(simulation := Simulation(scenario, *first, loads))
    for t in range(start, scenario.n_periods):
        try:
            simulation.advance(moves.period(t, scenario.shape), strict=True)
        except InputError as error:
            raise InputError(f"period {t}: {error}") from None
        recorder.record_step(simulation)
    return recorder.episode


class Recorder:
    """Follows a simulation that has just begun, whatever wrappers stand around it."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._start, self._state = simulation, simulation.period, simulation.state.copy()
        self._moves = [np.zeros((0, 2), np.int64)] * self._start
        self._ledgers = np.zeros((simulation.periods, LEDGER_SIZE))

    def record_step(self, simulation: Simulation) -> None:
        """Note the step that the environment has just taken."""
        t = len(self._moves)
        if simulation is not self._simulation or simulation.period != t + 1:
            raise InputError("the environment was stepped or reset behind the recorder's back")
        self._moves.append(simulation.moves.copy())
        self._ledgers[t] = simulation.ledger

    @property
    def episode(self) -> Episode:
        """The finished episode."""
        if len(self._moves) < len(self._ledgers):
            raise InputError("a wrapper cut the episode short, but the whole horizon is needed")
        scenario, start, state = self._simulation.scenario, self._start, self._state
        moves = SparsePath(np.cumsum([0, *map(len, self._moves)]), *np.concatenate(self._moves).T.copy())
        due = np.zeros((scenario.n_periods + len(state), scenario.n_locations), np.int64)
        due[start : start + len(state)] = state
        count_arrivals(scenario.tables.times, moves, start, scenario.n_periods, 1, due)
        return Episode.from_record(
            scenario, Record(start, state, self._simulation.path.compact(), moves, self._ledgers, due)
        )


class Player:
    """An agent that may be able to play a bare environment's episode without stepping it."""

    def play_alone(self, simulation: Simulation) -> Record | None:
        """The record of an episode that has just begun, or None if it must be stepped."""
        return None


class ForecastReader:
    """An agent that reads expected demand from its ``scenario``, so that is set to the one it plays."""

    scenario: Scenario


def for_scenario(agent: Any, scenario: Scenario) -> Any:
    """Return ``agent`` itself or, if it reads forecasts, a shallow copy that reads those of ``scenario``."""
    if isinstance(agent, ForecastReader) and agent.scenario is not scenario:
        agent = copy.copy(agent)
        agent.scenario = scenario
    return agent


def record_episode(
    env: gymnasium.Env[Any, Any], agent: Any, seed: int | None = None, options: dict[str, Any] | None = None
) -> Episode:
    """Reset ``env``, let ``agent`` play it to the end, and return the record."""
    base = base_env(env)
    check_same_network(base.scenario, agent)
    obs, _ = env.reset(seed=seed, options=options)
    bare = type(env) is FleetEnv and base.render_mode != "human" and "step" not in vars(env)
    if bare and isinstance(agent, Player) and (record := agent.play_alone(base.simulation)):
        base.simulation.finish(record)
        return Episode.from_record(base.simulation.scenario, record)
    agent, recorder, terminated = for_scenario(agent, base.running_scenario), Recorder(base.simulation), False
    while not terminated:
        obs, _, terminated, truncated, _ = env.step(agent.act(obs))
        recorder.record_step(base.simulation)
        terminated = terminated or truncated
    return recorder.episode
