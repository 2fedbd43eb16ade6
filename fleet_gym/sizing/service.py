"""The smallest fleet that serves a given share of the loads."""

import dataclasses
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..base.apportioning import apportion, apportion_within
from ..base.arrays import Ints, as_real
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES
from ..base.progress import progress_bar
from ..base.text_tables import percent
from ..data.loading import ScenarioLike
from ..evaluation.agent import AgentFactory
from ..evaluation.days import over_days
from ..evaluation.playing import served_share
from ..evaluation.trials import Trial
from ..scenario.demand.models import NegativeBinomialDemand, PoissonDemand
from ..scenario.demand.repeated import model_of_a_day
from ..scenario.demand.varying import VaryingDemand
from ..scenario.scenario import Scenario
from .deterministic import deterministic_fleet
from .fleet_tester import Budget, FleetTester
from .free_return import share_falls
from .move_gains import Objective
from .places import as_lease, is_mixed, searched_fleet, starting_room
from .plan import FleetPlan, check_budget, judged_on
from .search import Outcome, coarse_search, fine_search
from .size import conclude

_PLACING_ROUNDS = 8
_UNBOUNDED = (PoissonDemand, NegativeBinomialDemand, VaryingDemand)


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
    days: int | None = None,
) -> FleetPlan:
    """Search for the smallest fleet with which the agent carries a given share of all loads, on average.

    Vehicles are placed to serve as many loads as possible, but the agent drives them as it likes, so loads
    that do not pay may stay unserved.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        factory: A callable ``scenario -> agent``, such as ``ADPAgent``. Agents that learn are trained.
        share: The share of loads to serve, from 0 to 1.
        seed: Fixes the search, the training and the episodes that judge the answer.
        lease_cost: The cost of one vehicle for a day: one number, or one for each location. Without days in
            a row, the day is the scenario's whole horizon. It affects the reported net profit, but not the
            search.
        train_episodes: The number of episodes that train an agent fully.
        episodes: The number of episodes that judge the answer. Recorded days are played at most once each.
        holdout: A scenario on the same network, whose demand judges the answer. The search does not see it.
        progress: Whether to show a progress bar. By default it shows on a terminal only.
        jobs: The number of cores, or -1 for all. The answer does not depend on it.
        overfill: Let a location start with more vehicles than its capacity. Without it, that happens only if
            the share cannot be served within the capacities.
        days: The number of days in a row, through which vehicles stay where each day leaves them. The lease
            and all figures are then per day. The default is the scenario's own number of days.

    Returns:
        A :class:`FleetPlan`. Its ``reached`` is False if even a vehicle for every load falls short, or if the
        whole 95% interval of its ``served_share`` lies below ``share``.

    Raises:
        InputError: ``factory`` is an agent and not a callable that builds one, a number is out of range, or
            the scenario has several kinds of vehicle.
    """
    scenario, share = over_days(scenario, days), as_real(share, "share", 0, 1)
    if is_mixed(scenario):
        raise InputError(
            "sizing for service counts vehicles, so it cannot choose among kinds of vehicle: size for "
            "profit, with a lease for each kind and a cost for lost loads"
        )
    lease, judged = as_lease(lease_cost, scenario), judged_on(scenario, holdout)
    check_budget(factory, train_episodes, episodes, seed, jobs)
    with progress_bar("Sizing", None, progress) as tick:
        budget = Budget(factory, seed, train_episodes, episodes, jobs)
        room = starting_room(scenario, overfill)
        tester = FleetTester(scenario, Objective("loads_served", 0 * lease, room), lease, budget, tick)
        ample = _ample_fleet(scenario, tester.trials)
        fitted = apportion_within(ample, int(min(ample.sum(), room.sum())), room)
        if _served(tester, fitted) >= share:
            ample = fitted
        else:  # the share takes more vehicles than there is room for
            tester.objective = tester.objective._replace(room=starting_room(scenario, True))
        most = _served(tester, ample)
        unbounded = type(model_of_a_day(scenario.demand)) in _UNBOUNDED and ample.any()
        if share == 1 and unbounded:
            outcome = Outcome(ample, "no fleet serves every load, since the demand has no upper limit", False)
        elif most < share:
            stopped = (
                f"no fleet reaches {share:.2%}: with a vehicle for every load, the agent serves {most:.2%}"
            )
            outcome = Outcome(ample, stopped, False)
        else:
            outcome = _smallest_fleet(tester, ample, share)
    plan = conclude(tester, outcome, judged, partial(share_falls, share=share))
    plan = dataclasses.replace(plan, target_share=share, served_path=tuple(tester.served_path))
    return _checked_against(plan, share)


