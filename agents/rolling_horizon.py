"""Planning over expected demand, again in every period."""

import numpy as np

from fleet_gym.checks.arrays import Ints, apportion, as_integer
from fleet_gym.env.observations import Observation, check_observation
from fleet_gym.flow.state_time.moves import fractional_flow, list_moves, window_supplies
from fleet_gym.scenario.catalog import ScenarioLike, load_scenario

_PARTS = 1000
"""The plan counts in thousandths of a vehicle, so that no small mean is rounded away."""
_COST_BITS = 24


class RollingHorizonAgent:
    """Plans over today's real loads and the fractional expected loads to come, and carries out today's part.

    Args:
        scenario: a Scenario, a built-in name or a path.
        look_ahead: the periods in a plan, today included. The default is the longest trip plus 11.
    """

    def __init__(self, scenario: ScenarioLike, look_ahead: int | None = None) -> None:
        self.scenario = load_scenario(scenario)
        default = self.scenario.longest_trip + 11
        self.look_ahead = default if look_ahead is None else as_integer(look_ahead, "look_ahead", 1)

    def act(self, obs: Observation) -> Ints:
        """The plan's first period, rounded at each origin by largest remainder."""
        t, state, demand = check_observation(self.scenario, obs)
        forecast = self.scenario.mean_demand[t : t + self.look_ahead].copy()
        forecast[0] = demand
        moves = list_moves(self.scenario, forecast, t)
        supplies = window_supplies(state, moves.end)
        plan = fractional_flow(
            moves.tail, moves.head, moves.capacity, moves.cost, supplies, _PARTS, _COST_BITS
        )
        shares, today = np.zeros(demand.shape), moves.period == t
        shares.ravel()[moves.lane[today]] = plan[today]
        action = np.zeros(demand.shape, np.int64)
        for i in np.flatnonzero(state[0]):
            action[i].flat = apportion(shares[i].ravel(), state[0, i])
        return action
