"""What whole networks rest on: factored demand, priced empty moves, chosen periods and several cores."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from cases import scenarios
from hypothesis import given
from hypothesis import strategies as st

from fleet_agents import ADPAgent, RandomAgent
from fleet_gym import (
    FleetEnv,
    FlowPolicy,
    InputError,
    PoissonDemand,
    RecordedDemand,
    Scenario,
    analyze_episode,
    average_sensitivities,
    break_even_prices,
    compare,
    expected_sensitivity,
    generate_freight,
    hindsight_bound,
    import_trips,
    load_scenario,
    record_episode,
    size_fleet,
)
from fleet_gym.env.observations import starting_state
from fleet_gym.evaluation.parallel import build_agents
from fleet_gym.flow.horizon.optimal_flow import best_flow
from fleet_gym.flow.horizon.state_time_network import build_state_time_network, fractional_loads, listed_flow
from fleet_gym.scenario.demand.expected_loads import ExpectedLoads, FactoredLoads

pytestmark = pytest.mark.slow


def network(count, periods, loads, seed=0):
    rng = np.random.default_rng(seed)
    spots = rng.uniform(0, 3, (count, 2))
    distance = np.linalg.norm(spots[:, None] - spots, axis=2)
    shares = np.stack([0 * distance, np.exp(-distance)], axis=-1)
    profile = rng.uniform(0, 2, (periods, count)) * loads / periods / shares.sum()
    costs = np.stack([distance, -2 - distance], axis=-1)
    return Scenario(
        costs, PoissonDemand.factored(profile, shares), rng.poisson(0.3, count), 1 + distance // 2
    )


def test_factored_rates_sum_and_draw_as_their_array_does():
    rng = np.random.default_rng(0)
    profile, shares = rng.uniform(0, 3, (4, 3)), rng.uniform(0, 1, (3, 3, 3)) * [0, 1, 1]
    shares[1], shares[2, 2] = 0, 0
    rates, mean = (
        FactoredLoads(profile, shares, [1, 40], [0.5, 20]),
        np.einsum("ti,ijl->tijl", profile, shares),
    )
    mean.ravel()[[1, 40]] += [0.5, 20]
    table = rng.normal(size=mean.shape)
    for read in (
        "r.dense",
        "r.by_origin",
        "r.by_lane",
        "r.window(1, 3)",
        "r.weighted(x)",
        "r.weighted(x[:1])",
    ):
        assert np.allclose(
            *(eval(read, {"r": variant, "x": table}) for variant in (rates, ExpectedLoads(mean)))
        ), read
    model = PoissonDemand(rates)
    whole = np.array([model.sample(rng) for _ in range(1500)])
    single = np.array([model.sample_period(rng, whole[0, :1]) for _ in range(1500)])
    for draws, truth in ((whole, mean), (single, mean[1])):
        assert (np.abs(draws.mean(axis=0) - truth) <= 4.5 * np.sqrt(truth / 1500)).all()
        assert (np.abs(draws.var(axis=0) - truth) <= 5 * np.sqrt((truth + 2 * truth**2) / 1500)).all()


def test_a_factored_scenario_keeps_its_paths_in_a_file_and_a_pickle(tmp_path):
    scenario = network(8, 5, 40)
    scenario.save(tmp_path / "s.npz")
    for other in (load_scenario(tmp_path / "s.npz"), pickle.loads(pickle.dumps(scenario))):
        assert np.array_equal(other.sample_demand(3), scenario.sample_demand(3))


@pytest.mark.parametrize(
    ("profile", "shares", "cause"),
    [
        (np.ones((2, 3)), np.zeros((2, 2, 2)), r"\(T, I\)"),
        (-np.ones((2, 2)), np.zeros((2, 2, 2)), "negative"),
        (np.ones((2, 2)), np.ones((2, 2, 2)), "mode 0"),
        (np.full((9, 2), 1e6), np.ones((2, 2, 2)) * [0, 1], "limit"),
        (np.broadcast_to(1.0, (400, 900)), np.broadcast_to(0.0, (900, 900, 2)), "limit"),
    ],
)
def test_bad_factors_are_refused(profile, shares, cause):
    with pytest.raises(InputError, match=cause):
        PoissonDemand.factored(profile, shares)


def test_the_library_never_makes_a_large_networks_dense_arrays():
    def work(scenario):
        result = compare(scenario, ["adp"], 1, train_episodes=2, bounds=["hindsight"])
        expected_sensitivity(scenario, result.agents["adp"], 1, periods=[3]).psi_plus.at(3)
        size_fleet(scenario, ADPAgent, 1e4, train_episodes=0, episodes=1, method="paper")

    work(network(4, 5, 10))
    scenario = network(110, 200, 300)
    tracemalloc.start()
    scenario.sample_demand(0)
    dense = tracemalloc.get_traced_memory()[1]
    tracemalloc.reset_peak()
    record_episode(FleetEnv(scenario), RandomAgent(scenario), 0)
    assert tracemalloc.get_traced_memory()[1] < dense / 4
    tracemalloc.stop()
    work(scenario)
    assert "dense" not in vars(scenario.expected)


@given(scenarios(), st.integers(0, 99), st.sampled_from([1, 7]))
def test_pricing_empty_moves_finds_the_optimum_of_listing_them_all(scenario, seed, parts):
    loads = fractional_loads(scenario.sample_demand(seed) / (1 if parts == 1 else 3))
    few, every = (
        build_state_time_network(scenario, loads, starting_state(scenario), 0, variant)
        for variant in (False, True)
    )
    cost = every.cost @ listed_flow(every, parts, 36) + every.fixed_cost
    assert best_flow(few, parts)[1] == pytest.approx(cost, abs=1e-5)


def test_a_large_networks_bound_and_marginal_values_match_plain_computations():
    scenario = network(120, 6, 150)
    agent, env = ADPAgent(scenario), FleetEnv(scenario)
    agent.learn(env, 15)
    episode = record_episode(env, agent, 0)
    every = build_state_time_network(scenario, episode.record.loads, starting_state(scenario), 0, True)
    assert hindsight_bound(scenario, episode.demand) == pytest.approx(-every.cost @ listed_flow(every, 1, 36))
    phi = analyze_episode(episode, agent, phi_only=True).phi_plus[0]
    for i, one in enumerate(np.eye(120, dtype=int)):
        more = record_episode(FleetEnv(scenario.with_fleet(scenario.fleet + one)), agent, 0)
        assert phi[i] == pytest.approx(episode.profit - more.profit, abs=1e-8)


def test_chosen_periods_are_those_rows_of_the_whole():
    agent = ADPAgent("bikes-8")
    agent.learn(FleetEnv("bikes-8"), 10)
    whole, part = (expected_sensitivity("bikes-8", agent, 3, periods=variant) for variant in (None, [9, 2]))
    pairs = [(getattr(whole, key), getattr(part, key)) for key in ("psi_plus", "psi_minus", "theta")]
    for full, some in (*pairs, (break_even_prices(whole), break_even_prices(part))):
        for key in ("mean", "stderr", "count"):
            np.testing.assert_array_equal(getattr(some, key)[[2, 9]], getattr(full, key)[[2, 9]])
            np.testing.assert_array_equal(getattr(some.at(9), key), getattr(full, key)[9])
        assert np.isnan(some.mean[3]).all() and not some.count[3].any()
    rows = whole.to_frame("psi").query("period in (2, 9)").reset_index(drop=True)
    pd.testing.assert_frame_equal(part.to_frame("psi"), rows)
    np.testing.assert_array_equal(part.phi_plus.mean, whole.phi_plus.mean)
    episode = record_episode(FleetEnv("bikes-8"), agent, 0)
    with pytest.raises(InputError, match="other periods"):
        average_sensitivities(analyze_episode(episode, agent, periods=[t]) for t in (0, 1))
    for bad in ([], [32], 3):
        with pytest.raises(InputError, match="periods"):
            analyze_episode(episode, agent, periods=bad)


def test_two_cores_give_the_results_of_one(tiny_agent):
    for agent in (tiny_agent, RandomAgent("tiny")):
        one, two = (expected_sensitivity("tiny", agent, 6, jobs=jobs) for jobs in (1, 2))
        np.testing.assert_array_equal(one.phi_plus.stderr, two.phi_plus.stderr)
        np.testing.assert_array_equal(one.theta.mean, two.theta.mean)
    budget = {"train_episodes": 30, "episodes": 4}  # more than threads train at a time
    one, two = (size_fleet("tiny", ADPAgent, 100, jobs=jobs, **budget) for jobs in (1, 2))
    assert one.to_dict() == two.to_dict()


def test_agents_that_threads_could_disturb_train_as_on_one_core():
    class Noisy(ADPAgent):
        def marginal_costs(self, *args, **options):
            samples = super().marginal_costs(*args, **options)
            return samples._replace(right=samples.right + 50 * np.random.random())

    def one_instance():
        agent = ADPAgent("tiny")
        return lambda scenario: agent

    fleets = [load_scenario("tiny").with_fleet([n, 0, 1]) for n in range(3)]
    for make_factory in (lambda: Noisy, one_instance):
        one, two = (build_agents(make_factory(), fleets, 30, 0, jobs) for jobs in (1, 2))
        assert one[0].episodes_trained >= 30
        np.testing.assert_equal(*([agent.learning_curve for agent in variant] for variant in (one, two)))


def test_no_penalty_is_computed_for_days_that_differ_at_once(monkeypatch):
    scenario = generate_freight(4, 6, seed=1)
    days = scenario.with_demand(RecordedDemand([scenario.sample_demand(k) for k in range(3)]))
    monkeypatch.setattr("fleet_gym.flow.compiled_policy.CompiledPolicy.duals", None)
    result = compare(days, ["adp"], train_on=scenario, train_episodes=5)
    assert np.array_equal(result.bounds["penalized"], result.bounds["hindsight"])
    assert any("No penalty" in note for note in result.notes)


@pytest.mark.filterwarnings("ignore:.*longest-trip")
def test_a_stray_long_lane_does_not_set_the_size_of_the_state():
    rng = np.random.default_rng(0)
    start = pd.Timestamp("2025-03-03") + pd.to_timedelta(rng.integers(0, 7 * 1440, 20_000), "min")
    ends, minutes = rng.integers(0, 70, (2, 20_000)), np.full(20_000, 30)
    stray = (ends[0] == 3) & (ends[1] == 5)
    ends[:, :12], stray[:12] = [[3], [5]], True
    minutes[stray] = 23 * 60
    log = pd.DataFrame({"origin": ends[0], "destination": ends[1], "start": start})
    log["end"] = start + pd.to_timedelta(minutes, "min")
    cut, kept = (
        import_trips(log, locations="all", period="15min", longest_trip=variant) for variant in (None, 96)
    )
    assert cut.scenario.longest_trip <= 4 and kept.scenario.longest_trip == 92
    assert any("took 92" in text for text in cut.warnings)


def test_starting_prices_that_draw_every_vehicle_to_one_place_change_no_decision():
    scenario, rng = network(40, 2, 30).with_fleet(np.full(40, 2)), np.random.default_rng(0)
    obs, slopes = FleetEnv(scenario).reset(seed=0)[0], np.sort(rng.uniform(-9, 0, (3, 3, 40, 4)))
    fast, reference = FlowPolicy(scenario), FlowPolicy(scenario, "ortools")
    for policy in (fast, reference):
        policy.set_slopes(slopes, prices=np.where(np.arange(40) == 7, -50.0, 0))
    assert np.array_equal(fast.act(obs), reference.act(obs))
