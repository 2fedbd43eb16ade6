"""The plot of a benchmark."""

from matplotlib.axes import Axes

from ..env.rendering.viewer import BLUE, INK, ORANGE
from ..evaluation.benchmark_result import Benchmark
from .style import GREY, labelled_axes, name_ticks

_MARKERS = "os^vDPX<>"
_LOWEST = -0.5  # a far worse score would squeeze all the others together


def plot_benchmark(result: Benchmark, ax: Axes | None = None) -> Axes:
    """Plot each agent's interquartile mean with its 95% interval, over its score on each scenario.

    The best agent is at the top, and yours are orange. Scores below -0.5 are drawn at the left edge.

    Args:
        result: The result of :func:`~fleet_gym.benchmark`.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    means = dict(sorted(((name, result.iqm(name)) for name in result.runs), key=lambda pair: pair[1].mean))
    label = f"score on {result.suite} (0 is myopic, 1 is hindsight; below {_LOWEST} is at the edge)\n"
    label += "bars: interquartile mean, with its 95% interval"
    label += "; * not the suite's training budget" * bool(result.budgets)
    ax = labelled_axes(ax, label, "", 2 + 0.45 * len(means))
    rows, own = range(len(means)), [name not in result.shipped.values() for name in means]
    ax.barh(
        rows, [e.mean for e in means.values()], 0.4, xerr=[e.margin for e in means.values()],
        color=[ORANGE if mine else BLUE for mine in own], ecolor=INK, capsize=3,
    )  # fmt: skip
    for k, scenario in enumerate(result.scenarios):
        scores = [max(result.score(name, scenario).mean, _LOWEST) for name in means]
        ax.plot(
            scores, [row - 0.36 for row in rows], _MARKERS[k % len(_MARKERS)], color=GREY, markersize=4.5,
            fillstyle="none", markeredgewidth=0.8, label=scenario, clip_on=False,
        )  # fmt: skip
    for row, estimate in enumerate(means.values()):
        ax.text(1.02, row, f"{estimate.mean:z.3f}", va="center", transform=ax.get_yaxis_transform())
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.axvline(1, color=INK, linestyle="--", linewidth=1)
    ax.set_xlim(max(ax.get_xlim()[0], _LOWEST), 1.01)
    ax.legend(
        frameon=False,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=6,
        fontsize=8,
        handletextpad=0,
        columnspacing=0.8,
    )
    name_ticks(ax.yaxis, ["* " * (name in result.budgets) + name for name in means])
    return ax
