"""``compare``: build, train and play agents, and bound what any could earn."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, combinations
from typing import Any

import cloudpickle
import numpy as np

from ..base.arrays import as_integer
from ..base.errors import InputError
from ..base.estimates import distinct_runs
from ..base.progress import progress_bar
from ..base.workers import Task, Workers, open_workers
from ..data.loading import ScenarioLike
from ..flow.policy import FlowPolicy, decides_by_stored_slopes
from ..scenario.demand.checked_draws import check_repeatable
from ..scenario.demand.repeated import model_of_a_day
from ..scenario.scenario import Scenario
from .comparison import Comparison
from .compile_ahead import compile_for_workers, rule_uses
from .days import days_notes, over_days, over_same_days
from .entrants import Run, find_entrants, plan_runs, with_run_named
from .finding_agents import is_factory
from .fingerprints import fingerprint
from .hindsight_bound import count_priced, hindsight_by_trial
from .penalized_bound import SAMPLES, check_penalty_inputs, penalized_by_trial, penalty_weight
from .playing import MEASURES, Failure, drifts, play, prepare
from .returns import Returns, WayBack, charge_notes, return_warning, reverses
from .seeding_agents import copy_agent
from .trials import (
    Trial,
    count_recorded_days,
    distinct_trials,
    drawn_trials,
    recorded_episodes,
    recorded_runs_notes,
)

BOUNDS = ("hindsight", "penalized")
_TRIALS_PER_TASK = 10


def compare(
    scenario: ScenarioLike,
    agents: Mapping[str, Any] | Sequence[str],
    episodes: int | None = None,
    seed: int = 0,
    *,
    train_episodes: int = 500,
    train_seeds: int = 1,
    train_on: ScenarioLike | None = None,
    bounds: Sequence[str] = BOUNDS,
    jobs: int = 1,
    cluster: str | None = None,
    progress: bool | None = None,
    days: int | None = None,
) -> Comparison:
    """Play several agents on the same demand paths, and return their profits beside upper bounds.

    A demand path is all the loads of one episode. Training and testing draw their paths from different seeds.
    Each episode is played by a fresh copy of the agent with freshly seeded generators, so the results are the
    same for any number of workers.

    Args:
        scenario: The problem on which the agents are judged: a Scenario, a built-in name or a file.
        agents: A dict from labels to agents, or a list of names. An agent object is used as it is. A callable
            ``scenario -> agent`` is called, and its agent is trained if it has ``learn``. A string is a
            registered name, a saved file or ``"module:Class"``. A label may also have a list of agents that
            were trained with different seeds, or of their files or factories. Those are not trained further.
        episodes: The number of test episodes. The default is 100, or for recorded demand each day once.
        seed: Fixes the paths, the training and the agents' randomness.
        train_episodes: The number of training episodes for each agent that is built here.
        train_seeds: How many times each such agent is built and trained, with different seeds. With more
            than one, intervals cover the luck of training as well as that of demand.
        train_on: The scenario on which those agents are built and trained, if ``scenario`` is held out.
        bounds: Which upper bounds to compute, of ``"hindsight"`` and ``"penalized"``. The penalized bound
            uses the first agent that has learned value functions, and is left out if there is none. A
            bound that the scenario's rules or size do not allow is left out too, and a note says why.
        jobs: The number of local processes, or -1 for one on each core.
        cluster: The address of a Dask scheduler, to use in place of ``jobs``.
        progress: Whether to show progress bars. By default they show on a terminal only.
        days: The number of days in a row, through which vehicles stay where each day leaves them. All
            figures are then per day. The default is the scenario's own number of days.

    Returns:
        A :class:`Comparison`. An agent that raises an exception is listed in its ``failures``, and does not
        stop the others.

    Raises:
        InputError: An agent cannot be found, does not fit the scenario or cannot be sent to workers; or
            ``train_on`` has other costs or travel times than ``scenario``.
    """
    scenario = over_days(scenario, days)
    source = scenario if train_on is None else over_same_days(train_on, scenario, "train_on")
    if source.differs_from(scenario):
        raise InputError(f"train_on must have the costs and travel times of {scenario}, but is {source}")
    if isinstance(bounds, str) or not set(bounds) <= set(BOUNDS):
        raise InputError(f"bounds must be a list of names among {', '.join(BOUNDS)}, not {bounds!r}")
    entrants, notes = find_entrants(agents, source), _caveats(scenario, source, episodes)
    check_repeatable(source.demand, source.shape)
    trials, budget = _choose_trials(scenario, episodes, seed), as_integer(train_episodes, "train_episodes")
    seeds = as_integer(train_seeds, "train_seeds", 1)
    plan = plan_runs(entrants, seeds, budget, seed)
    with open_workers(jobs, cluster) as workers:
        check_sendable(entrants, workers)
        if workers.remote and cluster is None:
            uses = kernel_uses([run.entrant for run in plan], bounds)
            compile_for_workers("episodes", *uses, *rule_uses(scenario))
        built = _build(plan, source, workers, progress)
        failures = {name: failure for name in built if (failure := _first_failure(built[name]))}
        ready = {name: group for name, group in built.items() if name not in failures}
        plays = {
            name: _play_jobs(scenario, name, group, is_factory(entrants[name]), notes)
            for name, group in ready.items()
        }
        firsts = {name: group[0] for name, group in ready.items()}
        possible = _within_limits(scenario, trials, bounds, notes)
        bound_jobs = _bound_jobs(_as_judged(scenario, trials), firsts, possible, seed, notes)
        distinct = list(dict.fromkeys([*chain(*plays.values()), *bound_jobs.values()]))
        results = dict(zip(distinct, _run_in_chunks(workers, distinct, trials, progress), strict=True))
    played = {name: [results[job] for job in group] for name, group in plays.items()}
    failures = {name: failure for name in built if (failure := _first_failure(played.get(name, built[name])))}
    rows = {name: np.stack(group) for name, group in played.items() if name not in failures}
    measures = {
        name: {key: distinct_runs(table[..., k]).mean(axis=0) for k, key in enumerate(MEASURES)}
        for name, table in rows.items()
    }
    bound_values = {name: results[job] / scenario.days for name, job in bound_jobs.items()}
    several = {name: table[..., 0].copy() for name, table in rows.items() if len(table) > 1}
    notes += [
        f"{name} was given as one agent, so its intervals leave out the luck of any training that it had."
        for name in (rows if several else ())
        if name not in several and not is_factory(entrants[name])
    ]
    way_back = WayBack(scenario)
    returns = {
        name: Returns.mean_of([way_back.of(run) for run in distinct_runs(drifts(scenario, table))])
        for name, table in rows.items()
    }
    warning = _ranking_warning(scenario, {name: each["profit"] for name, each in measures.items()}, returns)
    notes += [warning] * bool(warning)
    return Comparison(
        scenario, seed, len(trials), firsts, measures, bound_values, failures, tuple(notes),
        seeds, several or None, {name: tuple(ready[name]) for name in several} or None,
        {name: left.figures() for name, left in returns.items()}, bool(warning),
    )  # fmt: skip


def _ranking_warning(scenario: Scenario, profits: dict[str, Any], returns: dict[str, Returns]) -> str:
    """Return a warning if paying to bring the vehicles back would change the order of two agents, or ""."""
    costs = {name: left.costs for name, left in returns.items() if left.costs is not None}
    for first, second in combinations(sorted(costs, key=lambda name: -profits[name].mean()), 2):
        if reverses(profits[first] - profits[second], costs[first] - costs[second]):
            return return_warning(scenario, f"if that were paid for, {second} would earn more than {first}")
    if stranded := [name for name, left in returns.items() if left.stranded]:
        return return_warning(scenario, f"no empty moves lead back from where {stranded[0]} leaves some")
    return ""


def _as_judged(scenario: Scenario, trials: list[Trial]) -> Scenario:
    """Return the scenario with the demand model that the trials follow, which a valid penalty needs.

    Recorded days in their own order are not independent draws, although training draws them so.
    """
    in_order = scenario.days > 1 and trials[0].day is not None
    return scenario.with_demand(recorded_episodes(scenario)) if in_order else scenario


def _build(plan: list[Run], source: Scenario, workers: Workers, show: bool | None) -> dict[str, list[Any]]:
    """Return each label's agents, one for each run, with a Failure for any that could not be built."""
    new = [run for run in plan if is_factory(run.entrant)]
    shown = False if workers.remote else show
    builds = workers.run(partial(prepare, run.entrant, source, run.budget, run.seed, shown) for run in new)
    made = {}
    with progress_bar("Training", len(new), show if workers.remote and new else False) as advance:
        for run, agent in zip(new, builds, strict=True):
            made[run.name, run.number] = agent
            advance()
    built: dict[str, list[Any]] = {}
    for run in plan:
        built.setdefault(run.name, []).append(made.get((run.name, run.number), run.entrant))
    return built


