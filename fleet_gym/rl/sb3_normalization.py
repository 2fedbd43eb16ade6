"""Reading Stable-Baselines3's vector environments, without importing it."""

from typing import Any, NamedTuple

import numpy as np

from ..base.errors import InputError
from .translation import cannot_repeat

_HARMLESS = ("VecMonitor", "VecCheckNan", "VecVideoRecorder")


class Normalizer(NamedTuple):
    """Scales observations as a ``VecNormalize`` does. It shares the statistics, and never updates them.

    A VecNormalize itself cannot be copied, nor pickled twice.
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
    """Those of the model's own environment, or else of ``env``, innermost first."""
    own, given = _normalizing(model.get_env() if hasattr(model, "get_env") else None), _normalizing(env)
    if own and given and not np.array_equal(_numbers(own), _numbers(given)):
        raise InputError(
            "the model's VecNormalize and that of env hold different statistics: pass model.get_env() as env"
        )
    return [Normalizer(layer.obs_rms, layer.epsilon, layer.clip_obs) for layer in own or given]


def _normalizing(env: Any) -> list[Any]:
    layers: list[Any] = []
    while "venv" in getattr(env, "__dict__", ()):
        if hasattr(type(env), "normalize_obs"):
            layers = [env, *layers] if env.norm_obs else layers
        elif type(env).__name__ not in _HARMLESS:
            raise cannot_repeat(type(env).__name__)
        env = env.venv
    return layers


def _numbers(layers: list[Any]) -> Any:
    moments = [layer.obs_rms for layer in layers]
    parts = [part for m in moments for part in (m.values() if isinstance(m, dict) else [m])]
    return np.concatenate([np.ravel([part.mean, part.var]) for part in parts])
