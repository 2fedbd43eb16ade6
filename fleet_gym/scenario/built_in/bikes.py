"""A small bike system that uses every rule."""

import numpy as np

from ..rules import FIXED_ORDER
from ..scenario import Scenario

# x, y, docks, and how much it is a home (1) rather than a place of work (0)
_STATIONS = {
    "Hilltop": (0.0, 3.0, 10, 1.0),
    "Terraces": (1.0, 1.6, 12, 0.9),
    "Park": (0.4, 0.2, 8, 0.6),
    "Bridge": (2.2, 1.0, 8, 0.5),
    "Station": (3.2, 1.4, 14, 0.4),
    "Offices": (4.2, 2.2, 12, 0.0),
    "Campus": (4.6, 0.4, 10, 0.2),
    "Docks": (3.4, -0.6, 6, 0.3),
}


def bike_share(name: str) -> Scenario:
    """Return a system of eight stations, in which commuters ride to work and back over 32 half-hours.

    A river divides the stations, and an empty move may cross it only to or from Bridge.
    """
    x, y, docks, homes = np.array(list(_STATIONS.values())).T
    distance, west, hours = np.hypot(x[:, None] - x, y[:, None] - y), x < 2.5, 6 + np.arange(32) / 2
    inward, peaks = (
        np.outer(homes, 1 - homes) * np.exp(-distance / 4),
        np.exp(-((hours[:, None] - [8, 17.5]) ** 2) / 2),
    )
    mean = np.zeros((32, 8, 8, 2))
    mean[..., 1] = 0.06 + 2.4 * (peaks[:, :1, None] * inward + 0.8 * peaks[:, 1:, None] * inward.T)
    costs = np.stack([0.4 + 0.5 * distance, -2 - 0.4 * distance], axis=-1).round(2)
    costs[(west[:, None] != west) & (np.minimum.outer(np.abs(x - 2.2), np.abs(x - 2.2)) > 0), 0] = np.inf
    np.fill_diagonal(costs[..., 0], 0)
    return Scenario(
        costs, mean.round(6), [7, 8, 5, 4, 6, 2, 3, 3], 1 + (distance > 3),
        locations=list(_STATIONS), coordinates=np.stack([x, y], axis=1),
        name=name, notes="A made-up bike system.",
        priority=FIXED_ORDER, capacities=docks, overflow_cost=1.5, lost_load_cost=1.0,
        in_transit=[[0, 0, 0, 0, 1, 1, 0, 0]], end_values=2 * homes,
    )  # fmt: skip
