"""Batches, wrappers and renderings, where loads wait or are booked."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

from fleet_agents import MyopicAgent
from fleet_gym import (
    Features,
    FleetEnv,
    FleetVectorEnv,
    GraphFeatures,
    GraphObservation,
    InputError,
    PolicyAgent,
    Scenario,
    ScenarioSampler,
    expert_action,
    parallel_env,
    priority_loads,
    record_episode,
    sb3_vec_env,
)

PRIORITIES = [None, "first-come"]


def busy(priority=None, **changes):
    """Too few vehicles, under every rule. Type 1 waits two periods, type 2 one, and a lane closes once."""
    rng = np.random.default_rng(0)
    costs = np.stack([1 - np.eye(3), *-rng.integers(1, 5, (2, 3, 3))], -1) * np.ones((5, 1, 1, 1))
    mean = np.full(costs.shape, 0.5) * [0, 1, 1]
    costs[2, 0, 1, 1], mean[2, 0, 1, 1] = np.inf, 0
    rules = {"max_wait": [0, 2, 1], "waiting_cost": [0, 0.5, 2], "notice": 2, "lost_load_cost": 1}
    rules |= {"capacities": [2, 3, 9], "overflow_cost": 1, "end_values": [1, 0, 2], "priority": priority}
    return Scenario(costs, mean, [4, 2, 1], [[1, 2, 1], [1, 1, 1], [2, 1, 1]], **rules | changes)


def ferry(pay=10, **changes):
    """Two vehicles start at the mine, where loads for the port wait for one period."""
    costs = np.array([[[0, 0], [3, -pay]], [[3, -pay], [0, 0]]])
    rules = {"max_wait": 1, "waiting_cost": 2, "notice": 2, "locations": ["mine", "port"], "periods": 4}
    return Scenario(costs, np.array([[[0, 0], [0, 1]], [[0, 1], [0, 0]]]), [2, 0], **rules | changes)


def ferry_path():
    path = np.zeros((4, 2, 2, 2), int)
    path[:, 0, 1, 1], path[:, 1, 0, 1] = [4, 2, 5, 0], [0, 0, 1, 6]
    return path


def second_period(env):
    """Carry one of the first four loads, so that three wait beside the two that come next."""
    env.reset(options={"demand": ferry_path()})
    return env.step(np.array([[[0, 0], [0, 1]], [[0, 0], [0, 0]]]))[0]


def assert_alike(ours, theirs):
    assert data_equivalence(ours[:-1], theirs[:-1], exact=True)
    infos, expected = dict(ours[-1]), dict(theirs[-1])
    assert data_equivalence(list(infos.pop("final_obs", [])), list(expected.pop("final_obs", [])), exact=True)
    assert data_equivalence(infos, expected, exact=True)


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("priority", PRIORITIES)
@pytest.mark.parametrize("changes", [{}, {"max_wait": 0}, {"notice": 0}])
def test_a_batch_returns_what_single_environments_do(changes, priority, mode):
    scenario, rng = busy(priority, **changes), np.random.default_rng(1)
    native = FleetVectorEnv(3, scenario, autoreset_mode=mode)
    singles = SyncVectorEnv([lambda: FleetEnv(scenario)] * 3, autoreset_mode=mode)
    assert_alike(native.reset(seed=1), singles.reset(seed=1))
    for step in range(13):
        actions = rng.poisson(0.3, (3, 3, 3, 3))
        assert_alike(result := native.step(actions), singles.step(actions))
        assert result[0] in native.observation_space
        assert np.array_equal(native.action_bounds(), np.stack(singles.call("action_bounds"), axis=1))
        mask = (result[2] & (mode is AutoresetMode.DISABLED)) | (np.arange(3) + 1 == step)
        if mask.any():
            start = {key: part[2] for key, part in result[0].items()} if step == 2 else None
            options = {"reset_mask": mask, "start": start}
            assert_alike(*(envs.reset(options=dict(options)) for envs in (native, singles)))
        native = pickle.loads(pickle.dumps(native)) if step == 3 else native


@pytest.mark.parametrize("priority", ["first-come", "fixed-order", np.arange(27).reshape(3, 3, 3) % 4])
@pytest.mark.parametrize("wait", [0, 2])
def test_the_lower_bounds_of_a_batch_are_the_loads_that_a_step_serves(wait, priority):
    scenario = busy(priority, max_wait=wait)
    batch, singles = FleetVectorEnv(3, scenario), SyncVectorEnv([lambda: FleetEnv(scenario)] * 3)
    batch.reset(seed=0), singles.reset(seed=0)
    for _ in range(5):
        low, seen = batch.action_bounds()[0], singles.envs[0].simulation.observation()
        assert np.array_equal(low[0], priority_loads(scenario, seen))
        batch.step(0 * low), singles.step(0 * low)
        assert np.array_equal(low, np.array(singles.get_attr("last_action")) * [0, 1, 1])


@pytest.mark.parametrize("mode", list(AutoresetMode)[:2])
@pytest.mark.parametrize("priority", PRIORITIES)
@pytest.mark.parametrize(("name", "split"), [("TargetShares", 8), ("LocationValues", 3)])
def test_location_batches_equal_single_ones_and_split_up_with_their_queues(name, split, priority, mode):
    name, scenario = f"fleet_gym/{name}-v0", busy(priority)
    native = gym.make_vec(name, 3, autoreset_mode=mode, scenario=scenario)
    both = native, gym.make_vec(name, 3, "sync", {"autoreset_mode": mode}, scenario=scenario)
    np.testing.assert_equal(*(envs.reset(seed=4)[0] for envs in both))
    for step, actions in enumerate(np.random.default_rng(0).uniform(-1, 1, (12, 3, 3))):
        if step == 1:
            for envs in both:
                envs.set_attr("scenario", busy(priority, max_wait=2))
        if step == split:
            start = both[1].envs[0].unwrapped.simulation.observation()
            assert start["waiting"].any()
            options = {"reset_mask": np.arange(3) == 1, "start": start}
            np.testing.assert_equal(*(envs.reset(options=dict(options))[0] for envs in both))
            np.testing.assert_equal(*(envs.get_attr("last_action") for envs in both))
        assert_alike(*(envs.step(actions) for envs in both))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["Fleet", "Flat", "TargetShares", "LocationValues", "Graph"])
def test_gymnasiums_checks_pass(name):
    env = gym.make(f"fleet_gym/{name}-v0", scenario=busy("first-come"))
    check_env(env, skip_render_check=True)
    env.reset(seed=0)
    assert env.step(env.action_space.sample())[0] in env.observation_space


def test_flat_features_by_hand():
    obs = second_period(FleetEnv(ferry()))
    present = [1, 1, 5, 0, 0, 5, 1, 1]  # vehicles, loads by origin and by destination, expected loads
    queue = [3, 0, 3, 0, 5, 1, 0, 6, 7, 5]  # waited, expiring, booked in 1 and in 2, booked by destination
    assert Features(ferry())(obs) == pytest.approx([0.25, *np.log1p(present + queue)])
    assert Features(ferry(max_wait=0, notice=0)).size == 9
    with pytest.raises(InputError, match="waiting has more"):
        Features(ferry())({**obs, "waiting": 2 * obs["waiting"]})


def test_graph_features_by_hand():
    features = GraphFeatures(ferry(), forecast=1)
    graph = features(second_period(FleetEnv(ferry())))
    nodes = dict(zip(features.node_names, np.expm1(graph.nodes.T), strict=True))
    for name, expected in {
        "loads_from": [5, 0], "waited": [3, 0], "expiring": [3, 0], "waiting_cost": [0.2, 0],
        "max_wait": [1, 1], "notice": [2, 2], "booked_from": [5, 7], "booked_to": [7, 5],
        "booked_from_1": [5, 1], "booked_to_1": [1, 5],
    }.items():  # fmt: skip
        assert nodes[name] == pytest.approx(expected, rel=1e-5), name
    assert features.edge_names[-2:] == ("expiring", "booked")
    np.testing.assert_allclose(np.expm1(graph.edges[:, -2:]), [[3, 5], [0, 7]], rtol=1e-5)


def test_the_expiring_loads_are_those_that_doing_nothing_loses():
    env, features = FleetEnv(busy()), GraphFeatures(busy())
    obs = env.reset(seed=3)[0]
    for _ in range(5):
        shown = np.expm1(features(obs).nodes[:, features.node_names.index("expiring")]).sum() * 7 / 3
        obs, *_, info = env.step(0 * obs["demand"])
        assert shown == pytest.approx(info["loads_lost"], abs=1e-3)


@pytest.mark.parametrize("queue", [False, True])
def test_the_option_fixes_a_graphs_widths_and_adds_only_columns(queue):
    widths = set()
    for scenario in (ferry(), ferry(max_wait=3, notice=0), ferry(max_wait=0, notice=0)):
        graph = second_period(env := GraphObservation(FleetEnv(scenario), queue=queue))
        obs = second_period(FleetEnv(scenario))
        assert data_equivalence(graph, env.features(obs), exact=True)
        plain = GraphFeatures(scenario, queue=False)(obs)
        assert np.array_equal(graph.nodes[:, :34], plain.nodes)
        assert np.array_equal(graph.edges[:, :6], plain.edges)
        widths.add((graph.nodes.shape[1], graph.edges.shape[1]))
    assert widths == {(53, 8) if queue else (34, 6)}


def test_relabelling_only_permutes_the_queues_columns():
    old, order = busy(), np.array([2, 0, 1])
    pairs, rules = np.ix_(order, order), {"max_wait": [0, 2, 1], "waiting_cost": [0, 0.5, 2], "notice": 2}
    path, graphs = old.sample_demand(0), []
    for costs, mean, fleet, loads in [
        (old.costs, old.mean_demand, old.fleet, path),
        (old.costs[:, *pairs], old.mean_demand[:, *pairs], old.fleet[order], path[:, *pairs]),
    ]:
        env = GraphObservation(FleetEnv(Scenario(costs, mean, fleet, **rules)))
        env.reset(options={"demand": loads})
        graphs.append(env.step(0 * path[0])[0])
    np.testing.assert_allclose(graphs[1].nodes, graphs[0].nodes[order], atol=1e-6)
    before = dict(zip(map(tuple, graphs[0].edge_links), graphs[0].edges, strict=True))
    after = [before[tuple(link)] for link in order[graphs[1].edge_links]]
    np.testing.assert_allclose(graphs[1].edges, after, atol=1e-6)


@pytest.mark.parametrize("name", ["TargetShares", "LocationValues"])
@pytest.mark.parametrize(("cost", "period", "served"), [(2, 0, 2), (0.5, 0, 0), (2, 3, 0)])
def test_a_losing_load_is_carried_only_to_save_its_waiting_cost(name, cost, period, served):
    env = gym.make(f"fleet_gym/{name}-v0", scenario=ferry(-1, waiting_cost=cost))
    env.reset(options={"demand": ferry_path(), "start": {"period": period, "vehicles": [2, 2]}})
    assert env.step(np.zeros(2))[4]["loads_served"] == served


@pytest.mark.parametrize("name", ["Flat", "TargetShares", "LocationValues", "Graph"])
@pytest.mark.parametrize("sampled", [False, True])
def test_a_policy_agent_sees_and_earns_what_the_environment_gave(name, sampled):
    scenario, seen = busy("first-come"), []
    env = gym.make(f"fleet_gym/{name}-v0", scenario=scenario, unit=1)
    env = ScenarioSampler(env, lambda rng: scenario) if sampled else env
    action = np.random.default_rng(0).integers(0, 2, env.action_space.shape)
    agent = PolicyAgent(lambda obs: seen.append(obs) or action, env)
    episode, obs = record_episode(FleetEnv(scenario), agent, 2), env.reset(seed=2)[0]
    for shown, reward in zip(seen, episode.rewards, strict=True):
        assert data_equivalence(shown, obs, exact=True)
        obs, earned, *_ = env.step(action)
        assert earned == reward


@pytest.mark.parametrize("name", ["Flat", "LocationValues"])
def test_the_experts_action_repeats_the_myopic_agent(name):
    scenario = busy("first-come", capacities=None, overflow_cost=None, end_values=None)
    env, agent = gym.make(f"fleet_gym/{name}-v0", scenario=scenario, unit=1), MyopicAgent(scenario)
    env.reset(seed=0)
    rewards = [env.step(expert_action(env, agent))[1] for _ in range(5)]
    assert rewards == pytest.approx(record_episode(FleetEnv(scenario), agent, 0).rewards)


def test_a_rendering_tells_waiting_loads_from_lost_ones():
    env = FleetEnv(ferry(), render_mode="ansi")
    obs = second_period(env)
    assert "0 loads lost, 3 waiting, 12 booked" in env.render()
    env.step(obs["demand"])  # The last vehicle takes one of the three old loads.
    text = pickle.loads(pickle.dumps(env)).render()
    assert "2 loads lost, 2 waiting, 6 booked" in text
    rows = {line.split()[0]: line.split()[-3:] for line in text.splitlines() if line.strip()}
    assert (rows["mine"], rows["port"]) == (["2", "2", "0"], ["0", "0", "6"])


def test_the_map_marks_waiting_and_booked_loads():
    env = FleetEnv(ferry(), render_mode="rgb_array")
    second_period(env)
    above_the_legend = env.render()[:570].astype(int)

    def has(*colour):
        return bool((np.abs(above_the_legend - colour).max(axis=2) < 12).any())

    assert has(0x00, 0x9E, 0x73) and has(0xAA, 0x44, 0x99) and not has(0xCC, 0x33, 0x11)


@pytest.mark.extras
@pytest.mark.parametrize("priority", PRIORITIES)
def test_the_locations_rewards_and_infos_sum_to_those_of_the_fleet(priority):
    env, whole = parallel_env(busy(priority)), FleetEnv(busy(priority))
    env.reset(seed=0), whole.reset(seed=0)
    for shares in np.random.default_rng(0).normal(0, 1, (5, 3, 3)):
        obs, rewards, _, _, infos = env.step(dict(zip(env.agents, shares, strict=True)))
        _, profit, _, _, info = whole.step(env.fleet_env.last_action)
        assert sum(rewards.values()) == profit
        totals = {key: sum(own[key] for own in infos.values()) for key in infos["location_0"]}
        assert totals == {key: info[key] for key in totals} and "periods_waited" in totals
        assert obs["location_0"] in env.observation_space("location_0") and env.state() in env.state_space


@pytest.mark.extras
def test_a_location_sees_and_pays_for_its_own_queue():
    env = parallel_env(ferry(), actions="moves")
    env.reset(options={"demand": ferry_path()})
    obs, rewards, *_ = env.step({"location_0": [[0, 0], [0, 1]], "location_1": [[0, 0], [0, 0]]})
    assert rewards == {"location_0": 10 - 3 * 2, "location_1": 0}
    assert obs["location_0"] == pytest.approx([0.25, *np.log1p([1, 1, 0, 5, 0, 3, 0, 5, 0, 0]), 1, 0])


@pytest.mark.extras
def test_the_batch_for_stable_baselines_equals_its_own():
    from stable_baselines3.common.vec_env import DummyVecEnv

    name, scenario = "fleet_gym/TargetShares-v0", busy("first-come")
    both = (
        sb3_vec_env(name, 2, scenario=scenario),
        DummyVecEnv([lambda: gym.make(name, scenario=scenario)] * 2),
    )
    for envs in both:
        envs.seed(0)
    np.testing.assert_equal(*(envs.reset() for envs in both))
    for actions in np.random.default_rng(0).uniform(-1, 1, (7, 2, 3)):
        np.testing.assert_equal(*(envs.step(actions)[:3] for envs in both))
