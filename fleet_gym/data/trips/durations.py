"""How long each trip took: from its start and end, or from a column, whichever can be trusted."""

from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ..tables.cells import UnreadableError
from ..tables.notes import Notes
from ..tables.numbers import SECONDS, NumberReader, duration_unit
from ..tables.spellings import DAY
from .headings import Heading
from .options import Options
from .rounding import step_name

_HOUR = 3600


def trip_seconds(
    span: Floats | None,
    rounding: int,
    candidates: list[tuple[str, Any]],
    ends: list[np.ndarray],
    timetable: bool,
    reader: NumberReader,
    options: Options,
    notes: Notes,
) -> tuple[Floats | None, str | None]:
    """Each row's seconds, and the name of the candidate column that gave them, if one did.

    ``span`` is the time from start to end, which are rounded to ``rounding`` seconds. ``ends`` are the
    origins and destinations. In a ``timetable`` the start is a date beside a clock, as in flight data.
    """
    given = duration_unit(options.duration_unit)
    span = None if span is None or np.isnan(span).mean() > 0.5 and candidates else span
    if span is not None and not (candidates and (options.duration or given)):
        finer = _finer_than_span(span, rounding, candidates, reader, notes)
        return finer or _checked_span(span, candidates, ends, reader, notes)
    ranks = [Heading.of(name).rank("duration") for name, _ in candidates]
    best = [own for own, rank in zip(candidates, ranks, strict=True) if rank == ranks[0]]
    if len(best) > 1:
        names = ", ".join(repr(name) for name, _ in best)
        raise InputError(f"the duration could be any of {names}: choose with --duration")
    for name, cells in best:
        heading = Heading.of(name)
        try:
            seconds = reader.durations(cells, name, given or heading.unit, "--duration")
        except UnreadableError as error:
            if options.duration:
                raise
            notes.warn(f"{name!r} was ignored, since {error.fault}.")
            break
        if (
            seconds is None
            and (numbers := reader.durations(cells, name, "minutes", "--duration")) is not None
        ):
            if span is not None and (unit := _matching_unit(numbers / 60, span, rounding)):
                return numbers / 60 * SECONDS[unit], name
            if timetable and heading.words & {"elapsed", "air"} and 600 <= np.nanmedian(numbers) <= DAY:
                notes.assume(f"{name!r} is in minutes, as in flight data (--duration-unit).")
                return numbers, name
        if seconds is None and (options.duration or heading.rank("duration") != 2):
            raise InputError(
                f"the unit of {name!r} is not clear: say --duration-unit, as in minutes, or --duration none"
            )
        return seconds, None if seconds is None else name
    return span, None


def _matching_unit(numbers: Floats, span: Floats, rounding: int = 1) -> str | None:
    """The unit in which ``numbers`` are about the time from start to end, as far as ``rounding`` shows it."""
    if rounding > 1 and (timed := (numbers > 0) & (span >= 0)).any():
        numbers, span = numbers[timed], span[timed]
        # Too small a unit fits as well if trips are shorter than the rounding, so the largest goes first.
        for unit, length in reversed(SECONDS.items()):
            fits = (np.abs(numbers * length - span) <= rounding + 60).mean() >= 0.9
            if fits and rounding / 60 <= numbers.mean() * length <= 1.6 * span.mean() + rounding / 4:
                return unit
    both = (numbers > 0) & (span > 0)
    ratio = np.median(numbers[both] / span[both]) if both.any() else 0
    return next((unit for unit, length in SECONDS.items() if 0.6 <= ratio * length <= 1.6), None)


