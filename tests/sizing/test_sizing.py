import functools
import itertools

import numpy as np
import pytest
from cases import money_unit, scenarios, shuttle
from hypothesis import given
from hypothesis import strategies as st
from oracles import exact_profit, lp_plan
from scipy.stats import poisson
from zoo import towns

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    Estimate,
    FleetEnv,
    InputError,
    RecordedDemand,
    Scenario,
    break_even_prices,
    deterministic_fleet,
    evaluate_fleet,
    expected_sensitivity,
    fleet_for_service,
    generate_freight,
    load_scenario,
    place_fleet,
    size_fleet,
)
from fleet_gym.sizing import search
from fleet_gym.sizing.paper_experiments import load_values

pytestmark = pytest.mark.slow

QUICK = {"train_episodes": 60, "episodes": 50}
SMALL = generate_freight(2, 5, 3, load_types=1, lane_density=1, seed=1)


@functools.cache
def optimal_profit(fleet):
    return exact_profit(SMALL.with_fleet(fleet))


def stalls(fleet=(0, 0)):
    """One period and two places, each a newsvendor's problem: a load pays 10."""
    costs, mean = np.zeros((2, 2, 2)), np.zeros((1, 2, 2, 2))
    costs[..., 1], mean[0, 0, 0, 1], mean[0, 1, 1, 1] = -10, 60, 4
    return Scenario(costs, mean, fleet)


@pytest.mark.parametrize("lease", [(120, 120), (60, 190)])
def test_it_is_within_half_a_percent_of_exhaustive_search(lease):
    fleets = [fleet for fleet in itertools.product(range(7), repeat=2) if sum(fleet) <= 6]
    net = {fleet: optimal_profit(fleet) - np.dot(lease, fleet) for fleet in fleets}
    assert 0 < sum(max(net, key=net.get)) < 6
    assert net[
        tuple(size_fleet(SMALL, ADPAgent, lease, train_episodes=200, episodes=50).fleet)
    ] >= 0.995 * max(net.values())


def test_placement_matches_exhaustive_search():
    best = max(optimal_profit((n, 4 - n)) for n in range(5))
    for start in ((4, 0), (0, 4)):
        plan = place_fleet(SMALL.with_fleet(start), ADPAgent, train_episodes=200, episodes=20)
        assert plan.fleet.sum() == 4 and optimal_profit(tuple(plan.fleet)) >= 0.995 * best


@pytest.mark.parametrize("start", [(0, 0), (5000, 5000)])
def test_it_strides_to_the_newsvendors_answer_from_far_away(start):
    plan = size_fleet(stalls(start), MyopicAgent, [2, 7])
    assert np.abs(plan.fleet - poisson.ppf([0.8, 0.3], [60, 4])).max() <= 1
    assert plan.reached and len(plan.path) < 70


def test_the_papers_method_only_adds_where_the_gain_exceeds_the_lease():
    scenario = stalls().with_demand(RecordedDemand(stalls().mean_demand))
    plan = size_fleet(scenario, MyopicAgent, [9, 11], method="paper")
    assert plan.fleet.tolist() == [60, 0] and plan.net_profit.mean == 60
    assert (np.diff([step.fleet for step in plan.path], axis=0) >= 0).all()
    assert size_fleet(stalls(), MyopicAgent, 11, method="paper").path[0].net_profit.count == 10


def test_it_is_no_worse_than_the_deterministic_fleet():
    scenario = generate_freight(6, 8, 40, variance_ratio=3, seed=2)
    plan = size_fleet(scenario, ADPAgent, 100, **QUICK)
    rival = evaluate_fleet(scenario.with_fleet(deterministic_fleet(scenario, 100)), ADPAgent, 100, **QUICK)
    assert Estimate.of(plan.net_profits - rival.net_profits).interval[1] >= 0


def test_an_agent_without_value_functions_is_sized_by_resimulation():
    class Greedy:
        def __init__(self, scenario):
            pass

        def act(self, obs):
            return obs["demand"]

    scenario = stalls((9, 9)).with_demand(RecordedDemand(stalls().mean_demand))
    assert size_fleet(scenario, Greedy, 5, episodes=2).fleet.tolist() == [60, 4]


def test_extreme_leases_end_with_a_clear_answer():
    dear, free = size_fleet("tiny", ADPAgent, 1e9, **QUICK), size_fleet(stalls(), MyopicAgent, 0, **QUICK)
    assert (dear.fleet.sum(), dear.net_profit.mean, dear.stopped) == (0, 0, "no vehicle earns its lease")
    assert free.served_share.mean > 0.995 and free.fleet.sum() < 200 and "no lease cost" in free.stopped


