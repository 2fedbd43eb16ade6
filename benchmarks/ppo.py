"""PPO as the results judge it: normalised, on either action wrapper, and kept at its best checkpoint."""

import copy
from typing import NamedTuple

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import BaseCallback
from stable_baselines3.common.vec_env import VecNormalize

from fleet_gym import PolicyAgent, Scenario, sb3_vec_env
from fleet_gym.base.seeds import Stream
from fleet_gym.evaluation.playing import measure
from fleet_gym.evaluation.trials import drawn_trials

WRAPPERS = ("TargetShares", "LocationValues")
STEPS, TUNING_STEPS = 600_000, 150_000
# Wider ranges give no better agents: the short runs then favour more noise than the long ones can use.
CHOICES = {"rate": (3e-3, 3e-4, 1e-3, 1e-2), "log_std": (-1.5, -2.5, -0.5), "gamma": (0.9, 0.7, 0.97)}
_ENVS, _CHECKS, _CHECK_PATHS = 32, 10, 10


class Settings(NamedTuple):
    """What is tuned for each problem."""

    rate: float  # at first; it falls to zero
    log_std: float  # of the first policy's noise
    gamma: float


class _KeepBest(BaseCallback):
    """Plays the policy on paths of its own, which are neither training's nor the test's."""

    def __init__(self, scenario: Scenario, steps: int) -> None:
        super().__init__()
        self._scenario, self._gap, self._due = scenario, steps // _CHECKS, 0
        self.profit, self.best = -np.inf, None

    def check(self) -> None:
        trials = drawn_trials(self._scenario, 0, _CHECK_PATHS, Stream.SEARCH)
        envs = self.model.get_env()
        profit = measure(self._scenario, PolicyAgent(self.model, envs), trials)["profit"].mean()
        if profit > self.profit:
            self.profit, self.best = profit, copy.deepcopy((self.model.policy.state_dict(), envs.obs_rms))

    def _on_rollout_start(self) -> None:
        if self.num_timesteps >= self._due:
            self._due += self._gap
            self.check()

    def _on_step(self) -> bool:
        return True


def trained(
    scenario: Scenario, wrapper: str, settings: Settings, seed: int, steps: int
) -> tuple[PolicyAgent, float]:
    """The agent, and its mean profit on the checkpoints' paths."""
    torch.set_num_threads(1)
    rate, log_std, gamma = settings
    envs = VecNormalize(sb3_vec_env(f"fleet_gym/{wrapper}-v0", _ENVS, scenario=scenario), gamma=gamma)
    model = PPO(
        "MlpPolicy", envs, learning_rate=lambda left: rate * max(left, 0), n_steps=48, batch_size=384,
        n_epochs=8, gamma=gamma, gae_lambda=0.8, policy_kwargs={"log_std_init": log_std}, seed=1000 * seed,
        device="cpu",
    )  # fmt: skip
    keeper = _KeepBest(scenario, steps)
    model.learn(steps, keeper)
    keeper.check()
    weights, envs.obs_rms = keeper.best
    model.policy.load_state_dict(weights)
    return PolicyAgent(model, envs), keeper.profit
