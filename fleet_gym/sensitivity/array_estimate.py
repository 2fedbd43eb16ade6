"""The mean of an array over episodes."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Indices, as_integer
from ..base.errors import InputError
from ..base.estimates import Estimate
from .chosen_periods import ChosenPeriods


@dataclass(frozen=True, eq=False)
class ArrayEstimate(ChosenPeriods):
    """The mean of an array over episodes, with a standard error for each entry.

    An entry that is NaN in some episodes is the mean of the others. For example, the cost of one vehicle
    fewer is averaged over the episodes in which there is a vehicle to take away. Indexing gives one
    entry as an :class:`Estimate`, with its interval.

    Attributes:
        mean: Each entry's mean.
        stderr: The standard error of each mean.
        count: The number of episodes behind each mean.
    """

    mean: Floats
    stderr: Floats
    count: Indices

    def __getitem__(self, index: int | tuple[int, ...]) -> Estimate:
        """Return one entry, with its interval, as in ``average.phi_plus[t, i]``."""
        first, *rest = index if isinstance(index, tuple) else (index,)
        row = self.at(first)
        if len(rest) != np.ndim(row.mean):
            raise InputError(f"an entry takes {1 + np.ndim(row.mean)} indices: for a slice, index .mean")
        sizes = zip(rest, np.shape(row.mean), strict=True)
        place = tuple(as_integer(k, "an index", 0, size - 1) for k, size in sizes)
        return Estimate(float(row.mean[place]), float(row.stderr[place]), int(row.count[place]))

    __iter__ = None  # Python would otherwise iterate through __getitem__

    def at(self, period: int) -> "ArrayEstimate":
        """Return the estimate for one period, without making the whole arrays, which may be large.

        Args:
            period: The index along the first axis.

        Raises:
            InputError: There is no such period.
        """
        t = as_integer(period, "period", 0, self.rows("mean").horizon - 1)
        return ArrayEstimate(*(self.rows(name).at(t) for name in ("mean", "stderr", "count")))
