"""Estimating how many vehicles the demand needs, and spreading a fleet over the locations."""

import numpy as np

from ...base.apportioning import apportion
from ...base.arrays import Floats, Ints
from ...scenario.demand.expected_loads import ExpectedLoads
from ..tables.notes import Notes


def spread_fleet(mean: ExpectedLoads, total: int, capacities: Floats | None, notes: Notes) -> Ints:
    """Return each location's starting vehicles, in proportion to the loads that start there."""
    weights = mean.by_origin.sum(axis=0).round(9)
    if capacities is None:
        notes.assume("Vehicles start spread like the trips' origins.")
        return apportion(weights, total)
    notes.assume("Vehicles start spread like the trips' origins, with slots left free for arrivals.")
    if capacities.sum() < total:
        notes.warn(f"The {total:,} vehicles do not fit the {capacities.sum():,.0f} slots (--fleet).")
    return _spread_with_room(weights, total, capacities)


def _spread_with_room(weights: Floats, total: int, capacities: Floats) -> Ints:
    """Spread vehicles by ``weights``, but leave free slots at each location for vehicles that arrive.

    At first no location is filled more than halfway from the average fill to its capacity. If that holds too
    few vehicles, locations fill to their last slot but one, then to the last, then beyond.
    """
    limited = np.isfinite(capacities)
    slots = np.where(limited, capacities, 0)
    average_fill = min(apportion(weights, total)[limited].sum() / max(slots.sum(), 1), 1)
    all_but_one = (slots - 1).clip(0)
    roomy = np.minimum(np.floor(slots * (1 + average_fill) / 2), all_but_one)
    fleet = np.zeros(len(weights), np.int64)
    for most in (roomy, all_but_one, slots, np.inf):
        limits = np.minimum(np.where(limited, most, np.inf), total).astype(np.int64)
        while (left := total - int(fleet.sum())) and (has_room := fleet < limits).any():
            fleet = np.minimum(fleet + apportion((weights + 1e-9) * has_room, left), limits)
    return fleet


def needed_vehicles(mean: ExpectedLoads, times: Ints) -> int:
    """Return a default fleet size: the peak number of busy vehicles plus two Poisson standard deviations."""
    peak = round(_busiest_moment(mean, times), 6)
    return int(np.ceil(peak + 2 * np.sqrt(peak)))


def _busiest_moment(mean: ExpectedLoads, periods: Ints) -> float:
    """Return the most vehicles that would be busy at once if every expected load were carried."""
    busy = np.zeros(mean.shape[0])
    for k in range(min(int(periods.max()), len(busy))):
        busy[k:] += mean.weighted(periods > k).sum(axis=1)[: len(busy) - k]
    return float(busy.max())
