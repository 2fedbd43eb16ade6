"""A quick simulation of many days at once, in which loads take the vehicles and nobody repositions."""

import numpy as np

from ...base.arrays import Floats, Ints


class QueuedDays:
    """The loads of several days, queued at each origin in a random order, ready to be played by any fleet.

    Args:
        days: For each day, the flat index into (T, I, I, M) of each single load.
        periods: T.
        times: The travel times, (I, I, M).
        rng: The generator that orders the queues.

    Attributes:
        loads: The number of loads on each day.
    """

    def __init__(self, days: list[Ints], periods: int, times: Ints, rng: np.random.Generator) -> None:
        count, modes = times.shape[1:]
        self.loads: Floats = np.array([len(cells) for cells in days], np.float64)
        self._width, self._slots = len(days) * count, min(int(times.max()), periods) + 1
        self._periods: list[tuple[Ints, Ints, Ints]] = []
        days = [np.sort(cells) for cells in days]
        edges = np.array([np.searchsorted(cells, np.arange(periods + 1) * times.size) for cells in days])
        for t in range(periods):
            lanes = np.concatenate(
                [cells[a:b] for cells, (a, b) in zip(days, edges[:, t : t + 2], strict=True)]
            )
            lanes -= t * times.size
            first = np.repeat(np.arange(len(days)) * count, edges[:, t + 1] - edges[:, t])
            queues = first + lanes // (count * modes)  # one for each day and origin, and already rising
            lanes = lanes[np.argsort(queues + 0.5 * rng.random(len(lanes)))]
            ahead = np.arange(len(lanes)) - np.searchsorted(queues, queues)
            slots = (t + times.ravel()[lanes].clip(max=periods)) % self._slots
            arrivals = slots * self._width + first + lanes // modes % count
            self._periods.append((queues.astype(np.int32), ahead.astype(np.int32), arrivals))

    def lost(self, fleet: Ints) -> Floats:
        """Return the loads that find no vehicle on each day, if every day starts with ``fleet``, (I,)."""
        free, served = np.tile(fleet, len(self.loads)), np.zeros(self._width, np.int64)
        due = np.zeros((self._slots, self._width), np.int64)  # a ring: period t has the row t % slots
        for t, (queues, ahead, arrivals) in enumerate(self._periods):
            free += due[t % self._slots]
            due[t % self._slots] = 0
            carried = ahead < free[queues]
            leaving = np.bincount(queues[carried], minlength=self._width)
            free, served = free - leaving, served + leaving
            np.add.at(due.ravel(), arrivals[carried], 1)
        return np.asarray(self.loads - served.reshape(len(self.loads), -1).sum(axis=1))
