"""Trials and training on several cores, with the results of one."""

import collections
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from ..agent import AgentFactory, build_agent, train
from ..flow.policy import acts_by_flow
from ..runtime.workers import check_jobs, open_workers
from ..scenario.core import Scenario
from ..seeds import is_library_learner
from .trials import Trial

Result = TypeVar("Result")
_SPELL = 25
"""Threads train for so many episodes at a time, which is how long Ctrl-C may wait."""


def _releases_gil(agent: Any) -> bool:
    return acts_by_flow(agent) and agent.solver == "numba"


def _trains_in_threads(agent: Any) -> bool:
    """The library's own ``learn`` uses no global generator, and two calls of it equal one."""
    return _releases_gil(agent) and is_library_learner(getattr(agent, "learn", None))


def _cores(jobs: int) -> int:
    return jobs if jobs > 0 else os.cpu_count() or 1


def spread(
    work: Callable[[Trial], Result], trials: Sequence[Trial], agent: Any, jobs: int
) -> Iterator[Result]:
    """``work`` for each trial, in order.

    An agent that decides by (7) plays in kernels that release the GIL, so threads serve, and share its
    memory. Any other may use the global generators, and gets processes.
    """
    if check_jobs(jobs) == 1 or len(trials) == 1:
        yield from map(work, trials)
    elif _releases_gil(agent):
        with ThreadPoolExecutor(size := _cores(jobs)) as pool:
            pending: collections.deque[Future[Result]] = collections.deque()
            for trial in trials:  # few at a time, since a result may be large
                pending.append(pool.submit(work, trial))
                if len(pending) > size + 1:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
    else:
        with open_workers(jobs) as workers:
            yield from workers.run(partial(work, trial) for trial in trials)


def build_agents(
    factory: AgentFactory, scenarios: Sequence[Scenario], episodes: int, seed: int, jobs: int
) -> list[Any]:
    """``build_agent`` for each scenario, side by side where that changes no result."""
    if (
        jobs == 1
        or len(scenarios) < 2
        or not _trains_in_threads(build_agent(factory, scenarios[0], 0, seed, False))
    ):
        return [build_agent(factory, own, episodes, seed, False) for own in scenarios]
    agents = [build_agent(factory, own, 0, seed, False) for own in scenarios]
    with ThreadPoolExecutor(_cores(jobs)) as pool:
        for done in range(0, episodes, _SPELL):
            list(
                pool.map(partial(train, episodes=min(_SPELL, episodes - done), seed=seed), agents, scenarios)
            )
    return agents
