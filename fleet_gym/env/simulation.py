"""The state of one episode, and the only code that changes it."""

import math
from typing import Any, Self

import numpy as np

from ..base.arrays import Ints, kernel_counts
from ..base.compiling import with_fixed_types
from ..base.errors import NoEpisodeError
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .dynamics import advance, advance_with_queue
from .ledger import LEDGER_SIZE
from .observations import Observation, observation_at, observe
from .orders import NO_ORDERS, priority_with
from .queue import NO_QUEUE
from .repair import INVALID, refuse_action
from .shared_loads import advance_with_kinds, charging_mode
from .sparse_record import SparseRecord

_advance, _advance_with_queue = with_fixed_types(advance), with_fixed_types(advance_with_queue)
_advance_with_kinds = with_fixed_types(advance_with_kinds)


class Simulation:
    """One episode in progress, as a FleetEnv holds it. Recorders and wrappers read it, and change nothing.

    Attributes:
        start: The first period of the episode.
        periods: The horizon, T.
        period: The period about to be played, or T after the last.
        state: The vehicles, (K, I) or (K, A, I). Row 0 is free now, and row k arrives in k periods.
        path: The demand of the whole episode, future included, and any plugs.
        orders: The order of each period, or an empty array; see ``orders.py``.
        waiting: The queue of loads that earlier periods have left; see ``queue.py``.
        ledger: The money and counts of the last step.
    """

    orders, waiting = NO_ORDERS, NO_QUEUE

    def __init__(
        self,
        scenario: Scenario,
        period: int,
        state: Ints,
        path: SparsePath,
        orders: Ints = NO_ORDERS,
        waiting: Ints = NO_QUEUE,
    ) -> None:
        self.scenario, self.start, self.period, self.state = scenario, period, period, state
        self.path, self.orders, self.waiting = scenario.with_plugs(path), orders, waiting
        self.ledger = np.zeros(LEDGER_SIZE)
        self._shape, self.periods = scenario.action_shape, scenario.n_periods
        self._tables = self._kernel_arrays()
        # At most one row for each vehicle, plus all the lanes of the origin that is being repaired.
        room = min(math.prod(self._shape), int(state.sum()) + self._shape[-2] * self._shape[-1]) + 2
        self._moves, self._move_count = np.empty((room, 2), np.int64), 0

    def _kernel_arrays(self) -> tuple[Any, ...]:
        tables = self.scenario.move_tables
        if len(self.orders):
            tables = tables._replace(priority=priority_with(tables.priority, self.orders))
        return tuple(tables)

    @property
    def moves(self) -> Ints:
        """The last step's moves as rows (lane, vehicles), after any repair and with staying filled in."""
        return self._moves[: self._move_count]

    def observation(self) -> Observation:
        """Return the observation of the period about to be played."""
        self._check_running()
        return self.latest_observation()

    def latest_observation(self) -> Observation:
        """Return the same as ``observation``, or the last observation of an episode that has ended."""
        return observation_at(self.scenario, self.period, self.state, self.path, self.orders, self.waiting)

    def advance(self, action: object, strict: bool) -> Observation:
        """Play one period, and return the next observation. A refused action raises, and moves no vehicle."""
        self._check_running()
        t, moves = self.period, kernel_counts(action, "action", self._shape)
        if has_queue := self.scenario.has_queue:
            count, self.waiting = _advance_with_queue(
                self._tables, tuple(self.scenario.queue_rules), t, self.state, moves, *self.path,
                self.waiting, strict, self._moves, self.ledger,
            )  # fmt: skip
        elif len(self._shape) > 3:  # there are kinds
            demand = np.zeros(self._shape[1:], np.int64)
            count = _advance_with_kinds(
                self._tables, charging_mode(self.scenario), t, self.state, moves, *self.path, strict,
                self._moves, self.ledger, demand,
            )  # fmt: skip
        else:
            demand = np.zeros(self._shape, np.int64)
            count = _advance(
                self._tables, t, self.state, moves, *self.path, strict, self._moves, self.ledger, demand
            )
        if count == INVALID:
            self._move_count = 0
            refuse_action(self.scenario, self.observation(), moves)
        self.period, self._move_count = t + 1, count
        return self.latest_observation() if has_queue else observe(t + 1, self.state, demand, self.orders)

    def finish(self, record: SparseRecord) -> None:
        """Jump to the end of the episode, which compiled code has played and described in ``record``."""
        self.period, self.waiting = self.periods, NO_QUEUE
        self.state = record.due[self.periods :].copy()
        self.ledger = record.ledgers[-1].copy()
        self._moves = np.stack(record.moves.entries_of(self.periods - 1), axis=1)
        self._move_count = len(self._moves)

    def to_plain(self) -> dict[str, Any]:
        """Return the episode so far as plain data and a Scenario."""
        kept = ("scenario", "start", "period", "state", "ledger", "moves", "orders", "waiting")
        return {"path": tuple(self.path), **{name: getattr(self, name) for name in kept}}

    @classmethod
    def from_plain(cls, fields: dict[str, Any]) -> Self:
        """Return the simulation that ``to_plain`` described."""
        path, orders = SparsePath(*fields["path"]), fields.get("orders", cls.orders)
        waiting = fields.get("waiting", cls.waiting)
        simulation = cls(fields["scenario"], fields["period"], fields["state"], path, orders, waiting)
        vars(simulation).update(
            start=fields["start"], ledger=fields["ledger"], _move_count=len(fields["moves"])
        )
        simulation.moves[:] = fields["moves"]
        return simulation

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_tables": None}  # __setstate__ takes them from the scenario again

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._tables = self._kernel_arrays()

    def _check_running(self) -> None:
        if self.period == self.periods:
            raise NoEpisodeError(
                f"the episode ended after its {self.period} periods: call reset() before step()"
            )
