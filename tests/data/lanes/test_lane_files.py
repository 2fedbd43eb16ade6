"""Lane tables in the shapes in which they are published, against values worked out by hand."""

import io
import unicodedata

import numpy as np
import pandas as pd
import pytest

from fleet_gym import InputError, load_scenario, scenario_from_trips, scenario_to_lanes
from fleet_gym.data.lanes.build import import_lanes
from fleet_gym.data.lanes.import_options import LaneOptions

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")
inf = np.inf

SHIPPING = """Shipper\tConsignee\tBoxesPerWeek\tRevenue_1\tTransitTime
A\tB\t14\t900\t4
B\tA\t7\t800\t7
B\tC\t21\t400\t2
"""
NAMED = {"origin": "Shipper", "destination": "consignee", "loads": "BoxesPerWeek", "pay": "Revenue_1"}
PLAIN = "origin,destination,loads,pay,empty cost,travel time\nA,B,2,50,10,1\nB,A,1,40,10,2\n"
COUNTS = [[0, 12, 3], [9, 0, 4], [2, 5, 0]]


@pytest.fixture
def read(tmp_path):
    """Imports tables that are given as text or as DataFrames."""

    def run(lanes, sites=None, **keywords):
        tables = [lanes, sites]
        for k, table in enumerate(tables):
            if isinstance(table, str):
                tables[k] = tmp_path / f"{k}.csv"
                tables[k].write_text(table, encoding="utf-8")
        return import_lanes(*tables, LaneOptions.from_keywords(**{"periods": 4} | keywords))

    return run


def loads(result):
    return result.scenario.mean_demand[0, :, :, 1].round(9).tolist()


def test_a_refusal_names_every_missing_flag_with_its_likely_column(read):
    with pytest.raises(InputError) as refusal:
        read(SHIPPING)
    for role, heading in NAMED.items():
        assert f"--{role} (perhaps '{heading[0].upper()}{heading[1:]}')" in str(refusal.value)
    with pytest.raises(InputError, match="per week.*--period 1d.*'TransitTime'.*--time-unit"):
        read(SHIPPING, **NAMED)


def test_the_command_converts_weeks_and_days_and_fills_in_constants(cli, tmp_path):
    (tmp_path / "demand.csv").write_text(SHIPPING)
    flags = " ".join(f"--{role} {heading}" for role, heading in NAMED.items())
    command = f"import-lanes demand.csv {flags} --periods 9 --period 2d --time-unit days --out a.npz"
    account = cli(f"{command} --empty-cost 30 --fleet 12 --lost-load-cost 5 --priority first-come --json")
    s = load_scenario("a.npz")
    assert s.mean_demand[8, :, :, 1].tolist() == [[0, 4, 0], [2, 0, 6], [0, 0, 0]]
    assert s.costs[0, :, :, 0].tolist() == [[0, 30, 30], [30, 0, 30], [30, 30, 0]]
    assert s.costs[0, 1, :, 1].tolist() == [-800, inf, -400] and s.lost_load_cost[0, 1, 2, 1] == 5
    # 3.5 periods round to 4. C to B takes as long as its way back, and A and C are linked through B.
    assert s.travel_times[0, :, :, 0].tolist() == [[1, 2, 3], [4, 1, 1], [5, 1, 1]]
    assert s.fleet.tolist() == [4, 8, 0] and s.arguments()["priority"] == "first-come"
    assert account["columns"]["lanes"]["loads"] == "BoxesPerWeek" and not account["warnings"]
    printed = cli(command)
    assert all(flag in printed for flag in ("(--per)", "(--time-unit)", "(--fleet)", "--empty-cost"))


@pytest.mark.parametrize(
    ("heading", "keywords", "expected"),
    [
        ("Trips per day", {"period": "1h"}, 7),
        ("weekly loads", {"period": "1h"}, 1),
        ("demand/hour", {"period": "15min"}, 42),
        ("loads per 30 min", {"period": "1h"}, 336),
        ("Annual trips", {"period": "73d"}, 33.6),
        ("loads", {"period": "1h", "per": "3h"}, 56),
        ("loads (mean a period)", {"period": "1h"}, 168),
        ("loads per day", {"period": "1d", "per": "2 weeks"}, 12),
    ],
)
def test_counts_become_loads_a_period(read, heading, keywords, expected):
    assert loads(read(f"from,to,{heading}\nA,B,168\n", pay=1, **keywords))[0][1] == expected


