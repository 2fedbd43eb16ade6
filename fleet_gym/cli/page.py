"""What a command has to say, and how it reaches the terminal."""

import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..export import json_text
from ..tables import Table, printable


class Chart(NamedTuple):
    """A figure, which only a report shows. ``draw`` takes the module ``fleet_gym.plots`` and the axes."""

    caption: str
    draw: Callable[[Any, Any], Any]
    height: float = 4.2  # inches


Block = Table | Chart | str


def show(
    blocks: Sequence[Block], data: Any, as_json: bool, report: Path | None = None, title: str = ""
) -> None:
    """Print the tables and paragraphs, or ``data`` as JSON. Then write the ``report``, if one is wanted."""
    texts = [
        textwrap.fill(printable(b), 100) if isinstance(b, str) else str(b)
        for b in blocks
        if not isinstance(b, Chart)
    ]
    print(json_text(data) if as_json else "\n\n".join(texts) + "\n", end="", flush=True)
    if report:
        from .report import write_report

        write_report(report, title, blocks)
