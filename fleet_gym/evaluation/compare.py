"""``compare``: build, train and play agents, and bound what any could earn."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from ..base.arrays import as_integer
from ..base.errors import InputError
from ..base.progress import progress_bar
from ..base.workers import Task, Workers, open_workers
from ..data.loading import ScenarioLike, load_scenario
from ..flow.policy import FlowPolicy, decides_by_stored_slopes
from ..scenario.demand.checked_draws import check_repeatable
from ..scenario.scenario import Scenario
from .agent import check_agent
from .comparison import Comparison
from .compile_ahead import compile_for_workers
from .finding_agents import find_agent, is_factory
from .hindsight_bound import hindsight_by_trial
from .penalized_bound import SAMPLES, check_penalty_inputs, penalized_by_trial, penalty_weight
from .playing import MEASURES, Failure, play, prepare
from .seeding_agents import copy_agent
from .trials import Trial, count_recorded_days, distinct_trials, drawn_trials

BOUNDS = ("hindsight", "penalized")
_TRIALS_PER_TASK = 10


def compare(
    scenario: ScenarioLike,
    agents: Mapping[str, Any] | Sequence[str],
    episodes: int | None = None,
    seed: int = 0,
    *,
    train_episodes: int = 500,
    train_on: ScenarioLike | None = None,
    bounds: Sequence[str] = BOUNDS,
    jobs: int = 1,
    cluster: str | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Play several agents on the same demand paths, and return their profits beside upper bounds.

    A demand path is all the loads of one episode. Training and testing draw their paths from different seeds.
    Each episode is played by a fresh copy of the agent with freshly seeded generators, so the results are the
    same for any number of workers.

    Args:
        scenario: The problem on which the agents are judged: a Scenario, a built-in name or a file.
        agents: A dict from labels to agents, or a list of names. An agent object is used as it is. A callable
            ``scenario -> agent`` is called, and its agent is trained if it has ``learn``. A string is a
            registered name, a saved file or ``"module:Class"``.
        episodes: The number of test episodes. The default is 100, or for recorded demand each day once.
        seed: Fixes the paths, the training and the agents' randomness.
        train_episodes: The number of training episodes for each agent that is built here.
        train_on: The scenario on which those agents are built and trained, if ``scenario`` is held out.
        bounds: Which upper bounds to compute, of ``"hindsight"`` and ``"penalized"``. The penalized bound
            uses the first agent that has learned value functions, and is left out if there is none.
        jobs: The number of local processes, or -1 for one on each core.
        cluster: The address of a Dask scheduler, to use in place of ``jobs``.
        progress: Whether to show progress bars. By default they show on a terminal only.

    Returns:
        A :class:`Comparison`. An agent that raises an exception is listed in its ``failures``, and does not
        stop the others.

    Raises:
        InputError: An agent cannot be found, does not fit the scenario or cannot be sent to workers; or
            ``train_on`` has other costs or travel times than ``scenario``.
    """
    scenario = load_scenario(scenario)
    source = scenario if train_on is None else load_scenario(train_on)
    if source.differs_from(scenario):
        raise InputError(f"train_on must have the costs and travel times of {scenario}, but is {source}")
    if isinstance(bounds, str) or not set(bounds) <= set(BOUNDS):
        raise InputError(f"bounds must be a list of names among {', '.join(BOUNDS)}, not {bounds!r}")
    entrants, notes = _find_agents(agents, source), _caveats(scenario, source, episodes)
    check_repeatable(source.demand, source.shape)
    trials, budget = _choose_trials(scenario, episodes, seed), as_integer(train_episodes, "train_episodes")
    with open_workers(jobs, cluster) as workers:
        _check_sendable(entrants, workers)
        new = [name for name, entrant in entrants.items() if is_factory(entrant)]
        shown = False if workers.remote else progress
        if workers.remote and cluster is None:
            compile_for_workers("episodes", *_kernel_uses(entrants, bounds))
        builds = (partial(prepare, entrants[name], source, budget, seed, shown) for name in new)
        with progress_bar("Training", len(new), progress if workers.remote and new else False) as advance:
            for name, built in zip(new, workers.run(builds), strict=True):
                entrants[name] = built
                advance()
        ready = {name: agent for name, agent in entrants.items() if not isinstance(agent, Failure)}
        plays = {
            name: partial(play, scenario, ready[name], copy=_can_be_copied(name, ready[name], notes))
            for name in ready
        }
        bound_jobs = _bound_jobs(scenario, ready, bounds, seed, notes)
        distinct = list(dict.fromkeys([*plays.values(), *bound_jobs.values()]))
        results = dict(zip(distinct, _run_in_chunks(workers, distinct, trials, progress), strict=True))
    outcomes = {**entrants, **{name: results[job] for name, job in plays.items()}}
    failures = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Failure)}
    measures = {
        name: dict(zip(MEASURES, outcomes[name].T, strict=True)) for name in ready if name not in failures
    }
    bound_values = {name: results[job].copy() for name, job in bound_jobs.items()}
    return Comparison(scenario, seed, len(trials), ready, measures, bound_values, failures, tuple(notes))


