"""What a vehicle of a kind, a load and a plug are worth, against playing changed episodes from the start."""

import numpy as np
import pytest
from cases import money_unit, seeds, shuttle
from hypothesis import given, settings
from kind_cases import kind_policies

from fleet_agents import MyopicAgent
from fleet_gym import (
    Battery,
    FleetEnv,
    InputError,
    Kinds,
    SensitivityWrapper,
    analyze_episode,
    break_even_prices,
    expected_sensitivity,
    load_scenario,
    record_episode,
)


class Disguised:
    """Acts as a policy does, but must be re-simulated."""

    def __init__(self, policy):
        self.policy = policy

    def act(self, obs):
        return self.policy.act(obs)


def cost_from(scenario, policy, start, demand):
    env, cost = FleetEnv(scenario, strict=True), 0.0
    (obs, _), ended = env.reset(options={"start": start, "demand": demand}), False
    while not ended:
        obs, reward, ended, *_ = env.step(policy.act(obs))
        cost -= reward
    return cost


@settings(max_examples=25)
@given(kind_policies(locations=3), seeds)
def test_replay_equals_playing_the_changed_episode(policy, seed):
    scenario = policy.scenario
    episode, t = record_episode(FleetEnv(scenario), policy, seed), seed % scenario.n_periods
    found, start = analyze_episode(episode, policy, periods=[t]), episode.observation(t)

    def check(value, scenario=scenario, start=start, demand=episode.demand):
        change = cost_from(scenario, policy, start, demand) + episode.rewards[start["period"] :].sum()
        assert value == pytest.approx(change, abs=1e-8 * money_unit(scenario))

    def with_plugs(where, sign):
        plugs = np.broadcast_to(scenario.battery.plugs, scenario.shape[:2]).copy()
        plugs[where] += sign
        return scenario.replace(
            kinds=Battery.without_warnings(**scenario.battery.arguments() | {"plugs": plugs})
        )

    assert found.method == "replay" and found.phi_plus.shape == (scenario.n_periods, *scenario.fleet.shape)
    for sign, phi, psi in ((1, found.phi_plus, found.psi_plus), (-1, found.phi_minus, found.psi_minus)):
        for place in np.ndindex(scenario.fleet.shape):
            vehicles = start["vehicles"].copy()
            vehicles[place] += sign
            assert np.isnan(phi[t][place]) == (vehicles.min() < 0)
            if vehicles.min() >= 0:
                check(phi[t][place], start={**start, "vehicles": vehicles})
        for i, j, l in np.argwhere(np.isfinite(scenario.costs[t]) & (np.arange(scenario.n_modes) > 0)):
            if start["demand"][i, j, l] + sign < 0:
                assert np.isnan(psi[t, i, j, l])
            elif not scenario.battery or l < scenario.n_modes - 1:
                demand = episode.demand.copy()
                demand[t, i, j, l] += sign
                check(psi[t, i, j, l], demand=demand)
            elif i == j:
                check(psi[t, i, i, l], with_plugs((t, i), sign))
    for i in range(scenario.n_locations if scenario.battery else 0):
        assert found.plug_plus[t, i] == pytest.approx(found.psi_plus[t, i, i, -1])
        check(found.plug_plus_all_day[i], with_plugs((slice(None), i), 1), episode.observation(0))


@settings(max_examples=15)
@given(kind_policies(locations=3), seeds)
def test_any_other_agent_gets_the_same_entries_by_re_simulation(policy, seed):
    scenario, last = policy.scenario, policy.scenario.n_locations - 1
    episode, t = record_episode(FleetEnv(scenario), policy, seed), seed % scenario.n_periods
    lanes = [(t, 0, j, l) for j in (0, last) for l in range(scenario.n_modes)]
    entries = {"phi_plus": [(t, 1, 0)], "phi_minus": [(t, 0, last)], "theta": [(t, 1, 0, last)]}
    entries |= {"psi_plus": lanes, "psi_minus": lanes}
    entries |= {"plug_plus": [(t, last)], "plug_plus_all_day": [0]} if scenario.battery else {}
    replayed = analyze_episode(episode, policy, entries=entries, periods=[])
    again = analyze_episode(episode, Disguised(policy), entries=entries)
    for name in entries:
        np.testing.assert_allclose(
            getattr(replayed, name), getattr(again, name), atol=1e-8 * money_unit(scenario)
        )


def test_a_plug_is_worth_the_load_that_its_charge_allows():
    scenario = shuttle(fleet=(0, 0), periods=2).replace(
        kinds=Battery.without_warnings(levels=2, use=np.ones((2, 2)), plugs=0, rate=1, price=[-1, 5]),
        fleet=[[1, 0], [0, 0]],
    )
    path = np.zeros(scenario.shape, int)
    path[1, 0, 1, 1] = 1
    agent = MyopicAgent(scenario)
    found = analyze_episode(record_episode(FleetEnv(scenario), agent, options={"demand": path}), agent)
    assert found.plug_plus[0].tolist() == found.plug_plus_all_day.tolist() == [-11, 0]
    assert found.phi_plus[0].tolist() == [[0, 0], [-10, 0]]


def test_a_kind_has_no_worth_where_it_may_not_be_and_is_named_in_entries_and_tables():
    extra = np.zeros((2, 2, 2, 1))
    extra[1, :, 1] = np.inf
    scenario = shuttle().replace(kinds=Kinds(["van", "barge"], extra), fleet={"van": [1, 0]})
    average = expected_sensitivity(scenario, MyopicAgent(scenario), 3, entries={"phi_plus": [(1, "van", 0)]})
    assert np.isnan(average.phi_plus.mean[:2]).tolist() == [[[0, 0], [0, 1]], [[0, 1], [1, 1]]]
    assert average.to_frame()["kind"].tolist()[:4] == ["van", "van", "barge", "barge"]
    assert "One more vehicle of kind van at mine" in str(average)
    with pytest.raises(InputError, match="unknown kind 'bus'"):
        expected_sensitivity(scenario, MyopicAgent(scenario), entries={"phi_plus": [(0, "bus", 0)]})
    with pytest.raises(InputError, match="may_refuse=True"):
        break_even_prices(average)


def test_plugs_alone_can_be_asked_for():
    scenario = load_scenario("electric-6")
    average = expected_sensitivity(
        scenario, MyopicAgent(scenario), 2, periods=[], entries={"plug_plus_all_day": [2]}
    )
    assert average.to_frame("all_day_plugs")["plug_plus_all_day_count"].tolist() == [0, 0, 2, 0, 0, 0]
    assert "One more plug at Harbour, all day" in str(average) and np.isnan(average.phi_plus.mean).all()


def test_no_periods_are_refused_at_once_without_kinds_or_a_queue():
    with pytest.raises(InputError, match="periods may be empty only"):
        SensitivityWrapper(FleetEnv("tiny"), MyopicAgent("tiny"), periods=[])
