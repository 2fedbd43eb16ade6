import json

import numpy as np
import pytest

from fleet_gym import FleetEnv, InputError, city_test_paths, load_scenario

PARAMETERS = {"demand_ratio": 2, "json_hr": 8, "beta": 0.5}


@pytest.fixture
def town(tmp_path):
    fields = ("time_stamp", "origin", "destination", "demand", "travel_time", "price")
    trips = [(480, 0, 1, 1.0, 3, 10), (482, 0, 1, 3.0, 7, 20), (483, 1, 0, 0.5, 1, 8), (479, 0, 1, 9, 9, 9)]
    empty = [
        {"time_stamp": hour, "origin": i, "destination": j, "reb_time": 9 if hour == 8 else 30}
        for hour in (8, 9)
        for i in (0, 1)
        for j in (0, 1)
    ]
    city = {
        "nlat": 2,
        "nlon": 1,
        "demand": [dict(zip(fields, trip, strict=True)) for trip in trips],
        "rebTime": empty,
        "totalAcc": [{"hour": 8, "acc": 7}, {"hour": 9, "acc": 100}],
    }
    path = tmp_path / "scenario_town.json"
    path.write_text(json.dumps(city))
    return path


def test_a_city_matches_a_hand_calculation(town):
    scenario = load_scenario(town, **PARAMETERS)
    assert scenario.shape == (20, 2, 2, 2)
    assert scenario.fleet.tolist() == [3, 3]
    assert (scenario.mean_demand[0, 0, 1, 1], scenario.mean_demand.sum()) == (8, 9)
    # 6 minutes are 2 periods, which cost 0.5 * 3 * 2, for a fare of 17.5.
    assert (scenario.costs[0, 0, 1, 1], scenario.travel_times[0, 0, 1, 1]) == (3 - 17.5, 3)
    assert (scenario.costs[5, 0, 1, 0], scenario.travel_times[5, 0, 1, 0]) == (4.5, 4)
    assert (scenario.costs[5, 1, 1, 0], scenario.travel_times[5, 1, 1, 0]) == (0, 1)


def test_parameters_come_from_the_file_beside_unless_given(town):
    with pytest.raises(InputError, match="demand_ratio, json_hr, beta"):
        load_scenario(town)
    town.with_name("calibrated_parameters.json").write_text(json.dumps({"town": PARAMETERS}))
    assert load_scenario(town).mean_demand.sum() == 9
    assert load_scenario(town, demand_ratio=4).mean_demand.sum() == 18


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: text[:200], "truncated"),
        (lambda text: text.replace('"price"', '"fare"'), "price"),
        (lambda text: text.replace('"origin": 1', '"origin": 5'), "below 2"),
        (lambda text: text.replace('"demand": 3.0', '"demand": NaN'), "finite"),
    ],
)
def test_a_damaged_city_is_refused(town, edit, cause):
    town.write_text(edit(town.read_text()))
    with pytest.raises(InputError, match=cause):
        load_scenario(town, **PARAMETERS)


def test_matching_by_fare_serves_the_higher_fare_though_its_margin_is_lower(town):
    city = json.loads(town.read_text())
    ride = {"time_stamp": 480, "origin": 0, "destination": 0, "demand": 1, "travel_time": 60, "price": 18}
    town.write_text(json.dumps({**city, "demand": [*city["demand"], ride]}))
    env, loads = FleetEnv(load_scenario(town, matching="fare", **PARAMETERS)), np.zeros((20, 2, 2, 2), int)
    loads[0, 0, :, 1] = 2
    env.reset(options={"demand": loads})
    assert env.step(0 * loads[0])[1] == 2 * (18 - 30) + (17.5 - 3)
    with pytest.raises(InputError, match="'agent' or 'fare'"):
        load_scenario(town, matching="margin", **PARAMETERS)


def test_the_test_paths_are_drawn_lane_by_lane_with_the_diagonal_last(town, cli):
    city = load_scenario(town, **PARAMETERS)
    city = city.with_demand(np.random.default_rng(0).uniform(0, 20, city.shape) * [0, 1])
    paths = city_test_paths(city).demand
    for k, rng in enumerate(map(np.random.RandomState, range(10, 20))):
        for t in range(20):
            for i, j in ((0, 1), (1, 0), (0, 0), (1, 1)):
                assert paths.path(k)[t, i, j, 1] == rng.poisson(city.mean_demand[t, i, j, 1])
    town.with_name("calibrated_parameters.json").write_text(json.dumps({"town": PARAMETERS}))
    assert "town (test paths)" in cli(f"compare {town} myopic --city matching=fare --test-paths")
