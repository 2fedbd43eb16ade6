"""The most profitable fleet, and the best places for a given one."""

import dataclasses
from typing import Any, Literal

import numpy as np

from ..agent import AgentFactory
from ..arrays import apportion, as_integer
from ..errors import InputError
from ..limits import MAX_VEHICLES
from ..progress import progress_bar
from ..scenario.catalog import ScenarioLike, load_scenario
from .plan import FleetPlan, as_lease, check_budget, evaluate_fleet
from .probe import Probe
from .search import Outcome, add_as_published, refine, stride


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
    progress: bool | None = None,
) -> FleetPlan:
    """The starting fleet with the highest expected profit net of leases. docs/sizing.md has the method.

    Args:
        scenario: the problem.
        factory: a callable ``scenario -> agent``, such as ``ADPAgent``. Agents that learn are trained.
        lease_cost: for one vehicle over the horizon: one number, or one for each location.
        seed: fixes the search, the training and the fresh episodes, which share no path.
        method: ``"paper"`` only adds vehicles, a few at a time, as published.
        start: the first fleet. The default is the scenario's, or for the paper's method none.
        train_episodes: for the final agent. The search trains on a third or a tenth of it at each fleet.
        episodes: fresh episodes that judge the answer.
        progress: show a bar. By default it shows on a terminal only.
    """
    scenario = load_scenario(scenario)
    lease = as_lease(lease_cost, scenario)
    check_budget(factory, train_episodes, episodes, seed)
    if method not in ("adaptive", "paper"):
        raise InputError(f"method must be 'adaptive' or 'paper', not {method!r}")
    fleet = scenario.fleet * (method != "paper") if start is None else scenario.with_fleet(start).fleet
    if lease.min() >= scenario.n_periods * np.abs(scenario._costs).max():
        fleet = 0 * fleet  # no vehicle can earn that much
    with progress_bar("Sizing", None, progress) as tick:
        probe = Probe(scenario, factory, lease, seed, train_episodes, episodes, tick)
        if method == "paper":
            stopped, reached = add_as_published(probe, fleet)
        else:
            stopped, reached = refine(probe, stride(probe, fleet, resize=True), resize=True)
    if not probe.scenario.fleet.any():
        stopped = "no vehicle earns its lease"
    elif not lease.all():
        stopped += f" (a vehicle with no lease cost had to gain at least {probe.negligible:.3g})"
    return conclude(probe, factory, (stopped, reached), train_episodes, episodes)


def place_fleet(
    scenario: ScenarioLike,
    factory: AgentFactory,
    vehicles: int | None = None,
    seed: int = 0,
    *,
    lease_cost: Any = 0.0,
    train_episodes: int = 500,
    episodes: int = 200,
    progress: bool | None = None,
) -> FleetPlan:
    """The best starting places for ``vehicles``, by default as many as now. See :func:`size_fleet`."""
    scenario = load_scenario(scenario)
    lease = as_lease(lease_cost, scenario)
    check_budget(factory, train_episodes, episodes, seed)
    total = (
        int(scenario.fleet.sum()) if vehicles is None else as_integer(vehicles, "vehicles", 0, MAX_VEHICLES)
    )
    with progress_bar("Placing", None, progress) as tick:
        probe = Probe(scenario, factory, lease, seed, train_episodes, episodes, tick)
        outcome = refine(probe, stride(probe, apportion(scenario.fleet, total), resize=False), resize=False)
    return conclude(probe, factory, outcome, train_episodes, episodes)


def conclude(
    probe: Probe, factory: AgentFactory, outcome: Outcome, train_episodes: int, episodes: int
) -> FleetPlan:
    """Judge the fleet at which a search ended."""
    plan = evaluate_fleet(
        probe.scenario, factory, probe.lease, probe.seed, train_episodes=train_episodes, episodes=episodes
    )
    return dataclasses.replace(plan, path=tuple(probe.path), stopped=outcome[0], reached=outcome[1])
