import gymnasium
import numpy as np
import pytest
from cases import scenarios, seeds, shuttle
from hypothesis import given

from fleet_gym import FleetEnv, FleetVectorEnv, InputError, load_scenario


@given(scenarios(locations=3, periods=3), seeds)
def test_the_bounds_are_what_the_environment_lets_each_lane_carry(scenario, seed):
    env, trial = FleetEnv(scenario), FleetEnv(scenario)
    (obs, _), ended = env.reset(seed=seed), False
    env.action_space.seed(seed)

    def carried(action):
        trial.reset(options={"start": obs, "demand": env.demand_path})
        trial.step(action)
        return trial.last_action

    while not ended:
        low, high = env.action_bounds()
        for lane in np.ndindex(high.shape):
            action = np.zeros_like(high)
            action[lane] = 1000
            assert carried(action)[lane] == high[lane]
            assert env.action_masks()[lane] == (high[lane] > 0)
        assert (low[..., 1:] == carried(np.zeros_like(low))[..., 1:]).all() and not low[..., 0].any()
        obs, _, ended, _, _ = env.step(env.action_space.sample())
    assert not np.any(env.action_bounds())


@pytest.mark.parametrize("name", ["tiny", "bikes-8"])
@pytest.mark.parametrize("limit", [None, 3])
def test_a_batch_has_the_bounds_of_its_single_environments(name, limit):
    scenario = load_scenario(name)
    closed = np.array(scenario.costs)
    closed[1::2, 0, 1, 0] = np.inf
    batch = FleetVectorEnv(3, scenario, max_episode_steps=limit)
    singles = gymnasium.make_vec("fleet_gym/Fleet-v0", 3, "sync", scenario=scenario, max_episode_steps=limit)
    batch.action_space.seed(0)
    for envs in (batch, singles):
        envs.reset(seed=0)
    batch.scenario = scenario.replace(costs=closed)
    singles.set_attr("scenario", batch.scenario)
    for envs in (batch, singles):
        envs.reset(options={"reset_mask": np.array([False, True, False])})
    for _ in range(scenario.n_periods + 3):
        assert np.array_equal(batch.action_bounds(), np.stack(singles.call("action_bounds"), axis=1))
        assert np.array_equal(batch.action_masks(), singles.call("action_masks"))
        action = batch.action_space.sample(mask=batch.action_masks())
        for envs in (batch, singles):
            envs.step(action)


def test_a_masked_sample_keeps_to_the_allowed_lanes():
    env = gymnasium.make("fleet_gym/Fleet-v0", scenario=shuttle(loads=30, fleet=(9, 0)))
    env.reset(seed=0)
    env.action_space.seed(0)
    mask = env.get_wrapper_attr("action_masks")()
    assert np.argwhere(mask).tolist() == [[0, 0, 0], [0, 1, 0], [0, 1, 1]]
    for form in (mask, mask.astype(np.int8)):
        assert np.array_equal(sum(env.action_space.sample(mask=form) for _ in range(30)) > 0, mask)
    with pytest.raises(InputError, match=r"shape of an action, \(2, 2, 2\)"):
        env.action_space.sample(mask=mask[0])
    with pytest.raises(InputError, match="only 0 and 1"):
        env.action_space.sample(mask=2 * mask)


@pytest.mark.parametrize("env", [FleetEnv("tiny"), FleetVectorEnv(2, "tiny")])
def test_a_mask_needs_an_episode(env):
    with pytest.raises(InputError, match="call reset"):
        env.action_masks()


@pytest.mark.extras
def test_stable_baselines3_reaches_the_masks_through_wrappers():
    from stable_baselines3.common.env_util import make_vec_env

    envs = make_vec_env(lambda: gymnasium.make("fleet_gym/Fleet-v0", scenario="tiny"), 2, seed=0)
    obs = envs.reset()
    masks = np.stack(envs.env_method("action_masks"))
    assert envs.has_attr("action_masks") and masks[..., 1].any()
    assert np.array_equal(masks[..., 1], obs["demand"][..., 1] * obs["vehicles"][..., None] > 0)
