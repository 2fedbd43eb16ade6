import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from cases import shuttle

from fleet_gym import (
    FleetEnv,
    FleetVectorEnv,
    InputError,
    PoissonDemand,
    RecordedDemand,
    SensitivityWrapper,
    fork,
)

STAY = np.zeros((2, 2, 2), int)


def days(*loads):
    paths = np.zeros((len(loads), 3, 2, 2, 2), int)
    paths[:, :, 0, 1, 1] = loads
    return paths


def lane(env):
    return tuple(env.demand_path[:, 0, 1, 1].tolist())


def test_a_fork_keeps_the_present_and_draws_the_future_from_the_model():
    env, untouched = FleetEnv(shuttle(4.0)), FleetEnv(shuttle(4.0))
    env.reset(seed=0), untouched.reset(seed=0)
    seen = env.step(STAY)[0]
    loads = np.array([lane(env.fork(k)) for k in range(300)])
    assert (loads[:, :2] == lane(env)[:2]).all()
    assert (loads[:, 2].mean(), loads[:, 2].var()) == pytest.approx((4, 4), rel=0.2)
    assert lane(env.fork(7)) == tuple(loads[7])
    twin = env.fork()
    assert twin.step(seen["demand"])[1] == env.step(seen["demand"])[1] == 10
    env.reset(), untouched.reset()
    assert lane(env) == lane(untouched)


def test_a_fork_with_the_episodes_own_seed_does_not_find_its_day():
    env, hits = FleetEnv(shuttle().with_demand(RecordedDemand(days(*[(1, k, k) for k in range(10)])))), 0
    for seed in range(40):
        env.reset(seed=seed)
        hits += lane(env.fork(seed)) == lane(env)
    assert hits < 12


def test_recorded_days_fork_among_those_that_begin_alike_and_warn_when_one_is_left():
    paths = days((1, 2, 3), (1, 4, 5), (2, 6, 7))
    env = FleetEnv(shuttle().with_demand(RecordedDemand(paths)))
    env.reset(options={"demand": paths[0]})
    with warnings.catch_warnings(action="error"):
        assert {lane(env.fork(k)) for k in range(20)} == {(1, 2, 3), (1, 4, 5)}
        env.step(STAY)
        assert len({lane(env.fork(k, demand=env.scenario.mean_demand)) for k in range(20)}) > 3
    with pytest.warns(UserWarning, match="one recorded day"):
        env.fork()


def test_a_users_model_is_drawn_given_the_past_or_refused():
    class Rising(PoissonDemand):
        def sample(self, rng):
            return days(rng.integers(100) + np.arange(3))[0]

    class Conditional(Rising):
        def sample_period(self, rng, past):
            return past[-1] + days((1, 1, 1))[0, 0]

    env = FleetEnv(shuttle().with_demand(Rising(shuttle().mean_demand)))
    env.reset(seed=0)
    with pytest.raises(InputError, match="sample_period"):
        env.fork()
    assert lane(env.fork(demand=Conditional(shuttle().mean_demand))) == lane(env)


def test_wrappers_are_forked_too(tiny_agent):
    env = gym.make("fleet_gym/TargetShares-v0", scenario="tiny", max_episode_steps=2)
    env.reset(seed=0), env.step([1, 0, 0])
    with warnings.catch_warnings(action="error"):
        twin = fork(env, 1)
    assert twin.step([0, 1, 0])[1:4] == env.step([0, 1, 0])[1:4]
    assert not np.array_equal(twin.action_space.sample(), fork(env, 2).action_space.sample())
    env = SensitivityWrapper(FleetEnv("tiny"), tiny_agent)
    env.reset(seed=0)
    twin = fork(env)
    assert "sensitivity" not in [twin.step(twin.action_space.sample()) for _ in range(6)][-1][4]


@pytest.mark.parametrize("env", [gym.make("fleet_gym/Flat-v0", scenario="tiny"), FleetVectorEnv(2, "tiny")])
def test_only_a_deep_copy_in_mid_episode_warns(env):
    with warnings.catch_warnings(action="error"):
        copy.deepcopy(env)
        env.reset(seed=0)
        pickle.loads(pickle.dumps(env))
    with pytest.warns(UserWarning, match="true future"):
        copy.deepcopy(env)
