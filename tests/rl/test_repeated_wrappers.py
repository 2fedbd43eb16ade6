import copy
import pickle
import subprocess
import sys
import threading

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

from fleet_gym import (
    FlatObservation,
    FleetEnv,
    InputError,
    PolicyAgent,
    RecordedDemand,
    TargetShares,
    compare,
    evaluation_seeds,
    generate_freight,
    record_episode,
)

SHARES = "fleet_gym/TargetShares-v0"
CITY = generate_freight(5, 7, 23, longest_trip=3, seed=4)


def shares(scenario=CITY):
    return gym.make(SHARES, scenario=scenario)


def policy(seen):
    return 3 * np.sin(7 * np.resize(seen[1:], (5, 5)).sum(axis=0))


def profit(env, act, seed):
    obs, total, ended = env.reset(seed=seed)[0], 0, False
    while not ended:
        obs, _, ended, _, info = env.step(act(obs))
        total += info["revenue"] - info["empty_cost"]
    return total


def set_updating(env, updating):
    while isinstance(env, gym.Wrapper):
        if isinstance(env, wrappers.NormalizeObservation):
            env.update_running_mean = updating
        env = env.env


def cleanrl():
    env = wrappers.ClipAction(wrappers.RescaleAction(shares(), np.float32(0), np.float32(2)))
    env = wrappers.NormalizeObservation(wrappers.RecordEpisodeStatistics(wrappers.FlattenObservation(env)))
    env = wrappers.TransformObservation(env, lambda obs: obs.clip(-1, 1), env.observation_space)
    return wrappers.TransformReward(wrappers.NormalizeReward(env), lambda reward: reward / 2)


class HalfTheLoads(gym.ObservationWrapper):
    def observation(self, obs):
        obs["demand"] //= 2
        return obs


class NoEmptiesFromZero(gym.ActionWrapper):
    def action(self, moves):
        moves[0, :, 0] = 0
        return moves


class ReadsTheState(gym.ObservationWrapper):
    def observation(self, obs):
        base = self.env.unwrapped
        return (
            obs * base.scenario.mean_demand.sum() / (9 + base.simulation.period + base.simulation.state.max())
        )


class Doubled(FlatObservation):
    def observation(self, obs):
        return 2 * super().observation(obs)


class Mirrored(TargetShares):
    def action(self, action):
        return super().action(-action)


class Counted(TargetShares):
    def reset(self, **arguments):
        self.episodes = getattr(self, "episodes", 0) + 1
        return super().reset(**arguments)


class Bonus(gym.Wrapper):
    steps = 0

    def step(self, action):
        self.steps += 1
        obs, reward, *rest = self.env.step(action)
        return obs, reward + 1, *rest


@pytest.mark.parametrize(
    "make",
    [
        cleanrl,
        lambda: Doubled(Counted(FleetEnv(CITY))),
        lambda: FlatObservation(TargetShares(NoEmptiesFromZero(HalfTheLoads(FleetEnv(CITY))))),
        lambda: Bonus(ReadsTheState(Bonus(shares()))),
        lambda: Doubled(Mirrored(FleetEnv(CITY))),
        lambda: wrappers.FlattenObservation(TargetShares(FleetEnv(CITY))),
    ],
)
def test_the_agent_earns_what_the_policy_does_in_the_wrapped_environment(make):
    env = make()
    profit(env, policy, 99)
    agent = PolicyAgent(policy, env)
    set_updating(env, False)
    expected = [profit(env, policy, seed) for seed in evaluation_seeds(0, 3)]
    set_updating(env, True)
    profit(env, policy, 98)  # later training must not reach the agent
    assert expected != [profit(shares(), policy, seed) for seed in evaluation_seeds(0, 3)]
    agents = {"own": agent, "copied": copy.deepcopy(agent), "pickled": pickle.loads(pickle.dumps(agent))}
    for profits in compare(CITY, agents, 3, bounds=[]).profits.values():
        np.testing.assert_allclose(profits, expected)


def test_a_vector_environment_is_read_by_its_first_and_left_as_it_was():
    envs = gym.vector.SyncVectorEnv([cleanrl] * 2)
    envs.reset(seed=0), envs.step(np.ones((2, 5)))
    first, state = envs.envs[0], np.random.get_state()[1].copy()
    agent = PolicyAgent(policy, wrappers.vector.RecordEpisodeStatistics(envs))
    assert first.env.env.env.update_running_mean and first.env.env.env.obs_rms.count < 3
    assert first.unwrapped.simulation.period == 1 and np.array_equal(state, np.random.get_state()[1])
    set_updating(first, False)
    assert record_episode(FleetEnv(CITY), agent, 1).profit == pytest.approx(profit(first, policy, 1))
    native = gym.make_vec(SHARES, 2, scenario=CITY)
    earned = record_episode(FleetEnv(CITY), PolicyAgent(policy, native), 1).profit
    assert earned == pytest.approx(profit(shares(), policy, 1))
    with pytest.raises(InputError, match="vector wrapper NormalizeObservation"):
        PolicyAgent(policy, wrappers.vector.NormalizeObservation(native))


