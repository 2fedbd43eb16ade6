"""Reading from a wrapped environment how its observations and actions are translated."""

from typing import Any, NamedTuple

import cloudpickle
import gymnasium

from ..base.errors import InputError
from ..env.fleet_env import base_env
from ..scenario.scenario import Scenario
from .decoders import Decoder
from .wrappers import FeatureWrapper, LocationAction, RoundedActions


class Translation(NamedTuple):
    """What the wrappers around a FleetEnv do to its observations and actions."""

    scenario: Scenario
    features: Any  # what a FeatureWrapper built, or None
    decoder: Decoder | None
    rounds: bool  # whether real actions are rounded
    action_axes: int  # of an action as the outermost wrapper takes it


def read_translation(env: Any) -> Translation:
    """Return the translation of a wrapped FleetEnv, or of the first one in a Stable-Baselines3 VecEnv."""
    if hasattr(env, "env_method"):
        local = getattr(env.unwrapped, "envs", None)
        return read_translation(local[0]) if local else _read_from_worker(env)
    found = Translation(base_env(env).scenario, None, None, False, len(env.action_space.shape or ()))
    while isinstance(env, gymnasium.Wrapper):
        if isinstance(env, FeatureWrapper):
            found = found._replace(features=env.build_for_scenario(found.scenario))
        elif isinstance(env, LocationAction):
            found = found._replace(decoder=env.build_for_scenario(found.scenario))
        elif isinstance(env, RoundedActions):
            found = found._replace(rounds=True)
        elif isinstance(env, _UnknownTranslator):
            raise cannot_repeat(type(env).__name__)
        env = env.env
    return found


def cannot_repeat(wrapper: str) -> InputError:
    """Return the error for a wrapper whose translation PolicyAgent cannot reproduce."""
    return InputError(
        f"PolicyAgent cannot repeat what {wrapper} does: apply that inside the policy function, and pass "
        "the environment without it"
    )


class _ChangesObservationsOrActions(type):
    """The metaclass that gives ``_UnknownTranslator`` its ``isinstance`` test."""

    def __instancecheck__(cls, wrapper: Any) -> bool:
        if isinstance(wrapper, FeatureWrapper | LocationAction | RoundedActions):
            return False
        spaces = [(env.observation_space, env.action_space) for env in (wrapper, wrapper.env)]
        return (
            isinstance(wrapper, gymnasium.ObservationWrapper | gymnasium.ActionWrapper)
            or spaces[0] != spaces[1]
        )


class _UnknownTranslator(metaclass=_ChangesObservationsOrActions):
    """Matches, in ``isinstance``, any wrapper from elsewhere that changes observations or actions.

    The test takes this form since ``isinstance`` is the only one that a VecEnv's worker will apply to every
    wrapper.
    """


def _read_from_worker(envs: Any) -> Translation:
    """Return the translation of a VecEnv's first environment, which lives in a worker process.

    The question goes through ``_call_packed``, since a worker dies if its answer raises or cannot be pickled.
    """
    if not envs.has_attr("_call_packed"):
        raise InputError("env must be a VecEnv of FleetEnvs or of wrappers of them")
    if envs.env_is_wrapped(_UnknownTranslator, 0)[0]:
        raise cannot_repeat(f"a wrapper in {envs.env_method('__str__', indices=0)[0]}")
    answer = cloudpickle.loads(envs.env_method("_call_packed", read_translation, indices=0)[0])
    if isinstance(answer, str):
        raise InputError(f"the worker cannot send its scenario ({answer}): pass an environment built alike")
    return Translation(*answer)
