"""Plots of how an agent learns, what it has learned, and how agents compare."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..base.arrays import as_floats, as_integer
from ..env.rendering.viewer import BLUE, INK, ORANGE, shorten_label
from ..evaluation.comparison import Comparison
from ..evaluation.days import per_day
from ..flow.policy import FlowPolicy
from .style import chosen_kind, format_as_money, labelled_axes, name_ticks, use_integer_ticks


def plot_learning_curve(curve: Any, bound: float | None = None, ax: Axes | None = None) -> Axes:
    """Plot each training episode's profit, and the running mean over the latest fifth of the episodes.

    Args:
        curve: The profits in order, as returned by ``agent.learn`` or kept in ``agent.learning_curve``.
        bound: An upper bound on the mean profit, drawn as a dashed line.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    ax, profits = labelled_axes(ax, "training episode", "profit"), as_floats(curve, "curve").ravel()
    ends = np.arange(1, len(profits) + 1)
    starts, totals = ends * 4 // 5, np.append(0, np.cumsum(profits))
    ax.plot(ends, profits, ".", color=BLUE, alpha=0.25, markersize=3, label="one episode")
    ax.plot(ends, (totals[ends] - totals[starts]) / (ends - starts), color=BLUE, label="recent mean")
    if bound is not None:
        ax.axhline(bound, color=INK, linestyle="--", linewidth=1, label="bound on the mean")
    format_as_money(ax.yaxis)
    use_integer_ticks(ax.xaxis)
    ax.legend(frameon=False, loc="lower right")
    return ax


def plot_value_functions(
    agent: FlowPolicy,
    period: int = 1,
    locations: Sequence[int] | None = None,
    ax: Axes | None = None,
    *,
    kind: str | int | None = None,
) -> Axes:
    """Plot what one more vehicle is worth to an agent, against the number already at a location.

    Each location is one step curve, which is minus the slopes of its value function V.

    Args:
        agent: A policy with value functions, such as a trained ``ADPAgent``.
        period: The period whose value functions are drawn.
        locations: The indices of the locations. The default is the six where the most loads start.
        ax: The axes to draw on. By default a new figure is made.
        kind: With kinds of vehicle, the name or index of the one to draw. The default is the last, which for
            a battery is a full one.

    Returns:
        The axes that were drawn on.
    """
    scenario = agent.scenario
    if locations is None:
        locations = np.argsort(-scenario.expected.by_origin.sum(axis=0), kind="stable")[:6].tolist()
    index, vehicle = chosen_kind(scenario, kind)
    functions = [agent.value_function(period, as_integer(i, "a location"), 0, *index) for i in locations]
    ax = labelled_axes(ax, f"vehicles there in period {period}", f"worth of one more {vehicle}")
    # The last segment lies beyond every count that was visited, so it is not drawn.
    functions = [
        (starts, slopes[:-1]) if len(starts) > 1 else (np.arange(2), slopes) for starts, slopes in functions
    ]
    steps = [ax.stairs(-slopes, starts, baseline=None, linewidth=1.6) for starts, slopes in functions]
    legend = ax.legend(steps, [shorten_label(scenario.locations[i]) for i in locations], frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    format_as_money(ax.yaxis)
    use_integer_ticks(ax.xaxis)
    return ax


def plot_comparison(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Plot each agent's mean profit as a bar with its 95% interval, the best at the top.

    The comparison's upper bounds, if it has any, are drawn as dashed lines.

    Args:
        comparison: The result of :func:`~fleet_gym.compare`.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    names = sorted(comparison.profits, key=lambda name: comparison.profit(name).mean)
    estimates = [comparison.profit(name) for name in names]
    over = " over demand and training seeds" * comparison.covers_training
    ax = labelled_axes(
        ax,
        f"mean profit{per_day(comparison.scenario)}, with its 95% interval{over}",
        "",
        1.6 + 0.4 * len(names),
    )
    margins = np.nan_to_num([estimate.margin for estimate in estimates])
    ax.barh(
        range(len(names)), [e.mean for e in estimates], 0.6, xerr=margins, color=BLUE, ecolor=INK, capsize=3
    )
    for (name, values), colour in zip(comparison.bounds.items(), (INK, ORANGE), strict=False):
        ax.axvline(values.mean(), color=colour, linestyle="--", linewidth=1, label=f"{name} bound")
    if comparison.bounds:
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    name_ticks(ax.yaxis, names)
    format_as_money(ax.xaxis)
    return ax
