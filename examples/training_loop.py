"""Train the ADP agent in a loop of your own, one episode at a time, with a checkpoint."""

import argparse

import numpy as np

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, compare, load_scenario, record_episode

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="freight-20")
parser.add_argument("--episodes", type=int, default=300)
parser.add_argument("--out", default="adp.npz")
args = parser.parse_args()

scenario = load_scenario(args.scenario)
env, agent = FleetEnv(scenario), ADPAgent(scenario)

for n in range(1, args.episodes + 1):
    agent.update(record_episode(env, agent, seed=n))
    if n % 50 == 0 or n == args.episodes:
        agent.save(args.out)
        print(f"episode {n}: recent mean profit {np.mean(agent.learning_curve[-50:]):,.0f}")

print(compare(scenario, {"adp": ADPAgent.load(args.out), "myopic": "myopic"}, episodes=20))
