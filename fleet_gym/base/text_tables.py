"""Results as rows of text, for a terminal or a page."""

import math
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from .estimates import Estimate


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
        if not self.rows:
            lines.append("  (none)")
        return "\n".join([*lines, f"  {printable(self.note)}"] if self.note else lines)


def printable(text: str) -> str:
    """``text`` with control characters spelled out, so that a name cannot steer the terminal."""
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else not unicodedata.combining(c) for c in text)


def amount(value: float, like: float | None = None) -> str:
    """``value`` with the decimals that show four digits of ``like``, by default itself."""
    if not math.isfinite(value):
        return "-"
    size = abs(value if like is None else like)
    decimals = max(0, 3 - math.floor(math.log10(size))) if 0 < size < math.inf else 0
    return f"{value:z,.{decimals}f}" if decimals < 12 else f"{value:.3g}"


def with_margin(mean: float, margin: float, like: float | None = None) -> str:
    """``mean ± margin``, or the mean alone where the margin is not known."""
    like = max(abs(mean), margin) if like is None else like
    return amount(mean, like) + (f" ± {amount(margin, like)}" if math.isfinite(margin) else "")


def interval(estimate: Estimate, like: float | None = None) -> str:
    """A mean with the half-width of its 95% interval."""
    return with_margin(estimate.mean, estimate.margin, like)


def percent(share: float | Estimate, decimals: int = 1) -> str:
    """A share, with the half-width of its 95% interval if it has one."""
    mean, margin = (share.mean, share.margin) if isinstance(share, Estimate) else (share, math.nan)
    if not math.isfinite(mean):
        return "-"
    return f"{100 * mean:z.{decimals}f}" + (f" ± {100 * margin:.{decimals}f}" if margin >= 0 else "") + "%"
