"""The environment's spaces, and the conversions between observations and states.

A state is a (K, I) array. Row 0 holds the free vehicles, and row k those that arrive in k periods. With
kinds of vehicle it is (K, A, I).
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from ..base.arrays import Ints, as_counts, as_integer, kernel_counts
from ..base.errors import InputError
from ..base.limits import MAX_COUNT, MAX_VEHICLES, check_limit
from ..scenario.demand.sparse_path import SparsePath, nonzero_counts
from ..scenario.scenario import Scenario
from .action_space import MoveSpace
from .orders import NO_ORDERS, order_of
from .shown_queue import shown_loads

Observation = dict[str, Any]
_KEYS = ("period", "vehicles", "demand", "in_transit", "waiting", "booked", "order")


def observation_space(scenario: Scenario) -> spaces.Dict:
    """Return the observation space for a scenario.

    Its bounds are the library's size limits rather than the fleet's size, since ``reset`` can start from any
    fleet.
    """
    parts: dict[str, spaces.Space[Any]] = {
        "period": spaces.Discrete(scenario.n_periods + 1),
        "vehicles": spaces.Box(0, MAX_VEHICLES, scenario.fleet_shape, np.int64),
        "demand": spaces.Box(0, MAX_COUNT, scenario.shape[1:], np.int64),
    }
    if scenario.longest_trip > 1:
        parts["in_transit"] = spaces.Box(
            0, MAX_VEHICLES, (scenario.longest_trip - 1, *scenario.fleet_shape), np.int64
        )
    for key, rows in (("waiting", scenario.longest_wait), ("booked", scenario.notice)):
        if rows:
            parts[key] = spaces.Box(0, MAX_COUNT, (rows, *scenario.shape[1:]), np.int64)
    if scenario.has_random_order:
        parts["order"] = spaces.Box(0, MAX_COUNT, (), np.int64)
    return spaces.Dict(parts)


def action_space(scenario: Scenario) -> spaces.Space[Any]:
    """Return the action space for a scenario.

    In a random sample, each origin sends about as many vehicles as the mean location starts with.
    """
    rate = max(float(scenario.fleet.mean()), 1.0) / (scenario.n_locations * scenario.n_modes)
    return MoveSpace(spaces.Box(0, MAX_VEHICLES, scenario.action_shape, np.int64), rate)


def observe(period: int, state: Ints, demand: Ints, orders: Ints = NO_ORDERS) -> Observation:
    """Return the observation of a state. The vehicles are copied, but ``demand`` is not."""
    observation = {"period": np.int64(period), "vehicles": state[0].copy(), "demand": demand}
    if len(state) > 1:
        observation["in_transit"] = state[1:].copy()
    if len(orders):
        observation["order"] = np.array(max(orders[period], 0) if period < len(orders) else 0, np.int64)
    return observation


def observation_at(
    scenario: Scenario, t: int, state: Ints, path: SparsePath, orders: Ints, waiting: Ints
) -> Observation:
    """Return the observation of period ``t``, which may be T, of an episode whose queue is ``waiting``."""
    if scenario.has_queue:
        loads = shown_loads(scenario, t, waiting, path)
        return observe(t, state, loads["demand"], orders) | loads
    demand = (
        path.period(t, scenario.shape) if t < scenario.n_periods else np.zeros(scenario.shape[1:], np.int64)
    )
    return observe(t, state, demand, orders)


def as_batch(obs: Mapping[str, Any], size: int = 1) -> Observation:
    """Return a batch that holds ``size`` copies of a checked observation."""
    return {key: np.array([obs[key]] * size, np.int64) for key in _KEYS if key in obs}


def one_of_batch(batch: Observation, n: int | np.integer) -> Observation:
    """Return the observation of episode ``n``, as views of a batch's."""
    return {key: part[n] if key == "period" else part[n, ...] for key, part in batch.items()}


def starting_state(scenario: Scenario) -> Ints:
    """Return the state in period 0: the scenario's fleet, and its vehicles in transit."""
    return np.concatenate([scenario.fleet[None], scenario.in_transit])


def read_start(scenario: Scenario, start: Any) -> tuple[int, Ints]:
    """Check an observation to start an episode from, and return its period and state.

    If it has no ``in_transit``, no vehicle is under way.
    """
    if not isinstance(start, Mapping) or "period" not in start or "vehicles" not in start:
        raise InputError("start must be an observation: a dict with 'period' and 'vehicles'")
    state = np.zeros((scenario.longest_trip, *scenario.fleet_shape), np.int64)
    state[0] = as_counts(start["vehicles"], "vehicles", state.shape[1:])
    if "in_transit" in start:
        state[1:] = as_counts(start["in_transit"], "in_transit", state[1:].shape)
    check_limit("the number of vehicles", int(state.sum()), MAX_VEHICLES)
    scenario.check_places(state)
    return as_integer(start["period"], "the start's period", 0, scenario.n_periods - 1), state


def read_observation(scenario: Scenario, obs: Mapping[str, Any]) -> tuple[int, Ints, Ints]:
    """Return the period, state and demand of an observation that an agent is to act on.

    This runs at every decision, so for speed the values in int64 arrays are not checked here but by the
    compiled code. If that refuses them, call ``check_observation`` for an error that names the cause.
    """
    shape, longest, places = scenario.shape, scenario.longest_trip, scenario.fleet.shape
    try:
        period = obs["period"]
        state = kernel_counts(obs["vehicles"], "vehicles", places)[None]
        demand = kernel_counts(obs["demand"], "demand", shape[1:])
        if longest > 1 or "in_transit" in obs:
            state = np.concatenate(
                (state, kernel_counts(obs["in_transit"], "in_transit", (longest - 1, *places)))
            )
    except (KeyError, TypeError, IndexError, InputError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"the observation does not fit the agent's {scenario}; is it from another scenario? {cause}"
        ) from error
    if type(period) is not np.int64 or period < 0:
        period = as_integer(period, "period")
    if period >= shape[0]:
        raise InputError(f"there is no decision in period {period}: the episode has {shape[0]} periods")
    return int(period), state, demand


def check_observation(scenario: Scenario, obs: Mapping[str, Any]) -> tuple[int, Ints, Ints]:
    """Return the period, state and demand of an observation, after checking every value in it."""
    period, state, demand = read_observation(scenario, obs)
    read_start(scenario, obs)
    order_of(obs)
    demand = as_counts(demand, "demand")
    demand[..., 0] = 0
    lanes, loads = nonzero_counts(demand.ravel())
    scenario.check_loads(SparsePath(np.array([0, len(lanes)]), lanes, loads), period)
    return period, state, demand
