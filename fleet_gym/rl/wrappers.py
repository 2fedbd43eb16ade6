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
from .kind_features import cheapest_tables

AnyEnv = gymnasium.Env[Any, Any]


class FeatureWrapper(ScenarioWrapper, gymnasium.ObservationWrapper[Any, Any, Any]):
    """The base of the wrappers that turn each observation into features for a network.

    A subclass's ``build_for_scenario`` returns a callable with methods ``space`` and ``with_forecast_of``.
    """

    def __init__(self, env: AnyEnv) -> None:
        ScenarioWrapper.__init__(self, env)
        if env.observation_space != env.unwrapped.observation_space:
            raise InputError(
                f"{type(self).__name__} needs FleetEnv's own observations, but a wrapper has changed them"
            )
        self.observation_space = self.features.space()

    @property
    def features(self) -> Any:
        """The function that makes the features from an observation in the current episode."""
        return self._for_this_episode()

    @features.setter
    def features(self, features: Any) -> None:
        self._built = self._base.running_scenario, features

    def observation(self, observation: Any) -> Any:
        """Return the features of ``observation``, which is an observation of :class:`FleetEnv`."""
        return self.features(observation)


class FlatObservation(FeatureWrapper, RecordConstructorArgs):
    """A wrapper that turns each observation into a short float32 vector, which :class:`Features` describes.

    With I locations the vector has 1 + 4 I entries, or 1 + 5 I if some trip takes more than one period. A
    ``max_wait`` adds 2 I, and a ``notice`` adds (notice + 1) I. With A kinds of vehicle there are
    1 + (3 + A) I, or 1 + (3 + 2 A) I, and a battery adds I + 3.

    Args:
        env: A :class:`FleetEnv`, or a wrapper of one that leaves its observations as they are.

    Raises:
        InputError: If another wrapper has changed the observation space.
    """

    def __init__(self, env: AnyEnv) -> None:
        RecordConstructorArgs.__init__(self)
        FeatureWrapper.__init__(self, env)

    def build_for_scenario(self, scenario: Scenario) -> Features:
        """Return the features for ``scenario``.

        :meta private:
        """
        return Features(scenario)


def reward_unit(scenario: Scenario) -> float:
    """Return what all the expected loads of an average period would pay, or 1 if that is nothing."""
    pay = np.abs(cheapest_tables(scenario).costs)
    return float(scenario.expected.weighted(pay).sum()) / scenario.n_periods or 1.0


class ScaledReward(ScenarioWrapper, gymnasium.RewardWrapper[Any, Any], RecordConstructorArgs):
    """A wrapper that divides each reward by a unit of money, to bring it to a size that suits a learner.

    The amounts in ``info`` are not scaled.

    Args:
        env: A :class:`FleetEnv`, with or without wrappers.
        unit: The money that a reward of 1 stands for. The default is what all the expected loads of an
            average period would pay, each with the kind of vehicle that is cheapest for it.

    Raises:
        InputError: If ``unit`` is not a positive number.
    """

    def __init__(self, env: AnyEnv, unit: float | None = None) -> None:
        RecordConstructorArgs.__init__(self, unit=unit)
        ScenarioWrapper.__init__(self, env)
        self._unit = None if unit is None else as_real(unit, "unit", 1e-100)

    def build_for_scenario(self, scenario: Scenario) -> float:
        """Return the default unit for ``scenario``.

        :meta private:
        """
        return reward_unit(scenario)

    @property
    def unit(self) -> float:
        """The money that a reward of 1 stands for in the present episode."""
        return self._unit or self._for_this_episode()

    @unit.setter
    def unit(self, unit: float) -> None:
        self._unit = as_real(unit, "unit", 1e-100)

    def reward(self, reward: SupportsFloat) -> float:
        """Return ``reward`` divided by :attr:`unit`."""
        return float(reward) / self.unit


def round_moves(action: Any) -> Ints:
    """Return real-valued moves as the nearest whole numbers within the action space."""
    return np.rint(as_floats(action, "action").clip(0, MAX_VEHICLES)).astype(np.int64)


def _check_actions_unchanged(wrapper: Any, env: AnyEnv) -> None:
    """Raise if a wrapper inside ``wrapper`` has changed the action space of the FleetEnv."""
    if env.action_space != base_env(env).action_space:
        raise InputError(
            f"{type(wrapper).__name__} needs FleetEnv's own actions, but a wrapper has changed them"
        )


