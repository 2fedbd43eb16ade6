"""What a user can say about a log, and the record of what was done with it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...scenario.scenario import Scenario
from ..tables.notes import Notes

_ENOUGH = 0.8


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of ``import_trips``. Each is a flag of ``fleet-gym import``; docs/import.md lists them."""

    origin: str | None = None
    destination: str | None = None
    start: str | None = None
    end: str | None = None
    duration: str | None = None
    fare: str | None = None
    distance: str | None = None
    type: str | None = None
    count: str | None = None
    vehicle: str | None = None
    totals: bool | None = None
    placeholders: str | Sequence[str] | None = None
    stations: Any = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    timezone: str | None = None
    duration_unit: str | None = None
    exact_times: bool = False
    period: Any = None
    cycle: str | None = None
    window: str | None = None
    repeat: int = 1
    empty_days: str | None = None
    whole_days: bool = False
    locations: int | str | None = None
    coverage: float | None = None
    link_groups: bool = False
    zones: int | None = None
    replay: bool = False
    smoothing: float = 1.0
    holdout: int = 0
    fleet: int | str | None = None
    first_come: bool = False
    capacity: str | None = None
    overflow_cost: float | None = None
    lost_load_cost: float | None = None
    base_fare: float | None = None
    hourly_fare: float | None = None
    empty_cost: float | None = None
    loaded_cost: float | None = None
    speed: float | None = None
    turnaround: Any = None
    longest_trip: int | None = None
    name: str | None = None


@dataclass(eq=False)
class Ledger(Notes):
    """The rows still in use, and why the others are not."""

    kept: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    weights: Floats | None = None  # the trips in each row, unless every row is one
    dropped: dict[str, int] = field(default_factory=dict)
    _losses: dict[str, float] = field(default_factory=dict)

    def trips(self, rows: Any) -> float:
        """The number of trips in a mask of rows."""
        return float(np.count_nonzero(rows) if self.weights is None else self.weights[rows].sum())

    def weights_of(self, rows: Any) -> Floats | None:
        """The trips in each of some rows, unless every row is one."""
        return None if self.weights is None else self.weights[rows]

    def drop(self, rows: Any, reason: str, cure: str | None = "") -> None:
        """Stop using the rows of a mask. Each is counted under its first reason.

        ``cure`` is the flags that would keep them, or None if the user asked to leave them out.
        """
        rows = rows & self.kept
        if count := int(np.count_nonzero(rows)):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.kept = self.kept & ~rows
            if cure is not None:
                loss = reason + f" ({cure})" * bool(cure)
                self._losses[loss] = self._losses.get(loss, 0) + self.trips(rows)
        if not self.trips(self.kept):
            reasons = "; ".join(f"{count:,}: {reason}" for reason, count in self.dropped.items())
            raise InputError(
                f"no row of the log can be used ({reasons or 'it has none'})" + f": try {cure}" * bool(cure)
            )

    def warn_of_losses(self) -> None:
        """If much of the log was dropped, say why, and what would keep it."""
        total = self.trips(self.kept) + sum(self._losses.values())
        if (share := self.trips(self.kept) / total) < _ENOUGH:
            losses = sorted(self._losses.items(), key=lambda loss: -loss[1])
            causes = "; ".join(f"{trips / total:.0%} {why}" for why, trips in losses if trips >= 0.02 * total)
            self.warn(f"Only {np.floor(100 * share):.0f}% of the log's trips were kept. Dropped: {causes}.")


@dataclass(frozen=True, eq=False)
class TripImport:
    """A scenario from a log, with an account of how it was made.

    Attributes:
        scenario: from the days that were not held out.
        holdout: the held-out days as recorded demand, on the same network and fleet; or None.
        columns: the column that served for each role.
        rows_read: the log's rows, without empty ones. It equals ``rows_used`` plus all that were dropped.
        rows_used: those in ``scenario`` or ``holdout``.
        rows_dropped: the others, by reason.
        assumptions: every default and every inference, with the flag that changes it.
        warnings: those of the assumptions that may spoil the answer.
        vehicles_used: if the log identifies them, how many made the trips of a ``usual_day``, of the
            ``fullest_day`` and of ``all_days``, and how many the ``whole_log`` has.
    """

    scenario: Scenario
    holdout: Scenario | None
    columns: dict[str, str]
    rows_read: int
    rows_used: int
    rows_dropped: dict[str, int]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    vehicles_used: dict[str, int] | None = None
