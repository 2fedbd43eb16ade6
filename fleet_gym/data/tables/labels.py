"""Names of places and load types, with their spellings united."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .cells import Cells

_WHOLE = re.compile(r"(\d{1,30})(?:\.0+|,00?)?")
_EXPONENT = re.compile(r"[1-9](?:\.\d+)?E\+0[0-5]")
"""A short id as a spreadsheet may show it. A longer one has lost digits, so it is left as it is."""
_PLAIN_PUNCTUATION = str.maketrans("‘’ʼ“”‐‑–—", "'''\"\"----")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[,. ]\d{3})+")


def _spelling(value: Any) -> str:
    text = str(value)
    if isinstance(value, str) and _GROUPED.fullmatch(text):  # a spreadsheet's thousands marks in an id
        return re.sub(r"\D", "", text)
    if _EXPONENT.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def key_of(value: Any) -> str:
    """Return what all spellings of one name share.

    ``11``, ``11.0`` and ``011`` have one key, and so have ``Elm St`` and ``ELM ST``. An accented letter may
    be one character, or a letter and a combining mark, as macOS writes it. Quotes and dashes may be
    typographic.
    """
    text = _spelling(value)
    if text.isdecimal():
        return text.lstrip("0") or "0"
    return unicodedata.normalize("NFC", unicodedata.normalize("NFD", text).casefold()).translate(
        _PLAIN_PUNCTUATION
    )


def read_labels(columns: Sequence[Any]) -> tuple[list[str], list[np.ndarray]]:
    """The names in their commonest spelling and natural order, and each column as indices, -1 for none."""
    cells = [Cells.of(column) for column in columns]
    keys = [[None if value is None else key_of(value) for value in own.values] for own in cells]
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for own, own_keys in zip(cells, keys, strict=True):
        for value, key, count in zip(own.values, own_keys, own.counts().tolist(), strict=True):
            if key is not None and count:
                spellings[key][_spelling(value)] += count
    order = sorted(spellings, key=lambda key: (re.sub(r"\d+", lambda m: m[0].zfill(32), key), key))
    index: dict[str | None, int] = {key: k for k, key in enumerate(order)}
    names = [min(spellings[key].items(), key=lambda item: (-item[1], item[0]))[0] for key in order]
    tables = [np.array([index.get(key, -1) for key in own], np.int32) for own in keys]
    return names, [table[own.codes] for table, own in zip(tables, cells, strict=True)]


def joined_labels(first: Any, second: Any) -> Any:
    """A column of names in two parts, such as "Portland, ME". It is blank where the first part is."""
    (heads, [head]), (tails, [tail]) = read_labels([first]), read_labels([second])
    text = np.array([*heads, ""], object)[head] + np.array([*(f", {own}" for own in tails), ""], object)[tail]
    return pd.Series(np.where(head < 0, "", text), first.index, object)
