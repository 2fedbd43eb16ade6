"""Compiling kernels on a second core, while this process compiles others."""

import atexit
import contextlib
import multiprocessing
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from .compiling import WAITING, Kernel
from .workers import count_cores

_STARTED: set[str] = set()


def compile_in_background(calls: Callable[[], Iterator[Any]], kernels: Sequence[Any]) -> None:
    """Have another process put ``kernels`` in the disk cache, unless they are there or no core is free.

    The first call of one of those kernels here waits for that process. If it fails, they compile as usual.

    Args:
        calls: a module-level generator that calls each of the kernels in turn, and yields after each.
        kernels: in the same order.
    """
    if calls.__name__ in _STARTED:
        return
    _STARTED.add(calls.__name__)
    first = kernels[0]
    if not isinstance(first, Kernel) or first.cache is None or first.cache.has_any():
        return
    cannot_spawn = count_cores(-1) == 1 or multiprocessing.parent_process() or getattr(sys, "frozen", False)
    if cannot_spawn or first.cache.writable_folder() is None:
        return
    script = f"from {calls.__module__} import {calls.__name__} as calls\nfor _ in calls(): print(flush=True)"
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, filter(None, sys.path)))}
    with contextlib.suppress(OSError):
        compiler = _CompilerProcess([sys.executable, "-P", "-c", script], environment)
        for done, each in enumerate(kernels, 1):
            each.before_first_call = partial(compiler.wait_for, done)


class _CompilerProcess:
    """A process that prints a line for each kernel that it finishes. It ends with this one at the latest."""

    def __init__(self, command: list[str], environment: dict[str, str]) -> None:
        quiet = subprocess.DEVNULL
        self._process = subprocess.Popen(
            command, stdin=quiet, stdout=subprocess.PIPE, stderr=quiet, env=environment
        )
        self._parent, self._done, self._lock = os.getpid(), 0, threading.Lock()
        atexit.register(self._stop)

    def wait_for(self, kernels: int) -> None:
        """Return once so many kernels are done, or the process has ended. A forked child does not wait."""
        with self._lock, WAITING.explained():
            while os.getpid() == self._parent and self._done < kernels and self._process.stdout:
                self._done += 1
                self._process.stdout.readline()

    def _stop(self) -> None:
        if os.getpid() == self._parent:
            with self._process:
                self._process.kill()
