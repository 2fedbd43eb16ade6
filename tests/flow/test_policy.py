"""Value functions that are set from outside. ``cases.agents`` draws such policies for other tests too."""

import pickle

import numpy as np
import pytest
from cases import money_unit, policies, seeds, shuttle
from hypothesis import given
from oracles import cost_to_go, lp_optimum, objective, state_of

from fleet_agents import ADPAgent, RandomAgent
from fleet_gym import (
    FleetEnv,
    FlowPolicy,
    InputError,
    analyze_episode,
    compare,
    penalized_bound,
    record_episode,
)


def functions(policy):
    scenario = policy.scenario
    places = np.ndindex(scenario.n_periods + 1, scenario.n_locations, scenario.longest_trip)
    return [[part.tolist() for part in policy.value_function(*place)] for place in places]


@given(policies(), seeds)
def test_random_convex_slopes_give_phi_and_psi_equal_to_resimulation(policy, seed):
    scenario, rng = policy.scenario, np.random.default_rng(seed)
    episode = record_episode(FleetEnv(scenario), policy, seed)
    s, margins = analyze_episode(episode, policy), policy.marginal_costs(episode)
    assert np.array_equal(margins.counts, episode.states)

    def change(t, state, demand):
        if min(state.min(), demand.min()) < 0 or np.isinf(scenario.costs[demand > 0]).any():
            return np.nan
        return cost_to_go(scenario, policy, t, state, demand, episode.orders) + episode.rewards[t:].sum()

    for t, i, j, k in rng.integers([*scenario.shape[:3], scenario.longest_trip], size=(4, 4)):
        state, demand = episode.states[t], episode.demand
        free, coming, load = 0 * state, 0 * state, 0 * demand
        free[0, i] = coming[k, j] = load[t, i, j, 1] = 1
        found = s.phi_plus[t, i], s.phi_minus[t, i], margins.right[t, k, j], -margins.left[t, k, j]
        expected = [change(t, state + sign * one, demand) for one in (free, coming) for sign in (1, -1)]
        expected += [change(t, state, demand + sign * load) for sign in (1, -1)]
        found += s.psi_plus[t, i, j, 1], s.psi_minus[t, i, j, 1]
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * money_unit(scenario))


@given(policies(), seeds)
def test_a_trace_of_zero_gives_the_duals_of_an_independent_linear_program(policy, seed):
    scenario, unit = policy.scenario, money_unit(policy.scenario)
    episode = record_episode(FleetEnv(scenario), RandomAgent(scenario), seed)
    t, i = np.random.default_rng(seed).integers(scenario.shape[:2])
    obs = episode.observation(t)
    base = lp_optimum(policy, obs, unit)
    obs["vehicles"][i] += 1
    dual = policy.marginal_costs(episode, 0).right[t, 0, i]
    assert dual == pytest.approx(
        lp_optimum(policy, obs, unit) - base, abs=1e-5 * unit * (1 + state_of(obs).sum())
    )


@given(policies(), seeds)
def test_one_compiled_loop_plays_what_stepping_does(policy, seed):
    start = {"period": seed % policy.scenario.n_periods, "vehicles": policy.scenario.fleet}
    envs = FleetEnv(policy.scenario), type("Stepped", (FleetEnv,), {})(policy.scenario, strict=True)
    quick, stepped = (record_episode(env, policy, seed, {"start": start}) for env in envs)
    for name in ("demand", "states", "actions", "rewards"):
        assert np.array_equal(getattr(quick, name), getattr(stepped, name))
    assert np.array_equal(envs[0].last_action, envs[1].last_action)


@given(policies())
def test_it_comes_back_whole_from_a_file_a_pickle_and_its_own_getter(tmp_path_factory, policy):
    path, copy = tmp_path_factory.getbasetemp() / "policy.npz", FlowPolicy(policy.scenario)
    for t, j, k in np.ndindex(
        copy.scenario.n_periods + 1, copy.scenario.n_locations, copy.scenario.longest_trip
    ):
        copy.set_value_function(t, j, *policy.value_function(t, j, k), arrival=k)
    copy.save(path)
    assert (
        functions(FlowPolicy.load(path)) == functions(pickle.loads(pickle.dumps(copy))) == functions(policy)
    )


def test_breakpoints_serve_a_large_fleet_and_one_call_can_have_its_own():
    policy = FlowPolicy(shuttle(0.0, fleet=(900_000, 0)))
    obs, _ = FleetEnv(policy.scenario).reset()
    before = policy.snapshot()
    policy.set_value_function(1, 1, [0, 1000, 250_000], [-9, -3.5, -2.5])
    assert (policy.act(obs)[0, 1, 0], before.act(obs)[0, 1, 0]) == (250_000, 0)
    assert policy.act_with(obs, [[0, 0], [-4, 0]], [0, 77])[0, 1, 0] == 77
    assert objective(policy, obs, policy.act(obs)) == 750_000 - 9000 - 3.5 * 249_000


