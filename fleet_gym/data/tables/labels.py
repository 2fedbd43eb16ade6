"""Reading names of places and load types, so that different spellings of one name count as the same."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .cells import Cells
from .notes import Notes

_WHOLE = re.compile(r"(\d{1,30})(?:\.0+|,00?)?")
_EXPONENT = re.compile(r"[1-9](?:\.\d+)?E\+0[0-5]")
"""A short id that a spreadsheet shows as 1.2E+03. Longer ids have lost digits, so they are not restored."""
_PLAIN_PUNCTUATION = str.maketrans("‘’ʼ“”‐‑–—", "'''\"\"----")
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:[,. ]\d{3})+")


def _spelling(value: Any) -> str:
    """Return a value as text. An id that a spreadsheet wrote as ``1,001`` or ``1001.0`` becomes ``1001``."""
    text = str(value)
    if isinstance(value, str) and _GROUPED.fullmatch(text):  # a spreadsheet's thousands marks in an id
        return re.sub(r"\D", "", text)
    if _EXPONENT.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


def label_key(value: Any) -> str:
    """Return a key that is equal for all spellings of one name.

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
    """Read columns of names into one shared list of names.

    Returns:
        The distinct names, each in its commonest spelling and in natural order (2 before 10). Then each
        column as indices into that list, with -1 for a blank.
    """
    cells = [Cells.of(column) for column in columns]
    keys = [[None if value is None else label_key(value) for value in column.values] for column in cells]
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for column, column_keys in zip(cells, keys, strict=True):
        for value, key, count in zip(column.values, column_keys, column.counts().tolist(), strict=True):
            if key is not None and count:
                spellings[key][_spelling(value)] += count
    order = sorted(spellings, key=lambda key: (re.sub(r"\d+", lambda m: m[0].zfill(32), key), key))
    index: dict[str | None, int] = {key: k for k, key in enumerate(order)}
    names = [min(spellings[key].items(), key=lambda item: (-item[1], item[0]))[0] for key in order]
    tables = [np.array([index.get(key, -1) for key in column_keys], np.int32) for column_keys in keys]
    return names, [table[column.codes] for table, column in zip(tables, cells, strict=True)]


def warn_of_similar_names(names: Sequence[str], what: str, notes: Notes) -> None:
    """Warn of names that differ only in punctuation or spaces, such as "Alder." and "Alder".

    They are not merged, since they may really differ. ``what`` says what they name, such as "places".
    """
    groups: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for name in names:
        key = label_key(name)
        if any(map(str.isalpha, key)):  # in a number, every sign matters
            groups[_without_punctuation(key)].setdefault(key, name)
    if similar := [list(group.values()) for group in groups.values() if len(group) > 1]:
        more = f" So do {len(similar) - 1:,} more sets of names." * (len(similar) > 1)
        notes.warn(
            f"{' and '.join(map(repr, similar[0][:3]))} differ only in punctuation or spaces, but are read "
            f"as different {what}.{more} If they are the same, spell them alike."
        )


def _without_punctuation(text: str) -> str:
    """Return a text without punctuation and spaces, but with numbers kept apart: 1-12 is not 11-2."""
    spaced = "".join(" " if unicodedata.category(c)[0] in "PZ" else c for c in text)
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(spaced.split()))


def joined_labels(first: Any, second: Any) -> Any:
    """Join two columns into one column of names such as "Portland, ME". It is blank where ``first`` is."""
    (heads, [head]), (tails, [tail]) = read_labels([first]), read_labels([second])
    text = (
        np.array([*heads, ""], object)[head] + np.array([*(f", {name}" for name in tails), ""], object)[tail]
    )
    return pd.Series(np.where(head < 0, "", text), first.index, object)
