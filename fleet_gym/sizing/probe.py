"""The agents and paths with which a search tries fleets, and its record of them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..agent import AgentFactory, build_agent, train
from ..arrays import Floats, Ints
from ..estimates import Estimate
from ..randomness import global_state_kept, seed_globals
from ..scenario.core import Scenario
from ..seeds import Stream, derive_seed
from ..trials import distinct_trials
from .gains import Gains, Goal, pair_count
from .plan import SearchStep, measure

_DRIFT = 0.15
"""Once this share of the fleet has changed, a new agent learns faster than the old one unlearns."""


class Budget(NamedTuple):
    """How each fleet gets its agent, and how many episodes judge the answer."""

    factory: AgentFactory
    seed: int
    training: int
    episodes: int


class Probe:
    """Tries fleets, every one on the same paths, which no final judging sees unless they are recorded.

    Attributes:
        path: the fleets tried so far.
    """

    def __init__(
        self, scenario: Scenario, goal: Goal, lease: Floats, budget: Budget, tick: Callable[[], None]
    ) -> None:
        self.scenario, self.goal, self.lease, self.budget = scenario, goal, lease, budget
        self.path: list[SearchStep] = []
        # Small problems are cheap to sample, and one vehicle is more of their profit.
        most = max(budget.episodes, min(3_000_000 // pair_count(scenario), 6 * budget.episodes))
        self.trials = distinct_trials(scenario, budget.seed, most, Stream.SEARCH)
        if len(self.trials) > 1 and self.trials[0].day is not None:  # the first few must not be one season's
            self.trials = [self.trials[k] for k in np.random.default_rng(0).permutation(len(self.trials))]
        self._tick = tick
        self._follower: Any = None
        self._built_for = scenario.fleet
        self._trained: dict[bytes, Any] = {}
        self._measures: dict[bytes, dict[str, Floats]] = {}

    def explore(self, fleet: Ints, phase: str, episodes: int, relocations: bool = False) -> Gains:
        """The gains at ``fleet``, under a policy that follows the search with a little training."""
        scenario, (factory, seed, training, _) = self.scenario.with_fleet(fleet), self.budget
        seed = derive_seed(seed, Stream.SEARCH_TRAINING, len(self.path))
        drift = abs(fleet.sum() - self._built_for.sum()), np.abs(fleet - self._built_for).sum() / 4
        if not hasattr(self._follower, "learn") or max(drift) > _DRIFT * self._built_for.sum() + 1:
            self._follower = build_agent(factory, scenario, -(-training // 3), seed, False)
            self._built_for = fleet
        else:
            with global_state_kept():
                seed_globals(seed)
                train(self._follower, scenario, -(-training // 10), seed)
        gains = Gains(scenario, self._follower, self.goal, relocations)
        gains.sample(self.trials[:episodes])
        self._note(phase, scenario.fleet, np.array(gains.profits))
        return gains

    def agent_for(self, fleet: Ints) -> Any:
        """The agent that would be judged with ``fleet``. The last two are kept."""
        key, (factory, seed, training, _) = fleet.tobytes(), self.budget
        if key not in self._trained:
            self._trained = dict(list(self._trained.items())[-1:])
            self._trained[key] = build_agent(factory, self.scenario.with_fleet(fleet), training, seed, False)
        return self._trained[key]

    def measures(self, fleet: Ints, phase: str) -> dict[str, Floats]:
        """How ``fleet`` does on every path, with a fully trained agent of its own."""
        if fleet.tobytes() not in self._measures:
            scenario = self.scenario.with_fleet(fleet)
            self._measures[fleet.tobytes()] = own = measure(scenario, self.agent_for(fleet), self.trials)
            self._note(phase, scenario.fleet, own["profit"])
        return self._measures[fleet.tobytes()]

    def values(self, fleet: Ints, phase: str) -> Floats:
        """The goal's value in ``measures``."""
        return self.goal.of(self.measures(fleet, phase), fleet)

    def _note(self, phase: str, fleet: Ints, profits: Floats) -> None:
        self.path.append(SearchStep(phase, fleet, Estimate.of(profits - self.lease @ fleet)))
        self._tick()
