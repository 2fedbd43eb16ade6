"""Reading numbers as people write them: with currency signs, decimal commas and thousands separators."""

import datetime
import decimal
import re
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from .cells import Cells
from .notes import Notes
from .time_lengths import SECONDS, seconds_in

_UNIT = r"[A-Z]{0,2}[$€£¥₹₩₽₺₪₫₱฿]|[A-Z]{3}|kr\.?|zł|Kč|Fr\.?|Ft|Rs\.?|euros?|km|mi|miles?|m|°"
_NUMBER = re.compile(
    rf"([-+(]?) ?({_UNIT})? ?(-?)([.,]?\d[\d.,' ’]*?(?:[eE][-+]?\d+)?)(?:[.,]-)? ?({_UNIT})? ?([-)]?)"
)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
"""A number such as 1,234 or 1.234, whose mark may be a decimal mark or a thousands separator."""
_SAME_UNIT = {
    "USD": "$",
    "US$": "$",
    "EUR": "€",
    "euro": "€",
    "euros": "€",
    "GBP": "£",
    "mile": "mi",
    "miles": "mi",
}


def _decimal_mark(digits: str) -> str | None:
    """Return the decimal mark that this number must be using, or None if the number does not show it."""
    marks = [c for c in digits if c in ".,"]
    if not marks or _AMBIGUOUS.fullmatch(digits):
        return None
    return {".": ",", ",": "."}[marks[-1]] if marks.count(marks[-1]) > 1 else marks[-1]


def _parse_digits(digits: str, mark: str) -> float:
    """Return the number written with this decimal mark, or NaN if its thousands are wrongly grouped."""
    whole, _, fraction = digits.partition(mark)
    groups = re.split(r"[.,' ’]", whole)
    if len(groups) > 1 and (len(groups[-1]) != 3 or any(len(group) not in (2, 3) for group in groups[1:])):
        return np.nan
    try:
        return float(f"{''.join(groups)}.{fraction}" if fraction else "".join(groups))
    except ValueError:
        return np.nan


def _mark_shown_by(cell: str) -> str | None:
    """Return the decimal mark that a cell such as ``2.5`` or ``$3,000.50`` proves, or None.

    Thousands separators alone count only beside a unit, since ``10.100.200`` may be a code.
    """
    number = _NUMBER.fullmatch(cell.replace("−", "-"))
    if number is None or (mark := _decimal_mark(digits := number[4])) is None:
        return None
    shown = re.search(rf"\d[{mark}]\d", digits) or number[2] or number[5]
    return mark if shown and not np.isnan(_parse_digits(digits, mark)) else None


def looks_numeric(column: Any) -> bool:
    """Return whether most of the column's filled cells are numbers, in any format."""
    if column.dtype.kind != "O":
        return column.dtype.kind in "iuf" and bool(column.notna().any())
    cells = Cells.of(column)
    rows = cells.counts() * [value not in (None, "NA") for value in cells.values]
    fits = [bool(_NUMBER.fullmatch(str(value).replace("−", "-"))) for value in cells.values]
    return bool(2 * rows[fits].sum() > rows.sum())


