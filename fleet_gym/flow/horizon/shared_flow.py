"""A flow problem in which some arcs share a capacity, as those do that can carry the same loads."""

from typing import NamedTuple

from ...base.arrays import Floats, Ints


class SharedFlow(NamedTuple):
    """A min-cost flow whose first arcs are pickups. The pickups of a batch together carry at most its count.

    The other arcs have no capacity, unless ``capacity`` gives one.
    """

    tail: Ints
    head: Ints
    capacity: Floats
    cost: Floats
    supplies: Floats
    end: int  # the node that takes every vehicle
    fixed_cost: float  # what no decision changes
    batch: Ints  # of each pickup
    counts: Floats  # by batch
