"""Decoders, which turn an action of one number for each kind and location into feasible moves."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, as_flag, as_floats, as_real, frozen
from ..base.errors import InputError
from ..base.limits import MAX_PERIODS, MAX_VEHICLES
from ..base.pickling import Picklable
from ..data.loading import ScenarioLike, load_scenario
from ..env.action_bounds import loads_to_decide_on
from ..env.observations import Observation, as_batch, check_observation, observe
from ..flow.network import Network
from ..flow.policy import FlowPolicy
from ..flow.solver.decide import decide_all
from ..flow.value_functions import PackedFunctions
from ..scenario.scenario import Scenario
from .charging import slopes_for_carrying, vehicles_to_charge, worth_of_a_full_battery
from .idle_moves import divide_groups, kind_groups, loaded_totals, placing_scenario, pooled


def as_location_action(
    action: Any, scenario: Scenario, batch: tuple[int, ...] = (), simplex: bool = False
) -> Floats:
    """Check an action, or a ``batch`` of them, and return it as levels from -1 to 1, one a flat position.

    It is clipped or, with ``simplex``, read as weights from 0 up. ``1 + level`` is then proportional to them.
    """
    levels, shape = as_floats(action, "action"), (*batch, scenario.fleet.size)
    if levels.shape != shape:
        if levels.shape != (by_kind := (*batch, *scenario.fleet_shape)):
            each = "a location" if scenario.kinds is None else f"for each kind and location, or {by_kind}"
            raise InputError(f"action must have shape {shape}, one number {each}, not {levels.shape}")
        levels = levels.reshape(shape)
    if simplex:
        weights = np.maximum(levels, 0)
        levels = weights / (weights.max() or 1) - 1
    return levels.clip(-1, 1)


def waiting_saved(scenario: Scenario, t: int) -> Floats:
    """Return, by mode, the waiting cost that carrying a load in period ``t`` is counted as saving.

    It is one period's, whatever the load's age, so that a new load is never preferred to one about to expire.
    """
    rules = scenario.queue_rules
    return rules.costs * (rules.waits > 0) * (t + 1 < scenario.n_periods)


def _pack_value_functions(slopes: Floats, breakpoints: Any) -> PackedFunctions:
    """Return N episodes' piecewise-linear value functions in the form that the solver reads.

    ``slopes`` is (N, value nodes, segments), and ``breakpoints`` has the vehicle count at which each segment
    starts.
    """
    width, starts = slopes.shape[2], np.empty(slopes.shape, np.int32)
    starts[:] = breakpoints
    first = np.arange(0, slopes.size + 1, width)
    return PackedFunctions(first, starts.ravel(), slopes.ravel(), slopes[..., width // 2].flatten())


def _each_running(
    scenario: Scenario, periods: Ints, states: Ints, demand: Ints
) -> Iterator[tuple[int, Observation]]:
    """Yield the index and the observation of each episode of a batch that has not ended."""
    for n in np.flatnonzero(periods < scenario.n_periods).tolist():
        yield n, observe(periods[n], states[n], demand[n])


class Decoder(Picklable):
    """The base of the decoders. A subclass defines ``decode`` for a batch; a call decodes one action."""

    _simplex = False
    _costs_less_waiting: Floats | None = None  # made on first use

    @property
    def scenario(self) -> Scenario:
        """The scenario that the decoder was built for."""
        raise NotImplementedError

    def decode(self, periods: Ints, states: Ints, demand: Ints, levels: Floats) -> Ints:
        """Return the moves (N, I, I, M) for N episodes' checked arrays. One that has ended gets no moves.

        With kinds the moves are (N, A, I, I, M), and ``levels`` is (N, A * I).
        ``demand`` must be the ``loads_to_decide_on``, so that the loads' order and ages no longer matter.
        """
        raise NotImplementedError

    def _choose_loads(
        self, network: Network, values: PackedFunctions, rows: Ints, periods: Ints, *arrays: Ints
    ) -> None:
        """Do what ``decide_all`` does, and count the ``waiting_saved`` as a gain of carrying a load."""
        scenario = self.scenario
        if scenario.longest_wait and (saved := waiting_saved(scenario, 0)).any():
            if self._costs_less_waiting is None:
                self._costs_less_waiting = network.costs - saved
            cheaper, horizon = network._replace(costs=frozen(self._costs_less_waiting)), scenario.n_periods
            decide_all(cheaper, values, rows, np.where(periods + 1 < horizon, periods, horizon), *arrays)
            periods = np.where(periods + 1 < horizon, horizon, periods)
        decide_all(network, values, rows, periods, *arrays)

    def __call__(self, *arguments: Any) -> Ints:
        """Return the moves that an action stands for.

        Args:
            *arguments: Either ``obs, action`` or ``t, state, demand, action``. ``obs`` is an observation of
                :class:`FleetEnv`, and ``action`` is one number for each location, which is clipped to [-1,
                1]. In ``state``, (K, I), row 0 holds the free vehicles and row k those that arrive in k
                periods. With A kinds, ``action`` is (A * I,) or (A, I), and ``state`` is (K, A, I).

        Returns:
            A feasible action for :class:`FleetEnv`, (I, I, M), or with kinds (A, I, I, M).

        Raises:
            InputError: If the observation or the action does not fit the scenario.
        """
        *seen, action = arguments
        obs: Observation = seen[0] if len(seen) == 1 else observe(seen[0], np.asarray(seen[1]), seen[2])
        t, state, demand = check_observation(self.scenario, obs)
        levels = as_location_action(action, self.scenario, simplex=self._simplex)
        loads = loads_to_decide_on(self.scenario, as_batch({**obs, "demand": demand}))
        return self.decode(np.array([t]), np.array([state]), loads, levels[None])[0]


class ShareDecoder(Decoder):
    """Turns target shares of the fleet into moves, as :class:`TargetShares` does.

    Call it as ``decoder(obs, action)`` to get an action for :class:`FleetEnv`. Location j's share is
    proportional to ``1 + action[j]``. The loads that pay best now are carried first, and the idle vehicles
    are then moved towards the shares at the least cost. With kinds or a battery there is a number for each
    kind at each location, as :class:`TargetShares` describes.

    Args:
        scenario: A :class:`Scenario`, the name of a built-in one, or a path.
        idle_only: Whether the shares divide only the free vehicles that take no load, rather than the whole
            fleet.
        simplex: Whether the action is weights from 0 up, to which the shares are proportional.
    """

    _groups: list[Any] = [slice(None)]  # the sets of positions among which vehicles are divided

    def __init__(self, scenario: ScenarioLike, idle_only: bool = False, simplex: bool = False) -> None:
        scenario, self._simplex = load_scenario(scenario), as_flag(simplex, "simplex")
        self._carrier, self._idle_only = FlowPolicy(scenario), idle_only
        # A second solver places the idle vehicles. Its scenario has no travel times, so each location has
        # one value function, which charges the penalty self.dear for every vehicle beyond its target.
        self._mover = FlowPolicy(placing := placing_scenario(scenario))
        self.dear = min(2 * scenario.fleet.size + 1, MAX_PERIODS // 2) * placing.cost_scale.unit
        if scenario.battery:
            self._groups = [slice(scenario.n_locations)]
            self._carrier.set_slopes(slopes_for_carrying(scenario, scenario.battery))
        elif scenario.kinds is not None:
            self._groups = kind_groups(placing)

    @property
    def scenario(self) -> Scenario:
        """The scenario that the decoder was built for."""
        return self._carrier.scenario

    def action_for(self, weights: Floats) -> Floats:
        """Return the action whose shares are proportional to ``weights``.

        :meta private:
        """
        weights = weights if weights.any() else np.ones(len(weights))
        return np.asarray(weights / weights.sum() if self._simplex else 2 * weights / weights.max() - 1)

    def decode(self, periods: Ints, states: Ints, demand: Ints, levels: Floats) -> Ints:
        """Return the moves (N, I, I, M) for N episodes' checked arrays. One that has ended gets no moves.

        :meta private:
        """
        scenario, size, horizon = self.scenario, len(periods), self.scenario.n_periods
        moves = self.carry(periods, states, demand, levels)
        states = states.reshape(size, -1, levels.shape[1])
        # With capacities or end values, the last step keeps the empty moves that those costs call for.
        moving = periods < horizon - bool(len(scenario.tables.sites))
        (leaving, arriving), inbound = loaded_totals(scenario, moves), states[:, 1:].sum(axis=1)
        idle, coming, room = states[:, 0] - leaving, inbound + arriving, np.full(levels.shape, np.inf)
        if scenario.capacities is not None:
            room = np.maximum(scenario.capacities[np.minimum(periods, horizon - 1)] - coming, 0)
        room, counted = np.minimum(room, MAX_VEHICLES + 1), pooled(scenario, coming) * (not self._idle_only)
        targets = divide_groups(self._groups, pooled(scenario, 1 + levels), pooled(scenario, idle) + counted)
        need = np.clip(targets - counted, 0, room)
        # A vehicle costs nothing up to the need, the penalty up to the capacity, and twice that beyond.
        starts = np.zeros((*need.shape, 3))
        starts[..., 1] = np.maximum(need, 1)
        starts[..., 2] = np.maximum(room, starts[..., 1] + 1)
        slopes = self.dear * ((starts >= need[..., None]) * 1.0 + (starts >= room[..., None]))
        moves[moving, ..., 0] = 0
        by_position = moves.reshape(size, -1, *scenario.shape[2:])
        decide_all(
            self._mover.program.network, _pack_value_functions(slopes, starts), np.arange(size),
            np.where(moving, periods, horizon), idle.reshape(size, 1, -1), demand[:, :0].copy(), by_position,
        )  # fmt: skip
        # Cancel the empty moves that would end past the horizon.
        if len(late := np.flatnonzero(moving & (periods + scenario.longest_trip >= horizon))):
            t = periods[late]
            in_time = t[:, None, None] + scenario.travel_times[t, :, :, 0] < horizon
            by_position[late, :, :, 0] *= np.tile(in_time, (1, scenario.n_kinds, 1))
        return moves

    def carry(self, periods: Ints, states: Ints, demand: Ints, levels: Floats) -> Ints:
        """Return the moves before the idle vehicles are placed: any charging, and then the best loads.

        :meta private:
        """
        scenario, moves = self.scenario, np.zeros((len(periods), *self.scenario.action_shape), np.int64)
        if scenario.kinds is None:
            self._choose_loads(*self._carrier.program, periods + 1, periods, states, demand, moves)
            return moves
        if scenario.battery:
            here, weights = np.arange(scenario.n_locations), 1 + levels.reshape(-1, *scenario.fleet_shape)
            charging = vehicles_to_charge(scenario, periods, states[:, 0], demand[:, here, here, -1], weights)
            states, demand = states.copy(), demand.copy()
            states[:, 0] -= charging
            moves[:, :, here, here, -1], demand[..., -1] = charging, 0
        for n, obs in _each_running(scenario, periods, states, demand):
            moves[n] += self._carrier.act(obs)
        return moves


class ValueDecoder(Decoder):
    """Turns a value for each location into moves, as :class:`LocationValues` does.

    Call it as ``decoder(obs, action)`` to get an action for :class:`FleetEnv`. A vehicle bound for location j
    is worth ``value_scale * action[j]``, and the moves maximise the period's profit plus the worth of all
    vehicles. With kinds or a battery there is a value for each kind at each location.

    Args:
        scenario: A :class:`Scenario`, the name of a built-in one, or a path.
        value_scale: The money that an action of 1 stands for. The default is half the cost of the costliest
            empty move that could ever pay, or half the worth of a full battery if that is more.

    Raises:
        InputError: If ``value_scale`` is negative, or too large for the solver.
    """

    def __init__(self, scenario: ScenarioLike, value_scale: float | None = None) -> None:
        scenario = load_scenario(scenario)
        self._policy, (ceiling, unit) = FlowPolicy(scenario), scenario.cost_scale
        self._arrivals, *place = self._policy.reachable.T
        self._places = np.ravel_multi_index(place, scenario.fleet_shape)
        empty = np.abs(scenario.move_tables.costs[..., 0])
        default = float(empty[(empty <= ceiling) & np.isfinite(empty)].max()) / 2 or unit / 2
        if scenario.battery:
            default = max(default, worth_of_a_full_battery(scenario, scenario.battery) / 2)
        self.value_scale = (
            default if value_scale is None else as_real(value_scale, "value_scale", 0, MAX_PERIODS * unit)
        )

    @property
    def scenario(self) -> Scenario:
        """The scenario that the decoder was built for."""
        return self._policy.scenario

    def decode(self, periods: Ints, states: Ints, demand: Ints, levels: Floats) -> Ints:
        """Return the moves (N, I, I, M) for N episodes' checked arrays. One that has ended gets no moves.

        :meta private:
        """
        scenario, following = self.scenario, periods[:, None] + 1
        moves = np.zeros((len(periods), *scenario.action_shape), np.int64)
        in_time = following + self._arrivals < scenario.n_periods
        slopes = in_time * (-self.value_scale * levels)[:, self._places]
        if scenario.end_values is not None:  # in the last period, the solver adds these itself
            slopes -= (~in_time & (following < scenario.n_periods)) * scenario.end_values.flat[self._places]
        if scenario.kinds is not None:
            for n, obs in _each_running(scenario, periods, states, demand):
                moves[n] = self._policy.act_with(obs, slopes[n, :, None])
            return moves
        values, rows = _pack_value_functions(slopes[..., None], 0), np.arange(len(periods))
        self._choose_loads(self._policy.program.network, values, rows, periods, states, demand, moves)
        return moves
