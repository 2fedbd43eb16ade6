"""Choosing the column for each role, from flags, names and a sample of cells."""

from collections.abc import Sequence

from ..errors import InputError
from .cells import is_blank
from .headings import TIME, Heading
from .options import Options
from .sources import Source
from .times import kind_of

FLAGGED = ("origin", "destination", "start", "end", "duration", "fare", "distance", "type")
COORDINATES = tuple(
    f"{side} {axis}" for side in ("origin", "destination") for axis in ("longitude", "latitude")
)
Columns = dict[str, tuple[int, ...]]
"""Positions by role. A start or end may have two: a date and a time of day."""


def header_score(names: Sequence[str], options: Options) -> int:
    """How many roles a row of cells could fill."""
    headings, folded = [Heading.of(name) for name in names if name], {name.casefold() for name in names}
    flagged = {role for role in FLAGGED if str(getattr(options, role)).casefold() in folded - {"none"}}
    named = {
        role for role in (*FLAGGED[:-1], *COORDINATES) if any(h.rank(role) is not None for h in headings)
    }
    return min(len(flagged | named), len(headings))


class _Chooser:
    def __init__(self, source: Source) -> None:
        self.names, self.chosen = source.names, Columns()
        self.headings = [Heading.of(name) for name in source.names]
        self.filled = [k for k in range(len(self.names)) if not is_blank(source.sample[k]).all()]
        self.kinds = {
            k: kind_of(source.sample[k], bool(heading.words & TIME))
            for k, heading in enumerate(self.headings)
            if heading.rank("start") is not None or heading.rank("end") is not None
        }

    def listing(self, positions: Sequence[int]) -> str:
        return ", ".join(repr(self.names[k]) for k in positions[:40] if self.names[k])

    def by_name(self, role: str, name: str) -> tuple[int, ...]:
        wanted = " ".join(str(name).split())
        found = [k for k, own in enumerate(self.names) if own == wanted]
        found = found or [k for k, own in enumerate(self.names) if own.casefold() == wanted.casefold()]
        if len(found) > 1:
            raise InputError(f"--{role}: {len(found)} columns are called {name!r}; rename one")
        if found or (wanted.lower() == "none" and role != "start"):
            return tuple(found)
        if role in ("start", "end") and wanted.count("+") == 1:
            return sum((self.by_name(role, part) for part in wanted.split("+")), ())
        raise InputError(
            f"--{role}: there is no column {name!r}, only {self.listing(range(len(self.names)))}"
        )

    def best(self, role: str, kinds: Sequence[str | None] = (None,), like: str = "") -> tuple[int, ...]:
        """The best-named free column with cells of one of ``kinds``. One named ``like`` a role's wins."""
        taken = {k for own in self.chosen.values() for k in own}
        twin = self.headings[self.chosen[like][0]].words if self.chosen.get(like) else None
        ranks = {
            k: (heading.words != twin, k not in self.filled, rank)
            for k, heading in enumerate(self.headings)
            if k not in taken and self.kinds.get(k) in kinds and (rank := heading.rank(role)) is not None
        }
        best = [k for k, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) > 1 and role in FLAGGED:
            raise InputError(f"the {role} could be any of {self.listing(best)}: choose with --{role}")
        return tuple(best) if len(best) == 1 else ()

    def moment(self, role: str) -> tuple[int, ...]:
        whole = self.best(role, ["moment"], "start")
        if whole and self.headings[whole[0]].side:
            return whole
        date, clock = self.best(role, ["date"]), self.best(role, ["clock"])
        if whole and not (date and self.headings[date[0]].side):
            return whole
        return date + clock if date or role == "end" else ()


def choose_columns(source: Source, options: Options) -> Columns:
    """The columns to read. An unclear choice is an error that names the candidates and the flag."""
    chooser = _Chooser(source)
    chosen = chooser.chosen
    for role in FLAGGED:
        if getattr(options, role) is not None:
            chosen[role] = chooser.by_name(role, getattr(options, role))
    if chosen.get("end"):
        chosen.setdefault("duration", ())
    for role in ("start", "end"):
        if role not in chosen:
            chosen[role] = chooser.moment(role)
    for role in ("origin", "destination", "duration", "fare", "distance", *COORDINATES):
        if role not in chosen:
            chosen[role] = chooser.best(
                role, like={"origin": "destination", "destination": "origin"}.get(role, "")
            )
    mapped = all(chosen[role] for role in COORDINATES)
    by_map = mapped and not (chosen["origin"] or chosen["destination"])
    for role in ("start",) if by_map else ("origin", "destination", "start"):
        if not chosen[role]:
            columns = chooser.listing(range(len(source.names)))
            raise InputError(f"no column looks like the trip's {role}: name one of {columns} with --{role}")
    return {role: chosen[role] for role in (*FLAGGED, *(COORDINATES if mapped else ())) if chosen.get(role)}