@pytest.mark.parametrize(
    ("heading", "cell", "keywords", "expected"),
    [
        ("travel time (hours)", "1.5", {}, 3),
        ("Transit days", "0.25", {}, 12),
        ("time_min", "100", {}, 3),
        ("time_min", "0", {}, 1),
        ("time", "2", {"time_unit": "hours"}, 4),
        ("time", "2", {"time_unit": "periods"}, 2),
        ("time", "90m", {}, 3),
        ("time", "2:30:00", {}, 5),
        ("time", "2:30", {"time_unit": "hours"}, 5),
        ("time", "9", {"travel_time": "2h"}, 4),
    ],
)
def test_times_become_whole_periods(read, heading, cell, keywords, expected):
    table = f"from,to,loads,{heading}\nA,B,1,{cell}\n"
    s = read(table, pay=1, period="30min", per="period", **keywords).scenario
    assert s.travel_times[0, 0, 1].tolist() == [expected, expected]


def test_freight_flows_are_filtered_added_up_and_counted_in_truckloads(read):
    table = """fr_orig,dms_orig,dms_dest,mode,goods,tons_2022,freight_bill
,11,12,1,1,7300,36500
,11,12,1,2,21900,328500
,11,12,2,1,999999,1
801,12,11,1,1,14600,73000
,12,13,1,1,73,100
"""
    keywords = {"origin": "dms_orig", "destination": "dms_dest", "loads": "tons_2022", "pay": "freight_bill"}
    keywords |= {"per": "year", "period": "1d", "load_size": 20, "totals": True, "where": "mode=1"}
    with pytest.raises(InputError, match="row 3.*duplicate of the lane in row 2.*--sum-repeats"):
        read(table, **keywords)
    result = read(table, **keywords, sum_repeats=True, locations=2)
    assert result.scenario.locations == ("11", "12") and loads(result) == [[0, 4], [2, 0]]
    assert result.scenario.costs[0, :, :, 1].tolist() == [[inf, -250], [-100, inf]]


def test_city_pairs_go_both_ways(read):
    table = "city1,city2,passengers,fare\nA,B,300,120\nB,C,100,80\nC,C,10,5\n"
    with pytest.raises(InputError, match="perhaps 'city1'.*perhaps 'city2'.*perhaps 'passengers'"):
        read(table)
    result = read(table, origin="city1", destination="city2", loads="passengers", both_ways=True)
    assert loads(result) == [[0, 150, 0], [150, 0, 50], [0, 50, 10]]
    assert result.scenario.costs[0, 1, :, 1].tolist() == [-120, inf, -80]
    assert any("(--per)" in text for text in result.warnings)


def test_commuting_flows_with_titles_repeated_headings_totals_and_footnotes(read):
    table = """Table 1. Flows between counties,,,,
Residence,,Place of work,,
State,County,State,County,Workers in flow
North,Lake,North,Lake,"1,200"
North,Lake,South,Lake,30
South,Lake,North,Lake,45
South,Lake,Abroad,,2
,Total,,Total,"1,277"
Source: a survey of households,,,,
"""
    keywords = {"loads": "Workers in flow", "pay": 3}
    with pytest.raises(InputError, match="2 columns are called 'County'; say '#2' or '#4'"):
        read(table, origin="County", **keywords)
    result = read(table, origin="#2+#1", destination="#4+#3", where="#4!=", **keywords)
    assert result.scenario.locations == ("Lake, North", "Lake, South")
    assert loads(result) == [[1200, 30], [45, 0]]


def test_footnotes_and_subtotals_are_not_places_but_a_row_cut_short_is_refused(read):
    result = read(PLAIN + "A,Total,2,50,10,1\nSource: our own survey\n")
    assert result.scenario.locations == ("A", "B") and "Row 4" in result.warnings[0]
    with pytest.raises(InputError, match="row 4.*no destination"):
        read(PLAIN + "A\n")


def test_none_ignores_a_column_and_a_heading_beats_a_number(read):
    table = "origin,destination,2023,2024,pay,type,period\nA,B,1,5,9,van,morning\n"
    with pytest.raises(InputError, match="--period-column none"):
        read(table, loads="2024")
    result = read(table, loads="2024", pay=2023, type="none", period_column="none")
    assert loads(result)[0][1] == 5 and result.scenario.costs[0, 0, 1, 1] == -2023


