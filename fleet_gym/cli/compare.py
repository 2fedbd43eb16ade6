"""``fleet-gym compare``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..comparison.run import compare
from ..discovery import agent_names
from ..errors import InputError
from ..tables import printable
from .options import AGENT_HELP, City, Jobs, Json, Seed, Source, Training, check_outputs, open_scenario
from .page import Block, show
from .scenarios import describe


def run(
    source: Source,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[AGENT]...", help=f"{AGENT_HELP} Default: every registered agent."),
    ] = None,
    more: Annotated[list[str] | None, typer.Option("--agent", help="Another way to name an agent.")] = None,
    episodes: Annotated[
        int | None, typer.Option(min=1, help="Default: 100, or each recorded path once.")
    ] = None,
    train_episodes: Training = 500,
    holdout: Annotated[
        str | None,
        typer.Option(metavar="SCENARIO", help="Train on the first scenario, and judge on this one."),
    ] = None,
    bounds: Annotated[str, typer.Option(help="Which bounds to compute, or none.")] = "hindsight,penalized",
    jobs: Jobs = 1,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")] = None,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
) -> None:
    """Compare agents on the same demand. Differences are from the first. Exit status 1 if one fails."""
    scenario, agents = open_scenario(source, city), [*(names or ()), *(more or ())] or agent_names()
    check_outputs(csv, inputs=(source, holdout, *(name.partition(":")[0] for name in agents)))
    judged = scenario if holdout is None else open_scenario(holdout, city)
    if judged._network_id != scenario._network_id:
        raise InputError(f"--holdout {holdout} must have the costs and travel times of {source}")
    chosen = [] if bounds == "none" else bounds.replace(",", " ").split()
    result = compare(
        judged, agents, episodes, seed,
        train_episodes=train_episodes, train_on=scenario, bounds=chosen, jobs=jobs, cluster=cluster,
    )  # fmt: skip
    blocks: list[Block] = [describe(judged), *result._blocks(), *filter(None, [judged.notes])]
    show(blocks, result.to_dict(), as_json)
    if csv:
        result.to_csv(csv)
    for name, failure in result.failures.items():
        print(printable(f"{name} {failure}"), file=sys.stderr)
    if result.failures:
        raise typer.Exit(1)
