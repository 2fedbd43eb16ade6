"""Mixed and electric fleets in the environment, against rules written out vehicle by vehicle."""

import pickle

import gymnasium
import numpy as np
import pytest
from cases import money_unit, scenarios, seeds, shuttle
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from kind_cases import kind_scenarios, offered, step

from fleet_gym import Battery, Episode, FleetEnv, FleetVectorEnv, InputError, Kinds, record_episode

MIXED = shuttle().replace(
    kinds=Kinds(["van", "truck"], np.array([[0, 1], [0, 2]])[:, None, None]), fleet=[[2, 0], [2, 0]]
)
ELECTRIC = shuttle().replace(
    kinds=Battery(4, [[1, 2], [2, 1]], 1, 2, [1, 2, 3]), fleet=[[1, 0], [1, 0], [1, 0], [1, 0]]
)


def state_of(obs):
    return np.concatenate([[obs["vehicles"]], *([obs["in_transit"]] if "in_transit" in obs else [])])


def action_of(scenario, *entries):
    action = np.zeros(scenario.action_shape, int)
    for *entry, vehicles in entries:
        action[tuple(entry)] = vehicles
    return action


def started(scenario, loads=1, strict=False):
    env, path = FleetEnv(scenario, strict), np.zeros(scenario.shape, int)
    path[:, 0, 1, 1] = loads
    env.reset(options={"demand": path})
    return env


class Wild:
    def __init__(self, scenario):
        self.shape, self.rng = scenario.action_shape, np.random.default_rng(0)

    def act(self, obs):
        return self.rng.poisson(0.6, self.shape)


@given(kind_scenarios(), seeds)
def test_any_action_is_repaired_to_keep_to_batteries_plugs_and_loads_and_is_booked_right(scenario, seed):
    env, strict, agent = FleetEnv(scenario), FleetEnv(scenario, strict=True), Wild(scenario)
    obs, _ = env.reset(seed=seed)
    strict.reset(seed=seed)
    assert np.array_equal(env.demand_path, scenario.sample_demand(seed))
    for t, loads in enumerate(env.demand_path):
        assert obs in env.observation_space
        assert np.array_equal(obs["demand"], offered(scenario, t, loads))
        action, high = agent.act(obs), env.action_bounds()[1]
        after, reward, _, _, info = env.step(action)
        state, earned, counts = step(scenario, t, state_of(obs), loads, env.last_action)
        assert np.array_equal(state_of(after), state) and (env.last_action <= high).all()
        spent = info["empty_cost"] + info["lost_load_cost"] + info.get("energy_cost", 0)
        parts = info["revenue"] + info["end_value"] - spent
        assert [reward, parts] == pytest.approx([earned] * 2, abs=1e-9 * money_unit(scenario))
        assert {key: info[key] for key in counts} == pytest.approx(counts)
        assert (env.last_action <= action)[..., 1:].all()
        if info["repaired"]:
            with pytest.raises(InputError, match="infeasible action"):
                strict.step(action)
        assert strict.step(env.last_action if info["repaired"] else action)[1] == reward
        obs = after
    assert not env.action_masks().any()


@given(scenarios(), seeds)
def test_one_kind_steps_as_no_kinds(scenario, seed):
    plain = scenario.replace(priority=None, capacities=None)
    envs, agent = [FleetEnv(plain), FleetEnv(plain.replace(kinds=Kinds(["only"])))], Wild(plain)
    obs = [env.reset(seed=seed)[0] for env in envs][0]
    for _ in range(plain.n_periods):
        action = agent.act(obs)
        (obs, reward, _, _, info), (other, again, _, _, same) = (
            envs[0].step(action),
            envs[1].step(action[None]),
        )
        assert np.array_equal(state_of(obs), state_of(other)[:, 0]) and reward == pytest.approx(again)
        assert np.array_equal(envs[0].last_action, envs[1].last_action[0])
        assert info["loads_lost"] == same["loads_lost"] and info.keys() == same.keys()


@settings(max_examples=15)
@given(kind_scenarios(), seeds)
def test_a_batch_returns_what_single_environments_do(scenario, seed):
    native = FleetVectorEnv(2, scenario)
    singles = gymnasium.vector.SyncVectorEnv([lambda: FleetEnv(scenario)] * 2)
    np.testing.assert_equal(native.reset(seed=seed), singles.reset(seed=seed))
    native.action_space.seed(seed)
    for _ in range(scenario.n_periods + 2):
        assert np.array_equal(native.action_masks(), singles.call("action_masks"))
        actions = 2 * native.action_space.sample()
        np.testing.assert_equal(native.step(actions), singles.step(actions))


