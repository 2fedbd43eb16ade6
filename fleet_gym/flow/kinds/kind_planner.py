"""A compiled policy on a scenario that has kinds of vehicle."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import with_fixed_types
from ...env.observations import Observation, check_observation
from ...env.shared_loads import charging_mode
from ...env.simulation import Simulation
from ...env.sparse_record import SparseRecord
from ...scenario.demand.sparse_path import SparsePath, nonzero_counts
from ...scenario.kernel_arrays import KernelArrays
from ...scenario.scenario import Scenario
from ..compiled_policy import CompiledPolicy, MarginalCosts, blank_record, blank_samples
from .planning import decide_with_kinds, play_with_kinds
from .sampling import sample_with_kinds

_play = with_fixed_types(play_with_kinds)


class KindPlanner(NamedTuple):
    """The ``Planner`` for kinds of vehicle."""

    scenario: Scenario
    program: CompiledPolicy

    def act(self, obs: Observation, only_next: bool, solver: str) -> Ints:
        t, state, demand = check_observation(self.scenario, obs)
        row, offer = 0 if only_next else t + 1, nonzero_counts(demand.ravel())
        lanes, vehicles = decide_with_kinds(*self.program, row, t, state.flatten(), *offer).T
        action = np.zeros(self.scenario.action_shape, np.int64)
        action.ravel()[lanes] = vehicles
        return action

    def play(self, simulation: Simulation) -> SparseRecord:
        record, (network, values) = blank_record(simulation), self.program
        offsets, moves = _play(
            network, self.scenario.move_tables, charging_mode(self.scenario), values, record.start,
            len(record.ledgers), record.due, record.loads, record.ledgers
        )  # fmt: skip
        return record._replace(moves=SparsePath(offsets, *moves.T.copy()))

    def sample(self, record: SparseRecord, wanted: Ints, trace: float, envelope: bool) -> MarginalCosts:
        if self.scenario.n_kinds == 1:  # nothing is shared, so the exact pass applies
            record = record._replace(state=record.state[:, 0], due=record.due[:, 0].copy())
            return self.program.margins(record, wanted, trace, exploring=True)
        found = blank_samples(record, self.program.values, len(wanted))
        sample_with_kinds(
            *self.program, record.loads, record.moves, record.start, trace, record.due.copy(), wanted, found
        )
        return found

    def period_player(
        self, orders: Ints, tables: KernelArrays, due: Ints, ledgers: Floats
    ) -> Callable[[int, SparsePath, Ints], Ints]:
        (network, values), charging = self.program, charging_mode(self.scenario)

        def play_period(t: int, path: SparsePath, waiting: Ints) -> Ints:
            _play(network, tables, charging, values, t, t + 1, due, path, ledgers)
            return waiting

        return play_period
