"""The smallest fleet that serves a given share of the loads."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.apportioning import apportion, apportion_within
from ..base.arrays import Ints, as_real
from ..base.limits import MAX_VEHICLES
from ..base.progress import progress_bar
from ..data.loading import ScenarioLike, load_scenario
from ..evaluation.agent import AgentFactory
from ..evaluation.playing import served_share
from ..evaluation.trials import Trial
from ..scenario.demand.models import NegativeBinomialDemand, PoissonDemand
from ..scenario.scenario import Scenario
from .deterministic import deterministic_fleet
from .fleet_tester import Budget, FleetTester
from .gains import Goal
from .plan import FleetPlan, as_lease, check_budget, judged_on, starting_room
from .search import Outcome, settle, stride
from .size import conclude

_PLACING_ROUNDS = 8


def fleet_for_service(
    scenario: ScenarioLike,
    factory: AgentFactory,
    share: float,
    seed: int = 0,
    *,
    lease_cost: Any = 0.0,
    train_episodes: int = 500,
    episodes: int = 200,
    holdout: ScenarioLike | None = None,
    progress: bool | None = None,
    jobs: int = 1,
    overfill: bool = False,
) -> FleetPlan:
    """The fewest vehicles found with which the agent carries ``share`` of all loads, on average.

    Vehicles are placed for service, but the agent drives them as it likes, so loads that do not pay may stay
    unserved. If even a vehicle for every load falls short, the plan shows that, with ``reached=False``.
    See :func:`size_fleet` for the arguments.
    """
    scenario, share = load_scenario(scenario), as_real(share, "share", 0, 1)
    lease, judged = as_lease(lease_cost, scenario), judged_on(scenario, holdout)
    check_budget(factory, train_episodes, episodes, seed, jobs)
    with progress_bar("Sizing", None, progress) as tick:
        budget = Budget(factory, seed, train_episodes, episodes, jobs)
        room = starting_room(scenario, overfill)
        tester = FleetTester(scenario, Goal("loads_served", 0 * lease, room), lease, budget, tick)
        ample = _ample_fleet(scenario, tester.trials)
        fitted = apportion_within(ample, int(min(ample.sum(), room.sum())), room)
        if _served(tester, fitted) >= share:
            ample = fitted
        else:  # the share takes more vehicles than there is room for
            tester.goal = tester.goal._replace(room=starting_room(scenario, True))
        most = _served(tester, ample)
        unbounded = type(scenario.demand) in (PoissonDemand, NegativeBinomialDemand) and ample.any()
        if share == 1 and unbounded:
            outcome = Outcome(ample, "no fleet serves every load, since the demand has no upper limit", False)
        elif most < share:
            stopped = (
                f"no fleet reaches {share:.2%}: with a vehicle for every load, the agent serves {most:.2%}"
            )
            outcome = Outcome(ample, stopped, False)
        else:
            outcome = _fewest(tester, ample, share)
    return conclude(tester, outcome, judged)


def _served(tester: FleetTester, fleet: Ints) -> float:
    return served_share(tester.measures(fleet, "service")).mean


def _fewest(tester: FleetTester, best: Ints, share: float) -> Outcome:
    """Bisect on the size with quick placements. Then place one fewer with care, and go on if that does."""
    size = share * tester.scenario.expected.total
    fleet = guide = deterministic_fleet(
        tester.scenario.replace(end_values=None), 0, overfill=bool(np.isinf(tester.goal.room).all())
    )
    total = round(share * fleet.sum())
    gap, placed = 1 + total // 10, -np.inf
    while True:
        too_few, short = -1, fleet
        while best.sum() - too_few > 1:
            total = min(max(total, too_few + 1), int(best.sum()) - 1)
            fleet = apportion_within(fleet if fleet.any() else guide, total, tester.goal.room)
            if total and abs(total - placed) > 0.05 * total:
                fleet, placed = stride(tester, fleet, fleet, size, False, _PLACING_ROUNDS), total
            if _served(tester, fleet) >= share:
                best, total = fleet, max(total - gap, (too_few + total) // 2)
            else:
                too_few, short, total = total, fleet, min(total + gap, (int(best.sum()) + total + 1) // 2)
            gap *= 2
        if not best.any():
            return Outcome(best, "that share needs no vehicles", True)
        fleet = settle(tester, short, guide, resize=False).fleet
        if _served(tester, fleet) < share:
            stopped = (
                f"on the search's paths these vehicles served {_served(tester, best):.2%}, and the best "
                f"places found for one fewer served {_served(tester, fleet):.2%}"
            )
            return Outcome(best, stopped, True)
        best, total, gap, placed = fleet, int(fleet.sum()) - 1, 2, fleet.sum()


def _ample_fleet(scenario: Scenario, trials: Sequence[Trial]) -> Ints:
    """At each location, a vehicle for every load that leaves it on any of these paths."""
    count, paths = scenario.n_locations, (trial.path(scenario) for trial in trials)
    fleet = np.max(
        [np.bincount(own.lanes // (count * scenario.n_modes), own.counts, count) for own in paths], axis=0
    )
    return apportion(fleet, min(int(fleet.sum()), MAX_VEHICLES - 1))
