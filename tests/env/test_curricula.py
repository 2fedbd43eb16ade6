import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from test_vector_env import assert_alike

from fleet_agents import MyopicAgent
from fleet_gym import FleetEnv, FleetVectorEnv, InputError, Scenario, SensitivityWrapper, load_scenario

EASY = load_scenario("tiny")
HARD = Scenario(EASY.costs[:, ::-1] * 7, EASY.mean_demand * 3, [9, 0, 5])


@pytest.mark.parametrize("name", ["Fleet", "Flat", "TargetShares", "LocationValues"])
def test_an_episode_ends_on_its_scenario_and_the_next_plays_the_new_one(name):
    env, old, new = (gym.make(f"fleet_gym/{name}-v0", scenario=s) for s in (EASY, EASY, HARD))
    env.action_space.seed(0)
    for reference in (old, new):
        assert data_equivalence(env.reset(seed=1), reference.reset(seed=1), exact=True)
        env.set_wrapper_attr("scenario", HARD)
        assert env.unwrapped.scenario is HARD
        for _ in range(6):
            action = env.action_space.sample()
            assert data_equivalence(env.step(action), reference.step(action), exact=True)


@pytest.mark.parametrize("limit", [None, 1, 4, 6, 9])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_the_vector_environment_switches_and_truncates_as_single_ones_do(mode, limit):
    options = {"scenario": "tiny", "max_episode_steps": limit}
    native = gym.make_vec("fleet_gym/Fleet-v0", 3, autoreset_mode=mode, **options)
    singles = SyncVectorEnv([lambda: gym.make("fleet_gym/Fleet-v0", **options)] * 3, autoreset_mode=mode)
    rng = np.random.default_rng(0)
    assert_alike(native.reset(seed=0), singles.reset(seed=0))
    for step in range(40):
        if step % 5 == 2:
            native.scenario = EASY if native.scenario is HARD else HARD
            singles.set_attr("scenario", native.scenario)
        actions = rng.poisson(0.7, (3, 3, 3, 2))
        result = native.step(actions)
        assert_alike(result, singles.step(actions))
        mask = ((result[2] | result[3]) & (mode is AutoresetMode.DISABLED)) | (rng.random(3) < 0.1)
        if mask.any():
            assert_alike(*(env.reset(options={"reset_mask": mask}) for env in (native, singles)))


@pytest.mark.parametrize("other", ["freight-20", Scenario(EASY.costs, EASY.demand, EASY.fleet, 2)])
def test_another_shape_is_refused(other):
    for env in (FleetEnv(EASY), FleetVectorEnv(2, EASY), gym.make("fleet_gym/Flat-v0", scenario=EASY)):
        with pytest.raises(InputError, match="make a new environment"):
            env.scenario = other
        assert env.scenario is EASY


def test_sensitivities_need_an_agent_for_the_new_scenario():
    env = SensitivityWrapper(FleetEnv(EASY), MyopicAgent(EASY))
    env.scenario = HARD
    with pytest.raises(InputError, match="another scenario"):
        env.reset()
    env.agent, results = MyopicAgent(HARD), []
    for each in (env, SensitivityWrapper(FleetEnv(HARD), env.agent)):
        obs, info = each.reset(seed=0)
        for _ in range(6):
            obs, *_, info = each.step(env.agent.act(obs))
        results.append(info["sensitivity"].phi_plus)
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize("name", ["Fleet", "Flat", "TargetShares", "LocationValues"])
@pytest.mark.parametrize(
    "options", [{}, {"max_episode_steps": 3}, {"disable_env_checker": False}, {"render_mode": "ansi_list"}]
)
def test_assignment_works_on_whatever_make_returns(name, options):
    env = gym.make(f"fleet_gym/{name}-v0", scenario=EASY, **options)
    env.scenario = HARD
    env.reset(seed=0)
    assert env.scenario is env.unwrapped.running_scenario is HARD


def test_other_environments_keep_a_plain_attribute():
    env = gym.make("CartPole-v1")
    assert not hasattr(env, "scenario")
    env.scenario = "mine"
    assert env.scenario == "mine" and not hasattr(env.unwrapped, "scenario")
