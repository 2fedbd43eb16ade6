"""Choosing the column for each role, from flags, names and a sample of cells."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..tables.cells import is_blank
from ..tables.labels import read_labels
from ..tables.numbers import looks_numeric
from ..tables.sources import Source
from .headings import Heading
from .moments import Units, assign_units, find_moment, time_kinds
from .options import Options
from .placeholders import marked

_NAMED = ("origin", "destination", "start", "end", "duration", "fare", "distance", "count", "vehicle")
FLAGGED = (*_NAMED, "type")
COORDINATES = tuple(
    f"{side} {axis}" for side in ("origin", "destination") for axis in ("longitude", "latitude")
)
_OTHER_END = {"origin": "destination", "destination": "origin", "end": "start"}


class Columns(NamedTuple):
    """Positions in the table."""

    roles: dict[str, tuple[int, ...]]  # a start or an end may have several
    moments: dict[str, Units]
    durations: list[int]  # the candidates, best named first
    aliases: list[tuple[int | None, int | None]]  # other columns that name the origin and the destination

    @property
    def positions(self) -> list[int]:
        """Every column to read."""
        groups = (*self.roles.values(), self.durations, *self.aliases)
        return sorted({k for group in groups for k in group if k is not None})


def header_score(names: Sequence[str], options: Options) -> int:
    """How many roles a row of cells could fill."""
    headings, folded = [Heading.of(name) for name in names if name], {name.casefold() for name in names}
    flags = {role: str(getattr(options, role)).casefold() for role in FLAGGED}
    flagged = {role for role, flag in flags.items() if set(_alternatives(flag)) & (folded - {"none"})}
    named = {role for role in (*_NAMED, *COORDINATES) if any(h.rank(role) is not None for h in headings)}
    return min(len(flagged | named), len(headings))


def _alternatives(flag: str) -> list[str]:
    """The names that a flag may mean: all of it, or else one of those between its commas."""
    return [flag, *(name.strip() for name in str(flag).split(",") if name.strip())]


def name_in_table(source: Source, role: str, flag: str) -> tuple[int, ...] | None:
    """The columns that a flag names: one, several joined by ``+``, or none. None if the table lacks them."""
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
    def __init__(self, source: Source) -> None:
        self.source, self.chosen = source, dict[str, tuple[int, ...]]()
        self.headings = [Heading.of(name) for name in source.names]
        self.filled = [k for k in range(len(source.names)) if not is_blank(source.sample[k]).all()]
        self.kinds = time_kinds(source, self.headings)

    @property
    def taken(self) -> set[int]:
        return {k for own in self.chosen.values() for k in own}

    def by_name(self, role: str, name: str) -> tuple[int, ...]:
        if (found := name_in_table(self.source, role, name)) is None:
            raise InputError(f"--{role}: there is no column {name!r}, only {self.source.listing()}")
        return found

    def ranks(self, role: str, kind: str | None = None) -> dict[int, tuple[bool, bool, int]]:
        """The free columns that may fill a role. One named like the trip's other end ranks first."""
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
        """Whether each column's cells tell the other's, but for a few that were renamed."""
        pairs = pd.DataFrame()
        for k in (first, second):
            names, [codes] = read_labels([self.source.sample[k]])
            pairs[k] = np.where(marked(names, True, set())[codes], -1, codes)
        pairs = pairs[(pairs >= 0).all(axis=1)]
        rows = pairs.value_counts()
        return len(pairs) > 0 and all(rows.groupby(level=n).max().sum() >= 0.95 * len(pairs) for n in (0, 1))

    def preference(self, k: int) -> tuple[float, bool, bool]:
        """The fuller column, then the one named most plainly, then the id: names get respelled."""
        words, blank = self.headings[k].words, is_blank(self.source.sample[k]).mean()
        return round(blank, 2), bool(words), not words & {"id", "code", "no", "num", "number", "terminal"}


def choose_columns(source: Source, options: Options) -> Columns:
    """The columns to read. An unclear choice is an error that names the candidates and the flag."""
    chooser = _Chooser(source)
    chosen, moments = chooser.chosen, {}
    for role in FLAGGED:
        if getattr(options, role) is not None:
            chosen[role] = chooser.by_name(role, getattr(options, role))
    if chosen.get("end"):
        chosen.setdefault("duration", ())
    for role in ("start", "end"):
        if role in chosen:
            moments[role] = assign_units(role, chosen[role], source, chooser.headings) if chosen[role] else {}
        else:
            best = partial(chooser.best, role)
            moments[role] = find_moment(role, source, chooser.headings, best, chooser.taken)
            chosen[role] = tuple(moments[role].values())
    for role in ("origin", "destination", "count", "fare", "distance", "vehicle", *COORDINATES):
        if role not in chosen:
            chosen[role] = () if (k := chooser.best(role)) is None else (k,)
    mapped = all(chosen[role] for role in COORDINATES)
    by_map = mapped and not (chosen["origin"] or chosen["destination"])
    for role in ("start",) if by_map else ("origin", "destination", "start"):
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
    roles = {role: chosen[role] for role in (*FLAGGED, *(COORDINATES if mapped else ())) if chosen.get(role)}
    return Columns(roles, {role: own for role, own in moments.items() if own}, durations, aliases)
