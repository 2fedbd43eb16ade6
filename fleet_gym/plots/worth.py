"""Φ and Ψ as maps of gains."""

import numpy as np
from matplotlib.axes import Axes

from ..base.arrays import Floats, Ints, as_integer
from ..base.errors import InputError
from ..env.rendering.viewer import draw_places
from ..scenario.scenario import Scenario
from ..sensitivity.average import SensitivityAverage
from ..sensitivity.result import Sensitivity
from .style import as_money, as_whole, name_ticks, prepare

Result = Sensitivity | SensitivityAverage
_MOST_ROWS, _TOP_ROWS = 100, 40


def _gains(result: Result, name: str, period: int | None = None) -> tuple[Scenario, Floats]:
    if isinstance(result, Sensitivity):
        scenario, rows = result.episode.scenario, result.rows(name)
    else:
        scenario, rows = result.scenario, getattr(result, name).rows("mean")
    if period is None:
        costs, where = rows.whole(), ""
    else:
        costs, where = (
            rows.at(as_integer(period, "period", 0, scenario.n_periods - 1)),
            f" for period {period}",
        )
    if np.isnan(costs).all():
        raise InputError(f"{name} was not computed{where}, so it cannot be plotted")
    return scenario, -costs


def _shown(ax: Axes, scenario: Scenario) -> tuple[Ints, list[str]]:
    """The locations that get a row, and their names: all, or on a large network the busiest."""
    rows = np.arange(scenario.n_locations)
    if len(rows) > _MOST_ROWS:
        rows = np.argsort(-scenario.expected.by_origin.sum(axis=0), kind="stable")[:_TOP_ROWS]
        ax.set_title(f"The {_TOP_ROWS} busiest of {scenario.n_locations:,} locations", fontsize=10)
    return rows, [scenario.locations[i] for i in rows]


def _heat_map(ax: Axes, gains: Floats, label: str) -> None:
    ax.set_facecolor("#eeeeee")
    image = ax.imshow(gains, cmap="viridis", aspect="auto", interpolation="none")
    as_money(ax.figure.colorbar(image, ax=ax, label=label, aspect=30).ax.yaxis)


def _map_height(scenario: Scenario) -> float:
    """Inches that leave every location's name readable."""
    return float(np.clip(1.5 + 0.13 * scenario.n_locations, 4.2, 9.5))


def plot_phi(result: Result, ax: Axes | None = None) -> Axes:
    """The gain from one more vehicle, -Φ+, by place and time. Grey was not computed."""
    scenario, gains = _gains(result, "phi_plus")
    ax = prepare(ax, "period in which it is added", "", _map_height(scenario))
    rows, names = _shown(ax, scenario)
    _heat_map(ax, gains.T[rows], "gain from one more vehicle")
    name_ticks(ax.yaxis, names)
    as_whole(ax.xaxis)
    return ax


def plot_phi_map(result: Result, period: int = 0, ax: Axes | None = None) -> Axes:
    """The gain from one more vehicle in one period, on a map that names the best places."""
    scenario, gains = _gains(result, "phi_plus", period)
    ax, order = prepare(ax, "", "", 6.5), np.argsort(gains)
    x, y = draw_places(ax, scenario, gains)[order].T
    dots = ax.scatter(x, y, np.clip(20_000 / len(x), 20, 200), gains[order], cmap="viridis", linewidths=0)
    label = f"gain from one more vehicle in period {period}"
    as_money(ax.figure.colorbar(dots, ax=ax, label=label, aspect=30).ax.yaxis)
    return ax


def plot_psi(result: Result, period: int = 0, mode: int = 1, ax: Axes | None = None) -> Axes:
    """The gain from one more load of type ``mode``, -Ψ+, by lane. Grey lanes never have such loads."""
    scenario, gains = _gains(result, "psi_plus", period)
    l = as_integer(mode, "mode", 1, scenario.n_modes - 1)
    ax = prepare(ax, "destination", "origin", _map_height(scenario) + 1)
    (rows, names), served = _shown(ax, scenario), scenario.expected.by_lane[..., l] > 0
    gains = np.where(served, gains[..., l], np.nan)[np.ix_(rows, rows)]
    _heat_map(ax, gains, f"gain from one more load in period {period}")
    name_ticks(ax.yaxis, names)
    name_ticks(ax.xaxis, names, 90)
    return ax
