"""The native batch as a Stable-Baselines3 ``VecEnv``. Importing this file imports that library."""

from typing import Any

import numpy as np
from stable_baselines3.common.env_util import is_wrapped
from stable_baselines3.common.vec_env import DummyVecEnv, VecEnv

from .vector_env import LocationVectorEnv

_KNOWN_TO_THE_BATCH = ("scenario", "unit", "strict", "render_mode", "observation_space", "action_space")


class NativeVecEnv(VecEnv):
    """Steps a LocationVectorEnv, and returns what a ``DummyVecEnv`` of its single environments would.

    If it is asked for something that only single environments have, it builds them in their current states,
    and from then on steps a ``DummyVecEnv`` of those.

    Args:
        batch: A batch that resets an episode in the step that ends it.
    """

    def __init__(self, batch: LocationVectorEnv) -> None:
        self._batch = batch
        self._singles: DummyVecEnv | None = None
        self._actions: Any = None
        super().__init__(batch.num_envs, batch.single_observation_space, batch.single_action_space)
        self.metadata = self.single_env().metadata

    @property
    def envs(self) -> list[Any]:
        """The single environments. Reading this builds them, and they are stepped from then on."""
        return self._unbatched().envs

    def single_env(self) -> Any:
        """Return an environment that is wrapped as the first is, without giving up the batch's speed."""
        return self._batch.single_env() if self._singles is None else self._singles.envs[0]

    def reset(self) -> Any:
        """Start new episodes, with the seeds and options that were set since the last reset."""
        if self._singles is not None:
            vars(self._singles).update(_seeds=self._seeds, _options=self._options)
            obs = self._singles.reset()
        elif any(self._options):
            for n, mask in enumerate(np.eye(self.num_envs, dtype=bool)):
                options = {**(self._options[n] or {}), "reset_mask": mask}
                obs, infos = self._batch.reset(seed=self._seeds, options=options)
                self.reset_infos[n] = _rows(infos)[n]
        else:
            obs, infos = self._batch.reset(seed=self._seeds)
            self.reset_infos[:] = _rows(infos)
        self._reset_seeds()
        self._reset_options()
        return obs

    def step_async(self, actions: np.ndarray) -> None:
        """Keep the actions, (N, I), for ``step_wait``."""
        self._actions = actions

    def step_wait(self) -> Any:
        """Carry out the actions, and return the observations, rewards, ends and infos."""
        if self._singles is not None:
            return self._singles.step(self._actions)
        obs, rewards, terminated, truncated, batched = self._batch.step(self._actions)
        ended, infos = terminated | truncated, _rows(batched)
        if ended.any():
            last = _rows(batched["final_info"])
            for n in np.flatnonzero(ended).tolist():
                self.reset_infos[n] = infos[n]
                infos[n] = {**last[n], "terminal_observation": batched["final_obs"][n]}
        for info, cut_short in zip(infos, (truncated & ~terminated).tolist(), strict=True):
            info["TimeLimit.truncated"] = cut_short
        return obs, rewards.astype(np.float32), ended, infos

    def close(self) -> None:
        """Close the environments."""
        (self._singles or self._batch).close()

    def has_attr(self, attr_name: str) -> bool:
        """Return whether the environments have an attribute."""
        return bool(self.single_env().has_wrapper_attr(attr_name))

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        """Return an attribute of each chosen environment."""
        if self._singles is None and attr_name in _KNOWN_TO_THE_BATCH:
            values = self._batch.get_attr(attr_name)
            return [values[n] for n in self._get_indices(indices)]
        if self._singles is None and not self.has_attr(attr_name):
            raise AttributeError(f"the environments have no attribute {attr_name!r}")
        return self._unbatched().get_attr(attr_name, indices)

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        """Set an attribute of each chosen environment."""
        if self._singles is None and indices is None and attr_name in ("scenario", "unit"):
            self._batch.set_attr(attr_name, [value])
        else:
            self._unbatched().set_attr(attr_name, value, indices)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> list[Any]:
        """Call a method of each chosen environment, and return the results."""
        return self._unbatched().env_method(method_name, *args, indices=indices, **kwargs)

    def env_is_wrapped(self, wrapper_class: Any, indices: Any = None) -> list[bool]:
        """Return, for each chosen environment, whether it has a wrapper of this class."""
        if self._singles is not None:
            return self._singles.env_is_wrapped(wrapper_class, indices)
        return [is_wrapped(self.single_env(), wrapper_class)] * len(list(self._get_indices(indices)))

    def _unbatched(self) -> DummyVecEnv:
        if self._singles is None:
            envs = iter(self._batch.envs)
            self._singles = DummyVecEnv([lambda: next(envs)] * self.num_envs)
            self._singles.reset_infos = self.reset_infos
        return self._singles


def _rows(infos: dict[str, Any]) -> list[dict[str, Any]]:
    """Return a batch's infos as one dict of Python numbers for each environment."""
    keys = [key for key in infos if not key.startswith(("_", "final_"))]
    return [
        dict(zip(keys, row, strict=True)) for row in zip(*(infos[key].tolist() for key in keys), strict=True)
    ]
