"""Keeping track of which rows of a log are dropped, and why."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ..tables.notes import Notes

_LEAST_SHARE_KEPT = 0.8


@dataclass(eq=False)
class RowTracker(Notes):
    """Tracks which rows of a log are still in use and why the others were dropped, beside the notes.

    Attributes:
        kept: A mask of the rows still in use.
        weights: The number of trips in each row, or None if every row is one trip.
        dropped: The number of rows dropped for each reason.
    """

    kept: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    weights: Floats | None = None
    dropped: dict[str, int] = field(default_factory=dict)
    _losses: dict[str, float] = field(default_factory=dict)

    def trips(self, rows: Any) -> float:
        """Return the number of trips in a mask of rows."""
        return float(np.count_nonzero(rows) if self.weights is None else self.weights[rows].sum())

    def weights_of(self, rows: Any) -> Floats | None:
        """Return the number of trips in each of these rows, or None if every row is one trip."""
        return None if self.weights is None else self.weights[rows]

    def drop(self, rows: Any, reason: str, remedy: str | None = "") -> None:
        """Stop using the rows of a mask, and raise if no trips remain. A row counts under its first reason.

        ``remedy`` names the flags that would keep the rows. It is None if the user asked to leave them out,
        so that they do not count as a loss.
        """
        rows = rows & self.kept
        if count := int(np.count_nonzero(rows)):
            self.dropped[reason] = self.dropped.get(reason, 0) + count
            self.kept = self.kept & ~rows
            if remedy is not None:
                loss = reason + f" ({remedy})" * bool(remedy)
                self._losses[loss] = self._losses.get(loss, 0) + self.trips(rows)
        if not self.trips(self.kept):
            reasons = "; ".join(f"{count:,}: {reason}" for reason, count in self.dropped.items())
            raise InputError(
                f"no row of the log can be used ({reasons or 'it has none'})"
                + f": try {remedy}" * bool(remedy)
            )

    def warn_of_losses(self) -> None:
        """Warn if over a fifth of the trips were dropped, with the reasons and the flags that keep them."""
        total = self.trips(self.kept) + sum(self._losses.values())
        if (share := self.trips(self.kept) / total) < _LEAST_SHARE_KEPT:
            losses = sorted(self._losses.items(), key=lambda loss: -loss[1])
            causes = "; ".join(f"{trips / total:.0%} {why}" for why, trips in losses if trips >= 0.02 * total)
            self.warn(f"Only {np.floor(100 * share):.0f}% of the log's trips were kept. Dropped: {causes}.")
