"""Tables of kinds and of batteries, against values worked out by hand."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from kind_cases import kind_scenarios

from fleet_gym import InputError, Kinds, load_scenario, scenario_from_lanes, scenario_to_lanes
from fleet_gym.data.lanes.type_lists import listed_modes

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")
inf = np.inf

LANES = """origin,destination,type,loads,pay,empty cost,travel time,km,Energy (kWh)
A,B,dry,2,100,20,2,80,13
A,B,reefer,1,300,20,3,80,13
B,A,dry,1,90,10,1,70,6
"""
SITES = "location,vehicles,plugs\nA,4,2\nB,2,\n"
KINDS = "name,vehicles,load types,cost per period\nvan,3,dry,0\ntruck,3,Dry and reefer,5\n"
TIMED = "from,to,type,period,loads,pay,time\nA,B,dry,,1,9,1\nA,B,dry,2,1,9,2\nB,A,reefer,,1,9,1\n"
BATTERY = {"battery_size": 30, "charge_levels": 7, "charge_rate": 14}


def read(lanes=LANES, sites=SITES, kinds=None, **options):
    lanes, sites, kinds = (text and pd.read_csv(io.StringIO(text)) for text in (lanes, sites, kinds))
    return scenario_from_lanes(lanes, sites, 4, kinds=kinds, **options)


def assert_same(found, scenario):
    assert not found.differs_from(scenario) and found.kinds.names == scenario.kinds.names
    for name in ("fleet", "in_transit", "end_values", "mean_demand", "move_costs"):
        assert np.array_equal(getattr(found, name), getattr(scenario, name)), name
    if scenario.battery:
        assert np.all(found.battery.plugs == scenario.battery.plugs)


@pytest.mark.parametrize(
    ("heading", "there", "back"),
    [
        ("cost per period", [30, -90, -285], 15),
        ("Extra cost per trip", [25, -95, -295], 15),
        ("cost ($/km)", [420, 300, 100], 360),
        ("cost factor", [100, -20, -220], 50),
    ],
)
def test_a_kind_carries_its_types_at_its_cost(heading, there, back):
    costs = read(kinds=KINDS.replace("cost per period", heading).replace("dry,0", "dry,")).move_costs[3]
    assert costs[:, 0, 1].tolist() == [[20, -100, inf], there]
    assert (costs[1, 1, 0, 0], costs[1, 0, 0, 0]) == (back, 0)


def test_a_cost_per_hour_follows_the_length_of_a_period():
    hourly = KINDS.replace("per period", "per hour")
    s = read(kinds=hourly, period="30min", per="period", time_unit="periods")
    assert s.move_costs[0, 1, 0, 1].tolist() == [25, -95, -292.5]
    with pytest.raises(InputError, match="by the hour.*--period"):
        read(kinds=hourly)


def test_doubtful_load_types_get_a_warning():
    with pytest.warns(UserWarning) as caught:
        read(kinds=KINDS.replace("Dry and reefer", "1"))
    told = " ".join(str(warning.message) for warning in caught)
    assert "sorted order: 1 is dry, 2 is reefer" in told and told.count("may carry loads of type") == 1
    with pytest.warns(UserWarning, match="read as different load types"):
        read(LANES.replace("B,A,dry", "B,A,dry."), kinds=KINDS)


def test_kinds_start_like_the_sites_or_their_loads_or_their_own_columns():
    assert read(kinds=KINDS).fleet.tolist() == [[2, 1], [2, 1]]
    assert read(sites="site,vehicles\nA,3\nB,3\n", kinds=KINDS).fleet.sum(axis=0).tolist() == [3, 3]
    with pytest.warns(UserWarning, match="kinds have 12 vehicles, and the sites 6"):
        assert read(kinds=KINDS.replace(",3,", ",6,")).fleet.tolist() == [[4, 2], [4, 2]]
    assert read(sites=None, kinds=KINDS.replace("Dry and ", "")).fleet.tolist() == [[2, 1], [3, 0]]
    assert read(sites="site,Trucks,van\nA,,3\nB,3,0\n", kinds=KINDS).fleet.tolist() == [[3, 0], [0, 3]]


@pytest.mark.parametrize(
    ("text", "modes"),
    [
        ("Dry van, oil/gas", [1, 3]),
        ("reefer (40 ft) & dry van", [2, 1]),
        ("1;3", [1, 3]),
        ("1 - 3", [1, 2, 3]),
        ("['oil/gas', 'dry van']", [3, 1]),
        ("ALL", [1, 2, 3]),
        ("none", []),
    ],
)
def test_load_types_are_listed_as_people_write_them(text, modes):
    assert listed_modes(text, ["dry van", "reefer (40 ft)", "oil/gas"]) == modes


def test_types_that_are_named_by_numbers_are_not_also_counted():
    assert listed_modes("40, 2", ["2", "20", "40"]) == [3, 1]
    with pytest.raises(InputError, match="unknown load type, '1'"):
        listed_modes("1", ["2", "20", "40"])


def test_energy_is_rounded_against_the_battery():
    s = read(**BATTERY, tariff="0=0.2, 2=0.5", start_charge=0.8)
    battery = s.battery  # a level is 5
    assert (battery.use.tolist(), battery.plugs.tolist(), battery.rate) == ([[0, 3], [2, 0]], [2, 0], 2)
    assert battery.price.tolist() == [1, 1, 2.5, 2.5] and s.fleet[4].tolist() == [4, 2]
    assert "loads use 22.2% more" in s.notes and "plugs give 28.6% less" in s.notes
    in_kw = read(battery_size=60, charge_power=50, period="15min", per="period", time_unit="periods")
    assert (in_kw.battery.levels, in_kw.battery.rate, in_kw.fleet[20].sum()) == (21, 4, 6)


def test_the_sites_may_give_plugs_and_prices_by_period():
    sites = "site,vehicles,plugs,period,price per kWh\nA,4,2,,0.2\nB,2,1,,\nB,,0,2,0.4\n"
    battery = read(sites=sites, **BATTERY).battery
    assert (battery.plugs[:, 1].tolist(), battery.price.tolist()) == ([1, 1, 0, 1], [1, 1, 2, 1])


def test_a_move_without_a_row_uses_the_energy_of_its_way_back_or_a_chain():
    lanes = "from,to,loads,pay,energy\nA,B,1,9,2\nB,C,1,9,3\nB,C,1,9,1\n"
    s = read(lanes, None, battery_size=8, charge_rate=2, plugs=1, empty_cost=1, sum_repeats=True)
    assert s.battery.use.tolist() == [[0, 2, 5], [2, 0, 3], [5, 3, 0]]


def test_without_a_battery_size_energy_and_plugs_change_nothing():
    s = read(LANES.replace(",13", ",lots"), SITES.replace(",2\n", ",-1\n"))
    assert s.kinds is None and "'Energy (kWh)' has no effect (--battery-size)" in s.notes
    assert not s.differs_from(read(LANES.replace("Energy (kWh)", "remark"), "site,vehicles\nA,4\nB,2\n"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"kinds": KINDS.replace("dry,0", "bulk,0")}, "row 2 of the kinds.*unknown load type, 'bulk'"),
        ({"kinds": KINDS + "Van,1,dry,0"}, "row 4.*duplicate of the kind in row 2"),
        ({"kinds": KINDS.replace("van,3", "van,")}, "row 2.*no vehicles"),
        (
            {"kinds": KINDS, "sites": "site,van,lorry vehicles\nA,3,3\nB,0,0"},
            "'lorry vehicles'.*unknown kind",
        ),
        ({"kinds": KINDS, "sites": "site,van,truck\nA,3,2\nB,0,0"}, "3 vehicles, but the sites have 2"),
        ({"kinds": KINDS, "sites": "site,period,arriving\nA,,\nB,1,1"}, "arriving need a kind"),
        ({"kinds": KINDS.replace("period", "mile")}, "different units"),
        ({"kinds": KINDS, "lanes": TIMED}, "travel time.*changes with the period"),
        ({"kinds": "kind,count,factor\nvan,6,2", "empty_cost": "none"}, "empty cost.*has none"),
        ({"kinds": KINDS, **BATTERY}, "kinds cannot be combined with a battery"),
        ({"kinds": KINDS, "max_wait": 2}, "max wait cannot be combined with a table of kinds"),
        ({"kinds": KINDS, "capacity": 9, "overflow_cost": 1}, "--capacity none"),
        ({**BATTERY, "priority": "first-come"}, "priority cannot be combined with a battery"),
        ({**BATTERY, "charge_rate": 4}, "less than one level of 5"),
        ({**BATTERY, "charge_rate": None}, "--charge-power.*--charge-rate"),
        ({**BATTERY, "lanes": LANES.replace(",6\n", ",\n")}, "row 4.*no energy"),
        ({**BATTERY, "tariff": [1, 2]}, "each of the 4 periods"),
        ({**BATTERY, "tariff": "1=0.3"}, "start in period 0"),
        ({**BATTERY, "sites": "site,vehicles,plugs,tariff\nA,1,1,2\nB,1,1,3"}, "all sites share one"),
        ({**BATTERY, "sites": "site,level 1,level 9 vehicles,plugs\nA,1,1,1\nB,1,1,1"}, "above a full"),
        ({"plugs": 2}, "needs --battery-size"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_by_name(arguments, cause):
    with pytest.raises(InputError, match=cause):
        read(**arguments)


@settings(max_examples=20)
@given(kind_scenarios(), st.booleans())
def test_any_kinds_or_battery_come_back_unchanged(tmp_path_factory, scenario, through_files):
    paths, options = [tmp_path_factory.getbasetemp() / f"{name}.csv" for name in "lsk"], {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if scenario.battery:
            scenario = scenario.replace(costs=np.where(np.arange(scenario.n_modes)[::-1], scenario.costs, 0))
            paths, options = (
                paths[:2],
                {"battery_size": scenario.n_kinds - 1, "charge_levels": scenario.n_kinds},
            )
        else:
            names = ["=van", "van", "7.5 t, long", "period"][: scenario.n_kinds]
            scenario = scenario.replace(kinds=Kinds(names, scenario.kinds.extra_cost))
        frames = scenario_to_lanes(scenario, *paths)
        lanes, sites, *kinds = paths if through_files else frames
        found = scenario_from_lanes(lanes, sites, kinds=kinds[0] if kinds else None, **options)
    assert_same(found, scenario)


def test_kinds_are_never_dropped_in_silence(tmp_path):
    mixed = load_scenario("mixed-12")
    with pytest.raises(InputError, match="need a third table"):
        scenario_to_lanes(mixed, tmp_path / "lanes.csv", tmp_path / "sites.csv")
    with pytest.raises(InputError, match="change with a move"):
        scenario_to_lanes(mixed.replace(kinds=Kinds(mixed.kinds.names, becomes="van")))
    assert not list(tmp_path.iterdir())
    electric = load_scenario("electric-6")
    with pytest.warns(UserWarning) as caught:
        scenario_to_lanes(electric.replace(costs=electric.costs + np.array([0, 0, 1])))
    assert "for using a plug" in str(caught[1].message)


def test_the_built_in_fleets_are_listed_and_go_there_and_back(cli):
    cli("export-lanes mixed-12 l.csv s.csv --kinds k.csv")
    assert "need --kinds" in cli("import-lanes l.csv s.csv --out m.npz", status=2)
    assert "van (16)" in cli("import-lanes l.csv s.csv --kinds k.csv --out m.npz")
    assert_same(load_scenario("m.npz"), load_scenario("mixed-12"))
    flags = "--battery-size 12 --charge-levels 13"
    assert flags in cli("export-lanes electric-6 l.csv s.csv --force --json")["warnings"][0]
    cli(f"import-lanes l.csv s.csv {flags} --out e.npz")
    assert_same(load_scenario("e.npz"), load_scenario("electric-6"))
    mixed, electric = cli("scenarios mixed-12 electric-6 --json")
    assert (mixed["load_types"], mixed["kinds"]) == (3, ["van", "truck", "trailer"])
    assert (electric["load_types"], electric["charge_levels"], electric["plugs"]) == (1, 13, 8)


@pytest.mark.parametrize("blank", ["", "0"])
def test_a_site_without_plugs_needs_no_rate_and_a_tariff_may_be_negative(blank):
    sites = f"location,vehicles,plugs,charge rate\nA,4,2,14\nB,2,0,{blank}\n"
    battery = read(sites=sites, battery_size=30, charge_levels=7, tariff="0=0.2,2=-0.1").battery
    assert battery.rate == 2 and battery.price == pytest.approx([1, 1, -0.5, -0.5])


def test_energy_in_percent_is_not_read_as_kwh():
    with pytest.raises(InputError, match="in percent of a battery"):
        read(LANES.replace("(kWh)", "(%)"), **BATTERY)
