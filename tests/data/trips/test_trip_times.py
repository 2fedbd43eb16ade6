"""Logs that were cut in mid-day, and times that were rounded."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from logs import loads_by_period, small_log, steady_log

from fleet_gym import import_trips

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")
CUT = steady_log("2024-05-13 12:00", "2024-05-27 09:00")  # from a Monday to a Monday, four trips an hour


@pytest.mark.parametrize(
    ("options", "loads"),
    [
        ({}, 1),
        ({"period": "2h"}, 8),
        ({"period": "1d"}, 96),
        ({"period": "4h", "window": "Mon-Tue"}, 16),
        ({"period": "1h", "window": "22:00-14:00"}, 4),
    ],
)
def test_hours_that_were_cut_off_do_not_dilute_the_rates(options, loads):
    result = import_trips(CUT, **options)
    np.testing.assert_allclose(loads_by_period(result), loads, rtol=1e-6)
    assert "begins at 2024-05-13 12:00 and ends at 2024-05-27 09:00" in result.scenario.notes


def test_a_flag_counts_cut_days_as_whole():
    assert loads_by_period(import_trips(CUT, whole_days=True)).sum() == pytest.approx(len(CUT) / 15)


@pytest.mark.parametrize(
    ("options", "days", "loads"),
    [
        ({}, 13, 96),
        ({"window": "13:00-15:00"}, 14, 8),
        ({"window": "06:00-08:00"}, 14, 8),
        ({"cycle": "weekly"}, 1, 672),
    ],
)
def test_only_cycles_that_lack_nothing_are_replayed(options, days, loads):
    demand = import_trips(CUT, replay=True, period="1h", **options).scenario.demand
    assert [demand.path(k).sum() for k in range(len(demand))] == [loads] * days


def test_a_cut_day_is_not_held_out():
    result = import_trips(CUT, holdout=2)
    assert [result.holdout.demand.path(k).sum() for k in range(2)] == [96, 96]
    assert result.rows_dropped == {"in a day that the log covers only in part": 36}
    np.testing.assert_allclose(loads_by_period(result), 1)


def test_an_outage_and_a_stray_row_before_the_cut_are_told_from_demand():
    stretches = [("13 03:00", "13 03:10"), ("13 14:00", "17 10:00"), ("21 15:00", "24 00:00")]
    log = pd.concat(steady_log(f"2024-05-{first}", f"2024-05-{last}", "5min") for first, last in stretches)
    result = import_trips(log.assign(start_time=log.start_time - pd.Timedelta("5min")), period="1h")
    np.testing.assert_allclose(loads_by_period(result), 12)
    assert result.rows_dropped == {"stray time, in hours that the log lacks": 2}


def test_a_quiet_night_and_a_short_sunday_are_no_cut():
    log = steady_log("2024-05-13", "2024-05-27")
    hour, sunday = log.start_time.dt.hour, log.start_time.dt.day_of_week == 6
    log = log[(hour >= 6) & (hour < np.where(sunday, 14, 22))]
    assert loads_by_period(import_trips(log)).sum() == pytest.approx(len(log) / 14)


@settings(max_examples=15)
@given(st.integers(0, 999), st.integers(2, 9), st.sampled_from([2, 8, 30, 200]))
def test_chance_is_no_cut(seed, days, trips_a_day):
    notes = import_trips(small_log(days, days * trips_a_day, seed), period="6h").scenario.notes
    assert "--whole-days" not in notes


def rounded(log, step="15min"):
    return log.assign(start_time=log.start_time.dt.floor(step), end_time=log.end_time.dt.floor(step))


@pytest.mark.parametrize(
    ("name", "per_minute"),
    [("TripDuration", 1), ("TripDuration", 60), ("trip_seconds", 60), ("duration", 1 / 60)],
)
def test_a_true_duration_outranks_rounded_ends(name, per_minute):
    log = rounded(steady_log("2024-05-13", "2024-05-15", "7min", minutes=5))
    result = import_trips(log.assign(**{name: 5 * per_minute}), period="5min", base_fare=0, hourly_fare=60)
    assert result.scenario.travel_times[0, 0, 1, 1] == 1 and not result.warnings
    assert result.scenario.costs[0, 0, 1, 1] == pytest.approx(-5)


@pytest.mark.parametrize("minutes", [5, 20])
def test_rounded_ends_alone_give_the_mean_time(minutes):
    log = rounded(steady_log("2024-05-13", "2024-05-16", "7min", minutes)).assign(plan_duration=30)
    assert import_trips(log, period="5min").scenario.travel_times[0, 0, 1, 1] == minutes / 5


HOURS = steady_log("2024-05-13", "2024-05-16").drop(columns="end_time").assign(duration_minutes=8)
HOURS["start_time"] = HOURS.start_time.dt.floor("h")


@pytest.mark.parametrize(
    "options", [{}, {"replay": True}, {"holdout": 1}, {"window": "07:30-09:15"}], ids=lambda flags: str(flags)
)
def test_starts_in_whole_hours_are_spread_over_the_hour(options):
    result = import_trips(HOURS, period="15min", **options)
    np.testing.assert_allclose(loads_by_period(result), 1)
    assert "whole hours" in result.scenario.notes
    assert result.holdout is None or (result.holdout.demand.path(0).sum(axis=(1, 2, 3)) == 1).all()


def test_dealing_out_starts_ignores_the_order_of_rows():
    first, second = (import_trips(log, period="15min", replay=True).scenario for log in (HOURS, HOURS[::-1]))
    assert np.array_equal(first.demand.path(1), second.demand.path(1))


def test_the_default_period_follows_the_rounding_unless_times_are_a_timetable():
    assert import_trips(HOURS).scenario.n_periods == 24
    np.testing.assert_allclose(loads_by_period(import_trips(HOURS, exact_times=True)), [4, 0, 0, 0] * 24)


def test_only_the_file_that_was_rounded_is_spread():
    exact = steady_log("2024-05-16", "2024-05-19", "1h")
    loads = loads_by_period(import_trips([HOURS, exact], period="15min"))
    np.testing.assert_allclose(loads, [1, 0.5, 0.5, 0.5] * 24)
