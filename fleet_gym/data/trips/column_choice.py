"""Choosing which column of a log plays each role, from the flags, the column names and sample cells.

A role is what a column tells about a trip, such as its origin, start or fare.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..common.column_names import Heading
from ..tables.cells import is_blank
from ..tables.formats import OpenTable
from ..tables.labels import read_labels
from ..tables.numbers import looks_numeric
from .import_options import TripOptions
from .placeholders import placeholder_mask
from .time_columns import TimestampPositions, assign_timestamp_parts, find_timestamp_columns, time_kinds

_NAMED = ("origin", "destination", "start", "end", "duration", "fare", "distance", "count", "vehicle")
FLAGGED = (*_NAMED, "type")
"""The roles whose column the user can name with a flag."""
COORDINATES = tuple(
    f"{side} {axis}" for side in ("origin", "destination") for axis in ("longitude", "latitude")
)
_OTHER_END = {"origin": "destination", "destination": "origin", "end": "start"}


class ChosenColumns(NamedTuple):
    """The columns chosen from a log, as positions in its table.

    Attributes:
        roles: The columns for each role. A time or a place may be spread over several.
        moments: For the start and the end, which column holds which part of the timestamp.
        durations: The columns that may hold the duration, with the most convincing name first.
        aliases: Other pairs of columns for the origin and destination, such as names beside ids.
    """

    roles: dict[str, tuple[int, ...]]
    moments: dict[str, TimestampPositions]
    durations: list[int]
    aliases: list[tuple[int | None, int | None]]

    @property
    def positions(self) -> list[int]:
        """The positions of all the columns that must be read."""
        groups = (*self.roles.values(), self.durations, *self.aliases)
        return sorted({k for group in groups for k in group if k is not None})


def header_score(names: Sequence[str], options: TripOptions) -> int:
    """Count the roles that a row of cells names. The header is the row that names the most."""
    headings, folded = [Heading.of(name) for name in names if name], {name.casefold() for name in names}
    flags = {role: str(getattr(options, role)).casefold() for role in FLAGGED}
    flagged = {role for role, flag in flags.items() if set(_alternatives(flag)) & (folded - {"none"})}
    named = {role for role in (*_NAMED, *COORDINATES) if any(h.rank(role) is not None for h in headings)}
    return min(len(flagged | named), len(headings))


def _alternatives(flag: str) -> list[str]:
    """Return the column names that a flag may mean: its whole text, then each comma-separated part."""
    return [flag, *(name.strip() for name in str(flag).split(",") if name.strip())]


def columns_named_by_flag(source: OpenTable, role: str, flag: str) -> tuple[int, ...] | None:
    """Return the positions of the columns that a flag names, or None if the table lacks them.

    The flag may name one column, several joined by ``+``, or ``none``, which gives an empty tuple.
    """
    for name in _alternatives(flag):
        found = source.find(name, f"--{role}")
        if found is not None or (str(name).strip().lower() == "none" and role != "start"):
            return () if found is None else (found,)
        if role in ("start", *_OTHER_END) and "+" in str(name):
            parts = [source.find(part, f"--{role}") for part in name.split("+")]
            if None not in parts:
                return tuple(k for k in parts if k is not None)
    return None


class _Chooser:
    """Ranks a table's columns for each role, and remembers which are already ``chosen``."""

    def __init__(self, source: OpenTable) -> None:
        self.source, self.chosen = source, dict[str, tuple[int, ...]]()
        self.headings = [Heading.of(name) for name in source.names]
        self.filled = [k for k in range(len(source.names)) if not is_blank(source.sample[k]).all()]
        self.kinds = time_kinds(source, self.headings)

    @property
    def taken(self) -> set[int]:
        return {k for positions in self.chosen.values() for k in positions}

    def by_name(self, role: str, name: str) -> tuple[int, ...]:
        if (found := columns_named_by_flag(self.source, role, name)) is None:
            raise InputError(f"--{role}: there is no column {name!r}, only {self.source.listing()}")
        return found

    def ranks(self, role: str, kind: str | None = None) -> dict[int, tuple[bool, bool, int]]:
        """Return a sort key for each unused column that could play a role. Lower is better.

        Best is a column named like the one chosen for the trip's other end, then one that is not empty, then
        the best-fitting name. ``kind`` is the kind of time that its cells must hold, if any.
        """
        other = self.chosen.get(_OTHER_END.get(role, ""), ())
        twins, taken = [self.headings[k].words for k in other], self.taken
        numeric = role in ("fare", "distance", "count")
        return {
            k: (heading.words not in twins, k not in self.filled, rank)
            for k, heading in enumerate(self.headings)
            if k not in taken and self.kinds.get(k) == kind and (rank := heading.rank(role)) is not None
            if not numeric
            or looks_numeric(self.source.sample[k])
            or (role != "count" and k not in self.filled)
        }

    def best(self, role: str, kind: str | None = None) -> int | None:
        """Return the best column for a role, or None if there is none.

        A tie between columns that differ is an error, except for the vehicle and the coordinates, which are
        then left out.
        """
        ranks = self.ranks(role, kind)
        best = [k for k, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) < 2:
            return best[0] if best else None
        if role in ("origin", "destination", "vehicle") and all(
            self.same_places(best[0], k) for k in best[1:]
        ):
            return min(best, key=self.preference)
        if all(self.source.sample[best[0]].equals(self.source.sample[k]) for k in best[1:]):
            return best[0]
        if role in FLAGGED and role != "vehicle":
            joined = ", joined to its date as DATE+TIME" * (kind == "clock" and role == "start")
            joined += f". The columns are {self.source.listing()}" * (role == "start")
            raise InputError(
                f"the {role} could be any of {self.source.listing(best)}: choose with --{role}{joined}"
            )
        return None

    def same_places(self, first: int, second: int) -> bool:
        """Return whether two columns, such as ids and names, match one to one in at least 95% of the rows."""
        pairs = pd.DataFrame()
        for k in (first, second):
            names, [codes] = read_labels([self.source.sample[k]])
            pairs[k] = np.where(placeholder_mask(names, True, set())[codes], -1, codes)
        pairs = pairs[(pairs >= 0).all(axis=1)]
        rows = pairs.value_counts()
        return len(pairs) > 0 and all(rows.groupby(level=n).max().sum() >= 0.95 * len(pairs) for n in (0, 1))

    def preference(self, k: int) -> tuple[float, bool, bool]:
        """Return a sort key among equivalent columns: fewer blanks, then the plainer name, then an id.

        Ids are preferred because names get respelled.
        """
        words, blank = self.headings[k].words, is_blank(self.source.sample[k]).mean()
        return round(blank, 2), bool(words), not words & {"id", "code", "no", "num", "number", "terminal"}


