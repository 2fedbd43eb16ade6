"""The native vector form of the ids whose action is one number a location."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from gymnasium.vector import SyncVectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from ..base.arrays import as_numbers, as_real
from ..base.errors import NoEpisodeError
from ..base.pickling import Picklable, State
from ..data.loading import ScenarioLike
from ..env.vector_env import FleetVectorEnv
from ..scenario.scenario import Scenario
from .decoders import Decoder, ShareDecoder, ValueDecoder, as_levels
from .features import Features
from .unbatching import LastStep, unbatch
from .wrappers import reward_unit


class _Fit(NamedTuple):
    """What the three wrappers of a single environment derive from a scenario."""

    decoder: Decoder
    features: Features
    unit: float


class LocationVectorEnv(Picklable, VectorWrapper):
    """A batch of ``TargetShares-v0`` or ``LocationValues-v0``, stepped as arrays.

    For the same seeds and actions it returns what ``SyncVectorEnv`` would. A call that needs the single
    environments, such as ``envs``, builds them in their present states. From then on it steps those, at
    ``SyncVectorEnv``'s speed.
    """

    def __init__(self, env: FleetVectorEnv, name: str, unit: float | None, **options: Any) -> None:
        super().__init__(env)
        self._base, self._name, self._options, env.outer = env, name, options, self
        self._unit = None if unit is None else as_real(unit, "unit", 1e-100)
        self._fits: dict[Scenario, _Fit] = {}
        self._seen: Any = None
        self._last_step: LastStep | None = None
        self._singles: SyncVectorEnv | None = None
        self.single_action_space = spaces.Box(-1.0, 1.0, (env.scenario.n_locations,), np.float32)
        self.single_observation_space = self._fit(env.scenario).features.space()
        self.action_space = batch_space(self.single_action_space, env.num_envs)
        self.observation_space = batch_space(self.single_observation_space, env.num_envs)

    @property
    def scenario(self) -> Scenario:
        """The problem. Assign one of the same shape and longest trip, and each new episode plays it."""
        return self._base.scenario

    @scenario.setter
    def scenario(self, source: ScenarioLike) -> None:
        self._base.scenario = source

    @property
    def envs(self) -> list[Any]:
        """The single environments."""
        return self._unbatched().envs

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call each environment's method ``name``, or return its attribute, as ``SyncVectorEnv`` does."""
        if self._singles is None:
            if name in ("unit", "decoder", "features"):
                return tuple(getattr(self._fit(scenario), name) for scenario in self._base.running)
            if name in ("observation_space", "action_space"):
                return (getattr(self, f"single_{name}"),) * self.num_envs
            if name in ("scenario", "strict", "render_mode", "metadata", "spec"):
                return (getattr(self._base, name),) * self.num_envs
        return self._unbatched().call(name, *args, **kwargs)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Return each environment's attribute ``name``."""
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each environment, to one value or to its own from a list."""
        first, *others = values if isinstance(values, list | tuple) else [values]
        shared = name in ("scenario", "unit") and all(other == first for other in others)
        if shared and name == "scenario":
            self.scenario = first
        if self._singles is not None or not shared:
            self._unbatched().set_attr(name, values)
        elif name == "unit":
            self._unit, self._fits = as_real(first, "unit", 1e-100), {}

    def _unbatched(self) -> SyncVectorEnv:
        """Return the single environments, with any scenario that was assigned to the batch since."""
        if self._singles is None:
            options = {"unit": self._unit, **self._options}
            self._singles = unbatch(self._base, f"fleet_gym/{self._name}-v0", options, self._last_step)
        elif self._handed_on is not self.scenario:
            self._singles.set_attr("scenario", self.scenario)
        self._handed_on: Scenario = self.scenario
        return self._singles

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Start episodes, as :class:`FleetVectorEnv` does."""
        if self._singles is not None:
            return self._unbatched().reset(seed=seed, options=options and dict(options))
        obs, infos = self._base.reset(seed=seed, options=options)
        if self._last_step is not None:
            self._last_step.taken[(options or {}).get("reset_mask", slice(None))] = False
        return self._observe(obs), infos

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Carry out one action (I,) in each episode."""
        if self._singles is not None:
            return self._unbatched().step(actions)
        if self._seen is None or self._seen[0].min() < 0:
            raise NoEpisodeError("an episode has not started: call reset() before step()")
        actions, shape = as_numbers(actions, "action"), (self.num_envs, self.scenario.n_locations)
        if actions.shape == shape:
            actions = np.where(self._base.resting[:, None], 0, actions)
        levels, groups = as_levels(actions, shape), list(self._groups())
        parts = [fit.decoder.decode(*(own[rows] for own in (*self._seen, levels))) for rows, fit in groups]
        obs, rewards, terminated, truncated, infos = self._base.step(moves := _joined(groups, parts))
        self._last_step = LastStep(obs["period"] > 0, self._seen[1], moves)
        for rows, fit in groups:
            rewards[rows] /= fit.unit
            for n in np.arange(self.num_envs)[rows] if "final_obs" in infos else ():
                if infos["_final_obs"][n]:
                    infos["final_obs"][n] = fit.features(infos["final_obs"][n])
        return self._observe(obs), rewards, terminated, truncated, infos

    def _pack(self, state: State) -> None:
        state.update(_fits={}, _last_step=self._last_step and tuple(self._last_step))

    def _unpack(self, state: State) -> None:
        super()._unpack({**state, "_last_step": state["_last_step"] and LastStep(*state["_last_step"])})
        self._base.outer = self

    def _fit(self, scenario: Scenario) -> _Fit:
        if scenario not in self._fits:
            self._fits = {own: self._fits[own] for own in self._base.running if own in self._fits}
            decoder = (ShareDecoder if self._name == "TargetShares" else ValueDecoder)(
                scenario, **self._options
            )
            self._fits[scenario] = _Fit(decoder, Features(scenario), self._unit or reward_unit(scenario))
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