def _find_agents(agents: Any, scenario: Scenario) -> dict[str, Any]:
    """Return the agent or factory for each label, after looking up those given by name."""
    if isinstance(agents, list | tuple) and all(isinstance(name, str) for name in agents):
        if len(set(agents)) < len(agents):
            raise InputError("an agent is named twice")
        agents = {name: name for name in agents}
    if not isinstance(agents, Mapping) or not agents:
        raise InputError("agents must be a dict from labels to agents, or a list of names, and not empty")
    found = {str(k): find_agent(v, scenario) if isinstance(v, str) else v for k, v in agents.items()}
    for entrant in found.values():
        if not is_factory(entrant):
            check_agent(scenario, entrant)
    return found


def _choose_trials(scenario: Scenario, episodes: int | None, seed: int) -> list[Trial]:
    """Return ``episodes`` independent draws, or by default 100 draws or each recorded day once."""
    if episodes is None:
        return distinct_trials(scenario, seed, count_recorded_days(scenario) or 100)
    return drawn_trials(scenario, seed, episodes)


def _caveats(scenario: Scenario, source: Scenario, episodes: int | None) -> list[str]:
    """Return notes on what limits the comparison. ``source`` is the scenario used for training."""
    notes = []
    if days := count_recorded_days(scenario):
        if source.demand is scenario.demand:
            notes.append("Agents built here saw the recorded paths on which they are judged.")
        if episodes is not None:
            notes.append(
                f"Episodes are drawn from {days} recorded paths: intervals hold for those paths only."
            )
    if not np.array_equal(source.fleet, scenario.fleet):
        notes.append(
            f"Agents built here trained with the {source.fleet.sum():,} vehicles of {source.name}, and play "
            f"another fleet, the {scenario.fleet.sum():,} of {scenario.name}."
        )
    return notes


def _kernel_uses(entrants: dict[str, Any], bounds: Sequence[str]) -> list[str]:
    """Return the keys of ``compile_ahead.USES`` whose kernels the workers may need, apart from playing."""
    kinds = [entrant if isinstance(entrant, type) else type(entrant) for entrant in entrants.values()]
    unknown = any(is_factory(entrant) and not isinstance(entrant, type) for entrant in entrants.values())
    learned = any(isinstance(entrant, FlowPolicy) and entrant.slopes_version for entrant in entrants.values())
    if unknown or learned or any(issubclass(kind, FlowPolicy) and hasattr(kind, "learn") for kind in kinds):
        return ["training", "hindsight", *bounds] if bounds else ["training"]
    return ["hindsight"] * ("hindsight" in bounds)


def _check_sendable(entrants: dict[str, Any], workers: Workers) -> None:
    """Raise InputError if the workers are other processes and an agent cannot be pickled for them."""
    for name, entrant in entrants.items() if workers.remote else ():
        try:
            cloudpickle.dumps(entrant)
        except Exception as error:
            raise InputError(
                f"the agent {name!r} cannot be sent to workers ({error}): use one job"
            ) from error


def _can_be_copied(name: str, agent: Any, notes: list[str]) -> bool:
    """Return whether each episode can start from the agent as it is now. If not, add a note saying so."""
    try:
        return decides_by_stored_slopes(agent) or copy_agent(agent) is not None
    except InputError:
        notes.append(f"{name} cannot be copied, so it carried its state from one episode to the next.")
        return False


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
