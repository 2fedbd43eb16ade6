"""The paper's policy: problem (7) with value functions learned from sampled trajectories."""

from typing import Any, Self

import gymnasium
import numpy as np

from fleet_gym.arrays import Floats, Ints, as_floats, as_integer, as_real
from fleet_gym.env.episode import Episode, check_episode
from fleet_gym.env.single import FleetEnv, base_env
from fleet_gym.errors import InputError
from fleet_gym.files import PathLike, read_archive, write_archive
from fleet_gym.flow.marginals import marginal_costs
from fleet_gym.flow.network import build_network
from fleet_gym.flow.policy import FlowPolicy, acts_by_flow, version_1_unit
from fleet_gym.flow.values import ValueFunctions, checked_values
from fleet_gym.interrupts import interrupts_held
from fleet_gym.progress import progress_bar
from fleet_gym.scenario.catalog import ScenarioLike, load_scenario
from fleet_gym.scenario.core import Scenario, check_same_network
from fleet_gym.scenario.packing import pack_scenario, scenario_arguments
from fleet_gym.seeds import Stream, derive_seed, keeps_test_paths_unseen

from .cave import MAX_SEGMENTS, ROOM, Smoothing, smooth_in

_NARROWING = 100
"""The episodes after which the reach has halved."""
Step = tuple[Ints, Ints, Ints]
"""A period's state, demand and action."""


