"""``fleet-gym demo``."""

from typing import Annotated

import typer

from ..comparison.run import compare
from ..sensitivity.average import expected_sensitivity
from .options import City, Json, Seed, Source, Top, open_agent, open_scenario
from .page import Block, show
from .scenarios import describe
from .sensitivity import worth
from .train import learning_table


def run(
    source: Source = "freight-20",
    episodes: Annotated[int, typer.Option(min=1, help="Training episodes.")] = 500,
    test_episodes: Annotated[int, typer.Option(min=1, help="Unseen episodes to judge on.")] = 50,
    top: Top = 5,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
) -> None:
    """Train the ADP agent, judge it, and show what one more vehicle or load is worth."""
    scenario = open_scenario(source, city)
    agent = open_agent("adp", scenario, episodes, seed)
    comparison = compare(
        scenario, {"adp": agent, "myopic": "myopic"}, test_episodes, seed, bounds=["hindsight"]
    )
    average = expected_sensitivity(scenario, agent, test_episodes, seed)
    tables, values = worth(average, 0, top)
    blocks: list[Block] = [
        describe(scenario),
        learning_table(agent.learning_curve),
        *comparison._blocks(),
        *tables,
    ]
    data = {"learning_curve": agent.learning_curve, "comparison": comparison.to_dict(), "sensitivity": values}
    show(
        [*blocks, scenario.notes] if scenario.notes else blocks, {"scenario": scenario.name, **data}, as_json
    )
