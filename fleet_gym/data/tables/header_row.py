"""Finding which row of a table is its header, when titles or remarks come before it."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .date_formats import parse_date

Score = Callable[[Sequence[str]], int]
"""A function that counts how many of the wanted columns a row of cells names."""
Merit = tuple[bool, int, int]
"""How much a row looks like a header: (it has a header's shape, wanted columns named, cells of text)."""


def column_name(cell: Any) -> str:
    """Return a header cell as text on one line."""
    return "" if cell is None else " ".join(str(cell).split())


def find_header(rows: Sequence[Sequence[Any]], score: Score) -> tuple[Merit, int]:
    """Return the merit and the index of the first row that looks most like a header.

    Rows are compared on three things in turn. First, a header is about as wide as the table and holds no
    date. Second, it names the most wanted columns; a single match is ignored, since a data cell may contain
    such a word by chance. Third, it has the most cells of text.
    """
    table = [[column_name(cell) for cell in row] for row in rows]
    widths = [sum(map(bool, names)) for names in table]
    usual = np.median([width for width in widths if width > 1] or [0])
    merits: list[Merit] = []
    for names, width in zip(table, widths, strict=True):
        texts = [name for name in names if name and not re.fullmatch(r"[-+]?[\d.,]+", name)]
        dated = any(name[:1].isdigit() and not np.isnan(parse_date(name).seconds) for name in texts)
        roles = score(names)
        fits = not dated and width > 1 and (roles > 2 or width >= 0.6 * usual)
        merits.append((bool(fits), roles if roles > 1 else 0, len(texts)))
    return (max(merits), merits.index(max(merits))) if merits else ((False, 0, 0), 0)
