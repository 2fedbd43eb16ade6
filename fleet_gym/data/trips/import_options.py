"""The options that a user can give when importing a trip log."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class TripOptions:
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
    demand: str | None = None
    replay: bool = False
    smoothing: float = 1.0
    holdout: int = 0
    fleet: int | str | None = None
    first_come: bool = False
    capacity: str | None = None
    overflow_cost: float | None = None
    lost_load_cost: float | None = None
    max_wait: Any = None
    waiting_cost: float | None = None
    notice: Any = None
    base_fare: float | None = None
    hourly_fare: float | None = None
    empty_cost: float | None = None
    loaded_cost: float | None = None
    speed: float | None = None
    turnaround: Any = None
    longest_trip: int | None = None
    name: str | None = None
