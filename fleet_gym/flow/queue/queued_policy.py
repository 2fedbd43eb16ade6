"""A compiled policy on a scenario whose loads wait or are booked."""

import weakref

import numpy as np

from ...base.arrays import Ints
from ...base.compiling import with_fixed_types
from ...env.observations import Observation, check_observation, read_observation
from ...env.orders import order_of
from ...env.queue import COUNT, LANE, on_offer
from ...env.shown_queue import read_booked, read_offer
from ...env.simulation import Simulation
from ...env.sparse_record import SparseRecord
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.scenario import Scenario
from ..compiled_policy import CompiledPolicy, MarginalCosts, blank_record, blank_samples
from ..marginals.queue_envelope import with_queue_envelopes
from ..solver.decide import in_range
from ..solver.ortools_reference import solve_with_ortools
from .load_worth import QueueView
from .planning import decide_with_queue, play_with_queue, pose_with_queue
from .sampling import sample_with_queue

_decide, _in_range = with_fixed_types(decide_with_queue), with_fixed_types(in_range)


def queue_view(scenario: Scenario, stored: CompiledPolicy, used: bool) -> QueueView:
    """Return what a policy with the ``stored`` functions needs to decide with the scenario's queue."""
    prices = stored.values.prices.reshape(scenario.n_periods + 1, -1)
    return QueueView(scenario.tables, scenario.queue_rules, used, prices)


def act_on_queue(
    scenario: Scenario,
    program: CompiledPolicy,
    view: QueueView,
    obs: Observation,
    first_row: int,
    solver: str,
) -> Ints:
    """Return the moves (I, I, M) for ``obs``. The program's functions start at period ``first_row``."""
    t, state, demand = read_observation(scenario, obs)
    (network, values), offer, state = (
        program.in_order(order_of(obs)),
        read_offer(scenario, obs),
        state.flatten(),
    )
    if not _in_range(network, t, state, offer[:, LANE].copy(), offer[:, COUNT].copy()):
        check_observation(scenario, obs)
    arguments = network, view, values, t + 1 - first_row, t, state, offer, read_booked(scenario, obs)
    action = np.zeros(demand.shape, np.int64)
    if solver == "ortools":
        posed = pose_with_queue(*arguments, state[:0])
        solve_with_ortools(network, t, posed.problem, posed.lanes, action)
    else:
        lanes, vehicles = _decide(*arguments)[0].T
        action.ravel()[lanes] = vehicles
    return action


def play_on_queue(program: CompiledPolicy, view: QueueView, simulation: Simulation) -> SparseRecord:
    """Play a simulation that has just begun to its end, and return the record. It is left unchanged."""
    record, short = blank_record(simulation), np.zeros(view.prices.shape, np.int64)
    offsets, moves, _ = play_with_queue(
        program.in_order(record.orders).network, view, program.values, record.start, len(record.ledgers),
        record.due, record.loads, record.waiting, record.ledgers, short,
    )  # fmt: skip
    return record._replace(
        moves=SparsePath(offsets, *moves.T.copy()), shortages=(weakref.ref(program.values.slopes), short)
    )


def sample_on_queue(
    scenario: Scenario, program: CompiledPolicy, view: QueueView, record: SparseRecord, wanted: Ints,
    trace: float, envelope: bool,
) -> MarginalCosts:  # fmt: skip
    """Return sampled slopes at the ``wanted`` flat entries, with the shortages taken off the counts."""
    network, found = (
        program.in_order(record.orders).network,
        blank_samples(record, program.values, len(wanted)),
    )
    short_known = record.shortages is not None and record.shortages[0]() is program.values.slopes
    short = record.shortages[1] if short_known else np.zeros(found.prices.shape, np.int64)
    sample_with_queue(
        network, view, program.values, record.loads, record.moves, record.waiting, record.start, trace,
        record.due.copy(), wanted, found, short, short_known,
    )  # fmt: skip
    if envelope:
        offers = [on_offer(queue, t, record.loads) for t, queue in enumerate(record.queues(scenario)[:-1])]
        offered = SparsePath(
            np.cumsum([0, *map(len, offers)]), *np.concatenate(offers).T[[LANE, COUNT]].copy()
        )
        found = with_queue_envelopes(network, record._replace(loads=offered), wanted, found)
    found.counts[:, np.searchsorted(wanted, network.entries)] -= short
    return found
