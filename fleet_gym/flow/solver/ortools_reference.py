"""Problem (7) written out arc by arc for a general solver, and solved by OR-Tools."""

import importlib
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...base.compiling import kernel
from ...base.errors import InputError, LibraryClashError
from ..network import BARRED, Network, to_integer
from ..problem import Problem, pose_problem
from ..value_functions import PackedFunctions
from .decide import in_range, offered_loads


class FlowProblem(NamedTuple):
    """A min-cost flow problem. Its first ``len(lanes)`` arcs are moves."""

    tails: Ints
    heads: Ints
    capacities: Ints
    costs: Ints
    supplies: Ints
    lanes: Ints


@kernel
def explicit_flow_problem(network: Network, t: int, problem: Problem) -> FlowProblem:
    """Return the ``problem`` of period ``t`` as explicit arcs and supplies.

    It leaves out origins without vehicles, lanes without loads, and segments that no flow can reach.
    """
    origins, modes = network.costs.shape[2:]
    loads, supply, functions, sink = problem.arcs, problem.supply, problem.functions, len(problem.supply)
    empty_costs = network.empty_costs[min(t, len(network.empty_costs) - 1)]
    empty_heads = network.empty_heads[min(t, len(network.empty_heads) - 1)]
    arcs = np.empty(
        (origins * origins + len(loads.lane) + functions.first[-1] - functions.first[0], 5), np.int64
    )
    supplies, inflow = np.zeros(sink + 1, np.int64), np.zeros(sink, np.int64)
    size = 0
    for i in range(origins):
        supplies[i] = supply[i]
        supplies[sink] -= supply[i]
        for j in range(origins if supply[i] else 0):
            lane = (i * origins + j) * modes
            size = _append_arc(
                arcs, size, i, int(np.int64(empty_heads[i, j])), supply[i], empty_costs[i, j], lane
            )
        for a in range(loads.first[i], loads.first[i + 1] if supply[i] else 0):
            size = _append_arc(
                arcs, size, i, loads.head[a], min(loads.loads[a], supply[i]), loads.cost[a], loads.lane[a]
            )
    moves = size
    for a in range(moves):
        inflow[arcs[a, 1]] += arcs[a, 2]
    for node in range(origins, sink):
        low, stop = supply[node], functions.first[node - origins + 1]
        high = low + min(inflow[node], -supplies[sink])
        for s in range(functions.first[node - origins], stop):
            room = min(functions.starts[s + 1] if s + 1 < stop else high, high) - max(
                functions.starts[s], low
            )
            if room > 0:
                size = _append_arc(
                    arcs, size, node, sink, room, to_integer(functions.slopes[s], network.scale), 0
                )
    columns = arcs[:size].T.copy()
    return FlowProblem(columns[0], columns[1], columns[2], columns[3], supplies, columns[4, :moves])


@kernel
def _append_arc(arcs: Ints, size: int, tail: int, head: int, capacity: int, cost: int, lane: int) -> int:
    """Write an arc into row ``size`` of ``arcs``, unless its cost bars it, and return the new size."""
    if cost >= BARRED:
        return size
    arcs[size, 0], arcs[size, 1], arcs[size, 2], arcs[size, 3], arcs[size, 4] = (
        tail,
        head,
        capacity,
        cost,
        lane,
    )
    return size + 1


def import_ortools(module: str) -> Any:
    """Return a module of OR-Tools, or raise an error that names the library with which it clashes."""
    try:
        return importlib.import_module(f"ortools.{module}")
    except ImportError as error:
        if "symbol" not in str(error).lower():
            raise
        raise LibraryClashError(
            "OR-Tools cannot load, most likely because highspy is imported: each ships its own version of "
            "the HiGHS library under one name, and a process holds only the first. Use highspy, which CVXPY, "
            f"Pyomo and PuLP may import, in another process, or uninstall it ({error})"
        ) from error


def min_cost_flow(tails: Any, heads: Any, capacities: Ints, costs: Ints, supplies: Ints) -> Ints:
    """Return the optimal flow on each arc, by OR-Tools. Costs must be integers: it would truncate floats."""
    solver = import_ortools("graph.python.min_cost_flow").SimpleMinCostFlow()
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    status = solver.solve()
    if status == solver.BAD_COST_RANGE:
        raise InputError(
            "OR-Tools cannot hold this cost range on a network of this size: use the default solver"
        )
    if status != solver.OPTIMAL:
        raise RuntimeError(f"OR-Tools ended with status {status}")
    flows: Ints = solver.flows(arcs)
    return flows


def decide_with_ortools(
    network: Network, values: PackedFunctions, row: int, t: int, state: Ints, demand: Ints, action: Ints
) -> bool:
    """Do what ``decide`` does, with the same arguments and result, but solve by OR-Tools."""
    lanes, loads = offered_loads(demand)
    if not in_range(network, t, state.ravel(), lanes, loads):
        return False
    solve_with_ortools(
        network, t, pose_problem(network, values, row, t, state.ravel(), lanes, loads), lanes, action
    )
    return True


def solve_with_ortools(network: Network, t: int, problem: Problem, lanes: Ints, action: Ints) -> None:
    """Add the optimal moves of ``problem`` to ``action``, and any loads that it served on ``lanes``."""
    action.ravel()[lanes[: len(problem.served)]] = problem.served
    explicit = explicit_flow_problem(network, t, problem)
    if len(explicit.lanes):
        np.add.at(action.ravel(), explicit.lanes, min_cost_flow(*explicit[:5])[: len(explicit.lanes)])
