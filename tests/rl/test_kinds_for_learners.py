"""The wrappers, features and renderings on kinds of vehicle and batteries."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from cases import scenarios
from hypothesis import given, settings
from hypothesis import strategies as st
from kind_cases import kind_scenarios, move, offered

from fleet_agents import ADPAgent, EqualDistributionAgent, MyopicAgent
from fleet_gym import (
    Battery,
    Features,
    FleetEnv,
    GraphFeatures,
    InputError,
    Kinds,
    LocationValues,
    PolicyAgent,
    ScaledReward,
    Scenario,
    ScenarioSampler,
    ShareDecoder,
    TargetShares,
    ValueDecoder,
    expert_action,
    load_scenario,
    parallel_env,
    sb3_vec_env,
)

IDS = ["Flat", "TargetShares", "LocationValues", "Graph"]
BUILT_IN = ["mixed-12", "electric-6"]
seeds, few = st.integers(0, 2**32), settings(max_examples=settings().max_examples // 4)


def two_places(kinds, fleet):
    """An empty move costs 1. Loads leave the first place, and pay 10 within it and 30 to the second."""
    costs, loads = np.zeros((2, 2, 2)), np.zeros((2, 2, 2))
    costs[..., 0], costs[0, :, 1], loads[0, :, 1] = 1 - np.eye(2), [-10, -30], 1
    return Scenario(costs, loads, fleet, periods=4, kinds=kinds)


def taxis(fleet, plugs=(2, 0)):
    """Five levels. A ride uses one, and a plug gives two."""
    use, price = np.ones((2, 2), int), [1, 2, -4, 0]
    return two_places(Battery.without_warnings(levels=5, use=use, plugs=plugs, rate=2, price=price), fleet)


def vans_and_trucks(fleet):
    """A van may carry nothing to the second place, and a truck's loads cost 5 more."""
    extra = np.zeros((2, 2, 2, 2))
    extra[0, 0, 1, 1], extra[1, ..., 1] = np.inf, 5
    return two_places(Kinds(["van", "truck"], extra), fleet)


def observation(scenario, loads=(0, 0), period=0):
    demand = np.zeros(scenario.shape[1:], int)
    demand[0, :, 1] = loads
    return {"period": period, "vehicles": scenario.fleet, "demand": offered(scenario, period, demand)}


def listed(moves):
    """Return an action's moves, without staying, as a dict from (kind, origin, destination, mode)."""
    cells = map(tuple, np.argwhere(moves).tolist())
    return {cell: moves[cell] for cell in cells if cell[3] or cell[1] != cell[2]}


def episode(env, choose, seed=0):
    """Yield each period's observation, action, reward and info."""
    (obs, _), ended = env.reset(seed=seed), False
    while not ended:
        after, reward, ended, _, info = env.step(action := choose(obs))
        yield obs, action, reward, info
        obs = after


def profit(env, choose, seeds=range(4)):
    return sum(reward for seed in seeds for _, _, reward, _ in episode(env, choose, seed))


@few
@given(kind_scenarios(), seeds)
def test_decoded_moves_are_feasible_and_features_lie_in_their_spaces(scenario, seed):
    rng, agent = np.random.default_rng(seed), MyopicAgent(scenario)
    for name, options in (("TargetShares", {}), ("LocationValues", {}), ("Graph", {"simplex": True})):
        env = gym.make(f"fleet_gym/{name}-v0", scenario=scenario, strict=True, **options)

        def choose(obs, env=env):
            assert obs in env.observation_space
            if rng.random() < 0.2:
                assert (label := expert_action(env, agent)) in env.action_space
                return label
            return rng.normal(size=scenario.fleet.size).round(rng.integers(3))

        assert not any(info["repaired"] for *_, info in episode(env, choose, seed))


@few
@given(scenarios(), seeds)
def test_one_kind_decides_and_is_seen_as_no_kinds(plain, seed):
    plain, rng = plain.replace(priority=None, capacities=None), np.random.default_rng(seed)
    one = plain.replace(kinds=Kinds(["any"]))
    pairs = [(cls(plain), cls(one)) for cls in (ShareDecoder, ValueDecoder, Features, GraphFeatures)]
    env = FleetEnv(plain)
    for obs, *_ in episode(env, lambda _: env.action_space.sample(), env.action_space.seed(seed)):
        same = obs | {key: obs[key][..., None, :] for key in ("vehicles", "in_transit") if key in obs}
        action = rng.uniform(-1, 1, plain.n_locations)
        for ours, theirs in pairs[:2]:
            np.testing.assert_array_equal(theirs(same, action), ours(obs, action)[None])
        np.testing.assert_array_equal(pairs[2][1](same), pairs[2][0](obs))
        graph, wider = pairs[3][0](obs), pairs[3][1](same)
        np.testing.assert_allclose(wider.nodes[:, : graph.nodes.shape[1]], graph.nodes, atol=1e-6)
        edges = wider.edges.reshape(plain.n_locations, -1, wider.edges.shape[1])[:, :-1, :6]
        np.testing.assert_allclose(edges.reshape(-1, 6), graph.edges, atol=1e-6)


