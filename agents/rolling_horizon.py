"""Planning over expected demand, again in every period."""

from typing import Any

import numpy as np

from fleet_gym import ScenarioLike, check_number, load_scenario, plan_moves


class RollingHorizonAgent:
    """Plans over this period's real loads and the expected loads to come, and carries out this period's part.

    It also plans over any loads that wait or are booked ahead, and over kinds of vehicle or charge levels, as
    :func:`~fleet_gym.plan_moves` describes.

    Args:
        scenario: a Scenario, a built-in name or a path.
        look_ahead: the periods in a plan, this one included. The default is the longest trip plus 11.
    """

    def __init__(self, scenario: ScenarioLike, look_ahead: int | None = None) -> None:
        self.scenario = load_scenario(scenario)
        look_ahead = self.scenario.longest_trip + 11 if look_ahead is None else look_ahead
        self.look_ahead = check_number(look_ahead, "look_ahead", 1, whole=True)

    def act(self, obs: dict[str, Any]) -> np.ndarray:
        """Make a new plan, and return the moves of its first period.

        Args:
            obs: an observation of :class:`~fleet_gym.FleetEnv`.
        """
        return plan_moves(self.scenario, obs, self.look_ahead)
