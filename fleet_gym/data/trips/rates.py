"""Expected demand from counted trips."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...scenario.demand.expected_loads import FactoredRates

_LANE_PRIOR, _PRIOR_SHARE = 0.5, 0.05
"""Trips lent to each lane on average, and the most that they may be of the real ones."""
_ORIGIN_PRIOR, _PROFILE_PRIOR = 20, 50
"""The trips at which an origin's, or a lane's, own pattern in time counts for half."""


def smoothed(counts: FactoredRates, groups: Ints, strength: float, exposure: Floats) -> FactoredRates:
    """Spread the counted cells over rare lanes and periods, and divide each period by its ``exposure``.

    A lane's volume leans on a gravity model, its pattern in time on its origin's, and that on the network's.
    Each group of linked locations is smoothed by itself, and keeps its total in every period.
    """
    profile, shares = np.zeros(counts.shape[:2]), np.zeros(counts.shape[1:])
    periods, lanes = np.divmod(counts.cells, shares.size)
    if strength == 0:
        return FactoredRates(profile, shares, counts.cells, counts.amounts / exposure[periods])
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    members = [own for own in members if counts.by_origin[:, own].any()]
    for own in members:
        by_origin, prior = counts.by_origin[:, own], strength * _ORIGIN_PRIOR
        pattern = by_origin + prior * by_origin.sum(axis=1, keepdims=True) / by_origin.sum()
        profile[:, own] = strength * _PROFILE_PRIOR * pattern / (by_origin.sum(axis=0) + prior)
        shares[own[:, None], own, 1:] = _lane_weights(counts.by_lane[own[:, None], own, 1:], strength)
    amounts = counts.amounts * shares.ravel()[lanes]
    unscaled, scale = FactoredRates(profile, shares, counts.cells, amounts).by_origin, np.zeros(profile.shape)
    for own in members:
        wanted = counts.by_origin[:, own].sum(axis=1) / exposure
        scale[:, own] = (wanted / np.maximum(unscaled[:, own].sum(axis=1), 1e-300))[:, None]
    return FactoredRates(
        profile * scale, shares, counts.cells, amounts * scale[periods, lanes // shares[0].size]
    )


def repeated(rates: FactoredRates, times: int) -> FactoredRates:
    """The same rates for several cycles in a row."""
    cells = np.add.outer(np.arange(times) * np.prod(rates.shape), rates.cells).ravel()
    return FactoredRates(
        np.tile(rates.profile, (times, 1)), rates.shares, cells, np.tile(rates.amounts, times)
    )


def _lane_weights(lanes: Floats, strength: float) -> Floats:
    """Each lane's volume over its trips and their prior. Round trips get none unless the log has some."""
    gravity = np.multiply.outer(
        np.outer(lanes.sum(axis=(1, 2)) + 0.5, lanes.sum(axis=(0, 2)) + 0.5), lanes.sum(axis=(0, 1))
    )
    if not np.trace(lanes).any():
        gravity *= 1 - np.eye(len(lanes))[..., None]
    lent = strength * min(_LANE_PRIOR * lanes.size, _PRIOR_SHARE * lanes.sum())
    return np.asarray((lanes + lent * gravity / gravity.sum()) / (lanes + strength * _PROFILE_PRIOR))
