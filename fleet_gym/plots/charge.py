"""The plot of an electric fleet's charge, its use of plugs and the tariff through an episode."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from ..base.errors import InputError
from ..env.episode import Episode, check_episode
from ..env.rendering.viewer import BLUE, ORANGE
from ..scenario.same_network import check_same_network
from .style import GREY, format_as_money, labelled_axes, use_integer_ticks


def plot_charge(episodes: Episode | Iterable[Episode], ax: Axes | None = None) -> Axes:
    """Plot the fleet's mean charge and the share of plugs in use, by period, beside the tariff.

    A vehicle that is under way counts with the charge that it will arrive with.

    Args:
        episodes: One :class:`~fleet_gym.Episode` of a scenario with a battery, or several to average.
        ax: The axes to draw on. By default a new figure is made. The tariff gets a second scale.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: There is no episode or no battery, or the episodes are of different scenarios.
    """
    played = list(episodes) if isinstance(episodes, Iterable) else [episodes]
    for episode in played:
        check_episode(episode)
        check_same_network(played[0].scenario, episode, "episode")
    if not played or (battery := played[0].scenario.battery) is None:
        raise InputError("plot_charge needs at least one episode of a scenario with a battery")
    scenario, start = played[0].scenario, max(episode.start for episode in played)
    edges = np.arange(start, scenario.n_periods + 1)
    by_level = sum(episode.states[start:].sum(axis=(1, 3)) for episode in played) + np.zeros(battery.levels)
    charge = by_level @ np.linspace(0, 1, battery.levels) / np.maximum(by_level.sum(axis=1), 1)
    charging = np.mean([episode.actions[start:, ..., -1].sum(axis=(1, 2, 3)) for episode in played], axis=0)
    plugs = np.broadcast_to(battery.plugs, scenario.shape[:2])[start:].sum(axis=1)

    ax = labelled_axes(ax, "time" if scenario.start_time else "period", "share")
    used = ax.stairs(
        charging / np.maximum(plugs, 1), edges, fill=True, color=GREY, alpha=0.3, label="plugs in use"
    )
    (line,) = ax.plot(edges, charge, color=BLUE, linewidth=2, label="mean charge")
    ax.set(xlim=edges[[0, -1]], ylim=(0, 1.03))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    use_integer_ticks(ax.xaxis)
    if scenario.start_time:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda t, _: scenario.when(int(t)).removeprefix("at ")))
    right, prices = ax.twinx(), np.broadcast_to(battery.price, scenario.n_periods)[start:]
    tariff = right.stairs(prices, edges, baseline=None, color=ORANGE, linewidth=2, label="tariff")
    right.set(ylabel="price of a level", ylim=(1.1 * min(prices.min(), 0), 1.1 * max(prices.max(), 0) or 1))
    right.spines["top"].set_visible(False)
    format_as_money(right.yaxis)
    ax.legend(
        handles=[line, used, tariff], frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3
    )
    return ax
