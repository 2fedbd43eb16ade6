"""A learner of your own, by the projection of SPAR. It trains, saves and compares as the built-in ADP does.

python examples/custom_learner.py [SCENARIO] [EPISODES]
fleet-gym train freight-20 --agent examples/custom_learner.py:Spar --out spar.npz
"""

import sys

import numpy as np

from fleet_gym import Learner, compare, expected_sensitivity


def project(slopes):
    """Return the nearest slopes that never fall along the last axis (isotonic regression)."""
    sums, n = np.cumsum(slopes, axis=-1), np.arange(slopes.shape[-1])
    length = n - n[:, None] + 1  # of the stretch from the row's vehicle to the column's
    means = np.where(length > 0, (sums[..., None, :] - (sums - slopes)[..., None]) / length.clip(1), np.inf)
    least = np.minimum.accumulate(means[..., ::-1], axis=-1)[..., ::-1]
    return np.where(length > 0, least, -np.inf).max(axis=-2)


class Spar(Learner):
    def __init__(self, scenario, trace=0.5):
        super().__init__(scenario, trace=trace)
        vehicles = 4 * self.scenario.fleet.sum() // self.scenario.n_locations + 2
        self.slopes = np.zeros((self.scenario.n_periods + 1, len(self.reachable), vehicles))
        self.visits = np.zeros_like(self.slopes)

    def learn_from(self, episode):
        counts, left, right, _ = self.marginal_costs(episode, self.hyperparameters["trace"], reachable=True)
        vehicle = np.arange(self.slopes.shape[-1])  # slope n prices vehicle n + 1
        gap = vehicle - counts[..., None].clip(max=vehicle[-1])
        near = np.abs(gap + 0.5) < 1 + 200 / (
            30 + self.episodes_trained
        )  # wide at first, to reach every count
        sample = np.where(gap < 0, left[..., None], right[..., None])
        self.slopes = project(self.slopes + np.where(near, 5 / (5 + self.visits) * (sample - self.slopes), 0))
        self.visits += near
        self.set_slopes(self.slopes)


if __name__ == "__main__":
    scenario = sys.argv[1] if len(sys.argv) > 1 else "freight-20"
    episodes = int(sys.argv[2]) if len(sys.argv) > 2 else 500
    result = compare(
        scenario, {"spar": Spar, "adp": "adp"}, 50, train_episodes=episodes, bounds=["hindsight"]
    )
    print(result)
    worth = expected_sensitivity(scenario, result.agents["spar"])
    print("One more vehicle in period 0 gains", -worth.phi_plus.mean[0].round(1))
    print("The best further load gains", -worth.psi_plus.mean[0].min().round(1))
