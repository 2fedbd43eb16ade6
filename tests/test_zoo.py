"""Learning, comparison, sensitivities and sizing, on every awkward problem."""

import numpy as np
import pytest
from oracles import cost_to_go, forced_cost
from scipy.stats import poisson
from zoo import ZOO, star, towns, trained

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    Estimate,
    FleetEnv,
    LocationValues,
    analyze_episode,
    compare,
    deterministic_fleet,
    evaluate_fleet,
    expected_sensitivity,
    record_episode,
    size_fleet,
)

pytestmark = pytest.mark.slow

QUICK = {"train_episodes": 60, "episodes": 20}
everywhere = pytest.mark.parametrize("name", ZOO)


@everywhere
def test_adp_learns_and_no_agent_passes_the_bound(name):
    rivals = ["myopic", "rolling-horizon", "equal-distribution", "random"]
    agents = {"adp": trained(name), **{rival: rival for rival in rivals}}
    result = compare(ZOO[name].scenario, agents, 4, bounds=["hindsight"])
    assert not result.failures
    for rival in rivals:
        assert (result.profits[rival] <= result.bounds["hindsight"] + 1e-6).all()
        assert result.difference("adp", rival).interval[1] >= -0.02 * result.bounds["hindsight"].mean()


@everywhere
def test_sensitivities_equal_resimulation(name):
    scenario, agent, rng = ZOO[name].scenario, trained(name), np.random.default_rng(0)
    episode = record_episode(FleetEnv(scenario), agent, 0)
    s = analyze_episode(episode, agent)
    for t, i, j in rng.integers(scenario.shape[:3], size=(6, 3)):
        state, demand, base = episode.states[t].copy(), episode.demand.copy(), episode.rewards[t:].sum()
        forced = forced_cost(scenario, agent, t, state, demand, (i, j, 1)) + base
        demand[t, i, j, 1] += 1
        barred = np.isinf(scenario.costs[t, i, j, 1])
        load = np.nan if barred else cost_to_go(scenario, agent, t, state, demand) + base
        state[0, i] += 1
        vehicle = cost_to_go(scenario, agent, t, state, episode.demand) + base
        found = s.phi_plus[t, i], s.psi_plus[t, i, j, 1], s.psi_forced[t, i, j, 1]
        np.testing.assert_allclose(found, [vehicle, load, forced], rtol=1e-12, atol=1e-6)


@everywhere
def test_sizing_is_never_clearly_below_the_deterministic_fleet(name):
    scenario, lease = ZOO[name]
    plan = size_fleet(scenario, ADPAgent, lease, train_episodes=30, episodes=10)
    model = scenario.with_fleet(deterministic_fleet(scenario, lease))
    rival = evaluate_fleet(model, ADPAgent, lease, train_episodes=30, episodes=10)
    assert Estimate.of(plan.net_profits - rival.net_profits).interval[1] >= 0


@pytest.mark.parametrize("start", [[0, 0, 0, 0], [9000, 0, 0, 1]])
def test_a_small_dear_region_does_not_hide_a_large_cheap_one(start):
    # One period makes each place a newsvendor's problem, and the margin in the cheap region is 5%.
    scenario = towns(1, 1e5, [(5000, 30), (20, 4000)], [0] * 4)
    plan = size_fleet(scenario, MyopicAgent, 19, start=start)
    best = poisson.ppf(1 - 19 / np.repeat([5000, 20], 2), np.repeat([30, 4000], 2))
    assert plan.reached and (np.abs(plan.fleet - best) <= [4, 4, 40, 40]).all()


def test_no_answer_depends_on_the_cost_of_an_unused_lane():
    def answers(scenario):
        plan = size_fleet(scenario, ADPAgent, [0, 200, 200], **QUICK)
        result = compare(scenario, ["adp", "rolling-horizon", "equal-distribution"], 2, train_episodes=30)
        phi = expected_sensitivity(scenario, result.agents["adp"], 2).phi_plus.mean
        scale = LocationValues(FleetEnv(scenario)).decoder.value_scale
        return [plan.fleet, plan.net_profits, *result.profits.values(), *result.bounds.values(), phi, scale]

    for first, second in zip(answers(star(1000)), answers(star(1e15)), strict=True):
        np.testing.assert_array_equal(first, second)
