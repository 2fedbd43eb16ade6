"""Choosing the episodes on which agents are tested: fresh draws of demand, or recorded days."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Ints, as_integer
from ..base.errors import InputError
from ..base.seeds import Stream, derive_seed
from ..scenario.demand.checked_draws import check_repeatable
from ..scenario.demand.models import RecordedDemand
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario


class Trial(NamedTuple):
    """One test episode, described so that every agent can be given the same demand.

    Attributes:
        episode: Its number.
        seed: The seed of its demand and of the agent's randomness.
        day: The index of the recorded day that it replays, or None if its demand is drawn from the seed.
    """

    episode: int
    seed: int
    day: int | None = None

    def path(self, scenario: Scenario) -> SparsePath:
        """Return this episode's loads, in sparse form."""
        if self.day is not None and isinstance(scenario.demand, RecordedDemand):
            return scenario.demand.sparse_paths[self.day]
        return scenario.draw_path(np.random.default_rng(self.seed))

    def demand(self, scenario: Scenario) -> Ints:
        """Return this episode's loads as a dense array, (T, I, I, M)."""
        return self.path(scenario).dense(scenario.shape)

    def reset_arguments(self, scenario: Scenario) -> dict[str, Any]:
        """Return the keywords with which ``env.reset`` starts this episode."""
        return {"seed": self.seed, "options": None if self.day is None else {"demand": self.path(scenario)}}


def count_recorded_days(scenario: Scenario) -> int | None:
    """Return the number of days in the scenario's recorded demand, or None if it is not recorded."""
    return len(scenario.demand) if isinstance(scenario.demand, RecordedDemand) else None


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


def holdout_with_fleet(scenario: Scenario, holdout: Scenario) -> Scenario:
    """Return ``holdout`` with the fleet of ``scenario``, after checking that their networks match."""
    if holdout.differs_from(scenario):
        raise InputError(f"the holdout must have the costs and travel times of {scenario}, but is {holdout}")
    return holdout.with_fleet(scenario.fleet)
