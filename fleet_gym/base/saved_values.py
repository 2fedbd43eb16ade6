"""Nested Python values as JSON and arrays, so that a file holds them exactly and without pickle."""

from typing import Any

import numpy as np

from .errors import InputError

_KIND = "$"
"""The key that marks a JSON object as standing for something that JSON lacks."""


def pack_value(value: Any, name: str, arrays: dict[str, Any]) -> Any:
    """Return ``value`` in JSON's types, and add the arrays within it to ``arrays``.

    Errors call the value ``name``.
    """
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
        arrays[key := f"part_{len(arrays)}"] = np.asarray(value)
        return {_KIND: "array" if isinstance(value, np.ndarray) else "scalar", "of": key}
    if value is None or isinstance(value, str | int | float):
        return value
    if type(value) in (list, tuple):
        parts = [pack_value(part, f"{name}[{k}]", arrays) for k, part in enumerate(value)]
        return parts if isinstance(value, list) else {_KIND: "tuple", "of": parts}
    if type(value) is dict:
        parts = [pack_value(part, f"{name}[{key!r}]", arrays) for key, part in value.items()]
        keys = [pack_value(key, f"a key of {name}", arrays) for key in value]
        if all(isinstance(key, str) and key != _KIND for key in keys):
            return dict(zip(keys, parts, strict=True))
        return {_KIND: "dict", "of": [keys, parts]}
    raise InputError(
        f"cannot save {name}, a {type(value).__name__}: a file holds only arrays of numbers, numbers, text, "
        "None, and lists, tuples and dicts of those"
    )


def unpack_value(packed: Any, arrays: Any) -> Any:
    """Return the value that :func:`pack_value` was given."""
    if isinstance(packed, list):
        return [unpack_value(part, arrays) for part in packed]
    if not isinstance(packed, dict):
        return packed
    match packed.get(_KIND):
        case None:
            return {key: unpack_value(part, arrays) for key, part in packed.items()}
        case "array":
            return arrays[packed["of"]]
        case "scalar":
            return arrays[packed["of"]][()]
        case "tuple":
            return tuple(unpack_value(packed["of"], arrays))
        case "dict":
            return dict(zip(*unpack_value(packed["of"], arrays), strict=True))
    raise InputError(f"it holds a value of the unknown kind {packed[_KIND]!r}")
