import json
import pickle

import numpy as np
import pandas as pd
import pytest

from fleet_gym import (
    FleetEnv,
    InputError,
    LogWarning,
    PoissonDemand,
    Scenario,
    VaryingDemand,
    import_trips,
    load_scenario,
    scenario_from_lanes,
    scenario_to_lanes,
)
from fleet_gym.data.trips.quick_policy import QueuedDays

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")


def made_up_log(days, spread=0.0, group=1.0, seed=0):
    """Four places and 120 trips a day, with gamma levels of this ``spread`` and geometric groups."""
    rng = np.random.default_rng(seed)
    levels = rng.gamma(spread**-2, spread**2, days) if spread else np.ones(days)
    day = np.repeat(np.arange(days), rng.poisson(120 * levels / group))
    start = pd.Timestamp("2024-03-04") + pd.to_timedelta(
        86400 * day + rng.integers(86400, size=len(day)), "s"
    )
    origin, destination = rng.integers(4, size=(2, len(day)))
    log = pd.DataFrame({"origin": origin, "destination": destination, "start_time": start})
    return log.loc[log.index.repeat(rng.geometric(1 / group, len(day)))].reset_index(drop=True), levels


BUSY_AND_QUIET = made_up_log(60, 0.5, 1.5)[0]


@pytest.mark.parametrize(("spread", "group"), [(0.15, 2.0), (0.4, 1.0), (0.0, 1.5)])
def test_levels_and_groups_are_recovered_without_counting_luck_twice(spread, group):
    log, levels = made_up_log(400, spread, group)
    model = import_trips(log, period="1h").scenario.demand
    assert model.group_sizes @ np.arange(1, len(model.group_sizes) + 1) == pytest.approx(group, rel=0.03)
    assert model.levels.mean(axis=1).std() == pytest.approx(levels.std(), abs=0.02)
    assert model.levels.std() == pytest.approx(levels.std(), abs=0.04)


def test_a_count_table_gives_the_model_of_its_trips():
    hourly = BUSY_AND_QUIET.assign(start_time=BUSY_AND_QUIET.start_time.dt.floor("h"))
    table = hourly.value_counts().rename("trips").reset_index()
    trips, counts = (import_trips(log, period="1h").scenario.demand for log in (BUSY_AND_QUIET, table))
    np.testing.assert_allclose(counts.levels, trips.levels)
    np.testing.assert_allclose(
        import_trips(table, period="15min").scenario.demand.levels[:, ::4], trips.levels
    )
    assert "fractional" in import_trips(table.assign(trips=table.trips / 2)).scenario.notes


@pytest.mark.parametrize("options", [{}, {"cycle": "weekly"}, {"repeat": 3}, {"holdout": 7}])
def test_both_models_have_one_mean(options):
    varying, plain = (
        import_trips(BUSY_AND_QUIET, period="2h", demand=kind, **options).scenario
        for kind in (None, "poisson")
    )
    assert (type(varying.demand), type(plain.demand)) == (VaryingDemand, PoissonDemand)
    assert np.array_equal(varying.mean_demand, plain.mean_demand)


@pytest.mark.parametrize(
    ("log", "cause"), [(made_up_log(60)[0], "no more than Poisson"), (made_up_log(4, 0.3, 2)[0], "needs 5")]
)
def test_a_calm_or_short_log_falls_back_and_says_so(log, cause):
    scenario = import_trips(log, period="1h").scenario
    assert type(scenario.demand) is PoissonDemand and cause in scenario.notes


@pytest.mark.parametrize("options", [{"demand": "gamma"}, {"demand": "varying", "replay": True}])
def test_a_bad_demand_is_refused(options):
    with pytest.raises(InputError, match="--demand"):
        import_trips(BUSY_AND_QUIET, **options)


def test_the_check_passes_the_right_model_and_fails_the_wrong_one():
    good, bad = (import_trips(BUSY_AND_QUIET, period="1h", demand=kind) for kind in ("varying", "poisson"))
    totals = BUSY_AND_QUIET.groupby(BUSY_AND_QUIET.start_time.dt.date).size()
    assert good.check.spread == pytest.approx({"model": totals.std(), "log": totals.std()}, rel=0.01)
    assert not good.check.warnings and 0.05 <= good.check.share_lost["log"].mean < 0.06
    assert "trial fleet loses" in bad.check.warnings[0] and bad.check.warnings[0] in bad.warnings
    assert json.loads(json.dumps(pickle.loads(pickle.dumps(good)).check.to_dict())) == good.check.to_dict()


def test_held_out_days_are_checked_but_not_fitted():
    late = BUSY_AND_QUIET.start_time >= "2024-04-12"
    grown = import_trips(pd.concat([BUSY_AND_QUIET, *[BUSY_AND_QUIET[late]] * 2]), period="1h", holdout=21)
    alone = import_trips(BUSY_AND_QUIET[~late], period="1h")
    assert np.array_equal(grown.scenario.demand.levels, alone.scenario.demand.levels)
    assert any("held-out days" in text for text in grown.check.warnings)


def test_the_quick_policy_loses_what_the_environment_does():
    rng, mean, times = np.random.default_rng(0), np.zeros((12, 4, 4, 2)), np.ones((4, 4, 2), int)
    for t, i in np.ndindex(12, 4):
        mean[t, i, rng.integers(4), 1] = 2  # one lane from each origin, so that the order cannot matter
    times[..., 1] = rng.integers(1, 4, (4, 4))
    scenario = Scenario(np.zeros((4, 4, 2)), mean, [6, 0, 3, 9], times, priority="first-come")
    env, days, lost = FleetEnv(scenario), [], []
    for seed in range(5):
        env.reset(seed=seed)
        lost.append(sum(env.step(np.zeros((4, 4, 2), int))[4]["loads_lost"] for _ in range(12)))
        days.append(np.repeat(np.arange(mean.size), scenario.sample_demand(seed).ravel()))
    assert QueuedDays(days, 12, times, rng).lost(scenario.fleet).tolist() == lost and min(lost) > 0


def test_lane_tables_say_what_they_lose():
    tiny = load_scenario("tiny")
    varying = tiny.with_demand(VaryingDemand(tiny.mean_demand, group_sizes=[0.5, 0.5]))
    for scenario, lost in ((varying, "group sizes are lost"), (tiny.repeated(3), "3 days is lost")):
        with pytest.warns(LogWarning, match=lost):
            tables = scenario_to_lanes(scenario)
        assert np.array_equal(scenario_from_lanes(*tables).mean_demand, scenario.mean_demand)
