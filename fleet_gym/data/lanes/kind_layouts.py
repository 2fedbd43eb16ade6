"""The columns that the lanes and sites gain with a table of kinds, or with a battery.

Without either they are not looked for, so a heading such as "energy" changes nothing.
"""

import dataclasses
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .heading_matching import plain_heading
from .layouts import BY_KIND, DISTANCE, ENERGY, LANES, OF_PLUGS, SITES, Column, Layout


class Layouts(NamedTuple):
    """The columns that the two tables may have in one import."""

    lanes: Layout = LANES
    sites: Layout = SITES


def kind_role(kind: str, role: str) -> str:
    """Return the name of one kind's own column, such as "van vehicles"."""
    return f"{kind} {role}"


def level_names(levels: int) -> list[str]:
    """Return what the headings call a battery's levels, which are its kinds."""
    return [f"level {level}" for level in range(levels)]


def layouts_with_kinds(names: Sequence[str]) -> Layouts:
    """Return the columns for a fleet of these kinds."""
    return Layouts(
        LANES.extended(*_own_columns(LANES, names), DISTANCE), SITES.extended(*_own_columns(SITES, names))
    )


def layouts_with_battery(levels: int) -> Layouts:
    """Return the columns for a fleet whose battery has up to so many levels."""
    return Layouts(
        LANES.extended(ENERGY), SITES.extended(*_own_columns(SITES, level_names(levels)), *OF_PLUGS)
    )


def _own_columns(layout: Layout, names: Sequence[str]) -> list[Column]:
    """Return each kind's copy of the columns that are by kind.

    Its heading has the kind before or after the role. For vehicles, the kind alone will do, as in "vans".
    Kinds whose names differ only in punctuation need the exact heading.
    """
    plain, columns = [plain_heading(name) for name in names], []
    uses = Counter(plain)
    others = "|".join(column.pattern for role, column in layout.columns.items() if role != "vehicles")
    for column in BY_KIND[layout.name]:
        for name, words in zip(names, plain, strict=True):
            kind, role = re.escape(words), column.pattern
            forms = [f"{kind} ({role})", f"({role}) {kind}"]
            if column.name == "vehicles":
                plurals = {f"{words}s", f"{words}es", re.sub("y$", "ies", words)} - uses.keys()
                forms += [re.escape(form) for form in (words, *plurals) if not re.fullmatch(others, form)]
            pattern = "|".join(forms) if words and uses[words] == 1 else "(?!)"
            columns.append(
                dataclasses.replace(
                    column, name=kind_role(name, column.name), pattern=pattern, flags=(), of_one_kind=True
                )
            )
    return columns
