"""A compiled policy on a scenario whose loads wait or are booked."""

import weakref
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import with_fixed_types
from ...env.observations import Observation, check_observation, read_observation
from ...env.orders import order_of
from ...env.queue import COUNT, LANE, on_offer
from ...env.shown_queue import read_booked, read_offer
from ...env.simulation import Simulation
from ...env.sparse_record import SparseRecord
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.kernel_arrays import KernelArrays
from ...scenario.scenario import Scenario
from ..compiled_policy import CompiledPolicy, MarginalCosts, blank_record, blank_samples
from ..marginals.queue_envelope import with_queue_envelopes
from ..solver.decide import in_range
from ..solver.ortools_reference import solve_with_ortools
from .load_worth import QueueView
from .planning import decide_with_queue, play_with_queue, pose_with_queue
from .sampling import sample_with_queue

_decide, _in_range = with_fixed_types(decide_with_queue), with_fixed_types(in_range)
_play = with_fixed_types(play_with_queue)


def queue_view(scenario: Scenario, stored: CompiledPolicy, used: bool) -> QueueView:
    """Return what a policy with the ``stored`` functions needs to decide with the scenario's queue."""
    prices = stored.values.prices.reshape(scenario.n_periods + 1, -1)
    return QueueView(scenario.tables, scenario.queue_rules, used, prices)


class QueuePlanner(NamedTuple):
    """The ``Planner`` for loads that wait or are booked. Its samples have the shortages taken off."""

    scenario: Scenario
    program: CompiledPolicy
    view: QueueView

    def act(self, obs: Observation, only_next: bool, solver: str) -> Ints:
        scenario, (t, state, demand) = self.scenario, read_observation(self.scenario, obs)
        network, values = self.program.in_order(order_of(obs))
        offer, state, row = read_offer(scenario, obs), state.flatten(), 0 if only_next else t + 1
        if not _in_range(network, t, state, offer[:, LANE].copy(), offer[:, COUNT].copy()):
            check_observation(scenario, obs)
        arguments = network, self.view, values, row, t, state, offer, read_booked(scenario, obs)
        action = np.zeros(demand.shape, np.int64)
        if solver == "ortools":
            posed = pose_with_queue(*arguments, state[:0])
            solve_with_ortools(network, t, posed.problem, posed.lanes, action)
        else:
            lanes, vehicles = _decide(*arguments)[0].T
            action.ravel()[lanes] = vehicles
        return action

    def play(self, simulation: Simulation) -> SparseRecord:
        record, short = blank_record(simulation), np.zeros(self.view.prices.shape, np.int64)
        network, values = self.program.in_order(record.orders)
        offsets, moves, _ = play_with_queue(
            network, self.view, values, record.start, len(record.ledgers), record.due, record.loads,
            record.waiting, record.ledgers, short,
        )  # fmt: skip
        return record._replace(
            moves=SparsePath(offsets, *moves.T.copy()), shortages=(weakref.ref(values.slopes), short)
        )

    def sample(self, record: SparseRecord, wanted: Ints, trace: float, envelope: bool) -> MarginalCosts:
        network, values = self.program.in_order(record.orders)
        found = blank_samples(record, values, len(wanted))
        short_known = record.shortages is not None and record.shortages[0]() is values.slopes
        short = record.shortages[1] if short_known else np.zeros(found.prices.shape, np.int64)
        sample_with_queue(
            network, self.view, values, record.loads, record.moves, record.waiting, record.start, trace,
            record.due.copy(), wanted, found, short, short_known,
        )  # fmt: skip
        if envelope:
            queues = record.queues(self.scenario)[:-1]
            offers = [on_offer(queue, t, record.loads) for t, queue in enumerate(queues)]
            offered = SparsePath(
                np.cumsum([0, *map(len, offers)]), *np.concatenate(offers).T[[LANE, COUNT]].copy()
            )
            found = with_queue_envelopes(network, record._replace(loads=offered), wanted, found)
        found.counts[:, np.searchsorted(wanted, network.entries)] -= short
        return found

    def period_player(
        self, orders: Ints, tables: KernelArrays, due: Ints, ledgers: Floats
    ) -> Callable[[int, SparsePath, Ints], Ints]:
        network, values = self.program.in_order(orders)
        network, view = network._replace(sites=tables.sites), self.view._replace(tables=tables)
        short = np.empty(view.prices.shape, np.int64)  # written, not read

        def play_period(t: int, path: SparsePath, waiting: Ints) -> Ints:
            return _play(network, view, values, t, t + 1, due, path, waiting, ledgers, short)[2]

        return play_period
