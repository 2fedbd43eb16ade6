"""VaryingDemand and RepeatedDemand, against their moments and against enumerated chances."""

import pickle

import numpy as np
import pytest
from scipy.stats import poisson

from fleet_gym import (
    FleetEnv,
    InputError,
    PoissonDemand,
    RecordedDemand,
    Scenario,
    VaryingDemand,
    load_scenario,
)

LEVELS, GROUPS = np.array([[0.2, 0.5, 1.5], [1.8, 1.5, 0.5]]), np.array([0.6, 0.3, 0.1])


def factored():
    shares = np.zeros((2, 2, 2))
    shares[..., 1] = [[0.25, 0.75], [1, 0]]
    return PoissonDemand.factored([[4, 1], [0, 2], [3, 3]], shares)


def scenario_of(demand):
    return Scenario(np.broadcast_to([1.0, -3.0], (2, 2, 2)), demand, [2, 1])


@pytest.mark.parametrize("mean", [factored(), factored().mean])
@pytest.mark.parametrize("stepwise", [False, True])
def test_draws_have_the_moments_of_the_definition(mean, stepwise):
    model, rng, rates = VaryingDemand(mean, 5 * LEVELS, GROUPS), np.random.default_rng(0), factored().mean
    paths = np.array([model.sample(rng) for _ in range(4000)])
    for path in paths if stepwise else ():
        for t in range(1, 3):
            path[t] = model.sample_period(rng, path[:t])
    assert np.array_equal(model.mean, rates) and not paths[:, rates == 0].any()
    assert paths.mean(axis=0) == pytest.approx(rates, abs=0.2)
    totals, sizes = rates.sum(axis=(1, 2, 3)), np.arange(1, 4)
    within = np.diag(totals * (GROUPS @ sizes**2) / (GROUPS @ sizes))
    between = np.cov((LEVELS * totals).T, bias=True)
    assert np.cov(paths.sum(axis=(2, 3, 4)).T) == pytest.approx(within + between, rel=0.12, abs=0.3)


@pytest.mark.parametrize(("rate", "seen"), [(2.0, 3), (900.0, 903)])
def test_the_kind_of_day_follows_bayes_rule(rate, seen):
    mean, spread = np.zeros((2, 1, 1, 2)), 1 / np.sqrt(rate)
    mean[:, 0, 0, 1] = rate, 50
    model, rng = VaryingDemand(mean, [[1 - spread, 0], [1 + spread, 2]], [0.5, 0.5]), np.random.default_rng(1)
    pairs = np.arange(seen // 2 + 1)
    quiet, busy = (
        poisson.pmf(pairs, half) @ poisson.pmf(seen - 2 * pairs, half)
        for half in rate / 3 * np.array([1 - spread, 1 + spread])
    )
    share = np.mean([model.sample_period(rng, np.array([[[[0, seen]]]])).any() for _ in range(3000)])
    assert share == pytest.approx(busy / (quiet + busy), abs=0.025)


@pytest.mark.parametrize("mean", [factored(), factored().mean])
@pytest.mark.parametrize("days", [1, 3])
def test_files_pickles_and_forks_keep_the_model(mean, days, tmp_path):
    scenario = scenario_of(VaryingDemand(mean, [[1, 2, 3], [7, 1, 1], [2, 2, 9]], GROUPS)).repeated(days)
    scenario.save(tmp_path / "s.npz")
    for other in (load_scenario(tmp_path / "s.npz"), pickle.loads(pickle.dumps(scenario))):
        assert other.days == days and np.array_equal(other.sample_demand(4), scenario.sample_demand(4))
    env = FleetEnv(scenario)
    env.reset(seed=0)
    futures = np.array([env.fork(seed).demand_path for seed in range(5)])
    assert (futures[:, 0] == env.demand_path[0]).all() and futures[:, 1:].std(axis=0).any()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"levels": [1, 1, 1]}, r"levels must have shape \(n, 3\)"),
        ({"levels": [[1, -1, 1]]}, "levels must not be negative"),
        ({"levels": [[1, np.nan, 1]]}, "levels must be finite"),
        ({"levels": [[1, 0, 1]]}, "levels are all 0 in period 1"),
        ({"levels": np.ones((10_001, 3))}, "rows of levels"),
        ({"group_sizes": [2, 1]}, "group_sizes are chances"),
        ({"group_sizes": [1.5, -0.5]}, "group_sizes must not be negative"),
        ({"group_sizes": []}, "group_sizes must list"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        VaryingDemand(factored(), **arguments)


@pytest.mark.parametrize("days", [0, -1, 1.5, True, "7", 10**9])
def test_bad_day_counts_are_refused_by_name(days):
    with pytest.raises(InputError, match="days"):
        load_scenario("tiny").repeated(days)


def test_a_repeated_day_keeps_its_tables_and_counts_end_values_once():
    day = load_scenario("bikes-8").replace(start_time="06:00", period_minutes=30)
    day = day.replace(costs=day.costs * np.linspace(1, 2, 32)[:, None, None, None])
    week = day.repeated(3)
    assert np.array_equal(week.costs, np.tile(day.costs, (3, 1, 1, 1)))
    assert np.array_equal(week.mean_demand, np.tile(day.mean_demand, (3, 1, 1, 1)))
    assert np.array_equal(week.expected.window(30, 70), week.mean_demand[30:70])
    assert week.expected.weighted(week.priority) == pytest.approx(
        (week.mean_demand * week.priority).sum((2, 3))
    )
    first, second, _ = np.split(week.sample_demand(5), 3)
    assert np.array_equal(first, day.sample_demand(5)) and not np.array_equal(first, second)
    assert [week.when(t) for t in (31, 32, 96)] == ["at 21:30", "at 06:00 on day 2", "at 22:00 on day 3"]
    env = FleetEnv(week)
    obs, _ = env.reset(seed=0)
    assert np.flatnonzero([env.step(0 * obs["demand"])[4]["end_value"] for _ in range(96)]).tolist() == [95]
    assert week.repeated(2).days == 6 and day.repeated(1) is day


def test_recorded_days_are_cut_into_runs_that_share_no_day():
    days = [factored().sample(np.random.default_rng(seed)) for seed in range(5)]
    runs = scenario_of(RecordedDemand(days)).repeated(2).demand.recorded_runs
    assert len(runs) == 2 and np.array_equal(runs.path(1), np.concatenate(days[2:4]))
