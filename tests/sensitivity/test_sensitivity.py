import random

import numpy as np
import pytest
from cases import agents, money_unit, seeds, shuttle
from hypothesis import given
from oracles import cost_to_go, forced_cost, next_state

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    Episode,
    FleetEnv,
    InputError,
    PolicyMismatchError,
    SensitivityWrapper,
    analyze_episode,
    average_sensitivities,
    evaluation_seeds,
    expected_sensitivity,
    record_episode,
)


def rollout(scenario, agent, seed=0, act=None, options=None, **settings):
    env = SensitivityWrapper(FleetEnv(scenario), agent, **settings)
    (obs, info), terminated = env.reset(seed=seed, options=options), False
    while not terminated:
        obs, _, terminated, _, info = env.step((act or agent.act)(obs))
    return info["sensitivity"]


def resimulated(episode, agent, t, vehicles=(), loads=()):
    state, demand = episode.states[t].copy(), episode.demand.copy()
    for counts, changes in ((state[0], vehicles), (demand[t], loads)):
        for index, sign in changes:
            counts[index] += sign
            if counts[index] < 0:
                return np.nan
    if np.isinf(episode.scenario.costs[demand > 0]).any():
        return np.nan
    return cost_to_go(episode.scenario, agent, t, state, demand, episode.orders) + episode.rewards[t:].sum()


def assert_same(actual, expected, scenario):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-9 * money_unit(scenario))


class Opaque:
    """Hides that an agent solves (7)."""

    def __init__(self, agent):
        self.inner = agent

    def act(self, obs):
        return self.inner.act(obs)


class Noisy:
    """Draws from its own generator, and from both global ones."""

    def __init__(self):
        self.rng = np.random.default_rng(0)

    def act(self, obs):
        action = obs["demand"].copy()
        action[self.rng.integers(3), np.random.randint(3), 0] += random.randint(0, 1)
        return action


@given(agents(), seeds)
def test_phi_and_theta_equal_resimulation(agent, seed):
    scenario = agent.scenario
    s, quick = rollout(scenario, agent, seed), rollout(scenario, agent, seed, phi_only=True)
    for t, i in np.ndindex(s.phi_plus.shape):
        for sign, name in ((1, "phi_plus"), (-1, "phi_minus")):
            expected = resimulated(s.episode, agent, t, [(i, sign)])
            assert_same([getattr(s, name)[t, i], getattr(quick, name)[t, i]], expected, scenario)
        for b in range(scenario.n_locations):
            assert_same(s.theta[t, i, b], resimulated(s.episode, agent, t, [(b, -1), (i, 1)]), scenario)
    assert np.isnan(quick.psi_plus).all()


@given(agents(), seeds)
def test_psi_equals_resimulation(agent, seed):
    s = rollout(agent.scenario, agent, seed)
    for t, *lane in np.ndindex(s.psi_plus.shape):
        for sign, psi in ((1, s.psi_plus), (-1, s.psi_minus)) if lane[2] else ():
            expected = resimulated(s.episode, agent, t, loads=[(tuple(lane), sign)])
            assert_same(psi[t, *lane], expected, agent.scenario)


@given(agents(), seeds)
def test_the_cost_of_having_to_carry_a_load_equals_resimulation(agent, seed):
    scenario, s = agent.scenario, rollout(agent.scenario, agent, seed)
    for t, i, j in np.random.default_rng(seed).integers(scenario.shape[:3], size=(4, 3)):
        expected = forced_cost(
            scenario, agent, t, s.episode.states[t], s.episode.demand, (i, j, 1), s.episode.orders
        )
        assert_same(s.psi_forced[t, i, j, 1], expected + s.episode.rewards[t:].sum(), scenario)


