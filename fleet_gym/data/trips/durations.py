"""Finding how long each trip took: from its start and end, or from a duration column."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError
from ..common.column_names import Heading
from ..tables.cells import UnreadableError
from ..tables.date_formats import DAY
from ..tables.notes import Notes
from ..tables.numbers import NumberReader
from ..tables.time_lengths import SECONDS, duration_unit
from .import_options import TripOptions
from .rounded_times import step_name

_HOUR = 3600


def trip_seconds(
    span: Floats | None,
    rounding: int,
    candidates: list[tuple[str, Any]],
    ends: list[np.ndarray],
    timetable: bool,
    reader: NumberReader,
    options: TripOptions,
    notes: Notes,
) -> tuple[Floats | None, str | None]:
    """Return each trip's duration in seconds, and the name of the column it came from, if any.

    Args:
        span: The seconds from each start to its end, or None if the log has no ends.
        rounding: The step, in seconds, to which starts and ends are rounded.
        candidates: The name and cells of each column that may hold durations, the likeliest first.
        ends: Each row's origin and destination.
        timetable: The start is a date column and a clock column, as in flight data.
        reader: Reads the candidates' numbers.
        options: The user's flags.
        notes: Receives the assumptions.
    """
    given = duration_unit(options.duration_unit)
    span = None if span is None or np.isnan(span).mean() > 0.5 and candidates else span
    if span is not None and not (candidates and (options.duration or given)):
        finer = _finer_than_span(span, rounding, candidates, reader, notes)
        return finer or _checked_span(span, candidates, ends, reader, notes)
    ranks = [Heading.of(name).rank("duration") for name, _ in candidates]
    best = [candidate for candidate, rank in zip(candidates, ranks, strict=True) if rank == ranks[0]]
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
    """Return the unit of time in which ``numbers`` roughly equal ``span``, or None if there is none."""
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


def _readable_columns(
    candidates: list[tuple[str, Any]], reader: NumberReader
) -> Iterator[tuple[str, Heading, Floats | None, bool]]:
    """Yield each readable candidate's name, heading and numbers, and whether their unit is known.

    If it is known, from the name or the cells, the numbers are seconds. Otherwise they are as written.
    """
    for name, cells in candidates:
        heading = Heading.of(name)
        try:
            seconds = reader.durations(cells, name, heading.unit, "--duration")
            numbers = reader.durations(cells, name, "seconds", "--duration") if seconds is None else seconds
        except InputError:
            continue
        yield name, heading, numbers, seconds is not None


def _finer_than_span(
    span: Floats, rounding: int, candidates: list[tuple[str, Any]], reader: NumberReader, notes: Notes
) -> tuple[Floats, str] | None:
    """Return the seconds and name of a duration column that is more exact than the rounded times, or None."""
    for name, heading, numbers, has_unit in _readable_columns(candidates if rounding > 1 else [], reader):
        if numbers is None or (unit := _matching_unit(numbers, span, rounding)) is None:
            continue
        seconds = numbers if has_unit else numbers * SECONDS[unit]
        if not (np.abs(seconds - span) <= rounding + 60).sum() >= 0.9 * (~np.isnan(seconds - span)).sum():
            continue
        # A name such as "plan duration" may be of something else, so its numbers must follow the times.
        follows = np.nanstd(seconds) > 0 and abs(np.nanmean(seconds - span)) <= 0.1 * np.nanmean(span)
        if heading.rank("duration") == 0 or (heading.rank("duration") == 1 and follows):
            in_unit = f", in {unit}," * (not has_unit)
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
    """Return the durations from start to end, or a column's seconds and name if that is more reliable.

    A column that roughly agrees with ``span`` is used if its name and unit clearly make it the duration, or
    if starts and ends seem to be in different time zones.
    """
    zones_differ = _lanes_differ_by_zones(span, ends)
    for name, heading, numbers, has_unit in _readable_columns(candidates, reader):
        unit = None if numbers is None else _matching_unit(numbers, span)
        if numbers is None or unit is None or (has_unit and unit != "seconds"):
            if has_unit:
                notes.assume(f"{name!r} is not the time from start to end, and was not used (--duration).")
            continue
        seconds = numbers * SECONDS[unit]
        if has_unit and heading.rank("duration") == 0:
            return seconds, name
        gaps = (seconds - span)[~np.isnan(seconds - span)] / _HOUR
        whole = np.abs(gaps - np.round(gaps)) < 0.05
        # No flight is in the air for longer than from its start to its end, unless the clocks differ.
        outlasts = heading.rank("duration") == 2 and (gaps > 0.25).mean() > 0.05
        if zones_differ or outlasts or (whole.mean() > 0.9 and (whole & (np.abs(gaps) > 0.5)).mean() > 0.02):
            notes.assume(
                f"Starts and ends are on different local clocks, so {name!r}, in {unit}, times the trips."
            )
            return seconds, name
    if zones_differ:
        notes.warn(
            "Trips take hours longer one way than the other, as if starts and ends were on the clocks "
            "of different time zones. If so, travel times are wrong: name a --duration, or give --end none "
            "and a --speed."
        )
    return span, None


def _lanes_differ_by_zones(span: Floats, ends: list[np.ndarray]) -> bool:
    """Return whether many lanes always take hours longer one way, which suggests local time zones."""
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
