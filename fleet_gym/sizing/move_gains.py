"""Estimating what adding, removing or relocating one vehicle gains, and combining the best such moves."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.estimates import RunningMean
from ..evaluation.parallel import map_trials
from ..evaluation.playing import measure, record_trial
from ..evaluation.trials import Trial, count_recorded_days
from ..flow.policy import decides_by_stored_slopes
from ..scenario.scenario import Scenario
from ..sensitivity.exact import exact_sensitivity
from ..sensitivity.quantities import ALL_DAY, needs_replay
from .places import is_mixed, with_flat_fleet

Move = tuple[int, int]
"""A change of the starting fleet: one vehicle more at the first location, and one fewer at the second.

The index I, past the last location, means outside the fleet: (i, I) adds a vehicle, and (I, i) removes one.
With kinds of vehicle, a location here is any of the places that ``places`` describes.
"""
_MOST_PAIRS = 3_000_000
"""Relocations are valued exactly (by Θ) only if ``relocation_work`` is at most this."""


class Objective(NamedTuple):
    """What a search maximises: a day's profit or loads served, less the fleet's leases.

    Attributes:
        measure: ``"profit"`` or ``"loads_served"``.
        lease: What is subtracted for a vehicle at each location.
        room: The most vehicles that may start at each location.
    """

    measure: str
    lease: Floats
    room: Floats

    def values(self, scenario: Scenario, agent: Any, trials: Sequence[Trial], jobs: int) -> Floats:
        """Play the trials with the scenario's fleet, and return the objective's value in each."""
        return self.of(measure(scenario, agent, trials, jobs), scenario.fleet)

    def of(self, measures: dict[str, Floats], fleet: Ints) -> Floats:
        """Return the objective's value in each episode, from the measures of episodes already played."""
        return measures[self.measure] - self.lease @ fleet.ravel()


def relocation_work(scenario: Scenario) -> int:
    """Return the number of pairs of state entries in an episode, which measures the work of Θ."""
    return scenario.n_periods * (scenario.n_locations * scenario.longest_trip) ** 2


