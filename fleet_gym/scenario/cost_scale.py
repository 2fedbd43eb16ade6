"""Which costs can matter, the precision at which the solver holds them, and the ranges that it refuses."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, frozen
from ..base.errors import InputError
from ..base.limits import MAX_PERIODS
from .kernel_arrays import END_VALUE, OVERFLOW_COST, KernelArrays

COST_BITS = 46
"""The unit becomes 2**46, which leaves int64 room for slopes of up to 4,096 times that."""
TIE_BITS = 26
"""Tie-breaking amounts stay under 2**26, about a millionth of the unit."""
MAX_COST_RATIO = 1e5


class CostScale(NamedTuple):
    """The sizes of a problem's money. A huge cost on a lane that nobody would use changes none of them."""

    ceiling: float  # a move that costs more can never pay: staying to the end is better
    unit: float  # the largest cost within the ceiling, or 1 if all are zero


def net_costs(tables: KernelArrays) -> Floats:
    """The cost of each move, (P, I, I, M), less that of losing its load."""
    return frozen(tables.costs - tables.lost) if len(tables.lost) else tables.costs


def cost_ceiling(tables: KernelArrays, wanted: Any) -> float:
    """The most that a move can gain over staying, if the lanes (I, I, M) that are ``wanted`` have loads."""
    costs = net_costs(tables)
    pay = -costs.min(axis=0)
    best = max(pay[wanted].max(initial=0), pay[..., 0].max())
    best = best if best > 0 else pay.max()  # without demand, any lane may be the one
    burden = 2 * np.abs(costs[..., 0].diagonal(0, 1, 2)).max() + tables.sites[:, OVERFLOW_COST].max(initial=0)
    if len(tables.priority):  # a vehicle that stays may be taken by loads that lose money
        forced = costs[:, wanted]
        burden += forced[np.isfinite(forced)].max(initial=0)
    ending = 2 * np.abs(tables.sites[:, END_VALUE]).max(initial=0)
    return float(tables.periods * (best + burden) + ending) if best > 0 else np.inf


def cost_scale(tables: KernelArrays, wanted: Any) -> CostScale:
    """Measure the costs, and refuse a range in which tie-breaking would decide real choices.

    A few stray values near zero (a fare that happens to equal its running cost) do no harm and pass.
    """
    ceiling, costs, sites = cost_ceiling(tables, wanted), net_costs(tables), tables.sites[:, OVERFLOW_COST:]
    sizes = np.abs(np.append(costs[costs != 0], sites[sites != 0]))
    sizes = sizes[(sizes <= ceiling) & np.isfinite(sizes)]
    # Other demand may come to the best-paid lane, and the solver must hold what a vehicle is then worth.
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
