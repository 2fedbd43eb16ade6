"""The places among which a search spreads vehicles, with their leases and room.

A search keeps fleets flat: one count for each location, or with kinds of vehicle for each kind and location.
A battery's levels are one kind of vehicle, so there is room at one level only.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_floats, refuse_where
from ..base.errors import InputError
from ..scenario.scenario import Scenario


def with_flat_fleet(scenario: Scenario, fleet: Ints) -> Scenario:
    """Return the scenario with a flat ``fleet``."""
    return scenario.with_fleet(fleet.reshape(scenario.fleet_shape))


def is_mixed(scenario: Scenario) -> bool:
    """Return whether there are several kinds of vehicle to choose among, which charge levels are not."""
    return scenario.n_kinds > 1 and scenario.battery is None


def as_lease(value: Any, scenario: Scenario) -> Floats:
    """Return the user's ``lease_cost``, checked, as a flat array with one cost for each place."""
    kinds, count = None if scenario.battery else scenario.kinds, scenario.n_locations
    if kinds is not None and isinstance(value, Mapping):
        by_kind = {kinds.index(kind): as_floats(cost, "lease_cost") for kind, cost in value.items()}
        if missing := [name for k, name in enumerate(kinds.names) if k not in by_kind]:
            raise InputError(f"lease_cost has no cost for the kind {missing[0]!r}")
        if any(cost.shape not in ((), (count,)) for cost in by_kind.values()):
            raise InputError(f"lease_cost must give each kind one number or {count}")
        value = [by_kind[k] + np.zeros(count) for k in range(len(kinds))]
    elif isinstance(value, Mapping):
        raise InputError(f"lease_cost is by kind, but {scenario.name} has one kind of vehicle: give a number")
    lease = as_floats(value, "lease_cost")
    refuse_where(lease < 0, lease, "lease_cost", "must not be negative")
    if kinds is not None and lease.shape not in ((), (len(kinds),), scenario.fleet_shape):
        raise InputError(
            f"lease_cost must be one number, one for each of the {len(kinds)} kinds, or of shape "
            f"{scenario.fleet_shape}, not {lease.shape}"
        )
    same_for_all_levels = lease.shape == scenario.fleet_shape and (lease == lease[0]).all()
    if kinds is None and lease.shape not in ((), (count,)) and not same_for_all_levels:
        levels = ": charge levels are one kind of vehicle, with one lease" * bool(scenario.battery)
        raise InputError(f"lease_cost must be one number or {count}, not of shape {lease.shape}{levels}")
    by_kind_alone = kinds is not None and lease.ndim == 1
    return np.full(scenario.fleet_shape, lease[:, None] if by_kind_alone else lease).ravel()


def starting_level(scenario: Scenario) -> int:
    """Return the charge with which sized vehicles start: the present fleet's mean, or else a full battery."""
    by_level = scenario.fleet.sum(axis=1)
    return (
        round(np.average(np.arange(len(by_level)), weights=by_level)) if by_level.any() else len(by_level) - 1
    )


def searched_fleet(scenario: Scenario, fleet: Any) -> Any:
    """Return ``fleet`` flat, and with a battery at the scenario's ``starting_level``."""
    if scenario.battery is None:
        return fleet.ravel()
    return np.outer(np.arange(scenario.n_kinds) == starting_level(scenario), fleet.sum(axis=0)).ravel()


def starting_room(scenario: Scenario, overfill: bool, vehicles: int = 0) -> Floats:
    """Return the most vehicles that may start at each place: its capacity in the first period.

    The model charges overflow only after a step, so a search would otherwise park any number for free.
    There is no limit with ``overfill``, or if the capacities cannot hold so many ``vehicles``. There is never
    room where a kind may not be.
    """
    if overfill or scenario.capacities is None or scenario.capacities[0].sum() < vehicles:
        return np.where(searched_fleet(scenario, 1 * scenario.allowed_places) > 0, np.inf, 0.0)
    return np.array(scenario.capacities[0])
