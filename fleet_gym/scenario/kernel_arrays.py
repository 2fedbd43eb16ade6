"""A scenario's arrays as the kernels read them."""

from typing import NamedTuple

from ..base.arrays import Floats, Ints

CAPACITY, OVERFLOW_COST, END_VALUE = range(3)
"""The rows of a period's ``sites``."""


class KernelArrays(NamedTuple):
    """Read-only. A period axis P has length T, or 1 if nothing varies, or 0 if there is no such rule."""

    costs: Floats  # (P, I, I, M)
    times: Ints  # (P, I, I, M)
    lost: Floats  # (P, I, I, M)
    priority: Floats  # (P, I, I, M). Under first-come it is (1, 1, 1, 1), and the order is hashed
    sites: Floats  # (P, 3, I); a capacity may be infinite
    periods: int  # T
