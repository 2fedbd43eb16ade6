"""``fleet-gym compare``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..base.atomic_files import atomic_write
from ..base.errors import InputError
from ..base.text_tables import printable
from ..data.city_files import city_test_paths
from ..evaluation.compare import compare
from ..evaluation.comparison import Comparison
from ..evaluation.finding_agents import default_agents
from ..evaluation.trials import holdout_with_fleet
from .blocks import Block, Chart
from .entries import GROUP_HELP, entries, files_named
from .options import (
    AGENT_HELP,
    City,
    Days,
    Jobs,
    Json,
    Report,
    Seed,
    Source,
    Training,
    check_outputs,
    open_scenario,
)
from .page import show
from .scenarios import describe


def standings(result: Comparison) -> list[Block]:
    """Return a comparison's chart and tables."""
    height = 1.4 + 0.4 * len(result.profits)
    chart = Chart("Mean profit", lambda plots, ax: plots.plot_comparison(result, ax), height)
    return [chart, *result.blocks()] if result.profits else list(result.blocks())


def check_plot(path: Path | None) -> None:
    """Refuse a ``--plot`` whose format cannot be written."""
    if path and path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot must end in .png, .svg or .pdf, unlike {path}")


def save_plot(chart: Chart, path: Path) -> None:
    """Draw a chart into a file."""
    from matplotlib.figure import Figure

    from .. import plots

    figure = Figure((7.5, chart.height), layout="constrained")
    chart.draw(plots, figure.add_subplot())
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)


def run(
    source: Source,
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[AGENT]...", help=f"{AGENT_HELP} {GROUP_HELP} Default: every registered agent."
        ),
    ] = None,
    more: Annotated[list[str] | None, typer.Option("--agent", help="Another way to name an agent.")] = None,
    episodes: Annotated[
        int | None, typer.Option(min=1, help="Default: 100, or each recorded path once.")
    ] = None,
    train_episodes: Training = 500,
    train_seeds: Annotated[
        int, typer.Option(min=1, help="Train each such agent so many times; intervals then cover that luck.")
    ] = 1,
    holdout: Annotated[
        str | None,
        typer.Option(
            metavar="SCENARIO", help="Train on the first scenario, and play its fleet on this one's demand."
        ),
    ] = None,
    test_paths: Annotated[
        bool, typer.Option("--test-paths", help="Train on a city, and play RL4AMOD's ten test paths.")
    ] = False,
    bounds: Annotated[str, typer.Option(help="Which bounds to compute, or none.")] = "hindsight,penalized",
    jobs: Jobs = 1,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    csv: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the table as CSV.")] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Draw the profits: PNG, SVG or PDF.")
    ] = None,
    report: Report = None,
    seed: Seed = 0,
    city: City = None,
    as_json: Json = False,
    days: Days = None,
) -> None:
    """Compare agents on the same demand. Differences are from the first. Exit status 1 if one fails."""
    scenario = open_scenario(source, city, days)
    agents = entries([*(names or ()), *(more or ())] or default_agents(scenario))
    check_outputs(csv, plot, report, inputs=(source, holdout, *files_named(agents)))
    check_plot(plot)
    judged = scenario if holdout is None else holdout_with_fleet(scenario, open_scenario(holdout, city))
    if test_paths:
        if holdout or not source.lower().endswith(".json"):
            raise InputError("--test-paths needs a city file (.json), and no --holdout")
        judged = city_test_paths(scenario)
    chosen = [] if bounds == "none" else bounds.replace(",", " ").split()
    result = compare(
        judged, agents, episodes, seed,
        train_episodes=train_episodes, train_seeds=train_seeds, train_on=scenario,
        bounds=chosen, jobs=jobs, cluster=cluster,
    )  # fmt: skip
    blocks = [result.finding(), describe(judged), *standings(result), *filter(None, [judged.notes])]
    show(blocks, result.to_dict(), as_json, report, f"Agents compared on {judged.name}")
    if csv:
        result.to_csv(csv)
    if plot:
        height = 1.6 + 0.4 * len(result.profits)
        save_plot(Chart("", lambda plots, ax: plots.plot_comparison(result, ax), height), plot)
    for name, failure in result.failures.items():
        print(printable(f"{name} {failure}"), file=sys.stderr)
    if result.failures:
        raise typer.Exit(1)