def test_sites_take_flags_and_constants_too(read):
    sites = "UN code,name,stock\nB,Beta,3\nA,Alpha,\n"
    with pytest.raises(InputError, match="--vehicles \\(perhaps 'stock'\\).*--fleet"):
        read(PLAIN, sites, location="UN code")
    result = read(PLAIN, sites, location="UN code", vehicles="stock", capacity=4, overflow_cost=2)
    assert result.scenario.fleet.tolist() == [3, 0] and "blank at 1 of 2 sites" in result.scenario.notes
    assert result.scenario.capacities[0].tolist() == [4, 4]
    assert read(PLAIN, sites, location="UN code", fleet=9).scenario.fleet.tolist() == [3, 6]
    assert read(PLAIN, vehicles=5).scenario.fleet.tolist() == [5, 5]


def test_constants_fill_blanks_but_do_not_price_or_time_staying(read):
    table = PLAIN.replace("\n", "\n(every lane),,,70,6,3\n", 1) + "A,A,1,,,\nA,C,1,,forbidden,\n"
    s = read(table).scenario
    assert s.costs[0, 0].tolist() == [[0, -70], [10, -50], [inf, -70]] and s.costs[0, 2, 1, 0] == 6
    assert s.travel_times[0, 0].tolist() == [[1, 3], [1, 1], [3, 3]] and s.travel_times[0, 2, 1, 0] == 3


def test_blank_counts_are_counted_but_not_those_that_inherit(read):
    table = "from,to,period,loads,pay\nA,B,,2,5\nA,B,1,,6\nB,A,,,5\nB,B,,-,5\n"
    result = read(table)
    assert result.scenario.mean_demand.sum() == 8
    assert "taken as 0: 2 of 4" in result.scenario.notes and "row 4" in result.scenario.notes


def test_composed_and_decomposed_names_are_one_place(read):
    whole, split = "Köln", unicodedata.normalize("NFD", "Köln")
    lanes = f"from,to,loads,pay\n{whole},Bonn,2,5\nBonn,{{}},1,5\n"
    s = read(lanes.format(whole), f"location,vehicles\n{split},3\nBonn,2\n").scenario
    assert s.locations == (whole, "Bonn") and s.fleet.tolist() == [3, 2]
    assert loads(read(lanes.format(split.upper()))) == [[0, 1], [2, 0]]
    assert loads(read(f",{split},Bonn\n{whole},0,2\nBonn,1,0\n", pay=1)) == [[0, 1], [2, 0]]
    log = pd.DataFrame(
        {"origin": [whole, split, "Bonn", "Ulm"], "destination": ["Bonn", "Ulm", "Ulm", "Bonn"]}
    )
    log = log.assign(start="2024-03-04 08:00", end="2024-03-04 08:30")
    assert sorted(scenario_from_trips(log).locations) == ["Bonn", whole, "Ulm"]
    assert sorted(scenario_from_trips(log, placeholders=split).locations) == ["Bonn", "Ulm"]


@pytest.mark.parametrize(
    ("matrix", "keywords"),
    [
        ("from/to,A,B,C\nA,0,12,3\nB,9,0,4\nC,2,5,0\n", {}),
        (",C,A,B\nA,3,-,12\nB,4,9,\nC,x,2,5\n", {}),
        (
            "Trips\n\n;A;B;C;Total\nA;–;12,0;3;15\nB;9;–;4;13\nC;2;5;–;7\nTotal;11;17;7;35\nBy: us",
            {},
        ),
        ("origin,All,A,B,C\nAll,35,11,17,7\nA,15,0,12,3\nB,13,9,0,4\nC,7,2,5,0\n", {}),
        ("zone,1,2,3,\n1,-,12,3,15\n2,9,-,4,13\n3,2,5,-,7\n,11,17,7,35\n", {}),
        (
            ",A,B,C,Exits\nA,0,9,2,11\nB,12,0,5,17\nC,3,4,0,7\nEntries,15,13,7,35\n",
            {"matrix": "from-columns"},
        ),
        (pd.DataFrame(COUNTS, list("ABC"), list("ABC")), {}),
        (pd.DataFrame(COUNTS), {}),
        ("B,from/to,A,C,remarks\n12,A,0,3,new\n0,B,9,4,\n5,C,2,0,checked\n", {}),
        ("zone,1.01E+02,102,103\n101,0,12,3\n102,9,0,4\n103,2,5,0\n", {}),
    ],
    ids=[
        "plain",
        "blanks",
        "totals",
        "totals first",
        "numbered",
        "transposed",
        "frame",
        "bare frame",
        "shuffled",
        "exponent",
    ],
)
def test_a_matrix_is_read_as_loads(read, matrix, keywords):
    result = read(matrix, pay=10, empty_cost=2, travel_time=3, **keywords)
    assert loads(result) == COUNTS
    assert result.scenario.costs[0, 0, 1].tolist() == [2, -10]
    assert result.scenario.travel_times[0, 0, :, 0].tolist() == [1, 3, 3]


