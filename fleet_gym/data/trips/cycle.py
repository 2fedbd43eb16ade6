"""Dividing time into cycles (days or weeks) and periods. An episode is one cycle, or a window of it."""

import re
from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError
from ..tables.date_formats import DAY
from ..tables.notes import Notes
from ..tables.time_lengths import as_seconds
from .covered_hours import Coverage
from .import_options import TripOptions

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONDAY = 4 * DAY
"""The first Monday of 1970."""
_EDGE = re.compile(r"(?:([a-z]{3})[a-z]*)? ?(?:(\d{1,2})(?::([0-5]\d))?)?")


class Cycle(NamedTuple):
    """How clock time maps to an episode's periods.

    Attributes:
        length: The seconds in a cycle, which is a day or a week from Monday.
        opening: The seconds from the start of a cycle to the start of the episode.
        period: The seconds in a period.
        periods: The number of periods in the episode.
    """

    length: int
    opening: int
    period: int
    periods: int

    def place(self, seconds: Ints) -> tuple[Ints, Ints]:
        """Return each time's cycle and period. A time outside the window gets ``periods`` or more."""
        since = seconds - (_MONDAY + self.opening)
        cycles = since // self.length
        return cycles, (since - cycles * self.length) // self.period

    def beginnings(self, cycles: Ints) -> Ints:
        """Return the time at which each period of each of ``cycles`` begins, (cycles, periods)."""
        return (
            _MONDAY + self.opening + np.add.outer(cycles * self.length, np.arange(self.periods) * self.period)
        )

    def fits_steps(self, step: int) -> bool:
        """Return whether the window begins and ends on multiples of ``step`` seconds."""
        return self.opening % step == 0 and self.periods * self.period % step == 0

    @property
    def unit(self) -> str:
        """What one cycle is called: "day" or "week"."""
        return "week" if self.length > DAY else "day"

    @property
    def start_time(self) -> str:
        """The time at which an episode begins, such as "08:00", with its weekday in a weekly cycle."""
        day, seconds = divmod(self.opening, DAY)
        start = f"{_WEEKDAYS[day].title()} " if self.length > DAY else ""
        return f"{start}{seconds // 3600:02}:{seconds % 3600 // 60:02}"

    def __str__(self) -> str:
        return f"{self.periods} periods of {self.period / 60:g} minutes from {self.start_time}"


def choose_cycle(
    options: TripOptions, typical_trip: float, dates_only: bool, step: int, notes: Notes
) -> Cycle:
    """Return the cycle, window and period that the options ask for, with defaults for the rest.

    The default period suits a trip of ``typical_trip`` seconds, and is no finer than the ``step`` to which
    the log's times are rounded.
    """
    if options.period is not None:
        period = as_seconds(options.period, "--period")
    else:
        steps = ((1800, 900), (4 * 3600, 3600), (DAY, 4 * 3600), (np.inf, DAY))
        period = DAY if dates_only else next((p for most, p in steps if typical_trip <= most), 3600)
        period = period if period % step == 0 else step
        notes.assume(f"A period is {period // 60} minutes (--period).")
    if not 0 < period <= DAY or (dates_only and period < DAY):
        raise InputError(
            "--period must be 1d, since the log, or one of its files, has no times of day"
            if dates_only
            else "--period must be from 1s to 1d"
        )
    named_days = bool(re.search("[a-z]{3}", (options.window or "").lower()))
    kind = options.cycle or (
        "weekly" if named_days or (period >= 4 * 3600 and not options.window) else "daily"
    )
    if kind not in ("daily", "day", "weekly", "week"):
        raise InputError(f"--cycle must be daily or weekly, not {kind!r}")
    if options.cycle is None:
        notes.assume(f"Demand repeats {kind} (--cycle).")
    length = 7 * DAY if kind.startswith("week") else DAY
    opening, span = (0, length) if options.window is None else _read_window(options.window, length)
    if span % period:
        raise InputError(
            f"--period must divide the {span / 60:g} minutes of an episode, and {period / 60:g} does not"
        )
    return Cycle(length, opening, period, span // period)


def _read_window(text: str, length: int) -> tuple[int, int]:
    """Return the start of ``--window`` within a cycle of ``length``, and its duration, all in seconds."""
    edges, moments = [_EDGE.fullmatch(edge.strip()) for edge in re.split("[-–]", text.lower())], []
    for closing, edge in enumerate(edges):
        if edge and edge[0] and (edge[1] in _WEEKDAYS if length > DAY else not edge[1]):
            clock = closing * DAY if edge[2] is None else 3600 * int(edge[2]) + 60 * int(edge[3] or 0)
            moments += [clock + (_WEEKDAYS.index(edge[1]) * DAY if edge[1] else 0)] * (clock <= DAY)
    if len(moments) != 2 or len(edges) != 2:
        raise InputError(
            f"--window must be like 07:00-10:00 in a daily cycle, "
            f"or Mon-Fri or 'Fri 18:00-Mon 06:00' in a weekly one, not {text!r}"
        )
    return moments[0] % length, (moments[1] - moments[0]) % length or length


def whole_cycles(cycle: Cycle, coverage: Coverage) -> Ints:
    """Return the cycles that the log covers in full, apart from weekdays and hours that never have trips."""
    covered = coverage.days
    first, last = cycle.place(covered[[0, -1]] * DAY)[0]
    cycles = np.arange(first, last + 2)
    beginnings = cycle.beginnings(cycles)
    days = beginnings // DAY
    seen = np.isin(days, covered)
    closed = ~np.isin(days % 7, covered % 7) & (covered[-1] - covered[0] >= 7)
    rows_covered, expected_rows = coverage.expected_rows(beginnings, cycle.period)
    cut = ((expected_rows - rows_covered) * np.isin(days, coverage.cut_days)).sum(axis=1)
    return cycles[(seen | closed).all(axis=1) & seen.any(axis=1) & (cut <= 0.001 * expected_rows.sum(axis=1))]
