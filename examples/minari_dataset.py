"""Record ADP episodes as a Minari data set (the extra "minari"), for offline RL or imitation.

Minari stores it under MINARI_DATASETS_PATH, by default ~/.minari/datasets.
"""

import argparse

import gymnasium as gym
import minari

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="freight-20")
parser.add_argument("--train-episodes", type=int, default=500)
parser.add_argument("--episodes", type=int, default=100)
parser.add_argument("--id", default="fleet/adp-v0")
args = parser.parse_args()

agent = ADPAgent(args.scenario)
agent.learn(FleetEnv(args.scenario), episodes=args.train_episodes, seed=0)

env = minari.DataCollector(gym.make("fleet_gym/Fleet-v0", scenario=args.scenario))
earned = 0.0
for seed in range(args.episodes):
    obs, info = env.reset(seed=seed)
    terminated = False
    while not terminated:
        obs, reward, terminated, truncated, info = env.step(agent.act(obs))
        earned += reward
env.create_dataset(args.id, algorithm_name="ADP", description=f"ADP on {args.scenario}")

dataset = minari.load_dataset(args.id)
stored = sum(episode.rewards.sum() for episode in dataset.iterate_episodes())
print(
    f"{args.id}: {dataset.total_episodes} episodes earned {earned:,.2f}, and the data set holds {stored:,.2f}"
)
