"""Logs as people really have them give the clean log's scenario, or an error. Never another scenario."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st
from logs import excel_days, small_log, trips, unix

from fleet_gym import InputError, compare, import_trips

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")
LOG = small_log()
CLOCKS = {
    "colons": lambda t: f"{t:%H:%M}",
    "padded": lambda t: f"{t:%H%M}",
    "bare": lambda t: 100 * t.hour + t.minute,
    "float": lambda t: 100.0 * t.hour + t.minute,
    "seconds": lambda t: f"{t:%H%M%S}",
    "twelve": lambda t: f"{t:%I:%M %p}",
    "share": lambda t: (60 * t.hour + t.minute) / 1440,
}
DATES = ["%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y"]


def assert_same(found, clean):
    assert found.shape == clean.shape
    for name in ("costs", "travel_times", "mean_demand", "fleet"):
        np.testing.assert_allclose(getattr(found, name), getattr(clean, name), rtol=1e-7, err_msg=name)


@st.composite
def layouts(draw):
    """A clean log, and a table that says the same."""
    rng, pick = (
        np.random.default_rng(draw(st.integers(0, 2**32))),
        lambda *options: draw(st.sampled_from(options)),
    )
    log = small_log(days=pick(3, 9, 20), trips=pick(40, 150), seed=rng.integers(1000))
    start, end, table = log.start_time, log.end_time, {}
    for name, side in zip(
        pick(
            ("origin", "dest"),
            ("From", "To"),
            ("Start station", "End station"),
            ("Pickup point", "Drop point"),
        ),
        log,
        strict=False,
    ):
        table[name] = log[side]
        if name.endswith("station"):
            table[f"{name} code"] = log[side].map({"11": 11, "NA": 44, "Café Süd": 22, "Elm St, North": 33})
    date, clock = pick(*DATES), CLOCKS[pick(*CLOCKS)]
    match pick("whole", "date and clock", "numbers and clock", "hour and minute"):
        case "whole":
            spell = pick(unix, excel_days, lambda t: t.strftime(f"{date} %H:%M"))
            table |= {"pickup_datetime": start.map(spell), "dropoff_datetime": end.map(spell)}
        case "date and clock":
            table |= {
                "FL_DATE": start.dt.strftime(date),
                "DEP_TIME": start.map(clock),
                "ARR_TIME": end.map(clock),
            }
        case "numbers and clock":
            month = pick(start.dt.month, start.dt.strftime("%b"))
            table |= {
                "Year": start.dt.year,
                "Month": month,
                "DayofMonth": start.dt.day,
                "DayOfWeek": start.dt.day_of_week + 1,
            }
            table |= {"DepTime": start.map(clock), "ActualElapsedTime": (end - start).dt.seconds // 60}
        case "hour and minute":
            table |= {"date": start.dt.strftime(date), "hour": start.dt.hour, "minute": start.dt.minute}
            table[pick("duration_sec", "duration")] = (end - start).dt.seconds
    table["fare"] = pick(log.fare, log.fare.map("${:,.2f}".format))
    decoys = {
        "plan_duration": 30,
        "passenger_count": rng.integers(1, 4, len(log)),
        "distance": "2-10",
        "trip_id": log.index,
        "": "",
    }
    frame = pd.DataFrame(table | {name: cells for name, cells in decoys.items() if rng.random() < 0.4})
    if draw(st.booleans()):
        counts = rng.integers(1, 4, len(log))
        frame[pick("trips", "n", "Trip Count")], log = counts, log.loc[log.index.repeat(counts)]
        frame = frame.rename(columns={"fare": "avg_fare", "duration_sec": "avg_duration_sec"})
    vague = frame.head(pick(0, 5)).copy()
    vague[frame.columns[0]] = pick("Unknown", "UNKNOWN LOCATION", "(not set)")
    frame = (
        pd.concat([frame, vague]).sample(frac=1, random_state=rng).sample(frac=1, axis=1, random_state=rng)
    )
    sep = pick(",", ";", "\t")
    return log, pick("", "Trips by day\n\n") + frame.to_csv(index=False, sep=sep), pick("utf-8", "utf-16")


@settings(max_examples=80)
@given(layouts())
@pytest.mark.slow
def test_any_layout_gives_the_clean_scenario_or_an_error(tmp_path_factory, layout):
    log, text, encoding = layout
    path = tmp_path_factory.getbasetemp() / "layout.csv"
    path.write_text(text, encoding)
    try:
        found = import_trips(path).scenario
    except InputError as error:
        event("refused")
        assert "--day-first" in str(error) or "--duration" in str(error)  # the only doubts that these hold
        return
    assert_same(found, import_trips(log).scenario)


def table(count="trips"):
    rows = [("a", "b", f"2024-03-0{day} 0{hour}:00", 6.5) for day in (4, 5) for hour in (7, 8)]
    return trips(*rows, ("b", "a", "2024-03-06 07:00", 0), columns=("origin", "destination", "time", count))


def test_counts_may_be_fractions_and_a_row_of_none_shows_that_its_day_was_recorded():
    mean = import_trips(table(), smoothing=0, empty_days="unrecorded").scenario.mean_demand
    assert mean[7:9, 0, 1, 1].tolist() == [13 / 3] * 2 and mean.sum() == pytest.approx(26 / 3)
    quarters = import_trips(table(), smoothing=0, period="15min").scenario.mean_demand
    np.testing.assert_allclose(quarters[28:36, 0, 1, 1], 13 / 12)
    with pytest.raises(InputError, match="fractional"):
        import_trips(table(), replay=True)


def test_a_column_that_may_count_trips_is_named_in_a_warning():
    with pytest.warns(UserWarning, match="'pax' was not used.*--count"):
        assert import_trips(table("pax")).scenario.mean_demand.sum() == pytest.approx(5 / 3)
    assert import_trips(table("pax"), count="pax").scenario.mean_demand.sum() == pytest.approx(26 / 3)


def test_a_fare_that_grows_with_the_count_is_a_sum():
    counted = table().assign(trips=[1, 3, 9, 20, 2])
    for fares in (7 * counted.trips, 7):
        assert import_trips(counted.assign(fare=fares)).scenario.costs[0, 0, 1, 1] == -7
    assert import_trips(counted.assign(fare=40), totals=True).scenario.costs[0, 0, 1, 1] == -2


def test_2400_is_the_next_day_and_an_arrival_may_pass_midnight():
    log = pd.DataFrame({"y": 2024, "m": 3, "d": [4, 4, 5], "from": "a", "to": "b", "off": [2400, 2330, 600]})
    result = import_trips(
        log.assign(on=[200, 130, 800]), start="y+m+d+off", end="on", period="1h", replay=True
    )
    days = [result.scenario.demand.path(k).sum(axis=(1, 2, 3)).nonzero()[0].tolist() for k in range(2)]
    assert days == [[23], [0, 6]] and result.scenario.travel_times[0, 0, 1, 1] == 2


def test_flights_across_time_zones_are_timed_by_their_elapsed_time():
    rows = [
        ("2024-03-04", *row) for row in [("JFK", "LAX", 800, 1100, 360), ("LAX", "JFK", 900, 1700, 300)] * 4
    ]
    log = pd.DataFrame(rows, columns=["FL_DATE", "ORIGIN", "DEST", "DEP_TIME", "ARR_TIME", "ELAPSED_TIME"])
    assert import_trips(log, period="1h").scenario.travel_times[0, [0, 1], [1, 0], 1].tolist() == [6, 5]
    assert "time zones" in import_trips(log.drop(columns="ELAPSED_TIME")).warnings[0]


def chain(hub):
    legs = [("a", "b", 15), ("b", "c", 300), ("a", hub, 15), (hub, "c", 15)]
    return trips(*[(i, j, "2024-03-04 08:00", minutes) for i, j, minutes in legs for _ in range(10)])


@pytest.mark.parametrize(
    ("hub", "flag", "periods"),
    [
        ("Unknown Location", None, 21),
        ("???", None, 21),
        ("NA", None, 2),
        ("264", "264", 21),
        ("Other", "none", 2),
    ],
)
def test_a_placeholder_is_no_hub(hub, flag, periods):
    result = import_trips(chain(hub), period="15min", placeholders=flag)
    a, c = map(result.scenario.locations.index, "ac")
    assert result.scenario.travel_times[0, a, c, 0] == periods
    assert sum(result.rows_dropped.values()) == (20 if periods == 21 else 0)


def test_trips_lasting_seconds_set_neither_time_nor_fare():
    usual = [(i, j, "2024-03-04 08:00", 30, 20) for i, j in ("ab", "bc") for _ in range(10)]
    s = import_trips(trips(*usual, *[("a", "c", "2024-03-04 08:00", 0.1, 3)] * 3), smoothing=0).scenario
    assert (s.travel_times[0, 0, 2, 1], s.costs[0, 0, 2, 1], s.mean_demand[:, 0, 2].sum()) == (4, -40, 3)


def test_unlinked_towns_share_no_loads_and_no_vehicles():
    log = pd.concat(
        [LOG, LOG.head(40).replace({"11": "x", "NA": "y", "Café Süd": "x", "Elm St, North": "y"})]
    )
    result = import_trips(log, period="2h")
    s = result.scenario
    assert "2 groups" in result.warnings[0] and s.mean_demand[:, 4:, 4:].sum() == pytest.approx(40 / 16)
    assert not s.mean_demand[:, :4, 4:].any() and not s.mean_demand[:, 4:, :4].any()
    stranded = s.with_demand(s.mean_demand * (np.arange(6) < 4)[:, None, None]).with_fleet([0, 0, 0, 0, 9, 9])
    assert np.isinf(s.costs[:, :4, 4:]).all() and np.isfinite(s.costs[:, :4, :4]).all()
    assert compare(stranded, ["myopic"], 2).bounds["hindsight"].tolist() == [0, 0]


def by_day(counts):
    days = pd.Timestamp("2024-03-04 08:00") + pd.to_timedelta(np.repeat(range(len(counts)), counts), "D")
    return pd.DataFrame({"origin": "a", "destination": "b", "start": days})


@pytest.mark.parametrize(
    ("counts", "flag", "days"),
    [
        ([1, 0] * 10 + [40] * 5, None, 25),
        ([40, 40, 40, 40, 40, 3, 0] * 3 + [40], None, 22),
        ([40] * 9 + [0, 0] + [40] * 9, None, 18),
        ([40] * 9 + [0, 0] + [40] * 9, "quiet", 20),
        ([2, 0, 3], "unrecorded", 2),
    ],
)
def test_an_empty_day_is_quiet_unless_all_around_it_are_busy(counts, flag, days):
    assert import_trips(by_day(counts), empty_days=flag).scenario.mean_demand.sum() == pytest.approx(
        sum(counts) / days
    )


def test_a_header_with_a_blank_last_cell_is_found(tmp_path):
    rows = "".join(f"Casa do Sol;A;B;13/03/2024 0{k}:10;{'x' * (k % 2)}\n" for k in range(6))
    (tmp_path / "log.csv").write_text("EQUIPE;DE;PARA;QUANDO;\n" + rows)
    with pytest.raises(InputError, match="'EQUIPE', 'DE', 'PARA', 'QUANDO'"):
        import_trips(tmp_path / "log.csv")
    assert import_trips(tmp_path / "log.csv", origin="de", destination="para", start="quando").rows_used == 6


def test_one_spelling_of_a_date_settles_another():
    log = trips(("a", "b", "03-04-2024"), ("a", "b", "03-11-2024"), ("b", "a", "3/14/2024"))
    assert "from 2024-03-04 to 2024-03-14" in import_trips(log).scenario.notes


@pytest.mark.parametrize(
    ("column", "cells", "text"),
    [
        ("status", ["Completed", "Cancelled"], "not made"),
        ("kind", ["ride", "rebalancing"], "marks as empty"),
        ("fare", ["low", "high"], "--fare"),
    ],
)
def test_an_unused_column_that_would_change_the_answer_is_named(column, cells, text):
    [warning] = import_trips(LOG.drop(columns="fare").assign(**{column: cells * 80})).warnings
    assert repr(column) in warning and text in warning


def test_the_command_warns_of_a_small_share_and_its_flags_keep_more(cli):
    rng = np.random.default_rng(0)
    log = small_log(days=4, trips=900).assign(
        origin=rng.integers(50, size=900), destination=rng.integers(50, size=900)
    )
    log.assign(bike_id=log.start_time.dt.day * 100 + np.arange(900) % 7).to_csv("log.csv", index=False)
    output = " ".join(cli("import log.csv --out s.npz --period 6h").split())
    assert (
        "Warning: Only 4" in output
        and "--locations all takes 50" in output
        and "7 vehicles on a usual day" in output
    )
    assert (
        cli("import log.csv --out s.npz --period 6h --locations all --fleet log --json")["rows_used"] == 900
    )
    assert cli("scenarios s.npz --json")[0]["vehicles"] == 7
    result = import_trips(log, coverage=0.85, period="6h")
    fewer = import_trips(log, locations=result.scenario.n_locations - 1, period="6h")
    assert fewer.rows_used < 0.85 * 900 <= result.rows_used and not result.warnings


def test_places_of_one_name_are_told_apart_by_their_region():
    log = pd.DataFrame({"from_city": "Salem", "from_state": ["OR", "MA"], "to": "Reno", "date": "2024-03-04"})
    assert any("--origin PLACE+REGION" in text for text in import_trips(log, origin="from_city").warnings)
    names = import_trips(log, origin="from_city+from_state").scenario.locations
    assert names == ("Reno", "Salem, MA", "Salem, OR")
