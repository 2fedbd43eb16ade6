import pickle

import gymnasium as gym
import numpy as np
import pytest
from cases import scenarios, seeds
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from hypothesis import given
from hypothesis import strategies as st

from fleet_gym import FleetEnv, FleetVectorEnv, InputError, load_scenario


def assert_alike(ours, theirs):
    assert data_equivalence(ours[:-1], theirs[:-1], exact=True)
    infos, expected = dict(ours[-1]), dict(theirs[-1])
    assert data_equivalence(list(infos.pop("final_obs", [])), list(expected.pop("final_obs", [])), exact=True)
    assert data_equivalence(infos, expected, exact=True)


@given(scenarios(), seeds, st.sampled_from(AutoresetMode))
def test_it_returns_what_single_environments_do(scenario, seed, mode):
    native = FleetVectorEnv(3, scenario, autoreset_mode=mode)
    singles = SyncVectorEnv([lambda: FleetEnv(scenario)] * 3, autoreset_mode=mode)
    rng = np.random.default_rng(seed)
    assert_alike(native.reset(seed=seed), singles.reset(seed=seed))
    for step in range(10):
        actions = rng.poisson(0.7, (3, *scenario.shape[1:]))
        result = native.step(actions)
        assert_alike(result, singles.step(actions))
        assert result[0] in native.observation_space
        mask = (result[2] & (mode is AutoresetMode.DISABLED)) | (rng.random(3) < 0.15)
        if mask.any():
            again = [step, None, None]
            assert_alike(*(env.reset(seed=again, options={"reset_mask": mask}) for env in (native, singles)))
        native = pickle.loads(pickle.dumps(native))


def test_make_vec_builds_it_and_gymnasiums_wrappers_work_on_it():
    envs = gym.make_vec("fleet_gym/Fleet-v0", 4, scenario="tiny")
    assert isinstance(envs, FleetVectorEnv)
    envs = gym.wrappers.vector.RecordEpisodeStatistics(envs)
    obs, total = envs.reset(seed=0)[0], 0
    for _ in range(6):
        obs, rewards, _, _, infos = envs.step(obs["demand"])
        total += rewards
    np.testing.assert_allclose(infos["episode"]["r"], total)


def test_a_refused_action_names_its_environment_and_moves_none():
    envs = FleetVectorEnv(2, "tiny", strict=True)
    actions = np.zeros((2, 3, 3, 2), int)
    with pytest.raises(InputError, match="reset"):
        envs.step(actions)
    before = envs.reset(seed=0)[0]["vehicles"]
    fullest = before[0].argmax()
    actions[:, fullest, fullest - 1, 0] = 1, 99
    with pytest.raises(InputError, match="environment 1: .*vehicle constraint"):
        envs.step(actions)
    assert np.array_equal(envs.step(0 * actions)[0]["vehicles"], before)


def test_too_large_a_batch_is_refused():
    with pytest.raises(InputError, match="limit"):
        FleetVectorEnv(10**7, "freight-80")


@pytest.mark.parametrize("mode", list(AutoresetMode)[:2])
@pytest.mark.parametrize("name", ["TargetShares", "LocationValues"])
def test_location_actions_are_native_with_the_trajectories_of_single_ones(name, mode):
    bikes = load_scenario("bikes-8")
    other = bikes.replace(costs=2 * bikes.costs, fleet=2 * bikes.fleet, priority=None)
    name, options = f"fleet_gym/{name}-v0", {"scenario": bikes, "max_episode_steps": 40}
    native = gym.make_vec(name, 3, autoreset_mode=mode, **options)
    single = gym.make_vec(name, 3, "sync", {"autoreset_mode": mode}, **options)
    assert isinstance(native.unwrapped, FleetVectorEnv) and native.action_space == single.action_space
    np.testing.assert_equal(*(envs.reset(seed=4)[0] for envs in (native, single)))
    for step, actions in enumerate(np.random.default_rng(0).uniform(-1.2, 1.2, (70, 3, 8))):
        if step == 5:
            native.scenario = other
            single.set_attr("scenario", other)
            resets = [envs.reset(options={"reset_mask": np.arange(3) == 1}) for envs in (native, single)]
            np.testing.assert_equal(resets[0][0], resets[1][0])
        ours, theirs = native.step(actions), single.step(actions)
        np.testing.assert_equal(ours[:4], theirs[:4])
        np.testing.assert_equal(*(list(result[4].get("final_obs", ())) for result in (ours, theirs)))


def test_location_actions_render_through_single_environments():
    envs = gym.make_vec("fleet_gym/LocationValues-v0", 2, scenario="tiny", render_mode="ansi")
    envs.reset(seed=0)
    assert len(envs.render()) == 2


def test_location_batches_answer_for_their_episodes_as_single_ones_do():
    name, other = "fleet_gym/TargetShares-v0", load_scenario("tiny").with_fleet([5, 0, 0])
    native, single = (gym.make_vec(name, 2, mode, scenario="tiny") for mode in (None, "sync"))
    assert native.get_attr("unit") == single.get_attr("unit")
    assert native.call("action_space") == single.call("action_space")
    for envs in (native, single):
        envs.set_attr("scenario", other)
        envs.set_attr("unit", [7.0, 7.0])
        envs.reset(seed=1)
    for step in range(other.n_periods + 2):
        actions = np.full((2, 3), np.nan if step == other.n_periods else 0.5)  # that step only resets
        np.testing.assert_equal(native.step(actions)[:4], single.step(actions)[:4])


@pytest.mark.parametrize("limit", [None, 4])
@pytest.mark.parametrize("mode", list(AutoresetMode)[:2])
@pytest.mark.parametrize("before", [None, 0, 2, 4, 6, 7])
def test_a_batch_becomes_single_environments_in_the_same_states(before, mode, limit):
    name, options = "fleet_gym/LocationValues-v0", {"scenario": "tiny", "max_episode_steps": limit}
    native = gym.make_vec(name, 2, autoreset_mode=mode, value_scale=40, **options)
    both = native, gym.make_vec(name, 2, "sync", {"autoreset_mode": mode}, value_scale=40, **options)
    actions, other = (
        np.random.default_rng(0).uniform(-1, 1, (16, 2, 3)),
        load_scenario("tiny").with_fleet([5, 0, 0]),
    )
    if before is None:
        assert len(native.envs) == 2
    np.testing.assert_equal(*(envs.reset(seed=4)[0] for envs in both))
    for step, action in enumerate(actions):
        if step == 1:
            native.unwrapped.scenario = other
            both[1].set_attr("scenario", other)
        if step == before:
            np.testing.assert_equal(*(envs.unwrapped.get_attr("last_action") for envs in both))
        if step == 5:
            np.testing.assert_equal(
                *(envs.reset(options={"reset_mask": np.arange(2) == 1})[0] for envs in both)
            )
        np.testing.assert_equal(*(envs.step(action)[:4] for envs in both))


@pytest.mark.parametrize("name", ["Fleet", "TargetShares"])
def test_options_for_single_environments_get_them_and_leave_the_plain_call_native(name):
    name, statistics = f"fleet_gym/{name}-v0", gym.wrappers.RecordEpisodeStatistics
    assert isinstance(gym.make_vec(name, 2, wrappers=[statistics], scenario="tiny").envs[0], statistics)
    assert not gym.make_vec(name, 2, vector_kwargs={"copy": False}, scenario="tiny").copy
    assert isinstance(gym.make_vec(name, 2, scenario="tiny").unwrapped, FleetVectorEnv)
