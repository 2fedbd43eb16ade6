"""Travel times and money for every lane, including those that the log never saw."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints, as_real
from ...base.errors import InputError
from ...base.limits import MAX_COUNT
from .options import Ledger, Options
from .schedule import as_seconds
from .zones import in_space

_TRUSTED = 10
"""A median of fewer trips may be that of meters left running."""
_BASE_FARE, _EMPTY_SHARE = 10.0, 0.3


class Trips(NamedTuple):
    """The training rows. What the log lacks is None."""

    shape: tuple[int, int, int]  # (I, I, load types)
    lane: Ints  # flat index into (I, I)
    type: Ints
    seconds: Floats | None
    fare: Floats | None
    distance: Floats | None
    weights: Floats | None  # the trips in each row, unless every row is one
    linked: np.ndarray  # (I, I): the lanes that exist


def without_false_starts(trips: Trips, ledger: Ledger) -> Trips:
    """Forget the times, fares and distances of trips that lasted seconds, where they would sway a median."""
    if trips.seconds is None or not (trips.seconds > 0).any():
        return trips
    seconds, size = trips.seconds, trips.linked.size
    typical = typical_seconds(seconds, trips.weights)
    short = (seconds > 0) & (seconds < max(min(60, typical / 5), typical / 100))
    weights = np.ones(len(seconds)) if trips.weights is None else trips.weights
    timed = np.bincount(trips.lane, weights * (seconds >= 0), size)
    thin = (timed < _TRUSTED)[trips.lane]
    if trips.fare is not None and (trips.fare > 0).any():  # clocks that show minutes make it no time at all
        short |= thin & (seconds == 0) & (trips.fare <= np.quantile(trips.fare[trips.fare > 0], 0.05))
    short &= (4 * np.bincount(trips.lane, weights * short, size) >= timed)[trips.lane]
    short &= thin | (trips.lane % (trips.shape[0] + 1) > 0)  # many brief round trips are simply brief
    if not short.any():
        return trips
    ledger.assume(
        f"{short.sum():,} rows lasted only seconds. They count as demand, but set no lane's time or fare."
    )
    fare, distance = (
        None if own is None else np.where(short, np.nan, own) for own in (trips.fare, trips.distance)
    )
    return trips._replace(seconds=np.where(short, np.nan, seconds), fare=fare, distance=distance)


def typical_seconds(seconds: Floats, weights: Floats | None) -> float:
    """The median of the positive durations, or NaN."""
    return float(_observe(seconds, np.zeros(len(seconds), np.int64), (1,), weights).median[0])


class Observed(NamedTuple):
    """Each group's positive values. The median and the least are NaN if it has none."""

    median: Floats
    least: Floats
    number: Floats

    def tamed(self, expected: Floats) -> Floats:
        """The medians. Of few trips, at most three times ``expected``, unless three or more all agree."""
        cap = np.maximum(_either(3 * expected, np.inf), np.where(self.number >= 3, 2 * self.least, 0))
        return np.where(self.number < _TRUSTED, np.minimum(self.median, cap), self.median)


def _observe(values: Floats | None, groups: Ints, shape: tuple[int, ...], weights: Floats | None) -> Observed:
    size = int(np.prod(shape))
    if values is None:
        return Observed(np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape))
    known = values > 0
    if weights is not None:
        known &= weights > 0
        return Observed(
            *(own.reshape(shape) for own in _weighted(values[known], groups[known], weights[known], size))
        )
    values, groups = (values, groups) if known.all() else (values[known], groups[known])
    grouped = pd.Series(values).groupby(pd.Categorical.from_codes(groups, range(size)), observed=False)
    return Observed(
        *(part.to_numpy().reshape(shape) for part in (grouped.median(), grouped.min(), grouped.size()))
    )


def _weighted(values: Floats, groups: Ints, weights: Floats, size: int) -> tuple[Floats, Floats, Floats]:
    """What ``_observe`` would give if each row came as often as its weight says."""
    order = np.lexsort((values, groups))
    values, running = values[order], np.cumsum(weights[order])
    number, median, least = np.bincount(groups, weights, size), np.full(size, np.nan), np.full(size, np.nan)
    seen, first, rows = np.unique(groups[order], return_index=True, return_counts=True)
    half = running[first + rows - 1] - number[seen] / 2
    middles = (np.searchsorted(running, half + slack * number[seen]) for slack in (-1e-9, 1e-9))
    median[seen] = sum(values[np.clip(k, first, first + rows - 1)] for k in middles) / 2
    least[seen] = values[first]
    return median, least, number.astype(np.float64)


def _either(first: Floats, second: Floats | float) -> Floats:
    return np.where(np.isnan(first), second, first)


def _fitted(values: Floats, guide: Floats) -> Floats:
    """``values`` as a rising line in ``guide``, through the medians of its lower and upper half."""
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
    lengths = _either(values, np.inf)
    for k in range(len(lengths)):
        lengths = np.minimum(lengths, lengths[:, k, None] + lengths[k])
    np.fill_diagonal(lengths, np.nan)
    return np.where(np.isinf(lengths), np.nan, lengths)


