"""How an episode begins, given the options of ``reset``."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Ints, as_counts
from ..base.errors import InputError
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .observations import read_start, starting_state
from .orders import NO_ORDERS, draw_orders, order_of
from .queue import NO_QUEUE
from .shown_queue import read_waiting

RESET_OPTIONS = ("demand", "start", "orders")


def begin_episode(
    scenario: Scenario, rng: np.random.Generator, options: Mapping[str, Any] | None, shows_order: bool = False
) -> tuple[int, Ints, SparsePath, Ints, Ints]:
    """Return the first period and state, the demand path, the orders and the queue that ``options`` ask for.

    With ``shows_order``, a scenario that has no random order gets orders of 0 rather than none.
    """
    options = options or {}
    if unknown := set(options) - set(RESET_OPTIONS):
        raise InputError(
            f"unknown reset option {unknown.pop()!r}; the options are {', '.join(RESET_OPTIONS)}"
        )
    start = options.get("start")
    period, state = (0, starting_state(scenario)) if start is None else read_start(scenario, start)
    waiting = NO_QUEUE if start is None else read_waiting(scenario, period, start.get("waiting"))
    if not scenario.has_random_order:
        orders = np.zeros(scenario.n_periods, np.int64) if shows_order else NO_ORDERS
        return period, state, _path(scenario, rng, options.get("demand")), orders, waiting
    given = options.get("orders")
    orders = (
        draw_orders(rng, scenario.n_periods)
        if given is None
        else as_counts(given, "orders", scenario.shape[:1])
    )
    if start is not None and "order" in start:
        orders[period] = order_of(start)
    path = _path(scenario, rng, options.get("demand"))
    rng.spawn(1)  # so that the next episode's orders differ, even if this one's demand drew no number
    return period, state, path, orders, waiting


def _path(scenario: Scenario, rng: np.random.Generator, demand: Any) -> SparsePath:
    if demand is None:
        return scenario.draw_path(rng)
    if isinstance(demand, SparsePath):  # drawn by the library from this scenario, so it needs no check
        return demand
    return scenario.read_path(demand)
