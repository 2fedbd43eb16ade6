"""Prices on shared loads, found by a first-order method, and the bound that any such prices give.

If each pickup must pay its batch's price, and the fleet is paid for every load in advance, the capacities can
be dropped and each vehicle plans alone. No plan within the capacities costs less, whatever the prices.

The best prices are the linear program's duals. They are approached by the primal-dual hybrid gradient method
with reflection, Halpern's anchor and restarts. At each restart, arcs that are idle and cannot pay are set
aside, and each of the others gets a step size that grows with its flow.
"""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.compiling import kernel
from .shared_flow import SharedFlow

_STEPS = 50
"""Between restarts."""
_FIRST_WEIGHT, _LAST_WEIGHT = 0.3, 10.0
"""The flows' step size over the duals' rises with the rounds: prices move far at first, then settle."""
_FLOOR, _MEMORY, _IDLE = 0.1, 0.2, 1e-3
"""In units of a node's usual flow: the least weight of an arc, what is kept of its last, and what is none."""
_NEAR = 0.003
"""An idle arc stays in play if it loses less than this share of a pickup's usual cost."""


class PricedPlan(NamedTuple):
    """A flow that is nearly optimal and nearly feasible, and a cost that no feasible flow is below."""

    flow: Floats
    least_cost: float
    duals: Floats  # the last estimate of each node's cost to go


class _Arcs(NamedTuple):
    """Arcs in the order of their tails. The duals' rows are the nodes, and then the batches."""

    rows: Any  # (arcs, 3): the tail, the head and the batch. For no batch it is the end, whose dual is 0
    cost: Floats


@kernel
def _find_costs_to_go(arcs: _Arcs, duals: Floats, end: int) -> None:
    """Set each node's dual to the cost of its cheapest path, at the batches' prices in ``duals``."""
    rows, cost = arcs
    for arc in range(len(cost) - 1, -1, -1):
        tail, total = rows[arc, 0], cost[arc] + duals[rows[arc, 1]] + duals[rows[arc, 2]]
        duals[tail] = total if tail != end else min(duals[tail], total)
        end = tail


@kernel
def _iterate(
    arcs: _Arcs, flow: Floats, steps: Floats, duals: Floats, dual_steps: Floats, limits: Floats, end: int
) -> None:
    """Move ``flow`` and ``duals`` by one round. ``limits`` are the supplies, and then minus the counts."""
    rows, cost = arcs
    first_flow, first_duals, excess = flow.copy(), duals.copy(), limits.copy()
    for k in range(_STEPS):
        last, share = k == _STEPS - 1, (k + 1) / (k + 2)
        for arc in range(len(cost)):
            tail, head, batch = rows[arc, 0], rows[arc, 1], rows[arc, 2]
            moved = max(0.0, flow[arc] - steps[arc] * (cost[arc] + duals[head] + duals[batch] - duals[tail]))
            mirrored = 2 * moved - flow[arc]
            flow[arc] = moved if last else share * mirrored + (1 - share) * first_flow[arc]
            excess[tail] -= mirrored
            excess[head] += mirrored
            excess[batch] += mirrored
        for row in range(len(duals)):
            moved = duals[row] + dual_steps[row] * excess[row]
            moved = max(moved, 0.0) if row > end else moved
            duals[row] = moved if last else share * (2 * moved - duals[row]) + (1 - share) * first_duals[row]
            excess[row] = limits[row]


def rounds_within(work: float, flows: SharedFlow, least: int, most: int) -> int:
    """Return the number of rounds in which ``priced_plan`` visits about ``work`` arcs, within the limits."""
    return int(np.clip(work / (_STEPS * max(len(flows.cost), 1)), least, most))


def priced_plan(flows: SharedFlow, rounds: int, width: int) -> PricedPlan:
    """Return the plan and the bound after so many ``rounds``. The bound holds however few they are.

    Every arc must lead to a higher node, every node that vehicles can reach must have an arc that is no
    pickup, and only pickups may have a capacity. ``width`` is the number of nodes in a period.
    """
    end, order = flows.end, np.argsort(flows.tail, kind="stable")
    batch = np.append(end + 1 + flows.batch, np.full(len(order) - len(flows.batch), end))[order]
    tail, head, cost = flows.tail[order], flows.head[order], flows.cost[order]
    arcs = _Arcs(np.stack([tail, head, batch], axis=1).astype(np.uint32), cost)
    limits = np.concatenate([flows.supplies[:end], [0], -flows.counts])
    flow, duals = np.zeros(len(cost)), np.zeros(len(limits))

    def plan_alone() -> Floats:
        paths = duals.copy()
        _find_costs_to_go(arcs, paths, end)
        return paths

    best = float(plan_alone() @ limits)
    if not limits[:end].any():
        return PricedPlan(flow, best + flows.fixed_cost, duals[: end + 1])
    money = _usual_size(flows.cost[: len(flows.batch)]) or _usual_size(cost) or 1.0
    vehicles = limits[:end].sum() * end / width / len(np.unique(tail))
    recent = np.ones(len(cost))
    for weight in np.geomspace(_FIRST_WEIGHT, _LAST_WEIGHT, rounds) * vehicles / money:
        loss = cost + duals[head] + duals[batch] - duals[tail]
        active = np.flatnonzero((recent > _IDLE) | (loss < _NEAR * money))
        part, moving = _Arcs(arcs.rows[active], cost[active]), flow[active]
        weights = (recent[active] + _FLOOR) * weight
        sums = np.bincount(part.rows.ravel(), np.repeat(weights, 3), len(duals))
        sums[end] = 0
        steps, dual_steps = weights / (2 + (batch[active] > end)), 1 / np.where(sums > 0, sums, np.inf)
        _iterate(part, moving, steps, duals, dual_steps, limits, end)
        flow[:], duals[end:][sums[end:] == 0] = 0, 0
        flow[active] = moving
        recent, paths = np.maximum(flow / vehicles, recent * _MEMORY), plan_alone()
        best = max(best, float(paths @ limits))
        duals = np.where(np.bincount(tail[active], moving, len(duals)) > 0, duals, paths)
    return PricedPlan(flow[np.argsort(order)], best + flows.fixed_cost, duals[: end + 1])


def _usual_size(costs: Floats) -> float:
    """Return the mean gain of the moves that earn, or the median cost if none does, or 0 if all are free."""
    if (costs < 0).any():
        return -float(costs[costs < 0].mean())
    return float(np.median(costs[costs > 0])) if costs.any() else 0.0
