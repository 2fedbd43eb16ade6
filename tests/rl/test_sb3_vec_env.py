import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

from fleet_gym import FleetEnv, InputError, PolicyAgent, generate_freight, record_episode, sb3_vec_env

SHARES = "fleet_gym/TargetShares-v0"
CITY = generate_freight(5, 6, 23, longest_trip=3, seed=4)


def both(env_id, **arguments):
    from stable_baselines3.common.vec_env import DummyVecEnv

    dummy = DummyVecEnv([lambda: gym.make(env_id, scenario=CITY, **arguments)] * 3)
    return sb3_vec_env(env_id, 3, scenario=CITY, **arguments), dummy


@pytest.mark.extras
@pytest.mark.parametrize(
    ("env_id", "arguments"),
    [
        (SHARES, {}),
        (SHARES, {"max_episode_steps": 4}),
        ("fleet_gym/LocationValues-v0", {"max_episode_steps": 6, "value_scale": 40, "unit": 3}),
        ("fleet_gym/Flat-v0", {"real_actions": True}),
    ],
)
def test_trajectories_are_those_of_dummy_vec_env(env_id, arguments):
    other, start = CITY.with_fleet([9, 0, 2, 7, 1]), {"period": 2, "vehicles": [1, 2, 3, 4, 5]}

    def run(envs):
        rng, log = np.random.default_rng(0), []
        for change in (
            lambda: (envs.seed(7), envs.set_options([{}, {"start": start}, {}]), envs.reset()),
            envs.reset,
            lambda: envs.set_attr("scenario", other),
            lambda: (envs.get_attr("unit", [2]), envs.has_attr("nothing"), envs.has_attr("fork")),
            lambda: envs.get_attr("last_action"),
            lambda: envs.set_attr("scenario", CITY, 1),
            lambda: (envs.seed(1), envs.reset()),
        ):
            log.append(change())
            for _ in range(8):
                step = envs.step(rng.uniform(-1, 1, (3, *envs.action_space.shape)).astype(np.float32))
                types = [part.dtype for part in step[:3]], {k: type(v) for k, v in step[3][0].items()}
                log.append((step, types, list(envs.reset_infos)))
        return log

    np.testing.assert_equal(*map(run, both(env_id, **arguments)))


@pytest.mark.extras
def test_ppo_learns_the_same_and_the_batch_stays_native():
    from stable_baselines3 import PPO
    from stable_baselines3.common.evaluation import evaluate_policy
    from stable_baselines3.common.vec_env import VecMonitor, VecNormalize

    results, pair = [], both(SHARES, max_episode_steps=5)
    for envs in pair:
        envs = VecNormalize(VecMonitor(envs))
        model = PPO("MlpPolicy", envs, n_steps=16, batch_size=48, n_epochs=2, seed=0).learn(96)
        earned = record_episode(FleetEnv(CITY), PolicyAgent(model, envs), 0).profit
        results.append((model.policy.parameters_to_vector(), earned, evaluate_policy(model, envs, 3)))
    np.testing.assert_equal(*results)
    assert pair[0]._singles is None


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "stable_baselines3.common.vec_env", None)
    with pytest.raises(InputError, match="extra 'sb3'"):
        sb3_vec_env(SHARES, 2)


def test_importing_does_not_load_stable_baselines():
    code = "import fleet_gym, sys; assert not {'stable_baselines3', 'torch'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
