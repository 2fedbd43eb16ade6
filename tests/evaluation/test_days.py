"""Days in a row, and the free return of the vehicles after an episode."""

import numpy as np
import pytest

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    FleetEnv,
    InputError,
    RecordedDemand,
    Scenario,
    compare,
    deterministic_fleet,
    evaluate_fleet,
    fleet_for_service,
    load_scenario,
    record_episode,
    size_fleet,
    what_if,
)
from fleet_gym.base.seeds import evaluation_seeds
from fleet_gym.evaluation.returns import WayBack

QUICK = {"train_episodes": 30, "episodes": 20}


def commuters(back=0.0, fleet=(5, 0), empty=8):
    """A ride pays 5. Two a period leave place 0, and ``back`` leave place 1."""
    costs, means = np.zeros((2, 2, 2, 2))
    costs[0, 1] = costs[1, 0] = empty, -5
    means[0, 1, 1], means[1, 0, 1] = 2, back
    return Scenario(costs, means, fleet, periods=10)


def recorded(*counts):
    """One place with nine vehicles, where day k has ``counts[k]`` loads that pay 1."""
    paths = np.zeros((len(counts), 1, 1, 1, 2), int)
    paths[:, 0, 0, 0, 1] = counts
    return Scenario([[[0, -1]]], RecordedDemand(paths), [9])


def test_figures_are_the_environments_totals_over_the_days():
    week = load_scenario("tiny").repeated(3)
    episodes = [record_episode(FleetEnv(week), MyopicAgent(week), seed) for seed in evaluation_seeds(0, 4)]
    profits = np.array([episode.profit for episode in episodes]) / 3
    away = np.mean([(episode.states[-1].sum(axis=0) - week.fleet).clip(0).sum() for episode in episodes])
    for scenario, days in (("tiny", 3), (week, None), (week, 3)):
        plan = evaluate_fleet(scenario, MyopicAgent, 2, episodes=4, days=days)
        assert plan.net_profits == pytest.approx(profits - 2 * week.fleet.sum())
        result = compare(scenario, ["myopic"], 4, days=days)
        assert result.profits["myopic"] == pytest.approx(profits)
        assert plan.vehicles_away == result.returns["myopic"]["vehicles_away"] == away
        changed = what_if(scenario, {"same": "tiny"}, "myopic", 4, days=days)
        assert changed.profits["same"] == pytest.approx(profits)
        assert all(" a day" in str(each) and each.to_dict()["days"] == 3 for each in (plan, result))


def test_what_cannot_be_meant_is_refused():
    week = load_scenario("tiny").repeated(7)
    for days in (0, -1, 2.5, "7", True):
        with pytest.raises(InputError, match="days"):
            deterministic_fleet("tiny", 1, days=days)
    with pytest.raises(InputError, match="already 7 days"):
        compare(week, ["myopic"], days=2)
    with pytest.raises(InputError, match="the holdout is 7 days"):
        evaluate_fleet("tiny", MyopicAgent, holdout=week)
    with pytest.raises(InputError, match="periods of all 7 days"):
        what_if(week, {"long": week.with_demand(week.mean_demand)})
    with pytest.raises(InputError, match="train --days 7"):
        compare("tiny", {"old": ADPAgent("tiny")}, days=7)


def test_recorded_days_are_played_once_in_their_order():
    result = compare(recorded(1, 2, 3, 5, 9), ["myopic"], days=2)
    assert result.profits["myopic"].tolist() == result.bounds["hindsight"].tolist() == [1.5, 4]
    assert "saw the recorded" in result.notes[1] and "The last 1 did not fill a run" in result.notes[2]
    plan = evaluate_fleet(recorded(1, 4), MyopicAgent, days=3, holdout=recorded(4, 7))
    assert plan.net_profits.tolist() == [5]
    assert "plays some again" in plan.notes[1] and "fresh days" in plan.notes[2]


