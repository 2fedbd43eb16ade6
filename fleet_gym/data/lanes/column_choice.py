"""Choosing the column or constant for each role of a lanes or sites table, from flags and headings.

A role is one of the columns that ``layouts`` defines, such as "origin" or "pay".
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ...base.errors import InputError
from ..tables.formats import OpenTable
from ..tables.header_row import column_name
from ..tables.labels import label_key
from ..tables.numbers import looks_numeric
from .heading_matching import matching_headings, plain_heading
from .layouts import FORBIDDEN, Column, Layout

_MOST_SUGGESTIONS = 6


def header_score(headings: Sequence[str], layout: Layout, flags: Mapping[str, Any]) -> int:
    """Count the roles that a row of cells names. The header is the row that names the most."""
    keys = {label_key(heading) for heading in headings if heading}

    def is_named(column: Column) -> bool:
        flag = flags.get(column.keyword)
        named = isinstance(flag, str) and not _is_number(flag) and label_key(flag.split("+")[0]) in keys
        return named or bool(matching_headings(column, headings))

    shared = [column for column in layout.columns.values() if not column.of_one_kind]
    return min(sum(map(is_named, shared)), len(keys))


def _is_number(text: Any) -> bool:
    try:
        return not math.isnan(float(text))
    except (TypeError, ValueError):
        return False


class ColumnChoice:
    """The columns of one table that fill its roles.

    Attributes:
        positions: the column for each role, or the columns whose cells are joined into a name.
        constants: the values that flags give in place of a column.
        ignored: the roles whose flag is ``none``.
    """

    def __init__(self, source: OpenTable, layout: Layout, flags: Mapping[str, Any]) -> None:
        self.source, self.layout = source, layout
        self.positions: dict[str, tuple[int, ...]] = {}
        self.constants: dict[str, Any] = {}
        self.ignored: set[str] = set()
        flagged = [column for column in layout.columns.values() if column.keyword in flags]
        for column in flagged:
            self._follow_flag(column, flags[column.keyword])
        for column in layout.columns.values():
            if column not in flagged:
                self._recognise(column)

    def __contains__(self, role: str) -> bool:
        return role in self.positions or role in self.constants

    @property
    def free(self) -> list[int]:
        """The positions of the columns that have a heading and fill no role."""
        taken = {k for positions in self.positions.values() for k in positions}
        return [k for k, heading in enumerate(self.source.names) if heading and k not in taken]

    def find(self, name: str, flag: str) -> int | None:
        """Return the position of the column that a user names by its heading, or as ``#3`` for the third."""
        headings, wanted = self.source.names, column_name(name)
        found = [k for k in self.source.columns_named(name) if headings[k]]
        if len(found) > 1:
            numbers = " or ".join(f"'#{k + 1}'" for k in found)
            raise InputError(f"{flag}: {len(found)} columns are called {name!r}; say {numbers}")
        if not found and re.fullmatch(r"#[0-9]{1,4}", wanted) and 1 <= int(wanted[1:]) <= len(headings):
            return int(wanted[1:]) - 1
        return found[0] if found else None

    def listing(self, positions: Sequence[int]) -> str:
        """Return headings for a message. One that is blank or not unique comes with its number."""
        headings = self.source.names
        shown = [
            repr(headings[k]) + f" (#{k + 1})" * (not headings[k] or headings.count(headings[k]) > 1)
            for k in positions[:40]
        ]
        return ", ".join(shown) + f" and {len(positions) - 40} more" * (len(positions) > 40)

    def suggestions(self, role: str) -> list[int]:
        """Return the free columns whose headings hint at a role, and whose cells could fill it."""
        column = self.layout.columns[role]
        return [
            k
            for k in self.free
            if column.hints and re.search(column.hints, plain_heading(self.source.names[k]))
            if column.holds_text or column.kind == "time" or looks_numeric(self.source.sample[k])
        ]

    def advice(self, role: str) -> str:
        """Return advice on supplying a missing role: its flag, likely columns, and any constant form."""
        column, likely = self.layout.columns[role], self.suggestions(role)[:_MOST_SUGGESTIONS]
        perhaps = f" (perhaps {self.listing(likely)})" if likely else ""
        constant = f", or give one value as {column.flag} NUMBER" * (
            column.constant and column.kind != "count"
        )
        return f"name it with {column.flag}{perhaps}{constant}"

    def require(self, *roles: str, also: str = "") -> None:
        """Refuse a table that lacks any of these roles. One message names them all, and ends in ``also``."""
        if needs := [f"a column {role!r}: {self.advice(role)}" for role in roles if role not in self]:
            headed = [k for k, heading in enumerate(self.source.names) if heading]
            raise InputError(
                f"the {self.layout.name} table needs {'. It needs '.join(needs)}. "
                f"It has {self.listing(headed)}{also and '. ' + also}"
            )

    def _recognise(self, column: Column) -> None:
        """Choose the unused column whose heading matches this role, and refuse a tie."""
        free = self.free
        found = [free[k] for k in matching_headings(column, [self.source.names[k] for k in free])]
        if len(found) > 1:
            raise InputError(
                f"the {column.name} in the {self.layout.name} table could be any of {self.listing(found)}: "
                + (f"choose with {column.flag}" if column.flag else "rename one")
            )
        if found:
            self.positions[column.name] = (found[0],)

    def _follow_flag(self, column: Column, value: Any) -> None:
        """Apply a flag's value: as a heading if there is one, else as ``none``, else as a constant.

        Where a constant is allowed, a number passed from Python is always a constant, never a heading.
        """
        text = str(value).strip()
        may_be_heading = isinstance(value, str) or not column.constant
        if may_be_heading and (position := self.find(text, column.flag)) is not None:
            self.positions[column.name] = (position,)
        elif text.lower() == "none":
            self.ignored.add(column.name)
        elif column.constant and _is_number(text):
            self.constants[column.name] = float(text) if math.isfinite(float(text)) else text
        elif column.constant and (
            text.lower() in (*column.words, *[FORBIDDEN] * column.infinite)
            or (column.kind == "time" and re.match(r"\.?\d", text))
        ):
            self.constants[column.name] = text
        else:
            names = text.split("+") if column.holds_text else [text]
            parts = [self.find(name, column.flag) for name in names]
            if None in parts:
                raise InputError(
                    f"{column.flag}: the {self.layout.name} table has no column {names[parts.index(None)]!r}"
                    + ", nor is that a number" * column.constant
                    + f". It has {self.source.listing()}"
                )
            self.positions[column.name] = tuple(k for k in parts if k is not None)
