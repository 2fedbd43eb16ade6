"""Estimating the expected demand in each period and lane from counted trips."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...scenario.demand.expected_loads import FactoredLoads
from ..tables.date_formats import DAY
from .covered_hours import Coverage
from .cycle import Cycle
from .row_tracker import RowTracker

_LEAST_EXPOSURE = 0.1
"""A period gets no demand if the log covers less than this share of one occurrence of it."""

_LANE_PRIOR, _PRIOR_SHARE = 0.5, 0.05
"""Smoothing adds this many imagined trips to the average lane, but at most this share of all real trips."""
_ORIGIN_PRIOR, _PROFILE_PRIOR = 20, 50
"""With this many trips, an origin's or a lane's observed pattern in time gets half of the weight."""


def smoothed(counts: FactoredLoads, groups: Ints, strength: float, exposure: Floats) -> FactoredLoads:
    """Return demand rates: the counts smoothed over lanes and periods, and divided by ``exposure``.

    Smoothing gives rare lanes and periods some demand although the log has none there. A lane's volume is
    shrunk towards a gravity model, its pattern in time towards its origin's, and the origin's towards the
    network's. Each group of connected locations is smoothed separately, and keeps its total in every period.
    """
    profile, shares = np.zeros(counts.shape[:2]), np.zeros(counts.shape[1:])
    periods, lanes = np.divmod(counts.cells, shares.size)
    if strength == 0:
        return FactoredLoads(profile, shares, counts.cells, counts.amounts / exposure[periods])
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    members = [places for places in members if counts.by_origin[:, places].any()]
    for places in members:
        by_origin, prior = counts.by_origin[:, places], strength * _ORIGIN_PRIOR
        pattern = by_origin + prior * by_origin.sum(axis=1, keepdims=True) / by_origin.sum()
        profile[:, places] = strength * _PROFILE_PRIOR * pattern / (by_origin.sum(axis=0) + prior)
        shares[places[:, None], places, 1:] = _lane_weights(
            counts.by_lane[places[:, None], places, 1:], strength
        )
    amounts = counts.amounts * shares.ravel()[lanes]
    unscaled, scale = FactoredLoads(profile, shares, counts.cells, amounts).by_origin, np.zeros(profile.shape)
    for places in members:
        wanted = counts.by_origin[:, places].sum(axis=1) / exposure
        scale[:, places] = (wanted / np.maximum(unscaled[:, places].sum(axis=1), 1e-300))[:, None]
    return FactoredLoads(
        profile * scale, shares, counts.cells, amounts * scale[periods, lanes // shares[0].size]
    )


def repeated(rates: FactoredLoads, times: int) -> FactoredLoads:
    """Return the rates repeated ``times`` times in a row, for an episode of several days or weeks."""
    cells = np.add.outer(np.arange(times) * np.prod(rates.shape), rates.cells).ravel()
    return FactoredLoads(
        np.tile(rates.profile, (times, 1)), rates.shares, cells, np.tile(rates.amounts, times)
    )


def _lane_weights(lanes: Floats, strength: float) -> Floats:
    """Return each lane's smoothed volume, divided by its trips plus the prior on its pattern in time.

    Multiplied by a period's count plus its share of that prior, this gives the period's smoothed count. Round
    trips get no volume unless the log has some.
    """
    gravity = np.multiply.outer(
        np.outer(lanes.sum(axis=(1, 2)) + 0.5, lanes.sum(axis=(0, 2)) + 0.5), lanes.sum(axis=(0, 1))
    )
    if not np.trace(lanes).any():
        gravity *= 1 - np.eye(len(lanes))[..., None]
    lent = strength * min(_LANE_PRIOR * lanes.size, _PRIOR_SHARE * lanes.sum())
    return np.asarray((lanes + lent * gravity / gravity.sum()) / (lanes + strength * _PROFILE_PRIOR))


def period_exposure(cycle: Cycle, coverage: Coverage, held: Ints, tracker: RowTracker) -> Floats:
    """Return how many times the training days cover each period: the divisor that turns counts into rates.

    A period that is covered in part counts by the share of its usual trips that fall in that part. One that
    is hardly covered at all gets infinity, and so a rate of 0.
    """
    first, last = cycle.place(coverage.days[[0, -1]] * DAY)[0]
    cycles = np.arange(first, held[0] if len(held) else last + 2)
    rows_covered, expected_rows = coverage.expected_rows(cycle.beginnings(cycles), cycle.period)
    exposure = (rows_covered / expected_rows).sum(axis=0)
    if unseen := int((exposure < _LEAST_EXPOSURE).sum()):
        tracker.assume(f"The log never covers {unseen} periods, which get no demand (--window).")
    return np.where(exposure < _LEAST_EXPOSURE, np.inf, exposure)
