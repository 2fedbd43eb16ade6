"""Units and names that are easy to misread are read rightly, or with a warning."""

import pandas as pd
import pytest

from fleet_gym import LogWarning, scenario_from_lanes

LANES = pd.DataFrame({"origin": ["Alder", "Birch"], "destination": ["Birch", "Alder"], "loads": 1, "pay": 5})
OPTIONS = {"periods": 20, "fleet": 2, "empty_cost": 1, "travel_time": 1}


@pytest.mark.filterwarnings("error", "ignore::fleet_gym.base.errors.LogWarning")
@pytest.mark.parametrize(
    ("time", "half_days"), [("1d", 2), ("1d 12h", 3), ("2D", 4), ("36H", 3), ("1 Day", 2)]
)
def test_units_of_time_may_be_in_either_case(time, half_days):
    scenario = scenario_from_lanes(LANES, **{**OPTIONS, "travel_time": time}, period="0d 12h", per="period")
    assert scenario.travel_times[0, 0, 1, 1] == half_days


@pytest.mark.parametrize(
    ("lanes", "options", "warning"),
    [
        (LANES.rename(columns={"pay": "pay_cents"}), {"pay": "pay_cents"}, "in cents"),
        (LANES.rename(columns={"pay": "RPM"}), {"pay": "RPM"}, "looks like a rate"),
        (LANES.assign(destination=["Birch", "Alder."]), {}, "'Alder' and 'Alder.' differ only in"),
    ],
)
def test_doubtful_pay_and_names_are_warned_of(lanes, options, warning):
    with pytest.warns(LogWarning) as caught:
        scenario_from_lanes(lanes, **OPTIONS, **options)
    assert any(warning in str(entry.message) for entry in caught)
