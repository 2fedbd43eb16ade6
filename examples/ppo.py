"""Train PPO with Stable-Baselines3 (the extra "sb3"), and compare it with the baselines."""

import argparse

import gymnasium as gym
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv

from fleet_gym import PolicyAgent, compare

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--scenario", default="freight-20")
parser.add_argument("--actions", default="TargetShares", choices=["TargetShares", "LocationValues"])
parser.add_argument("--steps", type=int, default=300_000)
parser.add_argument("--episodes", type=int, default=100)
parser.add_argument("--seed", type=int, default=0)
args = parser.parse_args()


def make_env():
    return gym.make(f"fleet_gym/{args.actions}-v0", scenario=args.scenario)


torch.set_num_threads(1)
model = PPO(
    "MlpPolicy",
    DummyVecEnv([make_env] * 8),
    learning_rate=lambda left: 1e-3 * left,
    n_steps=192,
    batch_size=256,
    gamma=0.9,
    gae_lambda=0.8,
    policy_kwargs={"log_std_init": -1.5},  # a wide start wastes most of the profit on empty moves
    seed=args.seed,
    device="cpu",
)
model.learn(args.steps)

agents = {
    "ppo": PolicyAgent(model, make_env()),
    **{name: name for name in ("myopic", "equal-distribution", "adp")},
}
print(compare(args.scenario, agents, args.episodes, args.seed, bounds=["hindsight"]))
