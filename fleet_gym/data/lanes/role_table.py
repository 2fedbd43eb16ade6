"""A lanes or sites table in memory, with its columns keyed by role.

In a trip log a bad row can be dropped. Here every cell matters, so a bad one is an error that names its row.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints
from ...base.errors import InputError
from ...base.json_and_csv import is_formula
from ..tables.cells import Cells
from ..tables.formats import OpenTable
from ..tables.notes import Notes
from ..tables.numbers import NumberReader
from .layouts import FORBIDDEN, Layout

DASHES = ("-", "--", "–", "—", "−")
"""The dashes that published tables print for a count of zero."""
CODE_FENCE = "```"
"""The line that ends a table copied from Markdown."""
_INFINITE = (FORBIDDEN, "inf", "+inf", "infinity", "∞")


def cell_texts(cells: Any) -> np.ndarray:
    """Return each cell's text, or "" if it is blank, without the apostrophe that guards a formula."""

    def text_of(cell: Any) -> str:
        text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
        return text[1:] if text[:1] == "'" and is_formula(text[1:]) else text

    try:
        codes, values = pd.factorize(cells.astype(object))
    except TypeError:  # lists in cells
        codes, values = pd.factorize(cells.astype(str))
    return np.array([*map(text_of, values), ""], object)[codes]


def text_mask(texts: np.ndarray, test: Callable[[str], Any]) -> np.ndarray:
    """Return a mask of the texts that pass a test, which runs once for each distinct text."""
    codes, values = pd.factorize(texts)
    return np.array([bool(test(text)) for text in values], bool)[codes]


def number_reader(source: OpenTable, frame: Any, decimal: str | None, notes: Notes) -> NumberReader:
    """Return a reader for a table's numbers.

    In a comma-separated file the decimal mark is taken to be a point, unless a cell has a decimal comma.
    """
    cells = (str(cell) for k in frame for cell in Cells.of(frame[k]).values[:5000])
    commas = source.delimiter != "," or any(
        re.fullmatch(r"\W*(\d+,(\d\d?|\d{4,})|0,\d+)\W*", cell) for cell in cells
    )
    return NumberReader(source.sample, source.delimiter, decimal or (None if commas else "."), notes)