def test_the_smallest_fleet_for_a_service_share():
    known = stalls((1, 1)).with_demand(RecordedDemand(stalls().mean_demand))
    sizes = [fleet_for_service(known, MyopicAgent, share, episodes=2).fleet.sum() for share in (0, 0.5, 0.75)]
    assert sizes == [0, 32, 48]
    plan = fleet_for_service("tiny", ADPAgent, 0.9, **QUICK)
    assert plan.reached and plan.served_share.mean == pytest.approx(0.9, abs=0.05)


def test_a_share_that_cannot_be_reached_says_so_at_once():
    costs = np.array(stalls().costs)
    costs[0, 1, 1, 1] = 5  # these loads lose money
    plan = fleet_for_service(Scenario(costs, stalls().demand, [1, 1]), MyopicAgent, 0.99)
    assert not plan.reached and "no fleet reaches 99.00%" in plan.stopped and len(plan.path) == 1
    assert "no upper limit" in fleet_for_service(stalls(), MyopicAgent, 1).stopped


@given(scenarios(), st.floats(0.1, 2))
def test_the_deterministic_fleet_is_an_independent_linear_programs_optimum(base, price):
    scenario, unit = base.replace(demand=base.sample_demand(0), end_values=None), money_unit(base)
    fleet, lease = deterministic_fleet(scenario, price * unit), price * unit
    achieved = lp_plan(scenario.with_fleet(fleet), scenario.mean_demand, unit) - lease * fleet.sum()
    assert achieved == pytest.approx(lp_plan(scenario, scenario.mean_demand, unit, lease), abs=1e-6 * unit)


def test_the_deterministic_model_keeps_small_means_unless_told_to_round():
    costs, mean = -np.ones((1, 1, 11)), np.full((1, 1, 1, 11), 0.3)
    costs[..., 0] = mean[..., 0] = 0
    scenario = Scenario(costs, mean, [0])
    assert [deterministic_fleet(scenario, lease).tolist() for lease in (0, 0.5, 2)] == [[3], [3], [0]]
    assert deterministic_fleet(scenario, 0.5, rounded=True).tolist() == [0]


def test_the_break_even_price_is_what_the_vehicle_gives_up():
    costs = np.array(shuttle().costs[0])
    costs[0, 0, 1] = -25
    scenario = Scenario(costs, shuttle(30.0, periods=1).demand, [1, 0])
    prices = break_even_prices(expected_sensitivity(scenario, MyopicAgent(scenario), 5))
    assert (prices.mean[0, 0, 0, 1], prices.stderr[0, 0, 0, 1]) == (10, 0)


class Opaque:
    def __init__(self, agent):
        self.act = agent.act


@pytest.mark.parametrize("rate", [5, 400])
def test_a_loads_price_is_its_cost_whether_or_not_the_policy_wants_it(rate):
    # The trip misses two local loads of 70, and driving back costs 30.
    costs, loads = np.zeros((2, 2, 2)), np.zeros((5, 2, 2, 2))
    costs[0, 1], costs[1, 0, 0], costs[0, 0, 1], loads[:, 0, 0, 1] = (30, -rate), 30, -70, 1
    scenario = Scenario(costs, RecordedDemand(loads), [1, 0])
    agent = ADPAgent(scenario)
    agent.learn(FleetEnv(scenario), 100)
    for player in (agent, Opaque(agent)):
        average = expected_sensitivity(scenario, player, entries={"psi_plus": [(0, 0, 1, 1), (0, 1, 0, 1)]})
        prices = break_even_prices(average).mean[0, ..., 1]
        assert prices[0, 1] == 170 and np.isnan(prices[1, 0])
        assert break_even_prices(average, may_refuse=True).mean[0, 0, 1, 1] == min(rate, 170)


@pytest.mark.parametrize("factory", [MyopicAgent, lambda scenario: Opaque(MyopicAgent(scenario))])
def test_vehicles_for_service_go_where_the_loads_are_and_not_the_money(factory):
    scenario = towns(1, 1e5, [(900, 0.4), (10, 3)], [5, 5, 0, 0])
    served = [np.cumsum(poisson.sf(range(9), rate)) for rate in (0.4, 3)]
    assert 2 * served[1][1] / 6.8 > 0.48 > (served[1][1] + served[1][0]) / 6.8  # so four is the fewest
    plan = fleet_for_service(scenario, factory, 0.48, episodes=30)
    assert plan.fleet.tolist() == [0, 0, 2, 2] and "one fewer served" in plan.stopped