def _complete(observed: Observed, guide: Floats) -> Floats:
    """Fill unseen lanes: from the way back, ``guide``, shortest paths or, failing those, the longest."""
    medians = observed.median
    if np.isnan(medians).all():
        return medians

    def filled(seen: Floats) -> Floats:
        seen = _either(seen, seen.T)
        away = np.where(np.eye(len(seen)), np.nan, seen)
        seen = _either(_either(seen, _fitted(away, guide)), _shortest_paths(away))
        rounds = medians.diagonal()[~np.isnan(medians.diagonal())]
        local = np.median(rounds) if len(rounds) else np.nanmin(medians)
        np.fill_diagonal(seen, _either(medians.diagonal(), local))
        return seen

    expected = filled(np.where(observed.number >= _TRUSTED, medians, np.nan))
    expected = _either(expected, filled(np.where(observed.number >= 3, medians, np.nan)))
    whole = filled(observed.tamed(expected))
    return _either(whole, np.nanmax(whole))


def travel_hours(
    trips: Trips, coordinates: Floats | None, period: int, options: Options, ledger: Ledger
) -> tuple[Floats, Floats]:
    """Hours of driving on each lane, (I, I), and the best measure of its length."""
    shape = trips.shape[:2]
    spots = np.full((shape[0], 3), np.nan) if coordinates is None else in_space(coordinates)
    straight = np.linalg.norm(spots[:, None] - spots, axis=2)
    logged = _complete(_observe(trips.distance, trips.lane, shape, trips.weights), straight)
    length = straight if np.isnan(logged).all() else logged
    seconds = _observe(trips.seconds, trips.lane, shape, trips.weights)
    if seconds.number.any():
        if options.speed is not None:
            raise InputError(
                "--speed is for a log without durations; to ignore them, add --end none --duration none"
            )
        if unseen := int(((seconds.number + np.eye(shape[0]) == 0) & trips.linked).sum()):
            ledger.assume(f"{unseen:,} lanes have no timed trip: the way back, distances or paths stand in.")
        hours = _complete(seconds, straight) / 3600
        return hours, _either(length, _fitted(length, hours)) if not np.isnan(length).all() else hours
    if options.speed is not None and np.isnan(length).all():
        raise InputError("--speed needs a distance column or coordinates")
    length = np.ones(shape) if np.isnan(length).all() else _either(length, np.nanmax(length))
    if options.speed is not None:
        return length / as_real(options.speed, "--speed", 1e-9), length
    ledger.assume("The log has no durations, so every trip takes one period (--speed, in distance an hour).")
    return np.full(shape, period / 3600), length


def travel_periods(hours: Floats, period: int, options: Options) -> Ints:
    """Whole periods, rounded to the nearest."""
    extra = 0 if options.turnaround is None else as_seconds(options.turnaround, "--turnaround")
    if extra < 0:
        raise InputError("--turnaround must not be negative")
    return np.clip(np.floor(np.round((3600 * hours + extra) / period, 9) + 0.5), 1, MAX_COUNT).astype(
        np.int64
    )


def lane_costs(trips: Trips, hours: Floats, length: Floats, options: Options, ledger: Ledger) -> Floats:
    """c, (I, I, M)."""
    fares = _fares(trips, hours, length, options, ledger)
    if options.empty_cost is None:
        weights = np.bincount(trips.lane * trips.shape[2] + trips.type, trips.weights, fares.size).reshape(
            fares.shape
        )
        driven = (weights.sum(axis=2) * hours).sum()
        rate = float(f"{_EMPTY_SHARE * (weights * fares).sum() / (driven or 1):.3g}")
        ledger.assume(
            f"Driving empty costs {rate:,g} an hour, {_EMPTY_SHARE:.0%} of loaded pay (--empty-cost)."
        )
    else:
        rate = as_real(options.empty_cost, "--empty-cost")
    if options.loaded_cost is None:
        ledger.assume("Driving loaded costs nothing, so a fare is all profit (--loaded-cost).")
    running = as_real(options.loaded_cost or 0, "--loaded-cost") * hours[..., None]
    costs = np.concatenate([(rate * hours * (1 - np.eye(len(hours))))[..., None], running - fares], axis=2)
    largest = np.abs(costs[trips.linked]).max() or 1
    return np.where(trips.linked[..., None], np.round(costs, 8 - int(np.log10(largest))), np.inf)


def _fares(trips: Trips, hours: Floats, length: Floats, options: Options, ledger: Ledger) -> Floats:
    paid = _observe(trips.fare, trips.lane, trips.shape[:2], trips.weights)
    flagged = options.base_fare is not None or options.hourly_fare is not None
    if not paid.number.any():
        if not flagged:
            ledger.assume(
                f"The log has no fares, so every trip pays {_BASE_FARE:g} (--base-fare, --hourly-fare)."
            )
        base = as_real(options.base_fare or 0, "--base-fare") if flagged else _BASE_FARE
        fares = base + as_real(options.hourly_fare or 0, "--hourly-fare") * hours
        return np.repeat(fares[..., None], trips.shape[2], axis=2)
    if flagged:
        raise InputError(
            "--base-fare and --hourly-fare are for a log without fares; to ignore its own, add --fare none"
        )
    if blank := round(
        (len(trips.lane) if trips.weights is None else trips.weights.sum()) - paid.number.sum()
    ):
        ledger.assume(
            f"{blank:,} trips have no usable fare. They count as demand, at their lane's usual one."
        )
    overall = _complete(paid, length)
    if trips.shape[2] == 1 or trips.fare is None:
        return overall[..., None]
    own = _observe(trips.fare, trips.lane * trips.shape[2] + trips.type, trips.shape, trips.weights)
    premium = _observe(
        trips.fare / overall.ravel()[trips.lane], trips.type, trips.shape[2:], trips.weights
    ).median
    usual = overall[..., None] * _either(premium, 1.0)
    return _either(own.tamed(usual), usual)
