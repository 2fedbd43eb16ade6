import numpy as np
import pytest
from cases import agents, money_unit, seeds, shuttle
from hypothesis import given
from oracles import exact_profit, lp_plan

from fleet_agents import ADPAgent, RandomAgent
from fleet_gym import (
    FleetEnv,
    InputError,
    PoissonDemand,
    RecordedDemand,
    Scenario,
    compare,
    generate_freight,
    hindsight_bound,
    penalized_bound,
    record_episode,
)


@given(agents(), seeds)
def test_hindsight_is_an_independent_linear_programs_optimum_and_no_policy_beats_it(agent, seed):
    scenario, unit = agent.scenario, money_unit(agent.scenario)
    episode = record_episode(FleetEnv(scenario), agent, seed)
    bound = hindsight_bound(scenario, episode.demand)
    assert bound == pytest.approx(lp_plan(scenario, episode.demand, unit), abs=1e-7 * unit)
    assert episode.profit <= bound + 1e-7 * unit


def test_hindsight_matches_a_hand_calculation_and_refuses_fractions():
    assert hindsight_bound(shuttle(), shuttle().mean_demand) == 10 - 3 + 10
    with pytest.raises(InputError, match="fractional"):
        hindsight_bound(shuttle(), shuttle(0.5).mean_demand)


def trained(scenario, episodes):
    agent = ADPAgent(scenario)
    agent.learn(FleetEnv(scenario), episodes)
    return agent


@pytest.mark.parametrize(("seed", "training", "samples"), [(1, 200, 10), (2, 2, 1), (3, 200, 1), (4, 0, 5)])
def test_the_penalized_bound_is_not_below_the_exact_optimum(seed, training, samples):
    scenario = generate_freight(2, 5, 3, load_types=1, lane_density=1, seed=seed)
    bound = penalized_bound(scenario, trained(scenario, training), 400, samples=samples)
    assert bound.mean + 2.5 * bound.stderr >= exact_profit(scenario)


def test_with_long_trips_the_bound_closes_in_on_a_hand_calculated_optimum_from_above():
    # A vehicle at 0 needs two periods to reach either place, where a load of 10 appears half the time.
    costs, paths = np.zeros((3, 3, 2)), np.zeros((4, 3, 3, 3, 2))
    costs[..., 1] = -10
    paths[:, 2, 1, 1, 1], paths[:, 2, 2, 2, 1] = [0, 0, 1, 1], [0, 1, 0, 1]
    scenario = Scenario(costs, RecordedDemand(paths), [1, 0, 0], 2)
    bound = penalized_bound(scenario, trained(scenario, 100), 300, samples=20)
    assert 5 - 2.5 * bound.stderr <= bound.mean < 7  # the optimum is 5, and hindsight gives 7.5


@given(agents(), seeds)
def test_on_each_path_the_penalized_bound_is_at_least_the_policys_own_profit(agent, seed):
    result = compare(agent.scenario, {"adp": agent}, 1, seed, bounds=[])
    bound = penalized_bound(agent.scenario, agent, 1, seed, samples=2)
    assert bound.mean >= result.profits["adp"][0] - 1e-7 * money_unit(agent.scenario)


def test_the_penalty_removes_half_of_the_gap_on_freight(freight_agent):
    result = compare("freight-20", {"adp": freight_agent}, 6)
    gaps = {name: (values - result.profits["adp"]).mean() for name, values in result.bounds.items()}
    assert 0 < gaps["penalized"] < gaps["hindsight"] / 2
    assert penalized_bound("freight-20", freight_agent, 6).mean == result.bounds["penalized"].mean()


def test_recorded_days_are_drawn_given_their_past():
    busy = shuttle(1.0).mean_demand
    scenario = shuttle().with_demand(RecordedDemand([busy, 0 * busy]))  # period 0 tells which day it is
    result = compare(scenario, ["adp"])
    assert result.bounds["penalized"].tolist() == pytest.approx([17, 0])


def test_it_refuses_what_would_make_it_invalid():
    class Rainy(PoissonDemand):
        def sample(self, rng):
            return rng.poisson(self.mean * rng.choice([0, 2]))

    scenario = shuttle().with_demand(Rainy(shuttle().mean_demand))
    with pytest.raises(InputError, match="sample_period"):
        penalized_bound(scenario, ADPAgent(scenario))
    assert "sample_period" in compare(scenario, ["adp"], 2, train_episodes=20).notes[0]
    with pytest.raises(InputError, match="needs value functions"):
        penalized_bound("tiny", RandomAgent("tiny"))
