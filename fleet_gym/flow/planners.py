"""The one interface through which a policy's kernels are called, and its form for the plain problem."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import with_fixed_types
from ..env.observations import Observation, check_observation, read_observation
from ..env.orders import order_of
from ..env.simulation import Simulation
from ..env.sparse_record import SparseRecord
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.kernel_arrays import KernelArrays
from ..scenario.scenario import Scenario
from .compiled_policy import CompiledPolicy, MarginalCosts
from .function_store import FunctionStore
from .kinds.kind_planner import KindPlanner
from .marginals.queue_envelope import with_queue_envelopes
from .queue.queued_policy import QueuePlanner, queue_view
from .solver.decide import decide, play_periods
from .solver.ortools_reference import decide_with_ortools

SOLVERS = {"numba": with_fixed_types(decide), "ortools": decide_with_ortools}
_play = with_fixed_types(play_periods)


class Planner(Protocol):
    """A policy's value functions, with the kernels that decide by them under one scenario's rules."""

    def act(self, obs: Observation, only_next: bool, solver: str) -> Ints:
        """Return the moves for ``obs``. With ``only_next``, the functions are the next state's alone."""

    def play(self, simulation: Simulation) -> SparseRecord:
        """Play a simulation that has just begun to its end, and return the record. It is left unchanged."""

    def sample(self, record: SparseRecord, wanted: Ints, trace: float, envelope: bool) -> MarginalCosts:
        """Return sampled slopes at the ``wanted`` flat entries of every state of any policy's episode."""

    def period_player(
        self, orders: Ints, tables: KernelArrays, due: Ints, ledgers: Floats
    ) -> Callable[[int, SparsePath, Ints], Ints]:
        """Return a function of (period, loads, queue) that plays that period, and returns the next queue.

        It plays by the sites of ``tables``, and writes to ``due`` and ``ledgers`` as ``play_periods`` does.
        """


class PlainPlanner(NamedTuple):
    """The ``Planner`` for vehicles that are all alike, and loads that neither wait nor are booked."""

    scenario: Scenario
    program: CompiledPolicy

    def act(self, obs: Observation, only_next: bool, solver: str) -> Ints:
        period, state, demand = read_observation(self.scenario, obs)
        action, program = np.zeros(demand.shape, np.int64), self.program
        if "order" in obs:
            program = program.in_order(order_of(obs))
        if not SOLVERS[solver](*program, 0 if only_next else period + 1, period, state, demand, action):
            check_observation(self.scenario, obs)
        return action

    def play(self, simulation: Simulation) -> SparseRecord:
        return self.program.play(simulation)

    def sample(self, record: SparseRecord, wanted: Ints, trace: float, envelope: bool) -> MarginalCosts:
        found = self.program.margins(record, wanted, trace, exploring=True)
        return with_queue_envelopes(self.program.network, record, wanted, found) if envelope else found

    def period_player(
        self, orders: Ints, tables: KernelArrays, due: Ints, ledgers: Floats
    ) -> Callable[[int, SparsePath, Ints], Ints]:
        network, values = self.program.in_order(orders)
        network = network._replace(sites=tables.sites)

        def play_period(t: int, path: SparsePath, waiting: Ints) -> Ints:
            _play(network, tables, values, t, t + 1, due, path, ledgers)
            return waiting

        return play_period


def planner_for(scenario: Scenario, stored: FunctionStore, program: CompiledPolicy) -> Planner:
    """Return the planner that decides by ``program``, for a policy whose own functions are ``stored``."""
    if scenario.has_queue:
        return QueuePlanner(scenario, program, queue_view(scenario, stored.compiled, stored.uses_queue))
    return (PlainPlanner if scenario.kinds is None else KindPlanner)(scenario, program)
