"""Turning a log's days or weeks into demand paths that are replayed as they happened."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...scenario.demand.models import RecordedDemand, Recording
from ...scenario.demand.sparse_path import SparsePath


def recorded_demand(
    cells: Ints, cycles: Ints, weights: Floats | None, wanted: Ints, shape: tuple[int, ...]
) -> RecordedDemand:
    """Return recorded demand with one path for each of the ``wanted`` cycles.

    For each row, ``cells`` holds its flat index into ``shape``, ``cycles`` its day or week, and ``weights``
    its number of trips.
    """
    if weights is not None and (weights != np.floor(weights)).any():
        raise InputError(
            "recorded days need whole trips, but some counts are fractional: leave out --replay and --holdout"
        )
    order, paths = np.argsort(cycles, kind="stable"), []
    for rows in np.split(order, np.searchsorted(cycles[order], wanted[1:])):
        distinct, which = np.unique(cells[rows], return_inverse=True)
        loads = np.bincount(which, None if weights is None else weights[rows]).astype(np.int64)
        paths.append(SparsePath.from_cells(distinct[loads > 0], loads[loads > 0], shape))
    return RecordedDemand(Recording(paths, shape))
