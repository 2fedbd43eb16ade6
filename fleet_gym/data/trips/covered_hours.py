"""Finding the hours that a log covers, since its first or last day may have been cut short."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ..tables.date_formats import DAY
from .covered_days import covered_days
from .import_options import TripOptions
from .row_tracker import RowTracker

_MINUTES = DAY // 60
_NEARBY_DAYS = 28
_LEAST_MISSING = 10
"""A gap counts as a cut only if this many rows were expected in it. By chance, that is 1 in 22,000."""
_EXPECTED_ROWS_PER_STRAY = 50
"""A cut stretch may still hold one stray row for this many expected, such as a trip that ended later."""


class Coverage(NamedTuple):
    """The times that a log covers: on ``days[k]``, from ``opens[k]`` to ``closes[k]`` seconds after 0:00."""

    days: Ints
    opens: Ints
    closes: Ints
    profile: Floats  # (1441,): the average number of rows before each minute of the day

    @property
    def cut_days(self) -> Ints:
        """The days that are covered only in part."""
        return self.days[self.closes - self.opens < DAY]

    def includes(self, moments: Ints) -> np.ndarray:
        """Return a mask of the times, in seconds since 1970, that the log covers."""
        if not len(self.cut_days):
            return np.isin(moments // DAY, self.days, kind="table")
        days, clock = np.divmod(moments, DAY)
        opens, closes = self._hours(days)
        return (opens <= clock) & (clock < closes)

    def expected_rows(self, begins: Ints, length: int) -> tuple[Floats, Floats]:
        """Return the rows expected in the covered part of each interval, and in the whole interval.

        The intervals start at ``begins`` and last ``length`` seconds, which is at most a day.
        """
        covered, whole = np.zeros(begins.shape), np.zeros(begins.shape)
        for days in (begins // DAY, begins // DAY + 1):
            edges = np.clip([begins - days * DAY, begins + length - days * DAY], 0, DAY)
            for total, seconds in ((whole, edges), (covered, np.clip(edges, *self._hours(days)))):
                before, after = np.interp(seconds / 60, np.arange(_MINUTES + 1), self.profile)
                total += after - before
        return covered, whole

    def _hours(self, days: Ints) -> tuple[Ints, Ints]:
        """Return the seconds at which coverage starts and stops on each day. Both are 0 if it has none."""
        index = np.searchsorted(self.days, days).clip(max=len(self.days) - 1)
        known = self.days[index] == days
        return self.opens[index] * known, self.closes[index] * known


def find_coverage(start: Ints, step: int, options: TripOptions, tracker: RowTracker) -> Coverage:
    """Find the days and hours that the log covers, and drop the stray rows outside them.

    ``start`` holds each row's start in seconds since 1970, rounded down to a multiple of ``step``.
    """
    dates = start // DAY
    days = covered_days(dates[tracker.kept], tracker.weights_of(tracker.kept), options.empty_days, tracker)
    tracker.drop(~np.isin(dates, days, kind="table"), "stray date, outside the days that the log covers")
    minutes = np.sort(start[tracker.kept] // 60)
    gaps = np.diff(days) > 1
    firsts, lasts = np.append(True, gaps), np.append(gaps, True)
    opens, closes = np.zeros(len(days), np.int64), np.full(len(days), DAY)
    for k in () if options.whole_days else np.flatnonzero(firsts | lasts):
        distance = np.abs(days - days[k])
        nearby = np.argsort(distance, kind="stable")[1 : 1 + _NEARBY_DAYS]
        if not len(nearby):
            break
        rows, others = _rows_by_minute(minutes, days[[k]])[0], _rows_by_minute(minutes, days[nearby])
        inner, same_weekday = ~(firsts | lasts)[nearby], distance[nearby] % 7 == 0
        usual = inner if inner.any() else ~inner
        if firsts[k]:
            opens[k] = 60 * _missing_minutes(rows, others, usual, same_weekday)
        if lasts[k]:
            closes[k] -= 60 * _missing_minutes(rows[::-1], others[:, ::-1], usual, same_weekday)
    opens, closes = opens // step * step, -(-closes // step) * step
    covering = np.cumsum(
        np.bincount(opens // 60, minlength=_MINUTES + 1) - np.bincount(closes // 60, minlength=_MINUTES + 1)
    )
    by_minute = np.bincount(minutes % _MINUTES, minlength=_MINUTES) / np.maximum(covering[:-1], 1)
    # With a trace of demand in every minute, a stretch that never has trips is weighed by its length.
    coverage = Coverage(days, opens, closes, np.append(0, np.cumsum(by_minute + 1e-7)))
    if len(coverage.cut_days):
        _note_cuts(coverage, tracker)
        tracker.drop(~coverage.includes(start), "stray time, in hours that the log lacks", "--whole-days")
    return coverage


def _rows_by_minute(minutes: Ints, days: Ints) -> Ints:
    """Count the rows in each minute of these days, (days, 1440). ``minutes`` is every row's, sorted."""
    bounds = np.searchsorted(minutes, np.add.outer(days * _MINUTES, np.arange(_MINUTES + 1)))
    return np.diff(bounds, axis=1)


def _missing_minutes(rows: Ints, others: Ints, usual: np.ndarray, same_weekday: np.ndarray) -> int:
    """Return how many minutes were cut from the start of a day, or 0 if it merely starts quietly.

    The day was cut if it lacks many early rows that nearly all comparable days have, including those of the
    same weekday. To test the end of a day, pass the minutes in reverse.

    Args:
        rows: The day's number of rows in each minute.
        others: The same for nearby days, (days, 1440).
        usual: A mask of the nearby days to compare with.
        same_weekday: A mask of the nearby days that fall on the same weekday.
    """
    before, others_before = np.cumsum(rows) - rows, np.cumsum(others, axis=1) - others
    due = np.median(others_before[usual], axis=0)
    due_later = np.median(others[usual].sum(axis=1, keepdims=True) - others_before[usual], axis=0)
    level = np.minimum(1, (rows.sum() - before + 1) / (due_later + 1))  # less is due on a slow day
    evidence = np.where(rows > 0, level * due - _EXPECTED_ROWS_PER_STRAY * before, 0)
    first = int(evidence.argmax())
    # Nights differ more from day to day than chance explains, so a small share of the day needs more proof.
    share = due[first] / max(due[first] + due_later[first], 1)
    if first < 15 or share < 0.01 or evidence[first] < _LEAST_MISSING * (1 if share >= 0.08 else 4):
        return 0
    seen = others_before[:, first] > max(2 * before[first], due[first] / 10)
    if seen[usual].mean() < 0.9 or (same_weekday.any() and seen[same_weekday].mean() <= 0.5):
        return 0
    # A log is cut at a round time, a little before its first row.
    round_times = (first - first % length for length in (60, 30, 15, 5, 1))
    return next(minute for minute in round_times if level[first] * (due[first] - due[minute]) <= 4)


def _note_cuts(coverage: Coverage, tracker: RowTracker) -> None:
    edges = sorted(
        (day * DAY + seconds, verb)
        for verb, clocks in (("begins", coverage.opens), ("ends", coverage.closes))
        for day, seconds in zip(coverage.days.tolist(), clocks.tolist(), strict=True)
        if 0 < seconds < DAY
    )
    cuts = [f"{verb} at {np.datetime64(moment // 60, 'm')}".replace("T", " ") for moment, verb in edges]
    tracker.assume(
        f"The log {' and '.join(cuts[:4])}{', among other cuts' * (len(cuts) > 4)}. Other days have trips "
        "beyond such times, so the missing hours count as not recorded (--whole-days)."
    )
