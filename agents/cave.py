"""Smoothing sampled slopes into convex value functions, after Godfrey and Powell's CAVE (2001).

A sample gives the slopes left and right of the visited count. Each is smoothed into an interval on its
side, with a step that falls with the visits that each segment has had. Slopes further out are then
levelled to restore convexity.

Over a long horizon a vehicle's worth dwarfs the differences that decide its moves, and most of a sample's
error is common to its period. That part shifts all the period's functions, unvisited counts included, and
only the rest changes their shapes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fleet_gym import MarginalCosts, kernel, kernel_step

MAX_SEGMENTS = 24
SPARE = 3
"""An update of a full function adds up to three breakpoints before it merges segments."""
Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Visits = NDArray[np.float32]


class Table(NamedTuple):
    """All the value functions, (T + 1, n, B), as ``FlowPolicy.get_slopes`` gives them, with their visits."""

    slopes: Floats
    starts: Indices  # the count from which each segment's slope holds
    sizes: Indices  # (T + 1, n): the segments in use
    prices: Floats  # (T + 1, n)
    visits: Visits  # how many samples each segment has had


class Smoothing(NamedTuple):
    """The settings of one update."""

    patience: float  # a segment's step is patience / (patience + its visits)
    reach: float  # an interval spans 1 + reach * sqrt(count + 1) vehicles, and more on huge fleets
    price_step: float  # for the solver's starting prices
    limit: float  # no slope can be steeper than this
    level_step: float  # the share of a period's common error by which its functions shift


class Function(NamedTuple):
    """Views of one value function's segments."""

    starts: Indices
    slopes: Floats
    visits: Visits


@kernel_step
def _split(f: Function, size: int, s: int, count: int) -> tuple[int, int]:
    """Make ``count`` a breakpoint of ``f``, by splitting the segment that holds it if need be.

    ``f`` has ``size`` segments, and the search starts at segment ``s``. Returns the segment that starts at
    ``count``, and the new size.
    """
    while s + 1 < size and f.starts[s + 1] <= count:
        s += 1
    if f.starts[s] == count:
        return s, size
    for k in range(size, s, -1):
        f.starts[k], f.slopes[k], f.visits[k] = f.starts[k - 1], f.slopes[k - 1], f.visits[k - 1]
    f.starts[s + 1] = count
    return s + 1, size + 1


@kernel_step
def _smooth(f: Function, first: int, last: int, slope: float, patience: float) -> None:
    """Move the slopes of the segments from ``first`` up to ``last`` towards ``slope``, and count a visit."""
    for s in range(first, last):
        f.slopes[s] += patience / (patience + f.visits[s]) * (slope - f.slopes[s])
        f.visits[s] += 1


@kernel_step
def _restore_convexity(f: Function, size: int, first: int, middle: int, last: int) -> None:
    """Restore convexity after the segments from ``first`` up to ``last`` changed.

    If the two slopes that meet at the start of segment ``middle`` are out of order, both become their mean.
    Going outwards, slopes on the left are then lowered, and those on the right raised, as far as needed.
    """
    if middle > 0 and f.slopes[middle - 1] > f.slopes[middle]:
        f.slopes[middle - 1] = f.slopes[middle] = (f.slopes[middle - 1] + f.slopes[middle]) / 2
    for s in range(middle - 2, -1, -1):
        if s < first and f.slopes[s] <= f.slopes[s + 1]:
            break
        f.slopes[s] = min(f.slopes[s], f.slopes[s + 1])
    for s in range(middle + 1, size):
        if s >= last and f.slopes[s] >= f.slopes[s - 1]:
            break
        f.slopes[s] = max(f.slopes[s], f.slopes[s - 1])


@kernel_step
def _merge_segments(f: Function, size: int, count: int) -> None:
    """Merge the two neighbouring segments whose breakpoint matters least. The caller reduces ``size``.

    That is a slight bend beside a short segment, far from ``count``. The merged slope and visits are means,
    weighted by length.
    """
    drop, least = 1, np.inf
    for s in range(1, size - 1):
        short = min(f.starts[s] - f.starts[s - 1], f.starts[s + 1] - f.starts[s])
        loss = (f.slopes[s] - f.slopes[s - 1]) * short / (1 + abs(f.starts[s] - count))
        if loss < least:
            drop, least = s, loss
            if loss == 0:
                break
    share = (f.starts[drop + 1] - f.starts[drop]) / (f.starts[drop + 1] - f.starts[drop - 1])
    mixed = f.slopes[drop - 1] + share * (f.slopes[drop] - f.slopes[drop - 1])
    f.slopes[drop - 1] = min(mixed, f.slopes[drop])
    f.visits[drop - 1] += share * (f.visits[drop] - f.visits[drop - 1])
    for s in range(drop, size - 1):
        f.starts[s], f.slopes[s], f.visits[s] = f.starts[s + 1], f.slopes[s + 1], f.visits[s + 1]


