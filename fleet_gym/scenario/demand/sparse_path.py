"""Sparse paths: the few non-zero counts of a (T, I, I, M) array."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Ints, as_counts, refuse_where
from ...base.compiling import kernel
from ...base.errors import InputError


class SparsePath(NamedTuple):
    """A (T, I, I, M) array of loads or moves, kept as lists of lanes and counts.

    The entries of period ``t`` are ``offsets[t]:offsets[t + 1]``. A lane is a flat index into (I, I, M), and
    a cell is a flat index into the whole array. With kinds of vehicle, moves have the axes (T, A, I, I, M).
    """

    offsets: Ints  # (T + 1,)
    lanes: Ints  # flat indices into (I, I, M), rising within a period
    counts: Ints

    @classmethod
    def from_cells(cls, cells: Ints, counts: Ints, shape: tuple[int, ...]) -> "SparsePath":
        """Return the path that has ``counts`` at ``cells``, which are rising flat indices into ``shape``."""
        width = math.prod(shape[1:])
        return cls(np.searchsorted(cells, np.arange(shape[0] + 1) * width), cells % width, counts)

    @classmethod
    def from_demand(cls, demand: Any, shape: tuple[int, ...], name: str) -> "SparsePath":
        """Check a user's dense demand path, which errors call ``name``, and return it as a sparse one."""
        dense = as_counts(demand, name, shape)
        check_no_empty_demand(dense, name)
        cells = np.flatnonzero(dense)
        return cls.from_cells(cells, dense.ravel()[cells], shape)

    def cells(self, shape: tuple[int, ...]) -> Ints:
        """Return each entry's flat index into an array of ``shape``."""
        periods = np.repeat(np.arange(shape[0]), np.diff(self.offsets))
        return periods * math.prod(shape[1:]) + self.lanes

    def dense(self, shape: tuple[int, ...]) -> Ints:
        """Return the whole (T, I, I, M) array."""
        array = np.zeros(shape, np.int64)
        array.ravel()[self.cells(shape)] = self.counts
        return array

    def entries_of(self, t: int) -> tuple[Ints, Ints]:
        """Return the lanes and the counts of period ``t``."""
        part = slice(self.offsets[t], self.offsets[t + 1])
        return self.lanes[part], self.counts[part]

    def compact(self) -> "SparsePath":
        """Return the path without its counts of zero."""
        kept, counts = nonzero_counts(self.counts)
        return SparsePath(np.searchsorted(kept, self.offsets), self.lanes[kept], counts)

    def period(self, t: int, shape: tuple[int, ...]) -> Ints:
        """Return period ``t`` as an (I, I, M) array."""
        array = np.zeros(shape[1:], np.int64)
        lanes, counts = self.entries_of(t)
        array.ravel()[lanes] = counts
        return array


@kernel
def nonzero_counts(flat: Ints) -> tuple[Ints, Ints]:
    """Return the indices of the entries that are not zero, and those entries."""
    size = 0
    for k in range(len(flat)):
        size += flat[k] != 0
    table, size = np.empty((2, size + 1), np.int64), 0
    for k in range(len(flat)):
        table[0, np.uint64(size)] = k  # overwritten unless size grows, which saves a branch
        size += flat[k] != 0
    for k in range(size):
        table[1, k] = flat[np.uint64(table[0, k])]
    return table[0, :size], table[1, :size]


def read_cells(cells: Any, counts: Any, shape: tuple[int, ...]) -> SparsePath:
    """Check the rising flat indices and the counts that were read from a file, and return their path."""
    cells = np.asarray(cells)
    counts = as_counts(counts, "the counts", (cells.size,))
    if cells.dtype.kind != "i" or (np.diff(cells, prepend=-1, append=np.prod(shape)) <= 0).any():
        raise InputError("the recorded counts are out of order or out of range")
    return SparsePath.from_cells(cells.astype(np.int64), counts, shape)


def check_no_empty_demand(demand: Any, name: str) -> None:
    """Raise if there is demand in mode 0, which is the empty move."""
    refuse_where(demand[..., :1] != 0, demand[..., :1], name, "must be 0 in mode 0, the empty move")
