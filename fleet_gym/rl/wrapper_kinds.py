"""Telling from a wrapper's class what it may do to observations and actions."""

import enum
from typing import Any

import gymnasium

from ..base.errors import InputError
from .wrappers import FeatureWrapper, LocationAction, RoundedActions

_HARMLESS = {
    "gymnasium": (
        "Wrapper", "RewardWrapper", "ObservationWrapper", "ActionWrapper", "TimeLimit", "Autoreset",
        "PassiveEnvChecker", "OrderEnforcing", "RecordEpisodeStatistics", "NormalizeReward",
        "RenderCollection", "RecordVideo", "HumanRendering",
    ),
    "stable_baselines3": ("Monitor",),
    "minari": ("DataCollector",),
}  # fmt: skip
"""The classes whose ``step`` and ``reset`` change observations and actions by no code of their own."""


class Kind(enum.Enum):
    """What PolicyAgent must do about a wrapper."""

    HARMLESS = enum.auto()  # nothing
    OURS = enum.auto()  # apply its features, decoder or rounding
    FOREIGN = enum.auto()  # call the ``observation`` or ``action`` of a copy
    UNKNOWN = enum.auto()  # find out whether its ``step`` and ``reset`` change anything


def layers_of(env: Any) -> list[Any]:
    """Return the environment inside ``env``, and then its wrappers from the innermost outwards."""
    return [*layers_of(env.env), env] if isinstance(env, gymnasium.Wrapper) else [env]


def kind_of(wrapper: Any) -> Kind:
    """Return the kind of a wrapper."""
    if translates(wrapper):
        ours = isinstance(wrapper, FeatureWrapper | LocationAction | RoundedActions)
        if ours and _has_known_methods(wrapper, "observation", "action"):
            return Kind.UNKNOWN if steps_by_itself(wrapper) else Kind.OURS
        return Kind.FOREIGN
    return Kind.UNKNOWN if steps_by_itself(wrapper) else Kind.HARMLESS


def translates(wrapper: Any) -> bool:
    """Return whether a wrapper is an ``ObservationWrapper`` or an ``ActionWrapper``."""
    return isinstance(wrapper, gymnasium.ObservationWrapper | gymnasium.ActionWrapper)


def steps_by_itself(wrapper: Any) -> bool:
    """Return whether a wrapper has a ``step`` or ``reset`` that is not known to be harmless."""
    return not _has_known_methods(wrapper, "step", "reset")


def changes_spaces(wrapper: Any) -> bool:
    """Return whether a wrapper's spaces differ from those of the environment that it wraps."""
    outer, inner = [(env.observation_space, env.action_space) for env in (wrapper, wrapper.env)]
    return outer != inner


def cannot_repeat(wrapper: str, reason: str = "") -> InputError:
    """Return the error for a wrapper whose translation PolicyAgent cannot reproduce."""
    return InputError(
        f"PolicyAgent cannot repeat what {wrapper} does{reason and f', since {reason}'}: apply that inside "
        "the policy function, and pass the environment without it"
    )


def _has_known_methods(wrapper: Any, *names: str) -> bool:
    """Return whether each of these methods, if the wrapper has it, is this library's or a harmless one."""
    for name in names:
        owner = next((cls for cls in type(wrapper).__mro__ if name in vars(cls)), gymnasium.Wrapper)
        package = owner.__module__.partition(".")[0]
        if name in vars(wrapper) or not (
            package == "fleet_gym" or owner.__name__ in _HARMLESS.get(package, ())
        ):
            return False
    return True
