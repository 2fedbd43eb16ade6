"""The most profitable fleet, and the best places for a given one."""

import dataclasses
from typing import Any, Literal

import numpy as np

from ..base.apportioning import apportion_within
from ..base.arrays import Floats, as_integer
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES
from ..base.progress import progress_bar
from ..data.loading import ScenarioLike, load_scenario
from ..evaluation.agent import AgentFactory
from ..scenario.scenario import Scenario
from .deterministic import deterministic_fleet, fleet_for_mean_demand, refuse_endless_gain
from .fleet_tester import Budget, FleetTester
from .gains import Goal
from .plan import FleetPlan, as_lease, check_budget, judge, judged_on, starting_room
from .search import Outcome, add_as_published, search


def size_fleet(
    scenario: ScenarioLike,
    factory: AgentFactory,
    lease_cost: Any,
    seed: int = 0,
    *,
    method: Literal["adaptive", "paper"] = "adaptive",
    start: Any = None,
    train_episodes: int = 500,
    episodes: int = 200,
    holdout: ScenarioLike | None = None,
    progress: bool | None = None,
    jobs: int = 1,
    overfill: bool = False,
) -> FleetPlan:
    """The starting fleet with the highest expected profit net of leases. docs/sizing.md has the method.

    Args:
        scenario: the problem.
        factory: a callable ``scenario -> agent``, such as ``ADPAgent``. Agents that learn are trained.
        lease_cost: for one vehicle over the horizon: one number, or one for each location.
        seed: fixes the search, the training and the fresh episodes, which share no path.
        method: ``"paper"`` only adds vehicles, a few at a time, as published.
        start: the first fleet. The default is the scenario's, or for the paper's method none. The default
            method starts from the deterministic fleet if that is better.
        train_episodes: for the final agent. The search trains on a third or a tenth of it at each fleet.
        episodes: fresh episodes that judge the answer. Recorded days are played once each.
        holdout: a scenario on the same network, whose demand judges the answer.
        progress: show a bar. By default it shows on a terminal only.
        jobs: cores to use, or -1 for all. The answer is the same.
        overfill: let a location start with more vehicles than its capacity. By default none does.
    """
    scenario = load_scenario(scenario)
    lease, judged = as_lease(lease_cost, scenario), judged_on(scenario, holdout)
    check_budget(factory, train_episodes, episodes, seed, jobs)
    if method not in ("adaptive", "paper"):
        raise InputError(f"method must be 'adaptive' or 'paper', not {method!r}")
    fleet = scenario.fleet * (method != "paper") if start is None else scenario.with_fleet(start).fleet
    refuse_endless_gain(scenario, lease)
    floor = _negligible(scenario)  # a free vehicle must gain something, or the fleet would grow for ever
    goal = Goal("profit", np.where(lease > 0, lease, floor), room := starting_room(scenario, overfill))
    fleet = apportion_within(fleet, int(min(fleet.sum(), room.sum())), room)
    budget = Budget(factory, seed, train_episodes, episodes, jobs)
    with progress_bar("Sizing", None, progress) as tick:
        tester = FleetTester(scenario, goal, lease, budget, tick)
        if method == "paper":
            outcome = add_as_published(tester, fleet)
        else:
            outcome = search(
                tester, fleet, deterministic_fleet(scenario, lease, overfill=overfill), resize=True
            )
    if outcome.reached and not outcome.fleet.any():
        outcome = outcome._replace(stopped="no vehicle earns its lease")
    if not lease.all():
        outcome = outcome._replace(
            stopped=f"{outcome.stopped} (a vehicle with no lease cost had to gain at least {floor:.3g})"
        )
    return conclude(tester, outcome, judged)


def _negligible(scenario: Scenario) -> float:
    """A hundredth of what the mean load pays, at the origin where that is least."""
    pay = scenario.expected.weighted(np.abs(scenario.tables.costs)).sum(axis=0)
    rates = pay[pay > 0] / scenario.expected.by_origin.sum(axis=0)[pay > 0]
    return float(rates.min(initial=scenario.cost_scale.unit)) / 100


def place_fleet(
    scenario: ScenarioLike,
    factory: AgentFactory,
    vehicles: int | None = None,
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
    """The best starting places for ``vehicles``, by default as many as now. See :func:`size_fleet`."""
    scenario = load_scenario(scenario)
    lease, judged = as_lease(lease_cost, scenario), judged_on(scenario, holdout)
    check_budget(factory, train_episodes, episodes, seed, jobs)
    total = (
        int(scenario.fleet.sum()) if vehicles is None else as_integer(vehicles, "vehicles", 0, MAX_VEHICLES)
    )
    room = starting_room(scenario, overfill, total)
    with progress_bar("Placing", None, progress) as tick:
        budget = Budget(factory, seed, train_episodes, episodes, jobs)
        tester = FleetTester(scenario, Goal("profit", lease, room), lease, budget, tick)
        guide = fleet_for_mean_demand(scenario, lease, room, total)
        outcome = search(tester, apportion_within(scenario.fleet, total, room), guide, resize=False)
    return conclude(tester, outcome, judged)


def conclude(tester: FleetTester, outcome: Outcome, judged: Scenario) -> FleetPlan:
    """Judge the fleet at which a search ended."""
    scenario, agent = tester.scenario.with_fleet(outcome.fleet), tester.agent_for(outcome.fleet)
    plan = judge(
        scenario, agent, tester.lease, judged, tester.budget.seed, tester.budget.episodes, tester.budget.jobs
    )
    notes = (*plan.notes, *_capacity_notes(scenario, tester.goal.room))
    return dataclasses.replace(
        plan, path=tuple(tester.path), stopped=outcome.stopped, reached=outcome.reached, notes=notes
    )


def _capacity_notes(scenario: Scenario, room: Floats) -> list[str]:
    """Say where the starting fleet was held back by capacities, or passes them."""
    fleet, places = scenario.fleet, f"of the {scenario.n_locations:,} locations"
    if over := int((fleet > starting_room(scenario, False)).sum()):
        return [f"This fleet starts above capacity at {over:,} {places}, which is free until the first step."]
    if full := int(((fleet >= room) & (room > 0)).sum()):
        return [f"This fleet fills {full:,} {places} at the start. Use overfill (--overfill) to allow more."]
    return []
