"""An observation as a short float32 vector."""

import numpy as np
from gymnasium import spaces

from ..env.observations import Observation
from ..scenario.core import Scenario

_HIGHEST = 40.0
"""Above the logarithm of any count within the size limits."""


class Features:
    """t / T, then blocks of I counts, each as log(1 + count / the mean vehicles a location).

    The blocks are: free vehicles, loads by origin, loads by destination, the next period's expected loads
    by origin and, if trips can be long, vehicles on their way.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._unit = max(float(scenario.fleet.mean()), 1.0)
        self._expected = np.pad(scenario.mean_demand.sum(axis=(2, 3))[1:], ((0, 2), (0, 0)))
        self._periods = scenario.n_periods
        self.size = 1 + scenario.n_locations * (4 + (scenario.longest_trip > 1))

    def space(self) -> spaces.Box:
        """The space of the vectors."""
        return spaces.Box(0.0, _HIGHEST, (self.size,), np.float32)

    def __call__(self, obs: Observation) -> np.ndarray:
        t, loads = int(obs["period"]), obs["demand"].sum(axis=2)
        blocks = [obs["vehicles"], loads.sum(axis=1), loads.sum(axis=0), self._expected[t]]
        if "in_transit" in obs:
            blocks.append(obs["in_transit"].sum(axis=0))
        return np.append(t / self._periods, np.log1p(np.concatenate(blocks) / self._unit)).astype(np.float32)
