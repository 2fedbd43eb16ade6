"""Graph observations, weights as actions, and an expert's actions."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from cases import scenarios
from hypothesis import given
from hypothesis import strategies as st

from fleet_agents import ADPAgent, MyopicAgent, RandomAgent
from fleet_gym import (
    FleetEnv,
    GraphFeatures,
    GraphObservation,
    InputError,
    LocationValues,
    PolicyAgent,
    RoundedActions,
    Scenario,
    TargetShares,
    expert_action,
    generate_freight,
    load_scenario,
    record_episode,
    sb3_vec_env,
)


def line(**rules):
    """Three places on a line. Loads leave the first, and pay 10 to the second and 30 to the third."""
    costs, loads, times = np.zeros((3, 3, 2)), np.zeros((3, 3, 2)), np.ones((3, 3, 2), int)
    costs[..., 0] = 4 * np.abs(np.subtract.outer([0, 1, 3], [0, 1, 3]))
    costs[0, 1:, 1], loads[0, 1:, 1], times[0, 2] = [-10, -30], 1, 2
    return Scenario(costs, loads, [4, 2, 0], times, periods=4, **rules)


def test_every_feature_is_what_a_hand_calculation_gives():
    features = GraphFeatures(line(capacities=[6, np.inf, 2], overflow_cost=5, end_values=[0, 0, -8]), 2, 3)
    demand = np.zeros((3, 3, 2), int)
    demand[0, 1:, 1] = 3, 2
    graph = features({"period": 1, "vehicles": [3, 2, 0], "in_transit": [[0, 0, 1]], "demand": demand})
    vehicles, money = 2, 20
    nodes = {
        "free": np.array([3, 2, 0]) / vehicles, "under_way": np.array([0, 0, 1]) / vehicles,
        "loads_from": np.array([5, 0, 0]) / vehicles, "loads_to": np.array([0, 3, 2]) / vehicles,
        "pay_from": [18 / money, 0, 0], "idle": [0, 2 / vehicles, 0],
        "loaded_to": np.array([0, 1, 2]) / vehicles,
        "expected_pay": [1, 0, 0], "expected_duration": [1.5, 0, 0], "capacity": [3, 0, 1],
        "overflow_cost": [0.25, 0, 0.25], "end_value": [0, 0, -0.4], "elapsed": np.expm1([0.25] * 3),
        "periods_left": [3] * 3, "vehicles_per_location": [2] * 3, "priority": [0] * 3,
        "arriving_1": [0, 0, 0.5], "arriving_2": [0] * 3, "arriving_3": [0] * 3,
        "expected_from_1": [1, 0, 0], "expected_from_2": [1, 0, 0], "expected_from_3": [0] * 3,
        "expected_to_1": [0, 0.5, 0.5], "expected_to_2": [0, 0.5, 0.5], "expected_to_3": [0] * 3,
    }  # fmt: skip
    edges = {
        "loads": [1.5, 1, 0, 0, 0, 0], "pay": [0.5, 1.5, 0, 0, 0, 0],
        "expected_loads": [1 / 3, 1 / 3, 0, 0, 0, 0],
        "empty_cost": np.array([4, 12, 4, 8, 8, 12]) / money, "empty_time": [1, 2, 1, 1, 1, 1],
        "allowed": np.expm1([1] * 6),
    }  # fmt: skip
    assert graph.edge_links.tolist() == [[0, 1], [0, 2], [1, 0], [1, 2], [2, 1], [2, 0]]
    for table, names, expected in (
        (graph.nodes, features.node_names, nodes),
        (graph.edges, features.edge_names, edges),
    ):
        assert names == tuple(expected)
        np.testing.assert_allclose(
            np.sign(table) * np.expm1(np.abs(table)), np.array([*expected.values()]).T, 1e-5
        )


def graphs_of(scenario, path, neighbors):
    """Return the graphs of an episode in which no vehicle drives empty."""
    env = GraphObservation(FleetEnv(scenario), neighbors)
    graphs = [env.reset(options={"demand": path})[0]]
    return graphs + [env.step(np.zeros(scenario.shape[1:], int))[0] for _ in range(scenario.n_periods)]


@given(st.integers(0, 999), st.integers(1, 7), st.integers(1, 4), st.booleans())
def test_relabelling_only_permutes_the_graph_also_where_distances_tie(seed, count, neighbors, alike):
    rng = np.random.default_rng(seed)
    costs = np.stack([rng.integers(1, 3, (count, count)), -rng.integers(1, 3, (count, count))], -1) * 1.0
    loads, fleet = rng.random((count, count, 2)).round(1) * [0, 1], rng.integers(0, 4, count)
    if alike:
        loads[..., 1], fleet[:] = 0.3, 2
    order, path = rng.permutation(count), rng.poisson(loads, (3, *loads.shape))
    pairs = np.ix_(order, order)
    first = graphs_of(Scenario(costs, loads, fleet, periods=3), path, neighbors)
    second = graphs_of(
        Scenario(costs[pairs], loads[pairs], fleet[order], periods=3), path[:, *pairs], neighbors
    )
    for old, new in zip(first, second, strict=True):
        np.testing.assert_allclose(new.nodes, old.nodes[order], atol=1e-6)
        before = dict(zip(map(tuple, old.edge_links), old.edges, strict=True))
        after = dict(zip(map(tuple, order[new.edge_links]), new.edges, strict=True))
        assert before.keys() == after.keys()
        np.testing.assert_allclose([after[link] for link in before], [*before.values()], atol=1e-6)


def test_the_currency_changes_nothing():
    scenario = generate_freight(5, 4, longest_trip=2)
    path = scenario.demand.sample(np.random.default_rng(0))
    for old, new in zip(
        *(graphs_of(scenario.replace(costs=scenario.costs * k), path, 3) for k in (1, 1e6)), strict=True
    ):
        np.testing.assert_allclose(
            np.r_[new.nodes.flat, new.edges.flat], np.r_[old.nodes.flat, old.edges.flat], atol=1e-6
        )


@given(scenarios(), st.booleans())
def test_a_policy_agent_sees_and_earns_what_the_environment_gave(scenario, as_dict):
    env, seen, shown = (
        gym.make("fleet_gym/Graph-v0", scenario=scenario, as_dict=as_dict, simplex=True, unit=1),
        [],
        [],
    )

    def policy(obs):
        seen.append(obs)
        return np.abs(obs["nodes"] if as_dict else obs.nodes).sum(axis=1)

    obs, profit = env.reset(seed=1)[0], 0
    for _ in range(scenario.n_periods):
        obs, reward, *_ = env.step(policy(obs))
        profit += reward
        assert obs in env.observation_space
    shown, seen = seen, []
    assert record_episode(FleetEnv(scenario), PolicyAgent(policy, env), 1).profit == pytest.approx(profit)
    np.testing.assert_equal(seen, shown)


def test_the_graph_environment_pickles_and_batches():
    env = gym.make("fleet_gym/Graph-v0", scenario="bikes-8")
    env.reset(seed=3)
    batch = gym.make_vec("fleet_gym/Graph-v0", 2, scenario="bikes-8")
    batch.reset(seed=3)
    copied = pickle.loads(pickle.dumps(env)).step(np.zeros(8))[0]
    np.testing.assert_equal([copied, batch.step(np.zeros((2, 8)))[0][0]], [env.step(np.zeros(8))[0]] * 2)


@pytest.mark.parametrize(
    ("weights", "vehicles"),
    [
        ([1, 2, 3], [1, 2, 3]),
        ([1e-20, 0, 2e-20], [2, 0, 4]),
        ([-1, 50, 100], [0, 2, 4]),
        ([0, 0, 0], [2, 2, 2]),
    ],
)
def test_shares_are_proportional_to_weights(weights, vehicles):
    scenario = line().replace(demand=np.zeros((4, 3, 3, 2)), travel_times=1)
    env = TargetShares(FleetEnv(scenario), simplex=True)
    env.reset()
    assert env.step(weights)[0]["vehicles"].tolist() == vehicles
    batch = gym.make_vec("fleet_gym/TargetShares-v0", 1, scenario=scenario, simplex=True)
    batch.reset()
    np.testing.assert_allclose(2 * np.expm1(batch.step(np.array([weights]))[0][0, 1:4]), vehicles, 1e-5)


@pytest.mark.extras
@pytest.mark.parametrize(
    ("name", "policy", "options"),
    [("Graph", "MultiInputPolicy", {"as_dict": True}), ("TargetShares", "MlpPolicy", {"simplex": True})],
)
def test_stable_baselines_trains_and_its_agent_earns_what_the_environment_gives(name, policy, options):
    from stable_baselines3 import PPO

    options = {"scenario": "bikes-8", "unit": 1, **options}
    batch, env = (
        sb3_vec_env(f"fleet_gym/{name}-v0", 2, **options),
        gym.make(f"fleet_gym/{name}-v0", **options),
    )
    model = PPO(policy, batch, n_steps=32, seed=0).learn(64)
    obs, profit = env.reset(seed=1)[0], 0
    for _ in range(32):
        obs, reward, *_ = env.step(model.predict(obs, deterministic=True)[0])
        profit += reward
    assert record_episode(FleetEnv("bikes-8"), PolicyAgent(model, batch), 1).profit == pytest.approx(profit)


def imitated(env, agent, seed):
    env.reset(seed=seed)
    profit = 0
    for _ in range(env.unwrapped.scenario.n_periods):
        action = expert_action(env, agent)
        assert action in env.action_space
        profit += env.step(action)[1]
    return profit


def rescaled(env):
    return gym.wrappers.RescaleAction(TargetShares(env), np.float32(0), np.float32(5))


@pytest.mark.parametrize(
    ("wrap", "least"),
    [
        (RoundedActions, 1 - 1e-9),
        (TargetShares, 0.95),
        (lambda env: TargetShares(env, True), 0.95),
        (rescaled, 0.95),
        (LocationValues, 0.9),
    ],
)
def test_the_experts_actions_earn_nearly_what_the_expert_does(freight_agent, wrap, least):
    own = record_episode(FleetEnv("freight-20"), freight_agent, 5).profit
    assert least * own <= imitated(wrap(FleetEnv("freight-20")), freight_agent, 5) <= 1.005 * own


def test_an_expert_that_moves_nothing_is_matched_exactly():
    scenario = load_scenario("bikes-8").replace(capacities=None, overflow_cost=None)
    agent = MyopicAgent(scenario)
    own = record_episode(FleetEnv(scenario), agent, 2).profit
    assert imitated(TargetShares(FleetEnv(scenario)), agent, 2) == pytest.approx(own)


def test_no_shares_keep_idle_vehicles_where_they_and_those_on_their_way_exceed_the_capacity():
    scenario = line(capacities=[4, 9, 9], overflow_cost=0.1).replace(demand=np.zeros((4, 3, 3, 2)))
    env = TargetShares(FleetEnv(scenario))
    env.reset(options={"start": {"period": 0, "vehicles": [4, 2, 0], "in_transit": [[3, 0, 0]]}})
    assert env.step(expert_action(env, MyopicAgent(scenario)))[0]["vehicles"].tolist() == [4, 5, 0]


def test_mistakes_are_named():
    env = gym.make("fleet_gym/Graph-v0", scenario="tiny")
    env.reset()
    for mistake, cause in [
        (lambda: expert_action(env, ADPAgent), "an object with act"),
        (lambda: expert_action(env, RandomAgent("bikes-8")), "another scenario"),
        (
            lambda: expert_action(gym.wrappers.TransformAction(env, abs, None), RandomAgent("tiny")),
            "cannot undo",
        ),
        (lambda: GraphObservation(env), "own observations"),
        (lambda: GraphObservation(FleetEnv("tiny"), neighbors=0), "neighbors"),
        (lambda: TargetShares(FleetEnv("tiny"), simplex="False"), "True or False"),
        (lambda: GraphObservation(FleetEnv("tiny"), as_dict="False"), "True or False"),
        (lambda: env.step([0, np.nan, 0]), "action"),
    ]:
        with pytest.raises(InputError, match=cause):
            mistake()
