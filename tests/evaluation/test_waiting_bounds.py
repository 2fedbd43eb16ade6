"""Bounds, baselines and comparisons where loads wait or are booked ahead."""

import csv
import json

import numpy as np
import pytest
from cases import money_unit, queue_scenarios, seeds, shuttle
from hypothesis import given, settings
from hypothesis import strategies as st
from waiting_plan import waiting_plan

from fleet_agents import ADPAgent, EqualDistributionAgent, MyopicAgent, RandomAgent, RollingHorizonAgent
from fleet_gym import (
    FleetEnv,
    InputError,
    RecordedDemand,
    Scenario,
    compare,
    deterministic_fleet,
    generate_freight,
    hindsight_bound,
    penalized_bound,
    plan_moves,
)
from fleet_gym.flow.horizon import waiting_network


def strict_profit(scenario, agent, demand):
    env = FleetEnv(scenario, strict=True)
    obs, profit = env.reset(seed=0, options={"demand": demand})[0], 0.0
    for _ in range(scenario.n_periods):
        obs, reward, *_ = env.step(agent.act(obs))
        profit += reward
    return profit


def far_truck(**rules):
    """One load of period 0 waits at the mine, and the truck is at the port."""
    demand = np.zeros((3, 2, 2, 2), int)
    demand[0, 0, 1, 1] = 1
    return shuttle(fleet=(0, 1)).with_demand(RecordedDemand(demand)).replace(**rules), demand


@given(queue_scenarios(locations=3, periods=5), seeds)
def test_hindsight_is_an_independent_linear_programs_optimum(scenario, seed):
    demand, unit = scenario.sample_demand(seed), money_unit(scenario)
    assert hindsight_bound(scenario, demand) == pytest.approx(
        waiting_plan(scenario, demand, unit), abs=1e-7 * unit
    )


@given(queue_scenarios(locations=3, periods=5), seeds)
def test_every_agent_plays_feasibly_and_none_beats_hindsight(scenario, seed):
    demand, learner = scenario.sample_demand(seed), ADPAgent(scenario)
    learner.learn(FleetEnv(scenario), 3, seed=0)
    baselines = RollingHorizonAgent, RandomAgent, EqualDistributionAgent, MyopicAgent
    best = max(
        strict_profit(scenario, agent, demand) for agent in [learner, *(b(scenario) for b in baselines)]
    )
    assert best <= hindsight_bound(scenario, demand) + 1e-7 * money_unit(scenario)


@pytest.mark.parametrize(
    ("rules", "profit"),
    [
        ({"notice": 2}, 0),
        ({"max_wait": 1}, 10 - 3),
        ({"max_wait": 2, "waiting_cost": 2}, 10 - 3 - 2),
        ({"max_wait": 2, "waiting_cost": 2, "priority": "first-come"}, 10 - 3 - 2),
        ({"max_wait": 9, "waiting_cost": 20, "lost_load_cost": 1}, 10 - 3 - 20),
    ],
)
def test_hindsight_and_the_rolling_horizon_match_a_hand_calculation(rules, profit):
    scenario, demand = far_truck(**rules)
    assert hindsight_bound(scenario, demand) == profit
    assert strict_profit(scenario, RollingHorizonAgent(scenario), demand) == profit


def test_a_huge_cost_takes_no_precision_from_the_bound():
    scenario, demand = far_truck(max_wait=1)
    costs = scenario.costs[0].copy()
    costs[0, 1, 0] = costs[1, 0, 1] = 1e30
    assert hindsight_bound(scenario.replace(costs=costs), demand) == 10 - 3


@pytest.mark.parametrize("booked", [0, 1])
def test_the_rolling_horizon_believes_bookings_and_forecasts_without_them(booked):
    scenario, demand = shuttle(fleet=(0, 1), periods=2).replace(notice=1), np.zeros((2, 2, 2, 2), int)
    demand[1, 0, 1, 1] = booked
    obs, _ = FleetEnv(scenario).reset(options={"demand": demand})
    assert plan_moves(scenario, obs, 2)[1, 0, 0] == booked
    assert plan_moves(scenario, obs, 1)[1, 0, 0] == 0
    del obs["booked"]
    assert plan_moves(scenario, obs, 2)[1, 0, 0] == 1


