"""``fleet-gym sensitivity``."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ..arrays import as_integer
from ..env.episode import Episode
from ..errors import InputError
from ..export import csv_text
from ..files import write_text
from ..flow.policy import acts_by_flow
from ..sensitivity.average import SensitivityAverage, average_sensitivities, expected_sensitivity
from ..sensitivity.rankings import rank_lanes, rank_locations
from ..sensitivity.wrapper import analyze_episode
from ..tables import Table, amount, with_margin
from .options import (
    AgentName,
    City,
    Json,
    Seed,
    Source,
    Top,
    Training,
    check_outputs,
    open_agent,
    open_scenario,
)
from .page import Block, show
from .scenarios import describe


def worth(average: SensitivityAverage, period: int, top: int) -> tuple[list[Block], dict[str, Any]]:
    """The best places for a vehicle and the best lanes for a load, as tables and as data."""
    places, lanes = rank_locations(average, period), rank_lanes(average, period, top)
    note = f"Change in an episode's profit: the mean of {average.profit.count} episodes ± its standard error."

    def cell(row: dict[str, Any], key: str, best: dict[str, Any]) -> str:
        return with_margin(row[key], row[f"{key}_stderr"], best["gain"] or None)

    blocks: list[Block] = [
        Table(
            f"Best places for one more vehicle in period {period}",
            ["location", "one more gains", "one fewer loses"],
            [
                [row["location"], cell(row, "gain", places[0]), cell(row, "loss", places[0])]
                for row in places[:top]
            ],
            note,
        )
    ]
    if not np.isnan(average.psi_plus.mean[period]).all():
        rows = [
            [
                row["origin"],
                row["destination"],
                str(row["type"]),
                amount(row["rate"], lanes[0]["gain"] or None),
            ]
            + [cell(row, "gain", lanes[0])]
            for row in lanes
        ]
        columns = ["from", "to", "type", "the load pays", "one more gains"]
        note = "The gain also counts what the vehicle gives up, and where it ends."
        blocks.append(
            Table(f"Best lanes for one more load in period {period}", columns, rows, note, labels=2)
        )
    return blocks, {"period": period, "episodes": average.profit.count, "locations": places, "lanes": lanes}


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
    top: Top = 10,
    train_episodes: Training = 500,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every place and lane.")] = None,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
) -> None:
    """Show what one more vehicle or load is worth under an agent's policy."""
    scenario = open_scenario(source, city)
    as_integer(period, "--period", 0, scenario.n_periods - 1)
    check_outputs(csv, inputs=(source, name, replay))
    episode = None if replay is None else Episode.load(replay)
    if episode is not None and episode.scenario._network_id != scenario._network_id:
        raise InputError(f"{replay} is an episode of another scenario, {episode.scenario}")
    agent = open_agent(name, scenario, train_episodes, seed)
    places = [(period, i) for i in range(scenario.n_locations)]
    options: dict[str, Any] = {"phi_only": phi_only, "entries": {"phi_plus": places, "phi_minus": places}}
    if episode is None:
        average = expected_sensitivity(scenario, agent, episodes, seed, **options)
    else:
        average = average_sensitivities([analyze_episode(episode, agent, **options)])
    blocks, data = worth(average, period, top)
    if not acts_by_flow(agent):
        blocks.append("This agent does not decide by problem (7), so vehicles were valued by re-simulation.")
    if csv:
        write_text(csv, csv_text(data["locations"] + rank_lanes(average, period)))
    show(
        [describe(scenario), *blocks], {"scenario": scenario.name, "profit": average.profit, **data}, as_json
    )
