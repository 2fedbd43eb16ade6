"""ADP with one slope for each value function."""

from typing import Any

import numpy as np

from fleet_gym import MarginalCosts, ScenarioLike

from .adp import ADPAgent
from .cave import Smoothing, Table


class LinearADPAgent(ADPAgent):
    """Learns like :class:`ADPAgent`, but every vehicle at a place and time is worth the same.

    It therefore sends all of a location's spare vehicles to one place, or none. ``reach`` and ``pool`` have
    no effect.

    Args:
        scenario: a Scenario, a built-in name or a path.
        solver: ``"numba"``, or ``"ortools"`` for the slower reference.
        trace: the λ of TD(λ), as for :class:`ADPAgent`.
        patience: a slope's step size is ``patience / (patience + its earlier updates)``.
        **rest: the other keywords of :class:`ADPAgent`.
    """

    file_tag = "linear-adp"
    trains_in_threads = True

    def __init__(
        self,
        scenario: ScenarioLike,
        solver: str = "numba",
        *,
        trace: float = 1.0,
        patience: float = 1.0,
        **rest: Any,
    ) -> None:
        super().__init__(scenario, solver, trace=trace, patience=patience, **rest)

    def _smooth(self, table: Table, start: int, samples: MarginalCosts, smoothing: Smoothing) -> None:
        """Move each function's one slope towards the mean of its left and right samples."""
        seen = slice(start, -1)
        slopes, visits = table.slopes[seen, :, 0], table.visits[seen, :, 0]
        right, left = samples.right[seen], samples.left[seen]
        sample = np.where(np.isnan(left), right, (left + right) / 2).clip(-smoothing.limit, smoothing.limit)
        slopes += smoothing.patience / (smoothing.patience + visits) * (sample - slopes)
        visits += 1
        table.prices[seen], table.sizes[:] = slopes, 1
