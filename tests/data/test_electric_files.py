import json

import numpy as np
import pytest

from fleet_gym import FleetEnv, InputError, load_scenario


def records(fields, *rows):
    return [dict(zip(fields.split(), row, strict=True)) for row in rows]


CITY = {
    "spatialNodes": 2,
    "chargelevels": 4,
    "episodeLength": 3,
    "timeGranularity": 0.5,
    "operationalCostPerTimestep": 0.25,
    "chargeLevelsPerChargeStep": 2,
    "carsPerStationCapacity": [1.0, 5.0],
    "chargeLocations": [True, True],
    "energy_prices": [0.1, 0.2, 0.3],
    "totalAcc": records("hour acc", (0, 23), (1, 80)),
    "rebTime": records("origin destination reb_time", (0, 1, 1), (1, 0, 1), (0, 0, 2), (0, 1, 2)),
    "demand": records(
        "time_stamp origin destination demand price",
        *[(0, 0, 1, 1, 10), (0, 0, 1, 3, 6), (2, 1, 0, 2, 5), (1, 0, 0, 2, 3)],
    ),
}


@pytest.fixture
def write(tmp_path):
    np.save(tmp_path / "energy_distance.npy", [[1.0, 2.0], [1.0, 1.0]])

    def write(**changes):
        path = tmp_path / "town.json"
        path.write_text(json.dumps({k: v for k, v in (CITY | changes).items() if v is not None}))
        return path

    return write


def test_an_electric_city_matches_a_hand_calculation(write):
    city = load_scenario(write())
    assert (city.shape, city.period_minutes) == ((3, 2, 2, 3), 30)
    assert city.fleet.tolist() == [[2, 2]] * 4
    assert (city.mean_demand[0, 0, 1, 1], city.mean_loads) == (4, 6)
    assert city.travel_times[0, :, :, 0].tolist() == [[1, 2], [1, 1]]
    assert "25% of all, are left out" in city.notes

    env, loads = FleetEnv(city), np.zeros(city.shape, int)
    loads[0, 0, 1, 1] = 1
    env.reset(options={"demand": loads})
    action = np.zeros(city.action_shape, int)
    action[3, 0, 1, 1] = action[1, 1, 0, 0] = action[2, 1, 1, 2] = action[0, 0, 0, 2] = 1
    # A fare of 7 for two periods' driving, an empty move of one, and charges of one level and of two.
    assert env.step(action)[1] == pytest.approx(7 - 0.5 - 0.25 - 0.1 - 0.2)
    assert np.isinf(city.move_costs[0, 1, 0, 1]).all()


def test_requests_within_a_zone_can_be_kept(write):
    city = load_scenario(write(), within_zone=True)
    assert (city.mean_loads, city.costs[1, 0, 0, 1], city.travel_times[1, 0, 0, 1]) == (8, 0.5 - 3, 2)
    assert "are kept" in city.notes
    with pytest.raises(InputError, match="True or False"):
        load_scenario(write(), within_zone="no")
    with pytest.raises(InputError, match="only parameter is within_zone"):
        load_scenario(write(), beta=1)


def test_a_zone_without_a_station_has_no_plugs(write):
    with pytest.warns(UserWarning, match="stranded"):
        assert load_scenario(write(chargeLocations=[True, False])).battery.plugs.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"chargelevels": None}, "lacks chargelevels"),
        ({"chargelevels": 10**6}, "too large"),
        ({"spatialNodes": 3}, "there are 3 zones"),
        ({"spatialNodes": "two"}, "spatialNodes"),
        ({"episodeLength": 2}, "time_stamp must be below 2"),
        ({"energy_prices": [1]}, "each of the 3 periods"),
        ({"chargeLocations": ["no", "yes"]}, "true or false"),
        ({"carsPerStationCapacity": [1]}, "carsPerStationCapacity"),
        ({"timeGranularity": 0}, "above 0"),
        ({"rebTime": CITY["rebTime"][:1]}, "from zone 1 to zone 0"),
        ({"demand": [{"origin": 0}]}, "lacks 'time_stamp'"),
        ({"demand": 5}, "list of JSON objects"),
        ({"demand": []}, "no requests"),
        ({"totalAcc": []}, "no fleet size"),
        ({"totalAcc": [{"acc": 7}]}, "less than one for each"),
    ],
)
def test_a_damaged_city_is_refused(write, changes, cause):
    with pytest.raises(InputError, match=cause):
        load_scenario(write(**changes))


def test_a_missing_damaged_or_pickled_energy_file_is_refused(write):
    path = write()
    energy = path.with_name("energy_distance.npy")
    whole = energy.read_bytes()
    for content in (b"", whole[:40], whole[:-8]):
        energy.write_bytes(content)
        with pytest.raises(InputError, match="truncated"):
            load_scenario(path)
    np.save(energy, np.ones((2, 2), object))
    with pytest.raises(InputError, match="not an array of numbers"):
        load_scenario(path)
    energy.unlink()
    with pytest.raises(InputError, match=r"needs energy_distance\.npy beside it"):
        load_scenario(path)
