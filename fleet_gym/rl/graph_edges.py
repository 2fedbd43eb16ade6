"""Choosing each location's neighbours, in a way that does not depend on how locations are numbered."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..scenario.scenario import Scenario


def _rounded(key: Any) -> Floats:
    """Return ``key`` to about ten digits, so that the order in which a sum was added decides nothing."""
    mantissa, exponent = np.frexp(np.asarray(key, np.float64))
    return np.asarray(np.ldexp(np.round(mantissa * 2**32), exponent - 32))


def nearest_neighbors(scenario: Scenario, costs: Floats, neighbors: int) -> Ints:
    """Return each location's nearest others, nearest first, as an array (I, k).

    Nearest means the cheapest empty move by ``costs``, (P, I, I), then the quickest, then the busiest lane
    and destination. Where candidates that are alike in all of those compete for the last places, none is
    taken. A place that is left over holds the location itself.
    """
    count = scenario.n_locations
    allowed, loads = np.isfinite(costs), scenario.expected.by_lane.sum(axis=2)
    mean_cost = np.where(allowed, costs, 0).sum(axis=0) / np.maximum(allowed.sum(axis=0), 1)
    last_to_first = (
        -scenario.fleet.reshape(-1, count).sum(axis=0), -loads.sum(axis=0), -loads.sum(axis=1), -loads.T,
        -loads, scenario.travel_times[..., 0].mean(axis=0), mean_cost, ~allowed.any(axis=0), np.eye(count),
    )  # fmt: skip
    keys = np.stack([np.broadcast_to(_rounded(key), (count, count)) for key in last_to_first])
    order, own = np.lexsort(keys, axis=-1), np.arange(count)[:, None]
    if count == 1:
        return own
    k = min(neighbors, count - 1)
    ranked = keys[:, own, order[:, : k + 1]]
    like_first_left_out = (ranked[..., :k] == ranked[..., k:]).all(axis=0)
    return np.where(like_first_left_out, own, order[:, :k])