def _first_failure(outcomes: list[Any]) -> Failure | None:
    """Return the first Failure among the outcomes of one label's runs, if there is one."""
    failed = (with_run_named(o, k, len(outcomes)) for k, o in enumerate(outcomes) if isinstance(o, Failure))
    return next(failed, None)


def _play_jobs(scenario: Scenario, name: str, agents: list[Any], built: bool, notes: list[str]) -> list[Any]:
    """Return a function from trials to measures for each run. Runs that were built alike share one."""
    alike = built and len(agents) > 1 and not hasattr(agents[0], "learn")
    if alike and (first := fingerprint(agents[0])) and all(fingerprint(a) == first for a in agents[1:]):
        return _play_jobs(scenario, name, agents[:1], built, notes) * len(agents)
    return [partial(play, scenario, agent, copy=can_be_copied(name, agent, notes)) for agent in agents]


def _choose_trials(scenario: Scenario, episodes: int | None, seed: int) -> list[Trial]:
    """Return ``episodes`` independent draws, or by default 100 draws or each recorded day once."""
    if episodes is None:
        return distinct_trials(scenario, seed, count_recorded_days(scenario) or 100)
    return drawn_trials(scenario, seed, episodes)


def _caveats(scenario: Scenario, source: Scenario, episodes: int | None) -> list[str]:
    """Return notes on what limits the comparison. ``source`` is the scenario used for training."""
    notes, day = days_notes(scenario) + charge_notes(scenario), model_of_a_day(scenario.demand)
    if runs := count_recorded_days(scenario):
        if model_of_a_day(source.demand) is day:
            notes.append("Agents built here saw the recorded paths on which they are judged.")
        if episodes is None:
            notes += recorded_runs_notes(scenario, runs)
        else:
            notes.append(
                f"Episodes are drawn from {len(day)} recorded paths: intervals hold for those paths only."
                + " Days come again, and out of order, unless episodes is left out." * (scenario.days > 1)
            )
    if not np.array_equal(source.fleet, scenario.fleet):
        notes.append(
            f"Agents built here trained with the {source.fleet.sum():,} vehicles of {source.name}, and play "
            f"another fleet, the {scenario.fleet.sum():,} of {scenario.name}."
        )
    return notes


