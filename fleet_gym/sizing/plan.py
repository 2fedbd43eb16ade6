"""``FleetPlan``, the result of sizing; judging a fleet on fresh episodes; and checks of shared arguments."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..base.amounts import amount
from ..base.arrays import Floats, Ints, as_integer
from ..base.errors import InputError
from ..base.estimates import Estimate
from ..base.json_and_csv import to_json_types
from ..base.pickling import Picklable, versioned_tuple
from ..base.progress import notice_if_slow
from ..base.text_tables import INTERVAL_NOTE, Table, as_page, interval, percent
from ..base.workers import check_jobs
from ..data.loading import ScenarioLike
from ..evaluation.agent import AgentFactory, build_agent
from ..evaluation.days import days_notes, each, over_days, per_day
from ..evaluation.finding_agents import is_factory
from ..evaluation.playing import measure, served_share
from ..evaluation.returns import WayBack, charge_notes, return_sentence, return_warning
from ..evaluation.trials import (
    count_recorded_days,
    distinct_trials,
    holdout_with_fleet,
    recorded_runs_notes,
    share_a_day,
)
from ..scenario.demand.checked_draws import check_repeatable
from ..scenario.scenario import Scenario
from .free_return import Played, loses_its_profit, trips_run_late
from .places import as_lease, is_mixed


@versioned_tuple
class SearchStep(NamedTuple):
    """One fleet that a search tried.

    Attributes:
        phase: The part of the search that tried it. ``"start"`` is a starting fleet. ``"stride"`` and
            ``"refine"`` are large steps with a lightly trained agent. ``"settle"`` is a check with a fully
            trained agent, and ``"audition"`` such a check of a single move in a small fleet. ``"add"`` is a
            step of the paper's method, and ``"service"`` a check of the share of loads served.
        fleet: The number of vehicles at each location, and first by kind if there are kinds.
        net_profit: Its profit less the leases. This is measured on the paths that guided the search, so it
            may be too high: report :attr:`FleetPlan.net_profit` instead.
    """

    phase: str
    fleet: Ints
    net_profit: Estimate


@dataclass(frozen=True, eq=False)
class FleetPlan(Picklable):
    """A starting fleet, and how it does with an agent that was trained for it.

    If the scenario has days in a row, the lease and all profits, also those of ``path``, are per day.

    Attributes:
        scenario: The problem, with this fleet and all its days.
        lease_cost: The cost of one vehicle for a day, in the shape of the fleet.
        agent: The trained agent.
        net_profits: Each test episode's profit less the leases. Plans with the same seed can be compared
            episode by episode.
        served_share: The share of all loads that was carried.
        path: The fleets that the search tried, in order.
        stopped: A sentence that says why the search ended.
        reached: False if the search did not converge, or could not serve the share that was asked for.
        notes: Caveats that a reader of the numbers must know, such as that the fleet was fitted to the days
            on which it is judged.
        vehicles_away: The mean number of vehicles that end an episode away from where they started. Vehicles
            are alike, so this sums each location's surplus. One that is under way counts at its destination.
        return_cost: An estimate of what undoing the steady part of that drift by empty moves would cost, per
            day. No profit includes it. It is None if the scenario has end values, or no such moves lead back.
        return_matters: Whether the answer would change without the free return of the vehicles after each
            episode. One of the ``notes`` then says how.
        target_share: The share of loads that :func:`fleet_for_service` was asked to serve, or else None.
        served_path: For that search, the size and the share served of each fleet that it checked in full.
    """

    scenario: Scenario
    lease_cost: Floats = field(repr=False)
    agent: Any = field(repr=False)
    net_profits: Floats = field(repr=False)
    served_share: Estimate
    path: tuple[SearchStep, ...] = field(default=(), repr=False)
    stopped: str = ""
    reached: bool = True
    notes: tuple[str, ...] = ()
    vehicles_away: float | None = None
    return_cost: float | None = None
    return_matters: bool = False
    target_share: float | None = None
    served_path: tuple[tuple[int, float], ...] = field(default=(), repr=False)

    @property
    def days(self) -> int:
        """The number of days in a row in an episode. With more than one, figures are per day."""
        return self.scenario.days

    @property
    def fleet(self) -> Ints:
        """The number of vehicles that start at each location, (I,), or with kinds (A, I)."""
        return self.scenario.fleet

    @property
    def net_profit(self) -> Estimate:
        """The mean profit less the leases."""
        return Estimate.of(self.net_profits)

    def by_kind(self) -> dict[str, Ints]:
        """Return the vehicles at each location, (I,), by kind. Without a mix, the one key is "vehicles"."""
        if self.scenario.kinds is not None and is_mixed(self.scenario):
            return dict(zip(self.scenario.kinds.names, self.fleet, strict=True))
        return {"vehicles": np.atleast_2d(self.fleet).sum(axis=0)}

    def finding(self) -> str:
        """Return a sentence that says how large the fleet is, what it earns and what it serves."""
        counts = ", ".join(f"{kind}: {fleet.sum():,}" for kind, fleet in self.by_kind().items())
        mix = f" ({counts})" * is_mixed(self.scenario)
        return (
            f"A fleet of {self.fleet.sum():,}{mix} earns {amount(self.net_profit.mean)} {each(self.scenario)}"
            f"{' after leases' * bool(self.lease_cost.any())}, "
            f"and serves {percent(self.served_share.mean)} of the loads."
        )

    def caveats(self) -> list[str]:
        """Return the paragraphs that follow the finding: where the vehicles end, and the notes.

        :meta private:
        """
        if self.vehicles_away is None or not self.fleet.any():
            return list(self.notes)
        return [return_sentence(self.scenario, self.vehicles_away, self.return_cost), *self.notes]

    def __str__(self) -> str:
        kinds = self.by_kind()
        places = zip(self.scenario.locations, *kinds.values(), strict=True)
        rows = [[name, *(f"{count:,}" for count in counts)] for name, *counts in places]
        note = f"Profit{per_day(self.scenario)} after leases: {interval(self.net_profit)}. {INTERVAL_NOTE}"
        warning = [f"The search fell short: {self.stopped}."] * (not self.reached)
        table = Table("Where the vehicles start", ["location", *kinds], rows, note)
        return as_page([*warning, self.finding(), table, *self.caveats()])

    def to_dict(self) -> dict[str, Any]:
        """Return the fleet, its results and the search's path as a dict that can be written as JSON."""
        names = ("fleet", "lease_cost", "net_profit", "served_share", "stopped", "reached", "notes")
        content = {
            "scenario": self.scenario.name,
            "locations": self.scenario.locations,
            "vehicles": self.fleet.sum(),
        }
        content |= {"kinds": self.scenario.kinds.names} if self.scenario.kinds else {}
        further = ("days", "vehicles_away", "return_cost", "return_matters", "target_share", "served_path")
        content |= {name: getattr(self, name) for name in (*names, *further)}
        return dict(to_json_types({**content, "path": [step._asdict() for step in self.path]}))


