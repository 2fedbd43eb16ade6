"""Each rule against exact dynamic programming and by hand. Other tests draw them at random."""

import numpy as np
import pandas as pd
import pytest
from cases import shuttle
from logs import small_log
from oracles import exact_profit

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    FleetEnv,
    InputError,
    RecordedDemand,
    Scenario,
    analyze_episode,
    compare,
    expected_sensitivity,
    import_trips,
    load_scenario,
    penalized_bound,
    record_episode,
    size_fleet,
    what_if,
)


def triangle(**changes):
    costs = np.stack([4 * (1 - np.eye(3)), -np.array([[0, 9, 14], [6, 0, 0], [0, 0, 0]])], axis=-1)
    mean = np.zeros((3, 3, 2))
    mean[0, 1, 1], mean[0, 2, 1], mean[1, 0, 1] = 0.8, 0.4, 0.5
    return Scenario(costs, mean, [1, 0, 1], periods=5).replace(**changes)


RULES = {
    "forbidden": {"costs": np.where((np.arange(18) == 12).reshape(3, 3, 2), np.inf, triangle().costs[0])},
    "priority": {"priority": -triangle().costs[0]},
    "first-come": {"priority": "first-come"},
    "capacities": {"capacities": [1, 2, 0], "overflow_cost": 3},
    "lost loads": {"lost_load_cost": 2},
    "in transit": {"in_transit": [[0, 0, 0], [0, 1, 0]], "fleet": [0, 0, 1]},
    "end values": {"end_values": [0, 7, -3]},
}


@pytest.mark.parametrize("rule", [*RULES, "all"])
def test_adp_is_within_two_percent_of_the_optimum_and_both_bounds_lie_above(rule):
    scenario = triangle(**RULES.get(rule, {k: v for given in RULES.values() for k, v in given.items()}))
    result, optimum = compare(scenario, ["adp"], 1, bounds=[]), exact_profit(scenario)
    assert 0.98 * optimum <= exact_profit(scenario, result.agents["adp"]) <= optimum + 1e-9
    assert optimum != pytest.approx(exact_profit(triangle()))
    hindsight = compare(scenario, ["myopic"], 150, bounds=["hindsight"]).bounds["hindsight"]
    penalized = penalized_bound(scenario, result.agents["adp"], 100, samples=4)
    assert hindsight.mean() + 0.2 * hindsight.std() >= optimum <= penalized.mean + 2.5 * penalized.stderr


def test_a_full_yard_by_hand():
    # Two vehicles carry loads into a yard for one. Moving the second on would cost more than its overflow.
    scenario = shuttle(2.0, (2, 0), periods=2).replace(capacities=[9, 1], overflow_cost=2, lost_load_cost=1)
    agent = MyopicAgent(scenario)
    episode = record_episode(FleetEnv(scenario), agent, options={"demand": scenario.mean_demand})
    assert episode.rewards.tolist() == [20 - 2, -2 - 2]
    s = analyze_episode(episode, agent)
    assert s.capacity_plus.tolist() == [[0, -2], [0, -2]] and s.psi_plus[1, 0, 1, 1] == 1
    slots = s.to_frame("slots")
    assert slots[slots.capacity_plus < 0].location.tolist() == ["port", "port"]
    env = FleetEnv(scenario, render_mode="ansi")
    record_episode(env, agent, options={"demand": scenario.mean_demand})
    assert "1 over capacity" in env.render()


def test_frames_name_places_and_hold_every_period():
    scenario = load_scenario("bikes-8")
    average = expected_sensitivity(scenario, MyopicAgent(scenario), 3)
    psi = average.to_frame("psi").set_index(["period", "origin", "destination", "type"])
    assert psi.psi_plus_stderr[5, "Park", "Docks", 1] == average.psi_plus.stderr[5, 2, 7, 1] > 0
    theta = average.to_frame("theta").set_index(["period", "more_at", "fewer_at"]).theta
    assert theta[4, "Offices", "Park"] == average.theta.mean[4, 5, 2] and len(average.to_frame()) == 32 * 8


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (
            {"costs": np.where(np.arange(18).reshape(3, 3, 2) == 3, np.inf, 1)},
            r"forbids.*demand\[0, 0, 1, 1\]",
        ),
        ({"costs": np.full((3, 3, 2), np.inf)}, "staying"),
        ({"capacities": 3}, "overflow_cost"),
        ({"capacities": 1.5, "overflow_cost": 1}, "whole"),
        ({"capacities": [1, 2], "overflow_cost": 1}, "shape"),
        ({"lost_load_cost": -1}, "negative"),
        ({"priority": "random"}, "first-come"),
        ({"in_transit": [1, 0, 0]}, r"\(k, 3\)"),
        ({"end_values": [1, np.nan, 0]}, "finite"),
        ({"capacity": 3}, "no argument 'capacity'"),
    ],
)
def test_bad_rules_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        triangle(**changes)


