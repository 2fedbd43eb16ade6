"""Trials and training on several cores, with the results of one."""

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
_SPELL = 25
"""Threads train for so many episodes at a time, which is how long Ctrl-C may wait."""


def _releases_gil(agent: Any) -> bool:
    return decides_by_stored_slopes(agent) and agent.solver == "numba"


def _trains_in_threads(agent: Any) -> bool:
    """Return whether the agent's very class says that it may learn in a thread, and it would gain by that."""
    return (
        bool(vars(type(agent)).get("trains_in_threads")) and _releases_gil(agent) and uses_learner_loop(agent)
    )


def map_trials(
    work: Callable[[Trial], Result], trials: Sequence[Trial], agent: Any, jobs: int
) -> Iterator[Result]:
    """``work`` for each trial, in order.

    An agent that decides by (7) plays in kernels that release the GIL, so threads serve, and share its
    memory. Any other may use the global generators, and gets processes.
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
    """``build_agent`` for each scenario, side by side where that changes no result."""
    agents = [build_agent(factory, own, episodes, seed, False, _trains_in_threads) for own in scenarios]
    waiting = [pair for pair in zip(agents, scenarios, strict=True) if _trains_in_threads(pair[0])]
    if jobs != 1 and len({id(agent) for agent, _ in waiting}) == len(waiting) > 1:
        with ThreadPoolExecutor(count_cores(jobs)) as pool:
            for done in range(0, episodes, _SPELL):
                spell = min(_SPELL, episodes - done)
                for future in [pool.submit(train, *pair, spell, seed) for pair in waiting]:
                    future.result()
    else:
        for pair in waiting:
            train(*pair, episodes, seed)
    return agents
