"""How an episode begins, given the options of ``reset``."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .observations import read_start, starting_state


def begin_episode(
    scenario: Scenario, rng: np.random.Generator, options: Mapping[str, Any] | None
) -> tuple[int, Ints, SparsePath]:
    """Return the first period, the first state and the demand path that ``reset``'s options ask for."""
    options = options or {}
    unknown = set(options) - {"demand", "start"}
    if unknown:
        raise InputError(f"unknown reset option {unknown.pop()!r}; the options are 'demand' and 'start'")
    start, demand = options.get("start"), options.get("demand")
    period, state = (0, starting_state(scenario)) if start is None else read_start(scenario, start)
    if demand is None:
        return period, state, scenario.draw_path(rng)
    if isinstance(demand, SparsePath):  # drawn by the library from this scenario, so it needs no check
        return period, state, demand
    path = SparsePath.from_demand(demand, scenario.shape, "demand")
    scenario.check_loads(path)
    return period, state, path
