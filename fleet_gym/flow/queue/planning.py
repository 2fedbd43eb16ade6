"""Posing and solving problem (7) with a queue, for one decision or a run of periods."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel
from ...env.ledger import book_moves
from ...env.priority import claimed_totals
from ...env.queue import left_waiting, on_offer
from ...scenario.demand.sparse_path import SparsePath
from ..network import Network, divide
from ..problem import Problem, pose_problem
from ..solver.decide import list_moves, with_room
from ..solver.solve import solve
from ..value_functions import PackedFunctions, segment_of
from .load_worth import QueueView, offer_arcs
from .shortages import READY, known_loads, shifted, shortages


class Posed(NamedTuple):
    """One period's problem (7), with the shortages by which its value functions are shifted."""

    problem: Problem
    lanes: Ints  # those of ``problem.served``
    short: Ints
    dearer: Floats  # as ``extra_cost`` takes it
    moves: Ints  # its optimal rows (lane, vehicles) if ``solved``
    solved: bool


@kernel
def best_moves(network: Network, t: int, problem: Problem, lanes: Ints) -> Ints:
    """Solve ``problem``, and return its moves as rows (lane, vehicles) in the environment's order."""
    graph = solve(network, t, problem)
    moves = np.empty((graph.used[0] + len(lanes), 2), np.int64)
    return moves[: list_moves(graph, problem, lanes, network.costs.shape[3], moves, 0)]


@kernel
def _dearer_vehicles(
    view: QueueView,
    values: PackedFunctions,
    row: int,
    t: int,
    free: Ints,
    known: Ints,
    bound: Ints,
    short: Ints,
) -> Floats:
    """Return what to add to a vehicle's typical cost at each origin, for one more load that is left there.

    The cost is taken to be halfway between the typical one and the next period's slope with that load.
    """
    dearer = np.empty(len(free))
    for i in range(len(free)):
        count = bound[i, 0] + max(free[i] - known[i, READY, 0], 0) - short[i] - 1
        dearer[i] = (
            values.slopes[segment_of(values, row * len(short) + i, count)] - view.prices[t + 1, i]
        ) / 2
    return dearer


@kernel
def _shortages_after(network: Network, t: int, known: Ints, free: Ints, bound: Ints, moves: Ints) -> Ints:
    """Return the shortages if the vehicles that ``moves`` send away are counted at their destinations.

    Those that stay still count as taking their origin's loads, or a load that waits by choice would both
    raise the shortage and have its worth.
    """
    times, (origins, modes) = network.times[min(t, len(network.times) - 1)], network.times.shape[2:]
    free, bound, sent = free.copy(), bound.copy(), np.zeros_like(bound)
    for m in range(len(moves)):
        pair, l = divide(moves[m, 0], modes)
        i, j = divide(pair, origins)
        if l:
            bound[j, times[i, j, l] - 1] += moves[m, 1]
        elif i != j:
            sent[j, times[i, j, l] - 1] += moves[m, 1]
            free[i] -= moves[m, 1]
    return shortages(network, known, free, bound, sent)


@kernel
def pose_with_queue(
    network: Network, view: QueueView, values: PackedFunctions, row: int, t: int, state: Ints, offer: Ints,
    booked: SparsePath, final: Ints,
) -> Posed:  # fmt: skip
    """Return problem (7) for the flat ``state``, an ``offer``, and the loads ``booked`` from period t + 1 on.

    The shortages depend on the moves. So it first supposes that free vehicles take their location's loads or
    stay, solves that problem, and counts the shortages again from its solution. Unless ``final`` is empty, it
    holds those last shortages already, and nothing is solved.
    """
    origins, modes = network.costs.shape[2:]
    longest, free, claimed = (
        len(network.nodes) // origins,
        state[:origins],
        len(offer) * (len(network.priority) > 0),
    )
    bound, known = np.zeros((origins, longest), np.int64), known_loads(view, t, longest, offer, booked)
    for entry in range(origins, len(state)):
        bound[entry % origins, entry // origins - 1] = state[entry]
    short = np.zeros(len(network.entries), np.int64)
    if view.used:
        short = shortages(network, known, free, bound, np.zeros_like(bound))
    dearer = _dearer_vehicles(view, values, row, t, free, known, bound, short)
    lanes, loads = claimed_totals(network.priority, t, free, origins * modes, offer[:claimed])
    functions = shifted(values, row, final if len(final) else short)
    supply, _, functions, served, edges = pose_problem(network, functions, 0, t, state, lanes, loads)
    problem = Problem(supply, offer_arcs(network, view, t, offer[claimed:], dearer), functions, served, edges)
    if len(final) or not view.used:
        return Posed(problem, lanes, final if len(final) else short, dearer, offer[:0], False)
    moves, same = best_moves(network, t, problem, lanes), True
    again = _shortages_after(network, t, known, free, bound, moves)
    for v in range(len(short)):
        same &= again[v] == short[v]
    if not same:
        functions = pose_problem(network, shifted(values, row, again), 0, t, state, lanes, loads).functions
    return Posed(Problem(supply, problem.arcs, functions, served, edges), lanes, again, dearer, moves, same)


@kernel
def decide_with_queue(
    network: Network, view: QueueView, values: PackedFunctions, row: int, t: int, state: Ints, offer: Ints,
    booked: SparsePath,
) -> tuple[Ints, Ints]:  # fmt: skip
    """Return the optimal rows (lane, vehicles) of what ``pose_with_queue`` poses, and its shortages."""
    posed = pose_with_queue(network, view, values, row, t, state, offer, booked, state[:0])
    return posed.moves if posed.solved else best_moves(network, t, posed.problem, posed.lanes), posed.short


@kernel
def booked_at(view: QueueView, path: SparsePath, t: int) -> SparsePath:
    """Return the part of ``path`` that is booked in period ``t``."""
    return SparsePath(path.offsets[t + 1 : t + 2 + view.rules.notice], path.lanes, path.counts)


@kernel
def play_with_queue(
    network: Network, view: QueueView, values: PackedFunctions, start: int, stop: int, due: Ints,
    path: SparsePath, waiting: Ints, ledgers: Floats, short: Ints,
) -> tuple[Ints, Ints, Ints]:  # fmt: skip
    """Do what ``play_periods`` does, from the queue ``waiting``. Also return the queue that is left.

    Row t + 1 of ``short``, (T + 1, value nodes), gets the shortages with which period t was decided.
    """
    longest, nothing = len(due) - len(ledgers), path.lanes[:0]
    offsets, moves = np.zeros(len(ledgers) + 1, np.int64), np.empty((0, 2), np.int64)
    for t in range(start, stop):
        offer, state = on_offer(waiting, t, path), due[t : t + longest + 1].ravel()
        made, lacking = decide_with_queue(
            network, view, values, t + 1, t, state, offer, booked_at(view, path, t)
        )
        for v in range(len(lacking)):
            short[t + 1, v] = lacking[v]
        book_moves(view.tables, t, made, nothing, nothing, due[t + 1 : t + 1 + longest], ledgers[t])
        waiting = left_waiting(view.tables, view.rules, t, offer, made, ledgers[t])
        moves, offsets[t + 1] = with_room(moves, offsets[t], len(made)), offsets[t] + len(made)
        for m in range(len(made)):
            moves[offsets[t] + m, 0], moves[offsets[t] + m, 1] = made[m, 0], made[m, 1]
    return offsets, moves[: offsets[stop]], waiting
