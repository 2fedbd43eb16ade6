"""Learn slopes another way, by the projection of SPAR, and get exact Φ and Ψ for them."""

import sys

import numpy as np

from fleet_gym import FleetEnv, FlowPolicy, compare, expected_sensitivity, load_scenario, record_episode


def project(slopes):
    """The nearest slopes that never fall: the minimax formula of isotonic regression, along the last axis."""
    sums, n = np.cumsum(slopes, axis=-1), np.arange(slopes.shape[-1])
    length = n - n[:, None] + 1  # of the stretch from the row's vehicle to the column's
    means = np.where(length > 0, (sums[..., None, :] - (sums - slopes)[..., None]) / length.clip(1), np.inf)
    least = np.minimum.accumulate(means[..., ::-1], axis=-1)[..., ::-1]
    return np.where(length > 0, least, -np.inf).max(axis=-2)


scenario = load_scenario(sys.argv[1] if len(sys.argv) > 1 else "freight-20")
episodes = int(sys.argv[2]) if len(sys.argv) > 2 else 500
env, policy = FleetEnv(scenario), FlowPolicy(scenario)
vehicle = np.arange(4 * scenario.fleet.sum() // scenario.n_locations + 2)  # slope n prices vehicle n + 1
slopes = np.zeros((scenario.n_periods + 1, scenario.longest_trip, scenario.n_locations, len(vehicle)))
visits = np.zeros_like(slopes)

for n in range(episodes):
    counts, left, right, _ = policy.marginal_costs(record_episode(env, policy, seed=n), trace=0.5)
    gap = vehicle - counts[..., None].clip(max=len(vehicle) - 1)
    near = np.abs(gap + 0.5) < 1 + 200 / (30 + n)  # wide at first, so that every count gets a value
    sample = np.where(gap < 0, left[..., None], right[..., None])
    slopes = project(slopes + np.where(near, 5 / (5 + visits) * (sample - slopes), 0))
    visits += near
    policy.set_slopes(slopes)

result = compare(scenario, {"spar": policy, "adp": "adp"}, 50, train_episodes=episodes, bounds=["hindsight"])
print(result)
worth = expected_sensitivity(scenario, policy)
print("One more vehicle in period 0 gains", -worth.phi_plus.mean[0].round(1))
print("The best further load gains", -worth.psi_plus.mean[0].min().round(1))
