"""Playing trials and training agents on several cores, with the same results as on one."""

import collections
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from ..base.workers import count_cores, open_workers
from ..flow.policy import decides_by_stored_slopes
from ..scenario.scenario import Scenario
from .agent import AgentFactory, build_agent, train, uses_learner_loop
from .compile_ahead import compile_for_workers
from .trials import Trial

Result = TypeVar("Result")
_BATCH_EPISODES = 25
"""Threads train for so many episodes at a time, which is how long Ctrl-C may wait."""


def _releases_gil(agent: Any) -> bool:
    """Return whether the agent decides wholly in compiled code, which lets other threads run meanwhile."""
    return decides_by_stored_slopes(agent) and agent.solver == "numba"


def _trains_in_threads(agent: Any) -> bool:
    """Return whether the agent allows threads, releases the GIL and trains by ``Learner``'s own loop.

    The class must set ``trains_in_threads`` itself. An inherited setting does not count, since a subclass may
    add code that is not safe in threads.
    """
    return (
        bool(vars(type(agent)).get("trains_in_threads")) and _releases_gil(agent) and uses_learner_loop(agent)
    )


def map_trials(
    work: Callable[[Trial], Result], trials: Sequence[Trial], agent: Any, jobs: int
) -> Iterator[Result]:
    """Yield ``work(trial)`` for each trial, in order, using ``jobs`` cores.

    An agent that decides in compiled code releases the GIL, so it is played in threads, which share its
    memory. Any other agent may use the global random generators, so it is played in separate processes.
    """
    if (cores := count_cores(jobs)) == 1 or len(trials) == 1:
        yield from map(work, trials)
    elif _releases_gil(agent):
        with ThreadPoolExecutor(cores) as pool:
            pending: collections.deque[Future[Result]] = collections.deque()
            for trial in trials:  # few at a time, since a result may be large
                pending.append(pool.submit(work, trial))
                if len(pending) > cores + 1:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
    else:
        compile_for_workers("episodes")
        with open_workers(jobs) as workers:
            yield from workers.run(partial(work, trial) for trial in trials)


def build_agents(
    factory: AgentFactory, scenarios: Sequence[Scenario], episodes: int, seed: int, jobs: int
) -> list[Any]:
    """Return a trained agent for each scenario. They train in parallel where that changes no result."""
    agents = [
        build_agent(factory, scenario, episodes, seed, False, _trains_in_threads) for scenario in scenarios
    ]
    waiting = [pair for pair in zip(agents, scenarios, strict=True) if _trains_in_threads(pair[0])]
    if jobs != 1 and len({id(agent) for agent, _ in waiting}) == len(waiting) > 1:
        with ThreadPoolExecutor(count_cores(jobs)) as pool:
            for done in range(0, episodes, _BATCH_EPISODES):
                batch = min(_BATCH_EPISODES, episodes - done)
                for future in [pool.submit(train, *pair, batch, seed) for pair in waiting]:
                    future.result()
    else:
        for pair in waiting:
            train(*pair, episodes, seed)
    return agents
