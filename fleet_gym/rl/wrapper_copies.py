"""Copying wrappers without the environments that they refer to.

``copy.deepcopy`` would not do: it shares functions, and those of Gymnasium's wrappers hold the environment.
"""

import io
import pickle
import sys
import types
from collections.abc import Callable
from typing import Any, NamedTuple

import cloudpickle
import gymnasium
from gymnasium.vector import VectorEnv

from ..scenario.scenario import Scenario


class Packed(NamedTuple):
    """Something pickled apart from its environments, and from what copies can share."""

    data: bytes
    shared: list[Any]  # classes, importable functions and scenarios


def pack(thing: Any, layers: list[Any]) -> Packed:
    """Pickle ``thing``, with each environment in it replaced by its index in ``layers``, or else by -1."""
    places = {id(layer): n for n, layer in enumerate(layers)}
    shared: dict[int, tuple[int, Any]] = {}

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, part: Any) -> Any:
            if isinstance(part, gymnasium.Env | VectorEnv):
                return "layer", places.get(id(part), -1)
            return (
                ("shared", shared.setdefault(id(part), (len(shared), part))[0]) if _is_shared(part) else None
            )

    Packer(file := io.BytesIO()).dump(thing)
    return Packed(file.getvalue(), [part for _, part in shared.values()])


def unpack(packed: Packed, layer_at: Callable[[int], Any]) -> Any:
    """Return a copy of what was packed, in which ``layer_at`` gives the environment for each index."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, key: Any) -> Any:
            return layer_at(key[1]) if key[0] == "layer" else packed.shared[key[1]]

    return Unpacker(io.BytesIO(packed.data)).load()


def attributes_of(wrapper: Any) -> dict[str, Any]:
    """Return a wrapper's attributes, without the caches that it fills by itself."""
    caches = {"_built": (None, None), "_cached_spec": None}
    return {name: caches.get(name, value) for name, value in vars(wrapper).items()}


def freeze(wrapper: Any) -> None:
    """Stop a copy of ``NormalizeObservation`` from updating its statistics. Other wrappers are left alone."""
    if isinstance(wrapper, gymnasium.wrappers.NormalizeObservation):
        wrapper.update_running_mean = False


def _is_shared(part: Any) -> bool:
    # Loading a script's class from cloudpickle would overwrite the methods of the user's own class.
    if isinstance(part, type):
        package = part.__module__.partition(".")[0]
        return package == "__main__" or not (package == "numpy" or package in sys.stdlib_module_names)
    if isinstance(part, types.FunctionType):
        module = sys.modules.get(part.__module__) if part.__module__ != "__main__" else None
        return getattr(module, part.__qualname__, None) is part
    return isinstance(part, Scenario)
