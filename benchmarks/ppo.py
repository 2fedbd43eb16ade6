"""PPO as the results judge it: normalised, on either action wrapper, with a tuned learning rate."""

from functools import partial

import gymnasium as gym
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from fleet_gym import PolicyAgent, Scenario

WRAPPERS = ("TargetShares", "LocationValues")
RATES = (3e-4, 1e-3, 3e-3)
STEPS = 200_000


def trained(scenario: Scenario, wrapper: str, rate: float, seed: int) -> PolicyAgent:
    """An agent after ``STEPS`` steps, over which the learning rate falls to zero."""
    torch.set_num_threads(1)
    make = partial(gym.make, f"fleet_gym/{wrapper}-v0", scenario=scenario)
    envs = VecNormalize(DummyVecEnv([make] * 16), gamma=0.9)
    model = PPO(
        "MlpPolicy", envs, learning_rate=lambda left: rate * left, n_steps=96, batch_size=384, n_epochs=8,
        gamma=0.9, gae_lambda=0.8, policy_kwargs={"log_std_init": -1.5}, seed=1000 * seed, device="cpu",
    )  # fmt: skip
    return PolicyAgent(model.learn(STEPS), envs)
