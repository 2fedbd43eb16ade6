"""Logs of particular fleets: dockless bikes, docked bikes, freight and taxis."""

import numpy as np
import pandas as pd
import pytest
from logs import loads_by_period, reading_warnings, steady_log

from fleet_gym import InputError, import_trips

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")
LOG = steady_log("2024-05-13", "2024-05-15", "30min")
POINTS = {"Alder": (8.0, 50.0), "Birch": (8.1, 50.0), "Cedar": (8.0, 50.1), "Dock": (8.1, 50.1)}
MAPPED = LOG.assign(
    **{
        f"{side}_{axis}": [POINTS[place][k] for place in LOG[role]]
        for side, role in (("start", "origin"), ("end", "destination"))
        for k, axis in enumerate(("lng", "lat"))
    }
)


@pytest.mark.parametrize(("blank", "every"), [(None, 3), ("Unknown", 3), (None, 1)])
def test_trips_without_a_station_go_by_their_coordinates(blank, every):
    log = MAPPED.copy()
    log.loc[::every, "origin"] = log.loc[:: min(every, 2), "destination"] = blank
    found, docked = (import_trips(table, zones=4).scenario for table in (log, MAPPED))
    assert found.mean_demand.sum() == pytest.approx(48)
    np.testing.assert_allclose(found.mean_demand, docked.mean_demand)
    assert every == 1 or "--zones N keeps them" in import_trips(log).warnings[0]


def test_a_zone_without_stations_has_no_capacity():
    log = MAPPED.replace("Dock", None)
    docks = pd.DataFrame({"name": ["Alder", "Birch", "Cedar"], "docks": [5, 6, 7]})
    scenario = import_trips(log, zones=4, stations=docks, overflow_cost=1).scenario
    assert sorted(scenario.capacities[0]) == [5, 6, 7, np.inf]


@pytest.mark.parametrize(
    ("total", "fleet"),
    [
        (8, [2, 2, 2, 2]),
        (30, [3, 7, 10, 10]),  # half full on average, so none passes three quarters
        (56, [3, 9, 19, 25]),
        (58, [4, 10, 19, 25]),
        (64, [5, 11, 21, 27]),
    ],
)
def test_the_starting_fleet_leaves_docks_free_where_it_can(total, fleet):
    docks = pd.DataFrame({"name": list(POINTS), "docks": [4, 10, 20, 26]})
    result = import_trips(LOG, stations=docks, overflow_cost=1, fleet=total, smoothing=0)
    assert result.scenario.fleet.tolist() == fleet


@pytest.mark.parametrize(
    ("columns", "pay"),
    [
        ({"loadboard_rate": 900}, 900),
        ({"Linehaul": "$1,200.00", "fuel_rate": 0.4}, 1200),
        ({"rate_per_mile": 2.5, "miles": 400}, 1000),
        ({"Rate/km": 2, "miles": 100}, 321.8688),
        ({"total_rate": 950, "rate_per_mile": 2.5, "miles": 400}, 950),
        ({"rate_per_mile": 2.5}, 10),
        ({"exchange_rate": 1.1}, 10),
    ],
)
def test_freight_pays_its_rate(columns, pay):
    result = import_trips(LOG.assign(**columns))
    assert result.scenario.costs[0, 0, 1, 1] == pytest.approx(-pay)
    assert pay != 10 or "was not used" in result.warnings[0]


def test_a_rate_by_distance_is_never_taken_for_the_whole_pay():
    with pytest.raises(InputError, match="--distance"):
        import_trips(LOG.assign(rate_per_mile=2.5), fare="rate_per_mile")
    assert "rate_per_mile" in import_trips(LOG.assign(rate=2.5, miles=400)).warnings[0]


VOYAGES = steady_log("2024-05-13", "2024-06-10", "12h", minutes=12 * 1440)


def test_trips_longer_than_an_episode_keep_their_time_and_name_the_way_out():
    result = import_trips(VOYAGES)
    assert result.scenario.travel_times[0, 0, 1, 1] == 12
    assert "56 trips" in result.warnings[0] and "--repeat" in result.warnings[0]
    month = import_trips(VOYAGES, repeat=4, smoothing=0)
    np.testing.assert_allclose(loads_by_period(month), [2] * 28)
    assert month.scenario.fleet.sum() == np.ceil(24 + 2 * np.sqrt(24)) and not reading_warnings(month)
    assert import_trips(VOYAGES, longest_trip=5).scenario.longest_trip == 5
    with pytest.raises(InputError, match="--repeat"):
        import_trips(VOYAGES, repeat=2, holdout=7)


@pytest.mark.parametrize("columns", [{"transit_days": 12}, {"delivery_date": VOYAGES.end_time.dt.date}])
def test_days_in_transit_time_a_trip(columns):
    log = VOYAGES.drop(columns="end_time").assign(**columns)
    assert import_trips(log).scenario.travel_times[0, 0, 1, 1] == 12


def coded(unknown, outside, columns=("origin", "destination")):
    lanes = [(i, j) for i in (4, 7, 12, 30, 41) for j in (4, 7, 12, 30, 41) if i != j]
    lanes += [(unknown, unknown)] * 9 + [(unknown, 7)] + [(4, outside), (12, outside)] * 5
    return pd.DataFrame(lanes, columns=columns).assign(start="2024-05-13 08:07")


@pytest.mark.parametrize(("unknown", "outside"), [(264, 265), (0, 999)])
def test_spare_codes_that_behave_like_placeholders_are_named(unknown, outside):
    [warning] = import_trips(coded(unknown, outside)).warnings
    assert warning.endswith(f"--placeholders {unknown},{outside}.")
    assert import_trips(coded(unknown, outside), placeholders=f"{unknown},{outside}").rows_used == 20
    assert not import_trips(coded(unknown, outside), placeholders="none").warnings


def test_a_park_and_an_airport_among_the_other_codes_are_places():
    assert not import_trips(coded(9, 20)).warnings
