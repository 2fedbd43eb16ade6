"""Axes and tick formatting that all the plots share."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..base.errors import InputError
from ..env.rendering.viewer import shorten_label
from ..scenario.scenario import Scenario

GREY = "#777777"
_MOST_TICKS = 100


def labelled_axes(ax: Axes | None, x: str, y: str, height: float = 4.2) -> Axes:
    """Return ``ax``, or the axes of a new figure ``height`` inches tall, labelled ``x`` and ``y``."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(7.5, height), layout="constrained")[1]
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def format_as_money(axis: Axis) -> None:
    """Format an axis's ticks with thousands separators and no offset."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 14):z,.12g}"))


def use_integer_ticks(axis: Axis) -> None:
    """Put an axis's ticks at whole numbers only."""
    axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def name_ticks(axis: Axis, names: Sequence[str], rotation: int = 0) -> None:
    """Label an axis's ticks with names, as plain text. With very many names, only some are shown."""
    kept = range(0, len(names), -(-len(names) // _MOST_TICKS) or 1)
    size = 9 if len(kept) <= 25 else 7.5 if len(kept) <= 45 else 6
    axis.set_ticks(
        kept, [shorten_label(names[k]) for k in kept], fontsize=size, rotation=rotation, parse_math=False
    )


def chosen_kind(scenario: Scenario, kind: str | int | None) -> tuple[tuple[int, ...], str]:
    """Return the index of the kind to plot, by default the last, and the words for a vehicle of that kind.

    Without kinds, the index is an empty tuple.
    """
    if scenario.kinds is None:
        if kind is not None:
            raise InputError(f"kind is {kind!r}, but {scenario.name} has no kinds of vehicle")
        return (), "vehicle"
    index = scenario.n_kinds - 1 if kind is None else scenario.kinds.index(kind)
    name = shorten_label(scenario.kinds.names[index]).replace("$", r"\$")
    return (index,), f"vehicle with charge {name}" if scenario.battery else f"vehicle of kind {name}"
