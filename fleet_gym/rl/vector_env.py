"""LocationVectorEnv, which steps a batch of ``TargetShares-v0`` or ``LocationValues-v0`` as arrays."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.vector import SyncVectorEnv, VectorWrapper
from gymnasium.vector.utils import batch_space

from ..base.arrays import Ints, as_numbers, as_real
from ..base.errors import InputError, NoEpisodeError
from ..base.pickling import Picklable, State
from ..data.loading import ScenarioLike
from ..env.action_bounds import loads_to_decide_on
from ..env.vector_env import FleetVectorEnv
from ..scenario.scenario import Scenario
from .decoders import Decoder, ShareDecoder, ValueDecoder, as_location_action
from .features import Features
from .unbatching import LastStep, unbatch
from .wrappers import reward_unit


class _ScenarioParts(NamedTuple):
    """The decoder, features and reward unit that a single environment's wrappers build for a scenario."""

    decoder: Decoder
    features: Features
    unit: float


class LocationVectorEnv(Picklable, VectorWrapper):
    """A batch of ``TargetShares-v0`` or ``LocationValues-v0`` environments, stepped together as arrays.

    ``gymnasium.make_vec`` builds this for those ids. For the same seeds and actions it returns what
    Gymnasium's ``SyncVectorEnv`` would. If you ask for something that only single environments have, such as
    :attr:`envs`, it builds them in their current states. From then on it steps those, at the lower speed of
    ``SyncVectorEnv``.

    Args:
        env: The batch to wrap.
        name: ``"TargetShares"`` or ``"LocationValues"``.
        unit: The money that a reward of 1 stands for, or None for the default of :class:`ScaledReward`.
        **options: Passed to the decoder, such as ``value_scale`` for :class:`ValueDecoder`.
    """

    _waiting: Ints | None = None  # that of the latest observations, if loads wait

    def __init__(self, env: FleetVectorEnv, name: str, unit: float | None, **options: Any) -> None:
        if name not in ("TargetShares", "LocationValues"):
            raise InputError(f"name must be 'TargetShares' or 'LocationValues', not {name!r}")
        super().__init__(env)
        self._base, self._name, self._options, env.outer = env, name, options, self
        self._unit = None if unit is None else as_real(unit, "unit", 1e-100)
        self._fits: dict[Scenario, _ScenarioParts] = {}
        self._seen: Any = None  # the periods, states and loads to decide on, of the latest observations
        self._last_step: LastStep | None = None
        self._singles: SyncVectorEnv | None = None
        self.single_action_space = spaces.Box(-1.0, 1.0, (env.scenario.fleet.size,), np.float32)
        self.single_observation_space = self._parts_for(env.scenario).features.space()
        self.action_space = batch_space(self.single_action_space, env.num_envs)
        self.observation_space = batch_space(self.single_observation_space, env.num_envs)

    @property
    def scenario(self) -> Scenario:
        """The problem that new episodes play.

        You can assign another with the same shape, longest trip, longest wait and notice. Episodes that are
        under way end on the old one.
        """
        return self._base.scenario

    @scenario.setter
    def scenario(self, source: ScenarioLike) -> None:
        self._base.scenario = source

    @property
    def envs(self) -> list[Any]:
        """The single environments. Reading this builds them, and the batch steps them from then on."""
        return self._unbatched().envs

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """Call a method of each environment, or read an attribute, as ``SyncVectorEnv`` does.

        Common attributes, such as ``scenario``, ``unit`` and the spaces, are read without building the single
        environments.

        Args:
            name: The method or attribute.
            *args: Passed to the method.
            **kwargs: Passed to the method.

        Returns:
            One result for each environment.
        """
        if self._singles is None:
            if name in ("unit", "decoder", "features"):
                return tuple(getattr(self._parts_for(scenario), name) for scenario in self._base.running)
            if name in ("observation_space", "action_space"):
                return (getattr(self, f"single_{name}"),) * self.num_envs
            if name in ("scenario", "strict", "render_mode", "metadata", "spec"):
                return (getattr(self._base, name),) * self.num_envs
        return self._unbatched().call(name, *args, **kwargs)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Read an attribute of each environment, by way of :meth:`call`.

        Args:
            name: The attribute.

        Returns:
            One value for each environment.
        """
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each environment.

        This builds the single environments, unless it gives them all the same ``scenario`` or ``unit``.

        Args:
            name: The attribute.
            values: One value for all the environments, or a list or tuple with one for each.
        """
        if isinstance(values, list | tuple) and len(values) not in (1, self.num_envs):
            raise InputError(f"a list of values must hold {self.num_envs}, not {len(values)}")
        first, *others = values if isinstance(values, list | tuple) else [values]
        shared = name in ("scenario", "unit") and all(other == first for other in others)
        if shared and name == "scenario":
            self.scenario = first
        if self._singles is not None or not shared:
            self._unbatched().set_attr(name, values)
        elif name == "unit":
            self._unit, self._fits = as_real(first, "unit", 1e-100), {}

    def single_env(self) -> Any:
        """Return an environment that is wrapped as the first is, without building the single environments.

        :meta private:
        """
        if self._singles is not None:
            return self.envs[0]
        base = self._base
        return gymnasium.make(
            f"fleet_gym/{self._name}-v0", max_episode_steps=base.max_episode_steps, scenario=base.scenario,
            strict=base.strict, unit=self._unit, **self._options,
        )  # fmt: skip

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
        """Start new episodes in all the environments, or in some of them.

        Args:
            seed: One seed for each environment, or a number n, which stands for n, n + 1, and so on.
            options: As for :meth:`FleetVectorEnv.reset`.

        Returns:
            The observations, with one row of :class:`Features` for each environment, and the infos.
        """
        if self._singles is not None:
            return self._unbatched().reset(seed=seed, options=options and dict(options))
        obs, infos = self._base.reset(seed=seed, options=options)
        if self._last_step is not None:
            self._last_step.taken[(options or {}).get("reset_mask", slice(None))] = False
        return self._observe(obs), infos

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, dict[str, Any]]:
        """Carry out one action in each episode.

        Args:
            actions: One number for each environment and location, (N, I), which is clipped to [-1, 1].
                With A kinds it is (N, A * I) or (N, A, I).

        Returns:
            The observations, scaled rewards, terminations, truncations and infos.

        Raises:
            InputError: If an episode needs a reset, or the actions have the wrong shape or are not finite.
        """
        if self._singles is not None:
            return self._unbatched().step(actions)
        if self._seen is None or self._seen[0].min() < 0:
            raise NoEpisodeError("an episode has not started: call reset() before step()")
        actions, batch = as_numbers(actions, "action"), (self.num_envs,)
        if actions.shape[:1] == batch:
            actions = np.where(self._base.resting, 0, actions.T).T
        levels, groups = as_location_action(actions, self.scenario, batch), list(self._groups())
        parts = [
            fit.decoder.decode(*(array[rows] for array in (*self._seen, levels))) for rows, fit in groups
        ]
        obs, rewards, terminated, truncated, infos = self._base.step(moves := _join_groups(groups, parts))
        self._last_step = LastStep(obs["period"] > 0, self._seen[1], moves, self._waiting)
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

    def _parts_for(self, scenario: Scenario) -> _ScenarioParts:
        """Return the decoder, features and unit for a scenario. They are cached while an episode plays it."""
        if scenario not in self._fits:
            self._fits = {kept: self._fits[kept] for kept in self._base.running if kept in self._fits}
            decoder_class = ShareDecoder if self._name == "TargetShares" else ValueDecoder
            decoder = decoder_class(scenario, **self._options)
            self._fits[scenario] = _ScenarioParts(
                decoder, Features(scenario), self._unit or reward_unit(scenario)
            )
        return self._fits[scenario]

    def _groups(self) -> Iterator[tuple[Any, _ScenarioParts]]:
        """Yield, for each scenario in play, an index of the episodes that play it and its parts."""
        running = self._base.running
        distinct = dict.fromkeys(running.tolist())
        for scenario in distinct:
            yield slice(None) if len(distinct) == 1 else running == scenario, self._parts_for(scenario)

    def _observe(self, obs: Any) -> Any:
        """Return the feature vectors of a batch's observations, and keep what the next step must decode."""
        free, groups = obs["vehicles"][:, None], list(self._groups())
        states = np.concatenate([free, obs["in_transit"]], axis=1) if "in_transit" in obs else free
        loads, vectors = [], []
        for rows, fit in groups:
            batch = {key: part[rows] for key, part in obs.items()}
            loads.append(loads_to_decide_on(fit.decoder.scenario, batch))
            vectors.append(fit.features.of_many(batch, states[rows]))
        self._seen, self._waiting = (obs["period"], states, _join_groups(groups, loads)), obs.get("waiting")
        return _join_groups(groups, vectors)


def _join_groups(groups: list[tuple[Any, _ScenarioParts]], parts: list[Any]) -> Any:
    """Return the groups' ``parts`` as one array, with each row at the place of its episode."""
    if len(parts) == 1:
        return parts[0]
    whole = np.empty((len(groups[0][0]), *parts[0].shape[1:]), parts[0].dtype)
    for (rows, _), part in zip(groups, parts, strict=True):
        whole[rows] = part
    return whole
