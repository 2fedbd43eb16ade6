"""The most profitable fleet, and the best places for a given one."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

import numpy as np

from ..base.amounts import amount
from ..base.apportioning import apportion, apportion_within
from ..base.arrays import Floats, Ints, as_integer
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES
from ..base.progress import progress_bar
from ..data.loading import ScenarioLike
from ..evaluation.agent import AgentFactory
from ..evaluation.days import over_days
from ..evaluation.returns import prices_charge
from ..scenario.scenario import Scenario
from .deterministic import deterministic_fleet, fleet_for_mean_demand, refuse_endless_gain
from .fleet_tester import Budget, FleetTester
from .free_return import Played, another_fleet_wins, loses_its_profit
from .move_gains import Objective
from .places import as_lease, is_mixed, searched_fleet, starting_level, starting_room, with_flat_fleet
from .plan import FleetPlan, check_budget, judge, judged_on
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
    days: int | None = None,
) -> FleetPlan:
    """Search for the starting fleet with the highest expected profit, net of leases.

    The search adds, removes and relocates vehicles where the sensitivities of the agent's policy predict a
    gain, and trains the agent again as the fleet changes. It is a local search. Its answer is judged on
    episodes that neither the search nor the training has seen, unless the demand is recorded.

    With :class:`Kinds` it chooses the mix too. A :class:`Battery`'s levels are one kind of vehicle: all start
    with the mean charge of the scenario's fleet, and the lease is given as without kinds.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        factory: A callable ``scenario -> agent``, such as ``ADPAgent``. Agents that learn are trained.
        lease_cost: The cost of one vehicle for a day: one number, or one for each location. Without days in
            a row, the day is the scenario's whole horizon. For :class:`Kinds` it is one number, one for each
            kind, a dict by name, or (A, I).
        seed: Fixes the search, the training and the episodes that judge the answer.
        method: ``"adaptive"`` is the search above. ``"paper"`` only adds vehicles, a few at a time, as
            published.
        start: The vehicles at each location from which to search. The default is the scenario's fleet, or no
            vehicles for the paper's method. The adaptive method starts from :func:`deterministic_fleet` if
            that is better.
        train_episodes: The number of episodes that train an agent fully. Early in the search, each fleet gets
            a third or a tenth of it.
        episodes: The number of episodes that judge the answer. Recorded days are played at most once each.
        holdout: A scenario on the same network, whose demand judges the answer.
        progress: Whether to show a progress bar. By default it shows on a terminal only.
        jobs: The number of cores, or -1 for all. The answer does not depend on it.
        overfill: Let a location start with more vehicles than its capacity. By default none does.
        days: The number of days in a row, through which vehicles stay where each day leaves them. The lease
            and all figures are then per day. The default is the scenario's own number of days.

    Returns:
        A :class:`FleetPlan`. Its ``reached`` is False if the search did not converge.

    Raises:
        InputError: ``factory`` is an agent and not a callable that builds one, a number is out of range, or
            any number of vehicles could earn more than their leases without carrying a load.
    """
    scenario = over_days(scenario, days)
    lease, judged = as_lease(lease_cost, scenario), judged_on(scenario, holdout)
    check_budget(factory, train_episodes, episodes, seed, jobs)
    if method not in ("adaptive", "paper"):
        raise InputError(f"method must be 'adaptive' or 'paper', not {method!r}")
    fleet = scenario.fleet * (method != "paper") if start is None else scenario.with_fleet(start).fleet
    fleet = searched_fleet(scenario, fleet)
    refuse_endless_gain(scenario, lease)
    floor = _negligible_gain(scenario)  # a free vehicle must gain something, or the fleet would grow for ever
    objective = Objective(
        "profit", np.where(lease > 0, lease, floor), room := starting_room(scenario, overfill)
    )
    fleet = apportion_within(fleet, int(min(fleet.sum(), room.sum())), room)
    budget = Budget(factory, seed, train_episodes, episodes, jobs)
    with progress_bar("Sizing", None, progress) as tick:
        tester = FleetTester(scenario, objective, lease, budget, tick)
        if method == "paper":
            outcome = add_as_published(tester, fleet)
        else:
            model_fleet = deterministic_fleet(
                scenario, lease.reshape(scenario.fleet_shape), overfill=overfill
            )
            outcome = search(tester, fleet, model_fleet.ravel(), resize=True)
    if outcome.reached and not outcome.fleet.any():
        outcome = outcome._replace(stopped="no vehicle earns its lease")
    if not lease.all():
        outcome = outcome._replace(
            stopped=f"{outcome.stopped} (a vehicle with no lease cost had to gain at least {floor:.3g})"
        )
    return conclude(tester, outcome, judged, partial(_changes_the_best, room, True))


def _negligible_gain(scenario: Scenario) -> float:
    """Return a hundredth of what the mean load pays, at the origin where that is least."""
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
    days: int | None = None,
) -> FleetPlan:
    """Search for the most profitable starting places for a fixed number of vehicles.

    It is the search of :func:`size_fleet`, with relocations only.

    Args:
        scenario: The problem: a Scenario, a built-in name or a file.
        factory: A callable ``scenario -> agent``, such as ``ADPAgent``. Agents that learn are trained.
        vehicles: The number of vehicles. The default is as many as the scenario has. A mixed fleet keeps its
            shares of each kind.
        seed: Fixes the search, the training and the episodes that judge the answer.
        lease_cost: The cost of one vehicle for a day: one number, or one for each location. Without days in
            a row, the day is the scenario's whole horizon. For :class:`Kinds` it is one number, one for each
            kind, a dict by name, or (A, I).
        train_episodes: The number of episodes that train an agent fully.
        episodes: The number of episodes that judge the answer. Recorded days are played at most once each.
        holdout: A scenario on the same network, whose demand judges the answer.
        progress: Whether to show a progress bar. By default it shows on a terminal only.
        jobs: The number of cores, or -1 for all. The answer does not depend on it.
        overfill: Let a location start with more vehicles than its capacity. Without it, that happens only if
            the capacities cannot hold all the vehicles.
        days: The number of days in a row, through which vehicles stay where each day leaves them. The lease
            and all figures are then per day. The default is the scenario's own number of days.

    Returns:
        A :class:`FleetPlan`. Its ``reached`` is False if the search did not converge.

    Raises:
        InputError: ``factory`` is an agent and not a callable that builds one, or a number is out of range.
    """
    scenario = over_days(scenario, days)
    lease, judged = as_lease(lease_cost, scenario), judged_on(scenario, holdout)
    check_budget(factory, train_episodes, episodes, seed, jobs)
    total = (
        int(scenario.fleet.sum()) if vehicles is None else as_integer(vehicles, "vehicles", 0, MAX_VEHICLES)
    )
    room = starting_room(scenario, overfill, total)
    with progress_bar("Placing", None, progress) as tick:
        budget = Budget(factory, seed, train_episodes, episodes, jobs)
        tester = FleetTester(scenario, Objective("profit", lease, room), lease, budget, tick)
        start = _spread_like_the_present(scenario, total, room)
        totals = start.reshape(scenario.fleet_shape).sum(axis=1) if is_mixed(scenario) else total
        outcome = search(tester, start, fleet_for_mean_demand(scenario, lease, room, totals), resize=False)
    return conclude(tester, outcome, judged, partial(_changes_the_best, room, False))


def _spread_like_the_present(scenario: Scenario, total: int, room: Floats) -> Ints:
    """Return a flat fleet of ``total`` vehicles in the scenario's proportions, by kind and by place."""
    fleet = searched_fleet(scenario, scenario.fleet)
    if not is_mixed(scenario):
        return apportion_within(fleet, total, room)
    counts, rooms = apportion(scenario.fleet.sum(axis=1), total), room.reshape(scenario.fleet_shape)
    return np.concatenate(list(map(apportion_within, scenario.fleet, counts.tolist(), rooms)))


