"""How inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Numba caches beside the source, else in the user's cache folder. Neither is writable here.
        return cast(Function, numba.njit(**options)(function))


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use, and cache the result on disk where that is possible."""
    return _compile(function, error_model="numpy")


def inner(function: Function) -> Function:
    """Compile a step of a kernel. It may not create arrays, and so needs no reference counting.

    Counting references to every array of a named tuple costs more than most of these steps do.
    """
    return _compile(function, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)