@kernel_step
def shift_slopes(f: Function, size: int, horizon: int, shift: float, smoothing: Smoothing) -> int:
    """Add ``shift`` to every slope but the last, and return the new number of segments.

    The last segment stands for far more vehicles than have been seen. It is made to start at ``horizon``
    vehicles or more, and its slope is not left above zero unless convexity needs that.
    """
    if size == 1:
        size = _split(f, size, 0, horizon)[1]
    f.starts[size - 1] = max(f.starts[size - 1], horizon)
    for s in range(size - 1):
        f.slopes[s] = _clip(f.slopes[s] + shift, smoothing)
    f.slopes[size - 1] = max(min(f.slopes[size - 1], 0.0), f.slopes[size - 2])
    return size


@kernel_step
def _update_function(
    f: Function, size: int, count: int, left: float, right: float, shift: float, smoothing: Smoothing
) -> int:
    """Smooth the sampled slopes ``left`` and ``right`` at ``count`` into ``f``, and return its new size.

    It shifts the function, smooths an interval on each side of ``count``, restores convexity, and merges
    segments until at most MAX_SEGMENTS remain. ``left`` is NaN if there was no vehicle.
    """
    width = 1 + int(smoothing.reach * max(np.sqrt(abs(count) + 1.0), abs(count) / 50))
    size = shift_slopes(f, size, 2 * max(count, 0) + width + 2, shift, smoothing)
    first, size = _split(f, size, 0, count if np.isnan(left) else max(count - width, f.starts[0]))
    middle, size = _split(f, size, first, count)
    last, size = _split(f, size, middle, count + width)
    _smooth(f, first, middle, left, smoothing.patience)
    _smooth(f, middle, last, right, smoothing.patience)
    _restore_convexity(f, size, first, middle, last)
    while size > MAX_SEGMENTS:
        _merge_segments(f, size, count)
        size -= 1
    return size


@kernel
def smooth_in(table: Table, start: int, samples: MarginalCosts, smoothing: Smoothing) -> None:
    """Update ``table`` in place with an episode's ``samples``, for the periods from ``start`` to T - 1."""
    for t in range(start, len(table.sizes) - 1):
        update_period(table, t, samples, smoothing)


@kernel_step
def _clip(slope: float, smoothing: Smoothing) -> float:
    return min(max(slope, -smoothing.limit), smoothing.limit)


@kernel_step
def _common_error(table: Table, t: int, samples: MarginalCosts, smoothing: Smoothing) -> float:
    """Return the mean, over period t's functions, of each sampled slope less the table's slope there."""
    total, terms = 0.0, 0
    for v in range(table.sizes.shape[1]):
        count, s = samples.counts[t, v], 0
        while s + 1 < table.sizes[t, v] and table.starts[t, v, s + 1] <= count:
            s += 1
        total += _clip(samples.right[t, v], smoothing) - table.slopes[t, v, s]
        terms += 1
        if not np.isnan(samples.left[t, v]):
            terms += 1
            below = s - (table.starts[t, v, s] == count)
            total += _clip(samples.left[t, v], smoothing) - table.slopes[t, v, below]
    return total / terms


@kernel_step
def update_period(table: Table, t: int, samples: MarginalCosts, smoothing: Smoothing) -> float:
    """Update period t's functions and prices in ``table``, and return the shift of their level.

    All of them shift by a share of the period's common error. What is left of each sample's error is smoothed
    into its function.
    """
    error = _common_error(table, t, samples, smoothing)
    shift = error * smoothing.level_step
    for v in range(table.sizes.shape[1]):
        count, right = samples.counts[t, v], _clip(samples.right[t, v] - error + shift, smoothing)
        left = samples.left[t, v] - error + shift
        left = left if np.isnan(left) else _clip(left, smoothing)
        f = Function(table.starts[t, v], table.slopes[t, v], table.visits[t, v])
        table.sizes[t, v] = _update_function(f, table.sizes[t, v], count, left, right, shift, smoothing)
        gap = samples.prices[t, v] - table.prices[t, v]
        table.prices[t, v] = _clip(table.prices[t, v] + shift + smoothing.price_step * gap, smoothing)
    return shift
