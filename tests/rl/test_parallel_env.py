import pickle
import subprocess
import sys

import numpy as np
import pytest
from cases import money_unit, scenarios, seeds, shuttle
from hypothesis import given
from hypothesis import strategies as st
from zoo import ZOO

from fleet_agents import MyopicAgent
from fleet_gym import FleetEnv, InputError, Scenario, parallel_env, record_episode

extras = pytest.mark.extras


def test_pettingzoo_is_imported_only_on_use_and_is_named_if_missing():
    code = "import fleet_gym, sys; assert 'pettingzoo' not in sys.modules; sys.modules['pettingzoo'] = None\n"
    run = subprocess.run([sys.executable, "-c", code + "fleet_gym.parallel_env()"], capture_output=True)
    assert b"InputError: parallel_env needs PettingZoo: install" in run.stderr


@extras
@pytest.mark.filterwarnings("error::UserWarning", "ignore:the reset option 'options'")
@pytest.mark.parametrize("actions", ["shares", "moves"])
@pytest.mark.parametrize("name", ["long trips", "every rule", "unlinked regions", "one vehicle"])
def test_pettingzoos_own_tests_pass(name, actions):
    from pettingzoo.test import parallel_api_test, parallel_seed_test

    parallel_api_test(parallel_env(ZOO[name].scenario, actions=actions))
    parallel_seed_test(lambda: parallel_env(ZOO[name].scenario, actions=actions))


@extras
@given(scenarios(), seeds, st.sampled_from(["shares", "moves"]), st.booleans())
def test_rewards_and_infos_sum_to_those_of_the_fleet(scenario, seed, actions, shared):
    env = parallel_env(scenario, actions=actions, shared_reward=shared, strict=actions == "shares")
    whole, rng = FleetEnv(scenario), np.random.default_rng(seed)
    _, infos = env.reset(seed=seed)
    assert not any(value for info in infos.values() for value in info.values())
    whole.reset(seed=seed)
    tolerance, ended = 1e-12 * money_unit(scenario), False
    while env.agents:
        shares = actions == "shares"
        rows = rng.normal(0, 1, scenario.shape[1:3]) if shares else rng.poisson(0.5, scenario.shape[1:])
        obs, rewards, terminated, _, infos = env.step(dict(zip(env.agents, rows, strict=True)))
        _, profit, ended, _, info = whole.step(env.fleet_env.last_action if shares else rows)
        assert sum(rewards.values()) == pytest.approx(profit, rel=1e-12, abs=tolerance)
        for key in infos["location_0"]:
            total = sum(own[key] for own in infos.values())
            assert total == pytest.approx(info[key], rel=1e-12, abs=tolerance)
        assert set(terminated.values()) == {ended} and (not shared or len(set(rewards.values())) == 1)
        assert all(obs[agent] in env.observation_space(agent) for agent in obs)
        assert env.state() in env.state_space
    assert ended


@extras
def test_each_location_gets_its_own_money_and_view():
    costs = np.array([[[0, 0], [3, -10]], [[3, 0], [0, 0]]])
    rules = {"capacities": [9, 1], "overflow_cost": 2, "lost_load_cost": 4, "end_values": [100, 1]}
    env = parallel_env(Scenario(costs, shuttle(6, periods=2).demand, [2, 4], [[1, 1], [2, 1]], **rules))
    path = np.zeros((2, 2, 2, 2), int)
    path[0, 0, 1, 1] = 3
    obs, _ = env.reset(options={"demand": path})
    assert obs["location_0"] == pytest.approx([0, *np.log1p(np.array([2, 0, 6, 0, 3]) / 3), 1, 0])
    # The mine carries 2 loads and loses 1. The port sends 1 of its 4 back, and then has 5 in room for 1.
    obs, rewards, *_ = env.step({"location_0": [0, 1], "location_1": [0.25, 0]})
    assert rewards == {"location_0": 20 - 4, "location_1": -3 - 4 * 2}
    assert obs["location_1"] == pytest.approx([0.5, np.log1p(5 / 3), 0, 0, 0, 0, 0, 1])
    assert env.state() == pytest.approx([0.5, 0, np.log1p(1 / 3), 0, 0, 0, np.log1p(5 / 3), 0, 0, 0, 0])
    # Shares of 1 and 1.5, clipped to 1, are halves, and the odd vehicle goes to the first: 3 leave, 2 stay.
    _, rewards, *_ = env.step({"location_0": [0, 0], "location_1": [1, 1.5]})
    assert rewards == {"location_0": 4 * 100, "location_1": -3 * 3 - 2 + 2}


@extras
@pytest.mark.parametrize("name", ["long trips", "thousands of vehicles", "two contracts"])
def test_shares_of_zero_earn_what_the_myopic_agent_does(name):
    scenario = ZOO[name].scenario
    env, profit = parallel_env(scenario), 0
    env.reset(seed=1)
    while env.agents:
        env = pickle.loads(pickle.dumps(env))
        profit += sum(env.step(dict.fromkeys(env.agents, np.zeros(scenario.n_locations)))[1].values())
    assert profit == pytest.approx(record_episode(FleetEnv(scenario), MyopicAgent(scenario), 1).profit)


@extras
@pytest.mark.parametrize(("penalty", "carried"), [(0, 0), (6, 1)])
def test_a_losing_load_is_carried_only_if_leaving_it_costs_more(penalty, carried):
    env = parallel_env(
        shuttle(30).replace(costs=[[[0, 0], [3, 5]], [[3, 0], [0, 0]]], lost_load_cost=penalty)
    )
    env.reset(seed=0)
    assert env.step(dict.fromkeys(env.agents, [0, 0]))[4]["location_0"]["loads_served"] == carried


@extras
def test_mistakes_are_explained_and_leave_the_episode_alone():
    env, good = parallel_env(shuttle(periods=1)), {"location_0": [0, 0], "location_1": [0, 0]}
    for early in (env.state, lambda: env.step(good)):
        with pytest.raises(InputError, match="call reset"):
            early()
    with pytest.warns(UserWarning, match="'demnd' is ignored"):
        env.reset(options={"demnd": 1})
    for actions, text in [
        (np.zeros((2, 2)), "dict by agent"),
        ({"location_0": [0, 0]}, "'location_1' has no action"),
        ({**good, "mine": [0, 0]}, "no agent 'mine'"),
        ({**good, "location_1": [0, 0, 0]}, r"location_1'\] must have shape \(2,\)"),
        ({**good, "location_1": [0, np.nan]}, r"location_1'\] must be finite"),
    ]:
        with pytest.raises(InputError, match=text):
            env.step(actions)
    env.step(good)
    with pytest.raises(InputError, match="call reset"):
        env.step({})
    with pytest.raises(InputError, match="'shares' or 'moves'"):
        parallel_env("tiny", actions="values")
