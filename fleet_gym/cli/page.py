"""How a command's blocks reach the terminal, and a report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..base.json_and_csv import json_text
from ..base.text_tables import as_page
from .blocks import Block, Chart


def show(
    blocks: Sequence[Block], data: Any, as_json: bool, report: Path | None = None, title: str = ""
) -> None:
    """Print the tables and paragraphs, or ``data`` as JSON. Then write the ``report``, if one is wanted."""
    texts = as_page(block for block in blocks if not isinstance(block, Chart))
    print(json_text(data) if as_json else texts + "\n", end="", flush=True)
    if report:
        from .report import write_report

        write_report(report, title, blocks)
