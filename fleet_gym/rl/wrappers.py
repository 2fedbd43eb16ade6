"""Wrappers that make FleetEnv fit libraries such as Stable-Baselines3. They stack in any order."""

import warnings
from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from ..base.arrays import Ints, as_floats, as_real, refuse_where
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES
from ..env.action_space import MoveSpace
from ..env.fleet_env import base_env
from ..env.scenario_wrapper import ScenarioWrapper
from ..scenario.scenario import Scenario
from .decoders import ShareDecoder, ValueDecoder
from .features import Features

AnyEnv = gymnasium.Env[Any, Any]


class FlatObservation(ScenarioWrapper, gymnasium.ObservationWrapper[Any, Any, Any], RecordConstructorArgs):
    """Observations as 1 + 4 I scaled float32 numbers, or 1 + 5 I with long trips. See :class:`Features`."""

    def __init__(self, env: AnyEnv) -> None:
        RecordConstructorArgs.__init__(self)
        ScenarioWrapper.__init__(self, env)
        if env.observation_space != env.unwrapped.observation_space:
            raise InputError(
                "FlatObservation needs FleetEnv's own observations, but a wrapper has changed them"
            )
        self.observation_space = self.features.space()

    def build_for_scenario(self, scenario: Scenario) -> Features:
        """The features of ``scenario``."""
        return Features(scenario)

    @property
    def features(self) -> Features:
        """Those of the present episode."""
        return self._for_this_episode()

    @features.setter
    def features(self, features: Features) -> None:
        self._built = self._base.running_scenario, features

    def observation(self, observation: Any) -> Any:
        """The flat vector."""
        return self.features(observation)


def reward_unit(scenario: Scenario) -> float:
    """What a mean period's loads would pay."""
    return float(scenario.expected.weighted(np.abs(scenario.tables.costs)).sum()) / scenario.n_periods or 1.0


class ScaledReward(ScenarioWrapper, gymnasium.RewardWrapper[Any, Any], RecordConstructorArgs):
    """Rewards over ``unit``, by default what a mean period's loads would pay. ``info`` keeps money."""

    def __init__(self, env: AnyEnv, unit: float | None = None) -> None:
        RecordConstructorArgs.__init__(self, unit=unit)
        ScenarioWrapper.__init__(self, env)
        self._unit = None if unit is None else as_real(unit, "unit", 1e-100)

    def build_for_scenario(self, scenario: Scenario) -> float:
        """The default unit for ``scenario``."""
        return reward_unit(scenario)

    @property
    def unit(self) -> float:
        """The money that a reward of 1 stands for in the present episode."""
        return self._unit or self._for_this_episode()

    @unit.setter
    def unit(self, unit: float) -> None:
        self._unit = as_real(unit, "unit", 1e-100)

    def reward(self, reward: SupportsFloat) -> float:
        """The scaled reward."""
        return float(reward) / self.unit


def round_moves(action: Any) -> Ints:
    """The nearest whole numbers within the action space."""
    return np.rint(as_floats(action, "action").clip(0, MAX_VEHICLES)).astype(np.int64)


def _check_own_actions(wrapper: Any, env: AnyEnv) -> None:
    if env.action_space != base_env(env).action_space:
        raise InputError(
            f"{type(wrapper).__name__} needs FleetEnv's own actions, but a wrapper has changed them"
        )


class RoundedActions(ScenarioWrapper, gymnasium.ActionWrapper[Any, Any, Any], RecordConstructorArgs):
    """Takes x_t as real numbers, and rounds each to the nearest count.

    With ``real_actions`` the action space says so: it is float32, from 0 to the size of the first fleet.
    Libraries that store actions in the space's type, or scale them to its bounds, need that to learn well.
    A number that rounds to a negative count is taken as 0, or refused if the environment is ``strict``.
    """

    def __init__(self, env: AnyEnv, real_actions: bool = False) -> None:
        RecordConstructorArgs.__init__(self, real_actions=real_actions)
        _check_own_actions(self, env)
        ScenarioWrapper.__init__(self, env)
        self._warn_of_type = not real_actions
        if real_actions:
            moves: Any = self._base.action_space
            box = gymnasium.spaces.Box(0, max(int(self.scenario.fleet.sum()), 1), moves.shape, np.float32)
            self.action_space = MoveSpace(box, moves.rate)

    def action(self, action: Any) -> Ints:
        """The rounded x_t."""
        moves = round_moves(action)
        if self._base.strict:
            given = np.asarray(action)
            refuse_where(given < -0.5, given, "action", "must not be negative")
        if self._warn_of_type and np.any(np.mod(action, 1)):
            self._warn_of_type = False
            warnings.warn(
                "real actions are rounded, but the action space is int64, and Stable-Baselines3 would learn "
                "from actions cut to that type: pass real_actions=True",
                stacklevel=2,
            )
        return moves


class LocationAction(ScenarioWrapper, gymnasium.ActionWrapper[Any, Any, Any]):
    """An action of one number for each location. Numbers outside [-1, 1] are clipped."""

    def __init__(self, env: AnyEnv) -> None:
        _check_own_actions(self, env)
        ScenarioWrapper.__init__(self, env)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (self.scenario.n_locations,), np.float32)

    @property
    def decoder(self) -> ShareDecoder | ValueDecoder:
        """That of the present episode."""
        return self._for_this_episode()

    @decoder.setter
    def decoder(self, decoder: ShareDecoder | ValueDecoder) -> None:
        self._built = self._base.running_scenario, decoder

    def action(self, action: Any) -> Ints:
        """The x_t that ``action`` stands for in the present state."""
        return self.decoder(self._base.simulation.observation(), action)


class TargetShares(LocationAction, RecordConstructorArgs):
    """The action is the wanted spread of the fleet: location j's share is proportional to ``1 + action[j]``.

    The best loads on offer are carried first. A min-cost flow then sends the idle vehicles as near to the
    shares as they can get, counting those on their way. No empty move ends past the horizon,
    unless the last step's own costs favour it. A share is cut to its location's capacity.
    """

    def __init__(self, env: AnyEnv) -> None:
        RecordConstructorArgs.__init__(self)
        LocationAction.__init__(self, env)

    def build_for_scenario(self, scenario: Scenario) -> ShareDecoder:
        """The decoder for ``scenario``."""
        return ShareDecoder(scenario)


class LocationValues(LocationAction, RecordConstructorArgs):
    """A vehicle bound for j is worth ``value_scale * action[j]``, and (7) does the rest.

    The default scale, half the dearest empty move, lets the widest difference just pay for any move.
    A vehicle that would arrive past the horizon is worth its end value, if any.
    """

    def __init__(self, env: AnyEnv, value_scale: float | None = None) -> None:
        RecordConstructorArgs.__init__(self, value_scale=value_scale)
        self._value_scale = value_scale
        LocationAction.__init__(self, env)

    def build_for_scenario(self, scenario: Scenario) -> ValueDecoder:
        """The decoder for ``scenario``."""
        return ValueDecoder(scenario, self._value_scale)
