"""Turning one number for each location, from -1 to 1, into a feasible x_t."""

from typing import Any

import numpy as np

from ..arrays import Floats, Ints, apportion, as_floats, as_real
from ..errors import InputError
from ..flow.policy import FlowPolicy
from ..flow.values import ValueFunctions
from ..limits import MAX_PERIODS
from ..scenario.core import Scenario


def _as_levels(action: Any, count: int) -> Floats:
    levels = as_floats(action, "action")
    if levels.shape != (count,):
        raise InputError(f"action must have shape {(count,)}, one number a location, not {levels.shape}")
    return levels.clip(-1, 1)


class ShareDecoder:
    """Carries the best loads, then moves idle vehicles at least cost towards shares of ``1 + action``."""

    def __init__(self, scenario: Scenario) -> None:
        self._carrier = FlowPolicy(scenario)
        # Without travel times there is one value node a location: free up to its need, and dear beyond.
        ceiling, unit = scenario.cost_scale
        costs = np.where(scenario._costs > ceiling, 1e6 * ceiling, scenario._costs)
        self._mover = FlowPolicy(Scenario(costs, scenario.demand, scenario.fleet))
        self._mover._values = values = ValueFunctions.zeros(self._mover.scenario, 2)
        values.slopes[..., 1], values.sizes[:] = (2 * scenario.n_locations + 1) * min(unit, ceiling), 2

    def __call__(self, t: int, state: Ints, demand: Ints, action: Any) -> Ints:
        scenario, values = self._carrier.scenario, self._mover._values
        target = apportion(1 + _as_levels(action, scenario.n_locations), int(state.sum()))
        moves = self._carrier._decide(t, state, demand)
        idle, moves[..., 0] = moves[..., 0].sum(axis=1), 0
        need = np.maximum(target - state[1:].sum(axis=0) - moves.sum(axis=(0, 2)), 0)
        values.starts[t + 1, :, 1] = np.maximum(need, 1)
        values.slopes[t + 1, :, 0] = np.where(need > 0, 0, values.slopes[t + 1, :, 1])
        empty = self._mover._decide(t, idle[None], np.zeros_like(demand))[..., 0]
        moves[..., 0] = empty * (t + scenario.travel_times[t, :, :, 0] < scenario.n_periods)
        return moves


class ValueDecoder:
    """Solves (7) with a vehicle bound for j worth ``value_scale * action[j]``."""

    def __init__(self, scenario: Scenario, value_scale: float | None) -> None:
        self._policy, largest = FlowPolicy(scenario), scenario.cost_scale.unit
        empty = np.abs(scenario._costs[..., 0])
        default = float(empty[empty <= scenario.cost_scale.ceiling].max()) / 2 or largest / 2
        self.value_scale = (
            default if value_scale is None else as_real(value_scale, "value_scale", 0, MAX_PERIODS * largest)
        )

    def __call__(self, t: int, state: Ints, demand: Ints, action: Any) -> Ints:
        scenario, values = self._policy.scenario, self._policy._values
        in_time = t + 1 + np.arange(scenario.longest_trip) < scenario.n_periods
        slopes = np.outer(in_time, -self.value_scale * _as_levels(action, scenario.n_locations)).ravel()
        values.slopes[t + 1, :, 0] = values.prices[t + 1] = slopes
        return self._policy._decide(t, state, demand)
