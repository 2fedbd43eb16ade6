"""What the single and the vector environment share: reset options, info, and refusals."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from ..base.arrays import Ints, as_counts
from ..base.errors import InputError
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .observations import read_start, served_by_priority, starting_state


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
        return period, state, scenario.draw_path(rng)
    if isinstance(demand, SparsePath):  # the library's own, from this scenario
        return period, state, demand
    path = SparsePath.from_demand(demand, scenario.shape, "demand")
    scenario.check_loads(path)
    return period, state, path


def describe(ledger: Any, whole: Any = int) -> dict[str, Any]:
    """The ``info`` of a ledger. ``whole`` turns its counts into integers."""
    _, revenue, empty_cost, lost_cost, overflow, ending, served, lost, empties, loads, vehicles, forbidden = (
        ledger
    )
    return {
        "revenue": revenue,
        "empty_cost": empty_cost,
        "lost_load_cost": lost_cost,
        "overflow_cost": overflow,
        "end_value": ending,
        "loads_served": whole(served),
        "loads_lost": whole(lost),
        "empty_moves": whole(empties),
        "repaired": loads + vehicles + forbidden > 0,
        "excess_loads": whole(loads),
        "excess_vehicles": whole(vehicles),
        "forbidden_moves": whole(forbidden),
    }


def refuse_action(scenario: Scenario, t: int, action: Ints, vehicles: Ints, demand: Ints) -> NoReturn:
    """Name what is wrong with an action that the dynamics turned down."""
    action, names = as_counts(action, "action"), scenario.locations
    for i, j in np.argwhere(np.isinf(scenario.costs[t, :, :, 0]) & (action[..., 0] > 0)):
        raise InputError(f"infeasible action: the empty move from {names[i]!r} to {names[j]!r} is forbidden")
    if len(scenario.tables.priority):
        np.fill_diagonal(action[..., 0], 0)
        action[..., 1:] = served_by_priority(scenario, t, vehicles, demand)[..., 1:]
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
