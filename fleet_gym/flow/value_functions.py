"""Separable, convex, piecewise-linear value functions, kept as breakpoints and slopes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Indices, Ints, as_counts, as_floats, as_numbers
from ..base.compiling import kernel, kernel_step
from ..base.errors import InputError
from ..base.limits import MAX_SLOPES, MAX_VEHICLES, check_limit

_MOST = 4 * MAX_VEHICLES
_FAULTS = (
    "sizes must be from 1 to the length of the last axis",
    "slopes must be finite",
    "the solver cannot hold slopes of more than {limit:g}, which is 4,096 times the largest cost",
    f"breakpoints must rise from 0 (or below, for a policy that uses the queue), to at most {_MOST:,}",
    "the value functions are not convex: slopes must not fall",
)


class FunctionTable(NamedTuple):
    """Functions as a table, with room for B segments each: the form in which they are learned and set.

    Segment ``s`` of a function covers the counts from ``starts[s]`` up to the next start, or without end.
    """

    starts: Indices  # (functions, B), rising from 0
    slopes: Floats  # (functions, B), never falling
    sizes: Indices  # the segments in use
    prices: Floats  # a typical marginal cost: the solver starts there, to save time only


class PackedFunctions(NamedTuple):
    """Functions with their segments laid end to end, as the kernels read them. Never changed in place."""

    first: Ints  # function f has the segments first[f]:first[f + 1]
    starts: Indices
    slopes: Floats
    prices: Floats

    @classmethod
    def zeros(cls, count: int) -> "PackedFunctions":
        """Return ``count`` functions that are zero everywhere."""
        return cls(np.arange(count + 1), np.zeros(count, np.int32), np.zeros(count), np.zeros(count))

    def one(self, f: int) -> tuple[Ints, Floats]:
        """Return copies of the breakpoints and slopes of function ``f``."""
        segments = slice(self.first[f], self.first[f + 1])
        return self.starts[segments].astype(np.int64), self.slopes[segments].copy()

    def replaced(self, changes: dict[int, "PackedFunctions"]) -> "PackedFunctions":
        """Return a copy in which function ``f`` is the single function ``changes[f]``, for each key."""
        sizes, prices, starts, slopes, done = np.diff(self.first), self.prices.copy(), [], [], 0
        for f, new in sorted(changes.items()):
            starts += [self.starts[done : self.first[f]], new.starts]
            slopes += [self.slopes[done : self.first[f]], new.slopes]
            sizes[f], prices[f], done = len(new.slopes), new.prices[0], self.first[f + 1]
        rest = np.concatenate([*starts, self.starts[done:]]), np.concatenate([*slopes, self.slopes[done:]])
        return PackedFunctions(np.append(0, np.cumsum(sizes)), *rest, prices)


def padded(sizes: Any, segments: Any, room: int = 0) -> Any:
    """Return ``segments``, which are laid end to end, as a table with a row for each function.

    Row f has ``sizes[f]`` values and then zeros. The table has at least ``room`` columns.
    """
    width = max(int(sizes.max(initial=1)), room)
    check_limit("the number of slopes", sizes.size * width, MAX_SLOPES)
    if segments.shape != (sizes.sum(),):
        raise InputError("the value functions do not have as many segments as their sizes say")
    table = np.zeros((*sizes.shape, width), segments.dtype)
    table[np.arange(width) < sizes[..., None]] = segments
    return table


def as_table(slopes: Any, breakpoints: Any, sizes: Any, prices: Any) -> FunctionTable:
    """Return a user's arrays, whose last axis is the segments, as a table with defaults filled in.

    This checks types and shapes. ``pack`` checks the values.
    """
    slopes = as_numbers(slopes, "slopes")
    if slopes.ndim == 0 or slopes.shape[-1] == 0:
        raise InputError(f"slopes needs a last axis with at least one slope, but has shape {slopes.shape}")
    check_limit("the number of slopes", slopes.size, MAX_SLOPES)
    shape, width = slopes.shape[:-1], slopes.shape[-1]

    def converted(value: Any, name: str, dtype: type, shape: tuple[int, ...]) -> Any:
        array = as_numbers(value, name)
        if array.dtype != dtype:
            array = np.sign(array) * as_counts(np.abs(array), name) if dtype is np.int32 else array
        if array.shape != shape:
            try:
                array = np.broadcast_to(array, shape)
            except ValueError:
                raise InputError(
                    f"{name} must have shape {shape} to match slopes, not {array.shape}"
                ) from None
        return np.require(array, dtype, ["C", "W"])

    starts = converted(
        np.arange(width, dtype=np.int32) if breakpoints is None else breakpoints,
        "breakpoints",
        np.int32,
        slopes.shape,
    )
    sizes = np.full(shape, width, np.int32) if sizes is None else converted(sizes, "sizes", np.int32, shape)
    prices = (
        np.full(shape, np.nan)
        if prices is None
        else converted(as_floats(prices, "prices"), "prices", np.float64, shape)
    )
    rows = converted(slopes, "slopes", np.float64, slopes.shape).reshape(-1, width)
    return FunctionTable(starts.reshape(rows.shape), rows, sizes.ravel(), prices.ravel())


def pack(
    table: FunctionTable, rows: Ints, limit: float, below_zero: bool, label: Callable[[int], Any]
) -> PackedFunctions:
    """Check some ``rows`` of a table, and return them packed. The kernels rely on all that is checked here.

    ``below_zero`` allows negative breakpoints, and ``label`` gives a row's index as the user knows it.
    """
    functions, fault, row, s = _pack(table, rows, limit, -_MOST * below_zero)
    if fault < 0:
        return functions
    name, values = ("breakpoints", table.starts) if fault == 3 else ("slopes", table.slopes)
    index = [int(k) for k in label(row)]
    found = (
        f"sizes{index} is {table.sizes[row]}" if fault == 0 else f"{name}{[*index, s]} is {values[row, s]}"
    )
    after = f", after {values[row, s - 1]}" if s and fault > 2 else ""
    raise InputError(f"{_FAULTS[fault].format(limit=limit)}, but {found}{after}")


@kernel
def _pack(
    table: FunctionTable, rows: Ints, limit: float, lowest: int
) -> tuple[PackedFunctions, int, int, int]:
    """Copy the ``rows`` of a table into packed functions, stopping at the first fault.

    Returns the functions, the fault's index in ``_FAULTS`` or -1 for none, and its row and segment. A NaN
    price becomes the function's middle slope.
    """
    first, width = np.zeros(len(rows) + 1, np.int64), table.slopes.shape[1]
    for f in range(len(rows)):
        first[f + 1] = first[f] + min(max(table.sizes[rows[f]], 0), width)
    packed = PackedFunctions(first, np.empty(first[-1], np.int32), np.empty(first[-1]), np.empty(len(rows)))
    for f in range(len(rows)):
        row, size = rows[f], table.sizes[rows[f]]
        if size < 1 or size > width:
            return packed, 0, row, 0
        last_start, last_slope = lowest - 1, -limit
        for s in range(size):
            start, slope = table.starts[row, s], table.slopes[row, s]
            if not last_slope <= slope <= limit:
                return packed, 1 if not np.isfinite(slope) else 2 if abs(slope) > limit else 4, row, s
            if start <= last_start or start > (_MOST if s else 0):
                return packed, 3, row, s
            packed.starts[first[f] + s], packed.slopes[first[f] + s] = start, slope
            last_start, last_slope = start, slope
        price = table.prices[row]
        packed.prices[f] = table.slopes[row, size // 2] if np.isnan(price) else min(max(price, -limit), limit)
    return packed, -1, 0, 0


@kernel_step
def segment_of(functions: PackedFunctions, f: int, count: int) -> int:
    """Return the index of the segment of function ``f`` whose slope is the cost of vehicle ``count + 1``."""
    low, high = functions.first[f], functions.first[f + 1]
    while high - low > 32:
        middle = (low + high) // 2
        low, high = (middle, high) if functions.starts[middle] <= count else (low, middle)
    segment = low
    for s in range(np.uint64(low + 1), np.uint64(high)):
        segment += functions.starts[s] <= count
    return segment
