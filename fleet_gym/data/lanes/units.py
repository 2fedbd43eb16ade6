"""Converting the lanes to the scenario's units: loads in one period, times in periods, pay for one load."""

import re
from typing import Any

import numpy as np

from ...base.arrays import Floats, as_real
from ...base.errors import InputError
from ..common.column_names import is_rate, warn_of_cents
from ..tables.notes import Notes
from ..tables.time_lengths import as_seconds
from .heading_matching import UNIT_SECONDS, matching_headings, unit_in_heading, unit_named
from .import_options import LaneOptions
from .layouts import Column
from .role_table import RoleTable, text_mask

_PERIOD = "period"
_SPELLED_TIME = re.compile(r"\d:\d|\d ?[dhms]|^PT", re.IGNORECASE)


class _UnclearUnitError(InputError):
    """The user must give a unit. These errors are collected, so that one message asks for them all."""


def period_seconds(options: LaneOptions) -> float | None:
    """Return the length of a period, or None if ``--period`` does not give it."""
    return None if options.period is None else _seconds(options.period, "--period")


def convert_units(lanes: RoleTable, options: LaneOptions, notes: Notes) -> None:
    """Convert the counts and times of the lanes, and of their constants. Times are not yet rounded."""
    period = period_seconds(options)
    _count_whole_loads(lanes, options, notes)
    questions = []
    for table in filter(None, (lanes, lanes.constants)):
        for role in table.cells:
            column = table.layout.columns[role]
            try:
                if column.kind == "count":
                    table.set_numbers(role, _per_period(table, column, period, options, notes))
                elif column.kind == "time":
                    table.set_numbers(role, _in_periods(table, column, period, options, notes))
            except _UnclearUnitError as question:
                questions.append(str(question))
            if column.kind != "money":
                continue
            warn_of_cents(heading := table.headings.get(role, ""), notes)
            if is_rate(heading):
                notes.warn(f"{heading!r} looks like a rate, but is read as the whole {role} ({column.flag}).")
    if questions:
        raise InputError("; ".join(dict.fromkeys(questions)))


def round_times(lanes: RoleTable, notes: Notes) -> None:
    """Round every travel time to the nearest whole number of periods, and to at least one."""
    for table in filter(None, (lanes, lanes.constants)):
        for role, column in table.layout.columns.items():
            if column.kind == "time" and not column.of_queue:
                exact = table.numbers(role)
                table.refuse(exact > 2**53, f"its {role} is too long")
                whole = np.maximum(np.floor(exact.round(9) + 0.5), 1)
                table.set_numbers(role, whole)
                if table is lanes and (changed := np.abs(whole - exact) > 1e-9).any():
                    notes.assume(
                        f"The {role} was rounded to whole periods in {_count_of_rows(changed)} (--period)."
                    )
                if table is lanes and 2 * (brief := exact < 0.5).sum() > (exact >= 0).sum():
                    notes.warn(
                        f"The {role} is under half a period in {_count_of_rows(brief)}, yet takes a vehicle "
                        "for a whole one: choose a shorter --period."
                    )


def _count_of_rows(mask: np.ndarray) -> str:
    return f"{mask.sum():,} of {len(mask):,} rows"


def _seconds(length: Any, flag: str) -> float:
    """Return the seconds in ``week``, ``2 weeks``, ``15min`` or ``1d``."""
    parts = re.fullmatch(r"(\d+(?:\.\d+)?)? ?([a-z]+)", str(length).strip().lower())
    unit = parts and unit_named("week" if parts[2] == "w" else parts[2])
    seconds = float(parts[1] or 1) * UNIT_SECONDS[unit] if parts and unit else as_seconds(length, flag)
    if seconds <= 0:
        raise InputError(f"{flag} must be longer than 0, not {length!r}")
    return seconds


def _describe_column(table: RoleTable, column: Column) -> str:
    """Return a phrase for a column in a message, such as "the loads in 'FFEPerWeek'"."""
    heading = table.headings.get(column.name)
    return f"the {column.name}" + f" in {heading!r}" * bool(heading and heading.lower() != column.name)


def _capitalised(start: str) -> str:
    return start[0].upper() + start[1:]


def _unit(table: RoleTable, column: Column, given: Any, flag: str, notes: Notes) -> Any:
    """Return the unit that the flag gives, else that in the column's heading, else None."""
    heading = table.headings.get(column.name, "")
    named = unit_in_heading(heading)
    if given is None:
        return named
    if str(given).strip().lower() in (_PERIOD, "periods"):
        given = _PERIOD
    if (
        named
        and named != given
        and (_PERIOD in (named, given) or _seconds(named, flag) != _seconds(given, flag))
    ):
        notes.warn(f"{heading!r} seems to name the unit {named}, but {flag} {given} was followed.")
    return given


def _note_assumed_periods(table: RoleTable, column: Column, text: str, notes: Notes) -> None:
    """Note that a column without a unit is read in periods. Under an unusual heading, that is a warning."""
    heading = table.headings.get(column.name)
    is_usual = heading is None or matching_headings(column, [heading])
    (notes.assume if is_usual else notes.warn)(text)


