"""The ride-hailing network of Feng, Gluzman and Dai (2021). Its figures are theirs."""

import numpy as np

from ..scenario import Scenario

_SLOT_MINUTES = 120
# The horizon is three slots of two hours. The first axis of each table is the slot.
_REQUESTS_A_MINUTE = [[1.8, 1.8, 1.8, 1.8, 18], [12, 8, 8, 8, 2], [2, 2, 2, 22, 2]]
_DESTINATION_PERCENT = [
    [[60, 10, 0, 30, 0], [10, 60, 0, 30, 0], [0, 0, 70, 30, 0], [20, 20, 20, 20, 20], [30, 30, 30, 10, 0]],
    [[10, 0, 0, 90, 0], [0, 10, 0, 90, 0], [0, 0, 10, 90, 0], [5, 5, 5, 80, 5], [0, 0, 0, 90, 10]],
    [[90, 5, 0, 5, 0], [5, 90, 0, 5, 0], [0, 0, 90, 10, 0], [30, 30, 30, 5, 5], [0, 0, 0, 10, 90]],
]
_MINUTES = [
    [[9, 15, 75, 12, 24], [15, 6, 66, 6, 18], [75, 66, 6, 60, 39], [15, 9, 60, 9, 15], [30, 24, 45, 15, 12]],
    [[9, 15, 75, 12, 24], [15, 6, 66, 6, 18], [75, 66, 6, 60, 39], [12, 6, 60, 9, 15], [24, 18, 39, 15, 12]],
    [[9, 15, 75, 12, 24], [15, 6, 66, 6, 18], [75, 66, 6, 60, 39], [12, 6, 60, 9, 15], [24, 18, 39, 15, 12]],
]
_NOTES = (
    "The five-region network of Feng, Gluzman and Dai, Scalable Deep Reinforcement Learning for Ride-Hailing "
    "(2021), with the figures of mark-gluzman/ride_hailing. A ride earns 1 and empty moves are free. There a "
    "request may also take a car that is due within five minutes, so these rules are stricter."
)


def five_regions(name: str) -> Scenario:
    """Return the five-region network, with 1,000 cars and 360 periods of one minute."""
    rates = np.array(_REQUESTS_A_MINUTE)[..., None] * (np.array(_DESTINATION_PERCENT) / 100)
    mean, times = np.stack([0 * rates, rates], axis=-1), np.stack([_MINUTES, _MINUTES], axis=-1)
    times[:, range(5), range(5), 0] = 1
    mean, times = (np.repeat(table, _SLOT_MINUTES, axis=0) for table in (mean, times))
    costs = np.broadcast_to([0.0, -1.0], (5, 5, 2))
    return Scenario(costs, mean, [72, 71, 71, 71, 715], times, name=name, notes=_NOTES)
