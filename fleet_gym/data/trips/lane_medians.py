"""Estimating a typical duration, fare or distance for every lane, including lanes that have no trips."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints
from ..tables.notes import Notes

_TRUSTED = 10
"""A median of fewer trips than this may be an outlier, such as a meter that was left running."""


class Trips(NamedTuple):
    """The rows from which the scenario is estimated, as arrays. A column that the log lacks is None."""

    shape: tuple[int, int, int]  # (I, I, load types)
    lane: Ints  # flat index into (I, I)
    type: Ints
    seconds: Floats | None
    fare: Floats | None
    distance: Floats | None
    weights: Floats | None  # the trips in each row, unless every row is one
    linked: np.ndarray  # (I, I): the lanes that exist


def without_false_starts(trips: Trips, notes: Notes) -> Trips:
    """Blank the duration, fare and distance of trips that lasted only seconds, such as cancelled ones.

    This is done only on lanes where they are common enough to shift the median. They still count as demand.
    """
    if trips.seconds is None or not (trips.seconds > 0).any():
        return trips
    seconds, size = trips.seconds, trips.linked.size
    typical = typical_seconds(seconds, trips.weights)
    short = (seconds > 0) & (seconds < max(min(60, typical / 5), typical / 100))
    weights = np.ones(len(seconds)) if trips.weights is None else trips.weights
    timed = np.bincount(trips.lane, weights * (seconds >= 0), size)
    thin = (timed < _TRUSTED)[trips.lane]
    if trips.fare is not None and (trips.fare > 0).any():  # timed in minutes, a false start lasts 0
        short |= thin & (seconds == 0) & (trips.fare <= np.quantile(trips.fare[trips.fare > 0], 0.05))
    short &= (4 * np.bincount(trips.lane, weights * short, size) >= timed)[trips.lane]
    short &= thin | (trips.lane % (trips.shape[0] + 1) > 0)  # many brief round trips are simply brief
    if not short.any():
        return trips
    notes.assume(
        f"{short.sum():,} rows lasted only seconds. They count as demand, but set no lane's time or fare."
    )
    fare, distance = (
        None if values is None else np.where(short, np.nan, values) for values in (trips.fare, trips.distance)
    )
    return trips._replace(seconds=np.where(short, np.nan, seconds), fare=fare, distance=distance)


def typical_seconds(seconds: Floats, weights: Floats | None) -> float:
    """Return the median of the positive durations, or NaN if there are none."""
    return float(group_medians(seconds, np.zeros(len(seconds), np.int64), (1,), weights).median[0])


class GroupMedians(NamedTuple):
    """The median, minimum and number of each group's positive values. The first two are NaN without any."""

    median: Floats
    least: Floats
    number: Floats

    def capped(self, expected: Floats) -> Floats:
        """Return the medians, with those that rest on few trips capped at three times ``expected``.

        With three trips or more, the cap is at least twice their minimum, so trips that agree are believed.
        """
        cap = np.maximum(fill_nan(3 * expected, np.inf), np.where(self.number >= 3, 2 * self.least, 0))
        return np.where(self.number < _TRUSTED, np.minimum(self.median, cap), self.median)


def group_medians(
    values: Floats | None, groups: Ints, shape: tuple[int, ...], weights: Floats | None
) -> GroupMedians:
    """Summarise the positive ``values`` by group. ``groups`` is each row's flat index into ``shape``."""
    size = int(np.prod(shape))
    if values is None:
        return GroupMedians(np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape))
    known = values > 0
    if weights is not None:
        known &= weights > 0
        return GroupMedians(
            *(
                statistic.reshape(shape)
                for statistic in _weighted_medians(values[known], groups[known], weights[known], size)
            )
        )
    values, groups = (values, groups) if known.all() else (values[known], groups[known])
    grouped = pd.Series(values).groupby(pd.Categorical.from_codes(groups, range(size)), observed=False)
    return GroupMedians(
        *(part.to_numpy().reshape(shape) for part in (grouped.median(), grouped.min(), grouped.size()))
    )


def _weighted_medians(
    values: Floats, groups: Ints, weights: Floats, size: int
) -> tuple[Floats, Floats, Floats]:
    """Return each group's median, minimum and count, as if each row were repeated ``weights`` times."""
    order = np.lexsort((values, groups))
    values, running = values[order], np.cumsum(weights[order])
    number, median, least = np.bincount(groups, weights, size), np.full(size, np.nan), np.full(size, np.nan)
    seen, first, rows = np.unique(groups[order], return_index=True, return_counts=True)
    half = running[first + rows - 1] - number[seen] / 2
    middles = (np.searchsorted(running, half + slack * number[seen]) for slack in (-1e-9, 1e-9))
    median[seen] = sum(values[np.clip(k, first, first + rows - 1)] for k in middles) / 2
    least[seen] = values[first]
    return median, least, number.astype(np.float64)


def fill_nan(first: Floats, second: Floats | float) -> Floats:
    """Return ``first``, with its NaNs replaced from ``second``."""
    return np.where(np.isnan(first), second, first)


def predict_from(values: Floats, guide: Floats) -> Floats:
    """Predict ``values`` everywhere from ``guide``, such as durations from distances.

    The prediction is a non-decreasing line through the medians of the lower and upper halves of the known
    pairs, which outliers hardly move.
    """
    both = ~np.isnan(values + guide)
    if not both.any():
        return np.full(values.shape, np.nan)
    x, y = guide[both], values[both]
    upper, slope = x > np.median(x), 0.0
    if upper.any():
        slope = max(
            0.0, (np.median(y[upper]) - np.median(y[~upper])) / (np.median(x[upper]) - np.median(x[~upper]))
        )
    elif x.min() > 0:
        slope = float(np.median(y / x))
    return np.asarray(np.maximum(np.median(y - slope * x) + slope * guide, y.min() / 2))


def _shortest_paths(values: Floats) -> Floats:
    """Return the least sum of ``values`` along a chain of lanes: NaN if none, and on the diagonal."""
    lengths = fill_nan(values, np.inf)
    for k in range(len(lengths)):
        lengths = np.minimum(lengths, lengths[:, k, None] + lengths[k])
    np.fill_diagonal(lengths, np.nan)
    return np.where(np.isinf(lengths), np.nan, lengths)


def fill_unseen_lanes(observed: GroupMedians, guide: Floats) -> Floats:
    """Return a value for every lane, (I, I), estimating those of the lanes that have no trips.

    Such a lane takes the first that is known of: the value of the way back, a prediction from ``guide``, the
    shortest chain of lanes, and the largest value of any lane.
    """
    medians = observed.median
    if np.isnan(medians).all():
        return medians

    def filled(seen: Floats) -> Floats:
        seen = fill_nan(seen, seen.T)
        away = np.where(np.eye(len(seen)), np.nan, seen)
        seen = fill_nan(fill_nan(seen, predict_from(away, guide)), _shortest_paths(away))
        rounds = medians.diagonal()[~np.isnan(medians.diagonal())]
        local = np.median(rounds) if len(rounds) else np.nanmin(medians)
        np.fill_diagonal(seen, fill_nan(medians.diagonal(), local))
        return seen

    expected = filled(np.where(observed.number >= _TRUSTED, medians, np.nan))
    expected = fill_nan(expected, filled(np.where(observed.number >= 3, medians, np.nan)))
    whole = filled(observed.capped(expected))
    return fill_nan(whole, np.nanmax(whole))
