"""Deciding one period for kinds of vehicle, and playing many."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel
from ...env.shared_loads import book_with_kinds
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.kernel_arrays import KernelArrays
from ..network import Network
from ..problem import LoadArcs, Problem, pose_problem
from ..solver.decide import list_moves, with_room
from ..solver.solve import solve
from ..value_functions import PackedFunctions
from .assignment import Choices, list_choices, pose_assignment, share_out

_ROUNDS = 4
"""The most times that one period's loads are shared out."""


class Plan(NamedTuple):
    """The best moves for one sharing of the loads."""

    moves: Ints  # rows (lane, vehicles)
    carried: Ints  # by choice
    counts: Ints  # the vehicles at each value node
    cost: float  # the objective of (7), in the solver's units


@kernel
def _plan(network: Network, t: int, base: Problem, choices: Choices, shares: Ints) -> Plan:
    """Solve the one-kind problem in which each choice has its ``shares`` of loads."""
    origins, functions = len(choices.first) - 1, base.functions
    arcs = LoadArcs(choices.first, choices.lane, choices.head, choices.cost, shares)
    problem = Problem(base.supply, arcs, functions, base.served, base.edges)
    graph, cost = solve(network, t, problem), 0.0
    carried, counts = np.empty(len(shares), np.int64), graph.outflow[origins:].copy()
    for c in range(len(shares)):
        carried[c] = graph.room[2 * c + 1]
    for e in range(0, graph.used[0], 2):
        cost += float(graph.cost[e]) * graph.room[e + 1]
    for f in range(len(counts)):
        high = counts[f]
        for s in range(functions.first[f + 1] - 1, functions.first[f] - 1, -1):
            cost += network.scale * functions.slopes[s] * max(high - functions.starts[s], 0)
            high = min(high, functions.starts[s])
    moves = np.empty((graph.used[0] // 2 + 1, 2), np.int64)
    size = list_moves(graph, problem, base.served, network.costs.shape[3], moves, 0)
    return Plan(moves[:size], carried, counts, cost)


@kernel
def decide_with_kinds(
    network: Network, values: PackedFunctions, row: int, t: int, state: Ints, lanes: Ints, loads: Ints
) -> Ints:
    """Return period ``t``'s moves as rows (lane, vehicles), for the flat ``state`` and sorted ``lanes``.

    ``row`` picks the next state's functions. The moves are optimal in (7) if no lane is contested. Otherwise
    the loads are shared out again around each plan, for as long as that improves it, up to ``_ROUNDS`` times.
    """
    base = pose_problem(network, values, row, t, state, lanes[:0], loads[:0])
    choices, contested = list_choices(network, t, base.supply, lanes, loads, 0), False
    shares = np.empty(len(choices.offer), np.int64)
    for c in range(len(shares)):
        shares[c], contested = loads[choices.offer[c]], contested or choices.nodes[choices.offer[c]] >= 0
    best = Plan(base.edges, lanes[:0], lanes[:0], np.inf)
    start = lanes[:0]
    for _ in range(_ROUNDS if contested else 1):
        if contested:
            assignment = pose_assignment(
                base, network.scale, choices, loads, best.carried, best.counts, start
            )
            graph = solve(network, t, assignment.problem)
            shares, start = share_out(assignment, graph, choices, loads), graph.price
        plan = _plan(network, t, base, choices, shares)
        if plan.cost >= best.cost:
            break
        best = plan
    return best.moves


@kernel
def play_with_kinds(
    network: Network, tables: KernelArrays, charging: int, values: PackedFunctions, start: int, stop: int,
    due: Ints, path: SparsePath, ledgers: Floats
) -> tuple[Ints, Ints]:  # fmt: skip
    """Do what ``play_periods`` does, for ``tables`` by position and ``due`` of shape (T + K, A, I)."""
    periods, longest = len(ledgers), len(due) - len(ledgers)
    offsets, moves = np.zeros(periods + 1, np.int64), np.empty((0, 2), np.int64)
    for t in range(start, stop):
        now, size = slice(path.offsets[t], path.offsets[t + 1]), offsets[t]
        lanes, loads, after = path.lanes[now], path.counts[now], due[t + 1 : t + 1 + longest]
        made = decide_with_kinds(network, values, t + 1, t, due[t : t + longest].ravel(), lanes, loads)
        moves, offsets[t + 1] = with_room(moves, size, len(made)), size + len(made)
        for m in range(len(made)):
            moves[size + m, 0], moves[size + m, 1] = made[m, 0], made[m, 1]
        book_with_kinds(tables, charging, t, made, lanes, loads, after.reshape(-1, due.shape[2]), ledgers[t])
    return offsets, moves[: offsets[stop]]