class ADPAgent(FlowPolicy):
    """Approximate dynamic programming with separable, convex, piecewise-linear value functions.

    docs/agents.md describes how it learns.

    Args:
        scenario: a Scenario, a built-in name or a path.
        solver: ``"numba"``, or ``"ortools"`` for the slower reference. Both take the same decisions.
        trace: λ. A sampled slope is the one-step dual at 0, and Φ at 1.
        patience: a slope's step size is ``patience / (patience + its earlier updates)``.
        reach: at first a sample at n vehicles changes the slopes within ``1 + reach * sqrt(n + 1)`` of n.

    Example:
        >>> agent = ADPAgent("tiny")
        >>> agent.learn(FleetEnv("tiny"), episodes=20, seed=0).shape
        (20,)
    """

    _file_tag = "adp"  # the registered name of the class that reads this one's files

    def __init__(
        self,
        scenario: ScenarioLike,
        solver: str = "numba",
        *,
        trace: float = 0.5,
        patience: float = 5.0,
        reach: float = 1.5,
    ) -> None:
        super().__init__(scenario, solver)
        self._settings = {
            "trace": as_real(trace, "trace", 0, 1),
            "patience": as_real(patience, "patience", 1e-3, 1e9),
            "reach": as_real(reach, "reach", 0, 1000),
        }
        self._values = ValueFunctions.zeros(self.scenario, ROOM)
        self._visits = np.zeros(self._values.slopes.shape, np.float32)
        self._profits: list[float] = []
        self._seed = 0

    @property
    def episodes_trained(self) -> int:
        """How many episodes it has learned from."""
        return len(self._profits)

    @property
    def learning_curve(self) -> Floats:
        """The profit of every episode that it has learned from."""
        return np.array(self._profits)

    @keeps_test_paths_unseen
    def learn(
        self,
        env: gymnasium.Env[Any, Any],
        episodes: int = 500,
        seed: int | None = None,
        progress: bool | None = None,
    ) -> Floats:
        """Play and learn from ``episodes`` more episodes of ``env``, and return their profits.

        Two calls give the same agent as one call for the sum. Ctrl-C stops after a whole episode.

        Args:
            env: a FleetEnv, or a wrapper of one that keeps its observations and actions.
            episodes: how many to add.
            seed: fixes the demand paths, which are not those of any evaluation. The default is the last
                call's seed, at first 0.
            progress: show a bar. By default it shows on a terminal only.
        """
        check_same_network(base_env(env).scenario, self)
        first, episodes = len(self._profits), as_integer(episodes, "episodes")
        self._seed = self._seed if seed is None else as_integer(seed, "seed")
        with progress_bar("Training", episodes, progress) as advance, interrupts_held() as allow_interrupt:
            for n in range(first, first + episodes):
                self._learn_from(*self._play(env, derive_seed(self._seed, Stream.TRAINING, n)))
                advance()
                allow_interrupt()
        return np.array(self._profits[first:])

    def update(self, episode: Episode) -> None:
        """Learn from one episode, such as one from ``record_episode``. Any policy may have played it."""
        check_episode(episode)
        check_same_network(episode.scenario, self)
        steps = list(zip(episode.states, episode.demand, episode.actions, strict=False))[episode.start :]
        with interrupts_held():
            self._learn_from(steps, episode.profit)

    def _play(self, env: gymnasium.Env[Any, Any], seed: int) -> tuple[list[Step], float]:
        base: FleetEnv = base_env(env)
        direct = env is base and type(base) is FleetEnv and acts_by_flow(self)
        steps, profit, terminated = [], 0.0, False
        obs, _ = env.reset(seed=seed)
        while not terminated:
            t, state = base._period, base._state.copy()
            demand = obs["demand"] if direct else base._running_path().period(t, base.scenario.shape)
            action = self._decide(t, state, demand) if direct else self.act(obs)
            obs, _, terminated, truncated, _ = env.step(action)
            if base._period != t + 1 or (truncated and not terminated):
                raise InputError(
                    "a wrapper cut the episode short or skipped periods, but every period is needed"
                )
            steps.append((state, demand, action if direct else base.last_action))
            profit += base._ledger[0] - base._ledger[1]
        return steps, float(profit)

    def _learn_from(self, steps: list[Step], profit: float) -> None:
        periods, trace, costs = self.scenario.n_periods, self._settings["trace"], self._network.costs
        start, states = periods - len(steps), np.zeros((periods + 1, *steps[0][0].shape), np.int64)
        margins = np.zeros((periods + 1, 2, states[0].size))
        for t in reversed(range(max(start, 1), periods)):
            states[t] = steps[t - start][0]
            state, demand, action = steps[t - start]
            if not marginal_costs(
                self._network, self._values, t, state, demand, action, costs, trace, margins
            ):
                # An exploring action: what followed it says nothing of this policy, so use the duals.
                action = self._decide(t, state, demand)
                marginal_costs(self._network, self._values, t, state, demand, action, costs, 0.0, margins)
        self._snapshot = None
        self._smooth(start, states, margins, self._smoothing(len(self._profits)))
        self._profits.append(profit)

    def _smooth(self, start: int, states: Ints, margins: Floats, smoothing: Smoothing) -> None:
        smooth_in(self._values, self._visits, start, states, margins, smoothing)

    def _smoothing(self, episodes: int) -> Smoothing:
        reach = self._settings["reach"] / (1 + episodes / _NARROWING)
        steepest = self.scenario.n_periods * max(self._unit, -self._network.costs.min())
        return Smoothing(self._settings["patience"], reach, max(0.05, 5 / (5 + episodes)), steepest)

    def save(self, path: PathLike) -> None:
        """Write a versioned ``.npz`` file that holds the scenario and all that training needs to go on."""
        scenario, arrays = pack_scenario(self.scenario)
        values = self._values.copy()
        arrays.update(
            values._asdict(), visits=self._visits[..., : values.slopes.shape[2]], curve=self.learning_curve
        )
        header = {
            "agent": self._file_tag,
            "solver": self.solver,
            "settings": self._settings,
            "seed": self._seed,
            "unit": self._unit,
        }
        write_archive(path, "agent", {**header, "scenario": scenario}, arrays)

    @classmethod
    def load(cls, path: PathLike, scenario: ScenarioLike | None = None) -> Self:
        """Read a saved agent. Give a ``scenario`` to use it with another fleet or demand."""
        with read_archive(path, "agent") as (header, arrays):
            if header["agent"] != cls._file_tag:
                raise InputError(f"it holds a {header['agent']!r} agent, not a {cls._file_tag!r} one")
            stored = Scenario(**scenario_arguments(header["scenario"], arrays))
            agent = cls(stored, header["solver"], **header["settings"])
            agent._unit = as_real(header.get("unit", version_1_unit(stored)), "unit", 1e-100, 1e100)
            agent._network = build_network(stored, agent._unit)
            values = checked_values(stored, agent._unit, *(arrays[key] for key in ValueFunctions._fields))
            visits, curve = as_floats(arrays["visits"], "visits"), as_floats(arrays["curve"], "curve")
            used = values.slopes.shape[2]
            if (
                used > MAX_SEGMENTS
                or visits.shape != values.slopes.shape
                or visits.min() < 0
                or curve.ndim != 1
            ):
                raise InputError("its record of training does not fit its value functions")
            agent._values.starts[..., :used], agent._values.slopes[..., :used] = values.starts, values.slopes
            agent._values.sizes[:], agent._values.prices[:] = values.sizes, values.prices
            agent._visits[..., :used], agent._profits = visits, curve.tolist()
            agent._seed = as_integer(header["seed"], "seed")
        if scenario is not None:
            scenario = load_scenario(scenario)
            check_same_network(scenario, agent)
            agent.scenario = scenario
        return agent
