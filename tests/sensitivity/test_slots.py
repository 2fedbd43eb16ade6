"""What one more slot is worth all day, and starting fleets that fit their slots."""

import numpy as np
import pytest
from cases import agents, money_unit, seeds
from hypothesis import given

from fleet_agents import MyopicAgent
from fleet_gym import (
    FleetEnv,
    Scenario,
    analyze_episode,
    deterministic_fleet,
    expected_sensitivity,
    fleet_for_service,
    place_fleet,
    record_episode,
    size_fleet,
)


def docks():
    """A dock at A saves a move of 6, and one at B saves an overflow of 1."""
    costs = np.zeros((3, 3, 2))
    costs[..., 0] = [[0, np.inf, 6], [np.inf, 0, 9], [np.inf, np.inf, 0]]
    room, fee = np.tile([1, 2, np.inf], (4, 1)), np.tile([4.0, 1, 1], (4, 1))
    room[2, 1] = 1
    return Scenario(
        costs, np.zeros((4, 3, 3, 2)), [2, 2, 0], capacities=room, overflow_cost=fee, locations="ABC"
    )


def test_docks_are_ranked_by_their_worth_all_day(cli):
    docks().save("docks.npz")
    slots = cli("sensitivity docks.npz --episodes 3 --json")["slots"]
    assert [(row["location"], row["gain"]) for row in slots] == [("A", 6), ("B", 1)]


@given(agents(periods=6), seeds)
def test_a_slot_all_day_equals_playing_again_with_it(policy, seed):
    scenario, rng = policy.scenario, np.random.default_rng(seed)
    room = rng.choice([0, 1, 2, 3, np.inf], scenario.shape[rng.integers(2) : 2])
    scenario = scenario.replace(capacities=room, overflow_cost=money_unit(scenario) / 2)
    policy, env = policy.moved_to(scenario), FleetEnv(scenario)
    start = {**env.reset(seed=seed)[0], "period": rng.integers(2) % scenario.n_periods}
    episode = record_episode(env, policy, seed, {"start": start})
    found = analyze_episode(episode, policy).capacity_plus_all_day
    for i, slot in enumerate(np.eye(scenario.n_locations)):
        roomier = scenario.replace(capacities=room + slot)
        again = record_episode(FleetEnv(roomier), policy.moved_to(roomier), seed, {"start": start})
        assert found[i] == pytest.approx(episode.profit - again.profit, abs=1e-9 * money_unit(scenario))


def test_locations_can_be_chosen_for_any_agent():
    class Idle:
        def act(self, obs):
            return 0 * obs["demand"]

    for agent in (MyopicAgent(docks()), Idle()):  # neither moves, so A overflows in all four periods
        average = expected_sensitivity(docks(), agent, 2, entries={"capacity_plus_all_day": [0, 2]})
        np.testing.assert_array_equal(
            average.to_frame("all_day_slots").capacity_plus_all_day, [-16, np.nan, 0]
        )
    assert np.isnan(
        expected_sensitivity(docks(), MyopicAgent(docks()), 2, phi_only=True).capacity_plus_all_day.mean
    ).all()


def rush():
    """Thirty loads leave a place with 5 slots at once, and ten leave a place with 20."""
    costs, loads = np.zeros((2, 3, 3, 2))
    costs[..., 0], costs[:2, 2, 1], loads[:2, 2, 1] = 4 * (1 - np.eye(3)), -10, (30, 10)
    return Scenario(costs, loads, [40, 0, 0], periods=1, capacities=[5, 20, 0], overflow_cost=[1, 1, 0])


def test_sizing_starts_no_location_above_its_capacity_unless_asked():
    assert deterministic_fleet(rush(), 1).tolist() == [5, 10, 0]
    assert deterministic_fleet(rush(), 1, overfill=True).tolist() == [30, 10, 0]
    for method in ("adaptive", "paper"):
        plan = size_fleet(rush(), MyopicAgent, 1, method=method, episodes=30)
        assert plan.fleet[0] == 5 and plan.reached and "overfill" in plan.notes[0]
    assert size_fleet(rush(), MyopicAgent, 1, episodes=30, overfill=True).fleet[0] > 30
    assert place_fleet(rush(), MyopicAgent, 24, episodes=30).fleet.tolist() == [5, 19, 0]
    assert fleet_for_service(rush(), MyopicAgent, 0.3, episodes=30).fleet[0] <= 5


def test_a_fleet_that_cannot_fit_says_so():
    for plan in (
        place_fleet(rush(), MyopicAgent, 40, episodes=30),
        fleet_for_service(rush(), MyopicAgent, 0.8, episodes=30),
    ):
        assert plan.fleet[0] > 20 and "above capacity" in plan.notes[-1]
