"""The decorators that compile inner loops with Numba."""

import contextlib
import functools
import gc
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from .compile_cache import KernelCache
from .linked_compiling import linked_dispatcher
from .progress import notice_if_slow

Function = TypeVar("Function", bound=Callable[..., Any])
_NOTICE = "Fleet Gym is compiling its inner loops, which only a first run does (see `fleet-gym compile`)..."
_QUIET_SECONDS = 2.0


class _CompileListener(event.Listener):
    """A listener to Numba's compiler that tells the user, once, why a first run is slow.

    It also pauses garbage collection while a kernel compiles, which would take a fifth of that time.
    """

    def __init__(self) -> None:
        self.entries: set[int] = set()
        self._seconds, self._under_way = 0.0, contextlib.ExitStack()

    @contextlib.contextmanager
    def explained(self) -> Iterator[None]:
        """Count the block's time as compiling, and give the notice when the total becomes long."""
        start, left = time.monotonic(), _QUIET_SECONDS - self._seconds
        with notice_if_slow(_NOTICE, left) if left > 0 else contextlib.nullcontext():
            yield
        self._seconds += time.monotonic() - start

    def on_start(self, started: Any) -> None:
        if id(started.data["dispatcher"]) in self.entries:  # loading from the cache raises no event
            self._under_way.enter_context(self.explained())
            if gc.isenabled():
                gc.disable()
                self._under_way.callback(gc.enable)

    def on_end(self, ended: Any) -> None:
        if id(ended.data["dispatcher"]) in self.entries:
            self._under_way.close()


WAITING = _CompileListener()
event.register("numba:compile", WAITING)


class Kernel:
    """A function in two compiled forms, each made on first use: one that Python calls, and one for kernels.

    Attributes:
        cache: where the first form is kept on disk, or None if it cannot be.
        before_first_call: if set, it is run before Python's first call, to wait for another process that is
            compiling the function.
    """

    def __init__(self, function: Callable[..., Any], allocates: bool) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self._allocates = function, allocates
        self.before_first_call: Callable[[], None] | None = None

    @functools.cached_property
    def cache(self) -> KernelCache | None:
        try:
            return KernelCache(self.py_func)
        except OSError:
            return None

    @functools.cached_property
    def entry(self) -> Any:
        """Numba's dispatcher for calls from Python."""
        if self.before_first_call is not None:
            self.before_first_call()
        dispatcher = numba.njit(error_model="numpy", nogil=True, no_cfunc_wrapper=True)(self.py_func)
        if self.cache is not None:
            dispatcher._cache = self.cache  # noqa: SLF001
        WAITING.entries.add(id(dispatcher))
        return dispatcher

    @functools.cached_property
    def _linked(self) -> Any:
        return linked_dispatcher(self.py_func, error_model="numpy", _nrt=self._allocates)

    @property
    def _numba_type_(self) -> Any:
        """How Numba sees this object when another kernel calls it."""
        return numba.typeof(self._linked)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.entry(*arguments, **keywords)

    def __reduce__(self) -> Any:
        return Kernel, (self.py_func, self._allocates)  # cloudpickle sends a user's kernels to workers


def kernel(function: Function) -> Function:
    """Decorate a function to have Numba compile it on first use, and keep the result on disk.

    Use it in place of ``numba.njit`` for a learner's inner loops. The code releases the GIL, divides by zero
    as NumPy does, and shares Fleet Gym's cache. The cache is renewed when the function's own file changes, so
    keep the kernels that it calls in that file.

    Args:
        function: a function that Numba can compile in nopython mode.

    Returns:
        A callable with the same arguments, for use from Python and from other kernels.
    """
    return function if numba.config.DISABLE_JIT else cast(Function, Kernel(function, allocates=True))


def kernel_step(function: Function) -> Function:
    """Like :func:`kernel`, for a function that kernels call and that neither creates nor returns arrays.

    It then needs no reference counting, which would cost more than the work of most such functions.

    Args:
        function: a function that Numba can compile in nopython mode, and that allocates no array.

    Returns:
        A callable with the same arguments.
    """
    return function if numba.config.DISABLE_JIT else cast(Function, Kernel(function, allocates=False))


def with_fixed_types(function: Function) -> Function:
    """Return a quicker way to call a kernel whose arguments have the same types in every call.

    The types are then not checked. Numba would work out each one, which takes longer than a small step does.
    """
    if not isinstance(function, Kernel):
        return function
    compiled: list[Callable[..., Any]] = []

    def call(*arguments: Any) -> Any:
        if not compiled:
            compiled.append(function.entry.compile(tuple(map(numba.typeof, arguments))))
        return compiled[0](*arguments)

    return cast(Function, call)
