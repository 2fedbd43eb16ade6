"""The solver's entry points: one decision, a batch of decisions, and a whole episode."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ...base.limits import MAX_COUNT, MAX_VEHICLES
from ...env.ledger import book_moves
from ...scenario.demand.sparse_path import SparsePath, nonzero_counts
from ...scenario.kernel_arrays import KernelArrays
from ..network import Network
from ..problem import Problem, pose_problem
from ..value_functions import PackedFunctions
from .graph import Graph
from .solve import solve


@kernel
def in_range(network: Network, t: int, state: Ints, lanes: Ints, loads: Ints) -> bool:
    """Return whether the counts are safe for the kernels: none negative or too large, no forbidden load."""
    costs, total, low, high = network.costs[min(t, len(network.costs) - 1)].ravel(), 0, 0, 0
    for s in range(len(state)):
        total += min(state[s], MAX_VEHICLES + 1)
        low = min(low, state[s])
    for k in range(len(loads)):
        low, high = min(low, -1 if costs[lanes[k]] == np.inf else loads[k]), max(high, loads[k])
    return low >= 0 and high <= MAX_COUNT and total <= MAX_VEHICLES


@kernel
def offered_loads(demand: Ints) -> tuple[Ints, Ints]:
    """Return the flat lanes on which ``demand`` is not zero, and their loads.

    Mode 0 is the empty move, so a positive count there becomes 0. A negative one is kept for ``in_range`` to
    refuse.
    """
    lanes, loads = nonzero_counts(demand.ravel())
    for k in range(len(lanes)):
        loads[k] = loads[k] if np.uint32(lanes[k]) % np.uint32(demand.shape[2]) else min(loads[k], 0)
    return lanes, loads


@kernel
def decide(
    network: Network, values: PackedFunctions, row: int, t: int, state: Ints, demand: Ints, action: Ints
) -> bool:
    """Solve (7) for period ``t``, and write the optimal moves into ``action``, which must hold zeros.

    ``row`` picks the next state's functions from ``values``. Returns False, and writes nothing, if a count in
    ``state`` or ``demand`` is out of range.
    """
    entries, moves = state.ravel(), action.ravel()
    lanes, loads = offered_loads(demand)
    if not in_range(network, t, entries, lanes, loads):
        return False
    problem = pose_problem(network, values, row, t, entries, lanes, loads)
    graph = solve(network, t, problem)
    for e in range(0, graph.used[0], 2):
        moves[graph.lane[e]] += graph.room[e + 1]
    for k in range(len(problem.served)):
        moves[lanes[k]] += problem.served[k]
    return True


@kernel
def decide_all(
    network: Network,
    values: PackedFunctions,
    rows: Ints,
    periods: Ints,
    states: Ints,
    demand: Ints,
    actions: Ints,
) -> None:
    """Run ``decide`` for each episode of a batch that has not ended, writing into ``actions``.

    Their counts must be in range, since a failure is not reported.
    """
    for n in range(len(periods)):
        if periods[n] < network.periods:
            decide(network, values, rows[n], periods[n], states[n], demand[n], actions[n])


@kernel_step
def _insert_move(moves: Ints, first: int, size: int, stay: int, lane: int, vehicles: int) -> int:
    """Insert the row (lane, vehicles) among one origin's ``moves[first:size]``, and return the new size.

    The rows stay in the environment's order: by lane, but with the lane ``stay`` last.
    """
    m = size
    while m > first and lane != stay and (moves[m - 1, 0] > lane or moves[m - 1, 0] == stay):
        moves[m, 0], moves[m, 1] = moves[m - 1, 0], moves[m - 1, 1]
        m -= 1
    moves[m, 0], moves[m, 1] = lane, vehicles
    return size + 1


@kernel_step
def list_moves(graph: Graph, problem: Problem, lanes: Ints, modes: int, moves: Ints, size: int) -> int:
    """Append the solved graph's moves to ``moves`` from row ``size`` on, and return the new size.

    Each row is (lane, vehicles). The loads that a priority served are included.
    """
    (origins, count), arcs, k = graph.listed.shape, problem.arcs, 0
    for i in range(origins):
        first, stay = size, (i * count + i % count) * modes
        for a in range(arcs.first[i], arcs.first[i + 1]):
            if size > first and moves[size - 1, 0] == arcs.lane[a]:  # loads of another age
                moves[size - 1, 1] += graph.room[2 * a + 1]
            elif graph.room[2 * a + 1] > 0:
                size = _insert_move(moves, first, size, stay, arcs.lane[a], graph.room[2 * a + 1])
        while k < len(problem.served) and lanes[k] < (i + 1) * count * modes:
            if problem.served[k] > 0:
                size = _insert_move(moves, first, size, stay, lanes[k], problem.served[k])
            k += 1
        e = graph.first[0, i]
        while e >= 0:
            if e >= 2 * arcs.first[origins] and graph.room[e + 1] > 0:
                size = _insert_move(moves, first, size, stay, graph.lane[e], graph.room[e + 1])
            e = graph.next[0, e]
    return size


@kernel
def with_room(moves: Ints, size: int, more: int) -> Ints:
    """Return ``moves``, or a longer copy of its first ``size`` rows, with room for ``more`` after those."""
    if size + more <= len(moves):
        return moves
    larger = np.empty((2 * (size + more), 2), np.int64)
    for m in range(size):
        larger[m, 0], larger[m, 1] = moves[m, 0], moves[m, 1]
    return larger


@kernel
def play_periods(
    network: Network,
    tables: KernelArrays,
    values: PackedFunctions,
    start: int,
    stop: int,
    due: Ints,
    path: SparsePath,
    ledgers: Floats,
) -> tuple[Ints, Ints]:
    """Decide and carry out the periods from ``start`` up to ``stop``, on the loads of ``path``.

    It updates ``due`` and writes each period's row of ``ledgers``. ``due`` (T + K, I) counts the vehicles by
    the period in which they are free, so ``due[t : t + K]`` is the state of period t.

    Returns ``offsets`` and ``moves``: period t made ``moves[offsets[t] : offsets[t + 1]]``, rows of (lane,
    vehicles).
    """
    periods, longest = len(ledgers), len(due) - len(ledgers)
    offsets, moves = np.zeros(periods + 1, np.int64), np.empty((0, 2), np.int64)
    for t in range(start, stop):
        now, size = slice(path.offsets[t], path.offsets[t + 1]), offsets[t]
        problem = pose_problem(
            network, values, t + 1, t, due[t : t + longest].ravel(), path.lanes[now], path.counts[now]
        )
        graph = solve(network, t, problem)
        moves = with_room(moves, size, graph.used[0] + len(path.lanes[now]))
        offsets[t + 1] = list_moves(graph, problem, path.lanes[now], network.costs.shape[3], moves, size)
        book_moves(
            tables,
            t,
            moves[size : offsets[t + 1]],
            path.lanes[now],
            path.counts[now],
            due[t + 1 : t + 1 + longest],
            ledgers[t],
        )
    return offsets, moves[: offsets[stop]]
