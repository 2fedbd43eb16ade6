"""How a command's blocks reach the terminal, and a report."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base.json_and_csv import json_text
from ..base.text_tables import printable
from .blocks import Block, Chart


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