def kernel_uses(entrants: Sequence[Any], bounds: Sequence[str]) -> list[str]:
    """Return the keys of ``compile_ahead.COMPILERS_BY_USE`` that the workers may need, apart from playing."""
    kinds = [entrant if isinstance(entrant, type) else type(entrant) for entrant in entrants]
    unknown = any(is_factory(entrant) and not isinstance(entrant, type) for entrant in entrants)
    learned = any(isinstance(entrant, FlowPolicy) and entrant.slopes_version for entrant in entrants)
    if unknown or learned or any(issubclass(kind, FlowPolicy) and hasattr(kind, "learn") for kind in kinds):
        return ["training", "hindsight", *bounds] if bounds else ["training"]
    return ["hindsight"] * ("hindsight" in bounds)


def check_sendable(entrants: dict[str, Any], workers: Workers) -> None:
    """Raise InputError if the workers are other processes and an agent cannot be pickled for them."""
    for name, entrant in entrants.items() if workers.remote else ():
        try:
            cloudpickle.dumps(entrant)
        except Exception as error:
            raise InputError(
                f"the agent {name!r} cannot be sent to workers ({error}): use one job"
            ) from error


def can_be_copied(name: str, agent: Any, notes: list[str]) -> bool:
    """Return whether each episode can start from the agent as it is now. If not, add a note saying so."""
    try:
        return decides_by_stored_slopes(agent) or copy_agent(agent) is not None
    except InputError:
        note = f"{name} cannot be copied, so it carried its state from one episode to the next."
        notes += [note] * (note not in notes)
        return False


