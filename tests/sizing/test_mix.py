"""Choosing the mix of a fleet, against trying every fleet."""

import itertools

import numpy as np
import pytest
from cases import CoinDemand, shuttle
from kind_cases import coin_outcomes, exact_profit

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    Battery,
    InputError,
    Kinds,
    Scenario,
    evaluate_fleet,
    fleet_for_service,
    load_scenario,
    place_fleet,
    size_fleet,
    what_if,
)

pytestmark = pytest.mark.slow
QUICK = {"train_episodes": 40, "episodes": 20}


def parcels_and_pallets():
    """Two towns with parcels both ways, and pallets from the first. Only a truck takes pallets."""
    costs, mean = np.zeros((2, 2, 3)), np.zeros((4, 2, 2, 3))
    costs[0, 1] = costs[1, 0] = 4, -20, -45
    mean[:, 0, 1, 1:], mean[:, 1, 0, 1] = (0.8, 0.6), 0.7
    extra = np.array([[0, 0, np.inf], [0, 5, 5]])[:, None, None]
    return Scenario(costs, CoinDemand(mean), {"van": [1, 0]}, kinds=Kinds(["van", "truck"], extra))


@pytest.fixture(scope="module")
def best_profits():
    scenario = parcels_and_pallets()
    outcomes = coin_outcomes(scenario)
    fleets = (fleet for fleet in itertools.product(range(4), repeat=4) if sum(fleet) <= 4)
    return {fleet: exact_profit(scenario.with_fleet(np.reshape(fleet, (2, 2))), outcomes) for fleet in fleets}


@pytest.mark.parametrize("leases", [(30, 45), (30, 110), (60, 62), (42, 70), (200, 200)])
def test_the_search_finds_the_mix_that_enumeration_does(best_profits, leases):
    net = {fleet: profit - np.repeat(leases, 2) @ fleet for fleet, profit in best_profits.items()}
    best = np.reshape(max(net, key=net.get), (2, 2))
    plan = size_fleet(parcels_and_pallets(), ADPAgent, dict(zip(["van", "truck"], leases, strict=True)))
    assert best.sum() < 4 and plan.fleet.sum(axis=1).tolist() == best.sum(axis=1).tolist()
    assert net[tuple(plan.fleet.ravel())] >= 0.98 * max(net.values())
    assert f"(van: {best[0].sum()}, truck: {best[1].sum()})" in str(plan)


def electric():
    battery = Battery(5, [[1, 1], [1, 1]], 1, 2, 1)
    return shuttle(1.5, periods=6).replace(kinds=battery, fleet={2: [1, 0], 4: [0, 1]})


def test_a_batterys_levels_are_one_kind_with_one_lease():
    plan = size_fleet(electric(), ADPAgent, 8, **QUICK)
    assert plan.fleet.sum() == plan.fleet[3].sum() > 0 and "starts with 3 of 4 levels" in str(plan)
    assert "nobody pays for restoring it" in str(plan)
    rivals = (plan.scenario.with_fleet({3: [n, 0]}) for n in (1, plan.fleet.sum() + 4))
    assert all(evaluate_fleet(s, ADPAgent, 8, **QUICK).net_profit.mean < plan.net_profit.mean for s in rivals)
    with pytest.raises(InputError, match="charge levels are one kind"):
        size_fleet(electric(), ADPAgent, [1, 2, 3, 4, 5])
    served = fleet_for_service(electric(), ADPAgent, 0.5, **QUICK)
    assert served.fleet.sum() == served.fleet[3].sum() and served.served_share.interval[1] > 0.5


def test_end_values_by_level_price_charge_alone_and_those_by_place_the_return_alone():
    by_level = np.outer(np.arange(5), [3, 3])
    plan = size_fleet(electric().replace(end_values=by_level), ADPAgent, 15, **QUICK)
    assert (
        plan.return_cost > 0 and "end values price that" not in str(plan) and "nobody pays" not in str(plan)
    )
    assert "give each vehicle 9.000 for ending as it began" in " ".join(plan.notes)
    plan = evaluate_fleet(electric().replace(end_values=[0, -3]), ADPAgent, **QUICK)
    assert plan.return_cost is None and "nobody pays for restoring it" in " ".join(plan.notes)


@pytest.mark.parametrize(("levels", "fleet"), [(41, None), (17, None), (31, {10: [2, 0]})])
def test_the_size_of_a_battery_that_never_binds_is_worth_nothing(levels, fleet):
    battery = Battery(21, np.ones((2, 2)), 1, 2, 5)
    half_full = shuttle().replace(
        kinds=battery, fleet={10: [2, 0]}, end_values=np.outer(range(-20, 1), [2, 2])
    )
    changed = half_full.replace(kinds=battery.replace(levels=levels), **({"fleet": fleet} if fleet else {}))
    result = what_if(half_full, {"size": changed, "none": shuttle()}, MyopicAgent, 5)
    assert result.difference("size").mean == pytest.approx(0) and "only their seeds" not in str(result)


class Stepped(MyopicAgent):
    def act(self, obs):
        return super().act(obs)


@pytest.mark.parametrize("agent", [ADPAgent, Stepped])
def test_placing_keeps_each_kinds_number_and_never_starts_one_where_it_may_not_be(agent):
    scenario = parcels_and_pallets()
    extra = np.broadcast_to(scenario.kinds.extra_cost, scenario.action_shape).copy()
    extra[0, :, 0] = np.inf
    scenario = scenario.replace(kinds=Kinds(["van", "truck"], extra), fleet=[[0, 2], [0, 1]])
    assert place_fleet(scenario, agent, **QUICK).fleet.tolist() == [[0, 2], [1, 0]]


def test_what_cannot_be_sized_is_refused():
    with pytest.raises(InputError, match="no cost for the kind 'truck'"):
        size_fleet("mixed-12", ADPAgent, {"van": 1})
    with pytest.raises(InputError, match="one for each of the 3 kinds"):
        size_fleet("mixed-12", ADPAgent, [1] * 12)
    with pytest.raises(InputError, match="cannot choose among kinds"):
        fleet_for_service("mixed-12", ADPAgent, 0.5)


def test_what_if_covers_plugs_tariffs_and_battery_size():
    scenario = load_scenario("electric-6")
    battery = scenario.battery
    changes = {
        "plugs": {"plugs": 2 * battery.plugs},
        "dear": {"price": 2 * battery.price},
        "small": {"levels": 7},
    }
    changes = {label: scenario.replace(kinds=battery.replace(**change)) for label, change in changes.items()}
    result = what_if(scenario, changes, episodes=10, train_episodes=40, in_vehicles=False)
    assert result.difference("plugs").interval[0] > 0
    assert result.difference("dear").interval[1] < 0 and result.difference("small").interval[1] < 0