def test_shares_divide_each_kinds_own_vehicles():
    scenario = vans_and_trucks([[4, 0], [0, 2]])
    obs, expected = observation(scenario), {(0, 0, 1, 0): 3, (1, 1, 0, 0): 1}
    assert listed(ShareDecoder(scenario)(obs, [-0.5, 0.5, -0.9, -0.9])) == expected
    assert listed(ShareDecoder(scenario, simplex=True)(obs, [[1, 3], [0, 0]])) == expected
    with pytest.raises(InputError, match=r"shape \(4,\), one number for each kind and location, or \(2, 2\)"):
        ShareDecoder(scenario)(obs, [0, 0])


def test_no_share_goes_where_a_kind_may_not_be():
    extra, costs = np.zeros((2, 3, 3, 1)), np.stack([1 - np.eye(3), np.full((3, 3), -9)], axis=-1)
    extra[0, :, 2] = np.inf
    kinds = Kinds(["city", "any"], extra)
    scenario = Scenario(costs, np.ones((3, 3, 3, 2)) * [0, 1], [[6, 0, 0], [0, 0, 0]], kinds=kinds)
    obs = {"period": 0, "vehicles": scenario.fleet, "demand": np.zeros((3, 3, 2), int)}
    assert listed(EqualDistributionAgent(scenario).act(obs)) == {(0, 0, 1, 0): 3}


def test_kinds_that_turn_into_one_another_are_divided_together():
    becomes = np.where(np.eye(2), np.array(["new", "used"])[:, None, None], "used")[..., None]
    scenario = two_places(Kinds(["new", "used"], becomes=becomes), [[4, 0], [0, 0]])
    moves = ShareDecoder(scenario, simplex=True)(observation(scenario), [[1, 0], [0, 3]])
    assert listed(moves) == {(0, 0, 1, 0): 3}


@pytest.mark.parametrize(
    "wanted, charging",
    [
        ([0, 0, 0, 0, 1], [0, 1]),  # more than there are plugs for, so the emptiest get them
        ([1, 1, 0, 1, 0], []),  # what is there
        ([1, 0, 0, 0, 0], []),
        ([1, 0, 0, 2, 0], [1]),
        ([1, 1, 0, 0, 1], [3]),
        ([0, 1, 1, 0, 1], [0, 3]),
    ],
)
def test_the_split_among_levels_says_which_vehicles_charge(wanted, charging):
    scenario = taxis(np.outer([1, 1, 0, 1, 0], [1, 0]))
    moves = ShareDecoder(scenario, simplex=True)(observation(scenario), np.outer(wanted, [1, 0]))
    assert listed(moves) == {(level, 0, 0, 2): 1 for level in charging}


def test_charging_goes_before_loads_and_the_fullest_vehicles_carry():
    scenario = taxis(np.outer([0, 1, 1, 0, 1], [1, 0]))
    decoder = ShareDecoder(scenario, simplex=True)
    moves = decoder(observation(scenario, (9, 0)), np.outer([0, 0, 1, 1, 1], [1, 0]))
    assert listed(moves) == {(1, 0, 0, 2): 1, (2, 0, 0, 1): 1, (4, 0, 0, 1): 1}
    assert listed(decoder(observation(scenario, (1, 0)), scenario.fleet)) == {(4, 0, 0, 1): 1}


def test_no_vehicle_is_stranded_until_the_last_period():
    scenario = taxis(np.outer([0, 1, 1, 0, 0], [1, 0]))
    decoder, away = ShareDecoder(scenario, simplex=True), np.outer([1, 0, 0, 0, 0], [0, 1])
    assert listed(decoder(observation(scenario, (0, 2)), away)) == {(2, 0, 1, 1): 1}
    assert listed(decoder(observation(scenario, (0, 2), 3), away)) == {(1, 0, 1, 1): 1, (2, 0, 1, 1): 1}


