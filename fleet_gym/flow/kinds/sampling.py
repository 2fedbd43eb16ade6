"""The backward pass that samples slopes for kinds of vehicle.

In each period it solves the flow that shares out the loads near the recorded moves, and follows the shortest
paths of one vehicle more and one fewer in it. Such a path may hand loads from kind to kind, and so change
many entries of the next state. The samples are estimates for a learner, and exact values come from replay.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ...env.dynamics import count_arrivals
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.kernel_arrays import END_VALUE
from ..compiled_policy import MarginalCosts
from ..marginals.vehicle_pass import note_margins
from ..network import BARRED, FAR, Network
from ..problem import pose_problem
from ..solver.graph import Graph
from ..solver.solve import solve
from ..value_functions import PackedFunctions
from .assignment import Assignment, Choices, list_choices, pose_assignment

MORE, FEWER = 0, 1


class Steps(NamedTuple):
    """The ways in which a solved flow can change by one vehicle, as arcs of its residual network."""

    ends: Ints  # (steps, 2): the tail and the head
    cost: Ints
    error: Floats  # how much more the arrival that a step changes has really cost than the step charges


@kernel_step
def _add_step(steps: Steps, size: int, tail: int, head: int, cost: int, error: float) -> int:
    steps.ends[size, 0], steps.ends[size, 1], steps.cost[size], steps.error[size] = tail, head, cost, error
    return size + 1


@kernel
def _list_steps(
    network: Network, t: int, assignment: Assignment, graph: Graph, choices: Choices, later: Floats
) -> Steps:
    """Return the residual network of the solved ``graph``. ``later`` has the margins of the next state.

    A contested load's arrival counts at the mean of its two margins. Kinds stand in for one another, so the
    gap between those is not really paid at each handover, and adding it up would make it grow from period to
    period.
    """
    arcs, origins = assignment.problem.arcs, network.costs.shape[1]
    costs = network.empty_costs[min(t, len(network.empty_costs) - 1)]
    heads = network.empty_heads[min(t, len(network.empty_heads) - 1)]
    room, size = costs.size + graph.used[0], 0
    steps = Steps(np.empty((room, 2), np.int64), np.empty(room, np.int64), np.empty(room))
    for e in range(graph.used[0]):
        back, error = e % 2, 0.0
        if e < 2 * len(arcs.lane) and arcs.head[e // 2] != choices.head[assignment.choice[e // 2]]:
            c = assignment.choice[e // 2]
            charged = (1 - 2 * back) * (arcs.cost[e // 2] - choices.cost[c]) / network.scale
            entry = network.entries[choices.head[c] - origins]
            error = (1 - 2 * back) * (later[entry, MORE] - later[entry, FEWER]) / 2 - charged
        if graph.room[e] > 0 and (back or e < 2 * len(arcs.lane)):
            size = _add_step(steps, size, graph.to[e ^ 1], graph.to[e], graph.cost[e], error)
    for p in range(origins):
        for j in range(costs.shape[1]):
            if costs[p, j] < BARRED:
                size = _add_step(steps, size, p, heads[p, j], costs[p, j], 0.0)
    return Steps(steps.ends[:size], steps.cost[:size], steps.error[:size])


@kernel_step
def _shortest_paths(steps: Steps, side: int, lengths: Ints, errors: Floats) -> None:
    """Lower ``lengths`` to those of the shortest paths to the sink, or for ``FEWER`` from it (Bellman-Ford).

    ``errors`` gets the sum of the errors along each path.
    """
    changed = True
    while changed:
        changed = False
        for e in range(len(steps.cost)):
            node, nearer = steps.ends[e, side], steps.ends[e, 1 - side]
            if lengths[nearer] < FAR and lengths[nearer] + steps.cost[e] < lengths[node]:
                lengths[node], errors[node] = lengths[nearer] + steps.cost[e], errors[nearer] + steps.error[e]
                changed = True


@kernel
def _margins(
    network: Network, graph: Graph, steps: Steps, trace: float, later: Floats, prices: Floats
) -> Floats:
    """Return a period's margins from the ``later`` ones, and write its value nodes' duals to ``prices``."""
    origins, nodes, now = network.costs.shape[1], len(graph.price), np.zeros(later.shape)
    for side in range(2):
        lengths, errors = np.empty(nodes, np.int64), np.zeros(nodes)
        for node in range(nodes):
            ends_here = node >= origins and graph.sink_room[side, node] > 0
            lengths[node] = graph.sink_cost[side, node] if ends_here else FAR
            if ends_here and node < origins + len(prices):
                errors[node] = later[network.entries[node - origins], side] - lengths[node] / network.scale
        _shortest_paths(steps, side, lengths, errors)
        for entry in range(len(now)):
            node = entry if entry < origins else network.nodes[entry - origins]
            if node < 0:  # no move arrives there, so the vehicle changes no decision
                now[entry, side] = later[entry - origins, side]
            elif lengths[node] < FAR:
                now[entry, side] = lengths[node] / network.scale + trace * errors[node]
        for v in range(len(prices)):
            if side == MORE:
                prices[v] = lengths[origins + v] / network.scale
            elif graph.outflow[origins + v] > 0:
                prices[v] = (prices[v] - lengths[origins + v] / network.scale) / 2
    return now


@kernel
def sample_with_kinds(
    network: Network, values: PackedFunctions, loads: SparsePath, moves: SparsePath, first: int, trace: float,
    due: Ints, wanted: Ints, out: MarginalCosts
) -> None:  # fmt: skip
    """Do what ``backward_pass`` does for a whole episode, which any policy may have played, and fill ``out``.

    ``due`` is (T + K, A, I), and each period's moves are taken out of it on the way.
    """
    periods, longest, origins = network.periods, len(due) - network.periods, due[0].size
    later, counts = np.zeros((longest * origins, 2)), np.empty(len(network.entries), np.int64)
    note_margins(due[periods:].ravel(), later, wanted, out.counts[-1], out.left[-1], out.right[-1])
    for entry in range(len(later) if len(network.sites) else 0):
        later[entry, FEWER] = network.sites[-1, END_VALUE, entry % origins]
        later[entry, MORE] = -later[entry, FEWER]
    for t in range(periods - 1, first - 1, -1):
        after, sent = due[t + 1 : t + 1 + longest].ravel(), np.zeros(network.costs[0].size, np.int64)
        for v in range(len(counts)):
            counts[v] = after[network.entries[v]]
        for m in range(moves.offsets[t], moves.offsets[t + 1]):
            sent[moves.lanes[m]] = moves.counts[m]
        count_arrivals(network.times, moves, t, t + 1, -1, due.reshape(-1, due.shape[2]))
        state, part = due[t : t + longest].ravel(), slice(loads.offsets[t], loads.offsets[t + 1])
        lanes, offered = loads.lanes[part], loads.counts[part]
        base = pose_problem(network, values, t + 1, t, state, lanes[:0], offered[:0])
        choices = list_choices(network, t, base.supply, lanes, offered, 1)
        carried = np.empty(len(choices.lane), np.int64)
        for c in range(len(carried)):
            carried[c] = sent[choices.lane[c]]
        rough = pose_assignment(base, network.scale, choices, offered, carried, counts[:0], counts[:0])
        start = solve(network, t, rough.problem).price
        assignment = pose_assignment(base, network.scale, choices, offered, carried, counts, start)
        graph = solve(network, t, assignment.problem)
        steps = _list_steps(network, t, assignment, graph, choices, later)
        later = _margins(network, graph, steps, trace, later, out.prices[t + 1])
        note_margins(state, later, wanted, out.counts[t], out.left[t], out.right[t])
        for entry in range(len(state)):
            later[entry, FEWER] = later[entry, FEWER] if state[entry] else -later[entry, MORE]