def test_the_rolling_horizon_repeats_its_decisions():
    scenario = generate_freight(5, 8, 4, load_types=1, loads_per_period=3).replace(max_wait=2, notice=1)
    profits = compare(scenario, {"a": RollingHorizonAgent, "b": RollingHorizonAgent}, 2, bounds=[]).profits
    assert profits["a"].tolist() == profits["b"].tolist()


@settings(max_examples=30)
@given(queue_scenarios(locations=3, periods=5), st.sampled_from([0.37, 1.3, 4.1]))
def test_the_deterministic_fleet_is_an_independent_linear_programs_optimum(base, price):
    scenario, unit = base.replace(demand=base.sample_demand(0), end_values=None), money_unit(base)
    fleet, lease = deterministic_fleet(scenario, price * unit), price * unit
    profit = waiting_plan(scenario.with_fleet(fleet), scenario.mean_demand, unit) - lease * fleet.sum()
    # The program's fleet may have fractions of vehicles, which are then rounded.
    best, vehicles = waiting_plan(scenario, scenario.mean_demand, unit, lease, with_fleet=True)
    if np.allclose(vehicles, vehicles.round(), atol=1e-6):
        assert profit == pytest.approx(best, abs=1e-4 * unit)
    assert profit <= best + 1e-4 * unit


@pytest.mark.parametrize(("lease", "vehicles"), [(1, 2), (15, 1), (25, 0)])
def test_loads_that_wait_need_fewer_vehicles(lease, vehicles):
    demand = np.zeros((2, 1, 1, 2))
    demand[0, 0, 0, 1] = 2
    scenario = Scenario(np.array([[[0, -10]]]), demand, [0], max_wait=1, waiting_cost=2)
    # No vehicle earns -4, one earns 20 - 2 and two earn 20.
    assert deterministic_fleet(scenario, lease).tolist() == [vehicles]


def test_past_the_size_limit_each_function_says_what_it_did(monkeypatch):
    scenario, demand = far_truck(max_wait=1)
    monkeypatch.setattr(waiting_network, "MAX_VARIABLES", 3 * 4 + 1)
    with pytest.raises(InputError, match="variables in the linear program for loads that wait is 14"):
        hindsight_bound(scenario, demand)
    result = compare(scenario, ["myopic"], 2)
    assert not result.bounds and result.profit("myopic").mean == 0
    assert "No hindsight bound: too large" in str(result)
    with pytest.warns(UserWarning, match="for loads that cannot wait"):
        assert deterministic_fleet(scenario, 1).tolist() == [1, 0]


@pytest.mark.parametrize("rule", ["max_wait", "notice"])
def test_the_penalized_bound_is_refused_by_name(rule):
    scenario = shuttle().replace(**{rule: 1})
    result = compare(scenario, ["adp"], 2, train_episodes=5)
    assert list(result.bounds) == ["hindsight"]
    assert any(note.startswith("No penalized bound") and rule in note for note in result.notes)
    with pytest.raises(InputError, match=f"shuttle has {rule}"):
        penalized_bound(scenario, result.agents["adp"])


@pytest.mark.parametrize("days", [1, 2])
def test_compare_reports_the_wait_in_every_form(days, tmp_path):
    demand = np.zeros((3, 1, 1, 2), int)
    demand[0, 0, 0, 1] = 3  # the vehicle carries one at once and one a period later, and the third is lost
    scenario = Scenario(
        np.array([[[0, -10]]]), RecordedDemand(demand), [1], max_wait=1, waiting_cost=2, period_minutes=30
    )
    result, wanted = (
        compare(scenario, ["myopic"], 2, days=days),
        {"mean_wait": 0.5, "mean_wait_minutes": 15, "waiting_cost": 4},
    )
    result.to_csv(tmp_path / "table.csv")
    (row, *_) = csv.DictReader((tmp_path / "table.csv").read_text().splitlines())
    for form in row, result.to_dict()["agents"]["myopic"], result.to_frame().loc["myopic"]:
        assert {key: float(form[key]) for key in wanted} == wanted
    assert "myopic 0.5000 15.00 4.000" in " ".join(str(result).split())
    assert result.profit("myopic").mean == result.bounds["hindsight"].mean() == 20 - 4


def test_compare_reports_no_wait_where_loads_cannot_wait():
    result = compare(shuttle().replace(notice=1), ["myopic"], 2)
    assert "wait" not in (str(result) + json.dumps(result.to_dict())).lower()
