"""A policy in the form that the kernels take, with methods that allocate their arrays and call them.

Nothing here checks its arguments, since FlowPolicy and Episode already have.
"""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import PolicyMismatchError
from ..base.pickling import versioned_tuple
from ..env.ledger import LEDGER_SIZE
from ..env.orders import priority_with
from ..env.simulation import Simulation
from ..env.sparse_record import SparseRecord
from ..scenario.demand.sparse_path import SparsePath, nonzero_counts
from .marginals.pair_pass import PairResults, pair_pass
from .marginals.vehicle_pass import Score, backward_pass, dual_step, note_margins
from .network import Network
from .solver.decide import decide, play_periods
from .value_functions import PackedFunctions


@versioned_tuple
class MarginalCosts(NamedTuple):
    """Sampled slopes of the value functions, at the vehicle counts that an episode visited.

    :meth:`FlowPolicy.marginal_costs` returns this. Each array has a row for each of the T + 1 states of an
    episode of T periods. Slopes are costs, so a negative one is a gain.

    Attributes:
        counts: the number of vehicles, n, at each entry of each state. For a policy that uses the queue, the
            entry's shortage is taken off, so it may be negative.
        left: the cost that the n-th vehicle adds, or NaN where there is no vehicle.
        right: the cost that one more vehicle would add. ``left`` and ``right`` are NaN before the episode's
            first period, and 0 in its final state.
        prices: the marginal cost of a vehicle arriving at each entry, in the decision that led to the state.
            Their running mean makes good ``prices`` for ``set_slopes``. The rows up to the episode's first
            period hold the prices that were set.
    """

    counts: Ints
    left: Floats
    right: Floats
    prices: Floats


def policy_mismatch_error(period: int) -> PolicyMismatchError:
    """Return the error to raise when the action recorded in ``period`` is not the agent's."""
    return PolicyMismatchError(
        f"the action recorded in period {period} is not the agent's: it explored, has learned since, or is "
        "another agent. The sensitivities would be those of a different policy"
    )


def blank_record(simulation: Simulation) -> SparseRecord:
    """Return the record of a simulation that has just begun, for a kernel to fill in. It has no moves yet."""
    start, state, loads = simulation.period, simulation.state.copy(), simulation.path.compact()
    due = np.zeros((simulation.periods + len(state), *state.shape[1:]), np.int64)
    due[start : start + len(state)] = state
    ledgers = np.zeros((simulation.periods, LEDGER_SIZE))
    return SparseRecord(start, state, loads, loads, ledgers, due, simulation.orders, simulation.waiting)


def blank_samples(record: SparseRecord, values: PackedFunctions, width: int) -> MarginalCosts:
    """Return arrays of ``width`` entries for a backward pass over ``record`` to fill in."""
    shape = (len(record.ledgers) + 1, width)
    left, right = np.zeros((2, *shape))
    left[: record.start] = right[: record.start] = np.nan
    return MarginalCosts(np.zeros(shape, np.int64), left, right, values.prices.reshape(shape[0], -1).copy())


