"""Compiling a function that only other compiled code calls, in about half of Numba's usual time.

Numba has no options for this, so this file reaches into its private parts. If those are not as expected, it
falls back on the usual way.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import codegen, compiler, types
from numba.core.types.misc import unliteral


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """The code of a function that only other compiled code calls. It is optimised as a part of its callers.

    Numba would optimise it and make machine code of it on its own, and then again within each caller, and
    within each caller's caller.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)


class _WithoutEnvironments:
    """A code generator that skips handing a function its Python objects, which only machine code can hold."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, name: str, env: Any) -> None:
        pass


class _LinkOnlyCompiler(compiler.Compiler):
    """Numba's usual compiler, with its output sent to a ``_LinkOnlyLibrary``."""

    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(
            self.state.targetctx.codegen(), self.state.func_id.func_qualname
        )
        return super().define_pipelines()


def _widened(kind: Any) -> Any:
    """Return a Numba type with a constant's value dropped and int32 made int64, so that calls share code."""
    kind = unliteral(kind)
    return types.int64 if kind == types.int32 else kind


def linked_dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    """Return ``function`` as Numba compiles it for calls from compiled code.

    It is compiled once for all whole-number arguments, where Numba would do so for each constant and width.
    """
    known = all(hasattr(codegen.JITCodeLibrary, name) for name in vars(_LinkOnlyLibrary) if name[:2] != "__")
    options["pipeline_class"] = _LinkOnlyCompiler if known else compiler.Compiler
    dispatcher = numba.njit(no_cfunc_wrapper=True, no_cpython_wrapper=True, **options)(function)
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, kws: template_for(tuple(map(_widened, args)), kws)
    return dispatcher
