"""Forking an environment with its wrappers."""

import copy
from typing import Any

import gymnasium

from ..base.errors import InputError
from .fleet_env import base_env


def fork(
    env: gymnasium.Env[Any, Any], seed: int | None = None, *, demand: Any = None
) -> gymnasium.Env[Any, Any]:
    """Return a copy of a wrapped environment to plan with, whose future demand is drawn anew.

    This is :meth:`FleetEnv.fork`, with deep copies of the wrappers put around the result. A wrapper whose
    attribute ``left_out_of_forks`` is true, such as :class:`SensitivityWrapper`, is left out.

    Args:
        env: A :class:`FleetEnv`, with or without wrappers. It is left as it is.
        seed: Fixes the fork's future, its later episodes and its ``action_space.sample()``. Without one,
            every fork differs.
        demand: A demand model, or Poisson means, to draw the future from instead of the scenario's.

    Returns:
        An environment in the same period, with the same vehicles and the same loads on offer.

    Raises:
        InputError: If no episode has started, a wrapper cannot be copied, or the demand model has no
            ``sample_period`` method.
    """
    base, layers = base_env(env), []
    while isinstance(env, gymnasium.Wrapper):
        layers.append(env)
        env = env.env
    copied: gymnasium.Env[Any, Any] = base.fork(seed, demand=demand)
    copies: dict[int, Any] = {id(base): copied}
    for layer in reversed(layers):
        if not getattr(layer, "left_out_of_forks", False):
            try:
                copied = copy.deepcopy(layer, copies)
            except TypeError as error:
                raise InputError(
                    f"the wrapper {type(layer).__name__} cannot be copied ({error}): fork what is inside it"
                ) from error
        copies[id(layer)] = copied
    copied.action_space.seed(int(copied.np_random.integers(1 << 63)))
    return copied
