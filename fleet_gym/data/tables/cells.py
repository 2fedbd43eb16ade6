"""Reducing a column to its distinct values, so that each one is parsed only once."""

import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...base.arrays import Floats
from ...base.errors import InputError

_MISSING = frozenset(
    {"", "nan", "NaN", "NaT", "null", "NULL", "None", "N/A", "n/a", "#N/A", "<NA>", "\\N", "-"}
)
"""The texts that mean an empty cell. ``NA`` is not among them, since it may be the name of a place."""
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class UnreadableError(InputError):
    """Too many cells of a column cannot be read. ``fault`` says what is wrong, without the advice."""

    fault = ""


class Cells(NamedTuple):
    """A column stored as its distinct ``values``, and each row's index into them.

    Row k holds ``values[codes[k]]``. The last value is always None, so that code -1 means a missing cell.
    """

    codes: np.ndarray
    values: list[Any]

    @classmethod
    def of(cls, column: Any) -> "Cells":
        """Build this from a column. Text is normalised, and every spelling of "missing" becomes None."""
        column = pd.Series(column, dtype=object) if isinstance(column, np.ndarray) else column
        if isinstance(column.dtype, pd.CategoricalDtype):
            codes, values = column.cat.codes.to_numpy(), column.cat.categories
        else:
            try:
                codes, values = pd.factorize(column)
            except TypeError:  # lists in cells
                codes, values = pd.factorize(column.astype(str))
        return cls(codes, [*(_tidy(v) if isinstance(v, str) else v for v in values.tolist()), None])

    def counts(self) -> np.ndarray:
        """Return the number of rows that hold each value."""
        return np.roll(np.bincount(self.codes.astype(np.intp) + 1, minlength=len(self.values)), -1)

    def check_readable(self, understood: Sequence[bool], name: str, kind: str, advice: str) -> None:
        """Raise ``UnreadableError`` if more than a few cells were not understood.

        A few bad cells are normal in real data, but many mean that the column is being misread.

        Args:
            understood: For each distinct value, whether it could be parsed.
            name: The column's name.
            kind: What the cells should be, such as "numbers".
            advice: What the error tells the user to do.
        """
        counts = self.counts() * [value is not None and value not in ("NA", name) for value in self.values]
        bad = counts * ~np.asarray(understood)
        if bad.sum() > min(max(3, 0.05 * counts.sum()), counts.sum() / 2):
            example = self.values[int(np.argmax(bad > 0))]
            error = UnreadableError(
                f"{bad.sum():,} cells of {name!r} are not {kind}, such as {example!r}: {advice}"
            )
            error.fault = f"{bad.sum():,} of its cells are not {kind}, such as {example!r}"
            raise error


def _tidy(text: str) -> str | None:
    """Return a cell's text with normalised accents and spaces, or None if it means "missing"."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
        narrow = unicodedata.normalize("NFKC", text)
        text = narrow if narrow.isascii() else text  # full-width digits, as typed in East Asia
    text = " ".join(text.replace("\x00", "").split())
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from dropping zeros
        text = text[2:-1]
    return None if text in _MISSING else text


def is_blank(column: Any) -> np.ndarray:
    """Return a mask of the column's empty cells."""
    if column.dtype.kind != "O":
        return np.asarray(column.isna())
    cells = Cells.of(column)
    return np.array([value is None for value in cells.values])[cells.codes]


def as_plain_numbers(column: Any) -> Floats | None:
    """Return a column's distinct numbers if over 90% of its distinct values are bare numbers, else None."""
    if column.dtype.kind in "Mmb":
        return None
    texts = [str(value).replace(",", ".") for value in Cells.of(column).values if value not in (None, "NA")]
    numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").dropna().to_numpy(np.float64)
    return numbers if len(numbers) > 0.9 * len(texts) else None