def _per_period(
    table: RoleTable, column: Column, period: float | None, options: LaneOptions, notes: Notes
) -> Floats:
    """Return a column of counts as counts in one period. ``period`` is its length in seconds, if known."""
    unit, subject = _unit(table, column, options.per, "--per", notes), _describe_column(table, column)
    counts = table.numbers(column.name)
    if unit is None and period is not None:
        raise _UnclearUnitError(
            f"say over what time {subject} are counted, with --per day, week, year, period, or such as 3h"
        )
    if unit is None:
        _note_assumed_periods(
            table, column, f"{_capitalised(subject)} are counts for one period (--per).", notes
        )
    if unit in (None, _PERIOD):
        return counts
    seconds = _seconds(unit, "--per")
    if period is None:
        raise _UnclearUnitError(
            f"{subject} are counts per {unit}, so say how long a period is, such as --period 1d"
        )
    notes.assume(
        f"{_capitalised(subject)} are counts per {unit} (--per), evenly over all of it, so a period of "
        f"{options.period} has {period / seconds:.4g} times as many."
    )
    return counts * period / seconds


def _in_periods(
    table: RoleTable, column: Column, period: float | None, options: LaneOptions, notes: Notes
) -> Floats:
    """Return a column of times in periods, not yet rounded. ``period`` is in seconds, if known."""
    role, subject = column.name, _describe_column(table, column)
    # A wait is often in a smaller unit than the travel times, so the unit in its heading wins over the flag.
    own_unit = unit_in_heading(table.headings.get(role, "")) if column.of_queue else None
    unit, texts = own_unit or _unit(table, column, options.time_unit, "--time-unit", notes), table.texts(role)
    if not (texts != "").any():
        return np.full(table.size, np.nan)
    is_spelled = text_mask(texts, _SPELLED_TIME.search).any()
    if column.of_queue and set(texts) <= {"", "0"}:  # which needs no unit
        return np.where(texts == "", np.nan, 0.0)
    if not is_spelled and unit is None:
        # Once anything is measured by the clock, a bare 2 is as likely to be hours or days as periods.
        counted_by_clock = (options.per or unit_in_heading(table.headings.get("loads", ""))) not in (
            None,
            _PERIOD,
        )
        if period is not None or counted_by_clock:
            raise _UnclearUnitError(
                f"say the unit of {subject}, with --time-unit minutes, hours, days or periods"
            )
        _note_assumed_periods(table, column, f"{_capitalised(subject)} is in periods (--time-unit).", notes)
    if not is_spelled and unit in (None, _PERIOD):
        advice = ". If it is not in periods, give --time-unit and --period"
        return table.read_numbers(role, column.least, column.whole, advice)
    if period is None:
        raise _UnclearUnitError(
            f"{subject} is not in periods, so say how long a period is, such as --period 1h"
        )
    if is_spelled:
        example = texts[texts != ""][0]
        notes.assume(f"{_capitalised(subject)} is a length of time, such as {example!r} ({column.flag}).")
        return _spelled_seconds(table, role, unit) / period
    notes.assume(f"{_capitalised(subject)} has the unit {str(unit)!r}{' (--time-unit)' * (not own_unit)}.")
    return table.read_numbers(role, 0, False) * _seconds(unit, "--time-unit") / period


def _spelled_seconds(table: RoleTable, role: str, unit: Any) -> Floats:
    """Read cells such as ``36h`` or ``1:30:00``. ``unit`` is for bare numbers, and for ``1:30``."""
    texts, flag = table.texts(role), table.layout.columns[role].flag
    name = unit_named(str(unit).lower())
    plural = f"{name}s" if name in ("second", "minute", "hour", "day") else None
    # ``durations`` looks only at the first rows to detect times such as 36h, so those rows go first.
    order = np.argsort(~text_mask(texts, _SPELLED_TIME.search), kind="stable")
    seconds = table.reader.durations(table.cells[role].iloc[order], role, plural, flag)
    if seconds is None:
        raise _UnclearUnitError(f"say whether a {role} like 1:30 starts with --time-unit hours or minutes")
    seconds = seconds[np.argsort(order)]
    table.refuse(~(seconds >= 0) & (texts != ""), f"its {role}, {{}}, is not a length of time", texts)
    return seconds


def _count_whole_loads(lanes: RoleTable, options: LaneOptions, notes: Notes) -> None:
    """Apply ``--load-size`` and ``--totals``, so that counts are of loads and pay is for one of them."""
    if options.load_size is not None:
        size = as_real(options.load_size, "--load-size")
        if size <= 0:
            raise InputError(f"--load-size must be above 0, not {size:g}")
        for table in filter(None, (lanes, lanes.constants)):
            table.set_numbers("loads", table.numbers("loads") / size)
        notes.assume(f"{size:g} of what the table counts make one load (--load-size).")
    if options.totals:
        if "pay" not in lanes.cells or "loads" not in lanes.cells:
            raise InputError("--totals divides a column of pay by a column of loads, so it needs both")
        loads, pay = lanes.numbers("loads"), lanes.numbers("pay")
        lanes.set_numbers(
            "pay", np.divide(pay, loads, out=np.where(np.isinf(pay), pay, np.nan), where=loads > 0)
        )
        notes.assume(f"{lanes.headings['pay']!r} is what all the loads of a row pay together (--totals).")
    elif "pay" in lanes.cells:
        heading = lanes.headings["pay"]
        tell = notes.warn if options.load_size is not None or "total" in heading.lower() else notes.assume
        subject = _capitalised(_describe_column(lanes, lanes.layout.columns["pay"]))
        tell(f"{subject} is for one whole load, and not for all those of its row (--totals).")
