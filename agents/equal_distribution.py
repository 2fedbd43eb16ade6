"""A baseline that spreads the fleet evenly: the usual rule of thumb in mobility-on-demand studies."""

from typing import Any

import numpy as np

from fleet_gym import ScenarioLike, ShareDecoder, load_scenario


class EqualDistributionAgent:
    """Carries the best loads on offer, then sends idle vehicles, at least cost, to even out the fleet.

    Where a priority matches the loads, it evens out the idle vehicles alone, as ride-hailing studies do.
    With kinds of vehicle, it evens out each kind. With a battery, it first charges the vehicles that bring
    each location's charge levels nearer to an even spread, whatever the tariff.

    Args:
        scenario: a Scenario, a built-in name or a path.
    """

    def __init__(self, scenario: ScenarioLike) -> None:
        self.scenario = load_scenario(scenario)
        self._decoder = ShareDecoder(self.scenario, idle_only="priority" in self.scenario.rules)

    def act(self, obs: dict[str, Any]) -> np.ndarray:
        """Return the moves that come nearest to giving every location an equal share of the vehicles.

        Args:
            obs: an observation of :class:`~fleet_gym.FleetEnv`.
        """
        return self._decoder(obs, np.zeros(self.scenario.fleet.size))
