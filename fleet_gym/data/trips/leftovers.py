"""Columns that were not used, although they look as if they would change the answer."""

import re
from typing import Any, NamedTuple

from ..tables.cells import Cells, as_plain_numbers
from ..tables.notes import Notes
from ..tables.sources import Source
from ..tables.times import kind_of
from .headings import TIME, Heading, word_set, words_of
from .options import Options

_AMOUNTS = word_set(
    "count cnt passengers pax persons people riders vehicles value volume total quantity qty weight tons "
    "tonnes num number anzahl nombre cantidad"
)
_MONEY = word_set("pay payout earnings income amount value rate rpm linehaul tariff preis prix precio valor")
_CLOCKS = TIME - {"date"} | word_set("hora heure zeit")
_PLANNED = word_set("scheduled sched crs planned requested")
_NOT_MADE = re.compile(r"cancel|void|fail|no.?show|abort|reject|declin|incomplete|no (car|driver)", re.I)
_NOT_DEMAND = re.compile(r"rebalanc|reposition|relocation|dead.?head|maintenance|ferry|\bempty\b", re.I)


class Reading(NamedTuple):
    """What was made of a log."""

    roles: dict[str, tuple[int, ...]]  # the columns that were used
    dates_only: bool
    tabular: bool  # whether it may be a table of counts


class _Column:
    def __init__(self, name: str, cells: Any) -> None:
        self.heading, self.words, self.cells = Heading.of(name), set(words_of(name)), cells
        self.values = [str(value) for value in Cells.of(cells).values if value is not None]
        self.numeric, timely = as_plain_numbers(cells) is not None, bool(self.words & TIME)
        self.measures = self.numeric and not (
            self.heading.side or self.heading.part or self.words & {"id", "code"}
        )
        self.kind = None if self.numeric and not timely else kind_of(cells, timely)
        categories = 1 < len(self.values) <= 12 and not self.heading.names_a_place
        self.marks = " ".join([*words_of(name), *self.values]) if categories else ""

    def fits(self, role: str) -> bool:
        return self.heading.rank(role) is not None


def mention_leftovers(source: Source, reading: Reading, options: Options, notes: Notes) -> None:
    """Warn of each such column, or where the doubt is slight, note it."""
    used = {k for own in reading.roles.values() for k in own}
    lacking = {role for role in vars(options) if role not in reading.roles and getattr(options, role) is None}
    for k in reading.roles.get("fare", ()):
        if reading.tabular and "count" in lacking and not options.fare and source.names[k].lower() == "total":
            notes.warn(f"{source.names[k]!r} was read as the fare. If it counts trips, name it with --count.")
    for k, name in enumerate(source.names):
        if k in used or not name or any(repr(name) in text for text in notes.assumptions):
            continue
        if not (column := _Column(name, source.sample[k])).values:
            continue
        alone = len(source.names) - len(used) == 1
        if doubt := _grave(column, lacking, reading, alone) or _tells_places_apart(column, source, reading):
            notes.warn(f"The column {name!r} was not used{doubt}.")
        elif doubt := _slight(column, lacking, options):
            notes.assume(f"The column {name!r} was not used{doubt}.")


def _grave(column: _Column, lacking: set[str], reading: Reading, alone: bool) -> str:
    words, side, varies = column.words, column.heading.side, len(column.values) > 1
    sampled = "expansion" in words or ("weight" in words and words & {"sample", "survey", "trip"})
    otherwise_named = any(column.fits(role) for role in ("duration", "distance", "fare"))
    amount = reading.tabular and varies and ((alone and not otherwise_named) or words & _AMOUNTS)
    if "count" in lacking and (column.fits("count") or (column.measures and (sampled or amount))):
        return ", so each row is one trip. If it counts trips, say --count"
    if _NOT_MADE.search(column.marks):
        return ", so trips that it marks as not made count as demand, if they have a start"
    if _NOT_DEMAND.search(column.marks) or (column.marks and words & {"loaded", "occupied"}):
        return ", so moves that it marks as empty count as demand. Remove such rows first"
    clock = column.kind == "clock" or column.heading.part == "clock" or words & _CLOCKS
    if reading.dates_only and varies and clock and side != "destination" and not column.fits("duration"):
        return ", so trips have no time of day. If it holds that, say --start DATE+TIME"
    if "fare" in lacking and (column.fits("fare") or (column.measures and words & _MONEY)):
        why = "" if column.numeric else ", since it does not hold numbers"
        return f"{why}, so every trip pays the same (--fare)"
    timer = column.fits("duration") or (column.measures and words & {"time", "minutes", "hours", "days"})
    if {"end", "duration"} <= lacking and (
        timer or (side != "origin" and column.kind in ("moment", "clock"))
    ):
        return ". If it tells how long trips take, say --duration or --end"
    if "timezone" in words or {"time", "zone"} <= words or words == {"tz"}:
        return ", so times are read as they are written"
    return ""


def _tells_places_apart(column: _Column, source: Source, reading: Reading) -> str:
    side = column.heading.side
    if len(reading.roles.get(side, ())) == 1 and column.words & {"state", "province", "country", "county"}:
        named = source.sample[reading.roles[side][0]].astype(str)
        filled = column.cells.astype(str).str.strip().str.casefold().replace("", None)
        if (filled.groupby(named[named != ""]).nunique() > 1).any():
            return f", so places of one name are merged. To part them, say --{side} PLACE+REGION"
    return ""


def _slight(column: _Column, lacking: set[str], options: Options) -> str:
    if "distance" in lacking and column.fits("distance"):
        return ", since it does not hold numbers (--distance)"
    if options.fare is None and column.fits("fare") and column.numeric and "total" in column.words:
        return ", and may be the fuller pay (--fare)"
    if options.start is None and column.heading.side == "origin" and column.words & _PLANNED:
        return ", and may be the time at which trips were wanted (--start)"
    if "type" in lacking and column.marks and column.words & {"equipment", "vehicle", "rideable", "trailer"}:
        return ", so all loads are of one type (--type)"
    return ""