def spoiled(value, shape=(4, 1, 2, 3)):
    slopes = np.zeros(shape)
    slopes[2, 0, 1, 1] = value
    return slopes


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([spoiled(-1)], r"not convex.*slopes\[2, 0, 1, 1\] is -1.0, after 0.0"),
        ([spoiled(np.nan)], r"finite.*slopes\[2, 0, 1, 1\] is nan"),
        ([spoiled(1e9)], r"cannot hold.*slopes\[2, 0, 1, 1\]"),
        ([np.zeros((3, 1, 2, 3))], r"shape \(4, 1, 2, B\)"),
        ([np.zeros((4, 1, 2, 0))], "at least one slope"),
        ([spoiled(0), [0, 5, 5]], r"rise from 0.*breakpoints\[0, 0, 0, 2\] is 5"),
        ([spoiled(0), [1, 2, 3]], r"rise from 0.*breakpoints\[0, 0, 0, 0\] is 1"),
        ([spoiled(0), [0, 1.5, 3]], "whole"),
        ([spoiled(0), [0, 1]], "to match slopes"),
    ],
)
def test_bad_slopes_are_refused_by_entry_and_change_nothing(arguments, cause):
    policy = FlowPolicy(shuttle())
    policy.set_slopes(np.full((4, 1, 2, 1), -2.0))
    with pytest.raises(InputError, match=cause):
        policy.set_slopes(*arguments)
    assert policy.value_function(2, 1)[1].tolist() == [-2]


def test_slopes_are_copied_and_the_bound_and_a_saved_file_take_them(tmp_path):
    policy, slopes = FlowPolicy(shuttle()), np.zeros((4, 1, 2, 1))
    slopes[1:3, 0, 0] = -5
    policy.set_slopes(slopes)
    slopes[:] = np.nan
    policy.save(tmp_path / "mine.npz")
    result = compare(shuttle(), {"file": str(tmp_path / "mine.npz"), "live": policy}, 20)
    assert np.array_equal(*result.profits.values()) and result.profits["file"].max() == 17
    assert penalized_bound(shuttle(), policy, 20).mean == result.bounds["penalized"].mean()


def test_adp_goes_on_from_functions_that_were_set_for_it(tmp_path):
    agent = ADPAgent("tiny")
    agent.learn(FleetEnv("tiny"), 2)
    agent.set_slopes(np.broadcast_to(np.linspace(-900, -800, 40), (7, 1, 3, 40)))
    agent.save(tmp_path / "a.npz")
    agent = ADPAgent.load(tmp_path / "a.npz")
    agent.learn(FleetEnv("tiny"), 1)
    assert agent.value_function(6, 0)[1][0] == -900 and -900 < agent.value_function(5, 0)[1][-1] != 0


@given(policies(), seeds)
def test_prices_lie_between_the_slopes_on_either_side_of_the_count(policy, seed):
    policy = policy.moved_to(policy.scenario.replace(capacities=None, end_values=None))
    found = policy.marginal_costs(record_episode(FleetEnv(policy.scenario), policy, seed))
    slack = 1e-5 * money_unit(policy.scenario)
    for t in range(1, len(found.counts)):
        for k, j in policy.reachable:
            (breakpoints, slopes), count = policy.value_function(t, j, k), found.counts[t, k, j]
            left, right = slopes[np.searchsorted(breakpoints, [count - 1, count], "right") - 1]
            assert (left if count else -np.inf) - slack <= found.prices[t, k, j] <= right + slack


def test_slopes_that_depend_on_the_observation_are_not_taken_for_the_stored_ones():
    class Neural(FlowPolicy):
        def act(self, obs):
            return self.act_with(obs, -50.0 / (1 + obs["vehicles"][None, :, None]))

    class Exploring(FlowPolicy):
        def act(self, obs):
            return super().act(obs) * (obs["period"] != 2)

    episode = record_episode(FleetEnv("tiny"), Neural("tiny"), 0)
    for refused in (
        lambda: Neural("tiny").marginal_costs(episode),
        lambda: penalized_bound("tiny", Neural("tiny")),
    ):
        with pytest.raises(InputError, match="decides by act_with"):
            refused()
    np.testing.assert_equal(
        *(policy.marginal_costs(episode) for policy in (Exploring("tiny"), Neural("tiny").snapshot()))
    )