def test_loads_on_a_forbidden_lane_are_refused_wherever_they_come_from():
    costs = np.array(shuttle().costs[0])
    costs[1, 0] = np.inf
    scenario, loads = shuttle().replace(costs=costs), np.zeros((3, 2, 2, 2), int)
    loads[:, 1, 0, 1] = 1
    env = FleetEnv(scenario, strict=True)
    obs, _ = env.reset(options={"start": {"period": 0, "vehicles": [0, 1]}})
    for call in (
        lambda: env.step(loads[0, ..., ::-1]),
        lambda: MyopicAgent(scenario).act({**obs, "demand": loads[0]}),
        lambda: env.reset(options={"demand": loads}),
        lambda: scenario.with_demand(RecordedDemand(loads)),
    ):
        with pytest.raises(InputError, match="forbid"):
            call()


def test_short_forms_of_times_and_demand():
    scenario = triangle(travel_times=[[0, 2, 3], [2, 4, 1], [3, 1, 0]], periods=9)
    assert scenario.travel_times[8, 1].tolist() == [[2, 2], [1, 4], [1, 1]] and scenario.n_periods == 9
    assert triangle(**RULES["capacities"]).replace(capacities=None).rules == ()


def test_an_end_value_above_the_lease_has_no_best_fleet():
    with pytest.raises(InputError, match="no fleet is best"):
        size_fleet(triangle(**RULES["end values"]), MyopicAgent, 5)


def test_what_if_pairs_episodes_and_says_whether_it_retrained():
    scenario = triangle(**RULES["capacities"])
    changes = {
        "same": scenario,
        "yard": scenario.replace(capacities=9),
        "more": scenario.with_fleet([1, 1, 1]),
    }
    result = what_if(scenario, changes, ADPAgent, 300, train_episodes=200)
    assert result.difference("same").interval == (0, 0) and all(result.retrained.values())
    for label in ("yard", "more"):
        truth = exact_profit(changes[label]) - exact_profit(scenario)
        assert result.difference(label).mean == pytest.approx(truth, abs=2 * result.difference(label).margin)
    kept = what_if(scenario, changes, "adp", 20, retrain=False, train_episodes=50)
    assert (
        not kept.to_frame().retrained.any()
        and "not retrained" in str(kept)
        and kept.difference("yard").mean > 0
    )
    with pytest.raises(InputError, match="'slow' needs an agent of its own"):
        what_if(scenario, {"slow": scenario.replace(travel_times=2)}, MyopicAgent(scenario))


def test_a_change_of_demand_keeps_the_other_loads_of_each_path():
    base, mean = triangle(fleet=[40, 40, 0]), np.array(triangle().mean_demand)
    mean[:, 0, 1, 1], mean[:, 1, 0, 1] = 0.8 * 1.25, 0
    result = what_if(base, {"other": base.with_demand(mean)}, "myopic", 400).difference("other")
    # With vehicles to spare, the difference is 9 Poisson(1) less 6 Poisson(2.5).
    assert result.mean == pytest.approx(-6, abs=2 * result.margin)
    assert result.stderr == pytest.approx(np.sqrt((81 + 36 * 2.5) / 400), rel=0.15)
    with pytest.raises(InputError, match="another order"):
        what_if(base, {"sorted": base.replace(locations="102")}, "myopic")


def test_the_commands_take_a_bike_log_to_docks_and_changes(cli):
    small_log().to_csv("log.csv", index=False)
    pd.DataFrame({"Name": ["11", "NA", "Café Süd"], "Total Docks": [1, 1, 0]}).to_csv(
        "docks.csv", index=False
    )
    flags = "--period 2h --first-come --overflow-cost 300 --lost-load-cost 50 --fleet 4"
    assert "'Elm St, North', have no capacity" in cli(
        f"import log.csv --stations docks.csv {flags} --out s.npz"
    )
    s = load_scenario("s.npz")
    assert (
        s.capacities[0].tolist() == [1, 0, np.inf, 1]
        and (s.fleet <= s.capacities[0]).all()
        and s.fleet.sum() == 4
    )
    assert s.rules == ("priority", "capacities", "overflow_cost", "lost_load_cost")
    slots = cli("sensitivity s.npz --episodes 9 --train-episodes 30 --json")["slots"]
    assert {row["location"] for row in slots} == {"11", "NA", "Café Süd"} and slots[0]["gain"] > slots[2][
        "gain"
    ]
    flags = (
        "--slots 'Café Süd=2' --vehicles NA=1 --close '11>NA' --demand 1.5 --train-episodes 100 --episodes 60"
    )
    changes = cli(f"what-if s.npz {flags} --json")["changes"]
    assert [change["difference"]["mean"] > 0 for change in changes.values()][1:] == [True, False, True]
    assert "no location 'X'" in cli("what-if s.npz --vehicles X=1", status=2)
    assert import_trips("log.csv").scenario.rules == ()
