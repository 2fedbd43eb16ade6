"""Results as rows of text, for a terminal or a page."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .amounts import with_margin
from .estimates import Estimate

_PAGE_WIDTH = 100
INTERVAL_NOTE = "± is a 95% confidence interval."


class Table(NamedTuple):
    """The first ``labels`` columns are names, aligned left. The others are numbers."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1

    def __str__(self) -> str:
        cells = [[printable(cell) for cell in row] for row in (self.columns, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
        cells.insert(1, ["-" * width for width in widths])
        cells = cells if any(self.columns) else cells[2:]
        lines = [printable(self.title)]
        for row in cells:
            gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
            padded = [row[k] + gap if k < self.labels else gap + row[k] for k, gap in enumerate(gaps)]
            lines.append("  " + "  ".join(padded).rstrip())
        note = textwrap.fill(printable(self.note), _PAGE_WIDTH, initial_indent="  ", subsequent_indent="  ")
        if not self.rows:
            lines.append("  (none)")
        return "\n".join([*lines, note] if self.note else lines)


def as_page(blocks: Iterable[Table | str]) -> str:
    """Return tables and paragraphs as text, with the paragraphs wrapped."""
    parts = [
        textwrap.fill(printable(block), _PAGE_WIDTH) if isinstance(block, str) else str(block)
        for block in blocks
    ]
    return "\n\n".join(parts)


def printable(text: str) -> str:
    """``text`` with control characters spelled out, so that a name cannot steer the terminal."""
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c) for c in text)


def interval(estimate: Estimate, like: float | None = None) -> str:
    """A mean with the half-width of its 95% interval."""
    return with_margin(estimate.mean, estimate.margin, like)


def percent(share: float | Estimate, decimals: int = 1) -> str:
    """A share, with the half-width of its 95% interval if it has one."""
    mean, margin = (share.mean, share.margin) if isinstance(share, Estimate) else (share, math.nan)
    if not math.isfinite(mean):
        return "-"
    return f"{100 * mean:z.{decimals}f}" + (f" ± {100 * margin:.{decimals}f}" if margin >= 0 else "") + "%"
