"""Checking a scenario's demand, costs, travel times and names, and giving each one standard form.

In the shapes, the period axis P has length T, or 1 if the array is the same in every period.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_integer, as_numbers, refuse_where
from ..base.errors import InputError
from .demand.models import BuiltInDemand, DemandModel
from .rules import as_lane_array, broadcast_to_lanes


def is_demand_model(demand: Any) -> bool:
    """Return whether ``demand`` is a demand model rather than an array of means."""
    return isinstance(demand, BuiltInDemand) or (
        isinstance(demand, DemandModel) and not callable(demand.mean)
    )


def means_by_period(demand: Any, periods: int | None) -> Any:
    """Return Poisson means by period. Those of one period, (I, I, M), are repeated ``periods`` times."""
    means = as_numbers(demand, "demand")
    if means.ndim != 3:
        return means
    if periods is None:
        raise InputError(
            f"demand must have shape (T, I, I, M), or come with periods=T, but has {means.shape}"
        )
    return np.broadcast_to(means, (as_integer(periods, "periods", 1), *means.shape))


def as_costs(value: Any, shape: tuple[int, ...]) -> Floats:
    """Check a user's costs, and return a copy of shape (P, I, I, M)."""
    costs = np.array(as_lane_array(value, "costs", shape), np.float64, order="C")
    refuse_where(
        np.isnan(costs) | (costs == -np.inf), costs, "costs", "must be finite, or inf to forbid a move"
    )
    staying = np.eye(shape[1], dtype=bool)[..., None] & (np.arange(shape[3]) == 0)
    refuse_where(
        np.isinf(costs) & staying, costs, "costs", "must be finite for staying, which is always allowed"
    )
    return costs


def as_travel_times(value: Any, shape: tuple[int, ...]) -> Ints:
    """Check a user's travel times, and return a copy of shape (P, I, I, M). None stands for 1."""
    given = as_numbers(1 if value is None else value, "travel_times")
    same_for_all_modes = given.ndim in (0, 2)
    to_lanes = broadcast_to_lanes if same_for_all_modes else as_lane_array
    times = as_counts(to_lanes(given, "travel_times", shape), "travel_times")
    if same_for_all_modes:
        stay = np.arange(shape[1])
        if given.ndim == 2:  # a matrix of distances has zeros on its diagonal
            times[0, stay, stay] = np.maximum(times[0, stay, stay], 1)
        times[0, stay, stay, 0] = np.minimum(times[0, stay, stay, 0], 1)
    refuse_where(times < 1, times, "travel_times", "must be at least 1 period")
    return times


def as_names(value: Sequence[Any] | None, count: int) -> tuple[str, ...]:
    """Check that there are ``count`` distinct location names, and return them. None gives "0", "1", ..."""
    names = tuple(str(name) for name in (range(count) if value is None else value))
    if len(names) != count:
        raise InputError(f"locations must hold {count} names, not {len(names)}")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"locations must be distinct, but {name!r} appears {uses} times")
    return names
