"""FleetVectorEnv, which steps many episodes at once as arrays."""

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from ..base.arrays import Floats, Ints, as_integer, frozen, kernel_counts
from ..base.errors import InputError, NoEpisodeError
from ..base.limits import MAX_BATCH_LANES, check_limit
from ..base.pickling import State
from ..data.loading import ScenarioLike, load_scenario
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .action_bounds import move_bounds
from .batch_kernels import BatchedPaths, advance_all, write_demand
from .batch_queues import advance_queues, show_queues
from .ledger import LEDGER_SIZE, REWARD, ledger_info
from .observations import Observation, action_space, observation_space, one_of_batch
from .queue import NO_QUEUE
from .redrawn_future import warn_of_replay
from .repair import refuse_action
from .reset_options import begin_episode
from .scenario_holder import ScenarioHolder
from .shared_loads import advance_all_with_kinds, charging_mode


class BatchedEpisode(NamedTuple):
    """A snapshot of one episode of a batch."""

    scenario: Scenario
    period: int  # -1 before the first reset
    steps: int  # those that count towards ``max_episode_steps``, if there is such a limit
    state: Ints
    path: SparsePath
    orders: Ints
    waiting: Ints
    generator: np.random.Generator


class FleetVectorEnv(ScenarioHolder, VectorEnv[Observation, Ints, Any]):
    """A batch of :class:`FleetEnv` episodes that are stepped together as arrays.

    ``gymnasium.make_vec("fleet_gym/Fleet-v0", ...)`` builds this. For the same seeds and actions it returns
    what Gymnasium's ``SyncVectorEnv`` would, in every autoreset mode. It does not render or fork.

    Args:
        num_envs: N, the number of episodes that run side by side.
        scenario: A :class:`Scenario`, the name of a built-in one, or a path.
        strict: Whether an infeasible action raises an error instead of being repaired.
        autoreset_mode: When an episode that has ended is reset, as a ``gymnasium.vector.AutoresetMode`` or
            its value.
        render_mode: Must be None.
        max_episode_steps: Truncate each episode after so many steps, as ``TimeLimit`` does. None or -1 means
            no limit.
        **city_parameters: The parameters of a city file, as for :func:`load_scenario`.

    Raises:
        InputError: If an argument is not valid, or the batch exceeds the size limit.

    Example:
        >>> envs = FleetVectorEnv(256, "tiny")
        >>> envs.reset(seed=0)[0]["demand"].shape
        (256, 3, 3, 2)
    """

    outer: Any = None
    """The LocationVectorEnv around this batch, if any, which answers ``unwrapped.envs`` and the like.

    :meta private:
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = "freight-20",
        strict: bool = False,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: None = None,
        max_episode_steps: int | None = None,
        **city_parameters: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError("the native vector environment does not render: use vectorization_mode='sync'")
        modes = [mode.value for mode in AutoresetMode]
        if not isinstance(autoreset_mode, AutoresetMode) and autoreset_mode not in modes:
            raise InputError(
                f"autoreset_mode must be an AutoresetMode or one of {modes}, not {autoreset_mode!r}"
            )
        self.max_episode_steps = (
            None if max_episode_steps in (None, -1) else as_integer(max_episode_steps, "max_episode_steps", 1)
        )
        self._scenario = scenario = load_scenario(scenario, **city_parameters)
        self.num_envs = size = as_integer(num_envs, "num_envs", 1)
        self._shape = (size, *scenario.shape[1:])  # of the demand
        shown = scenario.costs[0].size * (scenario.n_kinds + scenario.longest_wait + scenario.notice)
        rows = " x (1 + max_wait + notice)" * scenario.has_queue + " x kinds" * (scenario.n_kinds > 1)
        check_limit(f"environments x locations x locations x modes{rows}", size * shown, MAX_BATCH_LANES)
        self.strict, self.autoreset_mode = bool(strict), AutoresetMode(autoreset_mode)
        self.metadata = {"autoreset_mode": self.autoreset_mode, "render_modes": []}
        self._shows_order, self._electric = scenario.has_random_order, bool(scenario.battery)
        self._set_observation_spaces(scenario)
        self.single_action_space = action_space(scenario)
        self.action_space = batch_space(self.single_action_space, size)
        self._generators = [np.random.default_rng() for _ in range(size)]
        self._periods = np.full(size, -1)
        self._states = np.zeros((size, scenario.longest_trip, *scenario.fleet_shape), np.int64)
        self._paths = BatchedPaths.empty(size, scenario.n_periods)
        self._orders = np.zeros((size, scenario.n_periods + 1))  # as the kernels read them, and 0 at the end
        self._waiting = [NO_QUEUE] * size
        self._cutoffs = np.full(size, scenario.n_periods + 1)  # the period in which each is truncated
        self._ended = np.zeros(size, bool)
        self._running = np.full(size, scenario, object)
        self._in_play = [scenario]  # the distinct scenarios in _running

    def _set_observation_spaces(self, scenario: Scenario) -> None:
        self.single_observation_space = observation_space(scenario)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)

    @property
    def running(self) -> np.ndarray:
        """The scenario that each current episode plays, as an array of N objects.

        :meta private:
        """
        return self._running.copy()

    @property
    def resting(self) -> np.ndarray:
        """N booleans that say which episodes have ended, so that the next step ignores their actions.

        :meta private:
        """
        return self._ended.copy()

    def episode_at(self, n: int) -> BatchedEpisode:
        """Return a snapshot of episode ``n``.

        :meta private:
        """
        (offsets, lanes, counts), period = self._paths.row(n), int(self._periods[n])
        path = SparsePath(offsets.copy(), lanes[: offsets[-1]].copy(), counts[: offsets[-1]].copy())
        steps = min(self.max_episode_steps or 0, len(offsets)) - (int(self._cutoffs[n]) - period)
        orders = self._orders[n, :-1].astype(np.int64)
        return BatchedEpisode(
            self._running[n],
            period,
            steps,
            self._states[n].copy(),
            path,
            orders,
            self._waiting[n],
            self._generators[n],
        )

    def _ask_outer(self, name: str) -> Any:
        """Pass ``envs``, ``call``, ``get_attr`` and ``set_attr`` on to ``outer``. This is ``__getattr__``."""
        if name not in ("envs", "call", "get_attr", "set_attr") or self.outer is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self.outer, name)

    if not TYPE_CHECKING:
        __getattr__ = _ask_outer

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start new episodes in all the environments, or in some of them.

        Args:
            seed: One seed for each environment, or a number n, which stands for n, n + 1, and so on.
            options: Those of :meth:`FleetEnv.reset`, which apply to every episode that starts.
                ``"reset_mask"``, N booleans, chooses the environments to reset.

        Returns:
            The observations and the infos, each a dict of arrays with a first axis of N.

        Raises:
            InputError: If the seeds or the mask do not number N, or an option is not valid.
        """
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
        self._begin(chosen, options)
        return self._observe_again(), self._infos(np.zeros((size, LEDGER_SIZE)), chosen)

    def step(self, actions: Any) -> tuple[Observation, Floats, Any, Any, dict[str, Any]]:
        """Carry out one action in each episode.

        Args:
            actions: The vehicles to send, by environment, origin, destination and mode, (N, I, I, M). With
                kinds they are (N, A, I, I, M).

        Returns:
            The observations, rewards, terminations, truncations and infos, as arrays with a first axis of N
            or dicts of such arrays.

        Raises:
            InputError: If an episode needs a reset, or an action is refused as in :meth:`FleetEnv.step`. All
                the episodes are then left as they were.
        """
        size, ended, horizon = self.num_envs, self._ended, self._scenario.n_periods
        if self._periods.min() < 0 or (self.autoreset_mode is AutoresetMode.DISABLED and ended.any()):
            raise NoEpisodeError("an episode has ended or has not started: call reset() before step()")
        actions = kernel_counts(actions, "actions", (size, *self._scenario.action_shape))
        states = self._states.copy()
        ledgers, demand = np.zeros((size, LEDGER_SIZE)), np.zeros(self._shape, np.int64)
        waiting = self._waiting.copy()
        for scenario in self._in_play:
            resting = ended if len(self._in_play) == 1 else ended | (self._running != scenario)
            orders = frozen(self._orders[: size * scenario.has_random_order, :, None, None, None])
            batch = np.where(resting, horizon, self._periods), states, actions, self._paths
            if scenario.has_queue:
                n = advance_queues(*batch, scenario, orders, self.strict, ledgers, waiting)
            elif scenario.kinds is not None:
                arrays, charging = tuple(scenario.move_tables), charging_mode(scenario)
                n = advance_all_with_kinds(*batch, arrays, charging, self.strict, ledgers, demand)
            else:
                n = advance_all(*batch, tuple(scenario.tables), orders, self.strict, ledgers, demand)
            if n >= 0:
                try:
                    refuse_action(scenario, one_of_batch(self._observe_again(), n), actions[n])
                except InputError as error:
                    raise InputError(f"environment {n}: {error}") from None
        playing = ~ended
        self._states, self._periods, self._waiting = states, self._periods + playing, waiting
        terminated = (self._periods == horizon) & playing
        truncated = (self._periods == self._cutoffs) & playing
        self._ended = ended | terminated | truncated
        rewards, final = ledgers[:, REWARD].copy(), {}
        if self.autoreset_mode is AutoresetMode.SAME_STEP and self._ended.any():
            ended = self._ended.copy()
            final = self._final_infos(ended, ledgers, demand)
            ledgers[ended], demand[truncated] = 0, 0
        if ended.any():
            self._begin(ended, None)
            write_demand(self._periods, self._paths, ended, demand)
        infos = {**final, **self._infos(ledgers, np.ones(size, bool))}
        return self._observe(demand), rewards, terminated, truncated, infos

    def action_bounds(self) -> tuple[Ints, Ints]:
        """Return each episode's :meth:`FleetEnv.action_bounds`.

        Returns:
            ``low`` and ``high``, each like a batch of actions.

        Raises:
            InputError: If an episode has not started.
        """
        if self._periods.min() < 0:
            raise NoEpisodeError("an episode has not started: call reset() first")
        obs = self._observe_again()
        low, high = np.zeros((2, self.num_envs, *self._scenario.action_shape), np.int64)
        for scenario in self._in_play:
            rows = slice(None) if len(self._in_play) == 1 else self._running == scenario
            low[rows], high[rows] = move_bounds(scenario, {key: part[rows] for key, part in obs.items()})
        return low, high

    def action_masks(self) -> np.ndarray:
        """Return each episode's :meth:`FleetEnv.action_masks`.

        Returns:
            Booleans like a batch of actions.

        Raises:
            InputError: If an episode has not started.
        """
        return self.action_bounds()[1] > 0

    def _pack(self, state: State) -> None:
        state.pop("outer", None)
        state["_paths"] = tuple(self._paths)

    def _unpack(self, state: State) -> None:
        super()._unpack({**state, "_paths": BatchedPaths(*state["_paths"])})

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        if (~self._ended & (self._periods >= 0) & (self._periods + 1 < self._scenario.n_periods)).any():
            warn_of_replay()
        memo[id(self)] = copied = object.__new__(type(self))
        vars(copied).update(copy.deepcopy({**vars(self), "outer": None}, memo))
        return copied

    def _begin(self, chosen: np.ndarray, options: dict[str, Any] | None) -> None:
        """Start new episodes in the ``chosen`` environments."""
        scenario, steps = self._scenario, self.max_episode_steps
        if scenario not in self._in_play:
            self._in_play.append(scenario)
        for n in np.flatnonzero(chosen).tolist():
            period, self._states[n], path, orders, self._waiting[n] = begin_episode(
                scenario, self._generators[n], options
            )
            if self._shows_order:
                self._orders[n, :-1] = orders if len(orders) else 0
            self._paths = self._paths.with_row(n, scenario.with_plugs(path))
            self._periods[n], self._running[n], self._ended[n] = period, scenario, False
            if steps is not None:
                self._cutoffs[n] = period + min(steps, scenario.n_periods + 1)
        if len(self._in_play) > 1:
            self._in_play = list(dict.fromkeys(self._running))

    def _observe(self, demand: Ints) -> Observation:
        obs = {"period": self._periods.copy(), "vehicles": self._states[:, 0].copy(), "demand": demand}
        if self.scenario.longest_trip > 1:
            obs["in_transit"] = self._states[:, 1:].copy()
        if self.scenario.has_queue:
            obs |= show_queues(self.scenario, self._periods, self._waiting, self._paths)
        if self._shows_order:
            obs["order"] = self._orders[np.arange(self.num_envs), self._periods].astype(np.int64)
        return obs

    def _observe_again(self) -> Observation:
        """Return the observations that the last step or reset gave."""
        demand = np.zeros(self._shape, np.int64)
        write_demand(self._periods, self._paths, self._periods >= 0, demand)
        return self._observe(demand)

    def _final_infos(self, ended: np.ndarray, ledgers: Floats, demand: Ints) -> dict[str, Any]:
        """Return the info entries in which same-step autoreset reports the ``ended`` episodes."""
        last, obs = np.full(self.num_envs, None, object), self._observe(demand)
        for n in np.flatnonzero(ended):
            last[n] = copy.deepcopy(one_of_batch(obs, n))
        infos = self._infos(ledgers * ended[:, None], ended)
        return {
            "final_obs": last,
            "_final_obs": ended.copy(),
            "final_info": infos,
            "_final_info": ended.copy(),
        }

    def _infos(self, ledgers: Floats, present: np.ndarray) -> dict[str, Any]:
        """Return a batch's infos. As Gymnasium asks, each key has a mask ``_key``, which is ``present``."""
        infos = ledger_info(ledgers.T.copy(), lambda counts: counts.astype(np.int64), self._electric)
        return {**infos, **{f"_{key}": present.copy() for key in infos}}
