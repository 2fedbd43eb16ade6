"""Checking that given loads and moves can have happened, by playing them again."""

from typing import Any

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .observations import read_start
from .orders import NO_ORDERS, UNKNOWN
from .priority import served_by_priority
from .recorder import Recorder
from .shown_queue import read_waiting
from .simulation import Simulation
from .sparse_record import SparseRecord


def checked_record(
    scenario: Scenario,
    start: int,
    state: Ints,
    loads: SparsePath,
    moves: SparsePath,
    orders: Ints = NO_ORDERS,
    waiting: Any = None,
) -> SparseRecord:
    """Play ``moves`` from ``state`` in period ``start``, and return the record. They must be feasible.

    ``waiting`` is that of the first observation, if it has one.
    """
    if (loads.lanes % scenario.n_modes == 0).any():
        raise InputError("demand must be 0 in mode 0, the empty move")
    scenario.check_loads(loads)
    first = read_start(scenario, {"period": start, "vehicles": state[0], "in_transit": state[1:]})
    orders = np.full(scenario.n_periods, UNKNOWN) if scenario.has_random_order and not len(orders) else orders
    in_any_order = bool((orders == UNKNOWN).any())
    orders = np.where(np.arange(len(orders)) < start, orders.clip(0), orders)
    played = scenario.replace(priority=None) if in_any_order else scenario
    simulation = Simulation(played, *first, loads, orders.copy(), read_waiting(scenario, start, waiting))
    recorder = Recorder(simulation)
    for t in range(start, scenario.n_periods):
        try:
            action = moves.period(t, scenario.move_costs.shape)
            if in_any_order:
                simulation.orders[t] = _order_that_serves(scenario, simulation, action)
            simulation.advance(action, strict=True)
        except InputError as error:
            raise InputError(f"period {t}: {error}") from None
        recorder.record_step(simulation)
    return recorder.record


def _order_that_serves(scenario: Scenario, now: Simulation, action: Ints) -> int:
    """Return 0 if that order serves the action's loads, or else UNKNOWN. Raise if no order could."""
    served = served_by_priority(scenario, {**now.observation(), "order": 0})[..., 1:]
    if (served.sum(axis=(1, 2)) != action[..., 1:].sum(axis=(1, 2))).any():
        raise InputError("under first come, no load may be left where a vehicle is free")
    return 0 if np.array_equal(served, action[..., 1:]) else UNKNOWN
