"""Averaged sensitivities as ranked records in profit terms, where a gain is positive."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.arrays import as_integer
from ..base.estimates import t_quantile
from .array_estimate import ArrayEstimate
from .prices import break_even_prices

if TYPE_CHECKING:
    from .average import SensitivityAverage


def _gain(estimate: ArrayEstimate, index: tuple[int, ...], name: str, sign: int = -1) -> dict[str, Any]:
    """Return one entry's mean, standard error and 95% margin. By default a cost is negated into a gain."""
    return {
        name: 0.0 + sign * float(estimate.mean[index]),
        f"{name}_stderr": float(estimate.stderr[index]),
        f"{name}_margin": t_quantile(int(estimate.count[index]) - 1) * float(estimate.stderr[index]),
    }


def rank_locations(average: "SensitivityAverage", period: int = 0) -> list[dict[str, Any]]:
    """Return all locations, best first, with the ``gain`` from a vehicle more and ``loss`` from one fewer.

    With kinds of vehicle, there is a record for each ``kind`` at each location where it may be.
    """
    scenario = average.scenario
    t, places = as_integer(period, "period", 0, scenario.n_periods - 1), np.argwhere(scenario.allowed_places)
    order = np.argsort(average.phi_plus.mean[t][scenario.allowed_places], kind="stable")
    return [
        {
            **({"kind": scenario.kinds.names[place[0]]} if scenario.kinds else {}),
            "location": scenario.locations[place[-1]],
            **_gain(average.phi_plus, (t, *place), "gain"),
            **_gain(average.phi_minus, (t, *place), "loss", 1),
        }
        for place in places[order].tolist()
    ]


def rank_lanes(
    average: "SensitivityAverage", period: int = 0, top: int | None = None, may_refuse: bool = False
) -> list[dict[str, Any]]:
    """Return the lanes that ever have demand, best first by the ``gain`` from one more load.

    Each record also has the lane's present ``rate`` and its ``break_even_price``.
    """
    scenario = average.scenario
    t = as_integer(period, "period", 0, scenario.n_periods - 1)
    may_refuse = may_refuse or scenario.kinds is not None
    psi, prices = average.psi_plus.at(t), break_even_prices(average, may_refuse=may_refuse).at(t)
    known = (scenario.expected.by_lane > 0) & ~np.isnan(psi.mean)
    order = np.argsort(psi.mean[known], kind="stable")[:top]
    return [
        {
            "origin": scenario.locations[i],
            "destination": scenario.locations[j],
            "type": l,
            "rate": 0.0 - float(scenario.costs[t, i, j, l]),
            **_gain(psi, (i, j, l), "gain"),
            **_gain(prices, (i, j, l), "break_even_price", 1),
        }
        for i, j, l in np.argwhere(known)[order].tolist()
    ]


def rank_slots(average: "SensitivityAverage") -> list[dict[str, Any]]:
    """Return the locations that have a capacity, best first by the ``gain`` from one more slot all day.

    With a battery a slot is a plug, every location is listed, and ``plugs`` takes the place of ``capacity``.
    ``best_period`` is the one period in which a slot gains most, or None if that was not computed.
    """
    scenario = average.scenario
    key, room = "capacity", scenario.capacities
    by_period, all_day = average.capacity_plus, average.capacity_plus_all_day
    if scenario.battery:
        key, room = "plugs", np.atleast_2d(scenario.battery.plugs).astype(np.float64)
        by_period, all_day = average.plug_plus, average.plug_plus_all_day
    if room is None or np.isnan(all_day.mean).all():
        return []
    best = np.nan_to_num(by_period.mean, nan=np.inf).argmin(axis=0).tolist()
    return [
        {
            "location": scenario.locations[i],
            key: float(room[:, i].min()),
            **_gain(all_day, (i,), "gain"),
            "best_period": best[i] if by_period.count[best[i], i] else None,
            **_gain(by_period, (best[i], i), "best_period_gain"),
        }
        for i in np.argsort(all_day.mean, kind="stable").tolist()
        if np.isfinite(room[:, i]).any() and all_day.count[i]
    ]