def check_budget(factory: Any, train_episodes: int, episodes: int, seed: int, jobs: int = 1) -> None:
    """Raise InputError, before any work is done, for arguments that a search could not use."""
    if not is_factory(factory):
        raise InputError(
            "each fleet gets an agent of its own: pass a callable scenario -> agent, such as the class "
            f"ADPAgent, not a {type(factory).__name__}"
        )
    as_integer(train_episodes, "train_episodes")
    as_integer(episodes, "episodes", 1)
    as_integer(seed, "seed")
    check_jobs(jobs)


def judged_on(scenario: Scenario, holdout: ScenarioLike | None) -> Scenario:
    """Return the scenario on whose demand a fleet is judged: ``holdout`` if given, else ``scenario``."""
    return scenario if holdout is None else holdout_with_fleet(scenario, holdout)


def judge(
    scenario: Scenario,
    agent: Any,
    lease: Floats,
    judged: Scenario,
    seed: int,
    episodes: int,
    jobs: int,
    without_return: Callable[[Played], str] = loses_its_profit,
) -> FleetPlan:
    """Play a trained agent with the fleet of ``scenario`` on the demand of ``judged``, and return a plan.

    ``without_return`` is the test, from ``free_return``, of whether the answer rests on the free return.
    """
    trials, judged = distinct_trials(judged, seed, episodes), judged.with_fleet(scenario.fleet)
    measures, way_back = measure(judged, agent, trials, jobs), WayBack(judged)
    played = Played(judged, agent, lease, trials, measures, way_back, way_back.of(measures["drift"]), jobs)
    notes = [*days_notes(judged), *charge_notes(judged), *recorded_runs_notes(judged, len(trials))]
    if judged.days == 1 and (days := count_recorded_days(judged)):
        notes.append(f"Intervals rest on {len(trials)} recorded days, each played once.")
        if days > episodes:
            notes.append(f"Another {days - episodes} were left out: raise episodes (--episodes).")
    if share_a_day(scenario, judged):
        notes.append(
            "The fleet and its agent were fitted to days on which they are judged, so fresh days will do "
            "worse. Judge it on other days, with holdout (--holdout)."
        )
    if consequence := without_return(played) or trips_run_late(played):
        notes.append(return_warning(judged, consequence))
    figures = played.returns.figures()
    return FleetPlan(
        scenario,
        lease.reshape(scenario.fleet_shape),
        agent,
        played.net_profits,
        served_share(measures),
        notes=tuple(notes),
        vehicles_away=figures["vehicles_away"],
        return_cost=figures["return_cost"],
        return_matters=bool(consequence),
    )


