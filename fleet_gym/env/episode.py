"""Recorded episodes."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.archives import read_archive, write_archive
from ..base.arrays import Floats, Ints, as_counts, as_floats, as_integer, frozen, refuse_where
from ..base.atomic_files import PathLike
from ..base.errors import InputError
from ..base.pickling import Picklable, State
from ..scenario.demand.sparse_path import SparsePath, nonzero_counts, read_cells
from ..scenario.file_format import pack_scenario, scenario_arguments
from ..scenario.scenario import Scenario
from .ledger import REWARD
from .observations import Observation, observe, read_start
from .recorder import Recorder
from .simulation import Simulation
from .sparse_record import SparseRecord

_DENSE_ARRAYS = ("demand", "states", "actions", "rewards")


@dataclass(frozen=True, eq=False)
class Episode(Picklable):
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
        true = checked_episode(
            self.scenario,
            start,
            states[start],
            *sparse_loads_and_moves(self.scenario, self.demand, self.actions),
        )
        refuse_where(states != true.states, states, "states", "must follow from the actions")
        wrong = np.abs(rewards - true.rewards) > 1e-6 * (np.abs(true.rewards) + self.scenario.cost_scale.unit)
        refuse_where(wrong, rewards, "rewards", "must be the profit of the actions")
        vars(self).clear()
        vars(self).update(vars(true))

    @classmethod
    def from_record(cls, scenario: Scenario, record: SparseRecord) -> "Episode":
        """An episode that the library has played, which needs no check. Its arrays are made on first use."""
        episode = cls.__new__(cls)
        vars(episode).update(scenario=scenario, start=record.start, _record=record)
        return episode

    @property
    def record(self) -> SparseRecord:
        """The episode as the library's kernels take it."""
        record: SparseRecord = vars(self)["_record"]
        return record

    def _make(self, name: str) -> Any:
        if name not in _DENSE_ARRAYS:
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

    def _pack(self, state: State) -> None:
        for dense in _DENSE_ARRAYS:
            state.pop(dense, None)
        state["_record"] = self.record.to_plain()

    def _unpack(self, state: State) -> None:
        super()._unpack({**state, "_record": SparseRecord.from_plain(state["_record"])})

    @property
    def first_state(self) -> Ints:
        """A copy of ``states[start]``, (K, I), which does not need the whole of ``states`` to be made."""
        return self.record.state.copy()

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
            paths = [
                read_cells(arrays[f"{key}_cells"], arrays[f"{key}_counts"], scenario.shape)
                for key in ("load", "move")
            ]
            return checked_episode(scenario, header["start"], arrays["first_state"], *paths)


def check_episode(episode: Any) -> None:
    """Refuse what is not an Episode, and so has not checked itself."""
    if not isinstance(episode, Episode):
        raise InputError(f"an Episode is needed, as record_episode gives, not {type(episode).__name__}")


def sparse_loads_and_moves(scenario: Scenario, demand: Any, actions: Any) -> list[SparsePath]:
    moves = as_counts(actions, "actions", scenario.shape)
    return [
        SparsePath.from_demand(demand, scenario.shape, "demand"),
        SparsePath.from_cells(*nonzero_counts(moves.ravel()), scenario.shape),
    ]


def checked_episode(
    scenario: Scenario, start: int, state: Ints, loads: SparsePath, moves: SparsePath
) -> Episode:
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
    return Episode.from_record(scenario, recorder.record)
