"""Plots that reproduce the paper's two figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..env.rendering.viewer import BLUE, INK, ORANGE
from ..sizing.paper_experiments import LoadValues
from .style import GREY, labelled_axes


def plot_load_values(values: LoadValues, ax: Axes | None = None) -> Axes:
    """Plot Figure 1: two estimates of one more load's value (Ψ+) against its re-simulated value.

    An estimate is right if its point lies on the diagonal. Unlike the other plots, this one shows costs.

    Args:
        values: The loads' values by equation (11), by the exact method and by re-simulation.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    ax = labelled_axes(ax, "Ψ by re-simulation (change in cost)", "Ψ from one rollout")
    ax.plot(
        values.resimulated,
        values.separable,
        ".",
        color=ORANGE,
        alpha=0.5,
        label="equation (11)",
        rasterized=True,
    )
    ax.plot(values.resimulated, values.exact, ".", color=BLUE, markersize=3, label="exact", rasterized=True)
    ax.legend(frameon=False)
    return ax


def plot_sizing_gains(contests: Sequence[dict[str, Any]], ax: Axes | None = None) -> Axes:
    """Plot Figure 2: how much more the searched fleet earns than the deterministic model's fleet.

    Args:
        contests: A dict for each experiment. ``gain`` and ``gain_of_paper_method`` are estimates of the
            relative gain, drawn with their 95% intervals. ``loads_per_period``, ``variance_ratio`` and
            ``lease_cost`` label the bars.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    ax, places = labelled_axes(ax, "", "gain in net profit, %"), np.arange(len(contests))
    ax.axhspan(2.9, 4.0, color=GREY, alpha=0.2, linewidth=0, label="reported in the paper")
    for key, label, colour, shift in (
        ("gain", "default search", BLUE, -0.18),
        ("gain_of_paper_method", "paper's search", ORANGE, 0.18),
    ):
        means, margins = 100 * np.array([(c[key].mean, c[key].margin) for c in contests]).T
        ax.bar(places + shift, means, 0.34, yerr=margins, color=colour, ecolor=INK, capsize=2, label=label)
    for place, contest in enumerate(contests):
        if np.isnan(contest["gain"].mean):
            ax.text(place, 0, "the model's fleet\nearns nothing\n", ha="center", va="bottom", fontsize=8)
    ax.set_xlim(-0.6, len(contests) - 0.4)
    ax.axhline(0, color=INK, linewidth=0.8)
    text = "{loads_per_period} loads\nvariance ×{variance_ratio}\nlease {lease_cost}"
    ax.set_xticks(places, [text.format(**contest) for contest in contests], fontsize=8)
    ax.legend(frameon=False)
    return ax
