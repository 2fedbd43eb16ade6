"""What a command has to say: paragraphs, tables and charts."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..base.text_tables import Table


class Chart(NamedTuple):
    """A figure, which only a report shows. ``draw`` takes the module ``fleet_gym.plots`` and the axes."""

    caption: str
    draw: Callable[[Any, Any], Any]
    height: float = 4.2  # inches


Block = Table | Chart | str
