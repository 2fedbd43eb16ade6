"""The mean of an array over episodes."""

from dataclasses import dataclass

from ..base.arrays import Floats, Indices, as_integer
from .chosen_periods import ChosenPeriods


@dataclass(frozen=True, eq=False)
class ArrayEstimate(ChosenPeriods):
    """The mean of an array over episodes, with a standard error for each entry.

    An entry that is NaN in some episodes is the mean of the others. For example, the cost of one vehicle
    fewer is averaged over the episodes in which there is a vehicle to take away.

    Attributes:
        mean: Each entry's mean.
        stderr: The standard error of each mean.
        count: The number of episodes behind each mean.
    """

    mean: Floats
    stderr: Floats
    count: Indices

    def at(self, period: int) -> "ArrayEstimate":
        """Return the estimate for one period, without making the whole arrays, which may be large.

        Args:
            period: The index along the first axis.

        Raises:
            InputError: There is no such period.
        """
        t = as_integer(period, "period", 0, self.rows("mean").horizon - 1)
        return ArrayEstimate(*(self.rows(name).at(t) for name in ("mean", "stderr", "count")))
