"""An agent's trials on several cores, with the results of one."""

import collections
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from ..flow.policy import acts_by_flow
from ..runtime.workers import check_jobs, open_workers
from .trials import Trial

Result = TypeVar("Result")


def spread(
    work: Callable[[Trial], Result], trials: Sequence[Trial], agent: Any, jobs: int
) -> Iterator[Result]:
    """``work`` for each trial, in order.

    An agent that decides by (7) plays in kernels that release the GIL, so threads serve, and share its
    memory. Any other may use the global generators, and gets processes.
    """
    if check_jobs(jobs) == 1 or len(trials) == 1:
        yield from map(work, trials)
    elif acts_by_flow(agent) and agent.solver == "numba":
        size = jobs if jobs > 0 else os.cpu_count() or 1
        with ThreadPoolExecutor(size) as pool:
            pending: collections.deque[Future[Result]] = collections.deque()
            for trial in trials:  # few at a time, since a result may be large
                pending.append(pool.submit(work, trial))
                if len(pending) > size + 1:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)
    else:
        with open_workers(jobs) as workers:
            yield from workers.run(partial(work, trial) for trial in trials)
