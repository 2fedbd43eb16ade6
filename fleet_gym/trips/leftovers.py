"""Columns that were not used, although they look as if they would change the answer."""

import re

from ..reading.cells import Cells, as_plain_numbers
from ..reading.notes import Notes
from ..reading.sources import Source
from .headings import TIME, Heading, words_of
from .options import Options

_AMOUNTS = {
    "count", "cnt", "passengers", "pax", "persons", "people", "riders", "vehicles", "value", "volume",
    "quantity", "qty", "weight", "tons", "tonnes", "num", "number", "anzahl", "nombre", "cantidad",
    "total",
}  # fmt: skip
_MONEY = {
    "pay",
    "payout",
    "earnings",
    "income",
    "amount",
    "linehaul",
    "tariff",
    "preis",
    "prix",
    "precio",
    "valor",
}
_NOT_MADE = re.compile(
    r"cancel|void|fail|no.?show|abort|reject|declin|incomplete|unfulfilled|no (car|driver)", re.I
)
_NOT_DEMAND = re.compile(r"rebalanc|reposition|relocation|dead.?head|maintenance|ferry|\bempty\b", re.I)


def mention_leftovers(
    source: Source,
    used: set[int],
    roles: set[str],
    dates_only: bool,
    tabular: bool,
    options: Options,
    notes: Notes,
) -> None:
    """``roles`` are those that were filled. A ``tabular`` log has one row for each lane and time."""
    for k, name in enumerate(source.names):
        cells = source.sample[k]
        values = [str(value) for value in Cells.of(cells).values if value is not None]
        if k in used or not name or not values or any(repr(name) in text for text in notes.assumptions):
            continue
        heading, words, numbers = Heading.of(name), set(words_of(name)), as_plain_numbers(cells)
        opening, varies, spaced = (
            f"The column {name!r} was not used",
            len(values) > 1,
            " ".join(words_of(name)),
        )

        def lacking(role: str) -> bool:
            return role not in roles and getattr(options, role) is None

        few = (
            values
            if len(values) <= 12 and heading.rank("origin") is None and heading.rank("destination") is None
            else []
        )
        sized = (
            numbers is not None and not heading.side and not words & {"id", "code"} and heading.part is None
        )
        if lacking("count") and (
            heading.rank("count") is not None
            or (sized and "weight" in words and bool(words & {"sample", "survey", "trip"}))
            or (sized and "expansion" in words)
            or (
                sized
                and tabular
                and varies
                and (bool(words & _AMOUNTS) or len(source.names) - len(used) == 1)
            )
        ):
            notes.warn(f"{opening}, so each row is one trip. If it counts trips, say --count.")
        elif varies and (_NOT_MADE.search(spaced) or any(map(_NOT_MADE.search, few))):
            notes.warn(
                f"{opening}, so trips that it marks as not made count as demand, if they have a start."
            )
        elif varies and (
            _NOT_DEMAND.search(spaced) or words & {"loaded", "occupied"} or any(map(_NOT_DEMAND.search, few))
        ):
            if few:
                notes.warn(
                    f"{opening}, so moves that it marks as empty count as demand. Remove such rows first."
                )
        elif (
            dates_only
            and varies
            and (heading.part == "clock" or words & (TIME | {"hora", "heure", "zeit"}) - {"date"})
        ):
            if heading.side != "destination" and heading.rank("duration") is None:
                notes.warn(
                    f"{opening}, so trips have no time of day. If it holds that, say --start DATE+TIME."
                )
        elif lacking("fare") and (heading.rank("fare") is not None or (sized and words & _MONEY)):
            why = "" if numbers is not None else ", since it does not hold numbers"
            notes.warn(f"{opening}{why}, so every trip pays the same (--fare).")
        elif lacking("distance") and heading.rank("distance") is not None:
            notes.assume(f"{opening}, since it does not hold numbers (--distance).")
        elif (
            not roles & {"end", "duration"}
            and options.end is None
            and options.duration is None
            and (
                heading.rank("duration") is not None
                or (words & {"time", "minutes", "hours"} and sized)
                or (heading.rank("end") is not None and words & TIME)
            )
        ):
            notes.warn(f"{opening}. If it tells how long trips take, say --duration or --end.")
        elif "timezone" in words or {"time", "zone"} <= words or words == {"tz"}:
            notes.warn(f"{opening}, so times are read as they are written.")
        elif (
            options.fare is None
            and heading.rank("fare") is not None
            and numbers is not None
            and "total" in words
        ):
            notes.assume(f"{opening}, and may be the fuller pay (--fare).")
        elif (
            options.start is None
            and heading.side == "origin"
            and words & {"scheduled", "sched", "crs", "planned", "requested"}
        ):
            notes.assume(f"{opening}, and may be the time at which trips were wanted (--start).")
        elif (
            lacking("type")
            and varies
            and few
            and words & {"equipment", "vehicle", "rideable", "load", "trailer"}
        ):
            notes.assume(f"{opening}, so all loads are of one type (--type).")
