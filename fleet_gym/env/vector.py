"""The native vector environment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..arrays import Floats, Ints, as_integer, kernel_counts
from ..errors import InputError, NoEpisodeError
from ..limits import MAX_BATCH_LANES, check_limit
from ..scenario.catalog import ScenarioLike, load_scenario
from .batch import Paths, advance_all, show_demand
from .dynamics import LEDGER_SIZE
from .observations import Observation, action_space, observation_space, observe
from .rules import begin_episode, describe, refuse_action


class FleetVectorEnv(VectorEnv[Observation, Ints, Any]):
    """``num_envs`` copies of :class:`FleetEnv`, stepped as arrays. ``gymnasium.make_vec`` builds this.

    For the same seeds and actions it returns what ``SyncVectorEnv`` would, in every ``autoreset_mode``.
    A refused action leaves all the episodes as they were. The other arguments are those of FleetEnv.

    >>> envs = FleetVectorEnv(256, "tiny")
    >>> envs.reset(seed=0)[0]["demand"].shape
    (256, 3, 3, 2)
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "freight-20",
        strict: bool = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: None = None,
        **city_parameters: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError("the native vector environment does not render: use vectorization_mode='sync'")
        modes = [mode.value for mode in AutoresetMode]
        if not isinstance(autoreset_mode, AutoresetMode) and autoreset_mode not in modes:
            raise InputError(
                f"autoreset_mode must be an AutoresetMode or one of {modes}, not {autoreset_mode!r}"
            )
        self.scenario = scenario = load_scenario(scenario, **city_parameters)
        self.num_envs = size = as_integer(num_envs, "num_envs", 1)
        self._shape = (size, *scenario.shape[1:])
        check_limit(
            "environments x locations x locations x modes", size * scenario.costs[0].size, MAX_BATCH_LANES
        )
        self.strict, self.autoreset_mode = bool(strict), AutoresetMode(autoreset_mode)
        self.metadata = {"autoreset_mode": self.autoreset_mode, "render_modes": []}
        self.single_observation_space = observation_space(scenario)
        self.single_action_space = action_space(scenario)
        self.observation_space = batch_space(self.single_observation_space, size)
        self.action_space = batch_space(self.single_action_space, size)
        self._generators = [np.random.default_rng() for _ in range(size)]
        self._periods = np.full(size, -1)
        self._states = np.zeros((size, scenario.longest_trip, scenario.n_locations), np.int64)
        self._paths = Paths.empty(size, scenario.n_periods)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start episodes: all, or those in ``options["reset_mask"]``. One ``seed`` n means n, n + 1, ..."""
        size, options = self.num_envs, dict(options or {})
        chosen = np.asarray(options.pop("reset_mask", np.ones(size, bool)))
        if chosen.shape != (size,) or chosen.dtype != bool:
            raise InputError(f"reset_mask must be {size} booleans")
        if seed is not None and np.ndim(seed) == 0:  # type: ignore[arg-type]
            first = as_integer(seed, "seed")
            super().reset(seed=first)
            seed = range(first, first + size)
        seeds: Any = [None] * size if seed is None else seed
        if len(seeds) != size:
            raise InputError(f"a list of seeds must hold {size}, not {len(seeds)}")
        for n in np.flatnonzero(chosen):
            if seeds[n] is not None:
                self._generators[n] = seeding.np_random(as_integer(seeds[n], "seed"))[0]
        demand = np.zeros(self._shape, np.int64)
        self._begin(chosen, options, demand)
        show_demand(self._periods, self._paths, ~chosen & (self._periods >= 0), demand)
        return self._observe(demand), _infos(np.zeros((size, LEDGER_SIZE)), chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Any, Any, dict[str, Any]]:
        """Carry out one action (I, I, M) in each episode."""
        scenario, size, ended = self.scenario, self.num_envs, self._periods == self.scenario.n_periods
        if self._periods.min() < 0 or (self.autoreset_mode is AutoresetMode.DISABLED and ended.any()):
            raise NoEpisodeError("an episode has ended or has not started: call reset() before step()")
        actions, states = kernel_counts(actions, "actions", self._shape), self._states.copy()
        ledgers, demand = np.zeros((size, LEDGER_SIZE)), np.zeros(self._shape, np.int64)
        n = advance_all(
            self._periods, states, actions, self._paths, scenario._costs, scenario._travel_times, self.strict,
            ledgers, demand,
        )  # fmt: skip
        if n >= 0:
            try:
                offered = self._paths.row(n).period(self._periods[n], scenario.shape)
                refuse_action(scenario, actions[n], states[n, 0], offered)
            except InputError as error:
                raise InputError(f"environment {n}: {error}") from None
        self._states, self._periods = states, self._periods + ~ended
        terminated = (self._periods == scenario.n_periods) & ~ended
        rewards, final = ledgers[:, 0] - ledgers[:, 1], {}
        if self.autoreset_mode is AutoresetMode.SAME_STEP and terminated.any():
            final, ended = self._final_infos(terminated, ledgers), terminated
            ledgers[terminated] = 0
        if ended.any():
            self._begin(ended, None, demand)
        infos = {**final, **_infos(ledgers, np.ones(size, bool))}
        return self._observe(demand), rewards, terminated, np.zeros(size, bool), infos

    def _begin(self, chosen: np.ndarray, options: dict[str, Any] | None, demand: Ints) -> None:
        for n in np.flatnonzero(chosen).tolist():
            self._periods[n], self._states[n], path = begin_episode(
                self.scenario, self._generators[n], options
            )
            self._paths = self._paths.with_row(n, path)
        show_demand(self._periods, self._paths, chosen, demand)

    def _observe(self, demand: Ints) -> Observation:
        obs = {"period": self._periods.copy(), "vehicles": self._states[:, 0].copy(), "demand": demand}
        if self.scenario.longest_trip > 1:
            obs["in_transit"] = self._states[:, 1:].copy()
        return obs

    def _final_infos(self, terminated: np.ndarray, ledgers: Floats) -> dict[str, Any]:
        last = np.full(self.num_envs, None, object)
        for n in np.flatnonzero(terminated):
            last[n] = observe(self._periods[n], self._states[n], np.zeros(self._shape[1:], np.int64))
        infos = _infos(ledgers * terminated[:, None], terminated)
        return {
            "final_obs": last,
            "_final_obs": terminated.copy(),
            "final_info": infos,
            "_final_info": terminated.copy(),
        }


def _infos(ledgers: Floats, present: np.ndarray) -> dict[str, Any]:
    infos = describe(ledgers.T.copy(), lambda counts: counts.astype(np.int64))
    return {**infos, **{f"_{key}": present.copy() for key in infos}}
