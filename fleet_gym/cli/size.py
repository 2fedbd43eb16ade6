"""``fleet-gym size``."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ..base.amounts import amount
from ..base.atomic_files import write_text
from ..base.errors import InputError
from ..base.estimates import Estimate
from ..base.json_and_csv import csv_text
from ..base.text_tables import INTERVAL_NOTE, Table, interval, percent, printable
from ..evaluation.days import per_day
from ..evaluation.finding_agents import find_agent, is_factory
from ..evaluation.trials import count_recorded_days
from ..flow.policy import decides_by_stored_slopes
from ..sensitivity.average import expected_sensitivity
from ..sensitivity.quantities import needs_replay
from ..sensitivity.rankings import rank_lanes
from ..sensitivity.report import lanes_table
from ..sizing.deterministic import deterministic_fleet
from ..sizing.move_gains import relocation_work
from ..sizing.plan import FleetPlan, evaluate_fleet
from ..sizing.service import fleet_for_service
from ..sizing.size import place_fleet, size_fleet
from .blocks import Block, Chart
from .options import (
    City,
    Days,
    Force,
    Jobs,
    Json,
    Report,
    Seed,
    Source,
    Top,
    Training,
    check_outputs,
    open_scenario,
)
from .page import show
from .scenarios import describe

_MOST_ROWS = 100
_MOST_PAIRS = 300_000_000
"""Beyond this work an episode, Ψ would take longer than the search."""
_MOST_REPLAYED = 1_000_000
"""Where each takes a replay, lanes are ranked only up to so many lanes x periods x locations x kinds."""


def _read_lease(text: str | None) -> Any:
    """Return one number, a list of them, or for text like ``van=80,truck=120`` a dict by kind."""
    parts = [part.rpartition("=") for part in (text or "0").split(",")]
    try:
        costs = [float(number) for _, _, number in parts]
    except ValueError as error:
        raise InputError(
            f"--lease-cost needs a number, or one a location with commas between, or KIND=COST for each "
            f"kind, not {text!r}"
        ) from error
    if any(mark for _, mark, _ in parts):
        return {kind.strip(): cost for (kind, _, _), cost in zip(parts, costs, strict=True)}
    return costs[0] if len(costs) == 1 else costs


def _places(present: FleetPlan, proposed: FleetPlan) -> list[dict[str, Any]]:
    """Return a row for each location, and in a mixed fleet for each kind there."""
    before, after = present.by_kind(), proposed.by_kind()
    return [
        {"location": place, **({"kind": kind} if len(after) > 1 else {})}
        | {"present": int(before[kind][i]), "proposed": int(after[kind][i])}
        for i, place in enumerate(present.scenario.locations)
        for kind in after
    ]


def _summary(plans: dict[str, FleetPlan], judged: str) -> Table:
    best = plans["proposed"]
    rows = [
        [name, f"{plan.fleet.sum():,}", interval(plan.net_profit)]
        + ["" if plan is best else interval(Estimate.of(plan.net_profits - best.net_profits))]
        + [percent(plan.served_share)]
        for name, plan in plans.items()
    ]
    return Table(
        "Fleets, each with an agent trained for it",
        [
            "fleet",
            "vehicles",
            f"profit{per_day(best.scenario)} net of leases",
            "against proposed",
            "loads served",
        ],
        rows,
        f"{INTERVAL_NOTE} All fleets played the same {len(best.net_profits)} {judged}.",
    )


def run(
    source: Source,
    lease_cost: Annotated[
        str | None,
        typer.Option(
            "--lease-cost",
            "--lease",
            help="A vehicle's cost for a day, or the horizon; a list, a,b,...; or by kind, van=80,truck=120.",
        ),
    ] = None,
    vehicles: Annotated[int | None, typer.Option(min=0, help="Place this many vehicles.")] = None,
    service: Annotated[
        float | None, typer.Option(min=0, max=1, help="Serve this share of the loads.")
    ] = None,
    method: Annotated[str, typer.Option(help="adaptive, or paper for the search as published.")] = "adaptive",
    name: Annotated[str, typer.Option("--agent", help="A registered name or module:Class.")] = "adp",
    episodes: Annotated[int, typer.Option(min=1, help="Unseen episodes that judge each fleet.")] = 200,
    holdout: Annotated[
        str | None,
        typer.Option(
            metavar="SCENARIO", help="Judge the answer on this one's demand, which the search does not see."
        ),
    ] = None,
    train_episodes: Training = 500,
    top: Top = 5,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.npz", help="Save the scenario with this fleet and its days.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the fleet as CSV.")] = None,
    report: Report = None,
    overfill: Annotated[
        bool, typer.Option("--overfill", help="Let a location start with more vehicles than its capacity.")
    ] = False,
    force: Force = False,
    jobs: Jobs = 1,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
    days: Days = None,
) -> None:
    """Find the best fleet for a lease cost, a number of vehicles or a share of loads served."""
    scenario, lease = open_scenario(source, city, days), _read_lease(lease_cost)
    check_outputs(out, csv, report, inputs=(source, holdout), kinds={out: "scenario"}, force=force)
    for_profit = vehicles is None and service is None
    if (for_profit and lease_cost is None) or (vehicles is not None and service is not None):
        raise InputError("say what to size for: --lease-cost C, or one of --vehicles N and --service SHARE")
    if method != "adaptive" and not for_profit:
        raise InputError("--method applies only to sizing for profit")
    factory = find_agent(name, scenario)
    if not is_factory(factory):
        raise InputError(
            "each fleet gets an agent of its own, so --agent must be a name or a class, not a file"
        )
    budget: dict[str, Any] = {
        "seed": seed,
        "train_episodes": train_episodes,
        "episodes": episodes,
        "jobs": jobs,
    }
    budget["holdout"] = later = None if holdout is None else open_scenario(holdout, city)
    if service is not None:
        plan = fleet_for_service(scenario, factory, service, lease_cost=lease, overfill=overfill, **budget)
    elif vehicles is not None:
        plan = place_fleet(scenario, factory, vehicles, lease_cost=lease, overfill=overfill, **budget)
    else:
        plan = size_fleet(scenario, factory, lease, method=method, overfill=overfill, **budget)  # type: ignore[arg-type]
    if out:
        plan.scenario.save(out)
    plans = {"proposed": plan, "present": evaluate_fleet(scenario, factory, lease, **budget)}
    if for_profit:
        benchmark = scenario.with_fleet(deterministic_fleet(scenario, lease, overfill=overfill))
        plans["deterministic model"] = evaluate_fleet(benchmark, factory, lease, **budget)
    places = _places(plans["present"], plan)
    if csv:
        write_text(csv, csv_text(places))
    lanes, lane_note = [], []
    if decides_by_stored_slopes(plan.agent) and plan.fleet.any():
        replayed = needs_replay(scenario) * scenario.costs.size * scenario.fleet.size
        if relocation_work(scenario) <= _MOST_PAIRS and replayed <= _MOST_REPLAYED:
            lanes = rank_lanes(
                expected_sensitivity(
                    plan.scenario,
                    plan.agent,
                    min(episodes, 50),
                    seed,
                    periods=[0],
                    jobs=jobs,
                    entries={"capacity_plus_all_day": []},
                )
            )
            lane_note = [f"Lanes are valued with the proposed fleet, on the demand of {scenario.name}."]
            lane_note += ["Each value is that of one load, on the first day only."] * (scenario.days > 1)
        else:
            lane_note = ["Lanes are not ranked on a network this large: use fleet-gym sensitivity."]
    others = {
        key: {"fleet": other.fleet, "net_profit": other.net_profit} for key, other in list(plans.items())[1:]
    }
    data = {**plan.to_dict(), "others": others, "lanes": lanes}
    judged, runs = "unseen episodes", "runs of " * (scenario.days > 1)
    if later or count_recorded_days(scenario):
        judged = (
            f"episodes of {later.name}" if later else f"{runs}recorded days, to which the fleets were fitted"
        )
    blocks = [
        *_blocks(plans, places, judged),
        *([lanes_table(scenario, lanes[:top], 0)] if lanes else []),
        *lane_note,
    ]
    show(blocks, data, as_json, report, f"Fleet size for {scenario.name}")
    if not plan.reached:
        print(printable(f"Warning: the search fell short: {plan.stopped}."), file=sys.stderr)


def _blocks(plans: dict[str, FleetPlan], places: list[dict[str, Any]], judged: str) -> list[Block]:
    plan, present = plans["proposed"], plans["present"]
    finding = (
        f"{plan.finding()} "
        f"The present {present.fleet.sum():,} vehicles earn {amount(present.net_profit.mean)}."
    )
    ending = f"The search stopped: {plan.stopped}."
    if not plan.reached:
        ending = f"The search fell short, so this fleet is NOT A FINISHED ANSWER: {plan.stopped}."
    title, note, labels = "Vehicles by location", "", list(places[0])[:-2]
    if len(places) > _MOST_ROWS:
        title, note = "The largest changes by location", f"--csv writes all {len(places):,}."
        places = sorted(places, key=lambda row: -abs(row["proposed"] - row["present"]))[:25]
    rows = [
        [
            *(row[key] for key in labels),
            f"{row['present']:,}",
            f"{row['proposed']:,}",
            f"{row['proposed'] - row['present']:+,}",
        ]
        for row in places
    ]
    return [
        *((finding, ending) if plan.reached else (ending, finding)),
        *plan.caveats(),
        describe(present.scenario),
        _summary(plans, judged),
        Chart(
            f"{'Profit' if plan.target_share is None else 'Share served'} against fleet size",
            lambda plots, ax: plots.plot_sizing(plan, ax),
        ),
        Chart("Where the vehicles start", lambda plots, ax: plots.plot_fleet(plan.scenario, ax), 6),
        Table(title, [*labels, "present", "proposed", "change"], rows, note, len(labels)),
    ]
