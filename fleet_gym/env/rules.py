"""What the single and the vector environment share: reset options, info, and refusals."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from ..checks.arrays import Ints, as_counts
from ..errors import InputError
from ..scenario.core import Scenario
from ..scenario.demand import sample_sparse
from ..scenario.paths import SparsePath
from .observations import read_start, starting_state


def begin_episode(
    scenario: Scenario, rng: np.random.Generator, options: Mapping[str, Any] | None
) -> tuple[int, Ints, SparsePath]:
    """The first period, its state, and the whole demand path."""
    options = options or {}
    unknown = set(options) - {"demand", "start"}
    if unknown:
        raise InputError(f"unknown reset option {unknown.pop()!r}; the options are 'demand' and 'start'")
    start, demand = options.get("start"), options.get("demand")
    period, state = (0, starting_state(scenario)) if start is None else read_start(scenario, start)
    if demand is None:
        return period, state, sample_sparse(scenario.demand, rng, scenario.shape)
    return period, state, SparsePath.from_demand(demand, scenario.shape, "demand")


def describe(ledger: Any, whole: Any = int) -> dict[str, Any]:
    """The ``info`` of a ledger. ``whole`` turns its counts into integers."""
    _, revenue, empty_cost, served, lost, empty_moves, excess_loads, excess_vehicles = ledger
    return {
        "revenue": revenue,
        "empty_cost": empty_cost,
        "loads_served": whole(served),
        "loads_lost": whole(lost),
        "empty_moves": whole(empty_moves),
        "repaired": excess_loads + excess_vehicles > 0,
        "excess_loads": whole(excess_loads),
        "excess_vehicles": whole(excess_vehicles),
    }


def refuse_action(scenario: Scenario, t: int, action: Ints, vehicles: Ints, demand: Ints) -> NoReturn:
    """Name what is wrong with an action that the dynamics turned down."""
    action, names = as_counts(action, "action"), scenario.locations
    for i, j, l in np.argwhere(action[..., 1:] > demand[..., 1:]) + [0, 0, 1]:
        raise InputError(
            f"infeasible action: the demand constraint x <= D fails on lane [{i}, {j}, {l}] "
            f"from {names[i]!r} to {names[j]!r}, which has {demand[i, j, l]} loads "
            f"and was given {action[i, j, l]} vehicles"
        )
    sent = action.sum(axis=(1, 2))
    i = np.argmax(sent > vehicles)
    raise InputError(
        f"infeasible action: the vehicle constraint (1) fails at location {i} ({names[i]!r}), "
        f"which has {vehicles[i]} vehicles and sends {sent[i]}"
    )
