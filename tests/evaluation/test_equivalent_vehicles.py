"""What a change is worth in vehicles, on cases that can be worked by hand."""

import math
import pickle

import numpy as np
import pytest
from scipy.stats import ttest_rel

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import FleetEnv, RecordedDemand, Scenario, load_scenario, what_if

PAYS = np.array([[[0.0, 10, 6, 4, 1]]])


def depot(paths=1):
    """One place, whose four loads all come in the first of three periods. Fleets earn 10, 16, 20 and 21."""
    loads = np.zeros((paths, 3, 1, 1, 5), int)
    loads[:, 0, ..., 1:] = 1
    return Scenario(-PAYS, RecordedDemand(loads), [1], name="depot")


@pytest.mark.parametrize("days", [1, 2])
def test_the_worth_follows_the_diminishing_profit_of_real_fleets(days):
    base = depot(4)
    changes = {
        "wait 1": base.replace(max_wait=1),  # 16
        "wait 2": base.replace(max_wait=2),  # 20, where the first vehicle's 6 would suggest 1.67
        "paid wait": base.replace(max_wait=2, waiting_cost=0.5),  # 20 less 0.5 x (3 + 2)
        "notice": base.replace(notice=1),
        "half pay": base.replace(costs=-PAYS / 2),
        "triple pay": base.replace(costs=-PAYS * 3),  # 30, and all the loads pay 21
        "fines": base.replace(lost_load_cost=5),  # -5, and no fleet earns less than 0
    }
    if days > 1:
        del changes["paid wait"]  # whose last load would wait longer at night
    result = what_if(base, changes, "myopic", days=days, in_vehicles=True)
    by_hand = dict(zip(changes, [1, 2, *[1.375] * (days == 1), 0, -0.5, math.inf, -math.inf], strict=True))
    for end in ("mean", "low", "high"):
        assert {label: worth[end] for label, worth in result.equivalent_vehicles.items()} == by_hand
    text = " ".join(str(result).split())
    assert "No number of vehicles gives as much as 'triple pay'" in text and "the best adds 11.00" in text
    assert "'fines' loses more than" in text and "2.00 (2.00 to 2.00)" in text
    assert result.to_dict()["changes"]["triple pay"]["equivalent_vehicles"]["mean"] is None
    assert result.to_frame().loc["half pay", "equivalent_vehicles_low"] == -0.5


def test_the_interval_ends_where_a_paired_test_begins_to_reject():
    base = Scenario([[[0, -1]]], [[[[0, 6.0]]]], [4])
    fleets = {str(n): base.with_fleet([n]) for n in range(4, 12)}
    changes = {"raise": base.replace(costs=[[[0, -1.15]]]), **fleets}
    result = what_if(base, changes, "myopic", 30, in_vehicles=True)
    worth, profits = result.equivalent_vehicles["raise"], np.array([result.profits[n] for n in fleets])
    assert 0 < worth["low"] < worth["mean"] < worth["high"] < 7
    for end, chance in (("low", 0.05), ("mean", 1), ("high", 0.05)):
        between = [np.interp(worth[end], range(8), episode) for episode in profits.T]
        assert ttest_rel(between, result.profits["raise"]).pvalue == pytest.approx(chance, abs=1e-4)
    assert result.equivalent_vehicles["6"]["mean"] == 2


def test_other_fleets_are_built_only_when_asked_for_and_once_each():
    sizes = []

    def factory(scenario):
        sizes.append(int(scenario.fleet.sum()))
        return MyopicAgent(scenario)

    changes = {"wait": depot().replace(max_wait=2)}
    plain = what_if(depot(), changes, factory)
    assert sizes == [1, 1] and "equivalent_vehicles" not in plain.to_dict()["changes"]["wait"]
    result = pickle.loads(pickle.dumps(what_if(depot(), changes, factory, in_vehicles=True)))
    assert sizes[2:] == [1, 1, 2, 3] and result.finding().endswith("So would 2.00 more vehicles.")
    assert math.isnan(result.equivalent_vehicles["wait"]["low"])  # one recorded day gives no interval


def test_the_mean_wait_is_over_the_loads_served():
    result = what_if(depot(2), {"wait": depot(2).replace(max_wait=2)}, "myopic")
    assert result.to_frame()["mean_wait"].tolist() == [0, (0 + 1 + 2) / 3] and "mean wait" in str(result)
    assert "mean wait" not in str(what_if(depot(), {"notice": depot().replace(notice=1)}, "myopic"))


def test_an_agent_that_is_not_retrained_moves_into_and_out_of_a_queue(tiny_agent):
    plain = load_scenario("tiny")
    changes = {"notice": plain.replace(notice=2), "both": plain.replace(notice=1, max_wait=2)}
    blind = what_if(plain, changes, tiny_agent, 20)
    assert not (blind.profits["notice"] - blind.profits["as it is"]).any()
    assert blind.difference("both").interval[0] > 0 and "does not plan for loads that wait" in blind.notes[1]
    agent = ADPAgent(changes["both"])
    agent.learn(FleetEnv(changes["both"]), 100, seed=0)
    others = {"none": plain, "longer": changes["both"].replace(notice=3, max_wait=3)}
    moved = what_if(changes["both"], others, agent, 20)
    assert moved.difference("none").mean < 0 <= moved.difference("longer").mean
    assert moved.profits["none"].mean() > 0.9 * blind.profits["as it is"].mean()
    assert not any("does not plan" in note for note in moved.notes)


def test_notice_that_the_agent_cannot_use_gets_a_note():
    near, far = (what_if(depot(), {"more": depot().replace(notice=n)}, "myopic").notes for n in (1, 2))
    assert "beyond the longest trip" in " ".join(far) and "beyond" not in " ".join(near)
