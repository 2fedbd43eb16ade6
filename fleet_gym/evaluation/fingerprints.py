"""A hash of an agent's state and code, which tells whether it is the same agent as another."""

import functools
import hashlib
import pickle
import sys
import types
from pathlib import Path
from typing import Any

_INSTALLED = {"site-packages", "dist-packages"}
_WRAPPERS = {
    staticmethod: "__func__",
    classmethod: "__func__",
    property: "fget",
    functools.cached_property: "func",
}


def fingerprint(agent: Any) -> str | None:
    """Return a hash of the agent's attributes and code, or None if some part of it cannot be read.

    It is the same in another process. Equal agents may at worst get different hashes, which only costs time.
    """
    digest = hashlib.sha256()
    try:
        _Describer(types.SimpleNamespace(write=digest.update)).dump(agent)
    except Exception:
        return None
    return digest.hexdigest()


class _Describer(pickle.Pickler):
    """Writes what an object is made of, for hashing only. A real pickle would give just a class's name."""

    def __init__(self, file: Any) -> None:
        super().__init__(file, 4)
        self._source = functools.cache(_source_hash)

    def persistent_id(self, thing: Any) -> Any:
        # Which equal strings are one object varies between processes, and pickle would record it.
        return thing.encode("utf-8", "surrogatepass") if type(thing) is str else None

    def reducer_override(self, thing: Any) -> Any:
        parts = None if thing is list else self._parts(thing)
        return NotImplemented if parts is None else (list, (), parts)  # as a state, parts may refer back

    def _parts(self, thing: Any) -> Any:
        """Return what stands for code or a tensor, or None for an object that pickle describes well."""
        if isinstance(thing, types.ModuleType):
            return [thing.__name__, self._source(thing.__name__)]
        if isinstance(thing, types.CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names]
        if type(thing) in _WRAPPERS:
            return [getattr(thing, _WRAPPERS[type(thing)])]
        if isinstance(thing, type | types.FunctionType):
            name = [thing.__module__, thing.__qualname__, self._source(thing.__module__)]
            if isinstance(thing, type):
                own = {} if _is_library(thing.__module__) else vars(thing)
                kept = {k: v for k, v in own.items() if _defines_behaviour(k, v)}
                return [*name, thing.__bases__, kept]
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            used = [] if _is_library(thing.__module__) else _names_in(thing.__code__)
            known = {key: thing.__globals__[key] for key in used if key in thing.__globals__}
            return [*name, thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, known]
        if "torch" in sys.modules and isinstance(thing, sys.modules["torch"].Tensor):
            return [thing.detach().cpu().numpy(), thing.requires_grad]  # its own pickle holds an address
        return [thing.py_func] if type(thing).__name__ == "CPUDispatcher" else None


def _defines_behaviour(key: str, value: Any) -> bool:
    """Return whether a class's attribute is a method or a setting, and not Python's own bookkeeping."""
    if isinstance(value, types.MemberDescriptorType | types.GetSetDescriptorType):
        return False
    return isinstance(value, types.FunctionType) or not key.startswith(("__", "_abc_"))


def _names_in(code: types.CodeType) -> list[str]:
    inner = [name for part in code.co_consts if isinstance(part, types.CodeType) for name in _names_in(part)]
    return [*code.co_names, *inner]


def _file_of(module: str) -> Path:
    return Path(getattr(sys.modules.get(module), "__file__", None) or "")


def _is_library(module: str) -> bool:
    package = str(module).partition(".")[0]
    known = package in ("fleet_gym", "fleet_agents") or package in sys.stdlib_module_names
    return known or bool(_INSTALLED & set(_file_of(module).parts))


def _source_hash(module: str) -> str:
    """Return the hash of a module's source file, or "" if it has none, as in a notebook."""
    path = _file_of(module)
    readable = module != "__main__" and path.suffix == ".py" and path.is_file()
    return hashlib.sha256(path.read_bytes()).hexdigest() if readable else ""
