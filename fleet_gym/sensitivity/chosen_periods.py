"""Arrays that were computed for some periods only, and take their full size when they are first read."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..base.arrays import Ints, as_integer
from ..base.errors import InputError
from ..base.pickling import Picklable
from ..scenario.scenario import Scenario
from .quantities import needs_replay


class PeriodRows(NamedTuple):
    """An array over periods, of which only some periods are stored.

    Attributes:
        periods: The stored periods, in rising order.
        values: One row for each of those periods.
        horizon: The number of periods in the whole array.
    """

    periods: Ints
    values: Any
    horizon: int

    def _blank(self, length: int) -> Any:
        """Return so many read-only rows that stand for "not computed": NaN, or 0 for counts."""
        unknown = np.array(np.nan if self.values.dtype.kind == "f" else 0, self.values.dtype)
        return np.broadcast_to(unknown, (length, *self.values.shape[1:]))

    def whole(self) -> Any:
        """Return the whole array, with NaN or a count of 0 in the periods that are not stored.

        If no period is stored, the array is read-only.
        """
        if len(self.periods) in (0, self.horizon):
            return self.values if len(self.periods) else self._blank(self.horizon)
        array = self._blank(self.horizon).copy()
        array[self.periods] = self.values
        return array

    def at(self, t: int) -> Any:
        """Return the row of period ``t``, which is NaN or 0 if that period is not stored."""
        return next(iter(self.values[self.periods == t]), self._blank(1)[0])


class ChosenPeriods(Picklable):
    """A base for dataclasses whose array fields may be given as ``PeriodRows``, to save memory.

    Such a field is expanded to the whole array when it is first read.
    """

    def __post_init__(self) -> None:
        given = [name for name, value in vars(self).items() if isinstance(value, PeriodRows)]
        vars(self)["_rows"] = {name: tuple(vars(self).pop(name)) for name in given}

    def rows(self, name: str) -> PeriodRows:
        """Return the computed periods of a field, without making its whole array.

        :meta private:
        """
        if name in vars(self).get("_rows", ()):
            return PeriodRows(*vars(self)["_rows"][name])
        array = np.atleast_1d(vars(self)[name])
        kept = len(array) if any(array.strides) and np.ndim(vars(self)[name]) else 0  # else a broadcast NaN
        return PeriodRows(np.arange(kept), array[:kept], len(array))

    def _expand_field(self, name: str) -> Any:
        """Return the whole array of a field that was given as ``PeriodRows``, and keep it for later."""
        if name not in vars(self).get("_rows", ()):
            raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")
        return vars(self).setdefault(name, self.rows(name).whole())

    if not TYPE_CHECKING:
        __getattr__ = _expand_field


def as_periods(periods: Any, scenario: Scenario) -> Ints:
    """Return the user's ``periods`` checked, sorted and without repeats. None stands for all.

    They may be empty only where values come from replay, which can find single entries.
    """
    if periods is None:
        return np.arange(scenario.n_periods)
    if isinstance(periods, str) or not np.iterable(periods):
        raise InputError(f"periods must be a list of periods, such as [0], not {periods!r}")
    chosen = [as_integer(t, "each of periods", 0, scenario.n_periods - 1) for t in periods]
    if not chosen and not needs_replay(scenario):
        raise InputError("periods may be empty only where values come from replay: with kinds or a queue")
    return np.unique(chosen).astype(np.int64)
