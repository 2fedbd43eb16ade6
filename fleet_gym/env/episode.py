"""The Episode class: the full record of a played episode, its checks and its file."""

import functools
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.archives import read_archive, write_archive
from ..base.arrays import Floats, Ints, as_counts, as_floats, as_integer, as_numbers, frozen, refuse_where
from ..base.atomic_files import PathLike
from ..base.errors import InputError
from ..base.pickling import Picklable, State
from ..scenario.demand.sparse_path import SparsePath, nonzero_counts, read_cells
from ..scenario.file_format import pack_scenario, scenario_arguments
from ..scenario.scenario import Scenario
from .ledger import REWARD
from .observations import Observation, observation_at
from .orders import NO_ORDERS, UNKNOWN
from .replayed_record import checked_record
from .shown_queue import shown_loads
from .sparse_record import SparseRecord

_DENSE_ARRAYS = ("demand", "states", "actions", "rewards")


@dataclass(frozen=True, eq=False)
class Episode(Picklable):
    """The full record of one episode: its demand, states, actions and rewards.

    :func:`record_episode` makes one. Its arrays are read-only, and periods before ``start`` hold zeros,
    except in ``demand``. In the shapes, T is the number of periods, I of locations and M of modes, and K is
    the longest travel time. With A kinds of vehicle, ``states`` is (T + 1, K, A, I) and ``actions`` is
    (T, A, I, I, M).

    You can also build one from these values. It is then played again as a check, so it must run to the
    end of the horizon and obey the dynamics.

    Attributes:
        scenario: The problem that was played.
        start: The first period that was played.
        demand: The loads that came in each period, (T, I, I, M). A battery's plugs are not among them.
        states: The vehicles at the start of each period and after the last, (T + 1, K, I). ``states[t, 0]``
            are free in period t, and ``states[t, k]`` arrive k periods later.
        actions: The moves that were carried out, after any repair and with staying filled in, (T, I, I, M).
        rewards: The profit of each period, (T,).
        orders: Under ``priority="first-come"``, each period's ``order``, (T,), and otherwise None. If you
            leave them out, any order is accepted, but the episode may then have no sensitivities.
        first_waiting: The ``waiting`` of the first observation, or None if no load was waiting then.

    Raises:
        InputError: If an array has the wrong shape, an action is infeasible, or the states or rewards do not
            follow from the actions.
    """

    scenario: Scenario
    start: int
    demand: Ints = field(repr=False)
    states: Ints = field(repr=False)
    actions: Ints = field(repr=False)
    rewards: Floats = field(repr=False)
    orders: Ints | None = field(default=None, repr=False)
    first_waiting: Ints | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        """Play the actions again, so that the kernels only ever meet an episode that can have happened."""
        if not isinstance(self.scenario, Scenario):
            raise InputError(f"an episode's scenario must be a Scenario, not {type(self.scenario).__name__}")
        periods, places = self.scenario.n_periods, self.scenario.fleet_shape
        start = as_integer(self.start, "start", 0, periods - 1)
        states = as_counts(self.states, "states", (periods + 1, self.scenario.longest_trip, *places))
        rewards = as_floats(self.rewards, "rewards")
        if rewards.shape != (periods,):
            raise InputError(f"rewards must have shape {(periods,)}, not {rewards.shape}")
        paths, orders = sparse_loads_and_moves(self.scenario, self.demand, self.actions), self.orders
        record = checked_record(
            self.scenario, start, states[start], *paths, _as_orders(orders, self.scenario), self.first_waiting
        )
        replayed = Episode.from_record(self.scenario, record)
        refuse_where(states != replayed.states, states, "states", "must follow from the actions")
        tolerance = 1e-6 * (np.abs(replayed.rewards) + self.scenario.cost_scale.unit)
        wrong = np.abs(rewards - replayed.rewards) > tolerance
        refuse_where(wrong, rewards, "rewards", "must be the profit of the actions")
        vars(self).clear()
        vars(self).update(vars(replayed))

    @classmethod
    def from_record(cls, scenario: Scenario, record: SparseRecord) -> "Episode":
        """Return the episode for a record that the library has played, without checking it.

        Its dense arrays are made on first use.

        :meta private:
        """
        episode = cls.__new__(cls)
        orders = frozen(record.orders.copy()) if scenario.has_random_order else None
        vars(episode).update(scenario=scenario, start=record.start, orders=orders, _record=record)
        if len(record.waiting):
            shown = shown_loads(scenario, record.start, record.waiting, record.loads)
            vars(episode)["first_waiting"] = frozen(shown["waiting"])
        return episode

    @property
    def record(self) -> SparseRecord:
        """The episode in the sparse form that the compiled functions read.

        :meta private:
        """
        record: SparseRecord = vars(self)["_record"]
        return record

    def _make(self, name: str) -> Any:
        """Build and keep one of the dense arrays. This is ``__getattr__``, so it runs on first use only."""
        if name not in _DENSE_ARRAYS:
            raise AttributeError(f"an Episode has no attribute {name!r}")
        record, scenario = self.record, self.scenario
        if name == "states":
            array: Any = record.states(scenario.move_tables.times)
        elif name == "rewards":
            array = record.ledgers[:, REWARD].copy()
        elif name == "demand":
            array = scenario.without_plugs(record.loads).dense(scenario.shape)
        else:
            array = record.moves.dense(scenario.move_costs.shape)
        return vars(self).setdefault(name, frozen(array))

    if not TYPE_CHECKING:
        __getattr__ = _make

    def _pack(self, state: State) -> None:
        for dense in (*_DENSE_ARRAYS, "queues"):
            state.pop(dense, None)
        state["_record"] = self.record.to_plain()

    def _unpack(self, state: State) -> None:
        super()._unpack({**state, "_record": SparseRecord.from_plain(state["_record"])})

    @property
    def first_state(self) -> Ints:
        """A copy of ``states[start]``, made without building the whole of ``states``."""
        return self.record.state.copy()

    @property
    def profit(self) -> float:
        """The sum of the rewards."""
        return float(self.rewards.sum())

    def observation(self, period: int) -> Observation:
        """Return the observation that the agent saw in a period.

        Args:
            period: A period from ``start`` to T - 1.

        Returns:
            A dict, as :class:`FleetEnv` gives it.

        Raises:
            InputError: If the period was not played.
        """
        t = as_integer(period, "period", self.start, self.scenario.n_periods - 1)
        return observation_at(
            self.scenario, t, self.states[t], self.record.loads, self.record.orders, self.queues[t]
        )

    @functools.cached_property
    def queues(self) -> list[Ints]:
        """The queue at the start of each period and after the last, in the form that compiled functions read.

        :meta private:
        """
        return self.record.queues(self.scenario)

    def save(self, path: PathLike) -> None:
        """Write the episode, with its scenario, to a file that :meth:`load` reads.

        Args:
            path: The file to write, in NumPy's ``.npz`` format.
        """
        header, arrays = pack_scenario(self.scenario.arguments())
        arrays["first_state"] = self.record.state
        optional = {"orders": self.orders, "first_waiting": self.first_waiting}
        arrays |= {name: array for name, array in optional.items() if array is not None}
        paths = self.scenario.without_plugs(self.record.loads), self.record.moves
        for (name, shape), counted in zip(_stored_shapes(self.scenario).items(), paths, strict=True):
            cells = counted.cells(shape)
            order = np.argsort(cells)
            arrays |= {f"{name}_cells": cells[order], f"{name}_counts": counted.counts[order]}
        write_archive(path, "episode", {"scenario": header, "start": self.start}, arrays)

    @classmethod
    def load(cls, path: PathLike) -> "Episode":
        """Read a saved episode, and play it again to check that every action is feasible.

        Args:
            path: A file that :meth:`save` wrote.

        Returns:
            The episode.

        Raises:
            InputError: If the file is not an episode file, or is damaged.
        """
        with read_archive(path, "episode") as (header, arrays):
            scenario = Scenario(**scenario_arguments(header["scenario"], arrays))
            loads, moves = (
                read_cells(arrays[f"{key}_cells"], arrays[f"{key}_counts"], shape)
                for key, shape in _stored_shapes(scenario).items()
            )
            orders = _as_orders(arrays.get("orders"), scenario)
            record = checked_record(
                scenario,
                header["start"],
                arrays["first_state"],
                loads,
                moves,
                orders,
                arrays.get("first_waiting"),
            )
            return cls.from_record(scenario, record)


