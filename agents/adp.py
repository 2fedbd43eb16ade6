"""The paper's policy: problem (7) with value functions learned from sampled trajectories."""

import functools
from typing import Any, Self

import gymnasium
import numpy as np

from fleet_gym import Episode, FlowPolicy, InputError, MarginalCosts, Scenario, record_episode
from fleet_gym.base.archives import Arrays
from fleet_gym.base.arrays import Floats, as_floats, as_integer, as_real
from fleet_gym.base.interrupts import interrupts_held
from fleet_gym.base.progress import progress_bar
from fleet_gym.base.seeds import Stream, derive_seed, keeps_test_paths_unseen
from fleet_gym.data.loading import ScenarioLike
from fleet_gym.evaluation.trials import recorded_days

from .cave import Smoothing, smooth_in
from .fixed_fleet import Replays, with_one_fewer
from .slope_table import Table

_NARROWING = 100
"""The episodes after which the reach has halved."""
_SCOUTING = 100
"""Under a priority, so many episodes learn from the convex envelope of each queue, then from true slopes."""
_SETTLING = 100
"""The fewest episodes after which a policy for certain demand may be left as it is."""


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
        >>> from fleet_gym import FleetEnv
        >>> agent = ADPAgent("tiny")
        >>> agent.learn(FleetEnv("tiny"), episodes=20, seed=0).shape
        (20,)
    """

    _file_tag = "adp"
    _replays = Replays()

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
        self._table: Table | None = None  # made when it is first needed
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
        first, episodes = len(self._profits), as_integer(episodes, "episodes")
        self._seed = self._seed if seed is None else as_integer(seed, "seed")
        with progress_bar("Training", episodes, progress) as advance, interrupts_held() as allow_interrupt:
            for n in range(first, first + episodes):
                self._learn_from(record_episode(env, self, derive_seed(self._seed, Stream.TRAINING, n)))
                advance()
                allow_interrupt()
        return np.array(self._profits[first:])

    def update(self, episode: Episode) -> None:
        """Learn from one episode, such as one from ``record_episode``. Any policy may have played it."""
        with interrupts_held():
            self._learn_from(episode)

    def _learn_from(self, episode: Episode) -> None:
        trace, n = self._settings["trace"], len(self._profits)
        scouting = n < _SCOUTING and "priority" in self.scenario.rules
        trace = 0.0 if scouting else trace  # Φ follows the true slopes
        samples = self.snapshot().marginal_costs(episode, trace, reachable=True, envelope=scouting)
        if not self._has_settled(episode):
            if self._replays.due(n) and not scouting:
                samples, effect = with_one_fewer(self, episode, samples, trace, n)
                self._replays = self._replays.after(n, effect)
            table = self._current_table()
            self._smooth(table, max(episode.start, 1), samples, self._smoothing(n))
            table.publish(self)
        self._profits.append(episode.profit)

    def _has_settled(self, episode: Episode) -> bool:
        """With certain demand a profit is exact, so a policy that is back at a long-standing best stays."""
        n = len(self._profits)
        if n < _SETTLING or recorded_days(episode.scenario) != 1 or episode.profit != max(self._profits):
            return False
        first = self._profits.index(episode.profit)
        return first < n / 2 and min(self._profits[first:]) < episode.profit

    def _current_table(self) -> Table:
        """Functions that were set from outside are a start, which each sample can outweigh."""
        if self._table is None or not self._table.published(self):
            self._table = Table(self)
        return self._table

    def _smooth(self, table: Table, start: int, samples: MarginalCosts, smoothing: Smoothing) -> None:
        smooth_in(table.values, table.visits, start, samples, smoothing)

    def _smoothing(self, episodes: int) -> Smoothing:
        reach = self._settings["reach"] / (1 + episodes / _NARROWING)
        price_step, level_step = max(0.05, 5 / (5 + episodes)), max(0.2, 10 / (10 + episodes))
        return Smoothing(self._settings["patience"], reach, price_step, self._steepest, level_step)

    @functools.cached_property
    def _steepest(self) -> float:
        steepest = self.scenario.n_periods * max(self._unit, -float(self.program.network.costs.min()))
        steepest *= 3 if self.scenario.rules else 1  # a vehicle may earn, overflow and end well
        return min(steepest, self._limit)

    def _stored(self) -> tuple[dict[str, Any], Arrays]:
        header, arrays = super()._stored()
        header |= {"settings": self._settings, "seed": self._seed, "replays": self._replays._asdict()}
        return header, {
            **arrays,
            "visits": self._current_table().packed_visits(),
            "curve": self.learning_curve,
        }

    @classmethod
    def _blank(cls, scenario: Scenario, header: dict[str, Any]) -> Self:
        return cls(scenario, header["solver"], **header["settings"])

    def _restore(self, header: dict[str, Any], arrays: Arrays) -> None:
        super()._restore(header, arrays)
        curve = as_floats(arrays["curve"], "curve")
        if curve.ndim != 1:
            raise InputError("its learning curve is not a list of profits")
        self._table = Table(self, as_floats(arrays["visits"], "visits"))
        self._profits, self._seed = curve.tolist(), as_integer(header["seed"], "seed")
        replays = Replays(**header.get("replays", {}))
        self._replays = Replays(
            as_integer(replays.last, "the last replay", Replays().last),
            as_real(replays.effect, "effect", 0, 1),
        )

    def __getstate__(self) -> dict[str, Any]:
        visits = None if self._table is None else self._current_table().packed_visits()
        return {**super().__getstate__(), "_table": None, "_visits": visits}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({key: own for key, own in state.items() if key not in ("_visits", "_steepest")})
        self._table = None if state["_visits"] is None else Table(self, state["_visits"])