class MoveGains:
    """Estimates of how much each ``Move`` adds to the objective, for one fleet and a fixed policy.

    The estimates form a square table, indexed like a Move. Its last column is for adding a vehicle (from Φ+),
    its last row for removing one (from Φ-), and the rest for relocating one (from Θ). Unless ``relocations``
    is true and Θ is affordable, a relocation counts as one addition plus one removal.

    Attributes:
        profits: The profit of each episode sampled so far.
    """

    def __init__(self, scenario: Scenario, agent: Any, objective: Objective, relocations: bool) -> None:
        self._scenario, self._agent, self._objective = scenario, agent, objective
        self._exact_pairs = (
            relocations and not needs_replay(scenario) and relocation_work(scenario) <= _MOST_PAIRS
        )
        self._samples = RunningMean((scenario.fleet.size + 1,) * 2)
        self.profits: list[float] = []

    def sample(self, trials: Sequence[Trial], jobs: int) -> None:
        """Play the trials, and add each one's gains, net of leases, to the estimates."""
        lease = np.append(self._objective.lease, 0)
        work = self._exact_gains if decides_by_stored_slopes(self._agent) else self._resimulated_gains
        for profit, gains in map_trials(work, trials, self._agent, jobs):
            self.profits.append(profit)
            np.fill_diagonal(gains, np.nan)
            self._samples.add(gains - np.subtract.outer(lease, lease))

    def _exact_gains(self, trial: Trial) -> tuple[float, Floats]:
        """Return a trial's profit and table of gains before leases, from its exact sensitivities."""
        scenario, counts_loads = self._scenario, self._objective.measure == "loads_served"
        episode = record_trial(scenario, self._agent, trial)
        periods, entries = [0], dict[str, Any]({ALL_DAY: ()})
        if scenario.battery:  # each entry takes a replay, and only one charge level has room
            places = [
                (0, *place) for place in np.argwhere(self._objective.room.reshape(scenario.fleet_shape))
            ]
            periods, entries = [], {"phi_plus": places, "phi_minus": places}
        s = exact_sensitivity(
            episode, self._agent.snapshot(), not self._exact_pairs, periods, entries, counts_loads
        )
        costs = np.add.outer(np.append(s.phi_plus[0], 0), np.append(s.phi_minus[0], 0))
        if self._exact_pairs:
            costs[:-1, :-1] = s.rows("theta").at(0)
        return episode.profit / scenario.days, np.asarray(-costs / scenario.days)

    def _resimulated_gains(self, trial: Trial) -> tuple[float, Floats]:
        """Return a trial's profit and table of gains before leases, by playing each changed fleet."""

        def played(fleet: Ints) -> float:
            if fleet.min() < 0 or ((fleet > 0) & (self._objective.room == 0) & (fleet != present)).any():
                return np.nan
            return float(
                measure(with_flat_fleet(self._scenario, fleet), self._agent, [trial])[
                    self._objective.measure
                ][0]
            )

        present, base = self._scenario.fleet.ravel(), measure(self._scenario, self._agent, [trial])
        more, fewer = (
            [
                played(present + sign * one) - base[self._objective.measure][0]
                for one in np.eye(len(present), dtype=int)
            ]
            for sign in (1, -1)
        )
        return base["profit"][0], np.add.outer([*more, 0.0], [*fewer, 0.0])

    def ranked(self, errors: float, resize: bool, above: float = 0.0) -> dict[Move, float]:
        """Return the moves that gain more than ``above``, best first, each with its mean gain.

        Args:
            errors: By how many standard errors the mean must exceed ``above``. A negative number also admits
                moves that only might gain that much, and minus infinity admits every possible move.
            resize: Whether vehicles may be added and removed, as well as relocated.
            above: The gain to exceed.
        """
        mean = np.nan_to_num(self._samples.mean, nan=-np.inf)
        mean[:-1][self._scenario.fleet.ravel() >= self._objective.room] = -np.inf
        if not resize:
            mean[-1] = mean[:, -1] = -np.inf
            if is_mixed(self._scenario):  # and no vehicle changes its kind
                kinds = np.arange(len(mean)) // self._scenario.n_locations
                mean[kinds[:, None] != kinds] = -np.inf
        stderr = np.nan_to_num(self._samples.stderr) * finite_population_factor(
            self._scenario, len(self.profits)
        )
        least = (
            errors * stderr + max(above, 1e-9 * self._scenario.cost_scale.unit)
            if np.isfinite(errors)
            else -np.inf
        )
        good = mean > least
        order = np.argsort(-mean[good], kind="stable")
        return dict(
            zip(map(tuple, np.argwhere(good)[order].tolist()), mean[good][order].tolist(), strict=True)
        )


def finite_population_factor(scenario: Scenario, episodes: int) -> float:
    """Return the factor by which a standard error shrinks because there are only so many recorded days.

    It is 1 for demand that is not recorded, and 0 once every recorded day has been played.
    """
    return float(np.sqrt(1 - episodes / (count_recorded_days(scenario) or np.inf)))


def combine_moves(moves: dict[Move, float], fleet: Ints, amounts: Ints, room: Floats) -> tuple[Ints, float]:
    """Combine ``moves``, taken in order, into one change of the fleet.

    Each location either receives or gives vehicles, at most its entry of ``amounts``, and stays between zero
    and its ``room``.

    Returns:
        The change at each location, and its predicted gain, which assumes that every vehicle of a move gains
        as much as the first.
    """
    limits = np.minimum(amounts, (room - fleet).clip(0)), np.minimum(amounts, fleet)
    takes, gives = ([*limit.astype(np.int64).tolist(), np.inf] for limit in limits)
    change, predicted_gain, outside = np.zeros(len(fleet) + 1, np.int64), 0.0, len(fleet)
    for (a, b), gain in moves.items():
        if vehicles := min(takes[a], gives[b]):
            change[a] += vehicles
            change[b] -= vehicles
            predicted_gain += gain * vehicles
            takes[a], gives[b] = takes[a] - vehicles, gives[b] - vehicles
            # A location that has received vehicles gives none away, and the other way round.
            gives[a] = np.inf if a == outside else 0
            takes[b] = np.inf if b == outside else 0
    return change[:-1], predicted_gain