def evaluate_fleet(
    scenario: ScenarioLike,
    factory: AgentFactory,
    lease_cost: Any = 0.0,
    seed: int = 0,
    *,
    train_episodes: int = 500,
    episodes: int = 200,
    holdout: ScenarioLike | None = None,
    jobs: int = 1,
    days: int | None = None,
) -> FleetPlan:
    """Train an agent for the scenario's fleet, and measure its profit net of leases.

    The fleet is judged just as :func:`size_fleet` judges its answer, so results with the same seed can be
    compared episode by episode.

    Args:
        scenario: The problem, with the fleet to judge: a Scenario, a built-in name or a file.
        factory: A callable ``scenario -> agent``, such as ``ADPAgent``. An agent that learns is trained.
        lease_cost: The cost of one vehicle for a day: one number, or one for each location. Without days in
            a row, the day is the scenario's whole horizon. For :class:`Kinds` it is one number, one for each
            kind, a dict by name, or (A, I).
        seed: Fixes the training and the test episodes.
        train_episodes: The number of training episodes.
        episodes: The number of test episodes. Recorded days are played at most once each.
        holdout: A scenario on the same network, whose demand judges the fleet.
        jobs: The number of cores, or -1 for all. The result does not depend on it.
        days: The number of days in a row, through which vehicles stay where each day leaves them. The lease
            and all figures are then per day. The default is the scenario's own number of days.

    Returns:
        A :class:`FleetPlan` with an empty ``path``.

    Raises:
        InputError: ``factory`` is an agent and not a callable that builds one, or a number is out of range.
    """
    scenario = over_days(scenario, days)
    lease, judged = as_lease(lease_cost, scenario), judged_on(scenario, holdout)
    check_budget(factory, train_episodes, episodes, seed, jobs)
    check_repeatable(scenario.demand, scenario.shape)
    with notice_if_slow("Fleet Gym: Training and judging an agent for one fleet..."):
        agent = build_agent(factory, scenario, train_episodes, seed, False)
        return judge(scenario, agent, lease, judged, seed, episodes, jobs)
