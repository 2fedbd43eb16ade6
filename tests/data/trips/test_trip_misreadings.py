"""Columns, clocks and names that are easy to misread are read rightly, or with a warning."""

import pandas as pd
import pytest
from logs import reading_warnings, steady_log

from fleet_gym import InputError, import_trips

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")
LOG = steady_log("2024-05-13", "2024-05-15", "30min")
LATER = steady_log("2024-05-15", "2024-05-17", "30min")


def warned(result, text):
    return any(text in warning for warning in reading_warnings(result))


@pytest.mark.parametrize(
    ("columns", "pay", "warning"),
    [
        ({"Rate per mile": 2.5, "Deadhead Miles": 80, "LOH": 1200}, 3000, None),
        ({"Rate per mile": 2.5, "Empty Miles": 80, "Length of haul": 1200}, 3000, None),
        ({"Rate per mile": 2.5, "Toll Miles": 80, "Loaded Miles": 1200}, 3000, None),
        ({"Rate per mile": 2.5, "DH Miles": 80}, 10, "has no distances"),
        ({"Rate per mile": 2.5, "Toll Miles": 80}, 200, "may not be the distance"),
        ({"Deadhead revenue": 40, "Linehaul": 900}, 900, None),
        ({"RPM": "$2.50", "Miles": 1200}, 3000, None),
        ({"RPM": 1800, "Miles": 1200}, 10, "too large"),
        ({"Price per hour": 50}, 10, "'Price per hour' was not used"),
        ({"Rate per ton": "$150.00"}, 10, "'Rate per ton' was not used"),
        ({"Settlement": "$900.00"}, 10, "'Settlement' was not used"),
        ({"Price/ton": 50}, 50, "looks like a rate"),
        ({"fare_cents": 700}, 700, "in cents"),
        ({"Rate per mile": "$2.50", "Miles": "1,200"}, 3000, None),
        ({"Rate per mile": "2,50 €", "Miles": "1.200"}, 3000, None),
        ({"Linehaul": "$3,000.50", "Miles": "1,200"}, 3000.5, None),
    ],
)
def test_pay_is_right_or_comes_with_a_warning(tmp_path, columns, pay, warning):
    LOG.assign(**columns).to_csv(tmp_path / "log.csv", index=False)
    result = import_trips(tmp_path / "log.csv")
    assert result.scenario.costs[0, 0, 1, 1] == pytest.approx(-pay)
    assert warned(result, warning) if warning else not reading_warnings(result)


@pytest.mark.parametrize("other", ["12.03.2024", "10.100.200"])
def test_dates_and_codes_do_not_decide_the_decimal_mark(other):
    with pytest.raises(InputError, match="--decimal"):
        import_trips(LOG.assign(fare="1,200", reference=other))


def in_zone(log, zone, columns=("start_time", "end_time")):
    """The same moments, taken to be on New York's clock, written with the offset of ``zone``."""
    moved = {name: log[name].dt.tz_localize("America/New_York").dt.tz_convert(zone) for name in columns}
    return log.assign(**{name: times.map(pd.Timestamp.isoformat) for name, times in moved.items()})


@pytest.mark.parametrize(
    ("first", "second", "differ"),
    [
        (None, "UTC", True),
        ("America/New_York", "UTC", True),
        ("America/New_York", "America/Denver", True),
        (None, "America/New_York", False),
        ("UTC", "UTC", False),
    ],
)
def test_files_on_different_clocks_are_warned_of(first, second, differ):
    files = [in_zone(LOG, first) if first else LOG, in_zone(LATER, second)]
    assert warned(import_trips(files), "hours apart") == differ
    assert not reading_warnings(import_trips(files, timezone="America/New_York"))


def test_different_clocks_within_one_file_are_warned_of():
    rows = pd.concat([LOG.astype(str), in_zone(LATER, "UTC")])
    assert warned(import_trips(rows), "others name no zone")
    assert warned(import_trips(in_zone(LOG, "UTC", ["end_time"])), "durations may be hours off")


@pytest.mark.parametrize(
    ("first", "second", "similar"),
    [
        ("Alder", "Alder.", True),
        ("St. Mary's", "st marys", True),
        ("Bay 1-12", "Bay 11-2", False),
        ("5.01", "50.1", False),
    ],
)
def test_places_that_differ_only_in_punctuation_are_warned_of(first, second, similar):
    result = import_trips(LOG.replace({"Alder": first, "Birch": second}))
    assert {first, second} <= set(result.scenario.locations)
    assert warned(result, "punctuation") == similar
