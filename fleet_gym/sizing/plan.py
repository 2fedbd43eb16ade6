"""A fleet, judged on demand that no search or training saw."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..agent import AgentFactory, build_agent
from ..arrays import Floats, Ints, as_floats, as_integer, refuse_where
from ..comparison.play import MEASURES, Failure, Trial, play
from ..discovery import is_factory
from ..errors import InputError
from ..estimates import Estimate
from ..export import plain
from ..scenario.catalog import ScenarioLike, load_scenario
from ..scenario.core import Scenario
from ..seeds import evaluation_seeds


class SearchStep(NamedTuple):
    """A fleet that a search tried. Its net profit is on the search's own paths, so it is not for quoting."""

    phase: str
    fleet: Ints
    net_profit: Estimate


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """A starting fleet, and how it does on fresh seeds with an agent that was trained for it.

    Attributes:
        scenario: the problem, with this fleet.
        lease_cost: for one vehicle over the horizon, at each location, (I,).
        agent: the trained agent.
        net_profits: each fresh episode's profit less the leases. Plans with the same seed can be paired.
        served_share: the share of all loads that was carried.
        path: the fleets that the search tried, in order.
        stopped: why the search ended.
        reached: False if the search ended short of its goal.
    """

    scenario: Scenario
    lease_cost: Floats = field(repr=False)
    agent: Any = field(repr=False)
    net_profits: Floats = field(repr=False)
    served_share: Estimate
    path: tuple[SearchStep, ...] = field(default=(), repr=False)
    stopped: str = ""
    reached: bool = True

    @property
    def fleet(self) -> Ints:
        """The vehicles at each location, (I,)."""
        return self.scenario.fleet

    @property
    def net_profit(self) -> Estimate:
        """The mean profit less the leases."""
        return Estimate.of(self.net_profits)

    def to_dict(self) -> dict[str, Any]:
        """The plan in JSON's types."""
        names = ("fleet", "lease_cost", "net_profit", "served_share", "stopped", "reached")
        content = {
            "scenario": self.scenario.name,
            "locations": self.scenario.locations,
            "vehicles": self.fleet.sum(),
        }
        content |= {name: getattr(self, name) for name in names}
        return dict(plain({**content, "path": [step._asdict() for step in self.path]}))


def as_lease(value: Any, scenario: Scenario) -> Floats:
    """One lease cost for each location."""
    lease = as_floats(value, "lease_cost")
    if lease.shape not in ((), (scenario.n_locations,)):
        raise InputError(
            f"lease_cost must be one number or {scenario.n_locations}, not of shape {lease.shape}"
        )
    refuse_where(lease < 0, lease, "lease_cost", "must not be negative")
    return np.full(scenario.n_locations, lease)


def check_budget(factory: Any, train_episodes: int, episodes: int, seed: int) -> None:
    """Refuse, before any work, what a search and its final judging cannot use."""
    if not is_factory(factory):
        raise InputError(
            "each fleet gets an agent of its own: pass a callable scenario -> agent, such as the class "
            f"ADPAgent, not a {type(factory).__name__}"
        )
    as_integer(train_episodes, "train_episodes")
    as_integer(episodes, "episodes", 1)
    as_integer(seed, "seed")


def measure(scenario: Scenario, agent: Any, seeds: list[int]) -> tuple[Floats, Estimate]:
    """Each episode's profit, and the share of loads served. With no loads at all, the share is 1."""
    rows = play(scenario, agent, [Trial(k, seed) for k, seed in enumerate(seeds)])
    if isinstance(rows, Failure):
        raise InputError(f"the agent {rows}")
    own = dict(zip(MEASURES, rows.T, strict=True))
    offered = own["loads_served"] + own["loads_lost"]
    return own["profit"], Estimate.ratio(own["loads_served"], offered) if offered.any() else Estimate(
        1.0, 0.0, len(seeds)
    )


def evaluate_fleet(
    scenario: ScenarioLike,
    factory: AgentFactory,
    lease_cost: Any = 0.0,
    seed: int = 0,
    *,
    train_episodes: int = 500,
    episodes: int = 200,
) -> FleetPlan:
    """Judge the scenario's fleet as every search judges its answer: a new agent, then unseen demand."""
    scenario = load_scenario(scenario)
    lease = as_lease(lease_cost, scenario)
    check_budget(factory, train_episodes, episodes, seed)
    agent = build_agent(factory, scenario, train_episodes, seed, False)
    profits, served = measure(scenario, agent, evaluation_seeds(seed, episodes))
    return FleetPlan(scenario, lease, agent, profits - lease @ scenario.fleet, served)
