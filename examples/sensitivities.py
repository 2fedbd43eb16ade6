"""What one more vehicle or load is worth: in one rollout, move by move, and on average."""

import argparse

import numpy as np

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, SensitivityWrapper, expected_sensitivity, load_scenario

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="freight-20")
parser.add_argument("--episodes", type=int, default=300)
args = parser.parse_args()

scenario = load_scenario(args.scenario)
agent, names = ADPAgent(scenario), scenario.locations
agent.learn(FleetEnv(scenario), episodes=args.episodes, seed=0)

env = SensitivityWrapper(FleetEnv(scenario), agent)
obs, info = env.reset(seed=1)
terminated = False
while not terminated:
    obs, reward, terminated, truncated, info = env.step(agent.act(obs))

s = info["sensitivity"]  # changes in cost: negative is a gain
best = int(s.phi_plus[0].argmin())
print(f"In this episode, one more vehicle at {names[best]} would have earned {-s.phi_plus[0, best]:.2f}:")
for change in s.follow(s.vehicle_change(0, best)):
    moves = [
        f"{change.moves[i, j, l]:+} {names[i]}>{names[j]} (mode {l})" for i, j, l in np.argwhere(change.moves)
    ]
    print(f"  period {change.period}: {-change.cost:+z8.2f}  {', '.join(moves)}")

psi = expected_sensitivity(scenario, agent, episodes=50).psi_plus
i, j, l = np.unravel_index(psi.mean[0].argmin(), psi.mean[0].shape)
print(f"On average, the best extra load in period 0 is of type {l} from {names[i]} to {names[j]}:")
print(f"  it gains {-psi.mean[0, i, j, l]:.2f}, with a standard error of {psi.stderr[0, i, j, l]:.2f}")