@given(agents(), seeds)
def test_the_worth_of_a_slot_equals_resimulation(agent, seed):
    scenario, s = agent.scenario, rollout(agent.scenario, agent, seed)
    if scenario.capacities is None:
        assert not s.capacity_plus.any()
        return
    for t, i in np.ndindex(s.capacity_plus.shape):
        capacities = np.array(scenario.capacities)
        capacities[t, i] += 1
        larger = agent.moved_to(scenario.replace(capacities=capacities))
        cost = cost_to_go(larger.scenario, larger, t, s.episode.states[t], s.episode.demand, s.episode.orders)
        assert_same(s.capacity_plus[t, i], cost + s.episode.rewards[t:].sum(), scenario)


@given(agents(), seeds)
def test_the_papers_approximation_is_equation_11(agent, seed):
    scenario = agent.scenario
    s = rollout(scenario, agent, seed)
    episode = s.episode
    for t, i, j in np.argwhere(np.isfinite(scenario.costs[..., 1])):
        change = s.load_change(t, i, j)
        expected = change.cost
        for entry in np.argwhere(change.state) if t + 1 < scenario.n_periods else ():
            state = episode.states[t + 1].copy()
            state[*entry] += change.state[*entry]
            expected += (
                cost_to_go(scenario, agent, t + 1, state, episode.demand, episode.orders)
                + episode.rewards[t + 1 :].sum()
            )
        assert_same(s.psi_separable[t, i, j, 1], expected, scenario)


@given(agents(), seeds)
def test_a_change_is_one_vehicle_whose_moves_add_up_to_phi(agent, seed):
    scenario = agent.scenario
    s = rollout(scenario, agent, seed)
    changes = s.follow(s.vehicle_change(0, 0))
    assert all(np.abs(change.state).sum() == change.state.sum() == 1 for change in changes)
    assert np.array_equal(changes[0].state, next_state(scenario, 0, 0 * changes[0].state, changes[0].moves))
    assert_same(sum(change.cost for change in changes), s.phi_plus[0, 0], scenario)
    for i, j in np.argwhere(np.isfinite(scenario.costs[0, ..., 1]))[:3]:
        assert_same(sum(c.cost for c in s.follow(s.load_change(0, i, j))), s.psi_plus[0, i, j, 1], scenario)


def test_values_match_a_hand_calculation_at_an_empty_location():
    scenario = shuttle(fleet=(0, 1), periods=1)
    s = rollout(scenario, MyopicAgent(scenario), options={"demand": scenario.mean_demand})
    np.testing.assert_array_equal([s.phi_plus[0], s.phi_minus[0]], [[-10, 0], [np.nan, 0]])
    assert (s.theta[0, 0, 1], s.psi_plus[0, 0, 1, 1]) == (-10, 0)


def test_values_equal_resimulation_on_a_real_sized_problem(freight_agent):
    s, rng = rollout("freight-20", freight_agent), np.random.default_rng(0)
    for t, i, j in rng.integers(20, size=(40, 3)):
        assert_same(s.phi_plus[t, i], resimulated(s.episode, freight_agent, t, [(i, 1)]), s.episode.scenario)
        expected = resimulated(s.episode, freight_agent, t, loads=[((i, j, 1), 1)])
        assert_same(s.psi_plus[t, i, j, 1], expected, s.episode.scenario)


def test_any_other_agent_gets_the_same_numbers_by_resimulation(tiny_agent):
    exact = rollout("tiny", tiny_agent)
    names = ("phi_plus", "phi_minus", "theta", "psi_plus", "psi_minus")
    slow = rollout(
        "tiny", Opaque(tiny_agent), entries={n: np.ndindex(getattr(exact, n).shape) for n in names}
    )
    assert (exact.method, slow.method) == ("exact", "resimulation")
    for name in names:
        assert_same(getattr(slow, name), getattr(exact, name), tiny_agent.scenario)
    default = rollout("tiny", Opaque(tiny_agent))
    assert_same(default.phi_plus[0], exact.phi_plus[0], tiny_agent.scenario)
    assert np.isnan(default.phi_plus[1:]).all()


