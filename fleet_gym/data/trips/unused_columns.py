"""Warning about columns that were not used, but look as if they would change the scenario."""

import re
from typing import Any, NamedTuple

from ..common.column_names import TIME, Heading, word_set, words_of
from ..tables.cells import Cells, as_plain_numbers
from ..tables.formats import OpenTable
from ..tables.notes import Notes
from ..tables.numbers import looks_numeric
from ..tables.timestamps import time_kind
from .import_options import TripOptions

_AMOUNTS = word_set(
    "count cnt passengers pax persons people riders vehicles value volume total quantity qty weight tons "
    "tonnes num number anzahl nombre cantidad"
)
_MONEY = word_set(
    "pay payout earnings income amount value rate rpm cpm linehaul tariff price fare revenue cost charge "
    "charges fee cents preis prix precio valor"
)
_CURRENCY = re.compile(r"[$€£¥₹]")
_CLOCKS = TIME - {"date"} | word_set("hora heure zeit")
_PLANNED = word_set("scheduled sched crs planned requested")
_NOT_MADE = re.compile(r"cancel|void|fail|no.?show|abort|reject|declin|incomplete|no (car|driver)", re.I)
_NOT_DEMAND = re.compile(r"rebalanc|reposition|relocation|dead.?head|maintenance|ferry|\bempty\b", re.I)


class HowLogWasRead(NamedTuple):
    """How a log was read, which decides whether an unused column matters."""

    roles: dict[str, tuple[int, ...]]  # the columns that were used
    dates_only: bool  # whether the starts have no times of day
    tabular: bool  # whether it may be a table of counts


class _UnusedColumn:
    """What the name and sample cells of an unused column suggest.

    ``category_text`` joins its name and values if it has only a few distinct ones, as a status column does.
    """

    def __init__(self, name: str, cells: Any) -> None:
        self.heading, self.words, self.cells = Heading.of(name), set(words_of(name)), cells
        self.values = [str(value) for value in Cells.of(cells).values if value is not None]
        self.numeric, timely = as_plain_numbers(cells) is not None, bool(self.words & TIME)
        self.is_quantity = self.numeric and not (
            self.heading.side or self.heading.part or self.words & {"id", "code"}
        )
        self.kind = None if self.numeric and not timely else time_kind(cells, timely)
        categories = 1 < len(self.values) <= 12 and not self.heading.names_a_place
        self.category_text = " ".join([*words_of(name), *self.values]) if categories else ""

    @property
    def may_be_pay(self) -> bool:
        """Whether it holds numbers, in any format, that its name or a currency sign marks as money."""
        marked = self.words & _MONEY or _CURRENCY.search(self.values[0])
        is_label = self.heading.side or self.words & {"id", "code", "type", "class"}
        return bool(marked and not is_label and (self.numeric or looks_numeric(self.cells)))

    def fits(self, role: str) -> bool:
        return self.heading.rank(role) is not None


def warn_of_unused_columns(
    source: OpenTable, reading: HowLogWasRead, options: TripOptions, notes: Notes
) -> None:
    """Add a warning for each unused column that probably matters, and a note for each that might."""
    used = {k for positions in reading.roles.values() for k in positions}
    lacking = {role for role in vars(options) if role not in reading.roles and getattr(options, role) is None}
    for k in reading.roles.get("fare", ()):
        if reading.tabular and "count" in lacking and not options.fare and source.names[k].lower() == "total":
            notes.warn(f"{source.names[k]!r} was read as the fare. If it counts trips, name it with --count.")
    for k, name in enumerate(source.names):
        if k in used or not name or any(repr(name) in text for text in notes.assumptions):
            continue
        if not (column := _UnusedColumn(name, source.sample[k])).values:
            continue
        alone = len(source.names) - len(used) == 1
        if doubt := _serious_doubt(column, lacking, reading, alone) or _merged_places_doubt(
            column, source, reading
        ):
            notes.warn(f"The column {name!r} was not used{doubt}.")
        elif doubt := _minor_doubt(column, lacking, options):
            notes.assume(f"The column {name!r} was not used{doubt}.")


def _serious_doubt(column: _UnusedColumn, lacking: set[str], reading: HowLogWasRead, alone: bool) -> str:
    """Return the end of a warning on why ignoring this column may make the scenario wrong, or "".

    ``lacking`` holds the roles that have no column. ``alone`` says that this is the only unused column.
    """
    words, side, varies = column.words, column.heading.side, len(column.values) > 1
    sampled = "expansion" in words or ("weight" in words and words & {"sample", "survey", "trip"})
    otherwise_named = any(column.fits(role) for role in ("duration", "distance", "fare"))
    amount = reading.tabular and varies and ((alone and not otherwise_named) or words & _AMOUNTS)
    if "count" in lacking and (column.fits("count") or (column.is_quantity and (sampled or amount))):
        return ", so each row is one trip. If it counts trips, say --count"
    if _NOT_MADE.search(column.category_text):
        return ", so trips that it marks as not made count as demand, if they have a start"
    if _NOT_DEMAND.search(column.category_text) or (column.category_text and words & {"loaded", "occupied"}):
        return ", so moves that it marks as empty count as demand. Remove such rows first"
    clock = column.kind == "clock" or column.heading.part == "clock" or words & _CLOCKS
    if reading.dates_only and varies and clock and side != "destination" and not column.fits("duration"):
        return ", so trips have no time of day. If it holds that, say --start DATE+TIME"
    if "fare" in lacking and (column.fits("fare") or column.may_be_pay):
        why = "" if column.numeric or column.may_be_pay else ", since it does not hold numbers"
        return f"{why}, so every trip pays the same (--fare)"
    timer = column.fits("duration") or (column.is_quantity and words & {"time", "minutes", "hours", "days"})
    if {"end", "duration"} <= lacking and (
        timer or (side != "origin" and column.kind in ("moment", "clock"))
    ):
        return ". If it tells how long trips take, say --duration or --end"
    if "timezone" in words or {"time", "zone"} <= words or words == {"tz"}:
        return ", so times are read as they are written"
    return ""


def _merged_places_doubt(column: _UnusedColumn, source: OpenTable, reading: HowLogWasRead) -> str:
    """Return the end of a warning if this column, such as a state, separates places of one name, or ""."""
    side = column.heading.side
    if len(reading.roles.get(side, ())) == 1 and column.words & {"state", "province", "country", "county"}:
        named = source.sample[reading.roles[side][0]].astype(str)
        filled = column.cells.astype(str).str.strip().str.casefold().replace("", None)
        if (filled.groupby(named[named != ""]).nunique() > 1).any():
            return f", so places of one name are merged. To part them, say --{side} PLACE+REGION"
    return ""


def _minor_doubt(column: _UnusedColumn, lacking: set[str], options: TripOptions) -> str:
    """Return the end of a note on what this column could have been used for, or ""."""
    if "distance" in lacking and column.fits("distance"):
        return ", since it does not hold numbers (--distance)"
    if options.fare is None and column.fits("fare") and column.numeric and "total" in column.words:
        return ", and may be the fuller pay (--fare)"
    if options.start is None and column.heading.side == "origin" and column.words & _PLANNED:
        return ", and may be the time at which trips were wanted (--start)"
    if (
        "type" in lacking
        and column.category_text
        and column.words & {"equipment", "vehicle", "rideable", "trailer"}
    ):
        return ", so all loads are of one type (--type)"
    return ""
