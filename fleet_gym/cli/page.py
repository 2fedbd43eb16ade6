"""What a command has to say, and how it reaches the terminal."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..export import json_text
from ..tables import Table, printable


class Chart(NamedTuple):
    """A figure, which only a report shows. ``draw`` takes the module ``fleet_gym.plots`` and the axes."""

    caption: str
    draw: Callable[[Any, Any], Any]


Block = Table | Chart | str


def show(blocks: Sequence[Block], data: Any, as_json: bool) -> None:
    """Print the tables and paragraphs, or ``data`` as JSON."""
    if as_json:
        print(json_text(data), end="")
        return
    texts = [b for b in blocks if not isinstance(b, Chart)]
    print("\n\n".join(textwrap.fill(printable(b), 100) if isinstance(b, str) else str(b) for b in texts))
