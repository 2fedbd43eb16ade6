"""Loads that wait and are booked, against a list of single loads, with all the other rules."""

import pickle

import numpy as np
import pytest
from cases import money_unit, queue_agents, queue_scenarios, seeds, shuttle
from hypothesis import given
from oracles import next_state, state_of
from queue_oracle import arrivals, served_first, shown, step

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import Episode, FleetEnv, InputError, load_scenario, priority_loads, record_episode

QUEUED = load_scenario("tiny").replace(max_wait=2, notice=2, waiting_cost=1.5)


@given(queue_scenarios(periods=6), seeds)
def test_observations_and_rewards_equal_an_independent_queue_and_ledger(scenario, seed):
    env, loads = FleetEnv(scenario), []
    obs, _ = env.reset(seed=seed)
    env.action_space.seed(seed)
    path = np.concatenate([env.demand_path, np.zeros((scenario.notice + 1, *scenario.shape[1:]), int)])
    for t in range(scenario.n_periods + 1):
        loads += arrivals(path[t], t)
        expected = shown(scenario, t, loads) | {"booked": path[t + 1 : t + 1 + scenario.notice]}
        assert obs in env.observation_space
        assert all(np.array_equal(obs[key], part) for key, part in expected.items() if part.size)
        if t == scenario.n_periods:
            break
        after, reward, _, _, info = env.step(env.action_space.sample())
        action = env.last_action
        assert (action <= obs["demand"])[..., 1:].all()
        if scenario.priority is not None:
            served = served_first(scenario, t, obs["vehicles"], loads, obs.get("order"))
            assert np.array_equal(action[..., 1:], served[..., 1:])
            assert np.array_equal(priority_loads(scenario, obs), served)
        loads, cost, counts = step(scenario, t, state_of(obs), loads, action)
        costs = sum(info[key] for key in ("empty_cost", "lost_load_cost", "overflow_cost", "waiting_cost"))
        earned = info["revenue"] + info["end_value"] - costs
        assert [reward, earned] == pytest.approx([-cost] * 2, abs=1e-9 * money_unit(scenario))
        assert {key: info[key] for key in counts} == pytest.approx(counts)
        assert np.array_equal(state_of(after), next_state(scenario, t, state_of(obs), action))
        obs = after


@given(queue_agents(), seeds)
def test_compiled_play_stepping_and_the_reference_solver_agree(agent, seed):
    episode, env = (
        record_episode(FleetEnv(agent.scenario), agent, seed),
        FleetEnv(agent.scenario, strict=True),
    )
    (obs, _), reference = env.reset(seed=seed), agent.snapshot()
    reference.solver = "ortools"
    for t, action in enumerate(episode.actions):
        np.testing.assert_equal(episode.observation(t), obs)
        assert np.array_equal(agent.act(obs), action) and np.array_equal(reference.act(obs), action)
        obs, reward, *_ = env.step(action)
        assert reward == episode.rewards[t]


@given(queue_scenarios(periods=6), seeds)
def test_a_fork_cannot_see_past_the_notice(scenario, seed):
    env, other, known = FleetEnv(scenario), FleetEnv(scenario), scenario.notice + 2
    env.reset(seed=seed)
    path = np.concatenate([env.demand_path[:known], scenario.sample_demand(seed + 1)[known:]])
    other.reset(seed=seed, options={"demand": path})
    for each in (env, other):
        obs = each.step(np.zeros(scenario.shape[1:], int))[0]
    forked = env.fork(0)
    np.testing.assert_equal(forked.simulation.latest_observation(), obs)
    assert np.array_equal(forked.demand_path, other.fork(0).demand_path)
    assert np.array_equal(forked.demand_path[:known], path[:known])


def test_files_and_pickles_keep_the_queue_and_training_goes_on(tmp_path):
    env, agent, whole = FleetEnv(QUEUED), ADPAgent(QUEUED), ADPAgent(QUEUED)
    agent.learn(env, 10), whole.learn(env, 20)
    agent.save(tmp_path / "a.npz")
    for twin in (ADPAgent.load(tmp_path / "a.npz"), pickle.loads(pickle.dumps(agent))):
        twin.learn(env, 10)
        assert twin.uses_queue and np.array_equal(twin.learning_curve, whole.learning_curve)
    env.reset(seed=1)
    start = env.step(np.zeros(QUEUED.shape[1:], int))[0]
    np.testing.assert_equal(pickle.loads(pickle.dumps(env)).simulation.observation(), start)
    episode = record_episode(env, agent, 1, {"start": start})
    episode.save(tmp_path / "e.npz")
    loaded = Episode.load(tmp_path / "e.npz")
    np.testing.assert_equal(loaded.observation(1), start)
    assert (
        start["waiting"].any()
        and loaded.profit == episode.profit
        and not loaded.scenario.differs_from(QUEUED)
    )


def test_a_scenario_without_a_queue_is_the_same_scenario():
    plain = shuttle().replace(max_wait=0, notice=0, waiting_cost=3)
    assert not plain.differs_from(shuttle()) and shuttle().replace(notice=1).differs_from(shuttle())
    assert FleetEnv(plain).observation_space == FleetEnv(shuttle()).observation_space


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"max_wait": -1}, "max_wait must not be negative"),
        ({"max_wait": 1.5}, "max_wait must be whole"),
        ({"max_wait": [1, 2, 3]}, "max_wait must be one number, or 2"),
        ({"max_wait": 501}, "max_wait is 501, and the limit is 500"),
        ({"notice": 501}, "notice is 501, and the limit is 500"),
        ({"notice": 0.5}, "notice must be a whole number"),
        ({"waiting_cost": -1}, "waiting_cost must not be negative"),
        ({"waiting_cost": np.nan}, "waiting_cost must be finite"),
    ],
)
def test_bad_rules_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        shuttle().replace(**changes)


def test_an_observation_whose_queue_cannot_be_is_refused():
    obs, _ = (env := FleetEnv(QUEUED)).reset(seed=0)
    for key, message in (("waiting", "waiting has more"), ("booked", "booked must not be negative")):
        with pytest.raises(InputError, match=message):
            MyopicAgent(QUEUED).act({**obs, key: obs[key] + (99 if key == "waiting" else -1)})
    with pytest.raises(InputError, match="waiting must be 0 in mode 0"):
        env.reset(options={"start": {**obs, "waiting": obs["waiting"] + 1}})
