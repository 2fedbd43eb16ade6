"""A scenario's arrays as the kernels read them."""

from typing import NamedTuple

from ..base.arrays import Floats, Ints

CAPACITY, OVERFLOW_COST, END_VALUE = range(3)
"""The rows of a period's ``sites``."""


class KernelArrays(NamedTuple):
    """A scenario's costs, travel times and rules, as read-only arrays for the compiled functions.

    The period axis P has length T, or 1 if the array is the same in every period, or 0 if the scenario has no
    such rule.

    With A kinds of vehicle, ``Scenario.move_tables`` has the same arrays over *positions*, which are a kind
    at a location, numbered ``a * I + i``. The origins, and the last axis of ``sites``, are then the A * I
    positions. A state is read as (K * A, I), and ``times`` is one more than the row at which a move arrives:
    ``(travel time - 1) * A + the kind after it + 1``. With one kind, that is the travel time itself.
    """

    costs: Floats  # of each move, (P, I, I, M)
    times: Ints  # travel times, (P, I, I, M)
    lost: Floats  # the cost of a lost load, (P, I, I, M)
    priority: Floats  # (P, I, I, M). If it is hashed, (P, 1, 1, 1): each period's order
    sites: Floats  # capacities (which may be inf), overflow costs and end values, (P, 3, I)
    periods: int  # T
