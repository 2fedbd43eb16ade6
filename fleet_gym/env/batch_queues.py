"""Stepping and observing a batch whose loads wait or are booked. Each episode has a queue of its own size."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import with_fixed_types
from ..scenario.scenario import Scenario
from .batch_kernels import BatchedPaths
from .dynamics import advance_with_queue
from .repair import INVALID
from .shown_queue import blank_loads, write_loads

_advance = with_fixed_types(advance_with_queue)


def advance_queues(
    periods: Ints, states: Ints, actions: Ints, paths: BatchedPaths, scenario: Scenario, orders: Floats,
    strict: bool, ledgers: Floats, waiting: list[Ints],
) -> int:  # fmt: skip
    """Do what ``advance_all`` does, and replace each episode's entry of ``waiting`` by its new queue."""
    moves, tables = np.empty((actions[0].size + 1, 2), np.int64), scenario.tables
    for n in np.flatnonzero(periods < scenario.n_periods).tolist():
        arrays = tuple(tables._replace(priority=orders[n]) if len(orders) else tables)
        size, waiting[n] = _advance(
            arrays, tuple(scenario.queue_rules), int(periods[n]), states[n], actions[n], *paths.row(n),
            waiting[n], strict, moves, ledgers[n],
        )  # fmt: skip
        if size == INVALID:
            return int(n)
    return -1


def show_queues(
    scenario: Scenario, periods: Ints, waiting: list[Ints], paths: BatchedPaths
) -> dict[str, Ints]:
    """Return the batch's ``demand``, and its ``waiting`` and ``booked`` if the scenario has them."""
    arrays = blank_loads(scenario, len(periods))
    for n in np.flatnonzero(periods >= 0).tolist():
        write_loads(periods[n], waiting[n], *paths.row(n), *(array[n] for array in arrays.values()))
    return {key: array for key, array in arrays.items() if array.size}
