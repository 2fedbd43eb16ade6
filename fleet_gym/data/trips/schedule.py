"""Periods within a daily or weekly cycle, and the cycles that a log covers."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Ints
from ...base.errors import InputError
from ..tables.spellings import DAY
from .coverage import Coverage
from .options import Ledger, Options

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONDAY = 4 * DAY
"""The first Monday of 1970."""
_EDGE = re.compile(r"(?:([a-z]{3})[a-z]*)? ?(?:(\d{1,2})(?::([0-5]\d))?)?")


class Cycle(NamedTuple):
    """An episode is ``periods`` periods from ``opening`` seconds into a cycle, which starts on Monday."""

    length: int
    opening: int
    period: int
    periods: int

    def place(self, seconds: Ints) -> tuple[Ints, Ints]:
        """Each moment's cycle, and its period there: ``periods`` or more if it is outside the window."""
        since = seconds - (_MONDAY + self.opening)
        cycles = since // self.length
        return cycles, (since - cycles * self.length) // self.period

    def beginnings(self, cycles: Ints) -> Ints:
        """The moment at which each period of each of ``cycles`` begins, (cycles, periods)."""
        return (
            _MONDAY + self.opening + np.add.outer(cycles * self.length, np.arange(self.periods) * self.period)
        )

    def fits_steps(self, step: int) -> bool:
        """Whether the window begins and ends on multiples of ``step`` seconds."""
        return self.opening % step == 0 and self.periods * self.period % step == 0

    def __str__(self) -> str:
        day, seconds = divmod(self.opening, DAY)
        start = f"{_WEEKDAYS[day].title()} " if self.length > DAY else ""
        clock = f"{seconds // 3600:02}:{seconds % 3600 // 60:02}"
        return f"{self.periods} periods of {self.period / 60:g} minutes from {start}{clock}"


def as_seconds(value: Any, flag: str) -> int:
    """A length of time such as ``15min``, ``1h`` or ``1d``."""
    try:
        if re.search("[a-z:]", text := str(value).strip().lower()):
            return max(round(pd.Timedelta(re.sub(r"d$", "D", text)).total_seconds()), -1)
    except ValueError:
        pass
    raise InputError(f"{flag} must be a length of time with its unit, such as 15min or 1h, not {value!r}")


def choose_cycle(options: Options, typical_trip: float, dates_only: bool, step: int, ledger: Ledger) -> Cycle:
    """The cycle that the options ask for. The default period suits the ``typical_trip``, in seconds.

    It is no finer than the ``step`` to which the log's times are rounded.
    """
    if options.period is not None:
        period = as_seconds(options.period, "--period")
    else:
        steps = ((1800, 900), (4 * 3600, 3600), (DAY, 4 * 3600), (np.inf, DAY))
        period = DAY if dates_only else next((p for most, p in steps if typical_trip <= most), 3600)
        period = period if period % step == 0 else step
        ledger.assume(f"A period is {period // 60} minutes (--period).")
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
        ledger.assume(f"Demand repeats {kind} (--cycle).")
    length = 7 * DAY if kind.startswith("week") else DAY
    opening, span = (0, length) if options.window is None else _read_window(options.window, length)
    if span % period:
        raise InputError(
            f"--period must divide the {span / 60:g} minutes of an episode, and {period / 60:g} does not"
        )
    return Cycle(length, opening, period, span // period)


def _read_window(text: str, length: int) -> tuple[int, int]:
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
    """The cycles that the log covers in full. Weekdays and hours that never have trips are not missed."""
    covered = coverage.days
    first, last = cycle.place(covered[[0, -1]] * DAY)[0]
    cycles = np.arange(first, last + 2)
    beginnings = cycle.beginnings(cycles)
    days = beginnings // DAY
    seen = np.isin(days, covered)
    closed = ~np.isin(days % 7, covered % 7) & (covered[-1] - covered[0] >= 7)
    rows_covered, rows_due = coverage.rows_due(beginnings, cycle.period)
    cut = ((rows_due - rows_covered) * np.isin(days, coverage.cut_days)).sum(axis=1)
    return cycles[(seen | closed).all(axis=1) & seen.any(axis=1) & (cut <= 0.001 * rows_due.sum(axis=1))]
