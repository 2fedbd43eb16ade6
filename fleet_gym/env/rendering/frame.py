"""What a rendering shows, and its text form."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...scenario.scenario import Scenario
from ..queue import COUNT, LANE
from ..simulation import Simulation


class Frame(NamedTuple):
    """The period just played, and the state that it led to. After a reset there are no moves."""

    scenario: Scenario
    period: int  # the one about to be played
    state: Ints  # (K, I), all kinds together
    loaded: Ints  # (I, I)
    empty: Ints  # (I, I), without staying
    lost: Ints  # (I,), by origin
    waiting: Ints  # (I,), by origin: those that earlier periods have left, and that can still be carried
    booked: Ints  # (I,), by origin: those that are known to come after ``period``
    kinds: Ints  # (A, I): the free vehicles
    charging: Ints  # (I,)
    plugs: Ints  # (I,): those of the period just played, or after a reset of the first

    @classmethod
    def of(cls, now: Simulation, action: Ints, waited: Ints) -> "Frame":
        """Return the frame for an ``action`` that met the queue ``waited`` and led to ``now``."""
        scenario, t, (offsets, lanes, counts) = now.scenario, now.period, now.path
        action = action.reshape(-1, *scenario.shape[1:]).sum(axis=0)
        state = now.state.reshape(len(now.state), -1, scenario.n_locations)

        def by_origin(lanes: Ints, loads: Ints) -> Ints:
            return np.bincount(lanes // action[0].size, loads, len(action)).astype(np.int64)

        charging = plugs = np.zeros(len(action), np.int64)
        if scenario.battery:
            charging = action[..., -1].diagonal()
            plugs = np.broadcast_to(scenario.battery.plugs, scenario.shape[:2])[max(t - 1, now.start)]
        loaded, empty = action[..., 1:].sum(axis=2) - np.diag(charging), action[..., 0].copy()
        np.fill_diagonal(empty, 0)
        waiting, lost = (
            by_origin(now.waiting[:, LANE], now.waiting[:, COUNT]),
            np.zeros(len(action), np.int64),
        )
        if t > now.start:
            offered = by_origin(waited[:, LANE], waited[:, COUNT]) + by_origin(*now.path.entries_of(t - 1))
            lost = offered - plugs - loaded.sum(axis=1) - waiting
        ahead = slice(*offsets.take([t + 1, t + 1 + scenario.notice], mode="clip"))
        booked = by_origin(lanes[ahead], counts[ahead])
        return cls(
            scenario, t, state.sum(axis=1), loaded, empty, lost, waiting, booked, state[0], charging, plugs
        )

    @property
    def charge(self) -> Floats:
        """The mean charge of each location's free vehicles, as a share of a full one. NaN if it has none."""
        vehicles = np.where(self.state[0] > 0, self.state[0], np.nan)
        return np.asarray(np.linspace(0, 1, len(self.kinds)) @ self.kinds / vehicles)

    @property
    def by_kind(self) -> dict[str, Ints]:
        """The free vehicles of each kind, by its name. It is empty without kinds, and with a battery."""
        kinds = self.scenario.kinds
        return (
            {} if kinds is None or self.scenario.battery else dict(zip(kinds.names, self.kinds, strict=True))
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
        if self.scenario.battery:
            title += f", {self.charging.sum():,} charging at {self.plugs.sum():,} plugs"
        return title if self.scenario.capacities is None else f"{title}, {self.over.sum():,} over capacity"

    def text(self) -> str:
        """Return the frame as a text table with a row for each location."""
        from ...base.text_tables import Table

        columns: list[tuple[str, Any]] = [
            ("location", self.scenario.locations),
            ("vehicles", self.state[0]),
            *self.by_kind.items(),
            ("inbound", self.state[1:].sum(axis=0)),
            ("left loaded", self.loaded.sum(axis=1)),
            ("left empty", self.empty.sum(axis=1)),
            ("loads lost", self.lost),
            *self.queue.items(),
        ]
        if self.scenario.capacities is not None:
            columns.append(("over capacity", self.over))
        if self.scenario.battery:
            charge = ["-" if np.isnan(share) else f"{share:.0%}" for share in self.charge]
            columns += [("mean charge", charge), ("charging", self.charging), ("plugs", self.plugs)]
        names, cells = zip(*columns, strict=True)
        rows = [list(map(str, row)) for row in zip(*cells, strict=True)]
        return f"{Table(self.title, list(names), rows)}\n"
