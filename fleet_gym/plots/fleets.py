"""Plots of a starting fleet, and of the search for the best one."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ..env.rendering.viewer import BLUE, INK, ORANGE, draw_places
from ..evaluation.days import per_day
from ..scenario.scenario import Scenario
from ..sizing.plan import FleetPlan
from .style import GREY, format_as_money, labelled_axes, use_integer_ticks


def plot_sizing(plan: FleetPlan, ax: Axes | None = None) -> Axes:
    """Plot net profit against fleet size, for every fleet on the search's path.

    The starting fleet is marked, and the chosen one is shown with the 95% interval of its final evaluation.
    For the result of :func:`~fleet_gym.fleet_for_service`, it plots the share of loads served instead.

    Args:
        plan: The result of :func:`~fleet_gym.size_fleet`.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    if plan.target_share is not None:
        return _plot_service(plan, plan.target_share, labelled_axes(ax, "vehicles", "share of loads served"))
    ax, final = (
        labelled_axes(ax, "vehicles", f"profit{per_day(plan.scenario)} net of leases"),
        plan.net_profit,
    )
    path = plan.path
    if any(step.phase == "service" for step in path):  # that search starts with a vehicle for every load
        path = tuple(step for step in path if step.fleet.sum() <= 3 * plan.fleet.sum() + 3)
    sizes, profits = [step.fleet.sum() for step in path], [step.net_profit.mean for step in path]
    ax.plot(sizes, profits, color=GREY, linewidth=0.6, alpha=0.6)
    ax.plot(sizes, profits, "o", color=BLUE, markersize=4, alpha=0.7, label="tried, on search days")
    ax.plot(sizes[:1], profits[:1], "s", color=INK, label="start")
    label = "answer, on test days, with its interval"
    ax.errorbar(plan.fleet.sum(), final.mean, np.nan_to_num(final.margin), fmt="D", color=ORANGE, label=label)
    format_as_money(ax.yaxis)
    use_integer_ticks(ax.xaxis)
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax


def _plot_service(plan: FleetPlan, target: float, ax: Axes) -> Axes:
    """Plot the share served against fleet size, without the search's first, far too large fleets."""
    tried = [step for step in plan.served_path if step[0] <= 3 * plan.fleet.sum() + 3]
    sizes, shares = np.reshape(tried, (-1, 2)).T
    ax.axhline(target, color=INK, linestyle="--", linewidth=1, label="target")
    ax.plot(sizes, shares, "o", color=BLUE, markersize=4, alpha=0.7, label="tried, on search days")
    final, label = plan.served_share, "answer, on test days, with its interval"
    ax.errorbar(plan.fleet.sum(), final.mean, np.nan_to_num(final.margin), fmt="D", color=ORANGE, label=label)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    use_integer_ticks(ax.xaxis)
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax


def plot_fleet(scenario: Scenario, ax: Axes | None = None) -> Axes:
    """Draw a map of the starting fleet, with each location's circle in proportion to all its vehicles.

    Args:
        scenario: The scenario whose fleet is drawn.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    ax, fleet = labelled_axes(ax, "", "", 6), np.atleast_2d(scenario.fleet).sum(axis=0)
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