class CompiledPolicy(NamedTuple):
    """A network, and a value function for each of its value nodes in each of the T + 1 periods."""

    network: Network
    values: PackedFunctions

    @property
    def costs(self) -> Score:
        """The score that makes a backward pass add up the scenario's true costs."""
        return Score(self.network.costs, self.network.sites)

    def in_order(self, orders: Any) -> "CompiledPolicy":
        """Return the policy for loads that come in the given order, or in one for each period."""
        priority = priority_with(self.network.priority, orders)
        same = priority is self.network.priority
        return self if same else self._replace(network=self.network._replace(priority=priority))

    def decide(self, t: int, state: Ints, demand: Ints) -> Ints:
        """Return the optimal moves (I, I, M) of period ``t``."""
        action = np.zeros(demand.shape, np.int64)
        decide(
            self.network, self.values, t + 1, t, np.array(state), np.require(demand, None, ["C", "W"]), action
        )
        return action

    def play(self, simulation: Simulation) -> SparseRecord:
        """Play a simulation that has just begun to its end, and return the record. It is left unchanged."""
        record = blank_record(simulation)
        offsets, moves = play_periods(
            self.in_order(record.orders).network, simulation.scenario.tables, self.values, record.start,
            len(record.ledgers), record.due, record.loads, record.ledgers,
        )  # fmt: skip
        return record._replace(moves=SparsePath(offsets, *moves.T.copy()))

    def margins(
        self,
        record: SparseRecord,
        wanted: Ints,
        trace: float,
        score: Score | None = None,
        exploring: bool = False,
    ) -> MarginalCosts:
        """Return the cost of one vehicle more and one fewer at the ``wanted`` flat entries of every state.

        ``trace`` is as in ``margin_step``, and a ``score`` is added up in place of the true costs. The
        result's prices have a column for each value node.

        An action that is not the policy's raises PolicyMismatchError, unless ``exploring``. What followed
        such an action says nothing of this policy, so its period then gets the duals of (7).
        """
        periods, score, due = len(record.ledgers), score or self.costs, record.due.copy()
        margins = np.zeros((due.size, 2))
        counts, left, right, prices = blank_samples(record, self.values, len(wanted))
        t, locations, longest = periods, due.shape[1], len(record.state)
        ordered = self.in_order(record.orders)
        while t >= 0:
            state, period_margins = due[t : t + longest], margins[t * locations :]
            if t < periods:
                if not exploring:
                    raise policy_mismatch_error(t)
                demand = record.loads.period(t, self.network.costs.shape)
                ordered.write_duals(t, state, demand, period_margins, prices[t + 1])
            note_margins(state.ravel(), period_margins, wanted, counts[t], left[t], right[t])
            t = backward_pass(
                *ordered, score, record.loads, record.moves, record.start, t - 1, trace, due, margins, wanted,
                counts, left, right, prices,
            )  # fmt: skip
        return MarginalCosts(counts, left, right, prices)

    def pairs(self, record: SparseRecord, chosen: Ints, score: Score | None = None) -> PairResults:
        """Return Φ and the value of slots for every period, and Θ and Ψ for the ``chosen`` periods.

        Ψ leaves out the costs of lost loads. Periods before the episode's start hold NaN.
        """
        every, lanes = np.arange(len(record.ledgers)), self.network.costs.shape[1:]

        def blank(periods: Ints, axes: int) -> Floats:
            array = np.zeros((len(periods), *lanes[:axes]))
            array[periods < record.start] = np.nan
            return array

        by_location, by_lane = [blank(every, 1) for _ in range(3)], [blank(chosen, 3) for _ in range(4)]
        found = PairResults._make([*by_location, blank(chosen, 2), *by_lane])
        rows = np.full(len(every), -1)
        rows[chosen] = np.arange(len(chosen))
        t = pair_pass(
            *self.in_order(record.orders),
            score or self.costs,
            record.loads,
            record.moves,
            record.start,
            record.due.copy(),
            rows,
            found,
        )
        if t >= 0:
            raise policy_mismatch_error(t)
        return found

    def duals(self, t: int, state: Ints, demand: Ints) -> Floats:
        """Return the marginal cost (K, I) of a vehicle at each state entry in problem (7) of period ``t``.

        It is the mean of the left and right slopes, or the right slope where there is no vehicle. It leaves
        out the value function of a vehicle in transit that has no value node, since the loads cannot change
        that.
        """
        margins = np.zeros((state.size + state.shape[1], 2))
        self.write_duals(t, state, demand, margins, np.empty(0))
        right, left = margins[: state.size, 0], -margins[: state.size, 1]
        return np.where(state.ravel() == 0, right, (left + right) / 2).reshape(state.shape)

    def write_duals(self, t: int, state: Ints, demand: Ints, margins: Floats, prices: Floats) -> None:
        """Solve period ``t``, and write its duals into ``margins`` and ``prices`` as ``margin_step`` does."""
        loads, moves = (
            nonzero_counts(np.require(dense, None, ["C", "W"]).ravel())
            for dense in (demand, self.decide(t, state, demand))
        )
        dual_step(*self, self.costs, t, state.flatten(), *loads, *moves, margins, prices)
