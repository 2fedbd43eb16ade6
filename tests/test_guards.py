"""No public call reaches a kernel unchecked. The kernels run with bounds checks here: see conftest.py."""

import dataclasses
import pickle

import numba
import numpy as np
import pytest
from cases import agents, seeds, shuttle
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet_agents import ADPAgent, EqualDistributionAgent, RandomAgent, RollingHorizonAgent
from fleet_gym import (
    Episode,
    FleetEnv,
    FleetVectorEnv,
    FlowPolicy,
    InputError,
    LocationValues,
    TargetShares,
    analyze_episode,
    generate_freight,
    hindsight_bound,
    record_episode,
)
from fleet_gym.scenario.demand.poisson_draws import _invert


def spoiled(value, rng):
    """A copy with another shape, type or layout, or with one wild entry."""
    array = np.array(value)
    wild = rng.choice([-1, 1, 7, 10**6, 2**31, 2**62, -(2**63)])
    match rng.integers(7) if array.ndim and array.size else 6:
        case 0:
            return array.take(range(array.shape[axis := rng.integers(array.ndim)] - 1), axis)
        case 1:
            return np.concatenate([array, array], rng.integers(array.ndim))
        case 2:
            return np.asfortranarray(array[::-1]).astype(rng.choice(["i8", "u1", "f4"]))
        case 3:
            return array + rng.choice([np.nan, 0.5])
        case 4 | 5:
            array.flat[rng.integers(array.size)] = wild
            return array
    return wild


def test_the_bounds_checks_are_on():
    assert numba.config.BOUNDSCHECK
    with pytest.raises(IndexError):
        _invert(np.ones(2), np.ones(1), np.ones(1), 0)


@settings(max_examples=40)
@given(agents(), seeds, st.integers(0, 2**32))
def test_spoiled_input_is_refused_or_harmless(agent, seed, luck):
    scenario, rng = agent.scenario, np.random.default_rng(luck)
    episode = record_episode(FleetEnv(scenario), agent, seed)
    s, obs, count = analyze_episode(episode, agent), episode.observation(0), scenario.n_locations

    def one_of(parts):
        key = rng.choice(list(parts))
        return {**parts, key: spoiled(parts[key], rng)}

    def edited():
        return Episode(
            scenario,
            **one_of({k: getattr(episode, k) for k in ("start", "demand", "states", "actions", "rewards")}),
        )

    def step(env, action, **options):
        env.reset(seed=0, options=options)
        env.step(action)

    def swap(env):
        env.reset(seed=0)
        env.unwrapped.scenario = generate_freight(rng.integers(1, 5), rng.integers(1, 5), longest_trip=2)
        env.step(env.action_space.sample())

    def tried(change):
        change(policy := FlowPolicy(scenario))
        analyze_episode(record_episode(FleetEnv(scenario), policy, seed), policy)

    shape = (*episode.states.shape, 3)
    table = {"slopes": np.zeros(shape, int), "breakpoints": np.broadcast_to([0, 2, 5], shape)}
    table |= {"sizes": np.full(shape[:-1], 2), "prices": np.zeros(shape[:-1], int)}
    single = {"period": 1, "location": 0, "breakpoints": [0, 3], "slopes": [0, 0], "arrival": 0}
    calls = [
        *(
            lambda kind=kind: kind(scenario).act(one_of(obs))
            for kind in (ADPAgent, EqualDistributionAgent, RandomAgent, RollingHorizonAgent)
        ),
        lambda: step(FleetEnv(scenario), spoiled(episode.actions[0], rng)),
        lambda: step(FleetEnv(scenario), episode.actions[0], start=one_of(obs)),
        lambda: step(FleetEnv(scenario), episode.actions[0], demand=spoiled(episode.demand, rng)),
        lambda: step(FleetVectorEnv(2, scenario), spoiled([episode.actions[0]] * 2, rng)),
        lambda: step(TargetShares(FleetEnv(scenario)), spoiled(np.zeros(count), rng)),
        lambda: step(LocationValues(FleetEnv(scenario)), spoiled(np.zeros(count), rng)),
        lambda: swap(TargetShares(FleetEnv(scenario))),
        lambda: swap(FleetVectorEnv(2, scenario)),
        lambda: ADPAgent(scenario).update(edited()),
        lambda: analyze_episode(edited(), agent),
        lambda: hindsight_bound(scenario, spoiled(episode.demand, rng)),
        lambda: s.follow(type(change := s.vehicle_change(0, 0))(**one_of(change._asdict()))),
        lambda: s.load_change(**one_of({"period": 0, "origin": 0, "destination": 0, "mode": 1, "sign": 1})),
        lambda: tried(lambda policy: policy.set_slopes(**one_of(table))),
        lambda: tried(lambda policy: policy.set_value_function(**one_of(single))),
        lambda: agent.act_with(obs, **one_of({key: table[key][0] for key in ("slopes", "breakpoints")})),
        lambda: agent.marginal_costs(edited(), 0.5),
        lambda: agent.value_function(**one_of({"period": 0, "location": 0, "arrival": 0})),
    ]
    refused = 0
    for call in calls:
        try:
            call()
        except InputError:
            refused += 1
    assert refused > 0
    np.testing.assert_array_equal(analyze_episode(episode, agent).phi_plus, s.phi_plus)


def test_an_episode_cannot_be_edited_and_a_rebuilt_one_is_checked(tiny_agent):
    episode = pickle.loads(pickle.dumps(record_episode(FleetEnv("tiny"), tiny_agent, 0)))
    for name in ("demand", "states", "actions", "rewards"):
        with pytest.raises(ValueError, match="read-only"):
            getattr(episode, name)[0] += 1
    twin = dataclasses.replace(episode, actions=episode.actions.tolist())
    assert np.array_equal(*(analyze_episode(each, tiny_agent).phi_plus for each in (episode, twin)))
    faults = {
        "states must follow": {"states": 0 * episode.states + episode.states[0]},
        "rewards must be": {"rewards": episode.rewards + 1},
        "period 0: infeasible": {"demand": 0 * episode.demand},
        "must have shape": {k: getattr(episode, k)[:-2] for k in ("demand", "states", "actions", "rewards")},
    }
    for cause, change in faults.items():
        with pytest.raises(InputError, match=cause):
            dataclasses.replace(episode, **change)


def test_a_look_alike_is_no_episode(tiny_agent):
    with pytest.raises(InputError, match="an Episode is needed"):
        analyze_episode({"scenario": "tiny"}, tiny_agent)


def test_follow_refuses_another_episodes_change():
    scenario = shuttle(fleet=(0, 0))
    agent, path = ADPAgent(scenario), scenario.mean_demand
    busy, idle = (
        analyze_episode(record_episode(FleetEnv(scenario), agent, options={"demand": loads}), agent)
        for loads in (path, 0 * path)
    )
    assert sum(change.cost for change in busy.follow(busy.vehicle_change(0, 0))) == -10
    for each, other in ((busy, idle), (idle, busy)):
        with pytest.raises(InputError, match="not one of this episode"):
            each.follow(other.vehicle_change(0, 0))
