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
        """Sum up an action and the demand that it met."""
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
        """The time, and the totals of the last period."""
        return (
            f"{self.scenario.name} after {self.period} of {self.scenario.n_periods} periods: "
            f"{self.loaded.sum():,} loaded moves, {self.empty.sum():,} empty, {self.lost.sum():,} loads lost"
        ) + f", {self.over.sum():,} over capacity" * (self.scenario.capacities is not None)

    def text(self) -> str:
        """A table with a row for each location."""
        from ...base.text_tables import Table

        counts = self.state[0], self.state[1:].sum(axis=0), self.loaded.sum(axis=1), self.empty.sum(axis=1)
        columns = [
            "location",
            "vehicles",
            "inbound",
            "left loaded",
            "left empty",
            "loads lost",
            "over capacity",
        ]
        columns = columns[: 6 + (self.scenario.capacities is not None)]
        rows = [
            [name, *map(str, row)][: len(columns)]
            for name, *row in zip(self.scenario.locations, *counts, self.lost, self.over, strict=True)
        ]
        return f"{Table(self.title, columns, rows)}\n"