def _checked_against(plan: FleetPlan, share: float) -> FleetPlan:
    """Return ``plan``, marked as not reached if it clearly serves less than ``share`` where it is judged."""
    if not plan.reached or not plan.served_share.interval[1] < share:
        return plan
    stopped = (
        f"this fleet served {share:.2%} or more on the search's days, but only {percent(plan.served_share)} "
        "on those that judged it. Ask for a larger share, or size on demand that is more like those days"
    )
    if type(model_of_a_day(plan.scenario.demand)) is PoissonDemand:
        stopped += ". Poisson demand is calmer than most real days: import a log without --demand poisson"
    return dataclasses.replace(plan, reached=False, stopped=stopped)


def _served(tester: FleetTester, fleet: Ints) -> float:
    """Return the share of loads that ``fleet`` serves in the search's trials."""
    return served_share(tester.measures(fleet, "service")).mean


def _smallest_fleet(tester: FleetTester, best: Ints, share: float) -> Outcome:
    """Find the smallest fleet that serves ``share``, given a fleet ``best`` that is known to serve it.

    It bisects on the number of vehicles, placing each number by a short coarse search. The largest fleet that
    fell short is then placed by the fine search. If it now serves enough, the bisection goes on below it.
    """
    loads_wanted = share * tester.scenario.expected.total / tester.scenario.days
    fleet = model_fleet = deterministic_fleet(
        tester.scenario.replace(end_values=None), 0, overfill=bool(np.isinf(tester.objective.room).all())
    ).ravel()
    total = round(share * fleet.sum())
    gap, last_placed_total = 1 + total // 10, -np.inf
    while True:
        too_few, short = -1, fleet
        while best.sum() - too_few > 1:
            total = min(max(total, too_few + 1), int(best.sum()) - 1)
            fleet = apportion_within(fleet if fleet.any() else model_fleet, total, tester.objective.room)
            if total and abs(total - last_placed_total) > 0.05 * total:
                fleet, last_placed_total = (
                    coarse_search(tester, fleet, fleet, loads_wanted, False, _PLACING_ROUNDS),
                    total,
                )
            if _served(tester, fleet) >= share:
                best, total = fleet, max(total - gap, (too_few + total) // 2)
            else:
                too_few, short, total = total, fleet, min(total + gap, (int(best.sum()) + total + 1) // 2)
            gap *= 2
        if not best.any():
            return Outcome(best, "that share needs no vehicles", True)
        fleet = fine_search(tester, short, model_fleet, resize=False).fleet
        if _served(tester, fleet) < share:
            stopped = (
                f"on the search's paths these vehicles served {_served(tester, best):.2%}, and the best "
                f"places found for one fewer served {_served(tester, fleet):.2%}"
            )
            return Outcome(best, stopped, True)
        best, total, gap, last_placed_total = fleet, int(fleet.sum()) - 1, 2, fleet.sum()


def _ample_fleet(scenario: Scenario, trials: Sequence[Trial]) -> Ints:
    """Return a fleet with as many vehicles at each location as the most loads that leave it in a trial."""
    count, paths = scenario.n_locations, (trial.path(scenario) for trial in trials)
    fleet = np.max(
        [np.bincount(path.lanes // (count * scenario.n_modes), path.counts, count) for path in paths], axis=0
    )
    fleet = apportion(fleet, min(int(fleet.sum()), MAX_VEHICLES - 1))
    return np.ravel(searched_fleet(scenario, fleet[None]))
