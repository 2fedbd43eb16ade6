"""What shares over charge levels ask of an electric fleet: which vehicles charge, and which drive."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel
from ..scenario.battery import Battery
from ..scenario.cost_scale import net_costs
from ..scenario.scenario import Scenario

_TIE = 1e-3
"""The part of the unit of cost by which one charge level is preferred to another, at most."""
_NO_GAIN = 1e-4
"""A gain in levels that may be only the rounding of a float32 action."""


@kernel
def _plug_in(free: Ints, plugs: Ints, after: Ints, lacking: Floats, charging: Ints) -> None:
    """Give each plug in turn to the vehicle whose charge makes up most of what is ``lacking``.

    ``lacking[n, b, i]`` is how many more vehicles are wanted at level b or above. It is used up.
    """
    size, levels, count = free.shape
    for n in range(size):
        for i in range(count):
            for _ in range(plugs[n, i]):
                best, most = -1, 0.0
                for a in range(levels):
                    gain = 0.0
                    if charging[n, a, i] < free[n, a, i]:
                        for b in range(a + 1, after[a, i] + 1):
                            gain += min(max(2 * lacking[n, b, i] - 1, -1.0), 1.0)
                    if gain > most + _NO_GAIN:
                        best, most = a, gain
                if best < 0:
                    break
                charging[n, best, i] += 1
                for b in range(best + 1, after[best, i] + 1):
                    lacking[n, b, i] -= 1


def vehicles_to_charge(scenario: Scenario, periods: Ints, free: Ints, plugs: Ints, weights: Floats) -> Ints:
    """Return the ``free`` vehicles, (N, A, I), that plug in, given ``weights`` of the same shape.

    A location's weights are the mix of levels that it wants. A vehicle charges if that brings the levels of
    the free vehicles there nearer to the mix, by the earth mover's distance.
    """
    here, totals = np.arange(scenario.n_locations), weights.sum(axis=1, keepdims=True)
    wanted = weights / np.where(totals > 0, totals, 1) * free.sum(axis=1, keepdims=True)
    lacking = np.ascontiguousarray((wanted - free)[:, ::-1].cumsum(axis=1)[:, ::-1])
    costs = scenario.tables.costs[:, here, here, -1]
    usable = np.isfinite(costs[np.minimum(periods, len(costs) - 1)]) & (periods < scenario.n_periods)[:, None]
    after = np.array(scenario.kind_after[:, here, here, -1], np.int64, order="C")
    charging = np.zeros(free.shape, np.int64)
    _plug_in(np.array(free, order="C"), np.ascontiguousarray(plugs * usable), after, lacking, charging)
    return charging


def _stranded(scenario: Scenario, battery: Battery) -> np.ndarray:
    """Return, by level and location, whether no plug is in reach."""
    needed = battery.levels_to_reach_a_plug(scenario.tables.costs)
    return np.asarray(np.arange(battery.levels)[:, None] < needed)


def slopes_for_carrying(scenario: Scenario, battery: Battery) -> Floats:
    """Return slopes (T + 1, K, A, I, 1) under which the fullest vehicles carry, and none is stranded."""
    unit, emptiness = scenario.cost_scale.unit, np.linspace(1, 0, battery.levels)[:, None]
    slopes = np.zeros((scenario.n_periods + 1, scenario.longest_trip, *scenario.fleet_shape))
    slopes[:-1] = unit * (3 * _stranded(scenario, battery) + _TIE * emptiness**2)
    return slopes[..., None]


def costs_for_moving(scenario: Scenario, battery: Battery) -> Floats:
    """Return what to add to the cost of each level's empty moves, (A, I, I).

    No move strands a vehicle that could reach a plug. The emptiest vehicles go towards the plugs, and the
    fullest away from them.
    """
    here, stranded = np.arange(scenario.n_locations), _stranded(scenario, battery)
    strands = stranded[scenario.kind_after[..., 0], here] & ~stranded[..., None]
    plugs, charge = (
        np.atleast_2d(battery.plugs).mean(axis=0),
        np.linspace(0, 1, battery.levels)[:, None, None],
    )
    ties = _TIE * scenario.cost_scale.unit * np.where(plugs > plugs[:, None], 1 + charge, 2 - charge)
    return np.where(strands, np.inf, ties * (here != here[:, None]))


def worth_of_a_full_battery(scenario: Scenario, battery: Battery) -> float:
    """Return a full charge at the median pay for a level, or at the dearest tariff if that is more."""
    pay = -net_costs(scenario.tables)[..., 1:-1].min(axis=0) / np.maximum(battery.use, 1)[..., None]
    level = max(np.median(pay[pay > 0]) if (pay > 0).any() else 0, np.abs(battery.price).max())
    return float(min(level, scenario.cost_scale.unit) * (battery.levels - 1))
