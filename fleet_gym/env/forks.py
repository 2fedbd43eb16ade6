"""Forking an environment with its wrappers."""

import copy
from typing import Any

import gymnasium

from ..base.errors import InputError
from .fleet_env import base_env


def fork(
    env: gymnasium.Env[Any, Any], seed: int | None = None, *, demand: Any = None
) -> gymnasium.Env[Any, Any]:
    """:meth:`FleetEnv.fork` under deep copies of ``env``'s wrappers, but for those ``left_out_of_forks``."""
    base, layers = base_env(env), []
    while isinstance(env, gymnasium.Wrapper):
        layers.append(env)
        env = env.env
    twin: gymnasium.Env[Any, Any] = base.fork(seed, demand=demand)
    copies: dict[int, Any] = {id(base): twin}
    for layer in reversed(layers):
        if not getattr(layer, "left_out_of_forks", False):
            try:
                twin = copy.deepcopy(layer, copies)
            except TypeError as error:
                raise InputError(
                    f"the wrapper {type(layer).__name__} cannot be copied ({error}): fork what is inside it"
                ) from error
        copies[id(layer)] = twin
    twin.action_space.seed(int(twin.np_random.integers(1 << 63)))
    return twin
