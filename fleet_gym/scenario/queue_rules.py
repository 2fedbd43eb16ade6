"""The rules by which loads wait and are booked ahead: their checks, and the form that kernels read."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, as_counts, as_floats, as_integer, frozen, refuse_where
from ..base.errors import InputError
from ..base.limits import MAX_NOTICE, MAX_SHOWN_LOADS, MAX_WAIT, check_limit


class QueueRules(NamedTuple):
    """A scenario's ``max_wait``, ``waiting_cost`` and ``notice``, with zeros where they are not set."""

    waits: Ints  # (M,)
    costs: Floats  # (M,)
    notice: int

    @classmethod
    def of(cls, waits: Any, costs: Any, notice: int | None, modes: int) -> "QueueRules":
        """Return the rules for what ``checked_queue`` gave."""
        waits = frozen(np.zeros(modes, np.int64)) if waits is None else waits
        return cls(waits, frozen(np.zeros(modes)) if costs is None else costs, notice or 0)


def checked_queue(
    max_wait: Any, waiting_cost: Any, notice: Any, shape: tuple[int, ...]
) -> tuple[Ints | None, Floats | None, int | None]:
    """Check a user's three arguments. Return the first two by mode, (M,), and None for any that is zero."""
    waits = _by_mode(as_counts(0 if max_wait is None else max_wait, "max_wait"), "max_wait", shape[3])
    costs = _by_mode(
        as_floats(0 if waiting_cost is None else waiting_cost, "waiting_cost"), "waiting_cost", shape[3]
    )
    refuse_where(costs < 0, costs, "waiting_cost", "must not be negative")
    notice = as_integer(0 if notice is None else notice, "notice")
    check_limit("max_wait", int(waits.max()), MAX_WAIT, "use longer periods")
    check_limit("notice", notice, MAX_NOTICE, "use longer periods")
    shown = (int(waits.max()) + notice) * shape[1] * shape[2] * shape[3]
    check_limit("(max_wait + notice) x locations x locations x modes", shown, MAX_SHOWN_LOADS)
    return waits if waits.any() else None, costs if costs.any() else None, notice or None


def _by_mode(value: Any, name: str, modes: int) -> Any:
    """Return one number, or one for each mode, as a new array (M,) that is 0 for the empty move."""
    if value.shape not in ((), (modes,)):
        raise InputError(
            f"{name} must be one number, or {modes}: one for each mode, of which the first is the empty move "
            f"and is ignored. It has shape {value.shape}"
        )
    return value * (np.arange(modes) > 0)


def one_if_equal(by_mode: Any) -> Any:
    """Return the one number that all types of load have, or else the array by mode."""
    return by_mode[-1].item() if (by_mode[1:] == by_mode[-1]).all() else by_mode