def _within_limits(
    scenario: Scenario, trials: list[Trial], bounds: Sequence[str], notes: list[str]
) -> Sequence[str]:
    """Return ``bounds``, without the hindsight bound if some trial is too large for it.

    Add a note if so, or if that bound comes from prices.
    """
    try:
        priced = count_priced(scenario, trials if "hindsight" in bounds else [])
    except InputError as error:
        notes.append(f"No hindsight bound: {error}.")
        return [name for name in bounds if name != "hindsight"]
    if priced:
        where = "" if priced == len(trials) else f" in {priced} of the {len(trials)} episodes"
        notes.append(
            f"The hindsight bound comes from prices on loads{' and plugs' * bool(scenario.battery)}{where}, "
            "since the linear program would be slow. It is valid, and may be a little above that program's."
        )
    return bounds


def _bound_jobs(
    scenario: Scenario, agents: dict[str, Any], bounds: Sequence[str], seed: int, notes: list[str]
) -> dict[str, Any]:
    """Return, for each bound that can be computed, a function from trials to the bound's values."""
    unpenalized = partial(hindsight_by_trial, scenario)
    jobs = {"hindsight": unpenalized} if "hindsight" in bounds else {}
    policies = [agent for agent in agents.values() if isinstance(agent, FlowPolicy)]
    learned = [policy for policy in policies if policy.program.values.slopes.any()]
    # The bound refuses a policy that decides by ``act_with``, so such policies go last.
    learned.sort(key=lambda policy: policy.decides_by_act_with)
    if "penalized" in bounds and learned:
        try:
            check_penalty_inputs(scenario, learned[0])
            policy = learned[0].snapshot()
            weight = penalty_weight(scenario, policy, seed, SAMPLES)
            jobs["penalized"] = (
                partial(penalized_by_trial, scenario, policy, weight) if weight else unpenalized
            )
            if not weight:
                notes.append("No penalty on foresight helps here, so the two bounds are the same.")
        except InputError as error:
            notes.append(f"No penalized bound: {error}.")
    return jobs


def _run_in_chunks(
    workers: Workers, jobs: list[Any], trials: list[Trial], progress: bool | None
) -> list[Any]:
    """Run every job on all trials, a few at a time. Return each job's rows, or its earliest Failure."""
    size = min(_TRIALS_PER_TASK, -(-len(trials) // workers.size))
    chunks = [trials[k : k + size] for k in range(0, len(trials), size)]
    tasks: list[Task] = [partial(job, chunk) for job in jobs for chunk in chunks]
    parts = []
    with progress_bar("Evaluating", len(tasks), progress) as advance:
        for part in workers.run(tasks):
            parts.append(part)
            advance()
    groups = [parts[k : k + len(chunks)] for k in range(0, len(parts), len(chunks))]
    failures = [next((part for part in group if isinstance(part, Failure)), None) for group in groups]
    return [failure or np.concatenate(group) for failure, group in zip(failures, groups, strict=True)]
