"""The backward pass that prices one vehicle more and one fewer at each state entry (Proposition 2).

In each period, a vehicle more follows the shortest path from its node to the sink, and a vehicle fewer the
shortest path from the sink. Its *margin* is the path's true cost plus the margin of the entry of the next
state that the path changes. That entry may also be priced in part by its value function, as in TD(λ).
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ...env.dynamics import count_arrivals
from ...scenario.demand.sparse_path import SparsePath
from ..network import FAR, Network
from ..problem import Problem, pose_problem
from ..site_costs import add_site_margins
from ..value_functions import PackedFunctions
from .residual_network import Residual, entrance, residual_network
from .shortest_path_trees import PathTree, new_paths, tree_from, tree_to_sink


class Score(NamedTuple):
    """What a backward pass adds up: the true costs, or another measure of an episode."""

    moves: Floats  # (P, I, I, M)
    sites: Floats  # as in KernelArrays


@kernel_step
def _price_paths(
    network: Network, residual: Residual, more: PathTree, fewer: PathTree, trace: float, later: Floats
) -> None:
    """Add to the ``money`` of each path in ``more`` and ``fewer`` the cost of its change to the next state.

    That is ``trace`` times the entry's margin in ``later``, plus ``1 - trace`` times its value function's
    slope.
    """
    origins, rest = len(residual.empty_costs), (1 - trace) / network.scale
    for node in range(len(more.money) - 1):
        end = more.gained[node]
        more.money[node] += rest * residual.up[origins + end]
        if trace > 0:
            more.money[node] += trace * later[network.entries[end], 0]
        if residual.held[node] > 0 if node >= origins else fewer.length[node] != FAR:
            end = fewer.lost[node]
            fewer.money[node] += rest * residual.down[origins + end]
            if trace > 0:
                fewer.money[node] += trace * later[network.entries[end], 1]


@kernel_step
def _write_duals(residual: Residual, more: PathTree, fewer: PathTree, scale: float, prices: Floats) -> None:
    """Write each value node's dual into ``prices``, in money: the mean of its left and right marginal costs.

    A node without vehicles has only the right one.
    """
    origins = len(residual.empty_costs)
    for v in range(len(prices)):
        upper = more.length[origins + v]
        lower = -fewer.length[origins + v] if residual.held[origins + v] else upper
        prices[v] = (upper + lower) / (2 * scale)


@kernel
def margin_step(
    network: Network, score: Score, t: int, state: Ints, problem: Problem, moved: Ints, vehicles: Ints,
    trace: float, by_arcs: np.bool_, margins: Floats, prices: Floats,
) -> bool:  # fmt: skip
    """Compute period t's margins from the next period's. Returns False if the moves are not optimal in (7).

    It reads the flat ``state``, its ``problem``, and the ``vehicles`` sent on the lanes ``moved``. It writes
    ``margins``, and the duals of the value nodes into ``prices``. With ``by_arcs``, a move counts at its cost
    in the problem rather than in the ``score``, which brings in the worth of a load that could wait.

    ``margins`` has two columns: the cost of one vehicle more, and of one fewer. On entry, its K * I rows from
    row I on are those of the next state. On return, its first K * I rows are those of ``state``. The two
    overlap because entry (k + 1, j) of this state becomes entry (k, j) of the next. A vehicle in transit that
    has no value node changes no decision, and keeps its margin.

    A vehicle's future is priced at ``trace`` times its next margin, and for the rest by the value functions.
    So a trace of 1 gives Φ, and a trace of 0 the duals of (7).
    """
    residual = residual_network(network, t, problem, moved, vehicles, score.moves)
    origins, nodes = network.costs.shape[1], len(problem.supply) + 1
    more, fewer, later = new_paths(nodes), new_paths(nodes), margins[origins : origins + len(state)]
    if not tree_to_sink(residual, more):
        return False
    tree_from(residual, more.length, nodes - 1, fewer, np.empty(origins + 1, np.int64))
    _write_duals(residual, more, fewer, network.scale, prices)
    add_site_margins(score.sites, t, network.periods, residual.held[origins:], later)
    for node in range(nodes - 1 if by_arcs else 0):
        more.money[node] = (more.length[node] - residual.up[origins + more.gained[node]]) / network.scale
        if fewer.length[node] != FAR:
            fewer.money[node] = (
                fewer.length[node] - residual.down[origins + fewer.lost[node]]
            ) / network.scale
    _price_paths(network, residual, more, fewer, trace, later)
    for v in range(len(network.entries)):
        later[network.entries[v], 0] = more.money[origins + v]
        later[network.entries[v], 1] = fewer.money[origins + v] if residual.held[origins + v] else 0.0
    for i in range(origins):
        node, money = entrance(network, residual, problem, t, i, True)
        margins[i, 0] = money + more.money[node]
        node, money = entrance(network, residual, problem, t, i, False)
        margins[i, 1] = money + fewer.money[node] if state[i] else 0.0
    return True


@kernel
def dual_step(
    network: Network, values: PackedFunctions, score: Score, t: int, state: Ints, lanes: Ints, loads: Ints,
    moved: Ints, vehicles: Ints, margins: Floats, prices: Floats,
) -> None:  # fmt: skip
    """Run ``margin_step`` with a trace of 0, on the ``loads`` of ``lanes`` and their optimal moves."""
    problem = pose_problem(network, values, t + 1, t, state, lanes, loads)
    margin_step(network, score, t, state, problem, moved, vehicles, 0.0, np.bool_(False), margins, prices)


@kernel
def note_margins(
    state: Ints, margins: Floats, wanted: Ints, counts: Ints, left: Floats, right: Floats
) -> None:
    """Write the ``wanted`` entries' vehicles into ``counts``, and their slopes into ``left`` and ``right``.

    The right slope is the cost of one vehicle more. The left is minus that of one fewer, or NaN without any.
    """
    for w in range(len(wanted)):
        counts[w], right[w] = state[wanted[w]], margins[wanted[w], 0]
        left[w] = -margins[wanted[w], 1] if counts[w] else np.nan


@kernel
def backward_pass(
    network: Network, values: PackedFunctions, score: Score, loads: SparsePath, moves: SparsePath, first: int,
    last: int, trace: float, due: Ints, margins: Floats, wanted: Ints, counts: Ints, left: Floats,
    right: Floats, prices: Floats,
) -> int:  # fmt: skip
    """Run ``margin_step`` on an episode's ``loads`` and ``moves``, from period ``last`` back to ``first``.

    It writes each period's row of ``counts``, ``left`` and ``right`` for the ``wanted`` entries, and the next
    period's row of ``prices``. ``due`` (T + K, I) counts the vehicles by the period in which they are free,
    and each period's moves are taken out of it on the way. ``margins`` has a row for each entry of ``due``.

    Returns -1, or the period at which it stopped because the moves were not the optimum of (7).
    """
    origins, longest = due.shape[1], len(network.nodes) // due.shape[1]
    for t in range(last, first - 1, -1):
        count_arrivals(network.times, moves, t, t + 1, -1, due)
        state, period_margins = due[t : t + longest].ravel(), margins[t * origins :]
        offered, made = (
            slice(loads.offsets[t], loads.offsets[t + 1]),
            slice(moves.offsets[t], moves.offsets[t + 1]),
        )
        problem = pose_problem(network, values, t + 1, t, state, loads.lanes[offered], loads.counts[offered])
        if not margin_step(
            network, score, t, state, problem, moves.lanes[made], moves.counts[made], trace, np.bool_(False),
            period_margins, prices[t + 1],
        ):  # fmt: skip
            return t
        note_margins(state, period_margins, wanted, counts[t], left[t], right[t])
    return -1
