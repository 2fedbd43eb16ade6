"""What a rendering shows, and its text form."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...scenario.scenario import Scenario


class Frame(NamedTuple):
    """The period just played, and the state that it led to. After a reset there are no moves."""

    scenario: Scenario
    period: int  # the one about to be played
    state: Ints  # (K, I)
    loaded: Ints  # (I, I)
    empty: Ints  # (I, I), without staying
    lost: Ints  # (I,), by origin

    @classmethod
    def of(cls, scenario: Scenario, period: int, state: Ints, action: Ints, demand: Ints) -> "Frame":
        """Return the frame for an ``action`` that met ``demand`` and led to ``state``."""
        loaded, empty = action[..., 1:].sum(axis=2), action[..., 0].copy()
        np.fill_diagonal(empty, 0)
        return cls(scenario, period, state, loaded, empty, demand.sum(axis=(1, 2)) - loaded.sum(axis=1))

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
        return title if self.scenario.capacities is None else f"{title}, {self.over.sum():,} over capacity"

    def text(self) -> str:
        """Return the frame as a text table with a row for each location."""
        from ...base.text_tables import Table

        counts = self.state[0], self.state[1:].sum(axis=0), self.loaded.sum(axis=1), self.empty.sum(axis=1)
        columns = ["location", "vehicles", "inbound", "left loaded", "left empty", "loads lost"]
        if self.scenario.capacities is not None:
            columns.append("over capacity")
        rows = [
            [name, *map(str, row)][: len(columns)]
            for name, *row in zip(self.scenario.locations, *counts, self.lost, self.over, strict=True)
        ]
        return f"{Table(self.title, columns, rows)}\n"
