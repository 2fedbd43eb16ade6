"""Estimating the travel time of every lane from a log's durations, distances or coordinates."""

import numpy as np

from ...base.arrays import Floats, Ints, as_real
from ...base.errors import InputError
from ...base.limits import MAX_COUNT
from ..tables.notes import Notes
from ..tables.time_lengths import as_seconds
from .import_options import TripOptions
from .lane_medians import (
    Trips,
    fill_nan,
    fill_unseen_lanes,
    group_medians,
    predict_from,
)
from .zones import to_cartesian


def travel_hours(
    trips: Trips, coordinates: Floats | None, period: int, options: TripOptions, notes: Notes
) -> tuple[Floats, Floats]:
    """Return the hours of driving on each lane, (I, I), and the best available measure of its length.

    The length is the logged distance, else the straight-line distance, else the hours.
    """
    shape = trips.shape[:2]
    spots = np.full((shape[0], 3), np.nan) if coordinates is None else to_cartesian(coordinates)
    straight = np.linalg.norm(spots[:, None] - spots, axis=2)
    logged = fill_unseen_lanes(group_medians(trips.distance, trips.lane, shape, trips.weights), straight)
    length = straight if np.isnan(logged).all() else logged
    seconds = group_medians(trips.seconds, trips.lane, shape, trips.weights)
    if seconds.number.any():
        if options.speed is not None:
            raise InputError(
                "--speed is for a log without durations; to ignore them, add --end none --duration none"
            )
        if unseen := int(((seconds.number + np.eye(shape[0]) == 0) & trips.linked).sum()):
            notes.assume(f"{unseen:,} lanes have no timed trip: the way back, distances or paths stand in.")
        hours = fill_unseen_lanes(seconds, straight) / 3600
        return hours, fill_nan(length, predict_from(length, hours)) if not np.isnan(length).all() else hours
    if options.speed is not None and np.isnan(length).all():
        raise InputError("--speed needs a distance column or coordinates")
    length = np.ones(shape) if np.isnan(length).all() else fill_nan(length, np.nanmax(length))
    if options.speed is not None:
        return length / as_real(options.speed, "--speed", 1e-9), length
    notes.assume("The log has no durations, so every trip takes one period (--speed, in distance an hour).")
    return np.full(shape, period / 3600), length


def travel_periods(hours: Floats, period: int, options: TripOptions) -> Ints:
    """Convert hours of driving, plus ``--turnaround``, to the nearest whole number of periods, at least 1."""
    extra = 0 if options.turnaround is None else as_seconds(options.turnaround, "--turnaround")
    if extra < 0:
        raise InputError("--turnaround must not be negative")
    return np.clip(np.floor(np.round((3600 * hours + extra) / period, 9) + 0.5), 1, MAX_COUNT).astype(
        np.int64
    )
