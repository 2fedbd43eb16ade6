"""Writing down the steps of an episode as it is played."""

from typing import Any, Self

import numpy as np

from ..base.errors import InputError
from ..scenario.demand.sparse_path import SparsePath
from .dynamics import count_arrivals
from .ledger import LEDGER_SIZE
from .simulation import Simulation
from .sparse_record import SparseRecord


class Recorder:
    """Collects the steps of a simulation, which must not have been stepped yet, into a ``SparseRecord``.

    It reads the simulation itself, so wrappers that change observations or actions make no difference.
    """

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._start, self._state = simulation, simulation.period, simulation.state.copy()
        self._waiting = simulation.waiting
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
    def record(self) -> SparseRecord:
        """The record of the finished episode."""
        if len(self._moves) < len(self._ledgers):
            raise InputError("a wrapper cut the episode short, but the whole horizon is needed")
        scenario, start, state = self._simulation.scenario, self._start, self._state
        moves = SparsePath(np.cumsum([0, *map(len, self._moves)]), *np.concatenate(self._moves).T.copy())
        due = np.zeros((scenario.n_periods + len(state), *scenario.fleet_shape), np.int64)
        due[start : start + len(state)] = state
        rows = due.reshape(-1, scenario.n_locations)
        count_arrivals(scenario.move_tables.times, moves, start, scenario.n_periods, 1, rows)
        loads, orders = self._simulation.path.compact(), self._simulation.orders
        return SparseRecord(start, state, loads, moves, self._ledgers, due, orders, self._waiting)

    def to_plain(self, simulation: Simulation) -> dict[str, Any] | None:
        """Return the steps so far as plain data to pickle, or None if they are of another ``simulation``."""
        noted = {
            "_start": self._start,
            "_state": self._state,
            "_waiting": self._waiting,
            "_moves": self._moves,
            "_ledgers": self._ledgers,
        }
        return noted if simulation is self._simulation else None

    @classmethod
    def from_plain(cls, simulation: Simulation, noted: dict[str, Any]) -> Self:
        """Return a recorder that goes on following ``simulation`` from what ``to_plain`` gave."""
        recorder = cls(simulation)
        vars(recorder).update(noted)
        return recorder
