"""Dropping the rows that are not usable trips, and recording the reason for each."""

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...base.limits import MAX_COUNT, check_limit
from .import_options import TripOptions
from .log import Labels, Log
from .placeholders import placeholder_mask, read_placeholders_flag
from .row_tracker import RowTracker


def screen_rows(log: Log, options: TripOptions, tracker: RowTracker) -> Log:
    """Mark every row as kept in ``tracker``, then drop the unusable ones.

    Returns:
        The log, with -1 for each origin or destination that is a placeholder. Such a row is kept if
        ``--zones`` can use its coordinates.
    """
    tracker.kept = np.ones(len(log.start), bool)
    tracker.drop(log.overlong, "more cells than the header")
    if log.counts is not None:
        _weigh_rows(log.counts, log.columns["count"], int(log.steps.max()), tracker)
    tracker.drop(np.isnan(log.start), "no readable start time", "another --start")
    if log.ends:
        log = log._replace(ends=_screen_places(log, options, tracker))
    if log.type is not None:
        tracker.drop(log.type < 0, "no load type", "--type none")
    if log.seconds is not None:
        tracker.drop(log.seconds < 0, "ends before it starts", "--end none --duration none")
    if log.fare is not None:
        tracker.drop(log.fare < 0, "negative fare", "--fare none")
    return log


def _weigh_rows(counts: Floats, name: str, step: int, tracker: RowTracker) -> None:
    """Record how many trips each row stands for, and drop the rows without a valid count."""
    check_limit(f"the largest number in {name!r}", np.nanmax(counts, initial=0), MAX_COUNT)
    tracker.weights = np.nan_to_num(counts).clip(0)
    if not tracker.weights.any():
        raise InputError(
            f"{name!r} counts no trips at all: name another column with --count, or say --count none"
        )
    tracker.drop(~(counts >= 0), "no count, or a negative one", "--count none")
    if tracker.dropped.get("no count, or a negative one"):
        tracker.warn(f"Some rows have no usable number in {name!r}, so their trips are missing.")
    if (tracker.weights[tracker.kept] != 1).any():
        text = f"{name!r} counts each row's trips, {tracker.weights.sum():,.0f} in all (--count)."
        (tracker.assume if step > 1 else tracker.warn)(text)


def _screen_places(log: Log, options: TripOptions, tracker: RowTracker) -> list[np.ndarray]:
    """Drop the rows with an end that is blank or a placeholder, unless zones can use its coordinates."""
    vague, vague_names = _placeholder_ends(log, options)
    ends = [np.where(mask, -1, end) for mask, end in zip(vague, log.ends, strict=True)]
    mapped = [~np.isnan(point[:, 0]) for point in log.points] or [np.zeros(len(log.start), bool)] * 2
    placed = ((ends[0] >= 0) | mapped[0]) & ((ends[1] >= 0) | mapped[1])
    dockless = placed & ((ends[0] < 0) | (ends[1] < 0)) & tracker.kept
    share = tracker.trips(dockless) / tracker.trips(tracker.kept)
    spared = dockless & (options.zones is not None)
    if spared.any():
        tracker.assume(f"{spared.sum():,} rows lack a place at one end or both, and go by their coordinates.")
    elif share >= 0.02:
        tracker.warn(
            f"{share:.0%} of the trips have coordinates but lack a place at one end or both, and were "
            "dropped. --zones N keeps them."
        )
    for role, end in zip(("origin", "destination"), log.ends, strict=True):
        tracker.drop((end < 0) & ~spared, f"no {role}", "--zones N" if share >= 0.02 else f"another --{role}")
    if (rows := (vague[0] | vague[1]) & ~spared).any():
        listing = ", ".join(map(repr, vague_names[:8]))
        tracker.assume(f"Trips from or to {listing} were dropped: no real place is meant (--placeholders).")
        tracker.drop(rows, "a placeholder for a place", "--placeholders none")
    return ends


def _placeholder_ends(log: Log, options: TripOptions) -> tuple[list[np.ndarray], list[str]]:
    """Return masks of the origins and destinations that are placeholders in any column, and the names."""
    labelled = [Labels(log.places, log.ends), *log.aliases]
    rule = read_placeholders_flag(options.placeholders, [name for names, _ in labelled for name in names])
    masks, found = [np.zeros(len(log.start), bool) for _ in log.ends], []
    for names, columns in labelled:
        if (vague := placeholder_mask(names, *rule)).any():
            found += [names[k] for k in np.flatnonzero(vague)]
            for mask, column in zip(masks, columns, strict=False):
                mask |= vague[column]
    return masks, list(dict.fromkeys(found))
