"""What a user can say about a log, and the record of what was done with it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import InputError
from ..scenario.core import Scenario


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
    stations: Any = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    timezone: str | None = None
    duration_unit: str | None = None
    period: Any = None
    cycle: str | None = None
    window: str | None = None
    locations: int | None = None
    zones: int | None = None
    replay: bool = False
    smoothing: float = 1.0
    holdout: int = 0
    fleet: int | None = None
    base_fare: float | None = None
    hourly_fare: float | None = None
    empty_cost: float | None = None
    loaded_cost: float | None = None
    speed: float | None = None
    turnaround: Any = None
    name: str | None = None


@dataclass(eq=False)
class Ledger:
    """The rows still in use, why the others are not, and everything that was assumed on the way."""

    kept: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    dropped: dict[str, int] = field(default_factory=dict)
    assumptions: list[str] = field(default_factory=list)

    def assume(self, text: str) -> None:
        """Note a choice that the user did not make."""
        if text not in self.assumptions:
            self.assumptions.append(text)

    def drop(self, rows: Any, reason: str) -> None:
        """Stop using the rows of a mask. Each row is counted under its first reason."""
        if count := int(np.count_nonzero(rows & self.kept)):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.kept = self.kept & ~rows
        if not self.kept.any():
            reasons = "; ".join(f"{count:,}: {reason}" for reason, count in self.dropped.items())
            raise InputError(f"no row of the log can be used ({reasons or 'it has none'})")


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
    """

    scenario: Scenario
    holdout: Scenario | None
    columns: dict[str, str]
    rows_read: int
    rows_used: int
    rows_dropped: dict[str, int]
    assumptions: tuple[str, ...]
