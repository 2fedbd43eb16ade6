"""Where to draw each location."""

import numpy as np

from ...base.arrays import Floats
from ...scenario.scenario import Scenario


def map_positions(scenario: Scenario) -> Floats:
    """Return a point for each location, (I, 2).

    These are the scenario's coordinates if it has any, or else points whose distances resemble the costs of
    empty moves.
    """
    if scenario.coordinates is not None:
        return scenario.coordinates
    count = scenario.n_locations
    angles = 2 * np.pi * np.arange(count) / count
    ring = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    costs = np.abs(scenario.costs[0, :, :, 0]).clip(max=scenario.cost_scale.unit) * (1 - np.eye(count))
    if count < 3 or not costs.any():
        return ring
    # Classical multidimensional scaling. Adding a little of the ring separates points that coincide.
    squares, centring = ((costs + costs.T) / (2 * costs.max())) ** 2, np.eye(count) - 1 / count
    sizes, axes = np.linalg.eigh(-centring @ squares @ centring / 2)
    return axes[:, :-3:-1] * np.sqrt(np.maximum(sizes[:-3:-1], 0)) + 0.04 * ring