def _finer_than_span(
    span: Floats, rounding: int, candidates: list[tuple[str, Any]], reader: NumberReader, notes: Notes
) -> tuple[Floats, str] | None:
    """The seconds and the name of a column that holds true durations beside rounded times, if any does."""
    for name, cells in candidates if rounding > 1 else ():
        heading = Heading.of(name)
        try:
            named = reader.durations(cells, name, heading.unit, "--duration")
            numbers = reader.durations(cells, name, "seconds", "--duration") if named is None else named
        except InputError:
            continue
        if numbers is None or (unit := _matching_unit(numbers, span, rounding)) is None:
            continue
        seconds = numbers * SECONDS[unit] if named is None else named
        if not (np.abs(seconds - span) <= rounding + 60).sum() >= 0.9 * (~np.isnan(seconds - span)).sum():
            continue
        # A name such as "plan duration" may be of something else, so its numbers must follow the times.
        follows = np.nanstd(seconds) > 0 and abs(np.nanmean(seconds - span)) <= 0.1 * np.nanmean(span)
        if heading.rank("duration") == 0 or (heading.rank("duration") == 1 and follows):
            in_unit = f", in {unit}," * (named is None)
            notes.assume(
                f"The log's times are {step_name(rounding)}, so {name!r}{in_unit} times the trips "
                "(--duration, --duration-unit)."
            )
            return seconds, name
    return None


def _checked_span(
    span: Floats,
    candidates: list[tuple[str, Any]],
    ends: list[np.ndarray],
    reader: NumberReader,
    notes: Notes,
) -> tuple[Floats, str | None]:
    """A column that agrees with the span is used if it is plainly the duration, or the clocks are local."""
    lopsided = _lanes_differ_by_zones(span, ends)
    for name, cells in candidates:
        heading = Heading.of(name)
        try:
            named = reader.durations(cells, name, heading.unit, "--duration")
            numbers = reader.durations(cells, name, "seconds", "--duration") if named is None else named
        except InputError:
            continue
        unit = None if numbers is None else _matching_unit(numbers, span)
        if numbers is None or unit is None or (named is not None and unit != "seconds"):
            if named is not None:
                notes.assume(f"{name!r} is not the time from start to end, and was not used (--duration).")
            continue
        seconds = numbers * SECONDS[unit]
        if named is not None and heading.rank("duration") == 0:
            return seconds, name
        gaps = (seconds - span)[~np.isnan(seconds - span)] / _HOUR
        whole = np.abs(gaps - np.round(gaps)) < 0.05
        # No flight is in the air for longer than from its start to its end, unless the clocks differ.
        outlasts = heading.rank("duration") == 2 and (gaps > 0.25).mean() > 0.05
        if lopsided or outlasts or (whole.mean() > 0.9 and (whole & (np.abs(gaps) > 0.5)).mean() > 0.02):
            notes.assume(
                f"Starts and ends are on different local clocks, so {name!r}, in {unit}, times the trips."
            )
            return seconds, name
    if lopsided:
        notes.warn(
            "Trips take hours longer one way than the other, as if starts and ends were on the clocks "
            "of different time zones. If so, travel times are wrong: name a --duration, or give --end none "
            "and a --speed."
        )
    return span, None


def _lanes_differ_by_zones(span: Floats, ends: list[np.ndarray]) -> bool:
    """Whether many lanes are steadily hours longer than their way back."""
    some = slice(None, None, 1 + len(span) // 200_000)
    if not ends or (span[some] > DAY + 3 * _HOUR).mean() > 0.25:  # trips of days differ by hours anyway
        return False
    hours = pd.Series(((span[some] + 3 * _HOUR) % DAY - 3 * _HOUR) / _HOUR)
    lanes = hours.groupby([ends[0][some], ends[1][some]])
    steady = (
        (lanes.count() >= 3) & (lanes.quantile(0.75) - lanes.quantile(0.25) < 0.5) & (lanes.median() < 20)
    )
    medians = lanes.median()[steady]
    gaps = np.abs(medians - medians.swaplevel().reindex(medians.index).to_numpy()).dropna()
    gaps = gaps[gaps.index.get_level_values(0) != gaps.index.get_level_values(1)]
    return len(gaps) > 0 and bool((gaps > 1.25).mean() >= 0.1)
