"""A scenario's demand, costs, times and names, from the forms in which users give them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_integer, as_numbers, refuse_where
from ..base.errors import InputError
from .demand.models import BuiltInDemand, DemandModel
from .rules import by_lane, for_every_mode


def is_model(demand: Any) -> bool:
    """Whether this is a demand model, and not an array of means."""
    return isinstance(demand, BuiltInDemand) or (
        isinstance(demand, DemandModel) and not callable(demand.mean)
    )


def by_period(demand: Any, periods: int | None) -> Any:
    """Means (T, I, I, M), which may have been given for one period."""
    means = as_numbers(demand, "demand")
    if means.ndim != 3:
        return means
    if periods is None:
        raise InputError(
            f"demand must have shape (T, I, I, M), or come with periods=T, but has {means.shape}"
        )
    return np.broadcast_to(means, (as_integer(periods, "periods", 1), *means.shape))


def as_costs(value: Any, shape: tuple[int, ...]) -> Floats:
    """A checked copy, (P, I, I, M)."""
    costs = np.array(by_lane(value, "costs", shape), np.float64, order="C")
    refuse_where(
        np.isnan(costs) | (costs == -np.inf), costs, "costs", "must be finite, or inf to forbid a move"
    )
    staying = np.eye(shape[1], dtype=bool)[..., None] & (np.arange(shape[3]) == 0)
    refuse_where(
        np.isinf(costs) & staying, costs, "costs", "must be finite for staying, which is always allowed"
    )
    return costs


def as_travel_times(value: Any, shape: tuple[int, ...]) -> Ints:
    """A checked copy, (P, I, I, M)."""
    given = as_numbers(1 if value is None else value, "travel_times")
    times = as_counts(
        (for_every_mode if given.ndim in (0, 2) else by_lane)(given, "travel_times", shape), "travel_times"
    )
    if given.ndim in (0, 2):  # a matrix of distances has zeros on its diagonal
        stay = np.arange(shape[1])
        times[0, stay, stay] = np.maximum(times[0, stay, stay], given.ndim // 2)
        times[0, stay, stay, 0] = np.minimum(times[0, stay, stay, 0], 1)
    refuse_where(times < 1, times, "travel_times", "must be at least 1 period")
    return times


def as_names(value: Sequence[Any] | None, count: int) -> tuple[str, ...]:
    """So many distinct names."""
    names = tuple(str(name) for name in (range(count) if value is None else value))
    if len(names) != count:
        raise InputError(f"locations must hold {count} names, not {len(names)}")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"locations must be distinct, but {name!r} appears {uses} times")
    return names
