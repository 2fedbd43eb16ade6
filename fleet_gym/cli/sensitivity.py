"""``fleet-gym sensitivity``."""

import re
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ..base.arrays import as_integer
from ..base.atomic_files import write_text
from ..base.errors import InputError
from ..base.json_and_csv import csv_text
from ..env.episode import Episode
from ..flow.policy import decides_by_stored_slopes
from ..scenario.scenario import Scenario
from ..sensitivity.average import SensitivityAverage, average_sensitivities, expected_sensitivity
from ..sensitivity.rankings import rank_lanes, rank_locations, rank_slots
from ..sensitivity.report import finding, lanes_table, places_table, slot_word, slots_table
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


def worth(
    average: SensitivityAverage, period: int, top: int, may_refuse: bool = False
) -> tuple[str, list[Block], dict[str, Any]]:
    """Return the best places for a vehicle, load and slot: in words, in tables and charts, and as data."""
    scenario, episodes, slots = average.scenario, average.profit.count, rank_slots(average)
    places, lanes = rank_locations(average, period), rank_lanes(average, period, top, may_refuse)
    height = min(max(1.5 + 0.13 * scenario.n_locations, 4.2), 11)
    blocks: list[Block] = [places_table(scenario, places[:top], period, episodes)]
    if scenario.kinds is not None:
        caption = f"One more vehicle, by place and {'charge' if scenario.battery else 'kind'}"
        blocks.append(Chart(caption, lambda plots, ax: plots.plot_phi_by_kind(average, period, ax), height))
    elif by_time := average.phi_plus.count.any(axis=1).sum() > 1:
        caption = "One more vehicle, by place and time"
        blocks.append(Chart(caption, lambda plots, ax: plots.plot_phi(average, ax), height))
    if scenario.kinds is None and (scenario.n_locations > _MOST_NAMED or not by_time):
        blocks.append(
            Chart(
                "One more vehicle, on the map", lambda plots, ax: plots.plot_phi_map(average, period, ax), 7
            )
        )
    if lanes:
        mode = lanes[0]["type"]
        caption = f"One more load of type {mode}, by lane (grey lanes have no such loads)"
        chart = Chart(caption, lambda plots, ax: plots.plot_psi(average, period, mode, ax), height + 1)
        blocks += [lanes_table(scenario, lanes, period, may_refuse), chart]
    if slots:
        blocks.append(slots_table(scenario, slots[:top]))
    if scenario.days > 1:
        blocks.append(
            f"What a vehicle, load or {slot_word(scenario)} is worth is the total over all "
            f"{scenario.days} days."
        )
    data = {
        "days": scenario.days,
        "period": period,
        "episodes": episodes,
        "locations": places,
        "lanes": lanes,
        "slots": [],
    } | {f"{slot_word(scenario)}s": slots}
    return finding(scenario, period, places, lanes, slots), blocks, data


def _read_period(text: str, scenario: Scenario) -> int:
    """Return the period that ``--period`` names, by its number or by the time at which it starts."""
    last = scenario.n_periods - 1
    if re.fullmatch(r"\s*[+-]?\d{1,18}\s*", text):
        return as_integer(int(text), "--period", 0, last)
    for period in range(last + 1):
        if scenario.when(period) in (f"at {text}", f"at 0{text}"):
            return period
    clock = f", or a time at which one starts, as the first does {scenario.when(0)}"
    raise InputError(
        f"--period must be a period from 0 to {last}{clock * scenario.when(0).startswith('at')}, not {text!r}"
    )


def run(
    source: Source,
    name: AgentName = "adp",
    episodes: Annotated[int, typer.Option(min=1, help="Episodes to average over.")] = 100,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE.npz", help="Analyse this saved episode.")
    ] = None,
    when: Annotated[
        str,
        typer.Option(
            "--period",
            metavar="PERIOD",
            help="When the extra vehicle or load comes: 4, or a time like 09:00.",
        ),
    ] = "0",
    phi_only: Annotated[
        bool, typer.Option("--phi-only", help="Value vehicles alone, which is faster.")
    ] = False,
    may_refuse: Annotated[
        bool, typer.Option("--may-refuse", help="Price a load as if it could be passed on at its rate.")
    ] = False,
    top: Top = 10,
    train_episodes: Training = 500,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every place, lane and plug.")
    ] = None,
    report: Report = None,
    jobs: Jobs = 1,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
    days: Annotated[
        int | None, typer.Option(min=1, help="Days in a row; values are totals over all.")
    ] = None,
) -> None:
    """Show what one more vehicle, load, slot or plug is worth under an agent's policy."""
    scenario = open_scenario(source, city, days)
    period = _read_period(when, scenario)
    check_outputs(csv, report, inputs=(source, name, replay))
    episode = None if replay is None else Episode.load(replay)
    if episode is not None and scenario.differs_from(episode.scenario):
        raise InputError(f"{replay} is an episode of another scenario, {episode.scenario}")
    agent = open_agent(name, scenario, train_episodes, seed)
    places = [(period, *place) for place in np.ndindex(scenario.fleet_shape)]
    options: dict[str, Any] = {"phi_only": phi_only, "entries": {"phi_plus": places, "phi_minus": places}}
    options["periods"] = [period]
    if episode is None:
        average = expected_sensitivity(scenario, agent, episodes, seed, jobs=jobs, **options)
    else:
        average = average_sensitivities([analyze_episode(episode, agent, **options)])
    answer, blocks, data = worth(average, period, top, may_refuse)
    if not decides_by_stored_slopes(agent):
        blocks.append("This agent does not decide by problem (7), so vehicles were valued by re-simulation.")
        if scenario.capacities is not None:
            blocks.append(
                "To value a slot for such an agent, use fleet-gym what-if --slots, which tells it so."
            )
        blocks += ["To value a plug for such an agent, use fleet-gym what-if --plugs."] * bool(
            scenario.battery
        )
    if csv:
        rows = data["locations"] + rank_lanes(average, period, None, may_refuse) + data.get("plugs", [])
        columns = dict.fromkeys(key for row in rows for key in row if not key.endswith("_margin"))
        write_text(csv, csv_text(rows, list(columns)))
    data = {"scenario": scenario.name, "profit": average.profit, **data}
    title = f"What vehicles and loads are worth on {scenario.name}"
    show([answer, describe(scenario), *blocks], data, as_json, report, title)
