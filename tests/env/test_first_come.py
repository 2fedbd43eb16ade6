"""First come, first served: a random order of single loads that the episode's seed fixes."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from oracles import by_priority
from scipy.stats import hypergeom

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    Episode,
    FleetEnv,
    InputError,
    RecordedDemand,
    Scenario,
    analyze_episode,
    load_scenario,
    priority_loads,
    record_episode,
)

FIXED = load_scenario("bikes-8").with_fleet([1] * 8)
RANDOM = FIXED.replace(priority="first-come")


def orders(env, **reset):
    return record_episode(env, MyopicAgent(env.scenario), **reset).orders


@pytest.mark.parametrize("queues", [(10, 10), (3, 12)])
def test_the_loads_served_are_a_fair_draw_without_replacement(queues):
    demand = np.zeros((3, 3, 2), int)
    demand[0, 1:, 1] = queues
    scenario = Scenario(np.zeros((3, 3, 2)), RecordedDemand(demand[None]), [6, 0, 0], priority="first-come")
    env = FleetEnv(scenario)
    env.reset(seed=0)
    served = [priority_loads(scenario, env.reset()[0])[0, 1, 1] for _ in range(3000)]
    chances = hypergeom.pmf(range(7), sum(queues), queues[0], 6)
    assert np.bincount(served, minlength=7) / 3000 == pytest.approx(chances, abs=0.025)


def test_the_seed_fixes_the_orders_and_leaves_the_demand_as_it_was():
    env, plain = FleetEnv(RANDOM), FleetEnv(FIXED)
    first = orders(env, seed=3)
    assert len(set(first)) == len(first) and not np.array_equal(first, orders(env, seed=4))
    assert np.array_equal(first, orders(env, seed=3, options={"demand": FIXED.sample_demand(9)}))
    for seed in (3, None, None):
        assert "order" not in plain.reset(seed=seed)[0] and env.reset(seed=seed)[0] in env.observation_space
        assert np.array_equal(env.demand_path, plain.demand_path)


def test_an_observation_without_an_order_is_served_in_the_fixed_one():
    obs = {**FleetEnv(FIXED).reset()[0], "demand": FIXED.sample_demand(0).sum(axis=0)}
    expected = by_priority(FIXED, 0, obs["vehicles"], obs["demand"])
    assert np.array_equal(priority_loads(RANDOM, obs), expected)
    assert np.array_equal(priority_loads(RANDOM, {**obs, "order": 0}), expected)
    assert not np.array_equal(priority_loads(RANDOM, {**obs, "order": 5}), expected)
    with pytest.raises(InputError, match="order must be from 0"):
        MyopicAgent(RANDOM).act({**obs, "order": -1})


def test_a_fork_keeps_the_present_order_and_draws_the_later_ones():
    env, stay = FleetEnv(RANDOM), np.zeros(RANDOM.shape[1:], int)
    now = env.reset(seed=0)[0]["order"]
    copies = [env.fork(0), env.fork(0), env.fork(1), pickle.loads(pickle.dumps(env)), env]
    assert all(each.simulation.observation()["order"] == now for each in copies)
    same, again, other, pickled, true = (int(each.step(stay)[0]["order"]) for each in copies)
    assert same == again and pickled == true and len({same, other, true}) == 3


@pytest.mark.parametrize(("built", "played"), [(FIXED, RANDOM), (RANDOM, FIXED)])
def test_an_agent_follows_the_order_of_the_scenario_that_it_plays(built, played):
    agent = ADPAgent(built)
    agent.learn(FleetEnv(built), 5)
    compiled = record_episode(FleetEnv(played), agent, 1)
    stepped = record_episode(gym.Wrapper(FleetEnv(played, strict=True)), agent, 1)
    assert np.array_equal(compiled.actions, stepped.actions)


def test_an_episode_keeps_its_orders_and_can_be_built_without_them(tmp_path):
    agent = MyopicAgent(RANDOM)
    episode = record_episode(FleetEnv(RANDOM), agent, 1)
    episode.save(tmp_path / "e.npz")
    arrays = [episode.demand, episode.states, episode.actions, episode.rewards]
    expected = analyze_episode(episode, agent, phi_only=True).phi_plus
    for twin in (Episode.load(tmp_path / "e.npz"), Episode(RANDOM, 0, *arrays, episode.orders)):
        assert np.array_equal(analyze_episode(twin, agent, phi_only=True).phi_plus, expected)
    Episode(RANDOM, 0, *arrays).save(tmp_path / "e.npz")
    assert (without := Episode.load(tmp_path / "e.npz")).profit == episode.profit
    with pytest.raises(InputError, match="orders="):
        analyze_episode(without, agent)
    with pytest.raises(InputError, match="no load may be left"):
        Episode(RANDOM, 0, episode.demand + (np.arange(2) > 0), *arrays[1:])


@pytest.mark.parametrize("name", ["Fleet", "TargetShares"])
def test_a_batch_serves_as_single_environments_do(name):
    native, singles = (
        gym.make_vec(f"fleet_gym/{name}-v0", 3, mode, scenario=RANDOM) for mode in (None, "sync")
    )
    np.testing.assert_equal(native.reset(seed=0)[0], singles.reset(seed=0)[0])
    native.action_space.seed(0)
    for _ in range(45):
        action = native.action_space.sample()
        np.testing.assert_equal(native.step(action)[:4], singles.step(action)[:4])


def test_a_curriculum_may_change_to_first_come_and_back():
    env = FleetEnv(FIXED)
    for scenario, has_order in ((RANDOM, True), (FIXED, False)):
        env.scenario = scenario
        obs, _ = env.reset(seed=0)
        assert obs in env.observation_space and bool(obs["order"]) == has_order
