"""Turning one number for each location, from -1 to 1, into a feasible x_t, in one episode or in many."""

from typing import Any

import numpy as np

from ..base.apportioning import apportion_rows
from ..base.arrays import Floats, Ints, as_floats, as_real
from ..base.errors import InputError
from ..base.limits import MAX_PERIODS, MAX_VEHICLES
from ..base.pickling import Picklable
from ..data.loading import ScenarioLike, load_scenario
from ..env.batch_kernels import load_totals
from ..env.observations import Observation, check_observation, observe
from ..flow.policy import FlowPolicy
from ..flow.solver.decide import decide_all
from ..flow.value_functions import PackedFunctions
from ..scenario.scenario import Scenario


def as_levels(action: Any, shape: tuple[int, ...]) -> Floats:
    """A checked action, clipped."""
    levels = as_floats(action, "action")
    if levels.shape != shape:
        raise InputError(f"action must have shape {shape}, one number a location, not {levels.shape}")
    return levels.clip(-1, 1)


def _functions(slopes: Floats, breakpoints: Any) -> PackedFunctions:
    """One row of functions for each episode, from (N, n, B) slopes."""
    width, starts = slopes.shape[2], np.empty(slopes.shape, np.int32)
    starts[:] = breakpoints
    first = np.arange(0, slopes.size + 1, width)
    return PackedFunctions(first, starts.ravel(), slopes.ravel(), slopes[..., width // 2].flatten())


class Decoder(Picklable):
    """Built on ``decode``, which takes checked arrays with a first axis of N episodes."""

    @property
    def scenario(self) -> Scenario:
        """The problem."""
        raise NotImplementedError

    def decode(self, periods: Ints, states: Ints, demand: Ints, levels: Floats) -> Ints:
        """x_t, (N, I, I, M). An episode in period T gets no moves."""
        raise NotImplementedError

    def __call__(self, *arguments: Any) -> Ints:
        """Return x_t for ``(obs, action)``, or for ``(t, state, demand, action)`` with a state of (K, I)."""
        *seen, action = arguments
        obs: Observation = seen[0] if len(seen) == 1 else observe(seen[0], np.asarray(seen[1]), seen[2])
        t, state, demand = check_observation(self.scenario, obs)
        levels = as_levels(action, state.shape[1:])
        return self.decode(np.array([t]), np.array([state]), np.array([demand]), levels[None])[0]


class ShareDecoder(Decoder):
    """Carries the best loads, then moves idle vehicles at least cost towards shares of ``1 + action``.

    The shares are of the whole fleet, or with ``idle_only`` of the vehicles that take no load.
    """

    def __init__(self, scenario: ScenarioLike, idle_only: bool = False) -> None:
        scenario = load_scenario(scenario)
        self._carrier, self._idle_only = FlowPolicy(scenario), idle_only
        # Without travel times there is one value node a location: free up to its need, and dear beyond.
        costs = np.array(scenario.tables.costs)
        costs[..., 0][costs[..., 0] > scenario.cost_scale.ceiling] = np.inf
        self._mover = FlowPolicy(Scenario(costs, scenario.demand, scenario.fleet))
        self.dear = min(2 * scenario.n_locations + 1, MAX_PERIODS // 2) * self._mover.scenario.cost_scale.unit

    @property
    def scenario(self) -> Scenario:
        """The problem."""
        return self._carrier.scenario

    def decode(self, periods: Ints, states: Ints, demand: Ints, levels: Floats) -> Ints:
        """x_t, (N, I, I, M). An episode in period T gets no moves."""
        scenario, moves, (horizon, count) = self.scenario, np.zeros_like(demand), self.scenario.shape[:2]
        decide_all(*self._carrier.program, periods + 1, periods, states, demand, moves)
        moving = periods < horizon - bool(len(scenario.tables.sites))  # else the last step's own costs decide
        (leaving, arriving), inbound = load_totals(moves), states[:, 1:].sum(axis=1)
        idle, coming, room = states[:, 0] - leaving, inbound + arriving, np.full(levels.shape, np.inf)
        if scenario.capacities is not None:
            room = np.maximum(scenario.capacities[np.minimum(periods, horizon - 1)] - coming, 0)
        room, counted = np.minimum(room, MAX_VEHICLES + 1), coming * (not self._idle_only)
        need = np.clip(apportion_rows(1 + levels, (idle + counted).sum(axis=1)) - counted, 0, room)
        # Three segments: free up to the need, dear up to the capacity, and twice as dear beyond.
        starts = np.zeros((*need.shape, 3))
        starts[..., 1] = np.maximum(need, 1)
        starts[..., 2] = np.maximum(room, starts[..., 1] + 1)
        slopes = self.dear * ((starts >= need[..., None]) * 1.0 + (starts >= room[..., None]))
        moves[moving, :, :, 0] = 0
        decide_all(
            self._mover.program.network, _functions(slopes, starts), np.arange(len(periods)),
            np.where(moving, periods, horizon), idle.reshape(-1, 1, count), demand[:, :0].copy(), moves,
        )  # fmt: skip
        if len(late := np.flatnonzero(moving & (periods + scenario.longest_trip >= horizon))):
            t = periods[late]
            moves[late, :, :, 0] *= t[:, None, None] + scenario.travel_times[t, :, :, 0] < horizon
        return moves


class ValueDecoder(Decoder):
    """Solves (7) with a vehicle bound for j worth ``value_scale * action[j]``."""

    def __init__(self, scenario: ScenarioLike, value_scale: float | None = None) -> None:
        scenario = load_scenario(scenario)
        self._policy, (ceiling, unit) = FlowPolicy(scenario), scenario.cost_scale
        self._arrivals, self._places = self._policy.reachable.T
        empty = np.abs(scenario.tables.costs[..., 0])
        default = float(empty[(empty <= ceiling) & np.isfinite(empty)].max()) / 2 or unit / 2
        self.value_scale = (
            default if value_scale is None else as_real(value_scale, "value_scale", 0, MAX_PERIODS * unit)
        )

    @property
    def scenario(self) -> Scenario:
        """The problem."""
        return self._policy.scenario

    def decode(self, periods: Ints, states: Ints, demand: Ints, levels: Floats) -> Ints:
        """x_t, (N, I, I, M). An episode in period T gets no moves."""
        scenario, moves, following = self.scenario, np.zeros_like(demand), periods[:, None] + 1
        in_time = following + self._arrivals < scenario.n_periods
        slopes = in_time * (-self.value_scale * levels)[:, self._places]
        if scenario.end_values is not None:  # in the last period (7) has them
            slopes -= (~in_time & (following < scenario.n_periods)) * scenario.end_values[self._places]
        values, rows = _functions(slopes[..., None], 0), np.arange(len(periods))
        decide_all(self._policy.program.network, values, rows, periods, states, demand, moves)
        return moves
