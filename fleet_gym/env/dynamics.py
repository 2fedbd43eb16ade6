"""One period of the simulation: repair the action, move the vehicles, and count the money."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.kernel_arrays import KernelArrays
from ..scenario.queue_rules import QueueRules
from .ledger import EXCESS_LOADS, EXCESS_VEHICLES, FORBIDDEN_MOVES, book_moves
from .priority import claimed_totals, serve_by_priority
from .queue import left_waiting, on_offer
from .repair import INVALID, feasible_moves


@kernel
def count_arrivals(times: Ints, moves: SparsePath, first: int, stop: int, sign: int, due: Ints) -> None:
    """Add the moves of periods ``first`` to ``stop - 1`` to ``due``, or subtract them if ``sign`` is -1.

    ``due[t, j]`` counts the vehicles that become free at location j in period t. With A kinds, ``times`` is
    by position, and ``due`` has A rows for each period.
    """
    origins, count, modes = times.shape[1:]
    kinds = origins // count
    for t in range(first, stop):
        period_times = times[min(t, len(times) - 1)].ravel()
        for m in range(moves.offsets[t], moves.offsets[t + 1]):
            lane = moves.lanes[m]
            row = (t + 1) * kinds - 1 + period_times[lane]
            due[row, np.uint32(lane) // np.uint32(modes) % np.uint32(count)] += sign * moves.counts[m]


@kernel
def carry_out(
    tables: KernelArrays, t: int, state: Ints, action: Ints, lanes: Ints, loads: Ints, strict: bool,
    moves: Ints, ledger: Floats,
) -> int:  # fmt: skip
    """Carry out an action on the ``loads`` of sorted ``lanes``, and return the number of moves made.

    ``state`` is changed in place. The moves are written to ``moves`` as rows (lane, vehicles), and the money
    and counts to ``ledger``. An invalid action, or with ``strict`` an infeasible one, returns ``INVALID`` and
    leaves the state as it was.
    """
    costs = tables.costs[min(t, len(tables.costs) - 1)].ravel()
    has_priority, offered = len(tables.priority) > 0, loads
    if has_priority:
        offered = serve_by_priority(tables.priority, t, state[0], action[0].size, lanes, offered)[0]
    flat, modes = action.ravel(), action.shape[2]
    size = feasible_moves(flat, state[0], modes, lanes, offered, has_priority, costs, moves, ledger)
    if size == INVALID or (
        strict and ledger[EXCESS_LOADS] + ledger[EXCESS_VEHICLES] + ledger[FORBIDDEN_MOVES] > 0
    ):
        return INVALID
    for k in range(len(state)):
        for j in range(state.shape[1]):
            state[k, j] = state[k + 1, j] if k + 1 < len(state) else 0
    book_moves(tables, t, moves[:size], lanes, loads, state, ledger)
    return size


@kernel
def advance(
    arrays: Any, t: int, state: Ints, action: Ints, offsets: Ints, lanes: Ints, loads: Ints, strict: bool,
    moves: Ints, ledger: Floats, next_demand: Ints,
) -> int:  # fmt: skip
    """Play period ``t`` as ``carry_out`` does, and write the next period's loads to ``next_demand``.

    ``arrays`` are the fields of ``KernelArrays``, since a plain tuple is quicker to pass. ``offsets``,
    ``lanes`` and ``loads`` are the episode's sparse demand path. ``next_demand`` must hold zeros.
    """
    now = slice(offsets[t], offsets[t + 1])
    size = carry_out(KernelArrays(*arrays), t, state, action, lanes[now], loads[now], strict, moves, ledger)
    if t + 2 < len(offsets):
        flat = next_demand.ravel()
        for k in range(offsets[t + 1], offsets[t + 2]):
            flat[lanes[k]] = loads[k]
    return size


@kernel
def advance_with_queue(
    arrays: Any, rules: Any, t: int, state: Ints, action: Ints, offsets: Ints, lanes: Ints, loads: Ints,
    waiting: Ints, strict: bool, moves: Ints, ledger: Floats,
) -> tuple[int, Ints]:  # fmt: skip
    """Play period ``t`` as ``advance`` does, with loads ``waiting``. Also return those that wait after it.

    ``rules`` are the fields of ``QueueRules``.
    """
    tables, offer = KernelArrays(*arrays), on_offer(waiting, t, SparsePath(offsets, lanes, loads))
    offered, counts = claimed_totals(tables.priority, t, state[0], action[0].size, offer)
    size = carry_out(tables, t, state, action, offered, counts, strict, moves, ledger)
    if size == INVALID:
        return size, waiting
    return size, left_waiting(tables, QueueRules(*rules), t, offer, moves[:size], ledger)
