"""An agent of your own. Also: fleet-gym compare freight-20 adp examples/custom_agent.py:HomingAgent"""

import sys

import numpy as np

from fleet_gym import compare


class HomingAgent:
    """Takes every load, and sends spare vehicles to the nearest places that will be short of them."""

    def __init__(self, scenario):
        self.scenario = scenario

    def act(self, obs):
        t, action = (
            int(obs["period"]),
            obs["demand"].copy(),
        )  # the environment drops the loads it cannot carry
        if t + 1 < self.scenario.n_periods:
            spare = np.maximum(obs["vehicles"] - action.sum(axis=(1, 2)), 0)
            short = self.scenario.mean_demand[t + 1].sum(axis=(1, 2)) - action.sum(axis=(0, 2))
            for i, j in zip(
                *np.divmod(self.scenario.costs[t, :, :, 0].argsort(axis=None), len(spare)), strict=True
            ):
                action[i, j, 0] = max(0, min(spare[i], round(short[j])))
                spare[i], short[j] = spare[i] - action[i, j, 0], short[j] - action[i, j, 0]
        return action


if __name__ == "__main__":
    scenario = sys.argv[1] if len(sys.argv) > 1 else "freight-20"
    print(compare(scenario, {"mine": HomingAgent, "adp": "adp", "myopic": "myopic"}, episodes=20))
