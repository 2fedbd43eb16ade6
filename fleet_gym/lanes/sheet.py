"""One of the two tables. Unlike a log's, every cell counts, so one that is wrong is refused with its row."""

import re
from typing import Any

import numpy as np

from ..checks.arrays import Floats
from ..errors import InputError
from ..formats.export import is_formula
from ..reading.cells import Cells
from ..reading.notes import Notes
from ..reading.numbers import NumberReader
from ..reading.sources import open_table

FORBIDDEN = "forbidden"
_INFINITE = {FORBIDDEN, "inf", "+inf", "infinity", "∞"}
Roles = dict[str, str]
"""The pattern of each role's column name, in lower case with single spaces."""


def _plain(name: str) -> str:
    """Without a remark in brackets that changes nothing, such as a currency. Any other may be a unit."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()
    harmless = r"[$€£¥₹]|usd|eur|gbp|chf|cad|aud|(in )?periods|(mean|avg|average)? ?((per|a) (period|load))?"
    name = re.sub(rf"[(\[](?:{harmless})[)\]]", " ", name)
    return " ".join(re.findall(r"[^\W_]+", name))


class Sheet:
    """A table's columns by role."""

    def __init__(self, table: Any, label: str, roles: Roles, options: dict[str, Any], notes: Notes) -> None:
        def found(names: Any) -> dict[str, list[int]]:
            plain = [_plain(name) for name in names]
            hits = {
                role: [k for k, n in enumerate(plain) if re.fullmatch(own, n)] for role, own in roles.items()
            }
            return {role: own for role, own in hits.items() if own}

        source = open_table(table, lambda names: len(found(names)), None, options["encoding"], notes)
        self._notes = notes
        self._label, self._listing, self._columns = label, source.listing(), {}
        for role, own in found(source.names).items():
            if len(own) > 1:
                raise InputError(
                    f"the {role} in the {label} table could be any of {source.listing(own)}: rename one"
                )
            self._columns[role] = own[0]
        self._frame, overlong = source.filled_rows(list(range(len(source.names))))
        self.size = len(self._frame)
        if not self.size:
            raise InputError(f"the {label} table has no rows below its header")
        self.refuse(overlong, "it has more cells than the header")
        unused = [k for k, name in enumerate(source.names) if name and k not in self._columns.values()]
        if unused:
            notes.warn(f"These columns of the {label} table were not used: {source.listing(unused)}.")
        cells = [str(cell) for k in self._frame for cell in Cells.of(self._frame[k]).values[:5000]]
        commas = source.delimiter != "," or any(
            re.fullmatch(r"\W*(\d+,(\d\d?|\d{4,})|0,\d+)\W*", cell) for cell in cells
        )
        self._reader = NumberReader(
            source.sample, source.delimiter, options["decimal"] or (None if commas else "."), notes
        )

    def __contains__(self, role: str) -> bool:
        return role in self._columns

    def require(self, *roles: str) -> None:
        """Refuse a table without these columns."""
        for role in roles:
            if role not in self:
                raise InputError(f"the {self._label} table needs a column {role!r}, but has {self._listing}")

    def refuse(self, bad: Any, fault: str, values: Any = None) -> None:
        """Raise for the first row of a mask. Its value takes the place of ``{}``."""
        for k in np.flatnonzero(bad)[:1]:
            text = fault if values is None else fault.replace("{}", repr(np.asarray(values, object)[k]))
            raise InputError(
                f"row {k + 2} of the {self._label} table (the header is 1; blanks do not count): {text}"
            )

    def doubt(self, odd: Any, text: str) -> None:
        """Warn of the first row of a mask."""
        for k in np.flatnonzero(odd)[:1]:
            self._notes.warn(f"Row {k + 2} of the {self._label} table {text}.")

    def cells(self, role: str) -> Any:
        """The column as it was read."""
        return self._frame[self._columns[role]]

    def texts(self, role: str) -> np.ndarray:
        """Each cell's text, without the apostrophe that keeps it from being a formula. Blank is ""."""
        cells = self.cells(role).astype(object)
        texts = [
            ""
            if blank
            else str(int(cell))
            if isinstance(cell, float) and cell.is_integer()
            else str(cell).strip()
            for cell, blank in zip(cells, cells.isna(), strict=True)
        ]
        return np.array(
            [text[1:] if text[:1] == "'" and is_formula(text[1:]) else text for text in texts], object
        )

    def numbers(
        self, role: str, least: float = -np.inf, whole: bool = False, infinite: bool = False
    ) -> Floats:
        """Each cell's number, or NaN if it is blank or there is no such column."""
        if role not in self:
            return np.full(self.size, np.nan)
        cells, texts = self.cells(role), self.texts(role)
        endless = np.isin(np.char.lower(texts.astype(str)), list(_INFINITE)) & infinite
        values = np.where(endless, np.inf, self._reader.read(cells, role, strict=False))
        self.refuse(np.isnan(values) & (texts != ""), f"its {role}, {{}}, is not a number", texts)
        self.refuse(values < least, f"its {role} is {{}}, and must be at least {least:g}", values)
        self.refuse(
            whole & (np.abs(values) > 0) & (values != np.floor(values)),
            f"its {role}, {{}}, is not a whole number",
            values,
        )
        return values

    def refuse_repeats(self, what: str, *keys: Any) -> None:
        """Refuse a row whose ``keys`` are all those of an earlier one."""
        _, first, which = np.unique(np.stack(keys, axis=1), axis=0, return_index=True, return_inverse=True)
        earlier = first[which.ravel()]
        self.refuse(
            earlier != np.arange(self.size), f"it is a duplicate of the {what} in row {{}}", earlier + 2
        )

    def by_period(
        self,
        role: str,
        values: Floats,
        period: Any,
        index: tuple[Any, ...],
        shape: tuple[int, ...],
        carry: bool = True,
    ) -> Floats:
        """``values`` as an array of ``shape``, or with one period if none is named. NaN is what no row gives.

        A row of period -1 is for all periods, and others override it. With ``carry``, a place or lane that
        has no such row takes the nearest earlier period's value, else the first.
        """
        given = ~np.isnan(values)
        table = np.full((1 + shape[0] * bool((period[given] >= 0).any()), *shape[1:]), np.nan)
        where = (period[given] + 1, *(own[given] for own in index))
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
        gaps[tuple(own[period < 0] for own in index)] = False
        for order in (range(1, len(table)), range(len(table) - 2, -1, -1)) if carry else ():
            for t in order:
                table[t] = np.where(np.isnan(table[t]) & gaps, table[t - order.step], table[t])
        return table
