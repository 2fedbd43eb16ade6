"""Splitting a log into training days and held-out test days."""

import numpy as np

from ...base.arrays import Ints, as_integer
from ...base.errors import InputError
from ..tables.date_formats import DAY
from .covered_hours import Coverage
from .cycle import Cycle, whole_cycles
from .import_options import TripOptions
from .row_tracker import RowTracker


def split_holdout(
    cycle: Cycle, coverage: Coverage, cycles: Ints, options: TripOptions, tracker: RowTracker
) -> tuple[np.ndarray, Ints, Ints]:
    """Set aside the last ``--holdout`` days of the log. ``cycles`` holds each row's day or week.

    Where days are replayed or held out, the rows of those that the log covers only in part are dropped.

    Returns:
        A mask of the training rows, the whole cycles before the held-out ones, and the held-out cycles.
    """
    whole, unit = whole_cycles(cycle, coverage), cycle.unit
    wanted, rest = divmod(as_integer(options.holdout, "--holdout") * DAY, cycle.length)
    if rest:
        raise InputError("--holdout counts days, so with a weekly cycle it must be a multiple of 7")
    if (wanted or options.replay) and wanted >= len(whole):
        flag = "--holdout" if wanted else "--replay"
        raise InputError(f"{flag} needs at least {wanted + 1} whole {unit}s, and the log has {len(whole)}")
    before, held = np.split(whole, [len(whole) - wanted])
    training = cycles < held[0] if wanted else np.ones(len(cycles), bool)
    if wanted or options.replay:
        tracker.drop(
            ~np.isin(cycles, whole) & (options.replay | ~training),
            f"in a {unit} that the log covers only in part",
        )
    return training, before, held
