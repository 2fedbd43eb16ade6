import pickle
from pathlib import Path

import cloudpickle
import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec, WrapperSpec

from fleet_agents import MyopicAgent
from fleet_gym import (
    FleetEnv,
    InputError,
    PolicyAgent,
    SensitivityWrapper,
    compare,
    evaluation_seeds,
    expected_sensitivity,
    load_scenario,
    record_episode,
)
from fleet_gym.base.limits import MAX_VEHICLES
from fleet_gym.flow.solver.ortools_reference import min_cost_flow

SHARES = "fleet_gym/TargetShares-v0"


def test_sampled_actions_depend_on_their_seed_and_are_far_from_greedy():
    env, profits = FleetEnv("freight-20"), []
    for seed in range(3):
        env.reset(seed=0), env.action_space.seed(seed)
        profits.append(sum(env.step(env.action_space.sample())[1] for _ in range(24)))
    assert len(set(profits)) == 3
    assert max(profits) < record_episode(env, MyopicAgent("freight-20"), 0).profit / 2


def test_every_form_of_the_action_space_is_the_whole_box_with_small_samples():
    single = gym.make("fleet_gym/Flat-v0", scenario="tiny").action_space
    batches = [gym.make_vec(f"fleet_gym/{name}-v0", 2, scenario="tiny") for name in ("Fleet", "Flat")]
    for space in (single, gym.spaces.flatten_space(single), *(envs.action_space for envs in batches)):
        space, box = pickle.loads(pickle.dumps(space)), gym.spaces.Box(0, MAX_VEHICLES, space.shape, np.int64)
        assert space == box and box == space and box.sample() in space
        assert space.sample() in box and space.sample().max() < 20


def test_flat_rounds_real_actions():
    env, exact = gym.make("fleet_gym/Flat-v0", scenario="tiny", real_actions=True), FleetEnv("tiny")
    action = np.resize([0.4, 0.6, -3, 1.7], (3, 3, 2))
    whole = np.resize([0, 1, 0, 2], (3, 3, 2))
    assert env.action_space.sample().dtype == np.float32
    env.reset(seed=0)
    assert np.array_equal(PolicyAgent(lambda _: action, env).act(exact.reset(seed=0)[0]), whole)
    assert env.step(action)[4] == exact.step(whole)[4]
    with pytest.raises(InputError, match="fractional"):
        exact.step(action)
    env = gym.make("fleet_gym/Flat-v0", scenario="tiny")
    env.reset()
    with pytest.warns(UserWarning, match="real_actions"):
        env.step(action)


@pytest.mark.parametrize("name", ["Fleet", "TargetShares"])
def test_an_unknown_keyword_is_a_type_error(name):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        gym.make(f"fleet_gym/{name}-v0", frameskip=1)
    assert isinstance(caught.value, InputError)


def test_a_spec_holds_options_and_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load_scenario("tiny").with_fleet([1, 2, 3]).save("tiny")
    env = gym.make("fleet_gym/LocationValues-v0", scenario=Path("tiny"), value_scale=7, unit=3)
    again = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert (again.unit, again.get_wrapper_attr("decoder").value_scale) == (3, 7)
    assert again.scenario.fleet.tolist() == [1, 2, 3]
    assert "tiny" in gym.make_vec("fleet_gym/Fleet-v0", 2, scenario=Path("tiny")).spec.to_json()


def test_a_spec_that_lists_its_wrappers_still_builds():
    parts = {"TargetShares": {}, "FlatObservation": {}, "ScaledReward": {"unit": None}}
    wrappers = tuple(WrapperSpec(name, f"fleet_gym.rl.wrappers:{name}", parts[name]) for name in parts)
    spec = EnvSpec(SHARES, "fleet_gym.env.single:FleetEnv", additional_wrappers=wrappers)
    assert np.array_equal(gym.make(spec).reset(seed=0)[0], gym.make(SHARES).reset(seed=0)[0])


def test_a_clash_with_highspy_is_named(monkeypatch):
    def clash(*_):
        raise ImportError("libortools.so.9: undefined symbol: _Z19setLocalOptionValue")

    with pytest.raises(InputError, match="highspy.*another process"), monkeypatch.context() as patch:
        patch.setattr("importlib.import_module", clash)
        min_cost_flow(*[np.zeros(1, int)] * 5)


class Recurrent:
    def predict(self, obs, state=None, episode_start=None):
        state = np.zeros(3) if episode_start[0] else state
        state += obs[1:4] - obs[4:7]
        return np.sin(3 * state), state


def test_a_recurrent_state_is_carried_and_cleared():
    env, profits = gym.make(SHARES, scenario="tiny", unit=1), []
    for seed in evaluation_seeds(0, 4):
        obs, state, profit = env.reset(seed=seed)[0], None, 0
        for t in range(6):
            action, state = Recurrent().predict(obs, state, [t == 0])
            obs, reward, *_ = env.step(action)
            profit += reward
        profits.append(profit)
    agent, plain = PolicyAgent(Recurrent(), env), FleetEnv("tiny")
    agent.act(plain.reset(seed=9)[0])
    np.testing.assert_allclose(compare("tiny", {"mine": agent}, 4).profits["mine"], profits)
    replayed = [record_episode(plain, agent, seed).profit for seed in evaluation_seeds(0, 4)]
    np.testing.assert_allclose(replayed, profits)
    wrapped = SensitivityWrapper(plain, agent, entries={"psi_plus": [(2, 0, 1, 1)]})
    episode = record_episode(wrapped, agent, 3)
    more = episode.demand.copy()
    more[2, 0, 1, 1] += 1
    gain = record_episode(FleetEnv("tiny"), agent, options={"demand": more}).profit - episode.profit
    obs, _ = wrapped.reset(seed=3)
    for _ in range(6):
        obs, *_, info = wrapped.step(agent.act(obs))
    assert info["sensitivity"].psi_plus[2, 0, 1, 1] == pytest.approx(-gain)


