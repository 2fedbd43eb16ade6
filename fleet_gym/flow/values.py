"""Separable, convex, piecewise-linear value functions, kept as breakpoints and slopes."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Indices, as_counts, as_floats
from ..compiled import inner
from ..errors import InputError
from ..limits import MAX_PERIODS, MAX_VEHICLES
from ..scenario.core import Scenario


class ValueFunctions(NamedTuple):
    """V[t, k, j], the cost to go of the vehicles that are k periods from j, at index ``[t, k * I + j]``.

    Segment ``s`` of a function covers the counts from ``starts[s]`` up to the next start, or without end.
    """

    starts: Indices  # (T + 1, K * I, B), rising from 0
    slopes: Floats  # (T + 1, K * I, B), never falling
    sizes: Indices  # (T + 1, K * I), the segments in use
    prices: Floats  # (T + 1, K * I), a typical marginal cost: the solver starts there, to save time only

    @classmethod
    def zeros(cls, scenario: Scenario, segments: int = 1) -> "ValueFunctions":
        """Functions that are zero everywhere, with room for so many ``segments`` each."""
        shape = (scenario.n_periods + 1, scenario.longest_trip * scenario.n_locations)
        room = (*shape, segments)
        return cls(np.zeros(room, np.int32), np.zeros(room), np.ones(shape, np.int32), np.zeros(shape))

    def copy(self) -> "ValueFunctions":
        """An independent copy, without the unused room."""
        used = self.sizes.max()
        return ValueFunctions(
            self.starts[..., :used].copy(),
            self.slopes[..., :used].copy(),
            self.sizes.copy(),
            self.prices.copy(),
        )

    def in_use(self) -> np.ndarray:
        """A mask of the segments in use, shaped like ``slopes``."""
        return np.arange(self.slopes.shape[2]) < self.sizes[..., None]


def checked_values(
    scenario: Scenario, unit: float, starts: Any, slopes: Any, sizes: Any, prices: Any
) -> ValueFunctions:
    """Value functions from untrusted arrays. The kernels rely on everything that is checked here."""
    shape = (scenario.n_periods + 1, scenario.longest_trip * scenario.n_locations)
    slopes, prices = as_floats(slopes, "slopes"), as_floats(prices, "prices")
    if slopes.ndim != 3 or slopes.shape[:2] != shape or prices.shape != shape:
        raise InputError(f"the value functions must have shape {shape}, not {slopes.shape[:2]}")
    starts, sizes = as_counts(starts, "breakpoints", slopes.shape), as_counts(sizes, "sizes", shape)
    if sizes.min() < 1 or sizes.max() > slopes.shape[2]:
        raise InputError("a value function has an impossible number of segments")
    values = ValueFunctions(starts.astype(np.int32), slopes, sizes.astype(np.int32), prices)
    later = values.in_use()[..., 1:]
    if starts[..., 0].any() or (np.diff(starts)[later] <= 0).any() or starts.max() > 4 * MAX_VEHICLES:
        raise InputError("breakpoints must rise from 0")
    if (np.diff(slopes)[later] < 0).any():
        raise InputError("the value functions are not convex: slopes must not fall")
    if max(np.abs(slopes).max(), np.abs(prices).max()) > MAX_PERIODS * unit:
        raise InputError(f"the solver cannot hold slopes of more than {MAX_PERIODS:,} times the largest cost")
    return values


@inner
def segment_of(values: ValueFunctions, t: int, entry: int, count: int) -> int:
    """The segment that prices the step from ``count`` vehicles to one more."""
    segment = 0
    for s in range(1, values.sizes[t, entry]):
        segment += values.starts[t, entry, s] <= count
    return segment


@inner
def slope_at(values: ValueFunctions, t: int, entry: int, count: int) -> float:
    """V(count + 1) - V(count)."""
    return values.slopes[t, entry, segment_of(values, t, entry, count)]
