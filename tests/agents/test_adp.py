import doctest
import signal

import gymnasium as gym
import numpy as np
import pytest
from cases import shuttle, tiny_problem, trained_agents
from hypothesis import given
from oracles import exact_profit

from fleet_agents import ADPAgent, MyopicAgent, adp
from fleet_gym import (
    FleetEnv,
    InputError,
    RecordedDemand,
    Scenario,
    evaluation_seeds,
    generate_freight,
    hindsight_bound,
    load_scenario,
    record_episode,
)
from fleet_gym.base.seeds import Stream, derive_seed


def trained(scenario, episodes=500):
    agent = ADPAgent(scenario)
    agent.learn(FleetEnv(scenario), episodes, seed=0)
    return agent


def mean_profit(scenario, agent, episodes=10):
    return np.mean([record_episode(FleetEnv(scenario), agent, seed).profit for seed in range(episodes)])


def same_functions(first, second):
    return all(np.array_equal(a, b) for a, b in zip(first.program.values, second.program.values, strict=True))


@pytest.mark.slow
def test_it_is_within_one_percent_of_exact_dynamic_programming():
    scenario = generate_freight(3, 6, 3, load_types=1, lane_density=0.4, seed=3)
    optimum = exact_profit(scenario)
    assert 0.99 * optimum <= exact_profit(scenario, trained(scenario)) <= optimum + 1e-9
    assert exact_profit(scenario, MyopicAgent(scenario)) < 0.97 * optimum


@pytest.mark.parametrize("kind", ["sampled", "rounded"])
def test_it_reaches_the_optimum_on_deterministic_demand(kind):
    base = load_scenario("freight-20")
    path = base.sample_demand(0) if kind == "sampled" else np.round(base.mean_demand)
    scenario = base.with_demand(RecordedDemand(path))
    assert mean_profit(scenario, trained(scenario), 1) >= 0.995 * hindsight_bound(scenario, path)


@pytest.mark.parametrize("seed", [10, 59, 98])
def test_it_nears_the_optimum_with_one_or_two_vehicles(seed):
    scenario = tiny_problem(seed)
    assert exact_profit(scenario, trained(scenario)) >= 0.98 * exact_profit(scenario)


def test_it_learns_a_long_day_of_long_trips():
    scenario = load_scenario("five-region")
    assert scenario.mean_demand.sum() == pytest.approx(120 * (25.2 + 38 + 30))
    bound = hindsight_bound(scenario, scenario.sample_demand(0))
    assert mean_profit(scenario, trained(scenario, 150), 1) > 0.99 * bound


@given(trained_agents())
def test_learned_functions_are_convex(agent):
    scenario = agent.scenario
    for t, j, k in np.ndindex(scenario.n_periods + 1, scenario.n_locations, scenario.longest_trip):
        breakpoints, slopes = agent.value_function(t, j, k)
        assert breakpoints[0] == 0 and (np.diff(breakpoints) > 0).all() and (np.diff(slopes) >= 0).all()
        assert t < scenario.n_periods or not slopes.any()


@pytest.mark.parametrize("factor", [0.3, 3, 10])
def test_it_beats_myopia_at_fleets_that_it_never_saw(freight_agent, factor):
    scenario = freight_agent.scenario.with_fleet(np.round(freight_agent.scenario.fleet * factor))
    assert mean_profit(scenario, freight_agent) > mean_profit(scenario, MyopicAgent(scenario))


def test_it_learns_a_huge_fleet_in_the_usual_episodes():
    base = generate_freight(6, 8, seed=1)
    scenario = base.with_demand(base.mean_demand * 10_000).with_fleet(base.fleet * 10_000)
    assert mean_profit(scenario, trained(scenario), 1) > 0.995 * hindsight_bound(
        scenario, scenario.sample_demand(0)
    )


def test_resuming_from_a_file_equals_one_run(tmp_path):
    env, first = FleetEnv("freight-long"), ADPAgent("freight-long")
    first.learn(env, 12, seed=5)
    first.save(tmp_path / "agent.npz")
    resumed, whole = ADPAgent.load(tmp_path / "agent.npz"), ADPAgent("freight-long")
    assert np.array_equal(resumed.learn(env, 8), whole.learn(env, 20, seed=5)[12:])
    assert same_functions(resumed, whole) and resumed.episodes_trained == 20


def test_resuming_after_ctrl_c_equals_one_run():
    class Interrupting(gym.Wrapper):
        steps = 0

        def step(self, action):
            self.steps += 1
            if self.steps == 21:
                signal.raise_signal(signal.SIGINT)
            return super().step(action)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    agent, env = ADPAgent("tiny"), Interrupting(FleetEnv("tiny"))
    with pytest.raises(KeyboardInterrupt):
        agent.learn(env, 10, seed=0)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    assert agent.episodes_trained == 4
    agent.learn(env, 6)
    assert same_functions(agent, trained("tiny", 10))


def test_a_users_loop_equals_learn():
    agent, env = ADPAgent("tiny"), FleetEnv("tiny")
    for n in range(15):
        agent.update(record_episode(env, agent, derive_seed(0, Stream.TRAINING, n)))
    assert same_functions(agent, trained("tiny", 15))


def test_it_learns_from_another_policys_episodes():
    scenario = load_scenario("freight-20")
    agent, myopic = ADPAgent(scenario), MyopicAgent(scenario)
    for seed in range(100, 140):
        agent.update(record_episode(FleetEnv(scenario), myopic if seed % 2 else agent, seed))
    assert mean_profit(scenario, agent) > 1.1 * mean_profit(scenario, myopic)


def test_it_learns_from_the_environment_that_it_is_given():
    agent = ADPAgent(shuttle(0.0))
    agent.learn(FleetEnv(shuttle(20.0)), 10)
    assert mean_profit(shuttle(20.0), agent) == 10 - 3 + 10


def test_training_seeds_are_not_evaluation_seeds():
    assert not {derive_seed(0, Stream.TRAINING, n) for n in range(500)} & set(evaluation_seeds(0, 500))


@pytest.mark.parametrize("unit", [1e-4, 1e7])
def test_the_unit_of_money_does_not_matter(unit):
    base = load_scenario("tiny")
    scaled = Scenario(base.costs * unit, base.demand, base.fleet)
    assert mean_profit(scaled, trained(scaled, 50)) == pytest.approx(
        unit * mean_profit(base, trained(base, 50))
    )


def test_an_agent_from_another_scenario_is_refused():
    with pytest.raises(InputError, match="another scenario.*costs"):
        ADPAgent(generate_freight(20, seed=1)).learn(FleetEnv("freight-20"), 1)


def test_the_example_in_its_docstring_runs():
    assert tuple(doctest.testmod(adp)) == (0, 3)
