"""Pickles that carry a format version and name exported classes only.

The library's inner classes can then be renamed or changed without breaking what users have stored.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from .errors import InputError

State = dict[str, Any]
Class = TypeVar("Class", bound=type)
PICKLE_FORMAT = 3
_VERSION_KEY = "pickle_format"
PICKLE_UPGRADES: list[Callable[[Any, State], None]] = []
"""Functions that change the state of an object, in place, from an earlier format to the present one."""


def _upgraded_state(instance: Any, stored: State) -> State:
    """Return a pickled state without its version, upgraded to the present format. A newer one is refused."""
    state = dict(stored)
    version = state.pop(_VERSION_KEY, 0)
    if version > PICKLE_FORMAT:
        raise InputError(
            f"this {type(instance).__name__} was pickled in format version {version}, newer than the "
            f"{PICKLE_FORMAT} that this release reads: upgrade Fleet Gym"
        )
    for upgrade in PICKLE_UPGRADES if version < PICKLE_FORMAT else ():
        upgrade(instance, state)
    return state


class Picklable:
    """Pickles an object's attributes with a format version.

    A class that holds inner objects overrides ``_pack`` and ``_unpack`` to store them as plain data.
    """

    def _pack(self, state: State) -> None:
        """Change a copy of the attributes, in place, into what is stored."""

    def _unpack(self, state: State) -> None:
        """Set the attributes from what was stored."""
        vars(self).update(state)

    def __getstate__(self) -> State:
        self._pack(state := dict(vars(self)))
        return {**state, _VERSION_KEY: PICKLE_FORMAT}

    def __setstate__(self, state: State) -> None:
        self._unpack(_upgraded_state(self, state))


def versioned_tuple(cls: Class) -> Class:
    """Give the pickles of a NamedTuple, which cannot inherit from ``Picklable``, a format version."""
    cls.__getstate__ = lambda self: {_VERSION_KEY: PICKLE_FORMAT}  # type: ignore[method-assign, assignment, misc]
    cls.__setstate__ = _upgraded_state  # type: ignore[attr-defined]
    return cls
