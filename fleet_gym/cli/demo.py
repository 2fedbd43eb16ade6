"""``fleet-gym demo``."""

from typing import Annotated

import numpy as np
import typer

from ..evaluation.compare import compare
from ..evaluation.days import per_day
from ..evaluation.trials import count_recorded_days
from ..scenario.demand.repeated import model_of_a_day
from ..sensitivity.average import expected_sensitivity
from .blocks import Block, Chart
from .compare import standings
from .options import City, Json, Report, Seed, Source, Top, check_outputs, open_agent, open_scenario
from .page import show
from .scenarios import describe
from .sensitivity import worth
from .train import learning_table


def run(
    source: Source = "freight-20",
    episodes: Annotated[int, typer.Option(min=1, help="Training episodes.")] = 500,
    test_episodes: Annotated[int, typer.Option(min=1, help="Unseen episodes to judge on.")] = 50,
    top: Top = 5,
    report: Report = None,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
) -> None:
    """Train the ADP agent, judge it, and show what one more vehicle or load is worth."""
    scenario = open_scenario(source, city)
    check_outputs(report, inputs=(source,))
    agent = open_agent("adp", scenario, episodes, seed)
    comparison = compare(
        scenario,
        {"adp": agent, "myopic": "myopic"},
        None if count_recorded_days(scenario) else test_episodes,
        seed,
        bounds=["hindsight"],
    )
    verdict, profits = comparison.finding(), standings(comparison)
    if count_recorded_days(scenario):
        days = len(model_of_a_day(scenario.demand))
        verdict += f" It was trained on the {days} recorded paths on which it is judged."
    finding, tables, values = worth(expected_sensitivity(scenario, agent, test_episodes, seed), 0, top)
    curve, bound, middle = (
        np.divide(agent.learning_curve, scenario.days),
        comparison.bounds["hindsight"].mean() if comparison.bounds else None,
        scenario.n_periods // 2,
    )
    blocks: list[Block] = [
        f"{verdict} {finding}",
        describe(scenario),
        learning_table(curve, scenario.days),
        Chart(
            f"Learning{per_day(scenario)}{', against the hindsight bound' * (bound is not None)}",
            lambda plots, ax: plots.plot_learning_curve(curve, bound, ax),
        ),
        *profits,
        *tables,
        Chart(
            "What the agent has learned", lambda plots, ax: plots.plot_value_functions(agent, middle, ax=ax)
        ),
        *filter(None, [scenario.notes]),
    ]
    data = {"learning_curve": curve, "comparison": comparison.to_dict(), "sensitivity": values}
    show(blocks, {"scenario": scenario.name, **data}, as_json, report, f"Fleet Gym on {scenario.name}")
