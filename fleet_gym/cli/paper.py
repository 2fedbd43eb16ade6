"""``fleet-gym paper``."""

from functools import partial
from typing import Annotated, Any

import typer

from ..base.amounts import amount
from ..base.progress import progress_bar
from ..base.text_tables import INTERVAL_NOTE, Table, interval, percent
from ..base.workers import open_workers
from ..data.loading import load_scenario
from ..evaluation.compile_ahead import compile_for_workers
from ..evaluation.finding_agents import find_agent
from ..flow.policy import FlowPolicy
from ..sensitivity.average import expected_sensitivity
from ..sizing.paper_experiments import PROBLEMS, LoadValues, load_values, sizing_contest
from .blocks import Block, Chart
from .options import Jobs, Json, Report, Seed, Training, check_outputs
from .page import show

_METHODS = {"separable": "equation (11)", "exact": "exact"}


def _draw(name: str, result: Any, _plots: Any, ax: Any) -> None:
    from ..plots import paper

    getattr(paper, name)(result, ax)


def _first_figure(values: LoadValues, name: str) -> list[Block]:
    rows = []
    for method, label in _METHODS.items():
        figures = values.accuracy(method)
        errors = [f"{figures[key]:.3g}" for key in ("mean_error", "largest_error")]
        rows.append([label, f"{figures['correlation']:.4f}", *errors, percent(figures["share_wrong"])])
    note = f"{len(values.exact):,} first-period values, of mean size {amount(figures['mean_size'])}."
    columns = ["method", "correlation", "mean error", "largest error", "wrong"]
    return [
        Table(f"Figure 1: one more load on {name}, against re-simulation", columns, rows, note),
        Chart("Each value against re-simulation", partial(_draw, "plot_load_values", values), 5.5),
    ]


def _second_figure(contests: list[dict[str, Any]]) -> list[Block]:
    gains = [
        [str(contest[key]) for key in ("number", "loads_per_period", "variance_ratio", "lease_cost")]
        + [percent(contest[key], 2) for key in ("gain", "gain_of_paper_method", "gain_over_rounded")]
        for contest in contests
    ]
    columns = [
        "problem",
        "loads a period",
        "variance ratio",
        "lease",
        "default search",
        "paper's search",
        "over rounded",
    ]
    note = (
        f"{INTERVAL_NOTE} Gains are paired. "
        "The last column is the default search over the model on rounded demand."
    )
    fleets = [
        [
            str(c["number"]),
            *(f"{c['vehicles'][name]}: {interval(figures)}" for name, figures in c["net_profit"].items()),
        ]
        for c in contests
    ]
    return [
        Table("Figure 2: gain in net profit over the deterministic model's fleet", columns, gains, note),
        Chart("Gain over the deterministic model", partial(_draw, "plot_sizing_gains", contests)),
        Table(
            "Vehicles: net profit",
            ["problem", "default search", "paper's search", "deterministic", "rounded"],
            fleets,
            INTERVAL_NOTE,
        ),
    ]


def run(
    figure: Annotated[int | None, typer.Option(min=1, max=2, help="Only this figure.")] = None,
    source: Annotated[str, typer.Option("--scenario", help="The problem of Figure 1.")] = "freight-20",
    problems: Annotated[
        list[int] | None, typer.Option("--problem", min=1, max=6, help="Only this one.")
    ] = None,
    episodes: Annotated[int, typer.Option(min=2, help="Unseen episodes that judge each fleet.")] = 1000,
    train_episodes: Training = 500,
    jobs: Jobs = 1,
    report: Report = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Reproduce the paper's two experiments on generated problems. It takes a few minutes."""
    scenario = load_scenario(source)
    check_outputs(report, inputs=(source,))
    factory = find_agent("adp", scenario)
    data: dict[str, Any] = {}
    blocks: list[Block] = ["The two experiments of Topaloglu and Powell, on generated problems."]
    with open_workers(jobs) as workers:
        if workers.remote:
            compile_for_workers("training", "episodes", "hindsight")
            expected_sensitivity("tiny", FlowPolicy("tiny"), 1)
        if figure != 2:
            values = load_values(scenario, factory, 5, seed, train_episodes)
            blocks += _first_figure(values, scenario.name)
            data["figure_1"] = {method: values.accuracy(method) for method in _METHODS}
        if figure != 1:
            chosen, contests = [p for p in PROBLEMS if not problems or p.number in problems], []
            tasks = [
                partial(sizing_contest, problem, factory, episodes, seed, train_episodes)
                for problem in chosen
            ]
            with progress_bar("Sizing", len(tasks), None) as advance:
                for contest in workers.run(tasks):
                    contests.append(contest)
                    advance()
            blocks += _second_figure(contests)
            data["figure_2"] = contests
    show(blocks, data, as_json, report, "The paper's experiments")