def test_the_emptiest_vehicles_drive_towards_the_plugs_and_the_fullest_away():
    for start, level in ((1, 2), (0, 4)):
        scenario = taxis(np.outer([0, 0, 1, 0, 1], np.eye(2, dtype=int)[start]))
        moves = ShareDecoder(scenario, simplex=True)(observation(scenario), np.outer([1, 0, 0, 0, 0], [1, 1]))
        assert listed(moves) == {(level, start, 1 - start, 0): 1}


def test_values_charge_a_vehicle_if_the_levels_are_worth_their_price():
    scenario = taxis(np.outer([1, 0, 0, 0, 0], [3, 0]))
    decoder, values = ValueDecoder(scenario, 6), np.outer(np.linspace(0, 1, 5), [1, 1])  # 1.5 a level
    assert listed(decoder(observation(scenario), values)) == {(0, 0, 0, 2): 2}
    assert listed(decoder(observation(scenario, period=1), values)) == {}


def test_flat_features_by_hand():
    scenario = taxis([[0, 0], [3, 0], [0, 0], [0, 0], [0, 1]])
    counts = [*scenario.fleet.ravel(), 4, 0, 1, 3, 2, 0, 2, 0]
    expected = [0.25, *np.log1p(np.array(counts) / 2), 0.5, -1, -0.5]
    np.testing.assert_allclose(Features(scenario)(observation(scenario, (1, 3), 1)), expected, atol=1e-6)


def test_the_reward_unit_counts_pay_that_is_given_by_kind():
    scenario = vans_and_trucks([[1, 0], [1, 0]])
    assert ScaledReward(FleetEnv(scenario)).unit == 10 + 25


def raw_columns(names, table):
    """Return a graph's columns by name, as they were before squashing."""
    return dict(zip(names, (np.sign(table) * np.expm1(np.abs(table))).T, strict=True))


def test_graph_features_of_kinds_by_hand():
    scenario = vans_and_trucks([[3, 0], [0, 1]])
    features = GraphFeatures(scenario, forecast=1)
    nodes, vehicles, money = features(observation(scenario, (1, 3))).nodes, 2, 17.5
    expected = {
        "free": np.array([3, 0, 0, 1]) / vehicles, "all_free": np.array([3, 1, 3, 1]) / vehicles,
        "loads_from": np.array([1, 0, 4, 0]) / vehicles, "all_loads_from": np.array([4, 0, 4, 0]) / vehicles,
        "pay_from": np.array([10, 0, 20, 0]) / money, "expected_pay": np.array([10, 0, 15, 0]) / money,
        "expected_from_1": np.array([1, 0, 2, 0]) / vehicles, "expected_to_1": [0.5, 0, 0.5, 0.5],
        "all_expected_from": [1, 0, 1, 0], "all_of_kind": [0.75, 0.75, 0.25, 0.25],
        "expected_duration": [1, 0, 1, 0], "battery": [0] * 4, "tariff": [0] * 4,
    }  # fmt: skip
    for name, column in expected.items():
        np.testing.assert_allclose(raw_columns(features.node_names, nodes)[name], column, 1e-5, err_msg=name)


def test_graph_features_of_a_battery_by_hand():
    scenario = taxis([[0, 0], [3, 0], [0, 0], [0, 0], [0, 1]])
    features = GraphFeatures(scenario, forecast=1)
    graph, level = features(observation(scenario, (1, 3), 1)), np.arange(5)[:, None]
    nodes, plain = (
        raw_columns(features.node_names, graph.nodes),
        dict(zip(features.node_names, graph.nodes.T, strict=True)),
    )
    expected = {"plugs": [1, 0], "all_loads_from": [2, 0], "loads_from": (level > 0) * [2, 0]}
    for name, column in (expected | {"tariff": 2 * 4 / 20, "tariff_1": -4 * 4 / 20}).items():
        np.testing.assert_allclose(nodes[name].reshape(5, 2), column + np.zeros((5, 2)), 1e-5, err_msg=name)
    np.testing.assert_allclose(plain["charge"].reshape(5, 2), level / [4, 4])
    np.testing.assert_allclose(plain["reserve"].reshape(5, 2), (level - [0, 1]) / 4)
    assert features.node_names == GraphFeatures("mixed-12", forecast=1).node_names


