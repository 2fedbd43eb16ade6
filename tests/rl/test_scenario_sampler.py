import gymnasium as gym
import numpy as np
import pytest

from fleet_gym import (
    FlatObservation,
    FleetEnv,
    InputError,
    PolicyAgent,
    RecordedDemand,
    ScaledReward,
    ScenarioSampler,
    TargetShares,
    fork,
    generate_freight,
    record_episode,
)

SHARES = "fleet_gym/TargetShares-v0"
POOL = [generate_freight(4, 5, 9 + 6 * n, longest_trip=2, seed=n, name=str(n)) for n in range(5)]


def draw(rng):
    return POOL[rng.integers(len(POOL))]


def outside():
    return ScenarioSampler(gym.make(SHARES, scenario=POOL[0]), draw)


def inside():
    return ScaledReward(FlatObservation(TargetShares(ScenarioSampler(FleetEnv(POOL[0]), draw))))


def policy(seen):
    return np.sin(9 * seen[1:5])


def play(env, seed):
    obs, rows = env.reset(seed=seed)[0], []
    for _ in range(5):
        obs, reward, _, _, info = env.step(policy(obs))
        rows.append([*obs, reward, info["revenue"] - info["empty_cost"]])
    return np.array(rows)


def next_names(env):
    return [env.reset() and env.scenario.name for _ in range(12)]


@pytest.mark.parametrize("make", [inside, outside])
def test_an_episode_is_that_of_a_plain_environment_of_the_drawn_scenario(make):
    env, drawn = make(), set()
    for seed in range(8):
        rows, plain = play(env, seed), gym.make(SHARES, scenario=env.scenario)
        assert np.array_equal(rows, play(plain, seed))
        assert np.array_equal(env.unwrapped.demand_path, plain.unwrapped.demand_path)
        drawn.add(env.scenario.name)
    assert len(drawn) > 2


def test_a_seed_fixes_later_scenarios_and_a_fork_draws_its_own():
    env, other = outside(), inside()
    other.reset(), env.reset(seed=3), other.reset(seed=3)
    forks = [fork(env, seed) for seed in (0, 0, 1)]
    assert forks[0].unwrapped.running_scenario.name == env.scenario.name
    first, again, third = map(next_names, forks)
    names = next_names(env)
    assert names == next_names(other) and first == again and names != first != third


def test_scenarios_vary_when_the_demand_takes_no_random_numbers():
    env = ScenarioSampler(FleetEnv(POOL[0]), lambda rng: days[rng.integers(len(days))])
    days = [s.with_demand(RecordedDemand(s.sample_demand(0)), s.name) for s in POOL]
    env.reset(seed=0)
    assert len(set(next_names(env))) > 2


def test_each_environment_of_a_batch_draws_by_its_own_seed():
    envs = gym.make_vec(SHARES, 3, scenario=POOL[0], wrappers=[lambda env: ScenarioSampler(env, draw)])
    assert np.array_equal(envs.reset(seed=5)[0], [outside().reset(seed=5 + n)[0] for n in range(3)])


@pytest.mark.parametrize("make", [inside, outside])
def test_an_agent_plays_the_given_network_on_the_scales_of_each_fleet(make):
    env = make()
    play(env, next(seed for seed in range(9) if env.reset(seed=seed) and env.scenario is not POOL[0]))
    agent = PolicyAgent(policy, env)
    for scenario in (POOL[0], POOL[0].with_fleet([9, 1, 14, 6])):
        expected = play(gym.make(SHARES, scenario=scenario), 2)[:, -1].sum()
        assert record_episode(FleetEnv(scenario), agent, 2).profit == pytest.approx(expected)


def test_bad_draws_are_refused():
    with pytest.raises(InputError, match="what draw returned.*shape"):
        ScenarioSampler(FleetEnv(POOL[0]), lambda rng: "tiny").reset()
    with pytest.raises(InputError, match="what draw returned"):
        ScenarioSampler(FleetEnv(POOL[0]), lambda rng: None).reset()
    with pytest.raises(InputError, match="must be a function"):
        ScenarioSampler(FleetEnv(POOL[0]), POOL)
