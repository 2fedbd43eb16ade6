"""Under a priority the first vehicles at a place can lose money, so the true value is not convex."""

import pickle

import numpy as np
import pytest
from zoo import contract_first, two_contracts

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, FlowPolicy, RecordedDemand, Scenario, compare, record_episode


def scattered(seed):
    """Several queues begin with losing loads, and the fleet is too small to get through most of them."""
    rng = np.random.default_rng(seed)
    costs, means = np.zeros((2, 5, 5, 3))
    costs[..., 0], costs[..., 1] = rng.uniform(1, 4, (5, 5)) * (1 - np.eye(5)), rng.uniform(2, 12, (5, 5))
    costs[..., 2], means[1:4, :, 1:] = -rng.uniform(10, 40, (5, 5)), rng.uniform(0, (2, 1.5), (3, 5, 2))
    priority = np.broadcast_to([0, 2, 1], costs.shape)
    return Scenario(costs, means, [14, 0, 0, 0, 0], rng.integers(1, 3, (5, 5)), periods=14, priority=priority)


PROBLEMS = {
    "scattered": scattered(1),
    "cheap contract": contract_first((1, 10)),
    "losing contract": contract_first((-8, 10)),
    "ruinous contract": contract_first((-50, 10)),
    "small fleet": contract_first((1, 10), 14),
    "thousands": contract_first((1, 10), 2500, (400, 1000)),
    "long trips": contract_first((1, 10), 150, travel_times=3),
    "two contracts": two_contracts(),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_adp_is_not_below_the_baselines_nor_below_doing_nothing(name):
    rivals = ["rolling-horizon", "equal-distribution", "myopic"]
    result = compare(PROBLEMS[name], ["adp", *rivals], 12, train_episodes=200, bounds=[])
    assert all(result.difference("adp", rival).mean >= -1e-9 for rival in rivals)


def test_a_race_goes_on_from_a_file_or_a_copy_as_if_unbroken(tmp_path):
    env = FleetEnv(PROBLEMS["two contracts"])
    whole, broken = ADPAgent(env.scenario), ADPAgent(env.scenario)
    whole.learn(env, 170), broken.learn(env, 20)
    broken.save(tmp_path / "agent.npz")
    for resumed in (ADPAgent.load(tmp_path / "agent.npz"), pickle.loads(pickle.dumps(broken))):
        resumed.learn(env, 150)
        np.testing.assert_array_equal(resumed.learning_curve, whole.learning_curve)


def test_adp_earns_what_sending_every_vehicle_out_does():
    assert compare(PROBLEMS["cheap contract"], {"adp": ADPAgent}, 50, bounds=[]).profit("adp").mean > 1075


@pytest.mark.parametrize(
    ("vehicles", "left", "right"), [(0, np.nan, -5.5), (1, -5.5, -5.5), (4, -5.5, -2), (5, -2, 0)]
)
def test_the_envelope_gives_each_vehicle_the_mean_of_its_group(vehicles, left, right):
    # In the order of service, two loads pay 1, two pay 10 and one pays 2.
    costs, loads, priority = np.zeros((3, 2, 2, 4))
    costs[0, 1], loads[0, 1], priority[0, 1] = (50, -2, -10, -1), (0, 1, 2, 2), (0, 1, 2, 3)
    scenario = Scenario(costs, RecordedDemand(loads[None]), [vehicles, 9], priority=priority)
    policy = FlowPolicy(scenario)
    found = policy.marginal_costs(record_episode(FleetEnv(scenario), policy), envelope=True)
    np.testing.assert_allclose([found.left[0, 0, 0], found.right[0, 0, 0]], [left, right])
