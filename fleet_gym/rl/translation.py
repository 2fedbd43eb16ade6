"""Reading from a wrapped environment how its observations and actions are translated."""

from typing import Any, NamedTuple

import cloudpickle
from gymnasium.vector import SyncVectorEnv, VectorEnv, VectorRewardWrapper, VectorWrapper

from ..base.errors import InputError
from ..env.fleet_env import base_env
from ..scenario.scenario import Scenario
from .decoders import Decoder
from .scenario_sampler import ScenarioSampler
from .vector_env import LocationVectorEnv
from .wrapper_chain import link_of
from .wrapper_kinds import Kind, cannot_repeat, changes_spaces, kind_of, layers_of, translates
from .wrapper_trial import check_wrappers, warn_of_unchecked
from .wrappers import FeatureWrapper, LocationAction, RoundedActions

_HARMLESS_AROUND_A_BATCH = ("RecordEpisodeStatistics", "NormalizeReward", "DictInfoToList", "RecordVideo")


class Translation(NamedTuple):
    """What the wrappers around a FleetEnv do to its observations and actions."""

    scenario: Scenario
    features: Any  # what a FeatureWrapper built, or None
    decoder: Decoder | None
    rounds: bool  # whether real actions are rounded
    action_axes: int  # of an action as the outermost wrapper takes it
    links: tuple[tuple[Any, ...], ...] = ()  # the fields of each layer's Link, if any wrapper is copied


def read_translation(env: Any) -> Translation:
    """Return the translation of a wrapped FleetEnv, or of the first one in a vector environment."""
    if isinstance(env, VectorEnv):
        return read_translation(_first_of_batch(env))
    if hasattr(env, "env_method"):
        if hasattr(env.unwrapped, "single_env"):
            return read_translation(env.unwrapped.single_env())
        local = getattr(env.unwrapped, "envs", None)
        return read_translation(local[0]) if local else _read_from_worker(env)
    scenario, layers = base_env(env).scenario, layers_of(env)
    samplers = [layer for layer in layers if isinstance(layer, ScenarioSampler)]
    scenario = samplers[-1].given_scenario if samplers else scenario
    # Under a sampler the policy met each scenario on that scenario's own scales, which copies rebuild.
    to_copy = (Kind.FOREIGN, Kind.OURS) if samplers else (Kind.FOREIGN,)
    kinds = [Kind.HARMLESS, *map(kind_of, layers[1:])]
    found = Translation(scenario, None, None, False, len(env.action_space.shape or ()))
    for layer, kind in zip(layers, kinds, strict=True):
        if kind in to_copy:
            continue
        if isinstance(layer, FeatureWrapper):
            found = found._replace(features=layer.build_for_scenario(scenario))
        elif isinstance(layer, LocationAction):
            found = found._replace(decoder=layer.build_for_scenario(scenario))
        elif isinstance(layer, RoundedActions):
            found = found._replace(rounds=True)
    if not {*to_copy, Kind.UNKNOWN} & set(kinds):
        return found
    links = [link_of(layer, layers, kind in to_copy) for layer, kind in zip(layers, kinds, strict=True)]
    check_wrappers(layers, links, scenario)
    return found._replace(links=tuple(map(tuple, links))) if set(to_copy) & set(kinds) else found


def _first_of_batch(envs: Any) -> Any:
    """Return the first environment of a Gymnasium vector environment, or one built alike."""
    if isinstance(envs, LocationVectorEnv):
        return envs.single_env()
    if isinstance(envs, SyncVectorEnv):
        return envs.envs[0]
    name = type(envs).__name__
    if not isinstance(envs, VectorWrapper):
        raise InputError(f"PolicyAgent cannot read the wrappers in {name}: pass one environment built alike")
    known = type(envs).__module__.startswith("gymnasium.") and name in _HARMLESS_AROUND_A_BATCH
    if not known and type(envs).step is not VectorRewardWrapper.step:
        raise cannot_repeat(f"the vector wrapper {name}")
    return _first_of_batch(envs.env)


class _MatchesByTest(type):
    """A metaclass whose classes match, in ``isinstance``, the wrappers that pass their ``test``.

    The tests take this form since ``isinstance`` is the only one that a VecEnv's worker will apply to every
    wrapper.
    """

    test: Any

    def __instancecheck__(cls, wrapper: Any) -> bool:
        return bool(cls.test(wrapper))


class _ForeignTranslator(metaclass=_MatchesByTest):
    """Matches any wrapper from elsewhere that changes observations or actions."""

    @staticmethod
    def test(wrapper: Any) -> bool:
        return kind_of(wrapper) is Kind.FOREIGN if translates(wrapper) else changes_spaces(wrapper)


class _UnknownWrapper(metaclass=_MatchesByTest):
    """Matches any wrapper whose ``step`` or ``reset`` might change observations or actions."""

    @staticmethod
    def test(wrapper: Any) -> bool:
        return kind_of(wrapper) is Kind.UNKNOWN


def _read_from_worker(envs: Any) -> Translation:
    """Return the translation of a VecEnv's first environment, which lives in a worker process.

    The question goes through ``_call_packed``, since a worker dies if its answer raises or cannot be pickled.
    It reaches only the outermost of this library's wrappers, so those from elsewhere cannot be copied.
    """
    if not envs.has_attr("_call_packed"):
        raise InputError("env must be a VecEnv of FleetEnvs or of wrappers of them")
    stack = envs.env_method("__str__", indices=0)[0]
    if envs.env_is_wrapped(_ForeignTranslator, 0)[0]:
        raise InputError(
            f"PolicyAgent cannot copy the wrappers of {stack} from a worker process: pass an environment "
            "built alike, with any obs_rms taken from envs.get_attr('obs_rms')[0]"
        )
    answer = cloudpickle.loads(envs.env_method("_call_packed", read_translation, indices=0)[0])
    if isinstance(answer, str):
        raise InputError(f"the worker cannot send its wrappers ({answer}): pass an environment built alike")
    if envs.env_is_wrapped(_UnknownWrapper, 0)[0]:
        warn_of_unchecked(f"a wrapper in {stack}", "it is in a worker process")
    return Translation(*answer)
