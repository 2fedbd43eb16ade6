"""The loads of a log's whole days or weeks, to which demand is fitted and with which it is compared."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints


class LoggedDays(NamedTuple):
    """The loads of some whole cycles, with an entry for each row of the log. A "day" may be a week."""

    number: int  # of days, including those without loads
    day: Ints  # from 0
    cells: Ints  # flat indices into (T, I, I, M)
    loads: Floats

    @property
    def totals(self) -> Floats:
        """The loads of each day."""
        return np.bincount(self.day, self.loads, self.number).astype(np.float64)

    @property
    def whole(self) -> bool:
        """Whether all the counts are whole. If not, they are averages, and not what happened on a day."""
        return bool((self.loads == np.floor(self.loads)).all())

    def merged(self) -> "LoggedDays":
        """Return the same loads with one entry for each cell and day, in the order of the cells."""
        keys, which = np.unique(self.cells * self.number + self.day, return_inverse=True)
        cells, day = np.divmod(keys, self.number)
        return LoggedDays(self.number, day, cells, np.bincount(which, self.loads).astype(np.float64))
