"""Two changes to ``gymnasium.make`` and ``make_vec`` that our ids need, and that those have no option for.

An assigned ``scenario`` must pass through the wrappers that ``make`` adds, and ``make_vec`` must fall back to
single environments when it is asked for what a native batch cannot do.
"""

import copy
from typing import Any

import gymnasium
from gymnasium.envs.registration import EnvSpec

from ..env.fleet_env import FleetEnv

_ADDED_BY_MAKE = ("PassiveEnvChecker", "OrderEnforcing", "TimeLimit", "HumanRendering", "RenderCollection")


class _ForwardedScenario:
    """A descriptor that makes a Gymnasium wrapper's ``scenario`` that of the FleetEnv inside it.

    Around any other environment, ``scenario`` behaves as a plain attribute.
    """

    def __get__(self, wrapper: Any, owner: type | None = None) -> Any:
        if wrapper is not None and "scenario" in vars(wrapper):
            return vars(wrapper)["scenario"]
        if wrapper is not None and _holds_fleet(wrapper):
            return wrapper.unwrapped.scenario
        raise AttributeError(
            f"{getattr(owner, '__name__', 'the wrapper')!r} object has no attribute 'scenario'"
        )

    def __set__(self, wrapper: Any, scenario: Any) -> None:
        if _holds_fleet(wrapper):
            wrapper.unwrapped.scenario = scenario
            vars(wrapper).pop("scenario", None)
        else:
            vars(wrapper)["scenario"] = scenario

    def __delete__(self, wrapper: Any) -> None:
        if vars(wrapper).pop("scenario", self) is self:
            raise AttributeError("scenario")


def _holds_fleet(wrapper: Any) -> bool:
    return "env" in vars(wrapper) and isinstance(wrapper.unwrapped, FleetEnv)


def forward_scenario_through_make() -> None:
    """Make ``env.scenario = new`` reach the FleetEnv through the wrappers that ``gymnasium.make`` adds.

    Otherwise the assignment would only set an attribute of the outermost wrapper, and be ignored in silence.
    """
    for name in _ADDED_BY_MAKE:
        getattr(gymnasium.wrappers, name).scenario = _ForwardedScenario()


class _WatchedKeywords(dict[str, Any]):
    """A spec's ``kwargs``, which remove its vector entry point when ``make_vec`` gets options that bar one.

    Those options are ``wrappers`` and ``vector_kwargs``. ``make_vec`` copies the spec, and pops each of its
    options from the copy's ``kwargs``, with the caller's value as the default. So ``pop`` sees the caller's
    values before ``make_vec`` looks for a vector entry point.
    """

    spec: EnvSpec | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[str, Any]:
        content = copy.deepcopy(dict(self), memo)
        if id(self.spec) not in memo:  # copied without their spec
            return content
        copied = _WatchedKeywords(content)
        copied.spec = memo[id(self.spec)]
        return copied

    def __reduce__(self) -> Any:
        return dict, (dict(self),)

    def pop(self, key: str, *default: Any) -> Any:
        value = super().pop(key, *default)
        if key in ("wrappers", "vector_kwargs") and value and self.spec is not None:
            self.spec.vector_entry_point = None
        return value


def fall_back_to_single_environments(spec: EnvSpec) -> None:
    """Have ``make_vec`` build a ``SyncVectorEnv`` for this id when it gets ``wrappers`` or ``vector_kwargs``.

    Gymnasium would refuse those options for any id that has a native batch.
    """
    spec.kwargs = keywords = _WatchedKeywords(spec.kwargs)
    keywords.spec = spec
