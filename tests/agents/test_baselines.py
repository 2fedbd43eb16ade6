import numpy as np
import pytest
from cases import money_unit, scenarios, seeds, shuttle
from hypothesis import given
from hypothesis import strategies as st

from fleet_agents import (
    ADPAgent,
    EqualDistributionAgent,
    LinearADPAgent,
    RandomAgent,
    RollingHorizonAgent,
)
from fleet_gym import FleetEnv, InputError, RecordedDemand, Scenario, compare, hindsight_bound, record_episode


@given(scenarios(), seeds, st.sampled_from([RandomAgent, EqualDistributionAgent, RollingHorizonAgent]))
def test_baselines_are_always_feasible(scenario, seed, factory):
    episode = record_episode(FleetEnv(scenario, strict=True), factory(scenario), seed)
    assert episode.states[-1].sum() == scenario.fleet.sum() + scenario.in_transit.sum()


@given(scenarios(), seeds)
def test_the_rolling_horizon_is_optimal_on_known_demand(scenario, seed):
    known = scenario.replace(demand=RecordedDemand(scenario.sample_demand(seed)), priority=None)
    episode = record_episode(FleetEnv(known), RollingHorizonAgent(known))
    assert episode.profit == pytest.approx(
        hindsight_bound(known, episode.demand), abs=1e-5 * money_unit(known)
    )


def test_the_rolling_horizon_drives_to_many_small_means():
    costs, mean = np.zeros((2, 2, 11)), np.zeros((2, 2, 2, 11))
    costs[0, 1, 0], costs[1, :, 1:], mean[1, 1, :, 1:] = 1, -10, 0.05
    scenario = Scenario(costs, mean, [1, 0])
    assert RollingHorizonAgent(scenario).act(FleetEnv(scenario).reset()[0])[0, 1, 0] == 1
    assert RollingHorizonAgent("freight-long").look_ahead > 5


def test_equal_distribution_counts_loaded_vehicles_where_they_are_going():
    scenario = shuttle(2.0, fleet=(10, 0))
    obs, _ = FleetEnv(scenario).reset(options={"demand": scenario.mean_demand})
    assert EqualDistributionAgent(scenario).act(obs)[0].tolist() == [[5, 0], [3, 2]]


def test_linear_functions_have_one_slope_and_their_own_files(tmp_path):
    agent = LinearADPAgent("tiny")
    agent.learn(FleetEnv("tiny"), 20)
    assert len(agent.value_function(2, 0)[1]) == 1 and agent.value_function(2, 0)[1] < 0
    agent.save(tmp_path / "linear.npz")
    result = compare("tiny", {"saved": str(tmp_path / "linear.npz"), "live": agent}, 3, bounds=[])
    assert isinstance(result.agents["saved"], LinearADPAgent)
    assert np.array_equal(*result.profits.values())
    with pytest.raises(InputError, match="linear-adp"):
        ADPAgent.load(tmp_path / "linear.npz")


def test_the_agents_rank_as_their_sophistication_suggests():
    names = ["adp", "rolling-horizon", "linear-adp", "myopic", "random"]
    profits = [
        by_episode.mean() for by_episode in compare("freight-20", names, 4, bounds=[]).profits.values()
    ]
    assert min(profits[:2]) > profits[2] > profits[3] > profits[4]
