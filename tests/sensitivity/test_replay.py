"""Sensitivities by replay, where loads wait or are booked, against whole episodes through the environment."""

import numpy as np
import pytest
from cases import money_unit, queue_agents, seeds, shuttle
from hypothesis import given, settings

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    FleetEnv,
    InputError,
    PolicyMismatchError,
    RecordedDemand,
    analyze_episode,
    expected_sensitivity,
    fleet_for_service,
    generate_freight,
    load_scenario,
    record_episode,
    size_fleet,
)


class Opaque:
    def __init__(self, agent):
        self.act = agent.act


def cost_change(episode, agent, t, vehicles=(), load=None, sign=1):
    """Play from period t with other vehicles, or from the start with another load."""
    scenario, start, demand = agent.scenario, episode.observation(0 if load else t), episode.demand.copy()
    for i, change in vehicles:
        start["vehicles"][i] += change
    if load:
        demand[t, *load] += sign
    if min(start["vehicles"].min(), demand.min()) < 0 or np.isinf(scenario.costs[demand > 0]).any():
        return np.nan
    options = {"start": start, "demand": demand, "orders": episode.orders}
    again = record_episode(FleetEnv(scenario, strict=True), Opaque(agent), options=options)
    return episode.rewards[again.start :].sum() - again.profit


@settings(max_examples=40)
@given(queue_agents(locations=3, periods=5), seeds)
def test_phi_psi_theta_and_slots_equal_resimulation(agent, seed):
    scenario, episode = agent.scenario, record_episode(FleetEnv(agent.scenario), agent, seed)
    last = scenario.n_locations - 1
    s = analyze_episode(episode, agent, periods=range(scenario.n_periods), entries={"theta": [(0, 0, last)]})
    pairs = [(s.theta[0, 0, last], cost_change(episode, agent, 0, [(0, 1), (last, -1)]))] * bool(last)
    for sign, phi, psi in ((1, s.phi_plus, s.psi_plus), (-1, s.phi_minus, s.psi_minus)):
        pairs += [
            (value, cost_change(episode, agent, t, [(i, sign)])) for (t, i), value in np.ndenumerate(phi)
        ]
        for (t, i, j, l), value in np.ndenumerate(psi[..., 1:]):
            pairs.append((value, cost_change(episode, agent, t, load=(i, j, l + 1), sign=sign)))
    for index in [(..., last), (0, 0)] if scenario.capacities is not None else ():
        capacities = np.array(scenario.capacities)
        capacities[index] += 1
        value = s.capacity_plus_all_day[last] if index[0] is ... else s.capacity_plus[index]
        pairs.append(
            (value, cost_change(episode, agent.moved_to(scenario.replace(capacities=capacities)), 0))
        )
    np.testing.assert_allclose(*np.transpose(pairs), rtol=0, atol=1e-9 * money_unit(scenario))


def test_the_default_is_the_first_period_and_another_agent_sees_a_load_when_it_is_booked():
    agent = ADPAgent(scenario := load_scenario("tiny").replace(max_wait=1, notice=2))
    agent.learn(FleetEnv(scenario), 50)
    episode = record_episode(FleetEnv(scenario), agent, 0)
    entries = {"psi_plus": [(3, i, j, 1) for i, j in np.ndindex(3, 3)]}
    s, slow = (analyze_episode(episode, each, entries=entries) for each in (agent, Opaque(agent)))
    assert s.method == "replay" and s.psi_plus[3, ..., 1] == pytest.approx(slow.psi_plus[3, ..., 1])
    assert (
        np.isfinite(s.psi_plus[0]).all() and np.isnan(s.psi_plus[1]).all() and np.isnan(s.phi_plus[1:]).all()
    )
    assert "One more load" in str(expected_sensitivity(scenario, agent, 2))
    with pytest.raises(PolicyMismatchError):
        analyze_episode(episode, MyopicAgent(scenario))


def test_a_load_that_must_be_carried_makes_another_wait():
    # The one vehicle would carry its load for 10. It earns the same, and that load waits and is lost.
    scenario = shuttle(periods=2).replace(max_wait=1, waiting_cost=2, lost_load_cost=5)
    episode = record_episode(
        FleetEnv(scenario), agent := MyopicAgent(scenario), options={"demand": scenario.mean_demand}
    )
    assert analyze_episode(episode, agent).psi_forced[0, 0, 1, 1] == 2 + 5


def test_too_many_replays_are_refused_at_once():
    agent = MyopicAgent(generate_freight(150, 12, 10).replace(max_wait=1))
    with pytest.raises(InputError, match="found by replay"):
        analyze_episode(record_episode(FleetEnv(agent.scenario), agent, 0), agent)


def test_sizing_counts_on_loads_that_wait():
    # Six loads come at once on a round trip. If they wait two periods, two vehicles carry them all.
    demand = np.zeros((3, 2, 2, 2), int)
    demand[0, 0, 0, 1] = 6
    scenario = shuttle().replace(costs=np.broadcast_to([0, -10], (2, 2, 2)), demand=RecordedDemand(demand))
    patient = scenario.replace(max_wait=2, waiting_cost=0.5)
    assert [size_fleet(each, MyopicAgent, 4).fleet.tolist() for each in (scenario, patient)] == [
        [6, 0],
        [2, 0],
    ]
    assert fleet_for_service(patient, MyopicAgent, 0.99).fleet.tolist() == [2, 0]


def test_slots_are_right_whether_or_not_capacities_vary_by_period():
    queued = load_scenario("tiny").replace(
        max_wait=1, overflow_cost=7, capacities=1, end_values=[1.2, 0.6, 30]
    )
    for scenario in (queued.replace(capacities=np.arange(18).reshape(6, 3) % 2), queued):
        episode = record_episode(FleetEnv(scenario), agent := MyopicAgent(scenario), 0)
        larger = (MyopicAgent(scenario.replace(capacities=scenario.capacities + one)) for one in np.eye(3))
        expected = [cost_change(episode, each, 0) for each in larger]
        assert analyze_episode(episode, agent).capacity_plus_all_day == pytest.approx(expected) and any(
            expected
        )
