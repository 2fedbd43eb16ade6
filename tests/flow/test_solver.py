import numpy as np
import pytest
from cases import agents, money_unit, seeds, shuttle
from hypothesis import given
from oracles import lp_optimum, objective

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import FleetEnv, InputError, generate_freight, record_episode
from fleet_gym.flow.network import tie_break


def random_observation(scenario, seed):
    rng = np.random.default_rng(seed)
    state = rng.integers(0, rng.choice([2, 6]), (scenario.longest_trip, scenario.n_locations))
    start = {"period": int(rng.integers(scenario.n_periods)), "vehicles": state[0], "in_transit": state[1:]}
    return FleetEnv(scenario).reset(seed=seed, options={"start": start})[0]


def by_ortools(agent, obs):
    agent.solver = "ortools"
    action = agent.act(obs)
    agent.solver = "numba"
    return action


@given(agents(), seeds)
def test_the_decision_is_the_optimum_of_an_independent_linear_program(agent, seed):
    obs, unit = random_observation(agent.scenario, seed), money_unit(agent.scenario)
    action = agent.act(obs)
    assert np.array_equal(action.sum(axis=(1, 2)), obs["vehicles"])
    assert (action >= 0).all() and (action <= obs["demand"])[..., 1:].all()
    tie_breaking = 1e-6 * unit * (1 + action.sum())
    assert objective(agent, obs, action) == pytest.approx(lp_optimum(agent, obs, unit), abs=tie_breaking)


@given(agents(locations=8), seeds)
def test_both_solvers_take_the_same_decision_whatever_came_before(agent, seed):
    observations = [random_observation(agent.scenario, seed + k) for k in range(6)]
    actions = [agent.act(obs) for obs in observations]
    agent.program.values.prices[:] = money_unit(agent.scenario) * np.random.default_rng(seed).normal()
    for obs, action in reversed(list(zip(observations, actions, strict=True))):
        assert np.array_equal(by_ortools(agent, obs), action)
        assert np.array_equal(agent.act(obs), action)


def test_both_solvers_learn_the_same_agent_on_a_larger_problem():
    scenario = generate_freight(15, 10, 400, longest_trip=3, seed=1)
    curves = [ADPAgent(scenario, solver).learn(FleetEnv(scenario), 25) for solver in ("numba", "ortools")]
    assert np.array_equal(*curves)


def test_tie_breaking_amounts_are_those_of_every_release():
    def splitmix(z):
        z = (z + 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    assert tie_break(3, 3, 0) == 0
    for i, j, l in [(0, 1, 0), (3, 3, 1), (999, 7, 2)]:
        assert tie_break(i, j, l) == splitmix(i << 42 | j << 26 | l) >> 38


def test_the_myopic_agent_takes_the_load_and_never_drives_back():
    path = shuttle().mean_demand
    assert record_episode(FleetEnv(shuttle()), MyopicAgent(shuttle()), options={"demand": path}).profit == 10


@pytest.mark.parametrize("solver", ["numba", "ortools"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"vehicles": np.array([-1, 0])}, "negative"),
        ({"vehicles": np.array([10**7, 0])}, "limit"),
        ({"vehicles": np.ones(3, int)}, "another scenario"),
        ({"demand": -np.ones((2, 2, 2), int)}, "negative"),
        ({"period": 3}, "no decision in period 3"),
    ],
)
def test_a_bad_observation_is_refused(solver, change, cause):
    obs, _ = FleetEnv(shuttle()).reset()
    with pytest.raises(InputError, match=cause):
        MyopicAgent(shuttle(), solver).act({**obs, **change})
