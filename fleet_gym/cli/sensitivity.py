"""``fleet-gym sensitivity``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..base.arrays import as_integer
from ..base.atomic_files import write_text
from ..base.errors import InputError
from ..base.json_and_csv import csv_text
from ..base.text_tables import Table, amount, with_margin
from ..env.episode import Episode
from ..flow.policy import decides_by_stored_slopes
from ..sensitivity.average import SensitivityAverage, average_sensitivities, expected_sensitivity
from ..sensitivity.rankings import rank_lanes, rank_locations, rank_slots
from ..sensitivity.wrapper import analyze_episode
from .blocks import Block, Chart
from .options import (
    AgentName,
    City,
    Jobs,
    Json,
    Report,
    Seed,
    Source,
    Top,
    Training,
    check_outputs,
    open_agent,
    open_scenario,
)
from .page import show
from .scenarios import describe

_MOST_NAMED = 100


def lane_table(lanes: list[dict[str, Any]], period: int) -> Table:
    """Ranked lanes, with their break-even prices."""
    like = max((abs(row["rate"]) for row in lanes), default=None)
    rows = [
        [row["origin"], row["destination"], str(row["type"]), amount(row["rate"], like)]
        + [with_margin(row[key], row[f"{key}_stderr"], like) for key in ("gain", "break_even_price")]
        for row in lanes
    ]
    return Table(
        f"Best lanes for one more load in period {period}",
        ["from", "to", "type", "the load pays", "one more gains", "break-even price"],
        rows,
        "± is a standard error. The gain also counts what the vehicle gives up, and where it ends.",
        labels=2,
    )


def _slot_table(slots: list[dict[str, Any]]) -> Table:
    like = slots[0]["gain"] or None
    rows = [
        [row["location"], f"{row['capacity']:,.0f}", with_margin(row["gain"], row["gain_stderr"], like)]
        + [str(row["best_period"]) if row["best_period_gain"] > 0 else "-"]
        + [with_margin(row["best_period_gain"], row["best_period_gain_stderr"], like)]
        for row in slots
    ]
    return Table(
        "Best places for one more slot",
        ["location", "capacity", "gain, all day", "best single period", "gain in it alone"],
        rows,
        "± is a standard error. The gains of single periods do not add up to the gain of all day.",
    )


def worth(
    average: SensitivityAverage, period: int, top: int, may_refuse: bool = False
) -> tuple[str, list[Block], dict[str, Any]]:
    """The best places for a vehicle and the best lanes for a load: in a sentence, in full, and as data."""
    places, lanes = rank_locations(average, period), rank_lanes(average, period, top, may_refuse)
    best, scenario = places[0], average.scenario
    rows = [
        [
            row["location"],
            *(with_margin(row[k], row[f"{k}_stderr"], best["gain"] or None) for k in ("gain", "loss")),
        ]
        for row in places[:top]
    ]
    height = min(max(1.5 + 0.13 * scenario.n_locations, 4.2), 11)
    blocks: list[Block] = [
        Table(
            f"Best places for one more vehicle in period {period}",
            ["location", "one more gains", "one fewer loses"],
            rows,
            f"Change in profit: the mean of {average.profit.count} episodes ± its standard error.",
        ),
        Chart("One more vehicle, by place and time", lambda plots, ax: plots.plot_phi(average, ax), height),
    ]
    if scenario.n_locations > _MOST_NAMED:
        blocks.append(
            Chart(
                "One more vehicle, on the map", lambda plots, ax: plots.plot_phi_map(average, period, ax), 7
            )
        )
    finding = f"One more vehicle is worth most at {best['location']}, where it adds {amount(best['gain'])}."
    if lanes:
        mode, route = lanes[0]["type"], f"from {lanes[0]['origin']} to {lanes[0]['destination']}"
        finding += f" One more load is worth most {route}, where it adds {amount(lanes[0]['gain'])}."
        caption = f"One more load of type {mode}, by lane (grey lanes have no such loads)"
        chart = Chart(caption, lambda plots, ax: plots.plot_psi(average, period, mode, ax), height + 1)
        blocks += [lane_table(lanes, period), chart]
    if slots := rank_slots(average):
        blocks.append(_slot_table(slots[:top]))
        if slots[0]["gain"] > 0:
            place, gain = slots[0]["location"], amount(slots[0]["gain"])
            finding += f" One more slot is worth most at {place}, where it adds {gain}."
        else:
            finding += " One more slot gains nothing anywhere."
    return (
        finding,
        blocks,
        {
            "period": period,
            "episodes": average.profit.count,
            "locations": places,
            "lanes": lanes,
            "slots": slots,
        },
    )


def run(
    source: Source,
    name: AgentName = "adp",
    episodes: Annotated[int, typer.Option(min=1, help="Episodes to average over.")] = 100,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE.npz", help="Analyse this saved episode.")
    ] = None,
    period: Annotated[int, typer.Option(min=0, help="The period of the extra vehicle or load.")] = 0,
    phi_only: Annotated[
        bool, typer.Option("--phi-only", help="Value vehicles alone, which is faster.")
    ] = False,
    may_refuse: Annotated[
        bool, typer.Option("--may-refuse", help="Price a load as if it could be passed on at its rate.")
    ] = False,
    top: Top = 10,
    train_episodes: Training = 500,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every place and lane.")] = None,
    report: Report = None,
    jobs: Jobs = 1,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
) -> None:
    """Show what one more vehicle or load is worth under an agent's policy."""
    scenario = open_scenario(source, city)
    as_integer(period, "--period", 0, scenario.n_periods - 1)
    check_outputs(csv, report, inputs=(source, name, replay))
    episode = None if replay is None else Episode.load(replay)
    if episode is not None and scenario.differs_from(episode.scenario):
        raise InputError(f"{replay} is an episode of another scenario, {episode.scenario}")
    agent = open_agent(name, scenario, train_episodes, seed)
    places = [(period, i) for i in range(scenario.n_locations)]
    options: dict[str, Any] = {"phi_only": phi_only, "entries": {"phi_plus": places, "phi_minus": places}}
    options["periods"] = [period]
    if episode is None:
        average = expected_sensitivity(scenario, agent, episodes, seed, jobs=jobs, **options)
    else:
        average = average_sensitivities([analyze_episode(episode, agent, **options)])
    finding, blocks, data = worth(average, period, top, may_refuse)
    if not decides_by_stored_slopes(agent):
        blocks.append("This agent does not decide by problem (7), so vehicles were valued by re-simulation.")
        if scenario.capacities is not None:
            blocks.append(
                "To value a slot for such an agent, use fleet-gym what-if --slots, which tells it so."
            )
    if csv:
        write_text(csv, csv_text(data["locations"] + rank_lanes(average, period, None, may_refuse)))
    data = {"scenario": scenario.name, "profit": average.profit, **data}
    title = f"What vehicles and loads are worth on {scenario.name}"
    show([finding, describe(scenario), *blocks], data, as_json, report, title)
