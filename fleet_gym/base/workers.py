"""Running tasks here, on more cores with joblib, or on a Dask cluster."""

import contextlib
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import cloudpickle

from .arrays import as_integer
from .errors import InputError

Task = Callable[[], Any]
_CONNECT_SECONDS = 10
_BUSY = threading.Lock()


class Workers(NamedTuple):
    """A place to run tasks: this process, a pool of processes, or a cluster.

    Attributes:
        run: takes tasks, and yields their results in the same order.
        size: the number of workers.
        remote: whether tasks leave this process, and so must be picklable.
    """

    run: Callable[[Iterable[Task]], Iterator[Any]]
    size: int
    remote: bool


def _run_pickled(task: bytes) -> bytes:
    """Run a pickled task, and return its pickled result.

    A lock allows one task at a time, since the threads of a Dask worker share the global random generators.
    """
    with _BUSY:
        return cloudpickle.dumps(cloudpickle.loads(task)())


def check_jobs(jobs: int) -> int:
    """Return ``jobs`` if it is a number of cores, or -1 for all. Otherwise raise an InputError."""
    if as_integer(jobs, "jobs", -1) == 0:
        raise InputError("jobs must be at least 1, or -1 for every core")
    return jobs


def count_cores(jobs: int) -> int:
    """Return ``jobs``, or for -1 the cores that this process's affinity and its container's quota allow."""
    if check_jobs(jobs) > 0:
        return jobs
    import joblib

    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(int(joblib.cpu_count()), allowed)


@contextlib.contextmanager
def open_workers(jobs: int = 1, cluster: str | None = None) -> Iterator[Workers]:
    """Yield ``jobs`` local workers (-1 for one a core), or those of the Dask scheduler at ``cluster``."""
    jobs = count_cores(jobs)
    if cluster is not None:
        with _connect(cluster) as client:

            def on_cluster(tasks: Iterable[Task]) -> Iterator[Any]:
                futures = [client.submit(_run_pickled, cloudpickle.dumps(task), pure=False) for task in tasks]
                return (cloudpickle.loads(future.result()) for future in futures)

            yield Workers(on_cluster, sum(client.nthreads().values()), True)
    elif jobs == 1:
        yield Workers(lambda tasks: (task() for task in tasks), 1, False)
    else:
        import joblib

        def on_cores(tasks: Iterable[Task]) -> Iterator[Any]:
            calls = (joblib.delayed(_run_pickled)(cloudpickle.dumps(task)) for task in tasks)
            return map(cloudpickle.loads, joblib.Parallel(jobs, "loky", return_as="generator")(calls))

        yield Workers(on_cores, jobs, True)


@contextlib.contextmanager
def _connect(address: str) -> Iterator[Any]:
    """Yield a client of the Dask scheduler at ``address``, once that has a worker."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("a cluster needs Dask: install Fleet Gym's extra 'dask'") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError as error:
            raise InputError(f"the Dask scheduler at {address} has no workers") from error
        yield client
