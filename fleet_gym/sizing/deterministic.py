"""The paper's benchmark: fleet sizing on the state-time network of expected demand."""

from typing import Any

import numpy as np

from ..base.apportioning import apportion_within
from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..data.loading import ScenarioLike, load_scenario
from ..env.observations import starting_state
from ..flow.horizon.optimal_flow import best_flow
from ..flow.horizon.state_time_network import build_horizon, fractional_loads
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .plan import as_lease, starting_room

_PARTS = 10_000
_MOST_LOADS = 200_000
"""With more lanes and periods of demand than this, vehicles are split into fewer parts."""


def deterministic_fleet(
    scenario: ScenarioLike, lease_cost: Any, *, rounded: bool = False, overfill: bool = False
) -> Ints:
    """The starting fleet (I,) that would be best if every lane had exactly its mean demand.

    The plan is fractional, and only its fleet is rounded. Of equally good fleets it takes the smallest.
    ``rounded=True`` first rounds each mean to whole loads, which loses the small ones. The plan may
    choose its loads even under a priority. No location starts above its capacity, unless ``overfill``.
    """
    scenario = load_scenario(scenario)
    lease = as_lease(lease_cost, scenario)
    refuse_endless_gain(scenario, lease)
    return fleet_for_mean_demand(scenario, lease, starting_room(scenario, overfill), None, rounded)


def _mean_loads(scenario: Scenario, rounded: bool) -> tuple[SparsePath, int]:
    """The means, rounded along their running total to parts of a load, and how many parts that has."""
    expected = scenario.expected

    def means(t: int) -> Floats:
        return expected.window(t, t + 1).round() if rounded else expected.window(t, t + 1)

    parts = _PARTS
    if sum(np.count_nonzero(means(t)) for t in range(scenario.n_periods)) > _MOST_LOADS:
        parts = int(np.clip(_MOST_LOADS / expected.total, 1, _PARTS))
    periods, carried = [], 0.0
    for t in range(scenario.n_periods):
        running = np.cumsum(np.append(carried, parts * means(t)))
        periods.append(fractional_loads(np.diff(np.rint(running)).reshape(1, *scenario.shape[1:]) / parts))
        carried = running[-1] - np.rint(running[-1])
    _, lanes, amounts = map(np.concatenate, zip(*periods, strict=True))
    return SparsePath(np.cumsum([0, *(len(own.lanes) for own in periods)]), lanes, amounts), parts


def fleet_for_mean_demand(
    scenario: Scenario, lease: Floats, room: Floats, vehicles: int | None, rounded: bool = False
) -> Ints:
    """The best fleet of any size, or of so many ``vehicles``, within each location's ``room``."""
    demand, parts = _mean_loads(scenario, rounded)
    count, unit = scenario.n_locations, scenario.cost_scale.unit
    lease = (lease if vehicles is None else lease - lease.min()).clip(
        1e-6 * unit, (scenario.n_periods + 2) * unit
    )
    unplaced = (
        4 * scenario.n_periods + 8
    ) * unit  # the cost of leaving a vehicle out: more than any can lose
    horizon = build_horizon(scenario, demand, starting_state(scenario.with_fleet(0 * scenario.fleet)))
    depot, supplies = len(horizon.supplies), np.append(horizon.supplies, 0)
    supplies[depot] = np.ceil(demand.counts.sum()) + 1 if vehicles is None else vehicles
    supplies[horizon.end] -= supplies[depot]
    leased = horizon._replace(
        tail=np.concatenate([horizon.tail, np.full(count + 1, depot)]),
        head=np.concatenate([horizon.head, np.arange(count), [horizon.end]]),
        capacity=np.concatenate([horizon.capacity, np.where(room < supplies[depot], room, np.inf), [np.inf]]),
        cost=np.concatenate([horizon.cost, lease, [0 if vehicles is None else unplaced]]),
        supplies=supplies,
    )
    flow = best_flow(leased, parts)[0][-count - 1 :]
    return apportion_within(flow[:count], round(flow[:count].sum()), room)


def refuse_endless_gain(scenario: Scenario, lease: Floats) -> None:
    """A vehicle that carries no load must not earn more than its lease, however many others there are."""
    if scenario.end_values is None and scenario.tables.costs[..., 0].min() >= 0:
        return
    periods, count = scenario.shape[:2]
    worth = np.zeros((periods + scenario.longest_trip, count))  # by the period in which it is free
    worth[periods:] = 0 if scenario.end_values is None else scenario.end_values
    for t in reversed(range(periods)):
        if scenario.capacities is not None and scenario.overflow_cost is not None:
            worth[t + 1] -= scenario.overflow_cost[t] * np.isfinite(scenario.capacities[t])
        later = worth[t + scenario.travel_times[t, :, :, 0], np.arange(count)]
        worth[t] = (later - scenario.costs[t, :, :, 0]).max(axis=1)
    for i in np.flatnonzero(worth[0] > lease + 1e-9 * scenario.cost_scale.unit)[:1]:
        raise InputError(
            f"no fleet is best: any vehicle that starts at {scenario.locations[i]!r} earns {worth[0, i]:g} "
            f"from its end value and empty moves alone, which is more than its lease of {lease[i]:g}"
        )
