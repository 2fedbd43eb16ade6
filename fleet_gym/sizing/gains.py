"""What single vehicles are worth at one fleet, under one policy, and the changes that this suggests."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, frozen
from ..base.estimates import RunningMean
from ..evaluation.parallel import map_trials
from ..evaluation.playing import measure, record_trial
from ..evaluation.trials import Trial, recorded_days
from ..flow.marginals.vehicle_pass import Score
from ..flow.policy import decides_by_stored_slopes
from ..scenario.scenario import Scenario
from ..sensitivity.exact import exact_sensitivity

Move = tuple[int, int]
"""A vehicle more at the first location and one fewer at the second. Index I stands for neither."""
_MOST_PAIRS = 3_000_000
"""Θ is sampled if an episode has no more pairs of state entries than this."""


class Goal(NamedTuple):
    """What a search maximises: a measure of an episode, ``"profit"`` or ``"loads_served"``, less leases."""

    measure: str
    lease: Floats
    room: Floats  # the most vehicles that may start at each location

    def values(self, scenario: Scenario, agent: Any, trials: Sequence[Trial], jobs: int) -> Floats:
        """Its value in each trial."""
        return self.of(measure(scenario, agent, trials, jobs), scenario.fleet)

    def of(self, measures: dict[str, Floats], fleet: Ints) -> Floats:
        """Its value in episodes that have been played."""
        return measures[self.measure] - self.lease @ fleet


def pair_count(scenario: Scenario) -> int:
    """The work of one episode's Θ."""
    return scenario.n_periods * (scenario.n_locations * scenario.longest_trip) ** 2


class Gains:
    """Samples of the gain from every ``Move``: Φ+ in the last column, Φ- in the last row, and Θ between.

    Attributes:
        profits: of each episode sampled so far.
    """

    def __init__(self, scenario: Scenario, agent: Any, goal: Goal, relocations: bool) -> None:
        self._scenario, self._agent, self._goal = scenario, agent, goal
        self._exact_pairs = relocations and pair_count(scenario) <= _MOST_PAIRS
        self._samples = RunningMean((scenario.n_locations + 1,) * 2)
        self.profits: list[float] = []

    def sample(self, trials: Sequence[Trial], jobs: int) -> None:
        """Add episodes. Where Θ is not at hand, a relocation is the sum of Φ+ and Φ-."""
        lease = np.append(self._goal.lease, 0)
        work = self._by_trees if decides_by_stored_slopes(self._agent) else self._by_playing
        for profit, gains in map_trials(work, trials, self._agent, jobs):
            self.profits.append(profit)
            np.fill_diagonal(gains, np.nan)
            self._samples.add(gains - np.subtract.outer(lease, lease))

    def _by_trees(self, trial: Trial) -> tuple[float, Floats]:
        scenario, score = self._scenario, None
        if self._goal.measure == "loads_served":
            loads = np.zeros((1, *scenario.shape[1:])) - (np.arange(scenario.n_modes) > 0)
            score = Score(frozen(loads), scenario.tables.sites[:0])
        episode = record_trial(scenario, self._agent, trial)
        s = exact_sensitivity(episode, self._agent.snapshot(), not self._exact_pairs, score, [0])
        costs = np.add.outer(np.append(s.phi_plus[0], 0), np.append(s.phi_minus[0], 0))
        if self._exact_pairs:
            costs[:-1, :-1] = s.rows("theta").at(0)
        return episode.profit, np.asarray(-costs)

    def _by_playing(self, trial: Trial) -> tuple[float, Floats]:
        def played(fleet: Ints) -> float:
            if fleet.min() < 0:
                return np.nan
            return float(
                measure(self._scenario.with_fleet(fleet), self._agent, [trial])[self._goal.measure][0]
            )

        fleet, base = self._scenario.fleet, measure(self._scenario, self._agent, [trial])
        more, fewer = (
            [
                played(fleet + sign * one) - base[self._goal.measure][0]
                for one in np.eye(len(fleet), dtype=int)
            ]
            for sign in (1, -1)
        )
        return base["profit"][0], np.add.outer([*more, 0.0], [*fewer, 0.0])

    def ranked(self, errors: float, resize: bool, above: float = 0.0) -> dict[Move, float]:
        """The moves whose mean gain passes ``above`` by so many standard ``errors``, best first."""
        mean = np.nan_to_num(self._samples.mean, nan=-np.inf)
        mean[:-1][self._scenario.fleet >= self._goal.room] = -np.inf
        if not resize:
            mean[-1] = mean[:, -1] = -np.inf
        doubt = np.nan_to_num(self._samples.stderr) * sampling_share(self._scenario, len(self.profits))
        least = (
            errors * doubt + max(above, 1e-9 * self._scenario.cost_scale.unit)
            if np.isfinite(errors)
            else -np.inf
        )
        good = mean > least
        order = np.argsort(-mean[good], kind="stable")
        return dict(
            zip(map(tuple, np.argwhere(good)[order].tolist()), mean[good][order].tolist(), strict=True)
        )


def sampling_share(scenario: Scenario, episodes: int) -> float:
    """How much of a standard error is doubt about this demand: none, once every recorded day is played."""
    return float(np.sqrt(1 - episodes / (recorded_days(scenario) or np.inf)))


def trade(moves: dict[Move, float], fleet: Ints, amounts: Ints, room: Floats) -> tuple[Ints, float]:
    """Make the moves in order, each location changing one way by up to its amount, and within its ``room``.

    Returns the change, and its gain if every vehicle gained what the first does.
    """
    limits = np.minimum(amounts, (room - fleet).clip(0)), np.minimum(amounts, fleet)
    takes, gives = ([*limit.astype(np.int64).tolist(), np.inf] for limit in limits)
    change, promise, none = np.zeros(len(fleet) + 1, np.int64), 0.0, len(fleet)
    for (a, b), gain in moves.items():
        if vehicles := min(takes[a], gives[b]):
            change[a], change[b], promise = (
                change[a] + vehicles,
                change[b] - vehicles,
                promise + gain * vehicles,
            )
            takes[a], gives[b] = takes[a] - vehicles, gives[b] - vehicles
            gives[a], takes[b] = np.inf if a == none else 0, np.inf if b == none else 0
    return change[:-1], promise
