"""How inner loops are compiled."""

import contextlib
import functools
import multiprocessing
import pickle
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])


class _Notice(event.Listener):
    """Explains the wait, once and on a terminal only. Loading from the cache raises no event."""

    def __init__(self) -> None:
        self.awaited: set[Callable[..., Any]] = set()
        self._given = False

    def on_start(self, started: Any) -> None:
        if not self._given and getattr(started.data["dispatcher"], "py_func", None) in self.awaited:
            self._given = True
            if sys.stderr is not None and sys.stderr.isatty() and not multiprocessing.parent_process():
                print("Fleet Gym is compiling its inner loops for this first run...", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)


class _ForgivingCache(caching.FunctionCache):
    """Numba's disk cache, in which a damaged file counts as missing and a failed write is ignored."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a file that was cut short can fail to unpickle in any way
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):  # as on a full disk
            super().save_overload(sig, data)


@functools.cache
def _sources_checksum() -> int:
    """Of every file whose code or constants a kernel can hold, and of whether indices are checked."""
    checksum = int(bool(numba.config.BOUNDSCHECK))
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"compiled import" in source or path.name in ("limits.py", "costs.py"):
            checksum = zlib.crc32(source, checksum)
    return checksum


def _compile(function: Function, **options: Any) -> Function:
    # Numba names a cache after the function, and renews it only when the function's own file changes.
    # With these in the name, an edited callee, or a folder imported under a second name, gets a new one.
    function.__qualname__ += f"_{zlib.crc32(function.__module__.encode(), _sources_checksum()):08x}"
    _NOTICE.awaited.add(function)
    compiled = numba.njit(**options)(function)
    with contextlib.suppress(RuntimeError):  # neither the source's folder nor the user's cache is writable
        compiled._cache = _ForgivingCache(function)  # noqa: SLF001
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use, and cache the result on disk where that is possible."""
    return _compile(function, error_model="numpy", no_cfunc_wrapper=True, nogil=True)


def inner(function: Function) -> Function:
    """Compile a step of a kernel. It may not create or return arrays, and Python may not call it.

    It then needs no reference counting, which costs more than most of these steps do, and no Python
    wrapper, which is a quarter of the time to compile.
    """
    return _compile(function, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)


def with_fixed_types(function: Function) -> Function:
    """A quicker way to call a kernel whose arguments have the same types in every call, and are not checked.

    Numba otherwise works out each argument's type, which takes longer than a small step does.
    """
    entry: list[Callable[..., Any]] = []

    def call(*arguments: Any) -> Any:
        if not entry:
            compile_for = getattr(function, "compile", None)  # there is none with NUMBA_DISABLE_JIT
            entry.append(compile_for(tuple(map(numba.typeof, arguments))) if compile_for else function)
        return entry[0](*arguments)

    return cast(Function, call)
