"""The solver's doors: dense decisions, and a whole sparse episode."""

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
    """Whether flat counts are ones that the kernels can take, with no load on a forbidden lane."""
    costs, total, low, high = network.costs[min(t, len(network.costs) - 1)].ravel(), 0, 0, 0
    for s in range(len(state)):
        total += min(state[s], MAX_VEHICLES + 1)
        low = min(low, state[s])
    for k in range(len(loads)):
        low, high = min(low, -1 if costs[lanes[k]] == np.inf else loads[k]), max(high, loads[k])
    return low >= 0 and high <= MAX_COUNT and total <= MAX_VEHICLES


@kernel
def offered_loads(demand: Ints) -> tuple[Ints, Ints]:
    """The lanes that have loads, and those loads. Mode 0 has none, whatever ``demand`` says."""
    lanes, loads = nonzero_counts(demand.ravel())
    for k in range(len(lanes)):
        loads[k] = loads[k] if np.uint32(lanes[k]) % np.uint32(demand.shape[2]) else min(loads[k], 0)
    return lanes, loads


@kernel
def decide(
    network: Network, values: PackedFunctions, row: int, t: int, state: Ints, demand: Ints, action: Ints
) -> bool:
    """Write the optimum of (7) under one ``row`` of functions into the zeroed ``action``.

    Returns False if a count is out of range.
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
    """``decide`` for each of many episodes that has not ended. Their counts must be in range."""
    for n in range(len(periods)):
        if periods[n] < network.periods:
            decide(network, values, rows[n], periods[n], states[n], demand[n], actions[n])


@kernel_step
def _insert(moves: Ints, first: int, size: int, stay: int, lane: int, vehicles: int) -> int:
    """Add a move to an origin's, which begin at ``first``, in the environment's order: staying comes last."""
    m = size
    while m > first and lane != stay and (moves[m - 1, 0] > lane or moves[m - 1, 0] == stay):
        moves[m, 0], moves[m, 1] = moves[m - 1, 0], moves[m - 1, 1]
        m -= 1
    moves[m, 0], moves[m, 1] = lane, vehicles
    return size + 1


@kernel_step
def _list_moves(graph: Graph, problem: Problem, lanes: Ints, modes: int, moves: Ints, size: int) -> int:
    origins, arcs, k = len(graph.listed), problem.arcs, 0
    for i in range(origins):
        first, stay = size, (i * origins + i) * modes
        for a in range(arcs.first[i], arcs.first[i + 1]):
            if graph.room[2 * a + 1] > 0:
                size = _insert(moves, first, size, stay, arcs.lane[a], graph.room[2 * a + 1])
        while k < len(problem.served) and lanes[k] < (i + 1) * origins * modes:
            if problem.served[k] > 0:
                size = _insert(moves, first, size, stay, lanes[k], problem.served[k])
            k += 1
        e = graph.first[0, i]
        while e >= 0:
            if e >= 2 * arcs.first[origins] and graph.room[e + 1] > 0:
                size = _insert(moves, first, size, stay, graph.lane[e], graph.room[e + 1])
            e = graph.next[0, e]
    return size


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
    """Decide and carry out the periods from ``start`` up to ``stop``. Returns the moves' offsets and rows.

    ``due`` (T + K, I) counts the vehicles by the period in which they are free, so ``due[t : t + K]`` is S_t.
    """
    periods, longest = len(ledgers), len(due) - len(ledgers)
    offsets, moves = np.zeros(periods + 1, np.int64), np.empty((0, 2), np.int64)
    for t in range(start, stop):
        now, size = slice(path.offsets[t], path.offsets[t + 1]), offsets[t]
        problem = pose_problem(
            network, values, t + 1, t, due[t : t + longest].ravel(), path.lanes[now], path.counts[now]
        )
        graph = solve(network, t, problem)
        if size + graph.used[0] + len(path.lanes[now]) > len(moves):
            fuller = np.empty((2 * (size + graph.used[0] + len(path.lanes[now])), 2), np.int64)
            for m in range(size):
                fuller[m, 0], fuller[m, 1] = moves[m, 0], moves[m, 1]
            moves = fuller
        offsets[t + 1] = _list_moves(graph, problem, path.lanes[now], network.costs.shape[3], moves, size)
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