def check_episode(episode: Any) -> None:
    """Raise unless ``episode`` is an Episode, since only that class is sure to have checked its arrays."""
    if not isinstance(episode, Episode):
        raise InputError(f"an Episode is needed, as record_episode gives, not {type(episode).__name__}")


def sparse_loads_and_moves(scenario: Scenario, demand: Any, actions: Any) -> tuple[SparsePath, SparsePath]:
    """Check an episode's dense ``demand`` and ``actions``, and return both as sparse paths."""
    moves = as_counts(actions, "actions", scenario.move_costs.shape)
    return scenario.read_path(demand), SparsePath.from_cells(*nonzero_counts(moves.ravel()), moves.shape)


def _stored_shapes(scenario: Scenario) -> dict[str, tuple[int, ...]]:
    """Return the shapes of the arrays whose cells an episode file lists."""
    return {"load": scenario.shape, "move": scenario.move_costs.shape}


def _as_orders(value: Any, scenario: Scenario) -> Ints:
    """Check the orders that a user or a file gives. They count only under first come."""
    if value is None or not scenario.has_random_order:
        return NO_ORDERS
    known = as_numbers(value, "orders") != UNKNOWN
    return np.where(known, as_counts(np.where(known, value, 0), "orders", scenario.shape[:1]), UNKNOWN)
