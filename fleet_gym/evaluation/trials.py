"""Choosing the episodes on which agents are tested: fresh draws of demand, or recorded days."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Ints, as_integer
from ..base.errors import InputError
from ..base.seeds import Stream, derive_seed
from ..data.loading import ScenarioLike
from ..scenario.demand.checked_draws import check_repeatable
from ..scenario.demand.models import RecordedDemand
from ..scenario.demand.repeated import RepeatedDemand, model_of_a_day
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .days import over_same_days


class Trial(NamedTuple):
    """One test episode, described so that every agent can be given the same demand.

    Attributes:
        episode: Its number.
        seed: The seed of its demand and of the agent's randomness.
        day: The index of the recorded day that it replays, or None if its demand is drawn from the seed.
            With days in a row, it is the index of a run of recorded days.
        draw: What draws its loads from the seed's generator, in place of the scenario's demand model.
    """

    episode: int
    seed: int
    day: int | None = None
    draw: Callable[[np.random.Generator], SparsePath] | None = None

    def path(self, scenario: Scenario) -> SparsePath:
        """Return this episode's loads, in sparse form."""
        if self.day is not None and (recorded := recorded_episodes(scenario)):
            return recorded.sparse_paths[self.day]
        return (self.draw or scenario.draw_path)(np.random.default_rng(self.seed))

    def demand(self, scenario: Scenario) -> Ints:
        """Return this episode's loads as a dense array, (T, I, I, M)."""
        return self.path(scenario).dense(scenario.shape)

    def reset_arguments(self, scenario: Scenario) -> dict[str, Any]:
        """Return the keywords with which ``env.reset`` starts this episode."""
        by_seed = self.day is None and self.draw is None
        return {"seed": self.seed, "options": None if by_seed else {"demand": self.path(scenario)}}


def recorded_episodes(scenario: Scenario) -> RecordedDemand | None:
    """Return the recorded paths that judge an agent, or None if the demand is not recorded.

    With days in a row, each is a run of days in the order in which they were recorded.
    """
    demand = scenario.demand
    if isinstance(demand, RepeatedDemand):
        return demand.recorded_runs
    return demand if isinstance(demand, RecordedDemand) else None


def count_recorded_days(scenario: Scenario) -> int | None:
    """Return the number of recorded days, or of runs of them for days in a row, or None if not recorded."""
    recorded = recorded_episodes(scenario)
    return None if recorded is None else len(recorded)


def recorded_runs_notes(scenario: Scenario, played: int) -> list[str]:
    """Return a note on which recorded days were in the ``played`` runs, if there are such days in a row."""
    if scenario.days == 1 or not (runs := count_recorded_days(scenario)):
        return []
    total, length = len(model_of_a_day(scenario.demand)), scenario.days
    if total < length:
        return [
            f"Too few days are recorded ({total}) to fill a run of {length}, so the one episode plays some "
            "again, and there are no intervals."
        ]
    note = (
        f"Episodes are runs of {length} recorded days in their own order: {played} in all, which play "
        f"{played * length} of the {total} days once each."
    )
    note += f" The last {total % length} did not fill a run, and were left out." * bool(total % length)
    note += f" Raise episodes (--episodes) to play all {runs} runs." * (played < runs)
    return [note]


def share_a_day(first: Scenario, second: Scenario) -> bool:
    """Return whether the two scenarios have a recorded day in common."""
    one, other = (model_of_a_day(scenario.demand) for scenario in (first, second))
    if not (isinstance(one, RecordedDemand) and isinstance(other, RecordedDemand)):
        return False

    def days(model: RecordedDemand) -> set[int]:
        paths = (path.compact() for path in model.sparse_paths)
        return {hash(np.concatenate(path).tobytes()) for path in paths if len(path.counts)}

    return one is other or bool(days(one) & days(other))


def drawn_trials(
    scenario: Scenario, seed: int, episodes: int, stream: Stream = Stream.EVALUATION
) -> list[Trial]:
    """Return trials that are independent draws from the demand model. A recorded day may come twice."""
    count = as_integer(episodes, "episodes", 1)
    check_repeatable(scenario.demand, scenario.shape)
    return [Trial(k, derive_seed(seed, stream, k)) for k in range(count)]


def distinct_trials(
    scenario: Scenario, seed: int, episodes: int, stream: Stream = Stream.EVALUATION
) -> list[Trial]:
    """Return trials as ``drawn_trials`` does, but with each recorded day at most once.

    There may thus be fewer than ``episodes``. Repeating a day would make an interval falsely narrow.
    """
    days = count_recorded_days(scenario)
    if days is None:
        return drawn_trials(scenario, seed, episodes, stream)
    trials = drawn_trials(scenario, seed, min(as_integer(episodes, "episodes", 1), days), stream)
    order = np.arange(days) if episodes >= days else np.random.default_rng(trials[0].seed).permutation(days)
    return [trial._replace(day=day) for trial, day in zip(trials, order.tolist(), strict=False)]


def holdout_with_fleet(scenario: Scenario, holdout: ScenarioLike) -> Scenario:
    """Return ``holdout`` with the fleet and days of ``scenario``, after checking that the networks match."""
    holdout = over_same_days(holdout, scenario, "the holdout")
    if holdout.differs_from(scenario):
        raise InputError(f"the holdout must have the costs and travel times of {scenario}, but is {holdout}")
    return holdout.with_fleet(scenario.fleet)
