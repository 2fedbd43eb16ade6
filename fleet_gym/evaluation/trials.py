"""The episodes behind an estimate: fresh draws, or recorded days, each played once."""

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
    """One episode: its number, its seed and, if it replays a given recorded path, that path's number."""

    episode: int
    seed: int
    day: int | None = None

    def path(self, scenario: Scenario) -> SparsePath:
        """The path that every agent meets in this episode."""
        if self.day is not None and isinstance(scenario.demand, RecordedDemand):
            return scenario.demand.sparse_paths[self.day]
        return scenario.draw_path(np.random.default_rng(self.seed))

    def demand(self, scenario: Scenario) -> Ints:
        """The same as an array, (T, I, I, M)."""
        return self.path(scenario).dense(scenario.shape)

    def reset_arguments(self, scenario: Scenario) -> dict[str, Any]:
        """The keywords with which ``env.reset`` starts this episode."""
        return {"seed": self.seed, "options": None if self.day is None else {"demand": self.path(scenario)}}


def recorded_days(scenario: Scenario) -> int | None:
    """How many paths the demand replays, if it is recorded."""
    return len(scenario.demand) if isinstance(scenario.demand, RecordedDemand) else None


def drawn_trials(
    scenario: Scenario, seed: int, episodes: int, stream: Stream = Stream.EVALUATION
) -> list[Trial]:
    """Independent draws from the demand model."""
    count = as_integer(episodes, "episodes", 1)
    check_repeatable(scenario.demand, scenario.shape)
    return [Trial(k, derive_seed(seed, stream, k)) for k in range(count)]


def distinct_trials(
    scenario: Scenario, seed: int, episodes: int, stream: Stream = Stream.EVALUATION
) -> list[Trial]:
    """Like ``drawn_trials``, but no recorded day comes twice, which would narrow an interval falsely."""
    days = recorded_days(scenario)
    if days is None:
        return drawn_trials(scenario, seed, episodes, stream)
    trials = drawn_trials(scenario, seed, min(as_integer(episodes, "episodes", 1), days), stream)
    order = np.arange(days) if episodes >= days else np.random.default_rng(trials[0].seed).permutation(days)
    return [trial._replace(day=day) for trial, day in zip(trials, order.tolist(), strict=False)]


def held_out(scenario: Scenario, holdout: Scenario) -> Scenario:
    """The demand of ``holdout``, to be met by the fleet of ``scenario``."""
    if holdout.differs_from(scenario):
        raise InputError(f"the holdout must have the costs and travel times of {scenario}, but is {holdout}")
    return holdout.with_fleet(scenario.fleet)
