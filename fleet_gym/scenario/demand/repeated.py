"""The demand of several days in a row, each drawn from the model of one day."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints, as_integer, frozen
from ...base.errors import InputError
from ...base.limits import MAX_PERIODS, check_limit
from .expected_loads import ExpectedLoads, check_demand_shape
from .models import BuiltInDemand, DemandModel, RecordedDemand, Recording, UnsavedDemand, expected_loads
from .sparse_path import SparsePath


class RepeatedLoads(ExpectedLoads):
    """One day's expected loads, again and again. The day is stored once."""

    def __init__(self, day: ExpectedLoads, days: int) -> None:
        self._day, self._days, self.shape = day, days, (days * day.shape[0], *day.shape[1:])
        check_limit("days x the periods of a day", self.shape[0], MAX_PERIODS)
        check_demand_shape(self.shape, "demand", dense=False)

    @functools.cached_property
    def dense(self) -> Floats:
        """The expected loads as one array, (T, I, I, M), which is built on first use."""
        return frozen(self.window(0, self.shape[0]))

    def window(self, first: int, last: int) -> Floats:
        """Return the expected loads of periods ``first`` to ``last - 1`` as a new array."""
        length, last = self._day.shape[0], min(last, self.shape[0])
        starts = range(first - first % length, max(last, first + 1), length)
        return np.concatenate([self._day.window(max(first - s, 0), min(last - s, length)) for s in starts])

    @functools.cached_property
    def by_origin(self) -> Floats:
        """The loads that leave each location in each period, (T, I)."""
        return frozen(np.tile(self._day.by_origin, (self._days, 1)))

    @functools.cached_property
    def by_lane(self) -> Floats:
        """Each lane's loads over the horizon, (I, I, M)."""
        return frozen(self._days * self._day.by_lane)

    def weighted(self, table: Any) -> Floats:
        """Return the expected loads times ``table``, summed for each period and origin, (T, I)."""
        if len(table) == 1:
            return np.tile(self._day.weighted(table), (self._days, 1))
        return np.concatenate([self._day.weighted(part) for part in np.split(table, self._days)])


def joined(days: Sequence[SparsePath]) -> SparsePath:
    """Return one path that has the given paths one after another."""
    sizes = np.concatenate([[0], *(np.diff(day.offsets) for day in days)])
    lanes, counts = (np.concatenate([day[part] for day in days]) for part in (1, 2))
    return SparsePath(np.cumsum(sizes), lanes, counts)


class RepeatedDemand(BuiltInDemand):
    """The demand of several days in a row, each an independent draw from the model of one day.

    :meth:`Scenario.repeated` makes one. The first day is the one that the same seed gives the day's model.

    Args:
        day: The demand model of one day.
        days: The number of days.

    Raises:
        InputError: If ``days`` is not a whole number from 1, or the horizon passes a size limit.
    """

    def __init__(self, day: DemandModel, days: int) -> None:
        if not callable(getattr(day, "sample", None)):
            raise InputError(f"day must be a demand model, such as PoissonDemand, not {type(day).__name__}")
        days = as_integer(days, "days", 1)
        self._set_up((day.day, days * day.days) if isinstance(day, RepeatedDemand) else (day, days))

    def _set_up(self, definition: Any) -> None:
        day, days = definition
        self._day: Any = UnsavedDemand(day) if isinstance(day, np.ndarray) else day
        self._days: int = days
        self._expected = RepeatedLoads(expected_loads(self._day), days)

    def _definition(self) -> Any:
        return self._day.mean if type(self._day) is UnsavedDemand else self._day, self._days

    def _pack(self, state: dict[str, Any]) -> None:
        super()._pack(state)
        for built in ("_day", "_days", "recorded_runs"):
            state.pop(built, None)

    @property
    def day(self) -> DemandModel:
        """The demand model of one day."""
        model: DemandModel = self._day
        return model

    @property
    def days(self) -> int:
        """The number of days."""
        return self._days

    @functools.cached_property
    def recorded_runs(self) -> RecordedDemand | None:
        """The recorded days in their own order, cut into runs that share no day, or None if not recorded.

        Days that do not fill a last run are left out. With too few for one run, that run goes round again.

        :meta private:
        """
        if not isinstance(self._day, RecordedDemand):
            return None
        paths = self._day.sparse_paths
        numbers = np.arange(max(len(paths) // self._days, 1) * self._days).reshape(-1, self._days)
        runs = [joined([paths[k % len(paths)] for k in run]) for run in numbers]
        return RecordedDemand(Recording(runs, self._expected.shape))

    def sample_sparse(self, rng: np.random.Generator) -> SparsePath:
        """Draw the same path as ``sample``, in sparse form. The day's model must be one of the library's.

        :meta private:
        """
        return joined([self._day.sample_sparse(rng) for _ in range(self._days)])

    def sample(self, rng: np.random.Generator) -> Ints:
        """Draw the loads of all the days.

        Args:
            rng: The generator to draw with.

        Returns:
            The loads, (T, I, I, M), where T counts the periods of all the days.
        """
        return np.concatenate([np.array(self._day.sample(rng)) for _ in range(self._days)])

    def sample_period(self, rng: np.random.Generator, past: Ints) -> Ints:
        """Draw the loads of one period, given the earlier ones of its day.

        Args:
            rng: The generator to draw with.
            past: The loads of the t periods before it, (t, I, I, M).

        Returns:
            The loads of period t, (I, I, M).
        """
        length = self._expected.shape[0] // self._days
        loads: Ints = self._day.sample_period(rng, past[len(past) - len(past) % length :])
        return loads


def model_of_a_day(model: Any) -> Any:
    """Return the model that a RepeatedDemand repeats, or else ``model`` itself."""
    return model.day if type(model) is RepeatedDemand else model