def test_a_stochastic_agents_randomness_is_held_fixed():
    def fresh():
        random.seed(1), np.random.seed(1)
        return Noisy()

    s = rollout("tiny", fresh())
    for i in range(3):
        assert_same(s.phi_plus[0, i], -record_profit_change(s.episode, fresh(), i), s.episode.scenario)


def record_profit_change(episode, agent, location):
    scenario = episode.scenario.with_fleet(episode.scenario.fleet + np.eye(3, dtype=int)[location])
    return (
        record_episode(FleetEnv(scenario), agent, options={"demand": episode.demand}).profit - episode.profit
    )


@pytest.mark.parametrize("hide", [lambda agent: agent, Opaque])
@pytest.mark.parametrize("phi_only", [False, True])
def test_actions_of_another_policy_give_no_numbers(freight_agent, hide, phi_only):
    def explore(obs):
        return 0 * obs["demand"] if obs["period"] == 7 else freight_agent.act(obs)

    with pytest.raises(PolicyMismatchError, match="period 7"):
        rollout("freight-20", hide(freight_agent), act=explore, phi_only=phi_only)
    with pytest.warns(UserWarning, match="period 7"):
        assert rollout("freight-20", hide(freight_agent), act=explore, on_mismatch="warn") is None


@given(agents(), seeds)
def test_every_departure_from_the_policy_is_noticed(agent, seed):
    class Deviant:
        def act(self, obs):
            action = agent.act(obs)
            if obs["period"] == 0:
                i, j = np.random.default_rng(seed).integers(len(action), size=2)
                used = np.argwhere(action[i])
                if len(used):
                    action[i, *used[seed % len(used)]] -= 1
                    action[i, j, 0] += 1
            return action

    episode = record_episode(FleetEnv(agent.scenario), Deviant(), seed)
    if np.array_equal(episode.actions[0], agent.act(episode.observation(0))):
        assert analyze_episode(episode, agent).method == "exact"
    else:
        with pytest.raises(PolicyMismatchError, match="period 0"):
            analyze_episode(episode, agent)


def test_learning_during_an_episode_gives_no_numbers():
    agent = ADPAgent("tiny")

    def learn_meanwhile(obs):
        agent.learn(FleetEnv("tiny"), 1)
        return agent.act(obs)

    with pytest.raises(PolicyMismatchError, match="learned"):
        rollout("tiny", agent, act=learn_meanwhile)


def test_a_saved_episode_from_a_later_start_is_analysed_alike(tiny_agent, tmp_path):
    live = rollout("tiny", tiny_agent, options={"start": {"period": 2, "vehicles": [5, 0, 2]}})
    live.episode.save(tmp_path / "episode.npz")
    later = analyze_episode(Episode.load(tmp_path / "episode.npz"), tiny_agent)
    np.testing.assert_array_equal(later.psi_minus, live.psi_minus)
    assert np.isnan(later.phi_plus[:2]).all() and not np.isnan(later.phi_plus[2:]).any()


def test_averages_and_standard_errors_match_numpy(tiny_agent):
    results = [rollout("tiny", tiny_agent, seed) for seed in evaluation_seeds(3, 12)]
    average = expected_sensitivity("tiny", tiny_agent, 12, seed=3)
    plus, minus = (
        np.array([s.psi_plus for s in results]),
        np.ma.masked_invalid([s.phi_minus for s in results]),
    )
    np.testing.assert_allclose(average.psi_plus.mean, plus.mean(axis=0), atol=1e-9)
    np.testing.assert_allclose(average.psi_plus.stderr, plus.std(axis=0, ddof=1) / 12**0.5, atol=1e-9)
    np.testing.assert_allclose(average.phi_minus.mean, minus.mean(axis=0).filled(np.nan), atol=1e-9)
    assert np.array_equal(average.phi_minus.count, minus.count(axis=0))
    with pytest.raises(InputError, match="no sensitivities"):
        average_sensitivities([])
