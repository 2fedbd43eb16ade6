"""Estimating what each lane's loads pay, and what driving it costs."""

import numpy as np

from ...base.arrays import Floats, as_real
from ...base.errors import InputError
from ..tables.notes import Notes
from .import_options import TripOptions
from .lane_medians import (
    Trips,
    fill_nan,
    fill_unseen_lanes,
    group_medians,
)

_BASE_FARE, _EMPTY_SHARE = 10.0, 0.3


def lane_costs(trips: Trips, hours: Floats, length: Floats, options: TripOptions, notes: Notes) -> Floats:
    """Return the cost of every move, (I, I, M). Mode 0 moves empty, and a load's cost is net of its fare."""
    fares = _fares(trips, hours, length, options, notes)
    if options.empty_cost is None:
        weights = np.bincount(trips.lane * trips.shape[2] + trips.type, trips.weights, fares.size).reshape(
            fares.shape
        )
        driven = (weights.sum(axis=2) * hours).sum()
        rate = float(f"{_EMPTY_SHARE * (weights * fares).sum() / (driven or 1):.3g}")
        notes.assume(
            f"Driving empty costs {rate:,g} an hour, {_EMPTY_SHARE:.0%} of loaded pay (--empty-cost)."
        )
    else:
        rate = as_real(options.empty_cost, "--empty-cost")
    if options.loaded_cost is None:
        notes.assume("Driving loaded costs nothing, so a fare is all profit (--loaded-cost).")
    running = as_real(options.loaded_cost or 0, "--loaded-cost") * hours[..., None]
    costs = np.concatenate([(rate * hours * (1 - np.eye(len(hours))))[..., None], running - fares], axis=2)
    largest = np.abs(costs[trips.linked]).max() or 1
    return np.where(trips.linked[..., None], np.round(costs, 8 - int(np.log10(largest))), np.inf)


def _fares(trips: Trips, hours: Floats, length: Floats, options: TripOptions, notes: Notes) -> Floats:
    """Return the fare for each lane and load type: the log's median, or from the flags if it has none."""
    paid = group_medians(trips.fare, trips.lane, trips.shape[:2], trips.weights)
    flagged = options.base_fare is not None or options.hourly_fare is not None
    if not paid.number.any():
        if not flagged:
            notes.assume(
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
        notes.assume(f"{blank:,} trips have no usable fare. They count as demand, at their lane's usual one.")
    overall = fill_unseen_lanes(paid, length)
    if trips.shape[2] == 1 or trips.fare is None:
        return overall[..., None]
    by_type = group_medians(trips.fare, trips.lane * trips.shape[2] + trips.type, trips.shape, trips.weights)
    premium = group_medians(
        trips.fare / overall.ravel()[trips.lane], trips.type, trips.shape[2:], trips.weights
    ).median
    usual = overall[..., None] * fill_nan(premium, 1.0)
    return fill_nan(by_type.capped(usual), usual)
