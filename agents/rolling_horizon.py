"""Planning over expected demand, again in every period."""

import numpy as np

from fleet_gym.base.arrays import Ints, apportion, as_integer
from fleet_gym.data.loading import ScenarioLike, load_scenario
from fleet_gym.env.observations import Observation, check_observation, served_by_priority
from fleet_gym.flow.horizon.state_time_network import build_horizon, fractional_loads, listed_flow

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
        scenario, action = self.scenario, served_by_priority(self.scenario, t, state[0], demand)
        forecast = scenario.expected.window(t, t + self.look_ahead)
        forecast[0] = 0 if len(scenario.tables.priority) else demand
        i, j, l = np.nonzero(action)  # the loads that a priority serves are under way
        state = np.vstack([state[0] - action.sum(axis=(1, 2)), state[1:], 0 * state[0]])
        np.add.at(state, (scenario.travel_times[t, i, j, l], j), action[i, j, l])
        horizon = build_horizon(scenario, fractional_loads(forecast), state, t, every_empty=True)
        plan = listed_flow(horizon, _PARTS, _COST_BITS)
        shares, today = np.zeros(demand.shape), np.flatnonzero(horizon.moves.period == t)
        shares.ravel()[horizon.moves.lane[today]] = plan[today]
        for origin in np.flatnonzero(state[0]):
            action[origin] += apportion(shares[origin].ravel(), state[0, origin]).reshape(demand.shape[1:])
        return action