def test_a_search_that_runs_out_of_rounds_says_so(cli, monkeypatch):
    monkeypatch.setattr(search, "coarse_search", lambda tester, fleet, *rest: fleet)
    monkeypatch.setattr(search, "_FINE_ROUNDS", 1)
    stalls().save("s.npz")
    assert "NOT A FINISHED ANSWER" in cli("size s.npz --lease 1 --agent myopic --episodes 20").splitlines()[0]


@pytest.mark.parametrize(
    ("factory", "lease", "cause"),
    [
        (ADPAgent, -1, "negative"),
        (ADPAgent, [1, 2], "one number or 3"),
        (ADPAgent, np.nan, "finite"),
        (MyopicAgent("tiny"), 1, "callable"),
    ],
)
def test_bad_input_is_refused(factory, lease, cause):
    with pytest.raises(InputError, match=cause):
        size_fleet("tiny", factory, lease)


def test_the_command_sizes_saves_and_asks_what_for(cli):
    stalls((3, 3)).save("s.npz")
    result = cli("size s.npz --lease-cost 2,7 --agent myopic --episodes 30 --out sized.npz --json")
    assert result["fleet"] == load_scenario("sized.npz").fleet.tolist() and result["lease_cost"] == [2, 7]
    assert result["net_profit"]["low"] > result["others"]["present"]["net_profit"]["high"]
    assert cli("size s.npz --vehicles 9 --episodes 9 --agent myopic --json")["vehicles"] == 9
    assert cli("size s.npz --service 1 --agent myopic").startswith("The search fell short")
    assert "--lease-cost" in cli("size tiny", status=2)
    assert "also reads" in cli("size s.npz --lease 1 --out s.npz", status=2)


def test_figure_1_finds_the_exact_values_right_and_equation_11_not():
    values = load_values(generate_freight(6, 8, seed=1), ADPAgent, 2, 0, 60)
    assert values.accuracy("exact")["share_wrong"] == 0 < values.accuracy("separable")["share_wrong"]


def test_the_paper_command_runs_both_figures(cli, tmp_path):
    result = cli("paper --scenario tiny --problem 6 --episodes 5 --train-episodes 9 --report p.html --json")
    assert result["figure_1"]["exact"]["correlation"] == pytest.approx(1)
    assert set(result["figure_2"][0]["vehicles"]) == {"adaptive", "paper", "deterministic", "rounded"}
    assert (tmp_path / "p.html").read_text().count("<svg") == 2


def test_a_free_vehicle_in_a_cheap_region_is_not_priced_by_a_dear_one():
    plan = size_fleet(towns(1, 1e7, [(10_000, 5), (1, 100)], [0] * 4), MyopicAgent, [2e4, 2e4, 0, 0], **QUICK)
    assert plan.net_profit.mean > 190


def test_a_rare_rich_load_gets_the_paths_that_it_needs():
    scenario = towns(1, 1e7, [(20_000, 0.004), (10, 50)], [0] * 4)  # a vehicle that waits for it earns 80
    assert size_fleet(scenario, MyopicAgent, [20, 20, 5, 5]).fleet[:2].tolist() == [1, 1]


def test_a_gain_that_any_number_of_empty_vehicles_can_make_is_refused():
    costs, nothing = np.zeros((2, 2, 2)), np.zeros((3, 2, 2, 2))
    costs[0, 1, 0] = costs[1, 0, 0] = 1
    drive = Scenario(costs, nothing, [0, 0], end_values=[0, 10])
    wait = Scenario(costs + 3, nothing, [0, 0], np.full((2, 2, 2), 3), end_values=[10, 0])
    for scenario, gain in ((drive, 9), (wait, 7)):
        assert not deterministic_fleet(scenario, [gain + 0.1, 20]).any()
        with pytest.raises(InputError, match=f"earns {gain} from"):
            size_fleet(scenario, ADPAgent, [gain - 0.1, 20])


def test_a_fleet_that_misses_the_share_on_held_out_days_has_not_reached_it():
    calm = Scenario(np.array([[[0.0, -1.0]]]), np.array([[[0.0, 3.0]]]), fleet=[1], periods=4)
    busy = calm.with_demand(3 * calm.mean_demand)
    assert fleet_for_service(calm, MyopicAgent, 0.8).reached
    missed = fleet_for_service(calm, MyopicAgent, 0.8, holdout=busy)
    assert not missed.reached
    assert "80.00% or more on the search's days, but only" in str(missed).splitlines()[0]
