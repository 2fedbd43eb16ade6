"""The options by which the trips of a log wait, or are booked ahead."""

from typing import Any

from ...base.arrays import as_real
from ...base.errors import InputError
from ..common.waiting_rules import warn_of_idle_cost, whole_periods
from ..tables.notes import Notes
from ..tables.time_lengths import as_seconds
from .import_options import TripOptions


def waiting_arguments(options: TripOptions, period: int, notes: Notes) -> dict[str, Any]:
    """Return the Scenario's ``max_wait``, ``waiting_cost`` and ``notice``, for periods of so many seconds."""
    wait = _periods(options.max_wait, "wait", "--max-wait", period, notes)
    notice = _periods(options.notice, "notice", "--notice", period, notes)
    cost = 0.0 if options.waiting_cost is None else as_real(options.waiting_cost, "--waiting-cost")
    if wait and cost:
        notes.assume(
            f"A trip costs {cost:g} for each {period / 60:g} minutes that it waits (--waiting-cost)."
        )
    warn_of_idle_cost(wait, cost, notes)
    return {"max_wait": wait, "waiting_cost": cost, "notice": notice}


def _periods(length: Any, noun: str, flag: str, period: int, notes: Notes) -> int:
    """Return a flag's length of time in whole periods. Only 0 needs no unit."""
    if length is None or str(length).strip() == "0":
        return 0
    if (seconds := as_seconds(length, flag)) < 0:
        raise InputError(f"{flag} must not be negative, and is {length}")
    subject = f"With periods of {period / 60:g} minutes, the {noun} of {length}"
    return whole_periods(seconds / period, subject, flag, notes)
