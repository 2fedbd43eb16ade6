"""ADP where loads wait or are booked."""

import gymnasium as gym
import numpy as np
import pytest
from cases import CoinDemand, shuttle, tiny_queue_problem
from queue_oracle import exact_queue_profit

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, Learner, RecordedDemand, Scenario, compare, generate_freight, record_episode


def trained(scenario, episodes=200, **settings):
    agent = ADPAgent(scenario, **settings)
    agent.learn(FleetEnv(scenario), episodes, seed=0)
    return agent


@pytest.mark.parametrize("rule", [{"notice": 1}, {"max_wait": 1}])
def test_it_sends_a_vehicle_for_a_known_load_and_for_no_other(rule):
    # A load comes to the mine with a chance of 0.2, so it does not pay to go there on spec.
    chances = np.zeros((2, 2, 2, 2))
    chances[int("notice" in rule), 0, 1, 1] = 0.2
    scenario = shuttle(fleet=(0, 1), periods=2).replace(demand=CoinDemand(chances), **rule)
    profits = [
        exact_queue_profit(scenario, chances, trained(scenario, use_queue=use)) for use in (True, False)
    ]
    assert profits == pytest.approx([0.2 * (10 - 3), 0])


@pytest.mark.parametrize(("later", "profit"), [(20, 20 - 1), (5.5, 5)])
def test_it_lets_a_load_wait_when_that_pays(later, profit):
    costs, demand = np.array([[[[0, -5]]], [[[0, -later]]]]), np.array([[[[0, 1]]], [[[0, 0]]]])
    scenario = Scenario(costs, RecordedDemand(demand), [1], max_wait=1, waiting_cost=1)
    assert record_episode(FleetEnv(scenario), trained(scenario, 50)).profit == profit


@pytest.mark.slow
def test_it_is_near_the_optimum_on_tiny_problems():
    shares = [
        exact_queue_profit(s, s.mean_demand, trained(s, 400)) / exact_queue_profit(s, s.mean_demand)
        for s in map(tiny_queue_problem, range(5))
    ]
    assert min(shares) > 0.97 and np.mean(shares) > 0.985 and max(shares) < 1 + 1e-9


def test_it_beats_the_blind_learner_on_thin_demand():
    scenario = generate_freight(8, 24, 10, load_types=1, loads_per_period=4, longest_trip=3).replace(
        max_wait=2
    )
    result = compare(
        scenario, {"adp": trained(scenario), "blind": trained(scenario, use_queue=False)}, 40, bounds=[]
    )
    assert result.profits["adp"].mean() > 1.03 * result.profits["blind"].mean()


def test_a_learner_that_knows_nothing_of_queues_gets_no_negative_counts():
    class Counting(Learner):
        def learn_from(self, episode):
            self.least = self.marginal_costs(episode).counts.min()

    class Aware(Counting):
        can_use_queue = True

    scenario = shuttle(loads=5).replace(max_wait=1, notice=1)
    old, aware = Counting(scenario), Aware(scenario)
    old.learn(FleetEnv(scenario), 1), aware.learn(FleetEnv(scenario), 1)
    assert old.least == 0 > aware.least


def test_samples_are_the_same_however_the_episode_was_played_and_after_the_slopes_change():
    agent = trained(scenario := generate_freight(5, 8, 8, longest_trip=2).replace(max_wait=1, notice=1), 20)
    compiled, stepped = (
        record_episode(env, agent, 0) for env in (FleetEnv(scenario), gym.Wrapper(FleetEnv(scenario)))
    )
    for _ in range(2):
        np.testing.assert_equal(
            *(tuple(agent.marginal_costs(episode, 0.5)) for episode in (compiled, stepped))
        )
        agent.learn(FleetEnv(scenario), 5)