@few
@given(kind_scenarios(), seeds)
def test_each_edge_is_a_move_and_ends_at_the_kind_that_it_leaves(scenario, seed):
    features, count, env = GraphFeatures(scenario, 2), scenario.n_locations, FleetEnv(scenario)
    money = None
    for obs, *_ in episode(env, MyopicAgent(scenario).act, seed):
        graph, t = features(obs), obs["period"]
        edges, degree = raw_columns(features.edge_names, graph.edges), len(graph.edges) // len(graph.nodes)
        for e, (start, end) in enumerate(graph.edge_links):
            (a, i), (b, j), last = divmod(start, count), divmod(end, count), e % degree == degree - 1
            mode = scenario.n_modes - 1 if last and scenario.battery else 0
            cost, after, periods = move(scenario, t, a, i, j, mode)
            allowed = np.isfinite(cost) and (i == j) == last and (mode == 0 or obs["demand"][i, i, -1] > 0)
            assert bool(edges["allowed"][e]) == allowed
            if allowed:
                assert (b, round(edges["empty_time"][e])) == (after, periods)
                money = money or (cost and cost / edges["empty_cost"][e])
                assert edges["empty_cost"][e] * money == pytest.approx(cost, 1e-4)


@pytest.mark.parametrize("name", BUILT_IN)
def test_relabelling_only_permutes_the_graph(name):
    scenario, rng = load_scenario(name), np.random.default_rng(0)
    places, battery = rng.permutation(scenario.n_locations), scenario.battery
    kinds = np.arange(scenario.n_kinds) if battery else np.roll(np.arange(scenario.n_kinds), 1)

    def lanes(array):
        return array[..., places, :, :][..., places, :]

    def fleet(array):
        return array[..., kinds, :][..., places]

    if battery:
        changed = battery.replace(use=battery.use[places][:, places], plugs=battery.plugs[places])
    else:
        changed = Kinds(np.array(scenario.kinds.names)[kinds], lanes(scenario.kinds.extra_cost)[kinds])
    other = Scenario(
        lanes(scenario.costs), lanes(scenario.mean_demand), fleet(scenario.fleet),
        lanes(scenario.travel_times), kinds=changed,
        end_values=None if scenario.end_values is None else fleet(scenario.end_values),
    )  # fmt: skip
    obs = list(episode(FleetEnv(scenario), EqualDistributionAgent(scenario).act))[5][0]
    moved = {"demand": lanes(obs["demand"])} | {key: fleet(obs[key]) for key in ("vehicles", "in_transit")}
    ours, theirs = GraphFeatures(scenario, 3)(obs), GraphFeatures(other, 3)(obs | moved)
    old = fleet(np.arange(scenario.fleet.size).reshape(scenario.fleet.shape)).ravel()
    np.testing.assert_allclose(theirs.nodes, ours.nodes[old], atol=1e-6)
    rows = (4 * old[:, None] + np.arange(4)).ravel()
    np.testing.assert_array_equal(old[theirs.edge_links], ours.edge_links[rows])
    np.testing.assert_allclose(theirs.edges, ours.edges[rows], atol=1e-6)


@pytest.mark.parametrize("scenario", [taxis([3, 2]), vans_and_trucks([[2, 1], [1, 2]])], ids=BUILT_IN[::-1])
@pytest.mark.parametrize("name", IDS)
def test_batches_pickles_and_policy_agents_repeat_the_single_environment(name, scenario):
    options = {"scenario": scenario} | ({"as_dict": True} if name == "Graph" else {})
    env, batch = (
        gym.make(f"fleet_gym/{name}-v0", **options),
        gym.make_vec(f"fleet_gym/{name}-v0", 2, **options),
    )
    env.action_space.seed(0)
    steps = list(episode(env, lambda _: env.action_space.sample(), 1))
    env, seen, bare = (
        pickle.loads(pickle.dumps(env)),
        batch.reset(seed=0)[0],
        FleetEnv(scenario, name != "Flat"),
    )
    env.reset(seed=1)
    for t, (obs, action, reward, _) in enumerate(steps):
        np.testing.assert_equal(list(gym.vector.utils.iterate(batch.observation_space, seen))[1], obs)
        if t == 2:
            assert len(batch.envs) == 2  # a native batch goes on as single environments
        seen, rewards, *_ = batch.step(np.stack([0 * action, action]))
        assert rewards[1] == reward == env.step(action)[1]

    def policy(seen, script=iter(steps)):  # noqa: B008
        obs, action, *_ = next(script)
        np.testing.assert_equal(seen, obs)
        return action

    money = [info for *_, info in episode(bare, PolicyAgent(policy, env).act, 1)]
    assert money == [info for *_, info in steps]


