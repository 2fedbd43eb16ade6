"""The native vector form of the ids whose action is one number a location."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, NoReturn

import numpy as np
from gymnasium import spaces
from gymnasium.vector import VectorWrapper
from gymnasium.vector.utils import batch_space

from ..checks.arrays import as_numbers, as_real
from ..env.setting import PassesScenario
from ..env.vector import FleetVectorEnv
from ..errors import NoEpisodeError
from ..scenario.core import Scenario
from .actions import Decoder, as_levels
from .features import Features
from .wrappers import reward_unit

_NO_SINGLES = (
    "a native batch has no single environments with a {!r} of their own: "
    "pass vectorization_mode='sync' to make_vec"
)


class _Fit(NamedTuple):
    """What the three wrappers of a single environment derive from a scenario."""

    decoder: Decoder
    features: Features
    unit: float


class LocationVectorEnv(PassesScenario, VectorWrapper):
    """For the same seeds and actions it returns what ``SyncVectorEnv`` would over the single ones."""

    def __init__(
        self, env: FleetVectorEnv, decoder: Callable[[Scenario], Decoder], unit: float | None
    ) -> None:
        super().__init__(env)
        self._base, self._decoder = env, decoder
        self._unit = None if unit is None else as_real(unit, "unit", 1e-100)
        self._fits: dict[Scenario, _Fit] = {}
        self._seen: Any = None
        self.single_action_space = spaces.Box(-1.0, 1.0, (env.scenario.n_locations,), np.float32)
        self.single_observation_space = self._fit(env.scenario).features.space()
        self.action_space = batch_space(self.single_action_space, env.num_envs)
        self.observation_space = batch_space(self.single_observation_space, env.num_envs)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Each episode's ``name``, as the single environments of a ``SyncVectorEnv`` would have it."""
        if name in ("unit", "decoder", "features"):
            return tuple(getattr(self._fit(scenario), name) for scenario in self._base.running)
        if name in ("observation_space", "action_space"):
            return (getattr(self, f"single_{name}"),) * self.num_envs
        if name in ("scenario", "strict", "render_mode", "metadata", "spec"):
            return (getattr(self._base, name),) * self.num_envs
        raise AttributeError(_NO_SINGLES.format(name))

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """The same as ``get_attr``: as in ``SyncVectorEnv``, what is no method is returned as it is."""
        return self.get_attr(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Give every episode the same ``scenario`` or ``unit``."""
        first, *others = values if isinstance(values, list | tuple) else [values]
        if name not in ("scenario", "unit") or any(own != first for own in others):
            raise AttributeError(_NO_SINGLES.format(name))
        if name == "scenario":
            self.scenario = first
        else:
            self._unit, self._fits = as_real(first, "unit", 1e-100), {}

    @property
    def envs(self) -> NoReturn:
        """There are none."""
        raise AttributeError(_NO_SINGLES.format("envs"))

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Start episodes, as :class:`FleetVectorEnv` does."""
        obs, infos = self._base.reset(seed=seed, options=options)
        return self._observe(obs), infos

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Carry out one action (I,) in each episode."""
        if self._seen is None or self._seen[0].min() < 0:
            raise NoEpisodeError("an episode has not started: call reset() before step()")
        actions, shape = as_numbers(actions, "action"), (self.num_envs, self.scenario.n_locations)
        if actions.shape == shape:
            actions = np.where(self._base.resting[:, None], 0, actions)
        levels, groups = as_levels(actions, shape), list(self._groups())
        parts = [fit.decoder.decode(*(own[rows] for own in (*self._seen, levels))) for rows, fit in groups]
        obs, rewards, terminated, truncated, infos = self._base.step(_joined(groups, parts))
        for rows, fit in groups:
            rewards[rows] /= fit.unit
            for n in np.arange(self.num_envs)[rows] if "final_obs" in infos else ():
                if infos["_final_obs"][n]:
                    infos["final_obs"][n] = fit.features(infos["final_obs"][n])
        return self._observe(obs), rewards, terminated, truncated, infos

    def _fit(self, scenario: Scenario) -> _Fit:
        if scenario not in self._fits:
            self._fits = {own: self._fits[own] for own in self._base.running if own in self._fits}
            self._fits[scenario] = _Fit(
                self._decoder(scenario), Features(scenario), self._unit or reward_unit(scenario)
            )
        return self._fits[scenario]

    def _groups(self) -> Iterator[tuple[Any, _Fit]]:
        """The episodes that play each scenario."""
        running = self._base.running
        distinct = dict.fromkeys(running.tolist())
        for scenario in distinct:
            yield slice(None) if len(distinct) == 1 else running == scenario, self._fit(scenario)

    def _observe(self, obs: Any) -> Any:
        free, groups = obs["vehicles"][:, None], list(self._groups())
        states = np.concatenate([free, obs["in_transit"]], axis=1) if "in_transit" in obs else free
        self._seen = obs["period"], states, obs["demand"]
        return _joined(
            groups, [fit.features.of_many(*(own[rows] for own in self._seen)) for rows, fit in groups]
        )


def _joined(groups: list[tuple[Any, _Fit]], parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    whole = np.empty((len(groups[0][0]), *parts[0].shape[1:]), parts[0].dtype)
    for (rows, _), part in zip(groups, parts, strict=True):
        whole[rows] = part
    return whole
