"""An observation as a short float32 vector."""

import copy

import numpy as np
from gymnasium import spaces

from ..base.arrays import Ints
from ..base.pickling import Picklable
from ..data.loading import ScenarioLike, load_scenario
from ..env.batch_kernels import load_totals
from ..env.observations import Observation
from ..scenario.scenario import Scenario

_HIGHEST = 40.0
"""Above the logarithm of any count within the size limits."""


def _forecast(scenario: Scenario) -> np.ndarray:
    """Return, for each period up to T, the loads that are expected at each origin in the period after it."""
    return np.pad(scenario.expected.by_origin[1:], ((0, 2), (0, 0)))


class Features(Picklable):
    """t / T, then blocks of I counts, each as log(1 + count / the mean vehicles a location).

    The blocks are: free vehicles, loads by origin, loads by destination, the next period's expected loads
    by origin and, if trips can be long, vehicles on their way.
    """

    def __init__(self, scenario: ScenarioLike) -> None:
        scenario = load_scenario(scenario)
        self._unit = max(float(scenario.fleet.mean()), 1.0)
        self._expected = _forecast(scenario)
        self._periods = scenario.n_periods
        self.size = 1 + scenario.n_locations * (4 + (scenario.longest_trip > 1))

    def with_forecast_of(self, scenario: Scenario) -> "Features":
        """Return features on the same scale that show the expected loads of ``scenario``."""
        other = copy.copy(self)
        vars(other)["_expected"] = _forecast(scenario)
        return other

    def space(self) -> spaces.Box:
        """The space of the vectors."""
        return spaces.Box(0.0, _HIGHEST, (self.size,), np.float32)

    def __call__(self, obs: Observation) -> np.ndarray:
        state = np.concatenate([[obs["vehicles"]], *([obs["in_transit"]] if "in_transit" in obs else [])])
        return self.of_many(np.array([obs["period"]]), state[None], np.array([obs["demand"]], np.int64))[0]

    def of_many(self, periods: Ints, states: Ints, demand: Ints) -> np.ndarray:
        """The vectors of N episodes."""
        blocks = [states[:, 0], *load_totals(demand), self._expected[periods]]
        if states.shape[1] > 1:
            blocks.append(states[:, 1:].sum(axis=1))
        vectors = np.empty((len(periods), self.size), np.float32)
        vectors[:, 0] = periods / self._periods
        vectors[:, 1:] = np.log1p(np.concatenate(blocks, axis=1) / self._unit)
        return vectors