class NumberReader:
    """Reads the numeric columns of one table.

    Whether ``1,234`` is about one or about a thousand is decided by ``mark`` if the user gave it, else by the
    column's other numbers, else by the other columns of ``sample``.
    """

    def __init__(self, sample: Any, delimiter: str, mark: str | None, notes: Notes) -> None:
        if mark not in (None, ".", ","):
            raise InputError(f"--decimal must be . or , and not {mark!r}")
        texts = {cell.strip() for cell in sample.head(200).to_numpy(object).ravel() if isinstance(cell, str)}
        self._marks_in_table = set(map(_mark_shown_by, texts)) - {None}
        self._delimiter, self._given_mark, self._notes = delimiter, mark, notes

    def read(
        self, column: Any, name: str, small: bool = False, flag: str = "", strict: bool = True
    ) -> Floats:
        """Return each row's number, or NaN where there is none.

        Args:
            column: The cells.
            name: The column's name, for messages.
            small: The numbers are below 1000, like latitudes, so ``1,234`` is read as a decimal.
            flag: The flag that chooses this column, for messages.
            strict: Raise ``UnreadableError`` if more than a few cells are not numbers.
        """
        advice = f"name another column with {flag}, or say {flag} none" if flag else "correct them"
        if column.dtype.kind in "iuf":
            values = column.to_numpy(np.float64, na_value=np.nan)
            return np.where(np.isfinite(values), values, np.nan)
        cells = Cells.of(column)
        found = {
            k: m
            for k, v in enumerate(cells.values)
            if isinstance(v, str) and (m := _NUMBER.fullmatch(v.replace("−", "-")))
        }
        units = {_SAME_UNIT.get(unit, unit) for m in found.values() if (unit := m[2] or m[5])}
        if len(units) > 1:
            raise InputError(
                f"{name!r} mixes the units {', '.join(sorted(units))}: convert them to one"
                + f", or say {flag} none" * bool(flag)
            )
        mark = None if small else self._infer_mark([m[4] for m in found.values()], name)
        real = (int, float, decimal.Decimal, np.number)
        values = np.array([float(v) if isinstance(v, real) else np.nan for v in cells.values])
        for k, m in found.items():
            cell_mark = self._given_mark or _decimal_mark(m[4]) or mark or ("," if "," in m[4] else ".")
            values[k] = _parse_digits(m[4], cell_mark) * (
                -1 if m[1] in ("-", "(") or m[3] or m[6] == "-" else 1
            )
        values[~np.isfinite(values)] = np.nan
        if self._given_mark and any(np.isnan(values[k]) for k in found):
            advice = f"check --decimal, or {advice}"
        if strict:
            cells.check_readable(list(~np.isnan(values)), name, "numbers", advice)
        return values[cells.codes]

    def _infer_mark(self, numbers: list[str], name: str) -> str | None:
        """Return the decimal mark for a column's ambiguous numbers, or raise if nothing decides it."""
        unclear = [digits for digits in numbers if _AMBIGUOUS.fullmatch(digits)]
        if self._given_mark or not unclear:
            return self._given_mark
        proved, seen = set(map(_decimal_mark, numbers)) - {None}, {digits[-4] for digits in unclear}
        if len(proved) == 1:
            return proved.pop()
        mark = None
        if not proved and len(self._marks_in_table) == 1:
            mark = next(iter(self._marks_in_table))
        elif not proved and len(seen) == 1 and any(re.fullmatch(r"[1-9]\d\d", digits) for digits in numbers):
            mark = "," if seen == {"."} else "."  # in a column that has 950, 1,234 means 1234
        elif not proved and seen == {"."} and self._delimiter != ";":
            mark = "."
        if mark is None:
            raise InputError(
                f"{unclear[0]!r} in {name!r} could be about 1 or about 1000: say --decimal . or --decimal ,"
            )
        self._notes.assume(
            f"{unclear[0]!r} in {name!r} means {_parse_digits(unclear[0], mark):g} (--decimal)."
        )
        return mark

    def durations(self, column: Any, name: str, unit: str | None, flag: str) -> Floats | None:
        """Return each row's duration in seconds, from cells such as ``90``, ``1:30:00`` or ``36h``.

        Returns None if the cells are ambiguous without a ``unit``, as bare numbers and ``1:30`` are.
        """
        if column.dtype.kind == "m":
            return np.asarray(column.dt.total_seconds(), np.float64)
        cells = Cells.of(column.head(500)) if column.dtype.kind == "O" else None
        if cells is None or not any(re.search(r"\d:\d|\d ?[dhms]|^PT", str(v), re.I) for v in cells.values):
            numbers = self.read(column, name, flag=flag)
            return None if unit is None else numbers * SECONDS[unit]
        cells = Cells.of(column)
        if unit not in ("hours", "minutes") and any(re.fullmatch(r"\d+:\d\d", str(v)) for v in cells.values):
            return None
        seconds = np.array([_spelled_seconds(value, unit) for value in cells.values])
        cells.check_readable(
            list(~np.isnan(seconds)),
            name,
            "durations",
            f"name another column with {flag}, or say {flag} none",
        )
        return seconds[cells.codes]


def _spelled_seconds(value: Any, unit: str | None) -> float:
    """Return the seconds in one cell, or NaN. ``unit`` applies to a bare number, and decides ``1:30``."""
    text = str(value)
    if re.fullmatch(r"\d+:\d\d", text):
        text = f"{text}:00" if unit == "hours" else f"0:{int(text[:-3])}:{text[-2:]}"
    elif value is None or re.fullmatch(r"[\d.]+", text):
        return np.nan if value is None or unit is None else _parse_digits(text, ".") * SECONDS[unit]
    if clock := re.fullmatch(r"(\d+):(\d+):(\d+(?:\.\d+)?)", text):
        return float(np.dot([float(part) for part in clock.groups()], [3600, 60, 1]))
    try:
        if isinstance(value, datetime.timedelta):
            return value.total_seconds()
        return seconds_in(re.sub(r"(?<=\d),(?=\d)", ".", text))
    except ValueError:
        return np.nan
