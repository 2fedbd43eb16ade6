"""The marginal cost of a vehicle at each state entry, from two trees: Proposition 2 and its TD(λ) mix."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ...env.dynamics import count_arrivals
from ...scenario.demand.sparse_path import SparsePath
from ..network import FAR, Network
from ..problem import pose_problem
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
    """Replace each path's money by its marginal cost, given the margins of the next state."""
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
def _note_prices(residual: Residual, more: PathTree, fewer: PathTree, scale: float, prices: Floats) -> None:
    origins = len(residual.empty_costs)
    for v in range(len(prices)):
        upper = more.length[origins + v]
        lower = -fewer.length[origins + v] if residual.held[origins + v] else upper
        prices[v] = (upper + lower) / (2 * scale)


@kernel
def margin_step(
    network: Network, values: PackedFunctions, score: Score, t: int, state: Ints, lanes: Ints, loads: Ints,
    moved: Ints, vehicles: Ints, trace: float, margins: Floats, prices: Floats,
) -> bool:  # fmt: skip
    """One step of the backward pass. Returns False if the moves are not the optimum of (7).

    ``margins`` has a row for each entry of the flat ``state``, and I more: the cost of one vehicle more, and
    of one fewer. From row I on it comes with those of the next state. A vehicle's future is priced at
    ``trace`` times that, and for the rest by the value functions, so a trace of 1 gives Φ, and one of 0 the
    duals of (7). A vehicle that no move can join changes no decision, and keeps the cost that it had.
    ``prices`` gets the duals of the value nodes.
    """
    problem = pose_problem(network, values, t + 1, t, state, lanes, loads)
    residual = residual_network(network, t, problem, moved, vehicles, score.moves)
    origins, nodes = network.costs.shape[1], len(problem.supply) + 1
    more, fewer, later = new_paths(nodes), new_paths(nodes), margins[origins : origins + len(state)]
    if not tree_to_sink(residual, more):
        return False
    tree_from(residual, more.length, nodes - 1, fewer, np.empty(origins + 1, np.int64))
    _note_prices(residual, more, fewer, network.scale, prices)
    add_site_margins(score.sites, t, network.periods, residual.held[origins:], later)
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
def note_margins(
    state: Ints, margins: Floats, wanted: Ints, counts: Ints, left: Floats, right: Floats
) -> None:
    """Copy out the ``wanted`` entries, as the slopes on either side of their counts."""
    for w in range(len(wanted)):
        counts[w], right[w] = state[wanted[w]], margins[wanted[w], 0]
        left[w] = -margins[wanted[w], 1] if counts[w] else np.nan


@kernel
def backward_pass(
    network: Network, values: PackedFunctions, score: Score, loads: SparsePath, moves: SparsePath, first: int,
    last: int, trace: float, due: Ints, margins: Floats, wanted: Ints, counts: Ints, left: Floats,
    right: Floats, prices: Floats,
) -> int:  # fmt: skip
    """Step from period ``last`` back to ``first``, taking each one's moves out of ``due`` (T + K, I).

    ``margins`` has a row for each entry of ``due``. Returns the period that was not optimal, or -1.
    """
    origins, longest = due.shape[1], len(network.nodes) // due.shape[1]
    for t in range(last, first - 1, -1):
        count_arrivals(network.times, moves, t, t + 1, -1, due)
        state, own = due[t : t + longest].ravel(), margins[t * origins :]
        offered, made = (
            slice(loads.offsets[t], loads.offsets[t + 1]),
            slice(moves.offsets[t], moves.offsets[t + 1]),
        )
        if not margin_step(
            network, values, score, t, state, loads.lanes[offered], loads.counts[offered],
            moves.lanes[made], moves.counts[made], trace, own, prices[t + 1],
        ):  # fmt: skip
            return t
        note_margins(state, own, wanted, counts[t], left[t], right[t])
    return -1
