"""Posing and solving problem (7) with a queue, for one decision or a run of periods."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel
from ...env.ledger import LEDGER_SIZE, book_moves
from ...env.priority import claimed_totals
from ...env.queue import left_waiting, on_offer
from ...scenario.demand.sparse_path import SparsePath
from ..network import Network, divide
from ..problem import Problem, pose_problem
from ..solver.decide import list_moves, with_room
from ..solver.solve import solve
from ..value_functions import PackedFunctions
from .load_worth import QueueView, offer_arcs
from .shortages import known_loads, shifted, shortages


class Posed(NamedTuple):
    """One period's problem (7), with the shortages by which its value functions are shifted."""

    problem: Problem
    lanes: Ints  # those of ``problem.served``
    short: Ints
    moves: Ints  # its optimal rows (lane, vehicles) if ``solved``
    solved: bool


@kernel
def best_moves(network: Network, t: int, problem: Problem, lanes: Ints) -> Ints:
    """Solve ``problem``, and return its moves as rows (lane, vehicles) in the environment's order."""
    graph = solve(network, t, problem)
    moves = np.empty((graph.used[0] + len(lanes), 2), np.int64)
    return moves[: list_moves(graph, problem, lanes, network.costs.shape[3], moves, 0)]


@kernel
def pose_with_queue(
    network: Network, view: QueueView, values: PackedFunctions, row: int, t: int, state: Ints, offer: Ints,
    booked: SparsePath,
) -> Posed:  # fmt: skip
    """Return problem (7) for the flat ``state``, an ``offer``, and the loads ``booked`` from period t + 1 on.

    The shortages depend on the moves. So it first supposes that free vehicles take their location's loads or
    stay, solves that problem, and counts the shortages again from its solution.
    """
    origins, modes = network.costs.shape[2:]
    longest, free, by_priority = len(network.nodes) // origins, state[:origins], len(network.priority) > 0
    lanes, loads = claimed_totals(
        network.priority, t, free, origins * modes, offer[: len(offer) * by_priority]
    )
    arcs, short = (
        offer_arcs(network, view, t, offer[: len(offer) * (not by_priority)]),
        np.zeros(len(network.entries), np.int64),
    )
    coming, steps = np.zeros((2, longest, origins), np.int64), longest + 2 + int(view.knobs[1])
    for entry in range(origins, len(state)):
        coming[0, entry // origins - 1, entry % origins] = state[entry]
    if view.used:
        short = shortages(
            network, view, known_loads(view, t, steps, offer, booked), free, coming[0], coming[1]
        )
    supply, _, functions, served, edges = pose_problem(
        network, shifted(values, row, short), 0, t, state, lanes, loads
    )
    problem = Problem(supply, arcs, functions, served, edges)
    if not view.used or not view.knobs[2]:
        return Posed(problem, lanes, short, offer[:0], False)
    moves, times = (
        best_moves(network, t, problem, lanes),
        network.times[min(t, len(network.times) - 1)].ravel(),
    )
    for m in range(len(moves)):
        pair, l = divide(moves[m, 0], modes)
        coming[int(l == 0), times[moves[m, 0]] - 1, divide(pair, origins)[1]] += moves[m, 1]
    left = left_waiting(view.tables, view.rules, t, offer, moves, np.zeros(LEDGER_SIZE))
    again = shortages(
        network, view, known_loads(view, t, steps, left, booked), np.zeros_like(free), coming[0], coming[1]
    )
    same = True
    for v in range(len(short)):
        same &= again[v] == short[v]
    if not same:
        functions = pose_problem(network, shifted(values, row, again), 0, t, state, lanes, loads).functions
    return Posed(Problem(supply, arcs, functions, served, edges), lanes, again, moves, same)


@kernel
def decide_with_queue(
    network: Network, view: QueueView, values: PackedFunctions, row: int, t: int, state: Ints, offer: Ints,
    booked: SparsePath,
) -> Ints:  # fmt: skip
    """Return the optimal rows (lane, vehicles) of the problem that ``pose_with_queue`` poses."""
    posed = pose_with_queue(network, view, values, row, t, state, offer, booked)
    return posed.moves if posed.solved else best_moves(network, t, posed.problem, posed.lanes)


@kernel
def booked_at(view: QueueView, path: SparsePath, t: int) -> SparsePath:
    """Return the part of ``path`` that is booked in period ``t``."""
    return SparsePath(path.offsets[t + 1 : t + 2 + view.rules.notice], path.lanes, path.counts)


@kernel
def play_with_queue(
    network: Network, view: QueueView, values: PackedFunctions, start: int, stop: int, due: Ints,
    path: SparsePath, waiting: Ints, ledgers: Floats,
) -> tuple[Ints, Ints, Ints]:  # fmt: skip
    """Do what ``play_periods`` does, from the queue ``waiting``. Also return the queue that is left."""
    longest, nothing = len(due) - len(ledgers), path.lanes[:0]
    offsets, moves = np.zeros(len(ledgers) + 1, np.int64), np.empty((0, 2), np.int64)
    for t in range(start, stop):
        offer, state = on_offer(waiting, t, path), due[t : t + longest + 1].ravel()
        made = decide_with_queue(network, view, values, t + 1, t, state, offer, booked_at(view, path, t))
        book_moves(view.tables, t, made, nothing, nothing, due[t + 1 : t + 1 + longest], ledgers[t])
        waiting = left_waiting(view.tables, view.rules, t, offer, made, ledgers[t])
        moves, offsets[t + 1] = with_room(moves, offsets[t], len(made)), offsets[t] + len(made)
        for m in range(len(made)):
            moves[offsets[t] + m, 0], moves[offsets[t] + m, 1] = made[m, 0], made[m, 1]
    return offsets, moves[: offsets[stop]], waiting
