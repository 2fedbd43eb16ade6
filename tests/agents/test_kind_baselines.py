"""The random agent, the rolling horizon and the charging rule, with kinds of vehicle or a battery."""

import numpy as np
import pytest
from hypothesis import given, settings
from kind_cases import exact_profit, kind_scenarios, step, tiny_kind_problem

from fleet_agents import RandomAgent, RollingHorizonAgent, ThresholdChargingAgent
from fleet_gym import Battery, FleetEnv, InputError, Kinds, Scenario, compare, load_scenario


def steps(scenario, agent, seed=0):
    """Yield each observation, action and reward of a strict episode, checked by the independent rules."""
    env, here = FleetEnv(scenario, strict=True), np.arange(scenario.n_locations)
    obs = env.reset(seed=seed)[0]
    for t in range(scenario.n_periods):
        action = agent.act(obs)
        whole, state = action.copy(), np.array([obs["vehicles"], *obs.get("in_transit", [])])
        whole[:, here, here, 0] += obs["vehicles"] - action.sum(axis=(2, 3))  # the others stay
        assert whole.min() >= 0
        yield obs, action, step(scenario, t, state, obs["demand"], whole)[1]
        obs = env.step(action)[0]


@settings(max_examples=12)
@given(kind_scenarios())
def test_every_action_is_feasible(scenario):
    agents = [RandomAgent(scenario), RollingHorizonAgent(scenario, 2)]
    for agent in agents + ([ThresholdChargingAgent(scenario, spread=1)] if scenario.battery else []):
        assert len(list(steps(scenario, agent))) == scenario.n_periods


@pytest.mark.parametrize("agent", [RandomAgent, RollingHorizonAgent])
def test_one_kind_decides_as_no_kinds_do(agent):
    plain = load_scenario("tiny")
    plain = plain.replace(end_values=np.arange(plain.n_locations), travel_times=2)
    one, twin = plain.replace(kinds=Kinds(["van"])), agent(plain)
    for obs, action, _ in steps(one, agent(one)):
        seen = obs | {"vehicles": obs["vehicles"][0], "in_transit": obs["in_transit"][:, 0]}
        assert np.array_equal(action, twin.act(seen)[None])


def line(fleet, plugs=(1, 0, 0), periods=8, loads=(), **rules):
    """Three places in a row, a level apart. ``loads`` lists (origin, destination, fare), one a period."""
    use = abs(np.subtract.outer(range(3), range(3)))
    costs, means, vehicles = np.stack([use, use], axis=-1) * 1.0, np.zeros((3, 3, 2)), np.zeros((7, 3), int)
    costs[2, 2, 1] = -1  # so that the mode is one of loads, even if there are none
    for i, j, fare in loads:
        costs[i, j, 1], means[i, j, 1] = -fare, 1
    for level, place in fleet:
        vehicles[level, place] += 1
    battery = Battery.without_warnings(levels=7, use=use, plugs=plugs, rate=3, price=0.5)
    return Scenario(costs, means, vehicles, periods=periods, kinds=battery, **rules)


def first_moves(agent):
    """Return each first move but staying, as (level, origin, destination, mode), if loads are the means."""
    scenario = agent.scenario
    obs = FleetEnv(scenario).reset(seed=0)[0]
    obs["demand"][..., 1] = scenario.mean_demand[0, ..., 1]
    return {(a, i, j, l) for a, i, j, l in np.argwhere(agent.act(obs)).tolist() if l or i != j}


def test_a_short_window_still_charges_for_later_loads():
    scenario = line([(0, 0)], loads=[(0, 1, 20), (1, 0, 20)])
    assert first_moves(RollingHorizonAgent(scenario, 1)) == {(0, 0, 0, 2)}
    assert first_moves(RollingHorizonAgent(line([(0, 0)]), 1)) == set()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_with_a_true_forecast_the_rolling_horizon_is_near_the_exact_optimum(seed):
    path = tiny_kind_problem(seed).sample_demand(seed)
    scenario = tiny_kind_problem(seed).with_demand(path * 1.0)
    earned, best = (
        exact_profit(scenario, lambda t: [(1, path[t])], agent)
        for agent in (RollingHorizonAgent(scenario), None)
    )
    assert 0.99 * best <= earned <= best


def test_the_lowest_vehicle_charges_and_the_fullest_takes_the_best_load():
    scenario = line([(1, 0), (2, 0), (5, 0), (6, 0)], loads=[(0, 1, 5), (0, 2, 30)])
    agent = ThresholdChargingAgent(scenario, threshold=0.5, spread=0)
    assert first_moves(agent) == {(1, 0, 0, 2), (6, 0, 2, 1), (5, 0, 1, 1)}


def test_a_low_vehicle_drives_to_a_spare_plug_around_a_forbidden_move():
    scenario = line([(2, 2)])
    assert first_moves(ThresholdChargingAgent(scenario, drive_below=0.5)) == {(2, 2, 0, 0)}
    costs = scenario.costs[0].copy()
    costs[2, 0, 0] = np.inf
    assert first_moves(ThresholdChargingAgent(scenario.replace(costs=costs), drive_below=0.5)) == {
        (2, 2, 1, 0)
    }
    crowded = line([(1, 0), (1, 0)], plugs=(1, 1, 0))
    assert first_moves(ThresholdChargingAgent(crowded)) == {(1, 0, 0, 2), (1, 0, 1, 0)}


def test_full_idle_vehicles_spread_evenly():
    assert first_moves(ThresholdChargingAgent(line([(6, 0)] * 3), spread=1)) == {(6, 0, 1, 0), (6, 0, 2, 0)}


@settings(max_examples=12)
@given(kind_scenarios(battery=True))
def test_the_rule_never_leaves_a_plug_out_of_reach(scenario):
    needed = scenario.battery.levels_to_reach_a_plug()
    forbids = np.isinf(scenario.costs[..., 0]).any()
    for _, action, _ in steps(scenario, ThresholdChargingAgent(scenario, threshold=0, spread=1)):
        for a, i, j, l in np.argwhere(action):
            assert forbids or a < needed[i] or scenario.kind_after[a, i, j, l] >= needed[j]


def test_tuning_keeps_to_its_budget_and_is_repeatable():
    scenario = line([(1, 0), (0, 0)], loads=[(0, 1, 20), (1, 0, 20)])
    agents = [ThresholdChargingAgent(scenario, threshold=0, top_up=0) for _ in range(2)]
    profits = [agent.learn(FleetEnv(scenario), 20, 1) for agent in agents]
    assert len(profits[0]) == 20 and np.array_equal(*profits) and agents[0].settings == agents[1].settings
    assert agents[0].settings["threshold"] > 0 and profits[0].max() > profits[0][0]
    with pytest.raises(InputError, match="built for another scenario"):
        agents[0].learn(FleetEnv("electric-6"), 1)


def test_the_rule_needs_a_battery():
    with pytest.raises(InputError, match="needs a battery, and mixed-12 has none"):
        ThresholdChargingAgent("mixed-12")


@pytest.mark.slow
def test_the_baselines_earn_their_shares_of_hindsight():
    agents = {"tuned": "threshold-charging", "untuned": ThresholdChargingAgent("electric-6")}
    result = compare("electric-6", agents | {"rolling": "rolling-horizon"}, 6)
    shares = {name: result.share(name).mean for name in result.profits}
    assert shares["untuned"] + 0.02 < shares["tuned"] and shares["tuned"] > 0.77 and shares["rolling"] > 0.93
