"""A scenario's optional rules, such as priorities and capacities: their checks and their array forms.

In the shapes, the period axis P has length T, or 1 if the array is the same in every period.
"""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_floats, as_numbers, frozen, refuse_where
from ..base.errors import InputError
from ..base.hashing import splitmix64
from ..base.limits import MAX_VEHICLES
from .kernel_arrays import CAPACITY, END_VALUE, OVERFLOW_COST
from .queue_rules import checked_queue

FIRST_COME = "first-come"
"""Single loads are served in a random order, which each episode draws."""
FIXED_ORDER = "fixed-order"
"""Whole lanes are served in a pseudo-random order for each period, which is the same in every episode."""


class Rules(NamedTuple):
    """The optional arguments of Scenario that have these names. A rule that is not in force is None."""

    priority: Floats | str | None = None  # (P, I, I, M)
    capacities: Floats | None = None  # (P, I)
    overflow_cost: Floats | None = None  # (P, I)
    lost_load_cost: Floats | None = None  # (P, I, I, M)
    in_transit: Ints | None = None  # (k, I), or with kinds (k, A, I)
    end_values: Floats | None = None  # (I,), or with kinds (A, I)
    max_wait: Ints | None = None  # (M,)
    waiting_cost: Floats | None = None  # (M,)
    notice: int | None = None

    def lane_array(self, name: str) -> Floats:
        """Return ``priority`` or ``lost_load_cost`` as ``KernelArrays`` holds it.

        An unset rule becomes an array with no periods, and a word an array that holds the order 0.
        """
        value = getattr(self, name)
        return value if isinstance(value, np.ndarray) else frozen(np.zeros((int(value is not None), 1, 1, 1)))

    def location_array(self, count: int) -> Floats:
        """Return the capacities, overflow costs and end values as one array, (P, 3, ``count``)."""
        ends = None if self.end_values is None else self.end_values.ravel()
        rows = {CAPACITY: self.capacities, OVERFLOW_COST: self.overflow_cost, END_VALUE: ends}
        given = {row: np.atleast_2d(rule) for row, rule in rows.items() if rule is not None}
        sites = np.zeros((max(map(len, given.values()), default=0), 3, count))
        sites[:, CAPACITY] = np.inf
        for row, rule in given.items():
            sites[:, row] = rule
        return frozen(sites)


def collapse_equal_periods(array: Any) -> Any:
    """Return only the first period of an array if all its periods are equal, or else the whole array."""
    return array[:1] if not array.strides[0] or (array == array[:1]).all() else array


def as_lane_array(value: Any, name: str, shape: tuple[int, ...]) -> Any:
    """Check that ``value`` is (I, I, M), (1, I, I, M) or (T, I, I, M), and return it as (P, I, I, M)."""
    array = as_numbers(value, name)
    if array.shape not in (shape, shape[1:], (1, *shape[1:])):
        raise InputError(f"{name} must have shape {shape[1:]} or {shape} to match demand, not {array.shape}")
    return collapse_equal_periods(array.reshape(-1, *shape[1:]))


def broadcast_to_lanes(value: Any, name: str, shape: tuple[int, ...]) -> Any:
    """Return ``value`` as (P, I, I, M), where one number, (I, I) or (T, I, I) holds for every mode.

    The shapes that ``as_lane_array`` takes are accepted too.
    """
    array = as_numbers(value, name)
    if array.shape != shape[1:] and array.shape in ((), shape[1:3], shape[:3]):
        array = np.broadcast_to(array[..., None], shape[array.ndim < 3 :])
    return as_lane_array(array, name, shape)


def _as_location_array(value: Any, name: str, shape: tuple[int, ...]) -> Floats:
    """Check that ``value`` is one number, (I,) or (T, I), and not negative. Return it as (P, I)."""
    array = as_numbers(value, name).astype(np.float64)
    if array.shape not in ((), shape[1:2], shape[:2], (1, shape[1])):
        raise InputError(
            f"{name} must be one number, or have shape {shape[1:2]} or {shape[:2]}, not {array.shape}"
        )
    refuse_where(~(array >= 0), array, name, "must not be negative or NaN")
    return np.array(collapse_equal_periods(np.broadcast_to(array, shape[:2])))


def checked_rules(given: Rules, shape: tuple[int, ...], fleet_shape: tuple[int, ...]) -> Rules:
    """Check the rules that a user gave, and return them as read-only arrays.

    Apart from a priority and capacities, a rule that is all zeros becomes None.
    """
    priority, capacities, overflow, lost, in_transit, end_values, max_wait, waiting_cost, notice = given
    if isinstance(priority, str) and priority not in (FIRST_COME, FIXED_ORDER):
        raise InputError(f"priority must be an array, {FIRST_COME!r} or {FIXED_ORDER!r}, not {priority!r}")
    if not isinstance(priority, str | None):
        priority = np.array(as_floats(as_lane_array(priority, "priority", shape), "priority"))
        priority[..., 0] = 0
        priority = np.array(collapse_equal_periods(priority))
    if (capacities is None) != (overflow is None):
        raise InputError("capacities and overflow_cost go together: give both, or neither")
    if capacities is not None:
        capacities = _as_location_array(capacities, "capacities", shape)
        bad = (capacities != np.floor(capacities)) | (np.isfinite(capacities) & (capacities > MAX_VEHICLES))
        refuse_where(bad, capacities, "capacities", f"must be whole numbers up to {MAX_VEHICLES:,}, or inf")
        overflow = as_floats(_as_location_array(overflow, "overflow_cost", shape), "overflow_cost")
    if lost is not None:
        lost = as_floats(broadcast_to_lanes(lost, "lost_load_cost", shape), "lost_load_cost")
        refuse_where(lost < 0, lost, "lost_load_cost", "must not be negative")
        lost[..., 0] = 0
        lost = np.array(collapse_equal_periods(lost)) if lost.any() else None
    if in_transit is not None:
        in_transit = as_counts(in_transit, "in_transit")
        if in_transit.shape[1:] != fleet_shape:
            sizes = ", ".join(map(str, fleet_shape))
            raise InputError(f"in_transit must have shape (k, {sizes}), not {in_transit.shape}")
        in_transit = in_transit[: np.nonzero(in_transit)[0][-1] + 1].copy() if in_transit.any() else None
    if end_values is not None:
        end_values = as_floats(end_values, "end_values")
        if end_values.shape not in (shape[1:2], fleet_shape):
            shapes = " or ".join(map(str, dict.fromkeys([shape[1:2], fleet_shape])))
            advice = ": with other kinds, give end_values anew" * (end_values.shape[1:] == shape[1:2])
            raise InputError(f"end_values must have shape {shapes}, not {end_values.shape}{advice}")
        end_values = end_values + np.zeros(fleet_shape) if end_values.any() else None
    queue = checked_queue(max_wait, waiting_cost, notice, shape)
    return frozen_rules(Rules(priority, capacities, overflow, lost, in_transit, end_values, *queue))


def frozen_rules(rules: Rules) -> Rules:
    """Return the rules with their arrays made read-only."""
    return Rules._make(frozen(rule) if isinstance(rule, np.ndarray) else rule for rule in rules)


def fixed_order_ranks(periods: Ints, lanes: Ints) -> Floats:
    """Return the priorities that ``"fixed-order"`` stands for, as ``load_priority`` does for one load."""
    hashed = getattr(splitmix64, "py_func", splitmix64)(((periods << 40) | lanes).astype(np.uint64))
    return np.asarray((hashed >> np.uint64(11)) / (1 << 53))
