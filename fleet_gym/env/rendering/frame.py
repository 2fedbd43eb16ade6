"""What a rendering shows, and its text form."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...scenario.scenario import Scenario
from ..queue import COUNT, LANE
from ..simulation import Simulation


class Frame(NamedTuple):
    """The period just played, and the state that it led to. After a reset there are no moves."""

    scenario: Scenario
    period: int  # the one about to be played
    state: Ints  # (K, I)
    loaded: Ints  # (I, I)
    empty: Ints  # (I, I), without staying
    lost: Ints  # (I,), by origin
    waiting: Ints  # (I,), by origin: those that earlier periods have left, and that can still be carried
    booked: Ints  # (I,), by origin: those that are known to come after ``period``

    @classmethod
    def of(cls, now: Simulation, action: Ints, waited: Ints) -> "Frame":
        """Return the frame for an ``action`` that met the queue ``waited`` and led to ``now``."""
        scenario, t, (offsets, lanes, counts) = now.scenario, now.period, now.path

        def by_origin(lanes: Ints, loads: Ints) -> Ints:
            return np.bincount(lanes // action[0].size, loads, len(action)).astype(np.int64)

        loaded, empty = action[..., 1:].sum(axis=2), action[..., 0].copy()
        np.fill_diagonal(empty, 0)
        waiting, lost = (
            by_origin(now.waiting[:, LANE], now.waiting[:, COUNT]),
            np.zeros(len(action), np.int64),
        )
        if t > now.start:
            offered = by_origin(waited[:, LANE], waited[:, COUNT]) + by_origin(*now.path.entries_of(t - 1))
            lost = offered - loaded.sum(axis=1) - waiting
        ahead = slice(*offsets.take([t + 1, t + 1 + scenario.notice], mode="clip"))
        return cls(
            scenario, t, now.state, loaded, empty, lost, waiting, by_origin(lanes[ahead], counts[ahead])
        )

    @property
    def queue(self) -> dict[str, Ints]:
        """The loads "waiting" and "booked" at each location, each only if the scenario has that rule."""
        rules = (
            ("waiting", self.waiting, self.scenario.longest_wait),
            ("booked", self.booked, self.scenario.notice),
        )
        return {name: loads for name, loads, periods in rules if periods}

    @property
    def over(self) -> Ints:
        """The vehicles above each location's capacity, (I,)."""
        capacities = self.scenario.capacities
        limit = np.inf if capacities is None else capacities[max(self.period - 1, 0)]
        return np.maximum(self.state[0] - limit, 0).astype(np.int64)

    @property
    def title(self) -> str:
        """A line with the scenario's name, the periods played, and the totals of the last period."""
        title = (
            f"{self.scenario.name} after {self.period} of {self.scenario.n_periods} periods: "
            f"{self.loaded.sum():,} loaded moves, {self.empty.sum():,} empty, {self.lost.sum():,} loads lost"
        )
        title += "".join(f", {loads.sum():,} {name}" for name, loads in self.queue.items())
        return title if self.scenario.capacities is None else f"{title}, {self.over.sum():,} over capacity"

    def text(self) -> str:
        """Return the frame as a text table with a row for each location."""
        from ...base.text_tables import Table

        counts = self.state[0], self.state[1:].sum(axis=0), self.loaded.sum(axis=1), self.empty.sum(axis=1)
        columns = ["location", "vehicles", "inbound", "left loaded", "left empty", "loads lost"]
        columns += self.queue
        if self.scenario.capacities is not None:
            columns.append("over capacity")
        loads = self.lost, *self.queue.values()
        rows = [
            [name, *map(str, row)][: len(columns)]
            for name, *row in zip(self.scenario.locations, *counts, *loads, self.over, strict=True)
        ]
        return f"{Table(self.title, columns, rows)}\n"
