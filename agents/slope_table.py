"""A learner's working copy of its policy's value functions."""

import numpy as np

from fleet_gym import FlowPolicy, InputError
from fleet_gym.base.arrays import Floats
from fleet_gym.flow.value_functions import ValueFunctions, padded

from .cave import MAX_SEGMENTS, SPARE, Visits


class Table:
    """The reachable functions, (T + 1, n, B), with room to split their segments, and each segment's visits.

    Args:
        policy: whose functions to copy.
        visits: from ``packed_visits``, or for every entry as version 1 stored them. By default, one for
            each slope that is not zero.
    """

    def __init__(self, policy: FlowPolicy, visits: Floats | None = None) -> None:
        self._published = functions = policy.program.values
        sizes = np.diff(functions.first).astype(np.int32).reshape(-1, len(policy.reachable))
        room = max(int(sizes.max()), MAX_SEGMENTS) + SPARE
        starts, slopes = (padded(sizes, own, room) for own in (functions.starts, functions.slopes))
        self.values = ValueFunctions(starts, slopes, sizes, functions.prices.reshape(sizes.shape).copy())
        if visits is None:
            visits = 1.0 * (functions.slopes != 0)
        elif visits.ndim == 3:
            visits = visits[:, policy.program.network.entries]
            visits = visits[np.arange(visits.shape[2]) < sizes[..., None]]
        if visits.min() < 0:
            raise InputError("its record of training does not fit its value functions")
        self.visits: Visits = padded(sizes, visits.astype(np.float32), room)

    def publish(self, policy: FlowPolicy) -> None:
        """Make these the policy's functions."""
        starts, slopes, sizes, prices = self.values
        policy.set_slopes(slopes, starts, sizes=sizes, prices=prices)
        self._published = policy.program.values

    def published(self, policy: FlowPolicy) -> bool:
        """Whether these are still the policy's functions."""
        return policy.program.values is self._published

    def packed_visits(self) -> Visits:
        """The visits of the segments in use."""
        return self.visits[np.arange(self.visits.shape[2]) < self.values.sizes[..., None]]