def test_a_matrix_need_not_be_square(read):
    matrix = "plant,X,Y,Z\nP,24,0,48\nQ,,72,0\n"
    with pytest.raises(InputError, match="--matrix from-rows"):
        read(matrix, pay=1)
    result = read(matrix, pay=1, matrix="from-rows", per="day", period="1h")
    assert result.scenario.locations == tuple("PQXYZ")
    assert loads(result)[:2] == [[0, 0, 1, 0, 2], [0, 0, 0, 3, 0]] and np.sum(loads(result)) == 6


def test_a_total_that_does_not_add_up_is_a_warning(read):
    result = read("from,A,B,Total\nA,0,5,50\nB,2,0,2\n", pay=1)
    assert loads(result) == [[0, 5], [2, 0]] and "not the sum" in result.warnings[0]


@pytest.mark.parametrize(
    ("table", "keywords", "cause"),
    [
        (",A,B\nA,0,1\nB,2,0\n", {}, "--pay NUMBER"),
        (",A,B\nA,0,<5\nB,2,0\n", {"pay": 1}, "row 'A' and column 'B', '<5', is not a number"),
        (",A,B\nA,0,-1\nB,2,0\n", {"pay": 1}, "cell from 'A' to 'B'.*at least 0"),
        (",A,B\nA,0,1\na,2,0\n", {"pay": 1}, "two rows for 'a'"),
        ("to \\ from,A,B\nA,0,1\nB,2,0\n", {"pay": 1}, "rows are destinations"),
        (",A,B,Exits\nA,0,1,1\nB,2,0,2\n", {"pay": 1}, "'Exits' suggests"),
        (PLAIN, {"period": "1h"}, "--per day.*--time-unit"),
        (PLAIN, {"per": "day", "period": "0h"}, "longer than 0"),
        (PLAIN, {"travel_time": "90min"}, "how long a period is"),
        (PLAIN, {"travel_time": 1.5}, "constant.*not a whole number"),
        (PLAIN, {"pay": "Rate"}, "--pay.*no column 'Rate'"),
        (PLAIN, {"where": "origin=Z"}, "leaves no row"),
        (PLAIN, {"vehicles": 1, "fleet": 2}, "--vehicles none"),
        (PLAIN, {"colour": "red"}, "unknown option 'colour'"),
        ("from,to,flow,empty cost\nA,B,3,1\n", {}, "--loads \\(perhaps 'flow'\\)"),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) and "\n" not in value else "",
)
def test_what_could_give_a_wrong_number_is_refused(read, table, keywords, cause):
    with pytest.raises(InputError, match=cause):
        read(table, **keywords)


def test_an_exported_file_gives_each_value_once_and_the_full_form_reads_the_same(read, tmp_path):
    bikes, paths = load_scenario("bikes-8"), [tmp_path / "lanes.csv", tmp_path / "sites.csv"]
    full = [table.to_csv(index=False) for table in scenario_to_lanes(bikes, *paths)]
    short = pd.read_csv(paths[0])
    assert short[["priority", "lost load cost", "pay"]].count().tolist() == [1, 1, 64]
    assert pd.read_csv(io.StringIO(full[0]))["priority"].count() == len(short) - 1
    for tables in (paths, full):
        result = read(*tables, periods=None)
        assert not result.scenario.differs_from(bikes) and not result.warnings
        assert np.array_equal(result.scenario.mean_demand, bikes.mean_demand)


def test_a_table_of_empty_moves_alone_keeps_its_times(read):
    s = read("from,to,empty cost,travel time\nA,B,2,3\nB,A,4,5\n").scenario
    assert s.travel_times[0].tolist() == [[[1], [3]], [[5], [1]]]


def test_typographic_punctuation_and_a_code_fence_change_nothing(read):
    lanes = "```csv\nfrom,to,loads,pay\nSt John’s,A–B,2,5\nA-B,St John's,1,5\n```\n"
    result = read(lanes, "```\nlocation,vehicles\nA-B,1\nSt John's,2\n```\n")
    assert result.scenario.locations == ("A-B", "St John's") and loads(result) == [[0, 1], [2, 0]]