def test_a_one_way_flow_is_warned_of_and_does_not_pay_for_a_week():
    plan = size_fleet(commuters(), ADPAgent, 1, **QUICK)
    assert plan.return_matters and "for free" in plan.notes[-1]
    assert plan.return_cost == pytest.approx(8 * plan.vehicles_away)
    assert size_fleet(commuters(), ADPAgent, 1, days=7, **QUICK).fleet.sum() == 0
    assert deterministic_fleet(commuters(), 1, days=4).tolist() == [80, 0]  # 5 for a ride, 4 for the lease
    assert deterministic_fleet(commuters(), 1, days=6).tolist() == [0, 0]
    assert fleet_for_service(commuters(), ADPAgent, 0.8, **QUICK).return_matters
    result = what_if(commuters(), {"more": commuters(fleet=(8, 0))}, "myopic", 10)
    assert result.return_matters and "'more' would earn 9" in result.notes[-1]


def test_a_balanced_flow_is_not_warned_of():
    balanced = commuters(2, (5, 5), 1)
    plan = size_fleet(balanced, ADPAgent, 10, **QUICK)
    assert plan.vehicles_away > 0 and not plan.return_matters
    assert not fleet_for_service(balanced, ADPAgent, 0.8, **QUICK).return_matters


def test_a_ranking_that_rests_on_the_free_return_is_warned_of():
    class Idle:
        def act(self, obs):
            return 0 * obs["demand"]

    result = compare(commuters(), {"myopic": "myopic", "idle": Idle()}, 5, bounds=[])
    assert result.returns["myopic"] == {"vehicles_away": 5, "return_cost": pytest.approx(40)}
    assert result.return_matters and "idle would earn more than myopic" in result.notes[-1]


def test_the_way_back_passes_other_places_and_minds_the_rules():
    costs = np.array([[0, 2, np.inf, 9], [1, 0, 3, 9], [np.inf, 1, 0, 4], [np.inf, np.inf, np.inf, 0]])
    scenario = Scenario(costs[..., None], np.zeros((1, 4, 4, 1)), [3, 3, 3, 3])
    way_back = WayBack(scenario)
    assert way_back.of(np.array([[3.0, -1, -1, -1]] * 2)).costs == pytest.approx([2 + 5 + 9] * 2)
    assert way_back.of(np.array([[-1.0, 0, 0, 1]] * 2)).stranded
    assert WayBack(scenario.replace(end_values=[1, 0, 0, 0])).of(np.array([[1.0, -1, 0, 0]])).costs is None


def test_the_commands_keep_their_days(cli):
    plan = cli("size tiny --vehicles 3 --agent myopic --episodes 2 --days 2 --out sized.npz --json")
    result = cli("compare sized.npz myopic --episodes 2 --json")
    assert result["days"] == 2
    assert result["agents"]["myopic"]["profit"]["mean"] == pytest.approx(plan["net_profit"]["mean"])
    same = cli("what-if sized.npz --demand 1 --agent myopic --episodes 2 --json")["changes"]["demand 1"]
    assert same["profit"]["mean"] == pytest.approx(plan["net_profit"]["mean"])
    cli("train tiny --episodes 2 --out day.npz"), cli("train tiny --episodes 2 --days 2 --out two.npz")
    assert "train --days 2" in cli("compare tiny day.npz --days 2", 2)
    assert "Profit per day" in cli("compare tiny two.npz --days 2 --episodes 2")


def test_trips_that_run_past_the_end_of_the_day_give_a_warning():
    costs, mean = np.zeros((2, 2, 2)), np.zeros((2, 2, 2, 2))
    costs[0, 1], costs[1, 0], mean[0, 0, 1, 1], mean[1, 1, 0, 1] = (4, -10), (4, -6), 20, 20
    late, in_time = (
        evaluate_fleet(Scenario(costs, mean, [5, 0], [[1, 1], [way_home, 1]]), MyopicAgent, 10, episodes=10)
        for way_home in (2, 1)
    )
    assert late.return_matters and "the 5 that are still under way" in str(late).replace("\n", " ")
    assert not in_time.return_matters and late.net_profit.mean == in_time.net_profit.mean == 30


def test_a_drift_that_is_only_chance_costs_nothing():
    others = 1 - np.eye(4)
    costs, mean = np.stack([6 * others, -5 * others], -1), np.stack([0 * others, others / 2], -1)
    scenario = Scenario(costs, mean, [4] * 4, periods=4, priority="first-come")
    plans = [evaluate_fleet(scenario, MyopicAgent, 1, seed) for seed in range(10)]
    assert all(plan.vehicles_away > 1 for plan in plans) and sum(plan.return_cost > 0 for plan in plans) <= 1
