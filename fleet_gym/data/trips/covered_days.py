"""Finding the days that a log covers: telling quiet days from unrecorded ones, and ignoring stray dates."""

from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from .row_tracker import RowTracker

_BUSY = 20
"""If the days around it have at least this many trips, a day with none is taken as not recorded."""
_NEIGHBOURS = 20


def covered_days(days: Ints, trips: Floats | None, empty_days: str | None, tracker: RowTracker) -> Ints:
    """Return the days over which demand is averaged, given each row's day and its number of trips.

    Stray dates far from the rest are left out. Days without trips are included if they seem merely quiet, or
    as ``empty_days`` says.
    """
    if empty_days not in (None, "quiet", "unrecorded"):
        raise InputError(f"--empty-days must be quiet or unrecorded, not {empty_days!r}")
    rows = np.bincount(days - days.min())
    active = np.flatnonzero(rows)
    counts: Any = (rows if trips is None else np.bincount(days - days.min(), trips))[active]
    # Stray dates are judged by rows, not trips: a row with a count of 0 shows that its day was recorded.
    rows, active = rows[active], active + days.min()
    runs = [run for run in _runs_without_strays(active, rows) if len(run)]
    kept = active[np.concatenate(runs)]
    if empty_days is None:
        found = np.concatenate([_with_quiet_days(active[run], counts[run]) for run in runs])
    else:
        found = np.arange(kept[0], kept[-1] + 1) if empty_days == "quiet" else kept
    first, last = found[[0, -1]].astype("datetime64[D]")
    tracker.assume(f"The log covers {len(found):,} days, from {first} to {last}.")
    if quiet := len(found) - len(kept):
        tracker.assume(
            f"Of those, {quiet:,} have no trips, and count as quiet days (--empty-days unrecorded)."
        )
    if skipped := found[-1] - found[0] + 1 - len(found):
        (tracker.warn if empty_days is None and skipped > 0.1 * len(found) else tracker.assume)(
            f"Another {skipped:,} days between those have no trips, and are taken as not recorded, so rates "
            "are those of a working day (--empty-days quiet)."
        )
    if trips is not None and len(kept) > 1 and (gap := np.diff(kept).min()) >= 7:
        tracker.warn(f"Rows are {gap} days apart or more, but each row's trips are all put in its own day.")
    return found


def _runs_without_strays(active: Ints, counts: Ints) -> list[Ints]:
    """Split the days that have rows at long gaps, and return each run as indices into ``active``.

    Runs with only a few rows are left out, and so are nearly empty days at either end of a run.
    """
    order, total, gaps = np.argsort(counts), counts.sum(), np.diff(active)
    typical = counts[order][np.searchsorted(np.cumsum(counts[order]), total / 2)]  # the median trip's day
    weights = np.minimum(np.minimum(counts[1:], counts[:-1]), 100)
    longest = max(7, 10 * (np.median(np.repeat(gaps, weights)) if len(gaps) else 1)) * (
        1 if typical >= 3 else 2
    )
    runs = np.split(np.arange(len(active)), np.flatnonzero(gaps > longest) + 1)
    few = max(0.02 * total, min(4, 0.2 * total))

    def strays(daily_rows: Ints) -> int:
        """Count the nearly empty days at the start, or return 0 if they have enough rows to be real."""
        thin = int(np.cumprod(daily_rows <= typical / 10).sum())
        return thin if daily_rows[:thin].sum() <= few else 0

    real = [run for run in runs if counts[run].sum() >= few or counts[run].max() > max(4, typical / 4)]
    return [run[strays(counts[run]) : len(run) - strays(counts[run][::-1])] for run in real or runs]


def _with_quiet_days(active: Ints, counts: Floats) -> Ints:
    """Return the ``active`` days and the empty days between them, except gaps amid busy days."""
    days = [active]
    for k in np.flatnonzero(np.diff(active) > 1).tolist():
        first = max(min(k + 1 - _NEIGHBOURS // 2, len(active) - _NEIGHBOURS), 0)
        around = np.sort(counts[first : first + _NEIGHBOURS])
        if around[len(around) // 7] < _BUSY:
            days.append(np.arange(active[k] + 1, active[k + 1]))
    return np.sort(np.concatenate(days))
