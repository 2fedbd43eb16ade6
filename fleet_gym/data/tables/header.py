"""Finding a table's header among titles and data."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .spellings import take_apart

Score = Callable[[Sequence[str]], int]
"""How many of the wanted columns a row names."""
Merit = tuple[bool, int, int]


def column_name(cell: Any) -> str:
    """A header cell on one line."""
    return "" if cell is None else " ".join(str(cell).split())


def find_header(rows: Sequence[Sequence[Any]], score: Score) -> tuple[Merit, int]:
    """The merit and index of the header: the first of the best rows.

    A header is about as wide as the table, and holds no date. Among such rows it names the most wanted
    columns, where one alone may be a word in a data cell. After that it has the most cells of text.
    """
    table = [[column_name(cell) for cell in row] for row in rows]
    widths = [sum(map(bool, names)) for names in table]
    usual = np.median([width for width in widths if width > 1] or [0])
    merits: list[Merit] = []
    for names, width in zip(table, widths, strict=True):
        texts = [name for name in names if name and not re.fullmatch(r"[-+]?[\d.,]+", name)]
        dated = any(name[:1].isdigit() and not np.isnan(take_apart(name).seconds) for name in texts)
        roles = score(names)
        fits = not dated and width > 1 and (roles > 2 or width >= 0.6 * usual)
        merits.append((bool(fits), roles if roles > 1 else 0, len(texts)))
    return (max(merits), merits.index(max(merits))) if merits else ((False, 0, 0), 0)
