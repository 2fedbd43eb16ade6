"""Measuring what single vehicles are worth at a fleet, under a policy that follows the fleet."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..agent import AgentFactory, build_agent, train
from ..arrays import Floats, Ints
from ..estimates import Estimate, RunningMean
from ..flow.network import largest_cost
from ..flow.policy import acts_by_flow
from ..randomness import global_state_kept, seed_globals
from ..scenario.core import Scenario
from ..seeds import Stream, derive_seed
from ..sensitivity.average import sensitivities
from .plan import SearchStep, measure

_DRIFT = 0.15
"""Once the fleet's size has changed by this share, a new agent learns faster than the old one unlearns."""


class Probe:
    """The state of a search: the present fleet, its agent, and the samples taken there.

    ``gains[a, b]`` is the net gain from a vehicle at a in place of b. Index I stands for no vehicle, so the
    last column adds one (Φ+) and the last row removes one (Φ-). Every fleet is tried on the same paths.
    """

    def __init__(
        self,
        scenario: Scenario,
        factory: AgentFactory,
        lease: Floats,
        seed: int,
        budget: int,
        episodes: int,
        tick: Callable[[], None],
    ) -> None:
        self.scenario, self.lease, self.seed = scenario, lease, seed
        self.path: list[SearchStep] = []
        self.negligible = largest_cost(scenario) / 1000
        # Small problems are cheap to sample, and one vehicle is more of their profit.
        pairs = scenario.n_periods * (scenario.n_locations * scenario.longest_trip) ** 2
        self.most_episodes = max(240, min(3_000_000 // pairs, 12 * episodes))
        self._factory, self._budget, self._tick = factory, budget, tick
        self._agent: Any = None
        self._built_for = 0
        self._profits: list[float] = []
        self.gains = RunningMean((0,))

    def move_to(self, fleet: Ints, phase: str, episodes: int, relocations: bool = False) -> None:
        """Adopt ``fleet``, let the policy adapt to it, and take a first sample."""
        self.scenario, size = self.scenario.with_fleet(fleet), int(fleet.sum())
        seed = derive_seed(self.seed, Stream.SEARCH_TRAINING, len(self.path))
        if not hasattr(self._agent, "learn") or abs(size - self._built_for) > _DRIFT * self._built_for + 1:
            self._agent = build_agent(self._factory, self.scenario, -(-self._budget // 3), seed, False)
            self._built_for = size
        else:
            with global_state_kept():
                seed_globals(seed)
                train(self._agent, self.scenario, -(-self._budget // 10), seed)
        self.gains, self._profits = RunningMean((len(fleet) + 1,) * 2), []
        self.path.append(SearchStep(phase, self.scenario.fleet, Estimate(np.nan, np.nan, 0)))
        self.sample(episodes, relocations)
        self._tick()

    def trial(self, fleet: Ints, phase: str, episodes: int) -> tuple[Floats, Estimate]:
        """Net profits and the served share of ``fleet`` with a fully trained agent, without adopting it."""
        scenario = self.scenario.with_fleet(fleet)
        agent = build_agent(self._factory, scenario, self._budget, self.seed, False)
        profits, served = measure(scenario, agent, self.seeds(0, episodes))
        profits = profits - self.lease @ fleet
        self.path.append(SearchStep(phase, scenario.fleet, Estimate.of(profits)))
        self._tick()
        return profits, served

    def seeds(self, first: int, episodes: int) -> list[int]:
        """The search's own demand paths."""
        return [derive_seed(self.seed, Stream.SEARCH, k) for k in range(first, first + episodes)]

    def sample(self, episodes: int, relocations: bool) -> None:
        """Add episodes. Relocations come from Θ where it is cheap, else from the sum of Φ+ and Φ-."""
        exact_pairs = relocations and acts_by_flow(self._agent)
        # A free vehicle must still gain something, or the fleet would grow for ever.
        lease = np.append(np.where(self.lease > 0, self.lease, self.negligible), 0)
        seeds = self.seeds(len(self._profits), episodes)
        for s in sensitivities(self.scenario, self._agent, seeds, phi_only=not exact_pairs):
            costs = np.add.outer(np.append(s.phi_plus[0], 0), np.append(s.phi_minus[0], 0))
            if exact_pairs:
                costs[:-1, :-1] = s.theta[0]
            np.fill_diagonal(costs, np.nan)
            self.gains.add(-costs - np.subtract.outer(lease, lease))
            self._profits.append(s.episode.profit - float(self.lease @ self.scenario.fleet))
        self.path[-1] = self.path[-1]._replace(net_profit=Estimate.of(self._profits))

    @property
    def episodes(self) -> int:
        """The episodes sampled at the present fleet."""
        return len(self._profits)
