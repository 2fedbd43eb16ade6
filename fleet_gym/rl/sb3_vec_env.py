"""``sb3_vec_env``, which builds a batch of environments for Stable-Baselines3."""

from functools import partial
from typing import Any

import gymnasium
from gymnasium.vector import AutoresetMode

from ..base.arrays import as_integer
from ..base.errors import InputError
from .vector_env import LocationVectorEnv

_NATIVE = ("fleet_gym/TargetShares-v0", "fleet_gym/LocationValues-v0")


def sb3_vec_env(env_id: str, num_envs: int = 1, **arguments: Any) -> Any:
    """Return a batch of environments as a Stable-Baselines3 ``VecEnv``. This needs the extra ``sb3``.

    ``TargetShares-v0`` and ``LocationValues-v0`` are stepped together as arrays. For the same seeds and
    actions they return what ``DummyVecEnv`` would. Any other id, or a ``render_mode``, gives a
    ``DummyVecEnv``. No ``Monitor`` is added: for episode statistics, wrap the result in ``VecMonitor``.

    Args:
        env_id: An id, such as ``"fleet_gym/TargetShares-v0"``.
        num_envs: The number of episodes that run side by side.
        **arguments: As for ``gymnasium.make``, such as ``scenario``.

    Returns:
        The ``VecEnv``.

    Raises:
        InputError: If Stable-Baselines3 is not installed, or an argument is not valid.
    """
    num_envs = as_integer(num_envs, "num_envs", 1)
    try:
        from stable_baselines3.common.vec_env import DummyVecEnv
    except ImportError as error:
        raise InputError(
            f"sb3_vec_env needs Stable-Baselines3: install Fleet Gym's extra 'sb3' ({error})"
        ) from error
    from .sb3_batch import NativeVecEnv

    if env_id in _NATIVE and not arguments.get("render_mode"):
        batch = gymnasium.make_vec(env_id, num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **arguments)
        if isinstance(batch, LocationVectorEnv):
            return NativeVecEnv(batch)
    return DummyVecEnv([partial(gymnasium.make, env_id, **arguments)] * num_envs)
