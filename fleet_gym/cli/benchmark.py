"""``fleet-gym benchmark``."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError
from ..base.text_tables import printable
from ..evaluation.benchmark import benchmark
from .blocks import Chart
from .compare import check_plot, save_plot
from .entries import GROUP_HELP, entries, files_named
from .options import Jobs, Json, Report, check_outputs, flag
from .page import show


def run(
    names: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[AGENT]...",
            help=f"A registered name, or module:Class. {GROUP_HELP} With none, show the shipped results.",
        ),
    ] = None,
    suite: Annotated[str, flag("The suite's name.", "NAME")] = "fleet-v1",
    train_episodes: Annotated[
        int | None, typer.Option(min=0, help="Default: the suite's budget. Any other is marked.")
    ] = None,
    train_seeds: Annotated[int | None, typer.Option(min=1, help="Default: the suite's number.")] = None,
    budget: Annotated[
        list[str] | None, flag("Say what training an agent had, if not the suite's.", "LABEL=TEXT")
    ] = None,
    checkpoint: Annotated[
        Path | None,
        flag("Keeps finished runs, so that the command resumes. Default: SUITE.progress.json.", "FILE"),
    ] = None,
    no_checkpoint: Annotated[
        bool, typer.Option("--no-checkpoint", help="Neither read nor write that file.")
    ] = False,
    jobs: Jobs = 1,
    cluster: Annotated[str | None, flag("A Dask scheduler to run on.", "ADDRESS")] = None,
    csv: Annotated[Path | None, flag("Write the table as CSV.", "FILE")] = None,
    latex: Annotated[Path | None, flag("Write the tables as LaTeX.", "FILE.tex")] = None,
    plot: Annotated[Path | None, flag("Draw the scores: PNG, SVG or PDF.", "FILE.png")] = None,
    report: Report = None,
    as_json: Json = False,
) -> None:
    """Score agents on a fixed suite of scenarios, beside the built-in ones. Exit status 1 if one fails."""
    agents = entries(names or ())
    kept = None if no_checkpoint or not agents else checkpoint or Path(f"{suite}.progress.json")
    check_outputs(csv, latex, plot, report, kept, inputs=tuple(files_named(agents)))
    check_plot(plot)
    budgets = {label: text for label, _, text in (pair.partition("=") for pair in budget or ())}
    if not all(budgets.values()):
        raise InputError("--budget needs LABEL=TEXT")
    if kept is not None:
        note = "Finished runs are kept in {}, so the same command resumes after an interrupt."
        note = "Resuming: runs in {} that still apply are not played again." if kept.exists() else note
        print(printable(note.format(kept)), file=sys.stderr)
    result = benchmark(
        agents, suite, train_episodes=train_episodes, train_seeds=train_seeds, budgets=budgets,
        checkpoint=kept, jobs=jobs, cluster=cluster,
    )  # fmt: skip
    chart = Chart("Scores", lambda plots, ax: plots.plot_benchmark(result, ax), 2 + 0.45 * len(result.runs))
    show([result.finding(), chart, *result.blocks()], result.to_dict(), as_json, report, f"Scores on {suite}")
    if csv:
        result.to_csv(csv)
    if latex:
        result.to_latex(latex)
    if plot:
        save_plot(chart, plot)
    for name, failure in result.failures.items():
        print(printable(f"{name} {failure}"), file=sys.stderr)
    if result.failures:
        raise typer.Exit(1)
