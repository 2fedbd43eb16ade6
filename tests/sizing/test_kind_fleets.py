"""The deterministic fleet where vehicles have kinds or a battery."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kind_cases import kind_scenarios, tiny_kind_problem
from kind_programs import best_fractional_profit

from fleet_gym import InputError, Kinds, Scenario, deterministic_fleet, load_scenario
from fleet_gym.flow.horizon import kind_mix, kind_network
from fleet_gym.sizing.deterministic import fleet_for_mean_demand, refuse_endless_gain


def shuttle(**rules):
    """Each way and period has two small loads and a large one, which only a truck can carry."""
    costs, loads = np.zeros((2, 2, 3)), np.zeros((2, 2, 3))
    costs[[0, 1], [1, 0]], loads[[0, 1], [1, 0]] = [1, -10, -20], [0, 2, 1]
    kinds = Kinds(["van", "truck"], np.array([[0, 0, np.inf], [0, 0, 0]])[:, None, None])
    return Scenario(costs, loads, np.zeros((2, 2)), periods=4, kinds=kinds, **rules)


@settings(max_examples=15)
@given(kind_scenarios(), st.integers(0, 2**32), st.sampled_from([None, "all", "each"]))
def test_the_mix_is_optimal_in_an_independent_linear_program(scenario, seed, given_totals):
    rng, unit, (kinds, count) = np.random.default_rng(seed), scenario.cost_scale.unit, scenario.fleet_shape
    lease, room = rng.uniform(0.1, 2, (kinds, count)) * unit, rng.integers(3, size=(kinds, count)) * 1.0
    each, masks = np.ceil(room.sum(axis=1) / 2).astype(int), np.eye(kinds)[..., None] * np.ones(count)
    vehicles, totals = {
        None: (None, None),
        "all": (int(each.sum()), [(masks.sum(axis=0), each.sum())]),
        "each": (each, list(zip(masks, each, strict=True))),
    }[given_totals]
    if vehicles is None:  # sizing refuses a lease that idle vehicles can earn
        scenario = scenario.replace(end_values=None)
        lease += scenario.n_periods * max(0, -scenario.move_costs[..., 0].min())
    offers = kind_network.expected_offers(scenario, 0, scenario.n_periods)
    mix = kind_mix.fractional_mix(scenario, offers, lease.ravel(), room.ravel(), vehicles).reshape(room.shape)
    earned = best_fractional_profit(scenario, scenario.mean_demand, lease, mix, [(1 + 0 * mix, mix.sum())])
    best = best_fractional_profit(scenario, scenario.mean_demand, lease, room, totals)
    assert earned == pytest.approx(best, abs=1e-4 * unit)
    fleet = fleet_for_mean_demand(scenario, lease.ravel(), room.ravel(), vehicles).reshape(room.shape)
    assert (fleet <= room).all() and (abs(fleet - mix) < 2).all()
    assert all((fleet * mask).sum() == total for mask, total in totals or ())


@pytest.mark.parametrize("quick", [10**6, 0])
@pytest.mark.parametrize(
    ("leases", "vehicles", "best"),
    [
        ([20, 50], None, [2, 2, 1, 1]),
        ([45, 50], None, [0, 0, 1, 1]),
        ([30, 20], None, [0, 0, 3, 3]),
        ([20, 50], 6, [2, 2, 1, 1]),
        ([20, 50], np.array([0, 2]), [0, 0, 1, 1]),
    ],
)
def test_the_mix_follows_the_leases_by_either_method(monkeypatch, quick, leases, vehicles, best):
    monkeypatch.setattr(kind_mix, "QUICK_VARIABLES", quick)
    fleet = fleet_for_mean_demand(shuttle(), np.repeat(leases, 2) * 1.0, np.full(4, np.inf), vehicles)
    assert fleet.tolist() == best


def test_too_large_a_program_warns_and_merges_the_kinds(monkeypatch):
    monkeypatch.setattr(kind_network, "MAX_MOVES", 10)
    lease, room = np.array([20.0, 20, 30, 30]), np.full(4, np.inf)
    with pytest.warns(UserWarning, match="treats all kinds as alike"):
        assert fleet_for_mean_demand(shuttle(), lease, room, None).tolist() == [0, 0, 3, 3]
        assert fleet_for_mean_demand(shuttle(), lease, room, np.array([4, 2])).tolist() == [2, 2, 1, 1]


def test_the_fleet_has_the_shape_of_the_scenario_s():
    tiny, electric = load_scenario("tiny"), tiny_kind_problem(1)
    one = deterministic_fleet(tiny.replace(kinds=Kinds(["van"])), 5)
    assert one.tolist() == [deterministic_fleet(tiny, 5).tolist()]
    fleet = deterministic_fleet(electric, 5)
    assert fleet.shape == electric.fleet_shape and fleet.any(axis=1).sum() == 1


def test_endless_gain_is_judged_for_each_kind():
    scenario = shuttle(end_values=[[0, 0], [0, 30]])
    refuse_endless_gain(scenario, np.array([1, 1, 29, 30.0]))
    with pytest.raises(InputError, match="kind 'truck' that starts at '0' earns 29 "):
        refuse_endless_gain(scenario, np.array([40, 40, 28, 30.0]))
