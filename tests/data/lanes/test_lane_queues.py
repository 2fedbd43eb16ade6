"""The columns and flags of lane tables by which loads wait and are booked ahead."""

import io

import numpy as np
import pandas as pd
import pytest

from fleet_gym import (
    InputError,
    RecordedDemand,
    generate_freight,
    load_scenario,
    scenario_from_lanes,
    scenario_to_lanes,
)
from fleet_gym.base.errors import LogWarning

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")
LANES = """origin,destination,type,loads,pay,empty cost,travel time,Max wait (min),Waiting cost
Mine,Port,dry,1,90,30,2,100,2.5
Port,Mine,dry,1,80,30,2,100,2.5
Mine,Port,fresh,1,120,30,2,0,9
"""


def read(text=LANES, **options):
    options = {"period": "1h", "per": "hour", "time_unit": "hours", "fleet": 2} | options
    return scenario_from_lanes(pd.read_csv(io.StringIO(text)), None, 6, **options)


def test_each_type_has_its_wait_in_the_unit_of_its_heading():
    scenario = read(notice="1d")
    assert (scenario.max_wait.tolist(), scenario.waiting_cost.tolist()) == ([0, 2, 0], [0, 2.5, 9])
    assert (scenario.notice, scenario.period_minutes) == (24, 60)
    assert "load type 1 was rounded up from 1.66667 to 2 periods" in scenario.notes
    assert read(max_wait="3h", waiting_cost=1, notice=0, time_unit="hours").max_wait == 3
    assert not read(max_wait="none").has_queue


def test_a_wait_that_rounds_to_nothing_or_is_left_blank_gets_a_warning():
    with pytest.warns(LogWarning, match="rounds to nothing"):
        assert read(max_wait="10min").max_wait == 0
    with pytest.warns(LogWarning, match="Row 3 .* has no max wait, and takes that in row 2"):
        assert read(LANES.replace("80,30,2,100", "80,30,2,")).longest_wait == 2


def test_two_waits_for_one_type_are_refused_and_never_averaged():
    with pytest.raises(InputError, match=r"row 3 .* '40', differs from that in row 2"):
        read(LANES.replace("Port,Mine,dry,1,80,30,2,100", "Mine,Port,dry,1,80,30,2,40"), sum_repeats=True)
    with pytest.raises(InputError, match="at least 0"):
        read(LANES.replace(",9\n", ",-9\n"))


@pytest.mark.parametrize(
    ("name", "rules", "recorded"),
    [
        ("tiny", {"max_wait": 2, "waiting_cost": 0.1, "notice": 3}, True),
        ("tiny", {"notice": 1}, False),
        ("tiny", {"waiting_cost": 1 / 3}, False),
        (generate_freight(3, 4), {"max_wait": [0, 0, 3], "waiting_cost": [0, 1.5, 0], "notice": 2}, False),
    ],
)
def test_export_then_import_gives_the_same_rules(tmp_path, name, rules, recorded):
    scenario = load_scenario(name).replace(**rules)
    if recorded:
        scenario = scenario.with_demand(RecordedDemand([scenario.sample_demand(k) for k in range(2)]))
    files = tmp_path / "lanes.csv", tmp_path / "sites.csv"
    for tables in (scenario_to_lanes(scenario, *files), files):
        found = scenario_from_lanes(*tables)
        assert not found.differs_from(scenario)
        assert all(np.array_equal(getattr(found, rule), value) for rule, value in rules.items())
