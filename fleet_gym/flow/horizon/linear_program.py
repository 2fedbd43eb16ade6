"""A flow with shared capacities as a linear program, solved through OR-Tools."""

from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ..solver.ortools_reference import import_ortools
from .shared_flow import SharedFlow

QUICK_VARIABLES = 30_000
"""With kinds of vehicle, a program of up to this size takes a few seconds. One five times as large can take
minutes."""
_UNIT = 1000.0
"""The size to which the scenario's unit of cost is scaled, since the solvers' tolerances are absolute."""
_SOLVERS = {
    "interior point": ("HIGHS_LINEAR_PROGRAMMING", "output_flag=false\nsolver=ipm"),
    "simplex": ("GLOP_LINEAR_PROGRAMMING", "use_dual_simplex: true"),
}


def _or_tools() -> tuple[Any, Any]:
    """Return OR-Tools' module of messages and its solver class."""
    return import_ortools("linear_solver.linear_solver_pb2"), import_ortools("linear_solver.pywraplp").Solver


def _write_model(model: Any, flows: SharedFlow, unit: float, arcs: Ints) -> None:
    """Give ``model`` a variable for each of the rising ``arcs``, and a row for each node and batch.

    The end node needs no row, and neither does a batch that has only one pickup.
    """
    add = model.variable.add
    columns = flows.cost[arcs] * (_UNIT / unit), flows.capacity[arcs]
    for cost, room in zip(*(column.tolist() for column in columns), strict=True):
        add(lower_bound=0, upper_bound=room, objective_coefficient=cost)
    batch, nodes = flows.batch[arcs[arcs < len(flows.batch)]], len(flows.supplies)
    rows = np.concatenate([flows.tail[arcs], flows.head[arcs], nodes + batch])
    order, sizes = np.argsort(rows, kind="stable"), np.bincount(rows, minlength=nodes + len(flows.counts))
    variables = np.r_[: len(arcs), : len(arcs), : len(batch)][order].tolist()
    signs = np.repeat([1.0, -1.0, 1.0], [len(arcs), len(arcs), len(batch)])[order].tolist()
    edges, limits = [0, *np.cumsum(sizes).tolist()], np.append(flows.supplies, flows.counts).tolist()
    needed = sizes > (np.arange(len(sizes)) >= nodes)
    needed[flows.end] = False
    for row in np.flatnonzero(needed).tolist():
        part = slice(edges[row], edges[row + 1])
        model.constraint.add(
            lower_bound=limits[row] if row < nodes else -np.inf,
            upper_bound=limits[row],
            var_index=variables[part],
            coefficient=signs[part],
        )


def _solve(flows: SharedFlow, unit: float, solver: str, arcs: Ints) -> Any:
    """Return OR-Tools' response for the program over ``arcs``."""
    (messages, solvers), (kind, settings) = _or_tools(), _SOLVERS[solver]
    request, response = messages.MPModelRequest(), messages.MPSolutionResponse()
    request.solver_type, request.solver_specific_parameters = getattr(request, kind), settings
    _write_model(request.model, flows, unit, arcs)
    solvers.SolveWithProto(request, response)
    return response


def best_shared_flow(flows: SharedFlow, unit: float) -> tuple[Floats, float]:
    """Return the optimal flow on each arc, which may be a fraction, and the total cost.

    ``unit`` is the size of the scenario's costs. The interior-point method is by far the quickest on long
    episodes. It ends at a vertex, so the total is exact. The simplex method is tried if it fails.
    """
    arcs = np.arange(len(flows.cost))
    for solver in ("interior point", "simplex"):
        response = _solve(flows, unit, solver, arcs)
        if response.status == _or_tools()[0].MPSOLVER_OPTIMAL:
            flow = np.array(response.variable_value)
            whole = np.rint(flow)
            flow = np.where(np.abs(flow - whole) < 1e-10, whole, flow)
            return flow, float(flows.cost @ flow) + flows.fixed_cost
    raise RuntimeError(f"OR-Tools ended with status {response.status}")


def whole_flow_on(flows: SharedFlow, unit: float, arcs: Ints) -> Ints:
    """Return whole flows on the first period's ``arcs``, from a plan whose other flows may be fractions.

    The flow with the largest fraction is rounded up and the program is solved again from its last basis,
    until none has a fraction. That takes a small part of the time of branch and bound.
    """
    (messages, solvers), every = _or_tools(), np.arange(len(flows.cost))
    model, solver = messages.MPModelProto(), solvers.CreateSolver("GLOP")
    _write_model(model, flows, unit, every)
    solver.LoadModelFromProto(model)
    solver.SetSolverSpecificParametersAsString(
        "use_dual_simplex: true use_preprocessing: false use_scaling: false"
    )
    variables = [solver.variable(arc) for arc in arcs.tolist()]
    while (status := solver.Solve()) == solver.OPTIMAL:
        flow = np.array([variable.solution_value() for variable in variables]).round(5)
        if not (flow % 1).any():
            return flow.astype(np.int64)
        largest = int((flow % 1).argmax())
        variables[largest].SetLb(float(np.ceil(flow[largest])))
    raise RuntimeError(f"OR-Tools ended with status {status}")
