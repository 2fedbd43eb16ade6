"""The paper's policy: problem (7) with value functions learned from sampled trajectories."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleet_gym import (
    Episode,
    FlowPolicy,
    InputError,
    Learner,
    MarginalCosts,
    RecordedDemand,
    Scenario,
    ScenarioLike,
    check_number,
)

from .cave import Smoothing, Table, smooth_in
from .fixed_fleet import correct_right_slopes
from .pooling import find_pools, smooth_in_pools
from .race import ENVELOPE_EPISODES, Race
from .slope_table import Training

_REACH_HALVED_AFTER = 100
_FEWEST_TO_SETTLE = 100
"""With deterministic demand, learning may stop after so many episodes."""


class ADPAgent(Learner):
    """Approximate dynamic programming with separable, convex, piecewise-linear value functions.

    This is the paper's agent. After each episode it samples the cost of one vehicle more and one fewer at
    every place and time, and smooths those slopes into the value functions near the visited counts. It acts
    as a :class:`~fleet_gym.FlowPolicy`, and trains as a :class:`~fleet_gym.Learner`.

    Args:
        scenario: a Scenario, a built-in name or a path.
        solver: ``"numba"``, or ``"ortools"`` for the slower reference. Both take the same decisions.
        trace: the λ of TD(λ). At 0 a sampled slope prices the future by the value functions. At 1 it is the
            true change in the cost of the rest of the episode.
        patience: a slope's step size is ``patience / (patience + its earlier updates)``.
        reach: at first a sample at n vehicles changes the slopes within ``1 + reach * sqrt(n + 1)`` of n.
            The range narrows as training goes on.
        pool: let periods that face the same future, such as one hour of several days, share what they learn.
        use_queue: plan for loads that wait or are booked. With False, it is blind to the queue.

    Raises:
        InputError: a setting is out of range.
    Example:
        >>> from fleet_gym import FleetEnv
        >>> agent = ADPAgent("tiny")
        >>> agent.learn(FleetEnv("tiny"), episodes=20, seed=0).shape
        (20,)
    """

    file_tag = "adp"
    trains_in_threads = True
    can_use_queue = True
    _pools: NDArray[np.int64] | None = None
    _pools_of: Scenario | None = None  # the scenario for which the pools were found

    def __init__(
        self,
        scenario: ScenarioLike,
        solver: str = "numba",
        *,
        trace: float = 0.5,
        patience: float = 5.0,
        reach: float = 1.5,
        pool: bool = True,
        use_queue: bool = True,
    ) -> None:
        for name, flag in (("pool", pool), ("use_queue", use_queue)):
            if not isinstance(flag, bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {flag!r}")
        super().__init__(
            scenario,
            solver,
            trace=check_number(trace, "trace", 0, 1),
            patience=check_number(patience, "patience", 1e-3, 1e9),
            reach=check_number(reach, "reach", 0, 1000),
            pool=bool(pool),
            use_queue=bool(use_queue),
        )
        self._training: Training | None = None  # made when it is first needed
        self._race: Race | None = None
        self._packed: dict[str, Any] | None = None  # saved_state from a pickle, unpacked when first needed
        self._known_version = -1  # the slopes_version that the three fields above describe

    def learn_from(self, episode: Episode) -> None:
        """Sample the slopes at the counts that the episode visited, and smooth them into the functions.

        Args:
            episode: the episode to learn from.
        """
        training = self._current_training()
        if episode.scenario is not self._pools_of and self.hyperparameters.get("pool", True):
            self._pools, self._pools_of = find_pools(episode.scenario), episode.scenario
        if self.episodes_trained == 0 and "priority" in self.scenario.rules:
            self._race = Race.start(self)
        if self._race is not None:
            self._training = training = self._race.run(training, episode, self._step)
            self._race = None if self._race.is_over(self.episodes_trained) else self._race
        elif not self._has_settled(episode):
            self._step(self.snapshot(), training, episode, False)
        training.publish(self)
        self._known_version = self.slopes_version

    def _step(self, policy: FlowPolicy, training: Training, episode: Episode, envelope: bool) -> None:
        """Update ``training``'s table from an episode of ``policy``, which has that table's functions."""
        trace, n = self.hyperparameters["trace"], self.episodes_trained
        if envelope and n < ENVELOPE_EPISODES:  # without a trace, which would mix in the true slopes
            samples = policy.marginal_costs(episode, 0, reachable=True, envelope=True)
        else:
            samples = policy.marginal_costs(episode, trace, reachable=True)
            if training.replays.due(n):
                samples, effect = correct_right_slopes(policy, episode, samples, trace, n)
                training.replays = training.replays.after(n, effect)
        self._smooth(training.table, max(episode.start, 1), samples, self._smoothing())

    def _has_settled(self, episode: Episode) -> bool:
        """Return whether to skip learning, because demand is deterministic and the policy is at its best.

        That is so if the episode equals the best profit, which was first reached in the first half of
        training and has been left since. A profit is exact then, so more smoothing could only move the policy
        away.
        """
        demand, n = episode.scenario.demand, self.episodes_trained
        if n < _FEWEST_TO_SETTLE or not isinstance(demand, RecordedDemand) or len(demand) != 1:
            return False
        curve = self.learning_curve
        first = int(curve.argmax())
        return bool(episode.profit == curve[first] and first < n / 2 and curve[first:].min() < episode.profit)

    def _current_training(self) -> Training:
        """Return the learner's table. If the user has set the slopes since, rebuild it from those."""
        if self._packed is not None:
            known = self._known_version
            ADPAgent.restore_state(
                self, self._packed if known == self.slopes_version else {**self._packed, "visits": None}
            )
            self._known_version = known
        if self._training is None or self._known_version != self.slopes_version:
            replays = None if self._training is None else self._training.replays
            self._training, self._race = Training.of(self, None, replays), None
            self._known_version = self.slopes_version
        return self._training

    def _smooth(self, table: Table, start: int, samples: MarginalCosts, smoothing: Smoothing) -> None:
        """Update ``table`` with ``samples`` from period ``start`` on. LinearADPAgent overrides this."""
        if self._pools is None:
            smooth_in(table, start, samples, smoothing)
        else:
            smooth_in_pools(table, start, samples, smoothing, self._pools)

    def _smoothing(self) -> Smoothing:
        """Return the settings of the next update, whose reach and steps shrink as training goes on."""
        n = self.episodes_trained
        reach = self.hyperparameters["reach"] / (1 + n / _REACH_HALVED_AFTER)
        price_step, level_step = max(0.05, 5 / (5 + n)), max(0.2, 10 / (10 + n))
        return Smoothing(self.hyperparameters["patience"], reach, price_step, self.steepest_slope, level_step)

    def saved_state(self) -> dict[str, Any]:
        """Return the visits of each segment, the schedule of replays, and any race that is under way."""
        return self._current_training().packed() | ({} if self._race is None else self._race.packed())

    def restore_state(self, state: dict[str, Any]) -> None:
        """Restore a loaded agent's learning state.

        Args:
            state: what :meth:`saved_state` returned.

        Raises:
            InputError: the state does not fit the agent's value functions.
        """
        self._training, self._race = Training.unpacked(self, state), Race.unpacked(self, state)
        self._packed, self._known_version = None, self.slopes_version

    def __getstate__(self) -> dict[str, Any]:
        packed = self._packed if self._training is None else ADPAgent.saved_state(self)
        rebuilt = dict.fromkeys(("_training", "_race", "_pools", "_pools_of"))
        return {**super().__getstate__(), **rebuilt, "_packed": packed}
