"""The paper's benchmark: fleet sizing on the state-time network of expected demand."""

from typing import Any

import numpy as np

from ..checks.arrays import Floats, Ints, apportion
from ..env.observations import starting_state
from ..errors import InputError
from ..flow.state_time.moves import build_horizon, fractional_flow
from ..scenario.catalog import ScenarioLike, load_scenario
from ..scenario.core import Scenario
from .plan import as_lease

_PARTS = 10_000


def deterministic_fleet(scenario: ScenarioLike, lease_cost: Any, *, rounded: bool = False) -> Ints:
    """The starting fleet (I,) that would be best if every lane had exactly its mean demand.

    The plan is fractional, and only its fleet is rounded. Of equally good fleets it takes the smallest.
    ``rounded=True`` first rounds each mean to whole loads, which loses the small ones. The plan may
    choose its loads even under a priority.
    """
    scenario = load_scenario(scenario)
    refuse_endless_gain(scenario, as_lease(lease_cost, scenario))
    demand = np.round(scenario.mean_demand) if rounded else scenario.mean_demand
    return fleet_for_known_demand(scenario, demand, as_lease(lease_cost, scenario))


def fleet_for_known_demand(
    scenario: Scenario, demand: Floats, lease: Floats, vehicles: int | None = None
) -> Ints:
    """The best fleet for fractional ``demand``: of any size, or of so many ``vehicles``."""
    count, unit = scenario.n_locations, scenario.cost_scale.unit
    lease = (lease if vehicles is None else lease - lease.min()).clip(
        1e-6 * unit, (scenario.n_periods + 2) * unit
    )
    horizon = build_horizon(scenario, demand, starting_state(scenario.with_fleet(0 * scenario.fleet)))
    depot, supplies = len(horizon.supplies), np.append(horizon.supplies, 0)
    supplies[depot] = np.ceil(demand.sum()) + 1 if vehicles is None else vehicles
    supplies[horizon.end] -= supplies[depot]
    flow = fractional_flow(
        np.concatenate([np.full(count + 1, depot), horizon.tail]),
        np.concatenate([np.arange(count), [horizon.end], horizon.head]),
        np.concatenate([np.full(count, np.inf), [np.inf if vehicles is None else 0], horizon.capacity]),
        np.concatenate([lease, [0], horizon.cost]),
        supplies,
        _PARTS,
    )
    return apportion(flow[:count], round(flow[:count].sum()))


def refuse_endless_gain(scenario: Scenario, lease: Floats) -> None:
    """A vehicle that stays where it starts must not earn more than its lease."""
    if scenario.end_values is None:
        return
    upkeep = scenario.costs[..., 0].diagonal(0, 1, 2).sum(axis=0)
    if scenario.capacities is not None and scenario.overflow_cost is not None:
        upkeep = upkeep + np.sum(scenario.overflow_cost * np.isfinite(scenario.capacities), axis=0)
    for i in np.flatnonzero(scenario.end_values - upkeep > lease)[:1]:
        raise InputError(
            f"no fleet is best: any vehicle that waits at {scenario.locations[i]!r} earns its end value of "
            f"{scenario.end_values[i]:g}, which is more than its lease of {lease[i]:g}"
        )