class RoundedActions(ScenarioWrapper, gymnasium.ActionWrapper[Any, Any, Any], RecordConstructorArgs):
    """A wrapper that accepts moves (I, I, M) as real numbers, and rounds each to the nearest count.

    With kinds of vehicle the moves are (A, I, I, M). A number that rounds to a negative count is taken as 0,
    or refused if the environment is ``strict``.

    Args:
        env: A :class:`FleetEnv`, or a wrapper of one that leaves its actions as they are.
        real_actions: Whether the action space becomes float32, from 0 to the size of the starting fleet,
            rather than staying int64. Libraries that store actions in the space's type, or scale them to its
            bounds, need this to learn well. Without it, the first fractional action gives a warning.

    Raises:
        InputError: If another wrapper has changed the action space.
    """

    def __init__(self, env: AnyEnv, real_actions: bool = False) -> None:
        RecordConstructorArgs.__init__(self, real_actions=real_actions)
        _check_actions_unchanged(self, env)
        ScenarioWrapper.__init__(self, env)
        self._warn_of_type = not real_actions
        if real_actions:
            moves: Any = self._base.action_space
            box = gymnasium.spaces.Box(0, max(int(self.scenario.fleet.sum()), 1), moves.shape, np.float32)
            self.action_space = MoveSpace(box, moves.rate)

    def action(self, action: Any) -> Ints:
        """Return ``action``, real numbers (I, I, M), rounded to counts of vehicles."""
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
    """The base of the wrappers whose action is one number for each kind and location, clipped to [-1, 1]."""

    def __init__(self, env: AnyEnv) -> None:
        _check_actions_unchanged(self, env)
        ScenarioWrapper.__init__(self, env)
        self.action_space = gymnasium.spaces.Box(-1.0, 1.0, (self.scenario.fleet.size,), np.float32)

    @property
    def decoder(self) -> ShareDecoder | ValueDecoder:
        """The decoder that turns actions into moves in the current episode."""
        return self._for_this_episode()

    @decoder.setter
    def decoder(self, decoder: ShareDecoder | ValueDecoder) -> None:
        self._built = self._base.running_scenario, decoder

    def action(self, action: Any) -> Ints:
        """Return the moves that ``action``, (I,) or with kinds (A * I,), stands for in the current state."""
        return self.decoder(self._base.simulation.observation(), action)


class TargetShares(LocationAction, RecordConstructorArgs):
    """A wrapper whose action says how the fleet should be spread over the locations.

    The action is one number for each location, clipped to [-1, 1], and location j's share of the fleet is
    proportional to ``1 + action[j]``. A share is cut to its location's capacity.

    The loads that pay best now are carried first. A min-cost flow then sends the idle vehicles as near to the
    shares as they can get, counting the vehicles that are already on their way. No empty move ends past the
    horizon, unless the last step's overflow costs or end values favour it.

    With A kinds of vehicle there is a number for each kind and location, (A * I,) in the order of
    ``fleet.ravel()``, or (A, I). The shares divide each kind's own vehicles. Kinds that can turn into one
    another are divided together.

    With a battery, a location's share is the sum over the levels, and its split among them is the charge
    that is wanted there. Before any load is chosen, the plugs go to the vehicles whose charging brings the
    location's free vehicles nearest to that split. No load or empty move takes a vehicle out of reach of a
    plug, except a load in the last period.

    Args:
        env: A :class:`FleetEnv`, or a wrapper of one that leaves its actions as they are.
        simplex: Take weights from 0 up, as a Dirichlet or softmax policy gives them, and make the shares
            proportional to those. A negative weight counts as 0, and all zeros mean equal shares.

    Raises:
        InputError: If another wrapper has changed the action space.
    """

    _simplex = False

    def __init__(self, env: AnyEnv, simplex: bool = False) -> None:
        # The default is not recorded, since Gymnasium refuses a stored spec whose arguments differ.
        recorded: dict[str, Any] = {"simplex": simplex} if simplex else {}
        RecordConstructorArgs.__init__(self, **recorded)
        self._simplex = simplex
        LocationAction.__init__(self, env)
        if simplex:
            self.action_space = gymnasium.spaces.Box(0.0, 1.0, self.action_space.shape, np.float32)

    def build_for_scenario(self, scenario: Scenario) -> ShareDecoder:
        """Return the decoder for ``scenario``.

        :meta private:
        """
        return ShareDecoder(scenario, simplex=self._simplex)


class LocationValues(LocationAction, RecordConstructorArgs):
    """A wrapper whose action says what a vehicle is worth at each location.

    The action is one number for each location, clipped to [-1, 1], and a vehicle bound for location j is
    worth ``value_scale * action[j]``. A min-cost flow then chooses the loads and empty moves that maximise
    the period's profit plus the worth of all vehicles. A vehicle that would arrive past the horizon is worth
    only its end value, if any.

    With A kinds of vehicle or charge levels there is a value for each kind and location, (A * I,) in the
    order of ``fleet.ravel()``, or (A, I). A vehicle is worth the value of the kind that its move leaves it
    as, so it charges if the levels that it gains are worth more than they cost.

    Args:
        env: A :class:`FleetEnv`, or a wrapper of one that leaves its actions as they are.
        value_scale: The money that an action of 1 stands for. The default is half the cost of the costliest
            empty move that could ever pay, so that the difference between -1 and 1 just pays for that move.
            With a battery it is at least half of what a full charge typically earns.

    Raises:
        InputError: If another wrapper has changed the action space, or ``value_scale`` is negative or too
            large for the solver.
    """

    def __init__(self, env: AnyEnv, value_scale: float | None = None) -> None:
        RecordConstructorArgs.__init__(self, value_scale=value_scale)
        self._value_scale = value_scale
        LocationAction.__init__(self, env)

    def build_for_scenario(self, scenario: Scenario) -> ValueDecoder:
        """Return the decoder for ``scenario``.

        :meta private:
        """
        return ValueDecoder(scenario, self._value_scale)