def _changes_the_best(room: Floats, resize: bool, played: Played) -> str:
    """Return how paying for the vehicles' return would change the most profitable fleet, or ""."""
    return another_fleet_wins(played, room, resize) or loses_its_profit(played)


def conclude(
    tester: FleetTester, outcome: Outcome, judged: Scenario, without_return: Callable[[Played], str]
) -> FleetPlan:
    """Judge the fleet at which a search ended on the demand of ``judged``, and return its FleetPlan."""
    scenario, agent = with_flat_fleet(tester.scenario, outcome.fleet), tester.agent_for(outcome.fleet)
    _, seed, _, episodes, jobs = tester.budget
    plan = judge(scenario, agent, tester.lease, judged, seed, episodes, jobs, without_return)
    notes = (*plan.notes, *_capacity_notes(scenario, tester.objective.room), *_battery_notes(scenario))
    return dataclasses.replace(
        plan, path=tuple(tester.path), stopped=outcome.stopped, reached=outcome.reached, notes=notes
    )


def _battery_notes(scenario: Scenario) -> list[str]:
    """Return notes on the charge with which sized vehicles start, and on any end value of that charge."""
    if not scenario.battery or not scenario.fleet.any():
        return []
    level, ends = starting_level(scenario), scenario.end_values
    notes = [f"Every vehicle starts with {level} of {scenario.n_kinds - 1} levels."]
    if ends is not None and prices_charge(scenario) and (kept := (ends * scenario.fleet).sum()):
        notes.append(
            f"Warning: the end values give each vehicle {amount(kept / scenario.fleet.sum())} for ending as "
            "it began, which acts like a change of its lease. To price only the charge that is used, make "
            "them 0 at the starting charge."
        )
    return notes


def _capacity_notes(scenario: Scenario, room: Floats) -> list[str]:
    """Return a note if the starting fleet exceeds some capacities, or else if it was limited by them."""
    fleet, places = scenario.fleet.ravel(), f"of the {scenario.n_locations:,} locations"
    if over := int((fleet > starting_room(scenario, False)).sum()):
        return [f"This fleet starts above capacity at {over:,} {places}, which is free until the first step."]
    if full := int(((fleet >= room) & (room > 0)).sum()):
        return [f"This fleet fills {full:,} {places} at the start. Use overfill (--overfill) to allow more."]
    return []
