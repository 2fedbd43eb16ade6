"""The numbers that fix the order in which each period's loads come, under ``priority="first-come"``.

An episode has one for each period, or an empty array if its observations have no ``order``. The order 0 is
the fixed order of lanes, so a scenario that keeps to that one is an episode whose orders are all 0.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_integer, frozen
from ..base.limits import MAX_COUNT

NO_ORDERS: Ints = frozen(np.zeros(0, np.int64))
UNKNOWN = -1
"""Stands for the order of a period in an Episode that was built without its orders."""


def draw_orders(rng: np.random.Generator, periods: int) -> Ints:
    """Return random orders that depend on the state of ``rng``, without taking a number from it.

    So they are the same whether demand is then drawn or given, and they leave every demand path as it is.
    """
    state = rng.bit_generator.state["state"], getattr(rng.bit_generator.seed_seq, "n_children_spawned", 0)
    source = np.random.default_rng(int.from_bytes(repr(state).encode()))
    return source.integers(1, MAX_COUNT + 1, periods)


def order_of(obs: Mapping[str, Any]) -> int:
    """Return the checked ``order`` of an observation, or 0 if it has none."""
    return as_integer(obs["order"], "order", 0, MAX_COUNT) if "order" in obs else 0


def priority_with(priority: Floats, orders: Any) -> Floats:
    """Return the kernels' ``priority`` array for an episode with these ``orders``: one, or one a period.

    A priority that is a table of numbers, or none, does not depend on the order and is returned as it is.
    """
    if priority.size != 1 or not np.size(orders):
        return priority
    return frozen(np.maximum(orders, 0.0).reshape(-1, 1, 1, 1))
