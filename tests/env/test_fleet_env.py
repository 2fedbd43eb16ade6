import copy
import pickle
import subprocess
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from cases import money_unit, scenarios, seeds, shuttle
from gymnasium.utils.env_checker import check_env, data_equivalence
from hypothesis import given
from oracles import by_priority, next_state, period_cost, state_of

from fleet_gym import FleetEnv, InputError, Scenario, priority_loads

IDS = sorted(name for name in gym.registry if name.startswith("fleet_gym/"))


@pytest.mark.parametrize("name", IDS)
@pytest.mark.parametrize("scenario", ["tiny", "freight-long"])
def test_every_environment_passes_the_checker_without_a_warning(name, scenario):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        env = gym.make(name, scenario=scenario)
        check_env(env.unwrapped, skip_render_check=scenario != "tiny")
        again = gym.make(gym.envs.registration.EnvSpec.from_json(env.spec.to_json()))
        assert env.reset(seed=1)[0] in env.observation_space
        assert data_equivalence(env.reset(seed=1), again.reset(seed=1), exact=True)
        action = env.action_space.sample()
        assert data_equivalence(env.step(action), again.step(action), exact=True)


@pytest.mark.parametrize("name", IDS)
@pytest.mark.filterwarnings("ignore:a deep copy in mid-episode")
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_goes_on_alike(name, clone):
    env = gym.make(name, scenario="freight-long")
    env.reset(seed=0)
    env.step(env.action_space.sample())
    other = clone(env)
    for _ in range(3):
        action = env.action_space.sample()
        assert data_equivalence(env.step(action), other.step(action), exact=True)
    assert data_equivalence(env.reset(), other.reset(), exact=True)


def test_subprocess_environments_match_local_ones():
    local, remote = (
        gym.make_vec("fleet_gym/Fleet-v0", 2, mode, scenario="tiny") for mode in ("sync", "async")
    )
    assert data_equivalence(local.reset(seed=3), remote.reset(seed=3))
    for _ in range(8):
        action = local.action_space.sample()
        assert data_equivalence(local.step(action), remote.step(action))
    remote.close()


@given(scenarios(), seeds)
def test_any_action_becomes_a_feasible_one_that_conserves_vehicles(scenario, seed):
    env, rng = FleetEnv(scenario), np.random.default_rng(seed)
    obs, first_info = env.reset(seed=seed)
    for t in range(scenario.n_periods):
        assert np.array_equal(obs["demand"], scenario.sample_demand(seed)[t])
        wanted = rng.poisson(rng.choice([0.1, 3]), scenario.shape[1:])
        after, reward, terminated, truncated, info = env.step(wanted)
        done = env.last_action
        assert np.array_equal(done.sum(axis=(1, 2)), obs["vehicles"])
        loads, closed = np.minimum(wanted, obs["demand"]), np.isinf(scenario.costs[t, ..., 0])
        if scenario.priority is not None:
            loads = by_priority(scenario, t, obs["vehicles"], obs["demand"], obs.get("order"))
            assert np.array_equal(done[..., 1:], loads[..., 1:]) and np.array_equal(
                priority_loads(scenario, obs), loads
            )
            wanted[..., 1:] = loads[..., 1:]
            np.fill_diagonal(wanted[..., 0], 0)
        assert (done >= 0).all() and (done <= loads)[..., 1:].all() and not done[closed, 0].any()
        assert np.array_equal(state_of(after), next_state(scenario, t, state_of(obs), done))
        assert state_of(after).sum() == scenario.fleet.sum() + scenario.in_transit.sum()
        costs = info["empty_cost"] + info["lost_load_cost"] + info["overflow_cost"]
        ledgers = [
            -period_cost(scenario, t, state_of(obs), obs["demand"], done),
            info["revenue"] + info["end_value"] - costs,
        ]
        assert ledgers == pytest.approx([reward] * 2, abs=1e-9 * money_unit(scenario))
        feasible = (wanted <= obs["demand"])[..., 1:].all() and (wanted.sum((1, 2)) <= obs["vehicles"]).all()
        assert info["forbidden_moves"] == wanted[closed, 0].sum()
        assert info["repaired"] == (not feasible or info["forbidden_moves"] > 0)
        assert info["loads_served"] == done[..., 1:].sum() == obs["demand"].sum() - info["loads_lost"]
        assert {k: type(v) for k, v in info.items()} == {k: type(v) for k, v in first_info.items()}
        assert (terminated, truncated) == (t == scenario.n_periods - 1, False)
        obs = after


def test_repair_cuts_to_demand_then_cancels_empty_moves_then_the_worst_loads():
    costs = np.zeros((2, 2, 3))
    costs[0, 1] = 3, -10, -7
    demand = np.zeros((1, 2, 2, 3), int)
    demand[0, 0, 1] = 0, 2, 4
    env = FleetEnv(Scenario(costs, demand, [3, 0]))
    env.reset(options={"demand": demand})
    action = np.zeros((2, 2, 3), int)
    action[0, 1] = 1, 5, 4
    _, reward, _, _, info = env.step(action)
    assert env.last_action[0, 1].tolist() == [0, 2, 1]
    assert (reward, info["excess_loads"], info["excess_vehicles"], info["loads_lost"]) == (27, 3, 4, 3)


@pytest.mark.parametrize(
    ("lane", "count", "cause"),
    [
        ((0, 1, 1), 99, "demand constraint"),
        ((1, 0, 0), 1, r"vehicle constraint \(1\) fails at location 1 \('port'\)"),
        ((0, 1, 0), -1, "negative"),
        ((0, 1, 0), 0.5, "fractional"),
        ((0, 1, 0), np.nan, "finite"),
    ],
)
def test_a_refused_action_names_its_fault_and_changes_nothing(lane, count, cause):
    env = FleetEnv(shuttle(), strict=True)
    env.reset(seed=0)
    action = np.zeros((2, 2, 2), type(count))
    action[lane] = count
    with pytest.raises(InputError, match=cause):
        env.step(action)
    obs = env.step(np.zeros((2, 2, 2)))[0]
    assert (obs["period"], obs["vehicles"].tolist()) == (1, [1, 0])


def test_stepping_outside_an_episode_is_an_error():
    env, stay = FleetEnv(shuttle(periods=1)), np.zeros((2, 2, 2))
    with pytest.raises(InputError, match="reset"):
        env.step(stay)
    env.reset()
    with pytest.raises(InputError, match="shape"):
        env.step(stay[0])
    env.step(stay)
    with pytest.raises(InputError, match="ended"):
        env.step(stay)


def test_either_replay_option_works_alone():
    env, path = FleetEnv(shuttle(3.0)), shuttle(9.0).sample_demand(0)
    assert np.array_equal(env.reset(options={"demand": path})[0]["demand"], path[0])
    obs, _ = env.reset(seed=4, options={"start": {"period": 2, "vehicles": [50, 7]}})
    assert (obs["period"], obs["vehicles"].tolist()) == (2, [50, 7])
    assert np.array_equal(obs["demand"], env.scenario.sample_demand(4)[2])
    with pytest.raises(InputError, match="unknown reset option 'demands'"):
        env.reset(options={"demands": path})


def test_importing_loads_no_plotting_table_or_command_line_code():
    code = "import sys, fleet_gym; print(*sys.modules)"
    loaded = set(subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split())
    assert "fleet_gym" in loaded
    assert not loaded & {"matplotlib", "pandas", "rich", "typer", "fleet_agents", "fleet_gym.cli"}
