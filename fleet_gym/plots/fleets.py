"""Fleets, and the search for them."""

import numpy as np
from matplotlib.axes import Axes

from ..env.rendering.viewer import BLUE, INK, ORANGE, draw_places
from ..scenario.scenario import Scenario
from ..sizing.plan import FleetPlan
from .style import GREY, as_money, as_whole, prepare


def plot_sizing(plan: FleetPlan, ax: Axes | None = None) -> Axes:
    """Net profit against fleet size along the search, and the answer as it was judged."""
    ax, final = prepare(ax, "vehicles", "profit net of leases"), plan.net_profit
    sizes, profits = [step.fleet.sum() for step in plan.path], [step.net_profit.mean for step in plan.path]
    ax.plot(sizes, profits, color=GREY, linewidth=0.6, alpha=0.6)
    ax.plot(sizes, profits, "o", color=BLUE, markersize=4, alpha=0.7, label="fleets tried")
    ax.plot(sizes[:1], profits[:1], "s", color=INK, label="start")
    label = "answer, with its 95% interval"
    ax.errorbar(plan.fleet.sum(), final.mean, np.nan_to_num(final.margin), fmt="D", color=ORANGE, label=label)
    as_money(ax.yaxis)
    as_whole(ax.xaxis)
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax


def plot_fleet(scenario: Scenario, ax: Axes | None = None) -> Axes:
    """A map of the starting fleet. A circle's area is its vehicles."""
    ax, fleet = prepare(ax, "", "", 6), scenario.fleet
    x, y = draw_places(ax, scenario, fleet).T
    area = min(700, 70_000 / len(fleet)) / max(fleet.max(), 1)
    ax.scatter(x, y, 4, GREY)
    circles = ax.scatter(x, y, area * fleet, BLUE, alpha=0.55, linewidths=0)
    sizes = sorted({int(n) for n in (fleet.max(), fleet.max() // 3, fleet.max() // 10) if n})
    keys = [ax.scatter([], [], area * n, circles.get_facecolor(), linewidths=0) for n in sizes]
    if keys:
        ax.legend(
            keys,
            [f"{n:,}" for n in sizes],
            title="vehicles",
            frameon=False,
            labelspacing=1.6,
            loc="center left",
            bbox_to_anchor=(1, 0.5),
        )
    return ax
