"""Expected demand from counted trips."""

from typing import Any

import numpy as np

from ..checks.arrays import Floats, Ints

_LANE_PRIOR, _PRIOR_SHARE = 0.5, 0.05
"""Trips lent to each lane on average, and the most that they may be of the real ones."""
_ORIGIN_PRIOR, _PROFILE_PRIOR = 20, 50
"""The trips at which an origin's, or a lane's, own pattern in time counts for half."""


def smoothed(counts: Floats, groups: Ints, strength: float) -> Floats:
    """Smooth each group of linked locations by itself, so that no demand arises between groups."""
    if not groups.any():
        return _smoothed(counts, strength)
    rates = np.zeros(counts.shape)
    for group in np.unique(groups):
        own: Any = (slice(None), *np.ix_(groups == group, groups == group))
        rates[own] = _smoothed(counts[own], strength)
    return rates


def _smoothed(counts: Floats, strength: float) -> Floats:
    """Spread (T, I, I, types) counts over rare lanes and periods. Every period keeps its total.

    A lane's volume leans on a gravity model, its pattern in time on its origin's, and that on the network's.
    Round trips get no volume unless the log has some.
    """
    total, by_period = counts.sum(), counts.sum(axis=(1, 2, 3))
    if strength == 0 or total == 0:
        return counts.astype(np.float64)
    lanes, by_origin = counts.sum(axis=0), counts.sum(axis=(2, 3))
    gravity = np.multiply.outer(
        np.outer(lanes.sum(axis=(1, 2)) + 0.5, lanes.sum(axis=(0, 2)) + 0.5), lanes.sum(axis=(0, 1))
    )
    if not np.trace(lanes).any():
        gravity *= 1 - np.eye(len(lanes))[..., None]
    volume = lanes + strength * min(_LANE_PRIOR * lanes.size, _PRIOR_SHARE * total) * gravity / gravity.sum()
    prior = strength * _ORIGIN_PRIOR
    origins = (by_origin + prior * by_period[:, None] / total) / (by_origin.sum(axis=0) + prior)
    prior = strength * _PROFILE_PRIOR
    rates = (counts + prior * origins[:, :, None, None]) * (volume / (lanes + prior))
    return np.asarray(
        rates * (by_period / np.maximum(rates.sum(axis=(1, 2, 3)), 1e-300))[:, None, None, None]
    )
