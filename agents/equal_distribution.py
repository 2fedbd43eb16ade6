"""The usual rule of thumb in mobility-on-demand studies."""

from typing import Any

import numpy as np

from fleet_gym import ScenarioLike, ShareDecoder, load_scenario


class EqualDistributionAgent:
    """Carries the best loads on offer, then sends idle vehicles, at least cost, to even out the fleet.

    Where a priority matches the loads, it evens out the idle vehicles alone, as ride-hailing studies do.
    """

    def __init__(self, scenario: ScenarioLike) -> None:
        self.scenario = load_scenario(scenario)
        self._decoder = ShareDecoder(self.scenario, idle_only="priority" in self.scenario.rules)

    def act(self, obs: dict[str, Any]) -> np.ndarray:
        """The x_t that comes nearest to equal shares."""
        return self._decoder(obs, np.zeros(self.scenario.n_locations))
