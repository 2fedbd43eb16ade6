import numpy as np
import pandas as pd
import pytest
from cases import scenarios
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet_gym import (
    InputError,
    NegativeBinomialDemand,
    RecordedDemand,
    load_scenario,
    scenario_from_lanes,
    scenario_to_lanes,
)

LANES = """Origin,Destination,Loads (mean a period),Pay ($),Empty cost,Travel time
Mine,Port,1.125,950,30,2
port,MINE,,,25,3
Port,Port,0.5,40,,4
"""
SITES = "Location,Vehicles,Capacity,Overflow cost\nPort,1,3,7\nMine,2,,\nYard,0,,\n"


def read(tmp_path, lanes=LANES, sites=SITES, periods=5):
    (tmp_path / "lanes.csv").write_text(lanes)
    (tmp_path / "sites.csv").write_text(sites)
    return scenario_from_lanes(tmp_path / "lanes.csv", tmp_path / "sites.csv", periods)


def assert_same(found, scenario):
    assert not found.differs_from(scenario) and type(found.demand) is type(scenario.demand)
    for name in ("locations", "fleet", "in_transit", "coordinates", "mean_demand"):
        assert np.array_equal(getattr(found, name), getattr(scenario, name)), name
    assert np.array_equal(found.sample_demand(1), scenario.sample_demand(1))


pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")


def test_a_capacity_for_one_period_is_for_that_period_alone(tmp_path):
    sites = "location,vehicles,capacity,overflow cost,period\nPort,3,,,\nMine,2,5,1,\nPort,,1,9,2\n"
    assert read(tmp_path, sites=sites).capacities[:, 0].tolist() == [np.inf, np.inf, 1, np.inf, np.inf]
    with pytest.raises(InputError, match="row 5.*'arriving'"):
        read(tmp_path, sites=sites + "Mine,4,,,3")


def test_tables_match_a_hand_built_scenario(tmp_path):
    s, inf = read(tmp_path), np.inf
    assert (s.locations, s.fleet.tolist(), s.capacities[4].tolist()) == (
        ("Port", "Mine", "Yard"),
        [1, 2, 0],
        [3, inf, inf],
    )
    assert s.costs[3, :2].tolist() == [[[0, -40], [25, inf], [inf, inf]], [[30, -950], [0, inf], [inf, inf]]]
    assert s.travel_times[3, 0, :2].tolist() == [[1, 4], [3, 3]] and s.mean_demand.sum() == 5 * 1.625


def test_a_lane_that_is_listed_for_some_periods_has_loads_in_those_alone():
    lanes = pd.DataFrame({"from": "a", "to": "b", "period": [1, 3], "loads": [2, 5], "pay": [10, 20]})
    with pytest.warns(UserWarning) as caught:
        s = scenario_from_lanes(lanes.assign(empty_cost=1, time=1, colour="red"), periods=5)
    assert (
        s.mean_demand[:, 0, 1, 1].tolist() == [0, 2, 0, 5, 0]
        and s.costs[:, 0, 1, 1].tolist() == [-10] * 3 + [-20] * 2
    )
    assert "'colour'" in str(caught[0].message) and "no table of sites" in str(caught[1].message)


@settings(max_examples=40)
@given(scenarios(), st.sampled_from(["poisson", "bursty", "recorded"]), st.booleans())
def test_any_scenario_comes_back_unchanged(tmp_path_factory, base, model, through_files):
    models = {
        "poisson": base.demand,
        "bursty": NegativeBinomialDemand(base.mean_demand, 2.5),
        "recorded": RecordedDemand([base.sample_demand(0), 0 * base.sample_demand(0), base.sample_demand(1)]),
    }
    scenario = base.replace(
        demand=models[model], locations=["=1+1", "007", "a, b", "A, B"][: base.n_locations]
    )
    paths = [tmp_path_factory.getbasetemp() / name for name in ("lanes.csv", "sites.csv")]
    frames = scenario_to_lanes(scenario, *paths)
    assert "'=1+1" in paths[1].read_text()
    assert_same(scenario_from_lanes(*(paths if through_files else frames)), scenario)


def test_the_commands_go_there_and_back_through_a_spreadsheet(cli):
    cli("export-lanes bikes-8 lanes.csv sites.csv")
    assert "--force" in cli("export-lanes tiny lanes.csv sites.csv", status=2)
    pd.read_csv("lanes.csv", float_precision="round_trip").to_excel("lanes.xlsx", index=False)
    pd.read_csv("sites.csv", float_precision="round_trip").to_csv(
        "sites.csv", sep=";", decimal=",", index=False
    )
    cli("import-lanes lanes.xlsx sites.csv --out back.npz")
    back, bikes = load_scenario("back.npz"), load_scenario("bikes-8")
    assert_same(back, bikes)


@pytest.mark.parametrize(
    ("lanes", "sites", "cause"),
    [
        (LANES + "MINE,Port,1,5,30,2", SITES, "row 5 of the lanes.*duplicate of the lane in row 2"),
        (LANES + "Mine,Pot,1,5,30,2", SITES, "row 5.*'Pot', is an unknown place"),
        (LANES + "Mine,Yard,-1,5,30,2", SITES, "row 5.*loads is -1.0, and must be at least 0"),
        (LANES + "Mine,Yard,1,,30,2", SITES, "row 5.*no pay"),
        (LANES + "Mine,Yard,1,5,30,", SITES, "row 5.*no travel time"),
        (LANES + "Mine,Yard,1,5,30,1.5", SITES, "row 5.*not a whole number"),
        (LANES + "Mine,Yard,some,5,30,1", SITES, "row 5.*'some', is not a number"),
        (LANES.replace("Pay ($)", "Pay ($/km)"), SITES, "needs a column 'pay'"),
        (LANES, SITES + "Port,1,,", "row 5 of the sites.*duplicate"),
        (LANES, SITES + "Dock,1,4,", "row 5 of the sites.*no overflow cost"),
    ],
    ids=lambda value: value[:12] if "\n" not in value else "",
)
def test_a_wrong_cell_is_refused_with_its_row(tmp_path, lanes, sites, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, lanes, sites)


def test_the_flags_are_keywords():
    matrix = pd.DataFrame([[0, 14], [7, 0]], ["a", "b"], ["a", "b"])
    s = scenario_from_lanes(matrix, periods=3, per="week", period="1d", pay=9, travel_time="48h", fleet=6)
    assert s.mean_demand[2, :, :, 1].tolist() == [[0, 2], [1, 0]] and s.fleet.tolist() == [4, 2]
    assert (s.costs[0, 0, 1, 1], s.travel_times[0, 0, 1, 1]) == (-9, 2)
