"""The smallest fleet that serves a given share of the loads."""

from typing import Any

import numpy as np

from ..agent import AgentFactory
from ..arrays import Ints, apportion, as_real
from ..limits import MAX_VEHICLES
from ..progress import progress_bar
from ..scenario.catalog import ScenarioLike, load_scenario
from ..scenario.core import Scenario
from ..scenario.demand import NegativeBinomialDemand, PoissonDemand
from .plan import FleetPlan, as_lease, check_budget
from .probe import Probe
from .search import stride
from .size import conclude

_PLACING_ROUNDS = 10


def fleet_for_service(
    scenario: ScenarioLike,
    factory: AgentFactory,
    share: float,
    seed: int = 0,
    *,
    lease_cost: Any = 0.0,
    train_episodes: int = 500,
    episodes: int = 200,
    progress: bool | None = None,
) -> FleetPlan:
    """The fewest vehicles with which the agent carries ``share`` of all loads, on average, by bisection.

    Vehicles are placed and driven for profit, so loads that do not pay stay unserved. If no fleet is enough,
    the plan has ``reached=False`` and shows what a vehicle for every load serves. See :func:`size_fleet`.
    """
    scenario, share = load_scenario(scenario), as_real(share, "share", 0, 1)
    lease = as_lease(lease_cost, scenario)
    check_budget(factory, train_episodes, episodes, seed)
    with progress_bar("Sizing", None, progress) as tick:
        probe = Probe(scenario, factory, lease, seed, train_episodes, episodes, tick)

        def served(fleet: Ints) -> float:
            return probe.trial(fleet, "service", episodes)[1].mean

        best, too_few = _ample_fleet(scenario, probe.seeds(0, episodes)), -1
        most = served(best)
        unbounded = (
            type(scenario.demand) in (PoissonDemand, NegativeBinomialDemand) and scenario.mean_demand.any()
        )
        if share == 1 and unbounded:
            outcome = "no fleet serves every load, since the demand has no upper limit", False
        elif most < share:
            outcome = (
                f"no fleet reaches {share:.2%}: with a vehicle for every load, the agent serves {most:.2%}",
                False,
            )
        else:
            fleet, total = scenario.fleet, min(int(scenario.fleet.sum()), int(best.sum()) // 2)
            while best.sum() - too_few > 1:
                far = abs(total - fleet.sum()) > 0.05 * total or too_few < 0
                fleet = apportion(fleet, total)
                if far and total:
                    fleet = stride(probe, fleet, resize=False, rounds=_PLACING_ROUNDS)
                best, too_few = (fleet, too_few) if served(fleet) >= share else (best, total)
                total = min((too_few + int(best.sum()) + 1) // 2, 2 * total + 1)
            outcome = f"these vehicles served {share:.2%} on the search's paths, and one fewer did not", True
            outcome = outcome if best.any() else ("that share needs no vehicles", True)
    probe.scenario = scenario.with_fleet(best)
    return conclude(probe, factory, outcome, train_episodes, episodes)


def _ample_fleet(scenario: Scenario, seeds: list[int]) -> Ints:
    """At each location, a vehicle for every load that leaves it on any of these paths."""
    fleet = np.max([scenario.sample_demand(seed).sum(axis=(0, 2, 3)) for seed in seeds], axis=0)
    return apportion(fleet, min(int(fleet.sum()), MAX_VEHICLES - 1))
