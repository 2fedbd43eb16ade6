"""``benchmark``: train and play agents on every scenario of a fixed suite."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..base.arrays import as_integer
from ..base.atomic_files import PathLike
from ..base.errors import InputError
from ..base.progress import progress_bar
from ..base.workers import Workers, open_workers
from ..data.loading import load_scenario
from .benchmark_result import Benchmark
from .cells import Cell, Progress, play_cell
from .compare import check_sendable, kernel_uses
from .compile_ahead import compile_for_workers, rule_uses
from .entrants import Run, find_entrants, plan_runs, with_run_named
from .finding_agents import is_factory
from .playing import Failure
from .suites.definition import Suite, load_suite


def benchmark(
    agents: Mapping[str, Any] | Sequence[str] = (),
    suite: str = "fleet-v1",
    *,
    train_episodes: int | None = None,
    train_seeds: int | None = None,
    budgets: Mapping[str, str] | None = None,
    checkpoint: PathLike | None = None,
    jobs: int = 1,
    cluster: str | None = None,
    progress: bool | None = None,
) -> Benchmark:
    """Score agents on a fixed suite of scenarios, beside the shipped results of the built-in agents.

    Args:
        agents: As for :func:`compare`, but each must fit every scenario. So it is usually a class or other
            callable ``scenario -> agent``, which is trained on each. A list of such factories, one for each
            training seed, is for networks that were trained elsewhere, and is not trained further. With no
            agents, the result has the shipped ones only.
        suite: The suite's name.
        train_episodes: The training episodes on each scenario. The default is the suite's budget, and any
            other is marked in the result.
        train_seeds: How many times each learner is trained on each scenario. The default is the suite's.
        budgets: For each label whose training was not the suite's, a few words on what it was. The result
            marks those agents, and also any that is given as a list or an object.
        checkpoint: A JSON file that keeps every finished run, so that a second call resumes. A run is reused
            only for the same suite, budget and seed, and an agent with the same code and state once built.
        jobs: The number of local processes, or -1 for one on each core. It changes no result.
        cluster: The address of a Dask scheduler, to use in place of ``jobs``.
        progress: Whether to show a progress bar. By default it shows on a terminal only.

    Returns:
        A :class:`Benchmark`. An agent that raises an exception is listed in its ``failures``.

    Raises:
        InputError: The suite or an agent cannot be found, an agent fits only one scenario, or ``checkpoint``
            is another kind of file.
    """
    chosen = load_suite(suite)
    budget = as_integer(chosen.train_episodes if train_episodes is None else train_episodes, "train_episodes")
    seeds = as_integer(chosen.train_seeds if train_seeds is None else train_seeds, "train_seeds", 1)
    found = {name: _entrants(agents, name) for name in chosen.scenarios}
    entrants, stated = next(iter(found.values())), dict(budgets or {})
    if unknown := [label for label in stated if label not in entrants]:
        raise InputError(f"a budget is given for {unknown[0]!r}, which is not among the agents")
    chosen.check()
    kept = Progress(checkpoint)
    plan = [(name, run) for name in found for run in plan_runs(found[name], seeds, budget, chosen.seed)]
    with open_workers(jobs, cluster) as workers:
        check_sendable(entrants, workers)
        if workers.remote and cluster is None:
            rules = [use for name in found for use in rule_uses(load_scenario(name))]
            compile_for_workers("episodes", *kernel_uses([run.entrant for _, run in plan], ()), *rules)
        cells, failures = _play_cells(chosen, plan, kept, workers, progress)

    shipped, runs, notes, marked, shared = chosen.shipped(), {}, [], {}, []
    for label in (label for label in entrants if label not in failures):
        own = [cell for name in found for cell in cells[label, name]]
        runs[label] = {name: np.array([cell.profits for cell in cells[label, name]]) for name in found}
        trained = is_factory(entrants[label]) and any(cell.learns for cell in own)
        notes += [note for cell in own for note in cell.notes]
        shared += [label] * (not trained)
        if label in stated:
            marked[label] = str(stated[label])
        elif not is_factory(entrants[label]):
            marked[label] = "given ready-made, with no budget stated"
        elif trained and budget != chosen.train_episodes:
            marked[label] = f"{budget:,} training episodes on each scenario"
        if (trained or label in marked) and len(own) == len(found):
            notes.append(f"{label} has one training seed, so its intervals leave out the luck of training.")
        if checkpoint is not None and any(cell.key is None for cell in own):
            notes.append(f"{label} cannot be pickled, so its runs cannot be recognised, and were not kept.")
    labels = {name: _free_label(name, entrants) for name in shipped["agents"]}
    for name, label in labels.items():
        runs[label] = {scenario: np.array(rows) for scenario, rows in shipped["agents"][name].items()}
    bounds = {name: np.array(values) for name, values in shipped["hindsight"].items()}
    return Benchmark(
        chosen.name, chosen.train_episodes, runs, bounds, labels, marked, tuple(shared), failures,
        tuple(dict.fromkeys(notes)),
    )  # fmt: skip


def _entrants(agents: Any, name: str) -> dict[str, Any]:
    """Return what ``find_entrants`` does for one scenario, where no agents at all are fine too."""
    if isinstance(agents, Mapping | list | tuple) and not agents:
        return {}
    try:
        return find_entrants(agents, load_scenario(name))
    except InputError as error:
        if "another scenario" not in str(error):
            raise
        raise InputError(
            f"{error}. A suite has several: give a class, or a function scenario -> agent"
        ) from error


def _free_label(name: str, taken: Mapping[str, Any]) -> str:
    return _free_label(f"{name} (shipped)", taken) if name in taken else name


def _play_cells(
    suite: Suite, plan: list[tuple[str, Run]], kept: Progress, workers: Workers, progress: bool | None
) -> tuple[dict[tuple[str, str], list[Cell]], dict[str, Failure]]:
    """Return the cells by label and scenario, and each label's first failure.

    First runs go first, so that the other runs of an agent that does not learn find their profits known.
    """
    cells: dict[tuple[str, str], list[Cell]] = {}
    failures: dict[str, Failure] = {}
    with progress_bar(f"Playing {suite.name}", len(plan), progress if plan else False) as advance:
        for first in (True, False):
            stage = [
                (name, run) for name, run in plan if (run.number == 0) == first and run.name not in failures
            ]
            known = dict(kept.cells)
            outcomes = workers.run(partial(play_cell, suite, name, run, known) for name, run in stage)
            for (name, run), outcome in zip(stage, outcomes, strict=True):
                if isinstance(outcome, Failure):
                    count = sum(place == name and other.name == run.name for place, other in plan)
                    failure = outcome._replace(message=f"{outcome.message}, on {name}")
                    failures.setdefault(run.name, with_run_named(failure, run.number, count))
                else:
                    kept.add(outcome)
                    cells.setdefault((run.name, name), []).append(outcome)
                advance()
    return cells, failures
