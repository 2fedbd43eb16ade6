"""The precision at which the solver holds costs, and the cost ranges that it therefore refuses."""

import numpy as np

from ..arrays import Floats
from ..errors import InputError

COST_BITS = 46
"""The largest cost becomes 2**46, which leaves int64 room for slopes of up to 4,096 times that."""
TIE_BITS = 26
"""Tie-breaking amounts stay under 2**26, about a millionth of the largest cost."""
MAX_COST_RATIO = 1e5


def check_cost_range(costs: Floats) -> None:
    """Refuse costs so far apart that tie-breaking, not the small ones, would decide moves.

    A few stray values near zero (a fare that happens to equal its running cost) do no harm and pass.
    """
    sizes = np.abs(costs[costs != 0])
    if sizes.size == 0:
        return
    largest = sizes.max()
    if not 1e-100 <= largest <= 1e100:
        raise InputError(f"the solver cannot hold this cost range: the largest cost is {largest:g}")
    small = sizes * MAX_COST_RATIO < largest
    if small.any() and (small.mean() > 0.01 or np.median(np.unique(sizes)) * MAX_COST_RATIO < largest):
        raise InputError(
            f"the solver cannot hold this cost range: the largest cost, {largest:g}, is more than "
            f"{MAX_COST_RATIO:,.0f} times the size of {small.sum():,} others, such as {sizes.min():g}. "
            "Round negligible costs to 0. To forbid a move, make it cost just more than a vehicle "
            "can earn over the horizon"
        )
