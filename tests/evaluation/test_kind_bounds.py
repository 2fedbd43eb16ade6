"""The hindsight bound with kinds of vehicle or a battery."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kind_cases import exact_profit, kind_scenarios, tiny_kind_problem
from kind_programs import best_fractional_profit

from fleet_gym import FlowPolicy, InputError, Kinds, compare, hindsight_bound, load_scenario, penalized_bound
from fleet_gym.evaluation.hindsight_bound import mean_demand_bound
from fleet_gym.flow.horizon.kind_network import build_kind_network
from fleet_gym.flow.horizon.prices import priced_plan


@settings(max_examples=15)
@given(kind_scenarios(), st.integers(0, 99))
def test_both_methods_match_an_independent_linear_program(scenario, seed):
    path, unit = scenario.sample_demand(seed), scenario.cost_scale.unit
    best = best_fractional_profit(scenario, path)
    assert hindsight_bound(scenario, path, method="lp") == pytest.approx(best, abs=1e-6 * unit)
    assert best - 1e-6 * unit <= hindsight_bound(scenario, path, method="prices") <= best + 0.01 * unit


@settings(max_examples=12)
@given(kind_scenarios(), st.integers(0, 2))
def test_prices_give_a_bound_long_before_they_converge(scenario, rounds):
    path, state = scenario.sample_demand(0), np.concatenate([scenario.fleet[None], scenario.in_transit])
    flows = build_kind_network(scenario, scenario.with_plugs(scenario.read_path(path)), state).flows
    bound = -priced_plan(flows, rounds, scenario.fleet.size).least_cost
    assert bound >= best_fractional_profit(scenario, path) - 1e-6 * scenario.cost_scale.unit


@pytest.mark.parametrize("seed", range(4))
def test_whole_vehicles_earn_no_more_than_the_bound(seed):
    scenario = tiny_kind_problem(seed)
    path = scenario.sample_demand(seed)
    whole = exact_profit(scenario, lambda t: [(1, path[t])])
    assert whole - 1e-6 <= hindsight_bound(scenario, path) <= 1.05 * whole


@pytest.mark.parametrize("seed", range(2))
def test_the_bound_on_mean_demand_keeps_fractions(seed):
    scenario = tiny_kind_problem(seed)
    best = best_fractional_profit(scenario, scenario.mean_demand)
    assert mean_demand_bound(scenario) == pytest.approx(best)
    assert mean_demand_bound(scenario, "prices") == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("method", [None, "lp", "prices"])
def test_one_kind_has_the_bound_of_no_kinds(method):
    plain = load_scenario("tiny")
    plain = plain.replace(end_values=np.arange(plain.n_locations), lost_load_cost=2)
    one, path = plain.replace(kinds=Kinds(["van"])), plain.sample_demand(3)
    bound = hindsight_bound(one, path, method=method)
    assert bound == pytest.approx(hindsight_bound(plain, path), rel=1e-6 if method else 0)
    assert bound.method == (method or "flow")


@pytest.mark.slow
def test_the_bound_says_how_it_was_found_and_is_still_a_float():
    scenario = load_scenario("mixed-12")
    small = hindsight_bound(scenario, scenario.sample_demand(0))
    copy = pickle.loads(pickle.dumps(small))
    assert (copy, copy.method, json.dumps(small), repr(small)) == (small, "lp", *[repr(float(small))] * 2)
    days = scenario.repeated(3)
    large = hindsight_bound(days, days.sample_demand(0))
    assert large.method == "prices" and large == hindsight_bound(days, days.sample_demand(0))


def test_a_method_that_does_not_apply_is_refused():
    tiny, month = load_scenario("tiny"), load_scenario("mixed-12").repeated(30)
    with pytest.raises(InputError, match="method must be 'flow' for this scenario, not 'prices'"):
        hindsight_bound(tiny, tiny.sample_demand(0), method="prices")
    with pytest.raises(InputError, match=r'linear program for kinds.*method="prices"'):
        hindsight_bound(month, month.sample_demand(0), method="lp")


@pytest.mark.parametrize(("seed", "named"), [(0, "kinds of vehicle"), (1, "a battery")])
def test_the_penalized_bound_is_refused_by_name(seed, named):
    scenario = tiny_kind_problem(seed)
    with pytest.raises(InputError, match=f"penalized bound is not available with {named}"):
        penalized_bound(scenario, FlowPolicy(scenario))


def test_a_comparison_reports_energy_and_warns_of_free_charge():
    scenario = tiny_kind_problem(1)
    scenario = scenario.replace(kinds=scenario.battery.replace(price=2))
    result = compare(scenario, ["threshold-charging", "random"], 3, train_episodes=5)
    row, text = result.to_frame().loc["random"], str(result)
    assert row["energy_cost"] == pytest.approx(2 * row["energy_charged"]) and row["energy_charged"] > 0
    assert result.to_dict()["agents"]["random"]["energy_used"] == row["energy_used"] > 0
    assert "levels charged" in text and "nobody pays for restoring" in text and "from prices" not in text
    assert all((profits <= result.bounds["hindsight"] + 1e-9).all() for profits in result.profits.values())
    priced = compare(
        scenario.replace(end_values=np.indices(scenario.fleet_shape)[0]), ["random"], 1, bounds=[]
    )
    assert not any("nobody pays for restoring" in note for note in priced.notes)


def test_a_comparison_says_when_its_bound_is_from_prices():
    result = compare("mixed-12", ["random"], 1, days=3)
    assert any("bound comes from prices on loads, since" in note for note in result.notes)
    assert "energy_cost" not in result.to_frame() and "Energy" not in str(result)


def test_without_kinds_the_bound_is_a_plain_float():
    assert type(hindsight_bound("tiny", load_scenario("tiny").sample_demand(0))) is float
