"""Finding the columns that hold a trip's start and end, which may be split into date and time."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from ...base.errors import InputError
from ..common.column_names import TIME, Heading
from ..tables.cells import Cells, as_plain_numbers
from ..tables.formats import OpenTable
from ..tables.timestamps import time_kind

TimestampPositions = dict[str, int]
"""The position of the column for each part of a timestamp. The keys are those of ``TimestampColumns``."""
_CALENDAR = ("year", "month", "day")
_PLANNED = {"scheduled", "sched", "crs", "planned", "hhmm", "clock"}


def time_kinds(source: OpenTable, headings: Sequence[Heading]) -> dict[int, str | None]:
    """Return what each column named like a start or an end holds: "moment", "date", "clock" or None."""
    kinds: dict[int, str | None] = {}
    for k, heading in enumerate(headings):
        if heading.rank("start") is not None or heading.rank("end") is not None:
            named = heading.words & (TIME | _PLANNED) and not heading.words & {"date", "day"}
            # "Trip time" is more likely a duration.
            plain = heading.side or not re.search("trip|ride|journey|_time|time_", source.names[k].lower())
            plain = plain or "day" in source.names[k].lower()
            if (
                named
                and plain
                and (heading.side or heading.words <= TIME | _PLANNED)
                and _may_be_clock(source.sample[k])
            ):
                kinds[k] = "clock"
            else:
                kinds[k] = time_kind(source.sample[k], bool(heading.words & TIME))
    return kinds


def _may_be_clock(column: Any) -> bool:
    """Return whether a column holds bare numbers that could be times of day, such as 605 for 06:05."""
    numbers = as_plain_numbers(column)
    if numbers is None:
        return False
    excel_days = numbers.min() >= 20_000 and numbers.max() < 80_000
    return bool(numbers.min() >= 0 and numbers.max() <= 240_000 and not excel_days)


def _holds_am_pm(column: Any) -> bool:
    values = {str(value).lower().replace(".", "") for value in Cells.of(column).values if value is not None}
    return bool(values) and values <= {"am", "pm"}


def find_timestamp_columns(
    role: str,
    source: OpenTable,
    headings: Sequence[Heading],
    best: Callable[[str], int | None],
    taken: set[int],
) -> TimestampPositions:
    """Find the columns of a trip's start or end when no flag names them. The result may be empty.

    ``best(kind)`` returns the best-named column whose cells are of that kind. Columns in ``taken`` are in
    use.
    """
    whole = best("moment")
    if whole is not None and headings[whole].side:
        return {"date": whole}
    sides = ("origin", "") if role == "start" else ("destination",)
    named: TimestampPositions = {}
    for side in reversed(sides):
        for k, heading in reversed(list(enumerate(headings))):
            if heading.side == side and k not in taken:
                unit = heading.part or ("half" if _holds_am_pm(source.sample[k].head(200)) else None)
                named |= {unit: k} if unit else {}
    date, clock = best("date"), best("clock")
    units = {} if date is None else {"date": date}
    if date is None and set(_CALENDAR) <= set(named):
        units = {unit: named[unit] for unit in _CALENDAR}
    if clock is not None:
        units["clock"] = clock
    elif "clock" in named:
        units |= {unit: named[unit] for unit in ("clock", "minute") if unit in named}
        units |= {"second": named["second"]} if {"minute", "second"} <= set(named) else {}
    if "clock" in units and "half" in named and re.search("am.?pm|meridi", source.names[named["half"]], re.I):
        units["half"] = named["half"]
    dated = bool({"date", "year"} & set(units))
    if whole is not None and not (dated and any(headings[k].side for k in units.values())):
        return {"date": whole}
    return units if dated or role == "end" else {}


def assign_timestamp_parts(
    role: str, positions: Sequence[int], source: OpenTable, headings: Sequence[Heading]
) -> TimestampPositions:
    """Work out which part of a timestamp each column in a flag such as ``--start A+B`` holds.

    Names and cells decide where they can. The other columns are taken in order from the largest unit down.
    """
    units: TimestampPositions = {}
    unnamed = []
    for k in positions:
        cells = source.sample[k]
        kind = "clock" if len(positions) == 1 and _may_be_clock(cells) else time_kind(cells, True)
        unit = "half" if _holds_am_pm(cells) else headings[k].part
        unit = "date" if kind in ("date", "moment") and "date" not in units and not unit else unit
        unit = "clock" if kind == "clock" and not unit else unit
        if unit is None or unit in units:
            unnamed.append(k)
        else:
            units[unit] = k
    if len(positions) == 1 and "clock" not in units:
        return {"date": positions[0]}
    split = "date" not in units and (len(positions) > 2 or set(_CALENDAR) & set(units))
    free = [u for u in (*(_CALENDAR if split else ("date",)), "clock", "minute", "second") if u not in units]
    free = free[1:] if role == "end" and "clock" in units and free[:1] == ["date"] else free
    units |= dict(zip(free, unnamed, strict=False))
    calendar = len(set(_CALENDAR) & set(units))
    if len(units) < len(positions) or calendar not in (0, 3) or (calendar and "date" in units):
        raise InputError(
            f"--{role} joins DATE+TIME, DATE+HOUR+MINUTE, or YEAR+MONTH+DAY with either, "
            f"but not {'+'.join(source.names[k] for k in positions)}"
        )
    return units
