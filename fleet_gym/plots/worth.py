"""Plots of the profit gained from one more vehicle (-Φ+) or one more load (-Ψ+)."""

import numpy as np
from matplotlib.axes import Axes

from ..base.arrays import Floats, Ints, as_integer
from ..base.errors import InputError
from ..env.rendering.viewer import draw_places
from ..scenario.scenario import Scenario
from ..sensitivity.average import SensitivityAverage
from ..sensitivity.result import Sensitivity
from .style import chosen_kind, format_as_money, labelled_axes, name_ticks, use_integer_ticks

Result = Sensitivity | SensitivityAverage
_MOST_ROWS, _TOP_ROWS = 100, 40


def _gains(result: Result, name: str, period: int | None = None) -> tuple[Scenario, Floats]:
    """Return the scenario, and the sensitivity ``name`` as profit, for one period or for all."""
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


def _shown_locations(ax: Axes, scenario: Scenario) -> tuple[Ints, list[str]]:
    """Return the indices and names of the locations to plot: all, or the busiest of a large network.

    If some are left out, the title of ``ax`` is set to say so.
    """
    rows = np.arange(scenario.n_locations)
    if len(rows) > _MOST_ROWS:
        rows = np.argsort(-scenario.expected.by_origin.sum(axis=0), kind="stable")[:_TOP_ROWS]
        ax.set_title(f"The {_TOP_ROWS} busiest of {scenario.n_locations:,} locations", fontsize=10)
    return rows, [scenario.locations[i] for i in rows]


def _heat_map(ax: Axes, gains: Floats, label: str) -> None:
    ax.set_facecolor("#eeeeee")
    image = ax.imshow(gains, cmap="viridis", aspect="auto", interpolation="none")
    format_as_money(ax.figure.colorbar(image, ax=ax, label=label, aspect=30).ax.yaxis)


def _map_height(scenario: Scenario) -> float:
    """Return a figure height, in inches, at which every location's name is readable."""
    return float(np.clip(1.5 + 0.13 * scenario.n_locations, 4.2, 9.5))


def plot_phi(result: Result, ax: Axes | None = None, *, kind: str | int | None = None) -> Axes:
    """Draw a heat map of the profit gained from one more vehicle (-Φ+), by location and period.

    Grey cells were not computed. With more than 100 locations, only the 40 busiest are shown.

    Args:
        result: A :class:`~fleet_gym.Sensitivity` of one episode, or the average over episodes that
            :func:`~fleet_gym.expected_sensitivity` returns.
        ax: The axes to draw on. By default a new figure is made.
        kind: With kinds of vehicle, the name or index of the one to draw. The default is the last, which for
            a battery is a full one.

    Returns:
        The axes that were drawn on.
    """
    scenario, gains = _gains(result, "phi_plus")
    ax = labelled_axes(ax, "period in which it is added", "", _map_height(scenario))
    rows, names = _shown_locations(ax, scenario)
    index, vehicle = chosen_kind(scenario, kind)
    _heat_map(ax, np.moveaxis(gains, 0, -1)[index][rows], f"gain from one more {vehicle}")
    name_ticks(ax.yaxis, names)
    use_integer_ticks(ax.xaxis)
    return ax


def plot_phi_map(
    result: Result, period: int = 0, ax: Axes | None = None, *, kind: str | int | None = None
) -> Axes:
    """Draw a map of the locations, coloured by the profit gained from one more vehicle (-Φ+).

    The locations with the highest gains are named.

    Args:
        result: A :class:`~fleet_gym.Sensitivity` of one episode, or the average over episodes that
            :func:`~fleet_gym.expected_sensitivity` returns.
        period: The period in which the vehicle is added.
        ax: The axes to draw on. By default a new figure is made.
        kind: With kinds of vehicle, the name or index of the one to draw. The default is the last, which for
            a battery is a full one.

    Returns:
        The axes that were drawn on.
    """
    scenario, gains = _gains(result, "phi_plus", period)
    index, vehicle = chosen_kind(scenario, kind)
    gains = gains[index]
    ax, order = labelled_axes(ax, "", "", 6.5), np.argsort(gains)
    x, y = draw_places(ax, scenario, gains)[order].T
    dots = ax.scatter(x, y, np.clip(20_000 / len(x), 20, 200), gains[order], cmap="viridis", linewidths=0)
    label = f"gain from one more {vehicle} in period {period}"
    format_as_money(ax.figure.colorbar(dots, ax=ax, label=label, aspect=30).ax.yaxis)
    return ax


def plot_phi_by_kind(result: Result, period: int = 0, ax: Axes | None = None) -> Axes:
    """Draw a heat map of the profit gained from one more vehicle (-Φ+), by location and kind or charge.

    Grey cells were not computed, or the kind may not be there.

    Args:
        result: A :class:`~fleet_gym.Sensitivity` of one episode, or the average over episodes that
            :func:`~fleet_gym.expected_sensitivity` returns.
        period: The period in which the vehicle is added.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.

    Raises:
        InputError: The scenario has no kinds of vehicle.
    """
    scenario, gains = _gains(result, "phi_plus", period)
    if scenario.kinds is None:
        raise InputError(f"{scenario.name} has no kinds of vehicle: use plot_phi")
    ax = labelled_axes(ax, "charge" if scenario.battery else "kind", "", _map_height(scenario))
    rows, names = _shown_locations(ax, scenario)
    _heat_map(ax, gains.T[rows], f"gain from one more vehicle in period {period}")
    name_ticks(ax.yaxis, names)
    name_ticks(ax.xaxis, scenario.kinds.names)
    return ax


def plot_psi(result: Result, period: int = 0, mode: int = 1, ax: Axes | None = None) -> Axes:
    """Draw a heat map of the profit gained from one more load (-Ψ+), by origin and destination.

    Lanes that never have loads of this type are grey. With more than 100 locations, only the 40 busiest are
    shown.

    Args:
        result: A :class:`~fleet_gym.Sensitivity` of one episode, or the average over episodes that
            :func:`~fleet_gym.expected_sensitivity` returns.
        period: The period in which the load is added.
        mode: The load's type, counted from 1.
        ax: The axes to draw on. By default a new figure is made.

    Returns:
        The axes that were drawn on.
    """
    scenario, gains = _gains(result, "psi_plus", period)
    l = as_integer(mode, "mode", 1, scenario.n_modes - 1 - bool(scenario.battery))
    ax = labelled_axes(ax, "destination", "origin", _map_height(scenario) + 1)
    (rows, names), served = _shown_locations(ax, scenario), scenario.expected.by_lane[..., l] > 0
    gains = np.where(served, gains[..., l], np.nan)[np.ix_(rows, rows)]
    _heat_map(ax, gains, f"gain from one more load in period {period}")
    name_ticks(ax.yaxis, names)
    name_ticks(ax.xaxis, names, 90)
    return ax
