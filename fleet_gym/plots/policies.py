"""How agents learn and how they compare."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..base.arrays import as_floats, as_integer
from ..env.rendering.viewer import BLUE, INK, ORANGE, short
from ..evaluation.comparison import Comparison
from ..flow.policy import FlowPolicy
from .style import as_money, as_whole, name_ticks, prepare


def plot_learning_curve(curve: Any, bound: float | None = None, ax: Axes | None = None) -> Axes:
    """Training profits, from ``learn`` or ``agent.learning_curve``, against a ``bound`` on their mean."""
    ax, profits = prepare(ax, "training episode", "profit"), as_floats(curve, "curve").ravel()
    ends = np.arange(1, len(profits) + 1)
    starts, totals = ends * 4 // 5, np.append(0, np.cumsum(profits))
    ax.plot(ends, profits, ".", color=BLUE, alpha=0.25, markersize=3, label="one episode")
    ax.plot(ends, (totals[ends] - totals[starts]) / (ends - starts), color=BLUE, label="recent mean")
    if bound is not None:
        ax.axhline(bound, color=INK, linestyle="--", linewidth=1, label="bound on the mean")
    as_money(ax.yaxis)
    as_whole(ax.xaxis)
    ax.legend(frameon=False, loc="lower right")
    return ax


def plot_value_functions(
    agent: FlowPolicy, period: int = 1, locations: Sequence[int] | None = None, ax: Axes | None = None
) -> Axes:
    """What each further vehicle is worth: minus the slopes of V. The default shows the six busiest places."""
    scenario = agent.scenario
    if locations is None:
        locations = np.argsort(-scenario.expected.by_origin.sum(axis=0), kind="stable")[:6].tolist()
    functions = [agent.value_function(period, as_integer(i, "a location")) for i in locations]
    ax = prepare(ax, f"vehicles there in period {period}", "worth of one more vehicle")
    # The last segment lies beyond every count that was visited, so it says nothing.
    functions = [
        (starts, slopes[:-1]) if len(starts) > 1 else (np.arange(2), slopes) for starts, slopes in functions
    ]
    steps = [ax.stairs(-slopes, starts, baseline=None, linewidth=1.6) for starts, slopes in functions]
    legend = ax.legend(steps, [short(scenario.locations[i]) for i in locations], frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    as_money(ax.yaxis)
    as_whole(ax.xaxis)
    return ax


def plot_comparison(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """Each agent's mean profit with its 95% interval, best first, and the bounds."""
    names = sorted(comparison.profits, key=lambda name: comparison.profit(name).mean)
    estimates = [comparison.profit(name) for name in names]
    ax = prepare(ax, "mean profit, with its 95% interval", "", 1.6 + 0.4 * len(names))
    margins = np.nan_to_num([estimate.margin for estimate in estimates])
    ax.barh(
        range(len(names)), [e.mean for e in estimates], 0.6, xerr=margins, color=BLUE, ecolor=INK, capsize=3
    )
    for (name, values), colour in zip(comparison.bounds.items(), (INK, ORANGE), strict=False):
        ax.axvline(values.mean(), color=colour, linestyle="--", linewidth=1, label=f"{name} bound")
    if comparison.bounds:
        ax.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    name_ticks(ax.yaxis, names)
    as_money(ax.xaxis)
    return ax
