"""An episode as the kernels read it: sparse, and known to obey the dynamics."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .dynamics import count_arrivals
from .ledger import LEDGER_SIZE
from .orders import NO_ORDERS
from .queue import NO_QUEUE, left_waiting, on_offer


class SparseRecord(NamedTuple):
    """A finished episode, stored so that its size grows with the loads and vehicles, not with the lanes."""

    start: int  # the first period played
    state: Ints  # the vehicles in that period, (K, I) or (K, A, I)
    loads: SparsePath  # with any plugs
    moves: SparsePath  # with staying, which comes last among each origin's moves
    ledgers: Floats  # (T, LEDGER_SIZE)
    due: (
        Ints  # T + K rows like the fleet: the vehicles by the period in which they were free, after all moves
    )
    orders: Ints = NO_ORDERS
    waiting: Ints = NO_QUEUE  # the queue in the first period
    shortages: Any = (
        None  # what a policy noted to save work, with a weak reference to its slopes; never stored
    )

    def states(self, times: Ints) -> Ints:
        """Return the state in every period, (T + 1, K, I), by undoing the moves from the last period back."""
        periods, longest, due = len(self.ledgers), len(self.state), self.due.copy()
        states = np.zeros((periods + 1, *self.state.shape), np.int64)
        for t in range(periods, self.start - 1, -1):
            count_arrivals(times, self.moves, t, min(t + 1, periods), -1, due.reshape(-1, due.shape[-1]))
            states[t] = due[t : t + longest]
        return states

    def queues(self, scenario: Scenario) -> list[Ints]:
        """Return the queue of loads that wait at the start of each period, and after the last."""
        if not scenario.longest_wait:
            return [NO_QUEUE] * (scenario.n_periods + 1)
        queues, ledger = [NO_QUEUE] * self.start + [self.waiting], np.zeros(LEDGER_SIZE)
        for t in range(self.start, scenario.n_periods):
            offer, moves = on_offer(queues[t], t, self.loads), np.stack(self.moves.entries_of(t), axis=1)
            queues.append(left_waiting(scenario.tables, scenario.queue_rules, t, offer, moves, ledger))
        return queues

    def to_plain(self) -> dict[str, Any]:
        """Return the fields as plain data."""
        return {**self._asdict(), "loads": tuple(self.loads), "moves": tuple(self.moves), "shortages": None}

    @classmethod
    def from_plain(cls, fields: dict[str, Any]) -> "SparseRecord":
        """Return the record that ``to_plain`` described."""
        paths: dict[str, Any] = {name: SparsePath(*fields[name]) for name in ("loads", "moves")}
        return cls(**fields | paths)