def test_a_model_may_predict_an_action_by_kind_and_location():
    scenario = vans_and_trucks([[4, 0], [0, 2]])
    model = type("Model", (), {"predict": lambda self, seen: np.array([[-1, 1], [1, -1]])})()
    agent = PolicyAgent(model, TargetShares(FleetEnv(scenario)))
    assert listed(agent.act(observation(scenario))) == {(0, 0, 1, 0): 4, (1, 1, 0, 0): 2}


def test_a_sampler_shows_each_scenarios_own_plugs_and_tariff():
    cheap = taxis([3, 2])
    dear = cheap.replace(kinds=cheap.battery.replace(plugs=[5, 0], price=3))
    env = ScenarioSampler(gym.make("fleet_gym/TargetShares-v0", scenario=cheap), lambda _: dear)
    np.testing.assert_allclose(env.reset(seed=0)[0][-5:], [np.log(3), 0, 1, 1, 1], 1e-6)


def test_what_cannot_take_kinds_is_refused_by_name():
    with pytest.raises(InputError, match="parallel_env cannot be combined with kinds"):
        parallel_env("electric-6")
    with pytest.raises(InputError, match="queue=True cannot be combined with kinds"):
        GraphFeatures("mixed-12", queue=True)


def test_an_experts_charging_and_moves_pass_through_the_shares():
    scenario = taxis(np.outer([1, 2, 1, 1, 0], [1, 0]))
    moves = np.zeros(scenario.action_shape, int)
    moves[1, 0, 0, 2] = moves[2, 0, 0, 2] = moves[3, 0, 1, 0] = 1
    expert = type("Expert", (), {"act": lambda self, obs: moves})()
    for simplex in (False, True):
        env = TargetShares(FleetEnv(scenario), simplex)
        env.reset(options={"demand": np.zeros(scenario.shape, int)})
        env.step(expert_action(env, expert))
        assert listed(env.unwrapped.last_action) == listed(moves)


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_IN)
def test_imitating_adp_keeps_most_of_its_profit(name):
    bare, adp = FleetEnv(name), ADPAgent(name)
    adp.learn(bare, 300, seed=0, progress=False)
    best, equal = profit(bare, adp.act), profit(bare, EqualDistributionAgent(name).act)
    assert profit(bare, MyopicAgent(name).act) < equal < 0.8 * best
    for env in (TargetShares(bare), LocationValues(bare)):
        assert profit(env, lambda _, env=env: expert_action(env, adp)) > 0.85 * best


@pytest.mark.extras
@pytest.mark.parametrize("name", BUILT_IN)
def test_stable_baselines_trains_on_the_native_batch(name):
    from stable_baselines3 import PPO

    envs = sb3_vec_env("fleet_gym/TargetShares-v0", 2, scenario=name)
    agent = PolicyAgent(PPO("MlpPolicy", envs, n_steps=64, seed=0).learn(128), envs)
    assert profit(FleetEnv(name, strict=True), agent.act, [0]) > 0


@few
@given(kind_scenarios(), seeds)
def test_the_table_agrees_with_the_ledger(scenario, seed):
    env = FleetEnv(scenario, render_mode="ansi")
    for *_, info in episode(env, lambda _: env.action_space.sample(), env.action_space.seed(seed)):
        title, _, _, *rows = env.render().splitlines()
        counts = info["loads_served"], info["empty_moves"], info["loads_lost"]
        assert "{} loaded moves, {} empty, {} loads lost".format(*counts) in title
        free, cells = env.simulation.state[0], np.array([row.split() for row in rows])
        if scenario.battery:
            assert cells[:, -2].astype(int).sum() == info["vehicles_charging"]
            for shown, levels in zip(cells[:, -3], free.T, strict=True):
                mean = np.repeat(np.linspace(0, 100, len(levels)), levels).mean() if levels.any() else None
                assert shown == "-" if mean is None else abs(int(shown[:-1]) - mean) < 0.51
        else:
            np.testing.assert_array_equal(cells[:, 2 : 2 + len(free)].astype(int), free.T)


@pytest.mark.parametrize("build", [taxis, vans_and_trucks])
def test_the_map_tells_the_kinds_apart(build):
    pictures = []
    for kind in (0, -1):
        fleet = np.zeros((5 if build is taxis else 2, 2), int)
        fleet[kind] = 2
        env = FleetEnv(build(fleet), render_mode="rgb_array")
        env.reset(seed=0)
        pictures.append(env.render())
    assert pictures[0].shape == (640, 800, 3) and (pictures[0] != pictures[1]).any()