class RoleTable:
    """A table's cells by role. Rows remember their place in the user's file, so that errors can name them.

    Attributes:
        cells: a DataFrame with a column for each role. Its index is what ``name_row`` takes.
        headings: what the user's table calls each role.
        keys: integer arrays that identify each row, such as its origin and period.
        constants: a RoleTable of one row, with the values for the whole table; or None.
    """

    def __init__(
        self,
        layout: Layout,
        cells: Any,
        headings: dict[str, str],
        reader: NumberReader,
        name_row: Callable[[int], str],
        notes: Notes,
    ) -> None:
        self.layout, self.cells, self.headings, self.reader = layout, cells, headings, reader
        self.keys: dict[str, Ints] = {}
        self.constants: RoleTable | None = None
        self._name_row, self._notes = name_row, notes
        self._numbers: dict[str, Floats] = {}

    def __contains__(self, role: str) -> bool:
        return role in self.cells or self.has_constant(role)

    def has_constant(self, role: str) -> bool:
        """Return whether a flag, or the row for the whole table, gives a value for this role."""
        return self.constants is not None and role in self.constants

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.cells)

    def keep(self, rows: Any) -> None:
        """Keep only these rows, given as a mask or as positions."""
        self.cells = self.cells.iloc[rows]
        self.keys = {name: values[rows] for name, values in self.keys.items()}
        self._numbers = {role: values[rows] for role, values in self._numbers.items()}

    def row_name(self, k: int) -> str:
        """Return where row ``k`` is in the user's file."""
        return self._name_row(int(self.cells.index[k]))

    def refuse(self, bad: Any, fault: str, values: Any = None) -> None:
        """Raise an error for the first row in the mask ``bad``. Its value fills ``{}`` in ``fault``."""
        for k in np.flatnonzero(bad)[:1]:
            text = fault if values is None else fault.replace("{}", repr(np.asarray(values, object)[k]))
            where = self.row_name(k)
            counting = " (the header is 1; blanks do not count)" * where.startswith("row")
            raise InputError(f"{where}{counting}: {text}")

    def warn_of_row(self, odd: Any, text: str) -> None:
        """Add a warning that names the first row in the mask ``odd``, if any, followed by ``text``."""
        for k in np.flatnonzero(odd)[:1]:
            where = self.row_name(k)
            self._notes.warn(f"{where[0].upper()}{where[1:]} {text}.")

    def texts(self, role: str) -> np.ndarray:
        """Return each cell's text. It is "" if the cell is blank, or if there is no such column."""
        return cell_texts(self.cells[role]) if role in self.cells else np.full(self.size, "", object)

    def numbers(self, role: str) -> Floats:
        """Return each row's number, checked as its column requires, or NaN where there is none."""
        if role not in self._numbers:
            column = self.layout.columns[role]
            self._numbers[role] = self.read_numbers(role, column.least, column.whole)
        return self._numbers[role]

    def set_numbers(self, role: str, values: Floats) -> None:
        """Replace what ``numbers`` returns, as after a change of unit."""
        self._numbers[role] = values

    def read_numbers(self, role: str, least: float, whole: bool, advice: str = "") -> Floats:
        """Read a column's numbers, and refuse those below ``least`` or, if ``whole``, with a fraction.

        ``advice`` is added to those two errors.
        """
        if role not in self.cells:
            return np.full(self.size, np.nan)
        column, texts = self.layout.columns[role], self.texts(role)
        values = self.reader.read(self.cells[role], self.headings.get(role) or role, strict=False)
        if column.infinite:
            values = np.where(text_mask(texts, lambda text: text.lower() in _INFINITE), np.inf, values)
        blanks = ("", *DASHES) if column.kind == "count" else ("",)
        unread = np.isnan(values) & ~text_mask(texts, blanks.__contains__)
        wrong_column = f". Name another column with {column.flag}, or say {column.flag} none"
        way_out = wrong_column if column.flag and self.headings.get(role) and np.isnan(values).all() else ""
        self.refuse(unread, f"its {role}, {{}}, is not a number{way_out}", texts)
        self.refuse(values < least, f"its {role} is {{}}, and must be at least {least:g}{advice}", values)
        if whole:
            self.refuse(values > np.floor(values), f"its {role}, {{}}, is not a whole number{advice}", values)
            too_large = np.isfinite(values) & (values > 2**53)
            self.refuse(too_large, f"its {role}, {{}}, is too large", values)
        return values

    def holds_only(self, role: str, word: str) -> bool:
        """Return whether a column, with its constant, holds this word and nothing else but blanks."""
        texts = {*self.texts(role), *(self.constants.texts(role) if self.constants else ())}
        return {"-".join(text.lower().split()) for text in texts} - {""} == {word}

    def one_value(self, role: str) -> float | None:
        """Return the value of a column that must be the same in all filled rows, or None if it is blank."""
        values = self.numbers(role)
        given = values[~np.isnan(values)]
        fault = f"its {role} is {{}}, but there is one for the whole table"
        self.refuse(np.abs(values - given[:1].sum()) > 0, fault, values)
        return float(given[0]) if len(given) else None

    def groups(self, *keys: str) -> tuple[Ints, Ints]:
        """Group the rows that agree in these keys. Return each group's first row, and each row's group."""
        group = pd.DataFrame({key: self.keys[key] for key in keys}).groupby(list(keys), sort=False).ngroup()
        return np.unique(group, return_index=True)[1], group.to_numpy()

    def overriding(self) -> np.ndarray:
        """Return a mask of the rows for one period whose lane or site also has a row for all periods."""
        first, group = self.groups(*self.layout.keys)
        general = self.keys["period"] < 0
        return ~general & (np.bincount(group, general, len(first)) > 0)[group]

    def fill_from_constants(self, staying: Any = False) -> None:
        """Fill blank cells with the constants, except in rows that inherit from a row for all periods.

        ``staying`` marks the rows from a place to itself, to which constants for empty moves do not apply.
        """
        if self.constants is None:
            return
        open_rows = ~self.overriding()
        for role in self.constants.cells:
            column = self.layout.columns[role]
            if not column.of_queue and not any(self.holds_only(role, word) for word in column.words):
                blank = (
                    np.isnan(self.numbers(role)) & open_rows & ~np.logical_and(staying, column.of_empty_move)
                )
                self.set_numbers(role, np.where(blank, self.constants.numbers(role)[0], self.numbers(role)))

    def refuse_repeats(self, what: str, advice: str = "") -> None:
        """Refuse a row whose keys are all those of an earlier one."""
        first, group = self.groups(*self.keys)
        repeats = first[group] != np.arange(self.size)
        for k in np.flatnonzero(repeats)[:1]:
            earlier = self.row_name(first[group[k]]).removesuffix(f" of the {self.layout.name} table")
            self.refuse(repeats, f"it is a duplicate of the {what} in {earlier}{advice}")

    def by_period(
        self,
        role: str,
        values: Floats,
        period: Any,
        index: tuple[Any, ...],
        shape: tuple[int, ...],
        carry: bool = True,
    ) -> Floats:
        """Arrange one value a row into an array of ``shape``, whose first axis is the period.

        ``period`` and ``index`` give each row's position. Entries that no row gives are NaN. A row with
        period -1 holds for all periods, unless a row for one period overrides it. If no row names a period,
        the first axis has length 1.

        With ``carry``, a lane or site without a row for all periods fills each gap from the nearest earlier
        period, or from its first listed period if there is no earlier one.
        """
        given = ~np.isnan(values)
        table = np.full((1 + shape[0] * bool((period[given] >= 0).any()), *shape[1:]), np.nan)
        where = (period[given] + 1, *(axis[given] for axis in index))
        table[where] = values[given]
        clash = np.zeros(self.size, bool)
        clash[given] = table[where] != values[given]
        self.refuse(
            clash, f"its {role}, {{}}, differs from that of a later row for the same place or lane", values
        )
        if len(table) == 1:
            return table
        table = np.where(np.isnan(table[1:]), table[0], table[1:])
        gaps = np.ones(shape[1:], bool)
        gaps[tuple(axis[period < 0] for axis in index)] = False
        for order in (range(1, len(table)), range(len(table) - 2, -1, -1)) if carry else ():
            for t in order:
                table[t] = np.where(np.isnan(table[t]) & gaps, table[t - order.step], table[t])
        return table