def choose_columns(source: OpenTable, options: TripOptions) -> ChosenColumns:
    """Choose the columns to read. If a choice is unclear, the error names the candidates and the flag."""
    chooser = _Chooser(source)
    chosen, moments = chooser.chosen, {}
    for role in FLAGGED:
        if getattr(options, role) is not None:
            chosen[role] = chooser.by_name(role, getattr(options, role))
    if chosen.get("end"):
        chosen.setdefault("duration", ())
    for role in ("start", "end"):
        if role in chosen:
            moments[role] = (
                assign_timestamp_parts(role, chosen[role], source, chooser.headings) if chosen[role] else {}
            )
        else:
            best = partial(chooser.best, role)
            moments[role] = find_timestamp_columns(role, source, chooser.headings, best, chooser.taken)
            chosen[role] = tuple(moments[role].values())
    for role in ("origin", "destination", "count", "fare", "distance", "vehicle", *COORDINATES):
        if role not in chosen:
            chosen[role] = () if (k := chooser.best(role)) is None else (k,)
    has_coordinates = all(chosen[role] for role in COORDINATES)
    only_coordinates = has_coordinates and not (chosen["origin"] or chosen["destination"])
    for role in ("start",) if only_coordinates else ("origin", "destination", "start"):
        if not chosen[role]:
            joined = ", or join several as DATE+TIME or YEAR+MONTH+DAY+TIME" * (role == "start")
            raise InputError(
                f"no column looks like the trip's {role}: "
                f"name one of {source.listing()} with --{role}{joined}"
            )
    ranks = chooser.ranks("duration")
    durations = list(
        chosen.pop("duration", sorted((k for k in ranks if k in chooser.filled), key=ranks.__getitem__))
    )
    origins, destinations = (
        {
            chooser.headings[k].words: k
            for k, rank in chooser.ranks(role).items()
            if rank[2] <= 1 and getattr(options, role) != "none"
        }
        for role in ("origin", "destination")
    )
    aliases = [(origins.get(words), destinations.get(words)) for words in origins | destinations]
    roles = {
        role: chosen[role]
        for role in (*FLAGGED, *(COORDINATES if has_coordinates else ()))
        if chosen.get(role)
    }
    return ChosenColumns(roles, {role: parts for role, parts in moments.items() if parts}, durations, aliases)
