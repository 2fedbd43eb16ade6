import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from logs import small_log, trips

from fleet_gym import InputError, import_trips, load_scenario, scenario_from_trips

LOG = small_log(days=28, trips=1400)


def test_a_scenario_matches_a_hand_calculation():
    log = trips(
        ("a", "b", "2024-03-04 08:05", 28, 10),
        ("a", "b", "2024-03-04 08:10", 30, 12),
        ("a", "b", "2024-03-05 08:14", 900, 5000),
        ("b", "c", "2024-03-05 08:20", 15, 8),
    )
    s = scenario_from_trips(log, period="15min", window="08:00-10:00", smoothing=0, empty_cost=6, fleet=8)
    assert s.shape == (8, 3, 3, 2) and s.fleet.tolist() == [6, 2, 0]
    assert (s.mean_demand[0, 0, 1, 1], s.mean_demand[1, 1, 2, 1], s.mean_demand.sum()) == (1.5, 0.5, 2)
    assert s.travel_times[0, :, :, 0].tolist() == [[1, 2, 3], [2, 1, 1], [3, 1, 1]]  # a to c goes by b
    assert s.costs[0, 0, :, 0].tolist() == [0, 3, 4.5]
    assert (s.costs[0, 0, 1, 1], s.costs[0, 2, 1, 1]) == (-12, -8)


