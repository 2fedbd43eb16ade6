"""The agents and paths with which a search tries fleets, and its record of them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.estimates import Estimate
from ..base.global_generators import globals_seeded
from ..base.seeds import Stream, derive_seed
from ..evaluation.agent import AgentFactory, build_agent, train
from ..evaluation.parallel import build_agents
from ..evaluation.playing import measure
from ..evaluation.trials import Trial, distinct_trials, recorded_days
from ..scenario.scenario import Scenario
from .gains import Gains, Goal, pair_count
from .plan import SearchStep

_DRIFT = 0.15
"""Once this share of the fleet has changed, a new agent learns faster than the old one unlearns."""
_MOST_WORK, _STEP_WORK = 20_000_000, 1500
"""The most that a sample may take, and what a step takes, in pairs of state entries."""


class Budget(NamedTuple):
    """How each fleet gets its agent, and how many episodes judge the answer, on how many cores."""

    factory: AgentFactory
    seed: int
    training: int
    episodes: int
    jobs: int


class FleetTester:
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
        work = pair_count(scenario) + _STEP_WORK * scenario.n_periods
        self._most = min(_MOST_WORK // work, 20 * budget.episodes)
        self.trials = self._draw(max(budget.episodes, self._most // 4))
        self._tick = tick
        self._follower: Any = None
        self._built_for = scenario.fleet
        self._trained: dict[bytes, Any] = {}
        self._measures: dict[bytes, dict[str, Floats]] = {}

    def _draw(self, episodes: int) -> list[Trial]:
        trials = distinct_trials(self.scenario, self.budget.seed, episodes, Stream.SEARCH)
        if trials[0].day is None:
            return trials
        return [trials[k] for k in np.random.default_rng(0).permutation(len(trials))]  # not one season first

    def widen(self) -> bool:
        """Go on with more paths, if the problem is small enough for that. Returns whether there are more."""
        most = min(self._most, recorded_days(self.scenario) or self._most)
        if most < 1.5 * len(self.trials):
            return False
        self.trials, self._measures = self._draw(most), {}
        return True

    def explore(self, fleet: Ints, phase: str, episodes: int, relocations: bool = False) -> Gains:
        """The gains at ``fleet``, under a policy that follows the search with a little training."""
        scenario, (factory, seed, training, *_) = self.scenario.with_fleet(fleet), self.budget
        seed = derive_seed(seed, Stream.SEARCH_TRAINING, len(self.path))
        drift = abs(fleet.sum() - self._built_for.sum()), np.abs(fleet - self._built_for).sum() / 4
        if not hasattr(self._follower, "learn") or max(drift) > _DRIFT * self._built_for.sum() + 1:
            self._follower = build_agent(factory, scenario, -(-training // 3), seed, False)
            self._built_for = fleet
        else:
            with globals_seeded(seed):
                train(self._follower, scenario, -(-training // 10), seed)
        gains = Gains(scenario, self._follower, self.goal, relocations)
        gains.sample(self.trials[:episodes], self.budget.jobs)
        self._note(phase, scenario.fleet, np.array(gains.profits))
        return gains

    def agent_for(self, fleet: Ints) -> Any:
        """The agent that would be judged with ``fleet``."""
        self._train([fleet])
        return self._trained[fleet.tobytes()]

    def expect(self, *fleets: Ints) -> None:
        """Get ready to measure several fleets, whose agents can then train side by side."""
        self._train([own for own in fleets if own.tobytes() not in self._measures])

    def _train(self, fleets: list[Ints]) -> None:
        """Of the agents for other fleets, only the last is kept."""
        wanted, (factory, seed, training, _, jobs) = {own.tobytes(): own for own in fleets}, self.budget
        if new := [key for key in wanted if key not in self._trained]:
            kept = [key for key in self._trained if key in wanted or key == list(self._trained)[-1]]
            self._trained = {key: self._trained[key] for key in kept}
            scenarios = [self.scenario.with_fleet(wanted[key]) for key in new]
            self._trained.update(
                zip(new, build_agents(factory, scenarios, training, seed, jobs), strict=True)
            )

    def measures(self, fleet: Ints, phase: str) -> dict[str, Floats]:
        """How ``fleet`` does on every path, with a fully trained agent of its own."""
        if fleet.tobytes() not in self._measures:
            scenario = self.scenario.with_fleet(fleet)
            self._measures[fleet.tobytes()] = own = measure(
                scenario, self.agent_for(fleet), self.trials, self.budget.jobs
            )
            self._note(phase, scenario.fleet, own["profit"])
        return self._measures[fleet.tobytes()]

    def values(self, fleet: Ints, phase: str) -> Floats:
        """The goal's value in ``measures``."""
        return self.goal.of(self.measures(fleet, phase), fleet)

    def _note(self, phase: str, fleet: Ints, profits: Floats) -> None:
        self.path.append(SearchStep(phase, fleet, Estimate.of(profits - self.lease @ fleet)))
        self._tick()
