"""Wrappers that make FleetEnv fit libraries such as Stable-Baselines3. They stack in any order."""

from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from ..arrays import Ints, as_real
from ..env.single import base_env
from ..errors import InputError
from .actions import ShareDecoder, ValueDecoder
from .features import Features

AnyEnv = gymnasium.Env[Any, Any]


class FlatObservation(gymnasium.ObservationWrapper[Any, Any, Any], RecordConstructorArgs):
    """Observations as 1 + 4 I scaled float32 numbers, or 1 + 5 I with long trips. See :class:`Features`."""

    def __init__(self, env: AnyEnv) -> None:
        RecordConstructorArgs.__init__(self)
        self.features = Features(base_env(env).scenario)
        if env.observation_space != env.unwrapped.observation_space:
            raise InputError(
                "FlatObservation needs FleetEnv's own observations, but a wrapper has changed them"
            )
        gymnasium.ObservationWrapper.__init__(self, env)
        self.observation_space = self.features.space()

    def observation(self, observation: Any) -> Any:
        """The flat vector."""
        return self.features(observation)


class ScaledReward(gymnasium.RewardWrapper[Any, Any], RecordConstructorArgs):
    """Rewards over ``unit``, by default what a mean period's loads would pay. ``info`` keeps money."""

    def __init__(self, env: AnyEnv, unit: float | None = None) -> None:
        RecordConstructorArgs.__init__(self, unit=unit)
        scenario = base_env(env).scenario
        gymnasium.RewardWrapper.__init__(self, env)
        on_offer = float(np.abs(scenario.costs * scenario.mean_demand).sum()) / scenario.n_periods
        self.unit = (on_offer or 1.0) if unit is None else as_real(unit, "unit", 1e-100)

    def reward(self, reward: SupportsFloat) -> float:
        """The scaled reward."""
        return float(reward) / self.unit


class LocationAction(gymnasium.ActionWrapper[Any, Any, Any]):
    """An action of one number for each location. Numbers outside [-1, 1] are clipped."""

    def __init__(self, env: AnyEnv, decoder: ShareDecoder | ValueDecoder) -> None:
        if env.action_space != env.unwrapped.action_space:
            raise InputError(
                f"{type(self).__name__} needs FleetEnv's own actions, but a wrapper has changed them"
            )
        gymnasium.ActionWrapper.__init__(self, env)
        self.decoder = decoder
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (base_env(env).scenario.n_locations,), np.float32)

    def action(self, action: Any) -> Ints:
        """The x_t that ``action`` stands for in the present state."""
        env = base_env(self.env)
        demand = env._playable_path().period(env._period, env.scenario.shape)
        return self.decoder(env._period, env._state, demand, action)


class TargetShares(LocationAction, RecordConstructorArgs):
    """The action is the wanted spread of the fleet: location j's share is proportional to ``1 + action[j]``.

    The best loads on offer are carried first. A min-cost flow then sends the idle vehicles as near to the
    shares as they can get, counting those on their way. No empty move ends past the horizon.
    """

    def __init__(self, env: AnyEnv) -> None:
        RecordConstructorArgs.__init__(self)
        LocationAction.__init__(self, env, ShareDecoder(base_env(env).scenario))


class LocationValues(LocationAction, RecordConstructorArgs):
    """A vehicle bound for j is worth ``value_scale * action[j]``, and (7) does the rest.

    The default scale, half the dearest empty move, lets the widest difference just pay for any move.
    A vehicle that would arrive past the horizon is worth nothing.
    """

    def __init__(self, env: AnyEnv, value_scale: float | None = None) -> None:
        RecordConstructorArgs.__init__(self, value_scale=value_scale)
        LocationAction.__init__(self, env, ValueDecoder(base_env(env).scenario, value_scale))