@given(st.integers(0, 99), st.integers(20, 300), st.sampled_from([0.1, 1, 10]))
@pytest.mark.slow
def test_smoothing_keeps_each_periods_total_and_leaves_no_lane_at_zero(seed, size, strength):
    log = small_log(days=2, trips=size, seed=seed)
    mean = scenario_from_trips(log, period="2h", smoothing=strength).mean_demand
    counts = np.bincount(log.start_time.dt.hour // 2, minlength=12)
    np.testing.assert_allclose(mean.sum(axis=(1, 2, 3)), counts / 2)
    assert (mean[counts > 0][..., 1] > 0).all()


def test_smoothed_rates_are_nearer_the_truth_than_plain_means():
    truth, rng = load_scenario("freight-20").mean_demand[..., 1] / 5, np.random.default_rng(0)
    day, t, i, j = np.repeat(
        np.argwhere(counts := rng.poisson(truth, (10, *truth.shape))), counts[counts > 0], 0
    ).T
    log = pd.DataFrame({"from": i, "to": j, "start": pd.to_datetime(19000 * 24 + 24 * day + t, unit="h")})
    errors = [
        ((scenario_from_trips(log, smoothing=s).mean_demand[..., 1] - truth) ** 2).sum() for s in (0, 1)
    ]
    assert errors[1] < 0.6 * errors[0]


@pytest.mark.parametrize(
    "strays", [["1970-01-02"], ["2024-03-02", "2024-04-01", "2024-04-05"], ["2088-01-01"] * 9]
)
def test_stray_dates_do_not_dilute_the_rates(strays):
    extra = LOG.head(len(strays)).assign(start_time=pd.to_datetime(strays), end_time=pd.NaT)
    result = import_trips(pd.concat([LOG, extra]))
    assert result.scenario.mean_demand.sum() == pytest.approx(50) and result.rows_used == 1400


def test_quiet_days_count_in_a_sparse_log_and_missing_months_in_none():
    sparse = trips(*[("a", "b", f"2024-03-{day:02} 08:00") for day in (1, 3, 4, 8, 10)])
    assert scenario_from_trips(sparse).mean_demand.sum() == pytest.approx(0.5)
    summer = LOG.assign(**{k: LOG[k] + pd.Timedelta(days=140) for k in ("start_time", "end_time")})
    assert scenario_from_trips(pd.concat([LOG, summer])).mean_demand.sum() == pytest.approx(50)


def test_a_weekly_cycle_counts_each_weekday_as_often_as_it_was_seen():
    log = LOG[LOG.start_time < "2024-03-14"]  # two Mondays to Wednesdays, and one of each other day
    mean = scenario_from_trips(log, cycle="weekly", period="1d").mean_demand.sum(axis=(1, 2, 3))
    np.testing.assert_allclose(mean, np.bincount(log.start_time.dt.day_of_week) / [2, 2, 2, 1, 1, 1, 1])
    weekend = scenario_from_trips(LOG, window="Sat-Sun", period="4h")
    assert weekend.mean_demand.sum() == pytest.approx((LOG.start_time.dt.day_of_week >= 5).sum() / 4)


def test_a_window_may_cross_midnight():
    mean = scenario_from_trips(LOG, window="23:00-02:00", period="1h").mean_demand.sum(axis=(1, 2, 3))
    np.testing.assert_allclose(mean, np.bincount(LOG.start_time.dt.hour)[[23, 0, 1]] / 28)


def test_held_out_days_are_real_and_teach_the_scenario_nothing(tmp_path):
    late = LOG.start_time >= "2024-03-25"
    result = import_trips(LOG.assign(fare=LOG.fare.mask(late, 9999)), holdout=7, period="1h")
    alone = scenario_from_trips(LOG[~late], period="1h")
    for name in ("costs", "travel_times", "mean_demand", "fleet"):
        assert np.array_equal(getattr(result.scenario, name), getattr(alone, name))
    result.holdout.save(tmp_path / "later.npz")
    days = load_scenario(tmp_path / "later.npz").demand
    assert [days.path(k).sum() for k in range(len(days))] == LOG[late].groupby(
        LOG.start_time.dt.date
    ).size().tolist()


def test_replay_gives_back_the_recorded_days():
    days = scenario_from_trips(LOG, replay=True, period="1h").demand
    first = LOG[(LOG.start_time < "2024-03-05") & (LOG.origin == "11") & (LOG.destination == "NA")]
    assert len(days) == 28
    assert np.array_equal(days.path(0)[:, 0, 3, 1], np.bincount(first.start_time.dt.hour, minlength=24))


def test_load_types_have_their_own_demand_and_fares():
    log = pd.concat([LOG.assign(kind="Van"), LOG.assign(kind="reefer ", fare=2 * LOG.fare)])
    s = scenario_from_trips(log, type="kind")
    np.testing.assert_allclose(s.costs[..., 1], 2 * s.costs[..., 2])
    assert s.mean_demand[..., 1].sum() == pytest.approx(50) and "1 is reefer, 2 is Van" in s.notes


def test_zones_come_from_coordinates_in_the_log_or_a_station_table():
    rng, towns = np.random.default_rng(0), np.array([[12.5, 41.9], [12.9, 41.9], [12.5, 42.4]])
    stations = np.repeat(towns, 4, axis=0) + rng.normal(0, 0.005, (12, 2))
    i, j = rng.choice(12, (2, len(LOG)), p=np.repeat([0.6, 0.3, 0.1], 4) / 4)
    table = pd.DataFrame(
        {"racks": 3, "Num": np.arange(12.0), "Longitude": stations[:, 0], "Latitude": stations[:, 1]}
    )
    by_table = scenario_from_trips(LOG.assign(origin=i, destination=j), stations=table, zones=3, smoothing=0)
    points = dict(
        zip(("start_lng", "start_lat", "end_lng", "end_lat"), [*stations[i].T, *stations[j].T], strict=True)
    )
    by_log = scenario_from_trips(
        LOG.drop(columns=["origin", "destination"]).assign(**points), zones=3, smoothing=0
    )
    for s in (by_table, by_log):
        np.testing.assert_allclose(s.coordinates, towns, atol=0.01)
        np.testing.assert_allclose(28 * s.mean_demand.sum(axis=(0, 3)), pd.crosstab(i // 4, j // 4))
    missing = import_trips(LOG.assign(origin=i, destination=j), stations=table[1:], zones=3)
    assert missing.rows_dropped == {"no coordinates": ((i == 0) | (j == 0)).sum()}


def test_unseen_lanes_are_filled_from_distances():
    table = pd.DataFrame({"id": list("abcde"), "lat": [40.0, 40.1, 40.3, 41.0, 41.1], "lon": 8.0})
    log = trips(
        *[
            (a, b, "2024-03-04 08:00", m, m / 2)
            for a, b, m in [("a", "b", 10), ("b", "c", 20), ("d", "e", 10)]
        ]
    )
    s = scenario_from_trips(log, stations=table, period="10min", link_groups=True)
    assert s.travel_times[0, 0, :, 0].tolist() == [1, 1, 3, 10, 11]
    assert s.costs[0, 0, 4, 1] == pytest.approx(-55, rel=0.01)


def test_meters_left_running_do_not_make_a_lane_long():
    usual = [(a, b, "2024-03-04 08:00", 15) for a, b in ("ab", "bc", "cd") for _ in range(10)]
    odd = [
        (a, b, "2024-03-04 08:00", m)
        for a, b, ms in (("a", "c", (30, 40, 1400, 1430)), ("a", "d", (600,) * 3))
        for m in ms
    ]
    assert scenario_from_trips(trips(*usual, *odd)).travel_times[0, 0, :, 1].tolist() == [1, 1, 6, 40]


def test_flags_give_what_a_log_lacks():
    log = trips(("a", "b", "2024-03-04 08:00", 900), columns=("origin", "destination", "date", "distance"))
    s = scenario_from_trips(log, speed=450, turnaround="1h", base_fare=100, hourly_fare=50, loaded_cost=10)
    assert (s.travel_times[0, 0, 1, 1], s.costs[0, 0, 1, 1]) == (3, -180)
    assert all(
        flag in scenario_from_trips(log).notes for flag in ("--speed", "--base-fare", "--period", "--fleet")
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"period": "15"}, "with its unit"),
        ({"period": "7min"}, "must divide"),
        ({"period": "1s"}, "limit"),
        ({"window": "morning"}, "--window must be like"),
        ({"cycle": "monthly"}, "daily or weekly"),
        ({"holdout": 28}, "at least 29 whole days"),
        ({"holdout": 3, "cycle": "weekly"}, "multiple of 7"),
        ({"zones": 2}, "needs coordinates"),
        ({"fleet": -1}, "--fleet"),
        ({"base_fare": 3}, "--fare none"),
        ({"timezone": "Mars/Olympus"}, "not a known zone"),
        ({"perod": "1h"}, "unknown option 'perod'"),
    ],
)
def test_bad_options_are_refused_with_their_flag(options, cause):
    with pytest.raises(InputError, match=cause):
        scenario_from_trips(LOG, **options)


def test_the_airline_scenario_is_real_and_credited():
    s = load_scenario("us-air-30")
    assert s.shape == (24, 30, 30, 2) and "Bureau of Transportation Statistics" in s.notes
    east, west = s.locations.index("EWR"), s.locations.index("LAX")
    assert s.travel_times[0, east, west, 1] == 6 and s.coordinates[west, 0] == pytest.approx(-118.4, abs=0.1)
    hourly = s.mean_demand.sum(axis=(1, 2, 3))
    assert hourly[8] > 50 * hourly[3]
