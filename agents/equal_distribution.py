"""The usual rule of thumb in mobility-on-demand studies."""

from typing import Any

import numpy as np

from fleet_gym.base.arrays import Ints
from fleet_gym.data.loading import ScenarioLike, load_scenario
from fleet_gym.env.observations import Observation
from fleet_gym.rl.decoders import ShareDecoder


class EqualDistributionAgent:
    """Carries the best loads on offer, then sends idle vehicles, at least cost, to even out the fleet.

    Where a priority matches the loads, it evens out the idle vehicles alone, as ride-hailing studies do.
    """

    def __init__(self, scenario: ScenarioLike) -> None:
        self.scenario = load_scenario(scenario)
        self._decoder = ShareDecoder(self.scenario, idle_only="priority" in self.scenario.rules)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if not hasattr(self._decoder, "dear"):  # pickled with a decoder that kept its prices in a table
            self._decoder = ShareDecoder(self.scenario)

    def act(self, obs: Observation) -> Ints:
        """The x_t that comes nearest to equal shares."""
        return self._decoder(obs, np.zeros(self.scenario.n_locations))
