"""An agent of your own. Also: fleet-gym compare freight-20 adp examples/custom_agent.py:HomingAgent"""

import sys

import numpy as np

from fleet_gym import compare


class HomingAgent:
    """Takes every load, and sends spare vehicles to the nearest places that will be short of them."""

    def __init__(self, scenario):
        self.scenario = scenario

    def act(self, obs):
        # action[i, j, l] vehicles go from i to j: empty if l is 0, else with a load of type l.
        action = obs["demand"].copy()  # the environment drops the loads that it cannot carry
        t = obs["period"]
        if t + 1 == self.scenario.n_periods:
            return action

        leaving, arriving = action.sum(axis=(1, 2)), action.sum(axis=(0, 2))
        spare = obs["vehicles"] - leaving
        needed = self.scenario.mean_demand[t + 1].sum(axis=(1, 2)).round() - arriving

        for i in np.flatnonzero(spare > 0):
            nearest_first = np.argsort(self.scenario.costs[t, i, :, 0])
            for j in nearest_first:
                sent = max(0, min(spare[i], needed[j]))
                action[i, j, 0] = sent
                spare[i] -= sent
                needed[j] -= sent
        return action


if __name__ == "__main__":
    scenario = sys.argv[1] if len(sys.argv) > 1 else "freight-20"
    print(compare(scenario, {"mine": HomingAgent, "adp": "adp", "myopic": "myopic"}, episodes=20))