@settings(max_examples=15)
@given(kind_scenarios(), seeds)
def test_an_episode_comes_back_from_its_file_its_pickle_and_its_arrays(tmp_path_factory, scenario, seed):
    episode, path = (
        record_episode(FleetEnv(scenario), Wild(scenario), seed),
        tmp_path_factory.mktemp("e") / "e",
    )
    episode.save(path)
    arrays = episode.demand, episode.states, episode.actions, episode.rewards
    for other in Episode.load(path), pickle.loads(pickle.dumps(episode)), Episode(scenario, 0, *arrays):
        np.testing.assert_equal((other.demand, other.states, other.actions, other.rewards), arrays)
        assert not other.scenario.differs_from(scenario)
    for t in range(scenario.n_periods):
        after = step(scenario, t, episode.states[t], episode.demand[t], episode.actions[t])[0]
        assert np.array_equal(episode.states[t + 1], after)
        assert np.array_equal(episode.observation(t)["demand"], offered(scenario, t, episode.demand[t]))


def test_a_load_that_two_kinds_ask_for_goes_to_the_cheaper_one_that_has_a_vehicle():
    both = action_of(MIXED, (0, 0, 1, 1, 1), (1, 0, 1, 1, 1))
    obs, reward, _, _, info = started(MIXED).step(both)
    assert (reward, info["excess_loads"], obs["vehicles"].tolist()) == (9, 1, [[1, 1], [2, 0]])
    assert started(MIXED.with_fleet({"truck": [1, 0]})).step(both)[1] == 8


def test_charging_stops_at_a_full_battery_and_pays_for_what_it_gains():
    env = started(ELECTRIC)
    obs, reward, _, _, info = env.step(action_of(ELECTRIC, (2, 0, 0, 2, 1)))
    assert (reward, info["energy_charged"], obs["vehicles"][:, 0].tolist()) == (-1, 1, [1, 1, 0, 2])
    _, reward, _, _, info = env.step(action_of(ELECTRIC, (0, 0, 0, 2, 1), (3, 0, 1, 1, 1)))
    assert (reward, info["energy_cost"], info["energy_used"], info["loads_served"]) == (6, 4, 2, 1)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ([(1, 0, 1, 1, 1)], "at charge level 1 may not go from 'mine' to 'port' in mode 1: the move uses 2"),
        ([(3, 0, 0, 2, 1)], "it is full"),
        ([(0, 0, 0, 2, 1), (1, 0, 0, 2, 1)], "'mine' has plugs for 1, and was given 2"),
        ([(3, 0, 1, 0, 2)], "has 1 vehicles at charge level 3 and sends 2"),
        ([(2, 0, 1, 1, 1), (3, 0, 1, 1, 1)], "has 1 loads and was given 2"),
    ],
)
def test_strict_mode_names_the_cause(entries, cause):
    with pytest.raises(InputError, match=cause):
        started(ELECTRIC, strict=True).step(action_of(ELECTRIC, *entries))


def test_a_fork_keeps_the_charge_and_the_plugs():
    env = started(ELECTRIC)
    env.step(action_of(ELECTRIC, (0, 0, 0, 2, 1)))
    obs = env.fork(1).step(action_of(ELECTRIC))[0]
    assert obs["vehicles"][:, 0].tolist() == [0, 1, 2, 1] and obs["demand"][..., -1].trace() == 2


def test_a_path_may_show_the_plugs_or_lack_their_mode_but_not_change_them():
    path, env = ELECTRIC.sample_demand(0), FleetEnv(ELECTRIC)
    shown = np.array([offered(ELECTRIC, t, loads) for t, loads in enumerate(path)])
    for given_path in (shown, path[..., :-1]):
        assert np.array_equal(env.reset(options={"demand": given_path})[0]["demand"], shown[0])
    with pytest.raises(InputError, match="last mode, which is for charging"):
        env.reset(options={"demand": 2 * shown})


def test_other_kinds_need_a_new_environment():
    with pytest.raises(InputError, match="kinds of vehicle"):
        FleetEnv(MIXED).scenario = shuttle()


@pytest.mark.parametrize("name", ["mixed-12", "electric-6"])
def test_the_built_in_fleets_pass_gymnasiums_checks(name):
    check_env(FleetEnv(name), skip_render_check=True)