def test_a_wrapper_reads_the_scenario_that_is_played_but_not_recorded_days():
    agent, busy = PolicyAgent(policy, ReadsTheState(shares())), CITY.with_demand(3 * CITY.mean_demand)
    earned = record_episode(FleetEnv(busy), agent, 1).profit
    assert earned == pytest.approx(profit(ReadsTheState(shares(busy)), policy, 1))
    path = busy.sample_demand(0)
    days = record_episode(FleetEnv(CITY.with_demand(RecordedDemand(path))), agent)
    assert days.profit == record_episode(FleetEnv(CITY), agent, options={"demand": path}).profit


def test_a_discrete_action_may_come_alone_from_predict():
    class Model:
        def predict(self, seen):
            return int(seen.sum() * 100) % 5

    env = wrappers.TransformAction(shares(), lambda n: 2 * np.eye(5)[n] - 1, gym.spaces.Discrete(5))
    earned = record_episode(FleetEnv(CITY), PolicyAgent(Model(), env), 1).profit
    assert earned == pytest.approx(profit(env, Model().predict, 1))


def observing(function):
    return type("Mine", (gym.ObservationWrapper,), {"observation": function})(shares())


def smoothed(self, obs):
    self.mean = (getattr(self, "mean", 0) + obs) / 2
    return self.mean


def changes_late(self, obs):
    self.calls = getattr(self, "calls", 0) + 1
    return obs * (self.calls < 1000)


def from_an_outer_variable():
    other = shares()
    return observing(lambda self, obs: obs + other.unwrapped.last_action.sum())


class Shifted(gym.Wrapper):
    def step(self, action):
        obs, *rest = self.env.step(action)
        obs += 1
        return obs, *rest


class Damped(gym.Wrapper):
    def step(self, action):
        return super().step(action / 2)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: wrappers.FrameStackObservation(shares(), 2), "FrameStackObservation"),
        (lambda: wrappers.StickyAction(shares(), 0.01), "StickyAction.*own step or reset"),
        (lambda: wrappers.NormalizeObservation(shares()), "seen no observations"),
        (lambda: Bonus(Shifted(shares())), "Shifted.*changes observations"),
        (lambda: Damped(shares()), "Damped"),
        (lambda: type("Heir", (Damped, TargetShares), {})(FleetEnv(CITY)), "Heir"),
        (lambda: observing(smoothed), "earlier periods"),
        (lambda: observing(changes_late), "own attributes"),
        (lambda: observing(lambda self, obs: obs * (np.random.random() > 1e-9)), "random numbers"),
        (lambda: observing(lambda self, obs: obs * (self.np_random.random() > 1e-9)), "np_random"),
        (lambda: observing(lambda self, obs: obs + self.unwrapped.last_action.sum()), "last_action"),
        (lambda: observing(lambda self, obs: obs + hasattr(self.unwrapped, "demand_path")), "demand_path"),
        (from_an_outer_variable, "outer variable 'other'"),
    ],
)
def test_what_cannot_be_repeated_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        PolicyAgent(policy, make())


def test_a_logger_that_cannot_be_tried_gets_a_warning_and_hides_no_other_wrapper():
    env = Bonus(shares())
    env.lock = threading.Lock()
    with pytest.warns(UserWarning, match="assumes that Bonus"):
        agent = PolicyAgent(policy, env)
    assert env.steps == 0
    assert record_episode(FleetEnv(CITY), agent, 1).profit == pytest.approx(profit(env, policy, 1))
    with pytest.warns(UserWarning, match="Bonus"), pytest.raises(InputError, match="Shifted"):
        PolicyAgent(policy, Shifted(env))


SCRIPT = """
import gymnasium as gym, numpy as np, fleet_gym

class Squared(gym.ObservationWrapper):
    def observation(self, obs):
        return obs**POWER * self.env.unwrapped.scenario.n_periods

POWER = 2
env = gym.wrappers.ClipAction(Squared(gym.make("fleet_gym/TargetShares-v0", scenario="tiny", unit=1)))
policy, expected = lambda obs: 2 * np.sin(9 * obs[1:4]), []
agent = fleet_gym.PolicyAgent(policy, env)
for seed in fleet_gym.evaluation_seeds(0, 4):
    obs, total = env.reset(seed=seed)[0], 0
    for _ in range(6):
        obs, reward, *_ = env.step(policy(obs))
        total += reward
    expected.append(total)
assert Squared.observation.__globals__ is globals()
result = fleet_gym.compare("tiny", {"a": agent}, 4, bounds=[], jobs=2)
np.testing.assert_allclose(result.profits["a"], expected)
"""


@pytest.mark.slow
def test_the_wrappers_of_a_script_reach_workers():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
