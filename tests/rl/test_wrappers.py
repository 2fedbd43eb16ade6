import gymnasium as gym
import numpy as np
import pytest
from cases import money_unit, plain_scenarios, scenarios, seeds, shuttle
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from fleet_gym import (
    FlatObservation,
    FleetEnv,
    InputError,
    LocationValues,
    PolicyAgent,
    RecordedDemand,
    ScaledReward,
    Scenario,
    TargetShares,
    compare,
    evaluation_seeds,
    expected_sensitivity,
    load_scenario,
    record_episode,
)


@given(scenarios(), seeds, st.sampled_from([TargetShares, LocationValues]))
def test_any_action_is_feasible_and_observations_stay_in_their_space(scenario, seed, wrapper):
    env, rng = (
        ScaledReward(wrapper(FlatObservation(FleetEnv(scenario, strict=True)))),
        np.random.default_rng(seed),
    )
    assert env.action_space == gym.spaces.Box(-1, 1, (scenario.n_locations,), np.float32)
    env.reset(seed=seed)
    for _ in range(scenario.n_periods):
        obs, reward, _, _, info = env.step(rng.choice([-5, -1, 0, 0.3, 1], scenario.n_locations))
        assert obs in env.observation_space and obs.dtype == np.float32
        assert reward * env.unit == pytest.approx(env.unwrapped.simulation.ledger[0])


@given(plain_scenarios(), seeds)
def test_target_shares_are_reached_at_the_least_cost(base, seed):
    count, rng = base.n_locations, np.random.default_rng(seed)
    scenario = Scenario(base.costs[0], np.zeros((2, *base.shape[1:])), base.fleet + 1)
    target = rng.multinomial(scenario.fleet.sum(), np.ones(count) / count)
    env = TargetShares(FleetEnv(scenario))
    env.reset()
    obs, reward, *_ = env.step(2 * target / target.max() - 1)
    rows = np.vstack([np.kron(np.eye(count), np.ones(count)), np.kron(np.ones(count), np.eye(count))])
    unit = money_unit(scenario)
    least = linprog(scenario.costs[0, ..., 0].ravel() / unit, A_eq=rows, b_eq=[*scenario.fleet, *target]).fun
    assert np.array_equal(obs["vehicles"], target)
    assert -reward / unit == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize(("difference", "moved"), [(2.9, 0), (3.1, 4)])
def test_vehicles_move_when_the_difference_in_value_pays_for_it(difference, moved):
    env = LocationValues(FleetEnv(shuttle(0.0, fleet=(4, 0))), value_scale=10)
    env.reset()
    assert env.step([0, difference / 10])[0]["vehicles"][1] == moved


@pytest.mark.parametrize("name", ["TargetShares", "LocationValues"])
def test_the_adapter_earns_what_the_policy_earns_in_its_wrapped_environment(name):
    def policy(obs):
        return np.tanh(3 * (obs[10:13] - obs[1:4]))

    env, profits = gym.make(f"fleet_gym/{name}-v0", scenario="tiny"), []
    for seed in evaluation_seeds(0, 4):
        obs, profit = env.reset(seed=seed)[0], 0
        for _ in range(6):
            obs, _, _, _, info = env.step(policy(obs))
            profit += info["revenue"] - info["empty_cost"]
        profits.append(profit)
    agent = PolicyAgent(policy, env)
    np.testing.assert_allclose(compare("tiny", {"mine": agent}, 4).profits["mine"], profits)
    assert (expected_sensitivity("tiny", agent, 4).phi_plus.mean[0] < 0).any()


def test_wrappers_record_their_arguments():
    env = ScaledReward(LocationValues(gym.make("fleet_gym/Fleet-v0", scenario="tiny"), 7.0), unit=3.0)
    again = gym.make(env.spec)
    assert (again.unit, again.env.decoder.value_scale) == (3, 7)


def test_what_cannot_be_translated_is_refused():
    env = gym.make("fleet_gym/TargetShares-v0", scenario="tiny")
    with pytest.raises(InputError, match="NormalizeObservation"):
        PolicyAgent(lambda obs: obs, gym.wrappers.NormalizeObservation(env))
    env.reset()
    with pytest.raises(InputError, match="finite"):
        env.step([0, np.nan, 0])


def test_a_policy_sees_the_forecast_of_the_scenario_that_it_plays():
    calm, seen = load_scenario("tiny"), []
    busy = calm.replace(demand=4 * calm.mean_demand)

    def policy(features):
        seen.append(features[-3:])
        return np.zeros(3)

    def forecast(scenario):
        return gym.make("fleet_gym/TargetShares-v0", scenario=scenario).reset(seed=0)[0][-3:]

    agent = PolicyAgent(policy, gym.make("fleet_gym/TargetShares-v0", scenario=calm))
    days = busy.with_demand(RecordedDemand(busy.sample_demand(0)))
    for play, expected in [
        (lambda: compare(busy, {"mine": agent}, 1, bounds=[]), busy),
        (lambda: record_episode(FleetEnv(busy), agent), busy),
        (lambda: expected_sensitivity(busy, agent, 1), busy),
        (lambda: compare(days, {"mine": agent}, bounds=[]), calm),  # their mean is the true future
        (lambda: agent.act(FleetEnv(calm).reset()[0]), calm),
    ]:
        seen.clear()
        play()
        np.testing.assert_array_equal(seen[0], forecast(expected))
