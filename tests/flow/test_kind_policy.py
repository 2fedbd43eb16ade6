"""Deciding and learning for kinds of vehicle, against enumeration and exact dynamic programming."""

import pickle

import numpy as np
import pytest
from cases import money_unit, policies, scenarios, seeds
from hypothesis import given, settings
from kind_cases import (
    coin_outcomes,
    every_action,
    exact_profit,
    kind_policies,
    kind_scenarios,
    step,
    tiny_kind_problem,
)

from fleet_agents import ADPAgent, LinearADPAgent, MyopicAgent
from fleet_gym import FleetEnv, FlowPolicy, InputError, Kinds, compare, load_scenario, record_episode


@given(kind_policies(), seeds)
def test_compiled_play_and_stepping_agree_and_keep_to_the_rules(policy, seed):
    scenario = policy.scenario
    episode, env = record_episode(FleetEnv(scenario), policy, seed), FleetEnv(scenario, strict=True)
    obs, _ = env.reset(seed=seed)
    for t, action in enumerate(episode.actions):
        np.testing.assert_equal(episode.observation(t), obs)
        assert np.array_equal(policy.act(obs), action)
        after, earned, _ = step(scenario, t, episode.states[t], episode.demand[t], action)
        obs, reward, *_ = env.step(action)
        assert [reward, episode.rewards[t]] == pytest.approx([earned] * 2, abs=1e-9 * money_unit(scenario))
        assert np.array_equal(after, episode.states[t + 1])


@settings(max_examples=30)
@given(kind_scenarios(locations=2, periods=2), seeds)
def test_with_linear_functions_the_decision_is_the_best_of_all_actions(scenario, seed):
    rng, fleet = np.random.default_rng(seed), scenario.fleet
    scenario = scenario.with_fleet(rng.multinomial(3, np.ones(fleet.size) / fleet.size).reshape(fleet.shape))
    slopes = (
        rng.normal(size=(scenario.longest_trip, *fleet.shape)) * scenario.cost_scale.unit * (seed % 3 > 0)
    )
    env = FleetEnv(scenario)
    (obs, _), state = env.reset(seed=seed), np.concatenate([[scenario.fleet], scenario.in_transit])

    def objective(action):
        after, reward, _ = step(scenario, 0, state, env.demand_path[0], action)
        return (slopes * after).sum() - reward

    action = (
        FlowPolicy(scenario).act_with(obs, slopes[..., None]) if seed % 3 else MyopicAgent(scenario).act(obs)
    )
    best = min(map(objective, every_action(scenario, 0, scenario.fleet, env.demand_path[0])))
    assert objective(action) == pytest.approx(best, abs=1e-5 * money_unit(scenario))


@given(policies(), seeds)
def test_one_kind_decides_as_no_kinds(policy, seed):
    plain = policy.moved_to(policy.scenario.replace(priority=None, capacities=None))
    single = FlowPolicy(plain.scenario.replace(kinds=Kinds(["only"])))
    slopes, breakpoints, sizes, prices = plain.get_slopes()
    single.set_slopes(slopes, breakpoints, sizes=sizes, prices=prices)
    first, second = (record_episode(FleetEnv(agent.scenario), agent, seed) for agent in (plain, single))
    assert np.array_equal(first.actions, second.actions[:, 0])


@settings(max_examples=15)
@given(scenarios())
def test_one_kind_learns_as_no_kinds(scenario):
    plain = scenario.replace(priority=None, capacities=None)
    agents = ADPAgent(plain), ADPAgent(plain.replace(kinds=Kinds(["only"])))
    for agent in agents:
        agent.learn(FleetEnv(agent.scenario), 8)
    np.testing.assert_equal(agents[0].get_slopes(), agents[1].get_slopes())


@settings(max_examples=20)
@given(kind_scenarios(periods=1), seeds)
def test_samples_of_a_last_period_are_the_true_changes_in_cost(scenario, seed):
    policy = MyopicAgent(scenario)
    episode = record_episode(FleetEnv(scenario), policy, seed)
    samples = policy.marginal_costs(episode)
    for sign, slopes in ((1, samples.right), (-1, -samples.left)):
        for place in np.argwhere(episode.first_state + sign >= 0):
            state = episode.first_state
            state[tuple(place)] += sign
            change = episode.profit - policy.replay_from(episode, state).profit
            assert slopes[0][tuple(place)] == pytest.approx(change, abs=1e-5 * money_unit(scenario))
    assert np.array_equal(samples.counts, episode.states)


@pytest.mark.parametrize("learner", [ADPAgent, LinearADPAgent])
@pytest.mark.parametrize("name", ["mixed-12", "electric-6"])
def test_a_saved_agent_goes_on_learning_as_if_it_had_not_stopped(tmp_path, learner, name):
    agent, env = learner(name), FleetEnv(name)
    agent.learn(env, 2)
    agent.save(tmp_path / "agent.npz")
    copies = learner.load(tmp_path / "agent.npz"), pickle.loads(pickle.dumps(agent))
    profits = agent.learn(env, 2)
    assert all(np.array_equal(copy.learn(env, 2), profits) for copy in copies)


def test_a_function_is_named_by_its_kind_and_moves_to_other_costs():
    policy = FlowPolicy("mixed-12")
    policy.set_value_function(3, 5, [0, 2], [-9, -1], arrival=1, kind="truck")
    moved = policy.moved_to(policy.scenario.replace(costs=2 * policy.scenario.costs))
    np.testing.assert_equal(moved.value_function(3, 5, 1, 1), ([0, 2], [-9, -1]))
    assert not moved.value_function(3, 5, 1, "van")[1].any() and policy.reachable.shape[1] == 3
    for kind, cause in ((None, "kind must be given"), ("bus", "unknown kind 'bus'")):
        with pytest.raises(InputError, match=cause):
            policy.value_function(3, 5, kind=kind)
    with pytest.raises(InputError, match="'ortools' cannot be combined"):
        ADPAgent("mixed-12", "ortools")
    with pytest.raises(InputError, match="do not fit the kinds"):
        policy.moved_to(policy.scenario.replace(kinds=None))


@pytest.mark.slow
def test_adp_comes_near_exact_dynamic_programming_on_tiny_cases():
    shares = []
    for seed in range(16):
        scenario = tiny_kind_problem(seed)
        agent, outcomes = ADPAgent(scenario), coin_outcomes(scenario)
        agent.learn(FleetEnv(scenario), 500)
        shares.append(exact_profit(scenario, outcomes, agent) / exact_profit(scenario, outcomes))
    assert np.mean(shares) > 0.98 and max(shares) < 1 + 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(("name", "share"), [("mixed-12", 0.83), ("electric-6", 0.92)])
def test_adp_earns_most_of_the_hindsight_bound(name, share):
    result = compare(load_scenario(name), ["adp"], 10, train_episodes=200, bounds=["hindsight"])
    assert share < result.profit("adp").mean / result.bounds["hindsight"].mean() < 1
