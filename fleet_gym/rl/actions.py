"""Turning one number for each location, from -1 to 1, into a feasible x_t."""

from typing import Any

import numpy as np

from ..checks.arrays import Floats, Ints, apportion, as_floats, as_real
from ..checks.limits import MAX_PERIODS, MAX_VEHICLES
from ..env.observations import Observation
from ..errors import InputError
from ..flow.policy import FlowPolicy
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
        costs = np.array(scenario.tables.costs)
        costs[..., 0][costs[..., 0] > scenario.cost_scale.ceiling] = np.inf
        self._mover = FlowPolicy(Scenario(costs, scenario.demand, scenario.fleet))
        self.dear = min(2 * scenario.n_locations + 1, MAX_PERIODS // 2) * self._mover.scenario.cost_scale.unit

    def __call__(self, obs: Observation, action: Any) -> Ints:
        scenario, moves, t = self._carrier.scenario, self._carrier.act(obs), obs["period"]
        inbound = np.sum(obs["in_transit"], axis=0) if "in_transit" in obs else 0
        target = apportion(
            1 + _as_levels(action, scenario.n_locations), int(np.sum(obs["vehicles"] + inbound))
        )
        if t + 1 == scenario.n_periods and len(scenario.tables.sites):
            return moves
        idle, moves[..., 0] = moves[..., 0].sum(axis=1), 0
        coming = inbound + moves.sum(axis=(0, 2))
        room = np.maximum((np.inf if scenario.capacities is None else scenario.capacities[t]) - coming, 0)
        room = np.minimum(room, MAX_VEHICLES + 1)
        need = np.clip(target - coming, 0, room)
        # Three segments: free up to the need, dear up to the capacity, and twice as dear beyond.
        ends = np.stack([0 * need, need, room], axis=1)
        breakpoints = np.maximum.accumulate(ends - np.arange(3), axis=1).clip(0) + np.arange(3)
        slopes = self.dear * ((breakpoints >= need[:, None]) * 1.0 + (breakpoints >= room[:, None]))
        empty = self._mover.act_with(
            {"period": t, "vehicles": idle, "demand": np.zeros_like(moves)}, slopes, breakpoints
        )
        moves[..., 0] = empty[..., 0] * (t + scenario.travel_times[t, :, :, 0] < scenario.n_periods)
        return moves


class ValueDecoder:
    """Solves (7) with a vehicle bound for j worth ``value_scale * action[j]``."""

    def __init__(self, scenario: Scenario, value_scale: float | None) -> None:
        self._policy, (ceiling, unit) = FlowPolicy(scenario), scenario.cost_scale
        self._arrivals, self._places = self._policy.reachable.T
        empty = np.abs(scenario.tables.costs[..., 0])
        default = float(empty[(empty <= ceiling) & np.isfinite(empty)].max()) / 2 or unit / 2
        self.value_scale = (
            default if value_scale is None else as_real(value_scale, "value_scale", 0, MAX_PERIODS * unit)
        )

    def __call__(self, obs: Observation, action: Any) -> Ints:
        scenario = self._policy.scenario
        in_time = obs["period"] + 1 + self._arrivals < scenario.n_periods
        slopes = in_time * (-self.value_scale * _as_levels(action, scenario.n_locations))[self._places]
        if scenario.end_values is not None and obs["period"] + 1 < scenario.n_periods:  # else (7) has them
            slopes -= ~in_time * scenario.end_values[self._places]
        return self._policy.act_with(obs, slopes[:, None])
