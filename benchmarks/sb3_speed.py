"""How many times as fast as DummyVecEnv ``sb3_vec_env`` steps. Run this file to print it."""

from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env import DummyVecEnv
from timing import markdown, race

from fleet_gym import load_scenario, sb3_vec_env


def _episodes(envs: Any, actions: np.ndarray) -> None:
    for action in actions:
        envs.step(action)


def speed_up(env_id: str, num_envs: int = 64, name: str = "freight-20") -> float:
    """The ratio of the best times for whole episodes of the same random actions, with their resets."""
    scenario = load_scenario(name)
    shape = (scenario.n_periods, num_envs, scenario.n_locations)
    actions = np.random.default_rng(0).uniform(-1, 1, shape).astype(np.float32)
    rivals = {
        "native": sb3_vec_env(env_id, num_envs, scenario=scenario),
        "dummy": DummyVecEnv([partial(gym.make, env_id, scenario=scenario)] * num_envs),
    }
    for envs in rivals.values():
        envs.seed(0)
        envs.reset()
    best = race(**{key: partial(_episodes, envs, actions) for key, envs in rivals.items()})
    return best["dummy"] / best["native"]


if __name__ == "__main__":
    ids = ("TargetShares-v0", "LocationValues-v0")
    rows = [[f"`{name}`", f"{speed_up(f'fleet_gym/{name}'):.1f}"] for name in ids]
    print(markdown(["64 environments of freight-20", "times as fast as `DummyVecEnv`"], rows))
