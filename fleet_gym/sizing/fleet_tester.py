"""Training and playing an agent for each fleet that a search tries, and remembering the results."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.estimates import Estimate
from ..base.global_generators import globals_seeded
from ..base.seeds import Stream, derive_seed
from ..evaluation.agent import AgentFactory, build_agent, train
from ..evaluation.parallel import build_agents
from ..evaluation.playing import MEASURES, measure, served_share
from ..evaluation.trials import Trial, count_recorded_days, distinct_trials
from ..scenario.scenario import Scenario
from ..sensitivity.quantities import needs_replay
from .move_gains import MoveGains, Objective, relocation_work
from .places import is_mixed, with_flat_fleet
from .plan import SearchStep

_REBUILD_SHARE = 0.15
"""Once this share of the fleet has changed, a new agent learns faster than the old one unlearns."""
_MOST_WORK, _STEP_WORK = 20_000_000, 1500
"""The work allowed for one pass over the trials, and the work of one period, in ``relocation_work`` units."""


class Budget(NamedTuple):
    """How a search builds its agents, and how much it may compute.

    Attributes:
        factory: Builds an agent from a scenario.
        seed: Fixes the training and the demand.
        training: The number of episodes that train an agent fully.
        episodes: The number of episodes that judge the answer.
        jobs: The number of cores.
    """

    factory: AgentFactory
    seed: int
    training: int
    episodes: int
    jobs: int


class FleetTester:
    """Measures fleets for a search, all on the same demand paths, so that they can be compared in pairs.

    The final judging uses other paths, unless the demand is recorded. The ``phase`` that methods take is only
    a label for the entry that they add to ``path``.

    Attributes:
        trials: The episodes on which fleets are measured.
        path: The fleets tried so far, in order.
        served_path: The size and the share of loads served of each that had a fully trained agent.
    """

    def __init__(
        self,
        scenario: Scenario,
        objective: Objective,
        lease: Floats,
        budget: Budget,
        tick: Callable[[], None],
    ) -> None:
        self.scenario, self.objective, self.lease, self.budget = scenario, objective, lease, budget
        self.path: list[SearchStep] = []
        self.served_path: list[tuple[int, float]] = []
        # Small problems are cheap to sample, and one vehicle is more of their profit.
        work = relocation_work(scenario) + _STEP_WORK * scenario.n_periods
        if needs_replay(scenario):  # Φ then takes two replays for each place
            places = scenario.fleet.size if is_mixed(scenario) else scenario.n_locations
            work = _STEP_WORK * scenario.n_periods * (1 + 2 * places)
        self._most_trials = min(_MOST_WORK // work, 20 * budget.episodes)
        self.trials = self._draw_trials(max(budget.episodes, self._most_trials // 4))
        self._tick = tick
        self._exploring_agent: Any = None
        self._built_for = scenario.fleet.ravel()
        self._trained: dict[bytes, Any] = {}
        self._measures: dict[bytes, dict[str, Floats]] = {}

    def _draw_trials(self, episodes: int) -> list[Trial]:
        """Return the search's trials. Recorded days are shuffled, as ``quick_gains`` uses only a few."""
        trials = distinct_trials(self.scenario, self.budget.seed, episodes, Stream.SEARCH)
        if trials[0].day is None:
            return trials
        return [trials[k] for k in np.random.default_rng(0).permutation(len(trials))]  # mix the seasons

    def add_trials(self) -> bool:
        """Use more trials from now on, if the problem is small enough, and return whether it is.

        Fleets that were measured on the old trials will be measured again.
        """
        most = min(self._most_trials, count_recorded_days(self.scenario) or self._most_trials)
        if most < 1.5 * len(self.trials):
            return False
        self.trials, self._measures = self._draw_trials(most), {}
        return True

    def quick_gains(self, fleet: Ints, phase: str, episodes: int, relocations: bool = False) -> MoveGains:
        """Return the gains of moves from ``fleet``, estimated cheaply on the first ``episodes`` trials.

        One agent is carried from fleet to fleet, and gets a tenth of the full training at each. Once the
        fleet has changed much, a new agent replaces it, with a third of the full training.
        """
        scenario, (factory, seed, training, *_) = with_flat_fleet(self.scenario, fleet), self.budget
        seed = derive_seed(seed, Stream.SEARCH_TRAINING, len(self.path))
        drift = abs(fleet.sum() - self._built_for.sum()), np.abs(fleet - self._built_for).sum() / 4
        if (
            not hasattr(self._exploring_agent, "learn")
            or max(drift) > _REBUILD_SHARE * self._built_for.sum() + 1
        ):
            self._exploring_agent = build_agent(factory, scenario, -(-training // 3), seed, False)
            self._built_for = fleet
        else:
            with globals_seeded(seed):
                train(self._exploring_agent, scenario, -(-training // 10), seed)
        gains = MoveGains(scenario, self._exploring_agent, self.objective, relocations)
        gains.sample(self.trials[:episodes], self.budget.jobs)
        self._record_step(phase, scenario.fleet, np.array(gains.profits))
        return gains

    def agent_for(self, fleet: Ints) -> Any:
        """Return a fully trained agent for ``fleet``: the one to be judged, if this fleet is chosen."""
        self._train([fleet])
        return self._trained[fleet.tobytes()]

    def train_ahead(self, *fleets: Ints) -> None:
        """Train the agents for fleets that are about to be measured, so that they can train in parallel."""
        self._train([fleet for fleet in fleets if fleet.tobytes() not in self._measures])

    def _train(self, fleets: list[Ints]) -> None:
        """Train an agent for each fleet that lacks one. Of other fleets' agents, keep only the latest."""
        wanted, (factory, seed, training, _, jobs) = {fleet.tobytes(): fleet for fleet in fleets}, self.budget
        if new := [key for key in wanted if key not in self._trained]:
            kept = [key for key in self._trained if key in wanted or key == list(self._trained)[-1]]
            self._trained = {key: self._trained[key] for key in kept}
            scenarios = [with_flat_fleet(self.scenario, wanted[key]) for key in new]
            self._trained.update(
                zip(new, build_agents(factory, scenarios, training, seed, jobs), strict=True)
            )

    def measures(self, fleet: Ints, phase: str) -> dict[str, Floats]:
        """Return the measures of ``fleet`` in every trial, played by an agent fully trained for it."""
        if fleet.tobytes() not in self._measures:
            scenario = with_flat_fleet(self.scenario, fleet)
            measured = measure(scenario, self.agent_for(fleet), self.trials, self.budget.jobs)
            measured = {name: measured[name].copy() for name in MEASURES}  # the rest is large, and not needed
            self._measures[fleet.tobytes()] = measured
            self.served_path.append((int(fleet.sum()), served_share(measured).mean))
            self._record_step(phase, scenario.fleet, measured["profit"])
        return self._measures[fleet.tobytes()]

    def values(self, fleet: Ints, phase: str) -> Floats:
        """Return the objective's value for ``fleet`` in every trial, with a fully trained agent."""
        return self.objective.of(self.measures(fleet, phase), fleet)

    def _record_step(self, phase: str, fleet: Ints, profits: Floats) -> None:
        """Add a fleet and its net profit to ``path``, and advance the progress bar."""
        self.path.append(SearchStep(phase, fleet, Estimate.of(profits - self.lease @ fleet.ravel())))
        self._tick()
