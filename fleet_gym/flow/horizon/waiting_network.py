"""The state-time network of loads that can wait: a flow, in which the pickups of a batch share its loads."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.limits import check_limit
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.scenario import Scenario
from .shared_flow import SharedFlow
from .state_time_network import Moves, StateTimeNetwork, build_state_time_network

MAX_VARIABLES = 200_000
"""Empty moves and pickups, in the linear program of a whole episode."""


class Batches(NamedTuple):
    """Groups of loads that are alike: they share a lane and the period in which they come."""

    lane: Ints
    came: Ints
    loads: Floats  # a fraction for expected loads

    @classmethod
    def of(cls, path: SparsePath, first: int = 0) -> "Batches":
        """Return the loads of a path whose period 0 is ``first``."""
        came = first + np.repeat(np.arange(len(path.offsets) - 1), np.diff(path.offsets))
        return cls(path.lanes, came, path.counts.astype(np.float64))


class WaitingNetwork(NamedTuple):
    """A state-time network whose first arcs are pickups: one for each batch and period of its wait.

    Any load may be chosen or left, even if an older one waits on its lane.
    """

    flows: StateTimeNetwork
    batch: Ints  # of each pickup, rising
    counts: Floats  # by batch: the most that its pickups carry together

    def shared(self) -> SharedFlow:
        """Return the problem without the moves that its arcs stand for."""
        arcs = self.flows
        columns = arcs.tail, arcs.head, arcs.capacity, arcs.cost
        return SharedFlow(*columns, arcs.supplies, arcs.end, arcs.fixed_cost, self.batch, self.counts)


def count_variables(scenario: Scenario, lanes: Ints, periods: int) -> int:
    """Return at most how many empty moves and pickups there are in ``periods``, for batches on ``lanes``."""
    pickups = np.minimum(scenario.queue_rules.waits + 1, periods)[lanes % scenario.n_modes].sum()
    return periods * scenario.n_locations**2 + int(pickups)


def check_variables(scenario: Scenario, lanes: Ints) -> None:
    """Refuse a whole episode's linear program if it is too large, for batches on ``lanes``."""
    check_limit(
        "the number of variables in the linear program for loads that wait",
        count_variables(scenario, lanes, scenario.n_periods),
        MAX_VARIABLES,
    )


def _look_up(table: Any, period: Ints, lane: Ints) -> Any:
    """Return the entries of a (P, I, I, M) table for these periods and flat lanes."""
    return table.reshape(len(table), -1)[np.minimum(period, len(table) - 1), lane]


def _last_periods(scenario: Scenario, batches: Batches, first: int) -> Ints:
    """Return the last period in which each batch is on offer, if none is lost before ``first``."""
    waits = scenario.queue_rules.waits[batches.lane % scenario.n_modes]
    due, last = np.minimum(batches.came + waits, scenario.n_periods - 1), np.maximum(batches.came, first)
    for _ in range(scenario.longest_wait):
        last += (last < due) & np.isfinite(_look_up(scenario.tables.costs, last + 1, batches.lane))
    return last


def build_waiting_network(
    scenario: Scenario, batches: Batches, state: Ints, first: int, stop: int
) -> WaitingNetwork:
    """Return the problem in which the vehicles of ``state`` meet ``batches``, from ``first`` to ``stop - 1``.

    The fixed cost includes that of leaving every load until it is lost, and a pickup's cost is less by what
    it saves of that. Every empty move is listed.
    """
    tables, count, modes = scenario.tables, scenario.n_locations, scenario.n_modes
    start, last = np.maximum(batches.came, first), _last_periods(scenario, batches, first)
    rate = scenario.queue_rules.costs[batches.lane % modes]
    lost = _look_up(tables.lost, last, batches.lane) if len(tables.lost) else np.zeros(len(last))
    chances = np.minimum(last + 1, stop) - start
    batch = np.repeat(np.arange(len(start)), chances)
    period = np.arange(len(batch)) + (start + chances - np.cumsum(chances))[batch]
    lane = batches.lane[batch]
    cost = _look_up(tables.costs, period, lane) - lost[batch] - rate[batch] * (last[batch] - period)
    gain = max(0.0, -float(cost.min(initial=0)))
    kept = np.isfinite(cost) & (cost <= scenario.cost_scale.ceiling + scenario.n_periods * gain)
    batch, period, lane, cost = batch[kept], period[kept], lane[kept], cost[kept]
    (i, j), arrival = np.divmod(lane // modes, count), period + _look_up(tables.times, period, lane)
    if scenario.end_values is not None:
        cost = cost - scenario.end_values[j] * (arrival >= scenario.n_periods)
    no_loads = SparsePath(np.zeros(stop - first + 1, np.int64), lane[:0], lane[:0])
    empty = build_state_time_network(scenario, no_loads, state, first, True, gain)
    flows = empty._replace(
        moves=Moves(*map(np.append, (period, lane, j, arrival), empty.moves)),
        tail=np.append((period - first) * count + i, empty.tail),
        head=np.append(empty.entrances[(arrival - first) * count + j], empty.head),
        capacity=np.append(batches.loads[batch], empty.capacity),
        cost=np.append(cost, empty.cost),
        fixed_cost=empty.fixed_cost + float(batches.loads @ (lost + rate * (last - start))),
    )
    return WaitingNetwork(flows, batch, batches.loads)
