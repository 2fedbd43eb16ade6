"""The compiled functions that work on a batch of N episodes, held as arrays."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel
from ..scenario.demand.sparse_path import SparsePath
from .dynamics import advance
from .repair import INVALID


class BatchedPaths(NamedTuple):
    """The demand paths of N episodes, one ``SparsePath`` in each row.

    Counts of zero are left out. All rows have the same length, so most have unused room at the end.
    """

    offsets: Ints  # (N, T + 1)
    lanes: Ints  # (N, room)
    counts: Ints

    @classmethod
    def empty(cls, size: int, periods: int) -> "BatchedPaths":
        """Return ``size`` paths that have no loads."""
        return cls(
            np.zeros((size, periods + 1), np.int64),
            np.zeros((size, 1), np.int64),
            np.zeros((size, 1), np.int64),
        )

    def row(self, n: int) -> SparsePath:
        """Return the path of episode ``n``, as views of its row."""
        return SparsePath(self.offsets[n], self.lanes[n], self.counts[n])

    def with_row(self, n: int, path: SparsePath) -> "BatchedPaths":
        """Return the paths with ``path`` in row ``n``: changed in place, unless the rows must grow."""
        paths, needed = self, np.count_nonzero(path.counts) + 1
        if needed > self.lanes.shape[1]:
            more = ((0, 0), (0, needed + needed // 4 - self.lanes.shape[1]))
            paths = BatchedPaths(self.offsets, np.pad(self.lanes, more), np.pad(self.counts, more))
        _drop_zeros(*path, *paths.row(n))
        return paths


@kernel
def _drop_zeros(
    offsets: Ints, lanes: Ints, counts: Ints, new_offsets: Ints, new_lanes: Ints, new_counts: Ints
) -> None:
    """Copy a sparse path into the ``new_`` arrays, leaving out its counts of zero."""
    size = 0
    for t in range(len(offsets) - 1):
        for k in range(offsets[t], offsets[t + 1]):
            new_lanes[size], new_counts[size] = lanes[k], counts[k]
            size += counts[k] != 0
        new_offsets[t + 1] = size


@kernel
def write_demand(periods: Ints, paths: BatchedPaths, chosen: np.ndarray, demand: Ints) -> None:
    """Write the ``chosen`` episodes' present loads into their zeroed rows of ``demand``."""
    for n in range(len(periods)):
        if chosen[n] and periods[n] + 1 < paths.offsets.shape[1]:
            flat = demand[n].ravel()
            for k in range(paths.offsets[n, periods[n]], paths.offsets[n, periods[n] + 1]):
                flat[paths.lanes[n, k]] = paths.counts[n, k]


@kernel
def advance_all(
    periods: Ints, states: Ints, actions: Ints, paths: BatchedPaths, arrays: Any, orders: Floats,
    strict: bool, ledgers: Floats, demand: Ints,
) -> int:  # fmt: skip
    """Play one period of each episode that has not ended, changing the arrays in place.

    Unless it is empty, ``orders`` holds each episode's own ``priority`` array, to use in place of that among
    the ``arrays``. Return the index of the first episode whose action is refused, or -1 if none is.
    """
    costs, times, lost, priority, sites, horizon = arrays
    moves = np.empty((actions[0].size + 1, 2), np.int64)
    for n in range(len(periods)):
        if periods[n] + 1 < paths.offsets.shape[1]:
            tables = (costs, times, lost, orders[n] if len(orders) else priority, sites, horizon)
            size = advance(
                tables, periods[n], states[n], actions[n], paths.offsets[n], paths.lanes[n], paths.counts[n],
                strict, moves, ledgers[n], demand[n],
            )  # fmt: skip
            if size == INVALID:
                return n
    return -1


@kernel
def load_totals(lanes: Ints) -> Ints:
    """Return the loads that leave and that reach each location, as a (2, N, I) array.

    ``lanes`` holds demand or moves, (N, I, I, M). Mode 0, the empty move, is not counted.
    """
    size, count, _, modes = lanes.shape
    totals, flat = np.zeros((2, size, count), np.int64), lanes.reshape(size, count, count * modes)
    for n in range(size):
        columns = np.zeros(count * modes, np.int64)
        for i in range(count):
            row, loads = flat[n, i], 0
            for k in range(len(row)):  # summing whole rows is quicker; mode 0 is taken out below
                columns[k] += row[k]
                loads += row[k]
            for j in range(count):
                loads -= row[np.uint64(j * modes)]
            totals[0, n, i] = loads
        for j in range(count):
            for l in range(1, modes):
                totals[1, n, j] += columns[j * modes + l]
    return totals
