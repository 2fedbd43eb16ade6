"""Normalising observations as Stable-Baselines3's ``VecNormalize`` does, without importing that library."""

from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from .wrapper_kinds import cannot_repeat

_HARMLESS = ("VecMonitor", "VecCheckNan", "VecVideoRecorder")
"""The VecEnv wrappers that change neither observations nor actions."""


class Normalizer(NamedTuple):
    """Scales observations as a ``VecNormalize`` does. It shares the statistics, and never updates them.

    It stands in for the VecNormalize, which cannot be copied, nor pickled again after being unpickled.
    """

    moments: Any
    epsilon: float
    clip: float

    def __call__(self, obs: Any) -> Any:
        if isinstance(self.moments, dict):
            return {**obs, **{key: self._scale(obs[key], part) for key, part in self.moments.items()}}
        return self._scale(obs, self.moments)

    def _scale(self, values: Any, moments: Any) -> Any:
        scaled = (values - moments.mean) / np.sqrt(moments.var + self.epsilon)
        return np.clip(scaled, -self.clip, self.clip).astype(np.float32)


def find_normalizers(model: Any, env: Any) -> list[Normalizer]:
    """Return a Normalizer for each ``VecNormalize`` of the model's environment, or else of ``env``.

    The innermost comes first. If both environments have some, their statistics must be equal.
    """
    of_model = _normalizing_wrappers(model.get_env() if hasattr(model, "get_env") else None)
    of_env = _normalizing_wrappers(env)
    if of_model and of_env and not np.array_equal(_flat_statistics(of_model), _flat_statistics(of_env)):
        raise InputError(
            "the model's VecNormalize and that of env hold different statistics: pass model.get_env() as env"
        )
    return [Normalizer(layer.obs_rms, layer.epsilon, layer.clip_obs) for layer in of_model or of_env]


def _normalizing_wrappers(env: Any) -> list[Any]:
    """Return the wrappers of a VecEnv that normalise observations, innermost first. Refuse unknown ones."""
    layers: list[Any] = []
    while "venv" in getattr(env, "__dict__", ()):
        if hasattr(type(env), "normalize_obs"):
            layers = [env, *layers] if env.norm_obs else layers
        elif type(env).__name__ not in _HARMLESS:
            raise cannot_repeat(type(env).__name__)
        env = env.venv
    return layers


def _flat_statistics(layers: list[Any]) -> Any:
    """Return all the means and variances of some ``VecNormalize`` wrappers as one flat array."""
    moments = [layer.obs_rms for layer in layers]
    parts = [part for m in moments for part in (m.values() if isinstance(m, dict) else [m])]
    return np.concatenate([np.ravel([part.mean, part.var]) for part in parts])
