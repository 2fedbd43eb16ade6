"""Φ and Ψ as maps of gains."""

import numpy as np
from matplotlib.axes import Axes

from ..checks.arrays import Floats, as_integer
from ..errors import InputError
from ..scenario.core import Scenario
from ..sensitivity.average import SensitivityAverage
from ..sensitivity.result import Sensitivity
from .style import as_money, as_whole, name_ticks, prepare

Result = Sensitivity | SensitivityAverage


def _gains(result: Result, name: str) -> tuple[Scenario, Floats]:
    if isinstance(result, Sensitivity):
        scenario, costs = result.episode.scenario, getattr(result, name)
    else:
        scenario, costs = result.scenario, getattr(result, name).mean
    if np.isnan(costs).all():
        raise InputError(f"{name} was not computed, so it cannot be plotted")
    return scenario, -costs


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
    _heat_map(ax, gains.T, "gain from one more vehicle")
    name_ticks(ax.yaxis, scenario.locations)
    as_whole(ax.xaxis)
    return ax


def plot_psi(result: Result, period: int = 0, mode: int = 1, ax: Axes | None = None) -> Axes:
    """The gain from one more load of type ``mode``, -Ψ+, by lane. Grey lanes never have such loads."""
    scenario, gains = _gains(result, "psi_plus")
    t, l = (
        as_integer(period, "period", 0, scenario.n_periods - 1),
        as_integer(mode, "mode", 1, scenario.n_modes - 1),
    )
    ax = prepare(ax, "destination", "origin", _map_height(scenario) + 1)
    served = scenario.mean_demand[..., l].any(axis=0)
    _heat_map(ax, np.where(served, gains[t, :, :, l], np.nan), f"gain from one more load in period {t}")
    name_ticks(ax.yaxis, scenario.locations)
    name_ticks(ax.xaxis, scenario.locations, 90)
    return ax
