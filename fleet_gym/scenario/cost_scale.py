"""The scale at which the solver turns costs into integers, and the ranges of costs that it refuses."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, frozen
from ..base.errors import InputError
from ..base.limits import MAX_PERIODS
from .kernel_arrays import END_VALUE, OVERFLOW_COST, KernelArrays
from .queue_rules import QueueRules

COST_BITS = 46
"""The solver scales the unit to 2**46, which leaves room in an int64 for slopes 4,096 times as large."""
TIE_BITS = 26
"""Tie-breaking amounts stay under 2**26, about a millionth of the unit."""
MAX_COST_RATIO = 1e5
"""A cost that is so many times smaller than the unit is too close to the tie-breaking amounts."""


class CostScale(NamedTuple):
    """Two numbers that describe the size of a scenario's costs.

    Costs above the ceiling are left out when the unit is chosen, since such a move is never taken. So a huge
    cost on an unused lane does not take precision from the others.
    """

    ceiling: float  # a move that costs more can never pay: staying to the end is better
    unit: float  # the largest cost within the ceiling, or 1 if all are zero


def net_costs(tables: KernelArrays) -> Floats:
    """Return each move's cost minus the lost-load cost that it avoids, (P, I, I, M)."""
    return frozen(tables.costs - tables.lost) if len(tables.lost) else tables.costs


def cost_ceiling(tables: KernelArrays, wanted: Any, queue: QueueRules) -> float:
    """Return a bound on what a vehicle can gain by a move, over staying, in the whole horizon.

    A move that costs more is never worth making. ``wanted``, (I, I, M), marks the lanes that can have loads.
    The bound is infinite if no move earns money.
    """
    costs = net_costs(tables)
    pay = queue.waits * queue.costs - costs.min(axis=0)  # carrying a load may save all its waiting
    if len(tables.lost) > 1:  # and the cost of losing it in another period
        pay += np.ptp(tables.lost, axis=0) * (queue.waits > 0)
    best = max(pay[wanted].max(initial=0), pay[..., 0].max())
    best = best if best > 0 else pay.max()  # without demand, any lane may be the one
    origins = np.arange(costs.shape[1])
    staying = costs[:, origins, origins % costs.shape[2], 0]
    burden = 2 * np.abs(staying).max() + tables.sites[:, OVERFLOW_COST].max(initial=0)
    if len(tables.priority):  # a vehicle that stays may be taken by loads that lose money
        forced = costs[:, wanted]
        burden += forced[np.isfinite(forced)].max(initial=0)
    ending = 2 * np.abs(tables.sites[:, END_VALUE]).max(initial=0)
    return float(tables.periods * (best + burden) + ending) if best > 0 else np.inf


def cost_scale(tables: KernelArrays, wanted: Any, queue: QueueRules) -> CostScale:
    """Return the scale of the costs, or raise if they span so wide a range that the solver would err.

    The solver breaks ties by adding up to a millionth of the unit to each cost, which would outweigh costs
    that are tiny beside the unit. A few values near zero, such as a fare that happens to equal its running
    cost, do no harm and are allowed.
    """
    ceiling, costs, sites = (
        cost_ceiling(tables, wanted, queue),
        net_costs(tables),
        tables.sites[:, OVERFLOW_COST:],
    )
    waiting = queue.costs[queue.waits * queue.costs > 0]
    sizes = np.abs(np.concatenate([costs[costs != 0], sites[sites != 0], waiting]))
    sizes = sizes[(sizes <= ceiling) & np.isfinite(sizes)]
    # A replayed path may put loads on the best-paid lane, even if none are expected there. The unit must be
    # large enough for the solver to hold what a vehicle is then worth.
    unit = float(max(sizes.max(initial=0), -costs.min() * tables.periods / MAX_PERIODS)) or 1.0
    if not 1e-100 <= unit <= 1e100:
        raise InputError(f"the solver cannot hold this cost range: the largest cost is {unit:g}")
    small = sizes * MAX_COST_RATIO < unit
    if small.any() and (small.mean() > 0.01 or np.median(np.unique(sizes)) * MAX_COST_RATIO < unit):
        raise InputError(
            f"the solver cannot hold this cost range: the largest cost that can matter, {unit:g}, is more "
            f"than {MAX_COST_RATIO:,.0f} times the size of {small.sum():,} others, such as {sizes.min():g}. "
            "Round negligible costs to 0. To forbid a move, give it the cost inf"
        )
    return CostScale(ceiling, unit)