@pytest.mark.parametrize("pack", [lambda a: a, lambda a: (a, None), lambda a: a[None]])
def test_predict_may_take_the_observation_alone(pack):
    class Model:
        def predict(self, obs):
            return pack(np.cos(5 * obs[1:4]))

    env, obs = gym.make(SHARES, scenario="tiny"), FleetEnv("tiny").reset(seed=0)[0]
    expected = PolicyAgent(lambda seen: np.cos(5 * seen[1:4]), env).act(obs)
    assert np.array_equal(PolicyAgent(Model(), env).act(obs), expected)


@pytest.mark.extras
def test_normalized_policies_earn_what_they_do_in_stable_baselines():
    from stable_baselines3 import PPO
    from stable_baselines3.common.env_util import make_vec_env
    from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

    def make():
        return gym.make(SHARES, scenario="freight-20", unit=1)

    venv = VecNormalize(make_vec_env(make), norm_reward=False)
    model = PPO("MlpPolicy", venv, n_steps=64, n_epochs=1, seed=0).learn(64)
    model.policy.action_net.weight.data *= 100
    venv.training, profits = False, []
    for seed in evaluation_seeds(0, 2):
        venv.seed(seed)
        obs, profit = venv.reset(), 0
        for _ in range(24):
            obs, reward, *_ = venv.step(model.predict(obs, deterministic=True)[0])
            profit += float(reward[0])
        profits.append(profit)
    agents = {"model": PolicyAgent(model, make()), "given": PolicyAgent(model.policy, venv)}
    agents["sent"] = cloudpickle.loads(
        cloudpickle.dumps(cloudpickle.loads(cloudpickle.dumps(agents["model"])))
    )
    result = compare("freight-20", {**agents, "raw": PolicyAgent(model.policy, make())}, 2).profits
    for name in agents:
        np.testing.assert_allclose(result[name], profits, rtol=1e-5)
    assert not np.allclose(result["raw"], profits, rtol=1e-3)
    assert np.isfinite(expected_sensitivity("freight-20", agents["model"], 1).phi_plus.mean[0]).all()
    with pytest.raises(InputError, match="different statistics"):
        PolicyAgent(model, VecNormalize(make_vec_env(make)))
    with pytest.raises(InputError, match="VecFrameStack"):
        PolicyAgent(model, VecFrameStack(venv, 2))


@pytest.mark.extras
def test_ppo_and_sac_train_on_flat():
    from stable_baselines3 import PPO, SAC

    env = gym.make("fleet_gym/Flat-v0", scenario="tiny", real_actions=True)
    assert (PPO("MlpPolicy", env, n_steps=64, n_epochs=1).learn(64).rollout_buffer.actions % 1).any()
    assert (
        SAC("MlpPolicy", env, buffer_size=20, learning_starts=8).learn(12).replay_buffer.actions % 1
    ).any()


@pytest.mark.extras
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_minari_records_infos_inside_a_sensitivity_wrapper(tmp_path, monkeypatch, tiny_agent):
    import minari

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    collector = minari.DataCollector(gym.make("fleet_gym/Fleet-v0", scenario="tiny"), record_infos=True)
    env = SensitivityWrapper(collector, tiny_agent)
    profits = [record_episode(env, tiny_agent, seed).profit for seed in range(2)]
    dataset = collector.create_dataset("fleet/test-v0")
    stored = [(e.infos["revenue"] - e.infos["empty_cost"]).sum() for e in dataset.iterate_episodes()]
    assert stored == pytest.approx(profits) and dataset.action_space == env.action_space


@pytest.mark.extras
def test_reading_a_subprocess_environment_leaves_its_worker_alive(tmp_path):
    from stable_baselines3.common.monitor import Monitor
    from stable_baselines3.common.vec_env import SubprocVecEnv

    def logged():
        env = gym.wrappers.TransformReward(gym.make(SHARES, scenario="tiny"), lambda reward: reward)
        return Monitor(env, str(tmp_path / "log"))

    def policy(seen):
        return np.cos(5 * seen[1:4])

    envs = SubprocVecEnv([logged, lambda: gym.wrappers.NormalizeObservation(logged())], "fork")
    obs, local = FleetEnv("tiny").reset(seed=0)[0], gym.make(SHARES, scenario="tiny")
    assert np.array_equal(PolicyAgent(policy, envs).act(obs), PolicyAgent(policy, local).act(obs))
    envs.remotes = envs.remotes[::-1]
    with pytest.raises(InputError, match="NormalizeObservation"):
        PolicyAgent(policy, envs)
    assert len(envs.reset()) == 2
    envs.close()
