"""A column as its distinct values, which are few enough to be read one by one."""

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
"""Not ``NA``, which may be a place."""
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


class UnreadableError(InputError):
    """A column does not hold what its role needs. ``fault`` is the message without its advice."""

    fault = ""


class Cells(NamedTuple):
    """Row k holds ``values[codes[k]]``. The last value is None, which code -1 reaches."""

    codes: np.ndarray
    values: list[Any]

    @classmethod
    def of(cls, column: Any) -> "Cells":
        """Text is tidied, and every spelling of "missing" becomes None."""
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
        """The rows that hold each value."""
        return np.roll(np.bincount(self.codes.astype(np.intp) + 1, minlength=len(self.values)), -1)

    def check_readable(self, understood: Sequence[bool], name: str, kind: str, advice: str) -> None:
        """A few unreadable cells are noise. Many mean that the column is being misread."""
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
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_INVISIBLE)
        narrow = unicodedata.normalize("NFKC", text)
        text = narrow if narrow.isascii() else text  # full-width digits, as typed in East Asia
    text = " ".join(text.replace("\x00", "").split())
    if text.startswith('="') and text.endswith('"'):  # how exports keep Excel from dropping zeros
        text = text[2:-1]
    return None if text in _MISSING else text


def is_blank(column: Any) -> np.ndarray:
    """A mask of the cells that hold nothing."""
    if column.dtype.kind != "O":
        return np.asarray(column.isna())
    cells = Cells.of(column)
    return np.array([value is None for value in cells.values])[cells.codes]


def as_plain_numbers(column: Any) -> Floats | None:
    """The distinct numbers of a column in which nearly all values are bare numbers, else None."""
    if column.dtype.kind in "Mmb":
        return None
    texts = [str(value).replace(",", ".") for value in Cells.of(column).values if value not in (None, "NA")]
    numbers = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce").dropna().to_numpy(np.float64)
    return numbers if len(numbers) > 0.9 * len(texts) else None
