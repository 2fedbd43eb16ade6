import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from logs import excel_days, respelled, small_log, trips, unix

from fleet_gym import InputError, import_trips, scenario_from_trips
from fleet_gym.data.tables import formats, unpacking
from fleet_gym.data.tables.notes import Notes
from fleet_gym.data.tables.numbers import NumberReader
from fleet_gym.data.tables.timestamps import read_times

pytestmark = pytest.mark.slow

LOG = small_log()
CLEAN = scenario_from_trips(LOG)


def csv(log=LOG, **options):
    return log.to_csv(index=False, **options)


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(**members):
    def write(buffer):
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in members.items():
                archive.writestr(name, text)

    return written(write)


def workbook(**sheets):
    def write(buffer):
        with pd.ExcelWriter(buffer, engine="openpyxl") as book:
            for name, frame in sheets.items():
                frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)

    return written(write)


def sloppy():
    log = LOG.rename(columns=lambda name: f" {name.upper()} ")
    log.iloc[::5, 0] = "  " + log.iloc[::5, 0].str.upper() + "\u00a0"
    log.iloc[:, 1] = log.iloc[:, 1].replace("11", "11.0")
    return csv(log)


def money(spell):
    return LOG.assign(fare=LOG.fare.map(spell))


TEXT = respelled(LOG, "%Y-%m-%dT%H:%M:%S")
MINUTES = (LOG.end_time - LOG.start_time).dt.seconds // 60
SAVED = {
    "plain": csv(),
    **{
        name: csv().encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "a stray byte in utf-8": csv().encode().replace("é Sü".encode(), "é Sü".encode("cp1252"), 1),
    "nul padding": csv().replace("NA,", "NA\x00\x00,", 3),
    "full-width digits": csv(money(lambda x: str(x).translate({n: n + 0xFEE0 for n in range(46, 58)}))),
    "windows line ends": csv(lineterminator="\r\n"),
    "old mac line ends": csv().replace("\n", "\r"),
    "semicolons and decimal commas": csv(sep=";", decimal=","),
    "a sep line": "sep=;\n" + csv(sep=";"),
    "tabs": csv(sep="\t"),
    "a title": "Trips from start to end, March\n\nExported by: dispatch\n" + csv(),
    "empty rows": csv().replace("\n", "\n\n,,,,\n", 40),
    "trailing commas": csv().replace("\n", ",\n").replace(",\n", "\n", 1),
    "an index column": LOG.to_csv(),
    "reversed rows and columns": csv(LOG.iloc[::-1, ::-1]),
    "spaces, case and 11.0": sloppy(),
    "dollars": csv(money("${:,.2f}".format)),
    "euros": csv(money(lambda x: f"{x:,.2f} €".translate(str.maketrans(",.", ".,"))), sep=";"),
    "swiss francs": csv(money(lambda x: f"CHF {x:,.2f}".replace(",", "'"))),
    "an offset": csv(respelled(LOG, "%Y-%m-%dT%H:%M:%S-05:00")),
    "summer time": csv(respelled(LOG, lambda t: f"{t:%Y-%m-%d %H:%M}{'+01:00' if t.day < 10 else '+02:00'}")),
    "zulu": csv(respelled(LOG, "%Y-%m-%dT%H:%M:%S.000Z")),
    "unix seconds": csv(respelled(LOG, unix)),
    "unix milliseconds": csv(respelled(LOG, lambda t: 1000 * unix(t))),
    "excel day numbers": csv(respelled(LOG, excel_days)),
    "month first": csv(respelled(LOG, "%m/%d/%Y %I:%M %p")),
    "day first": csv(respelled(LOG, "%d.%m.%y %H:%M")),
    "month names": csv(respelled(LOG, "%a, %d %b %Y %H:%M:%S")),
    "compact": csv(respelled(LOG, "%Y%m%d%H%M")),
    "two spellings": csv(respelled(LOG, "%d/%m/%Y %H:%M", every=2)),
    "dates apart from times": csv(respelled(LOG, "%H:%M").assign(date=LOG.start_time.dt.date)),
    "minutes": csv(LOG.drop(columns="end_time").assign(**{"Duration (min)": MINUTES})),
    "h:mm:ss": csv(LOG.drop(columns="end_time").assign(duration=[f"0:{m}:00" for m in MINUTES])),
    "gzip": gzip.compress(csv().encode()),
    "zip": zipped(**{"trips.csv": csv(), "__MACOSX/._trips.csv": "x", "README.txt": "x"}),
    "parquet": written(LOG.to_parquet),
    "parquet with a zone": written(
        LOG.assign(**{k: LOG[k].dt.tz_localize("Asia/Tokyo") for k in LOG.columns[2:4]}).to_parquet
    ),
    "a cover sheet": workbook(Cover=pd.DataFrame({"Report": ["From dispatch"]}), Trips=LOG),
    "json records": TEXT.to_json(orient="records", indent=1),
    "json lines": TEXT.to_json(orient="records", lines=True),
    "json with tabs": json.dumps(TEXT.to_dict("records"), indent="\t"),
    "json below comments": "// March\n\n# [all depots]\n" + TEXT.to_json(orient="records", indent=1),
    "json in a code fence": "```json\n" + TEXT.to_json(orient="records", lines=True) + "```\n",
    "csv below a comment": "# March\n" + csv(),
    "wrapped json": json.dumps({"count": 160, "trips": TEXT.to_dict("records")}),
}


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "log").write_bytes(content.encode() if isinstance(content, str) else content)
        return import_trips(tmp_path / "log", **options)

    return load


@pytest.mark.parametrize("way", SAVED)
def test_a_log_gives_the_same_scenario_however_it_was_saved(load, way):
    result = load(SAVED[way])
    assert (result.rows_read, result.rows_used) == (160, 160)
    assert result.scenario.locations == ("11", "Café Süd", "Elm St, North", "NA")
    for name in ("costs", "travel_times", "mean_demand", "fleet"):
        np.testing.assert_allclose(getattr(result.scenario, name), getattr(CLEAN, name), rtol=1e-9)


def test_dates_that_read_two_ways_stop_and_name_the_flag(load):
    early = LOG[LOG.end_time.dt.day <= 12]
    text = csv(respelled(early, "%d/%m/%Y %H:%M"))
    with pytest.raises(InputError, match="--day-first or --month-first"):
        load(text)
    expected = scenario_from_trips(early).mean_demand
    assert np.array_equal(load(text, day_first=True).scenario.mean_demand, expected)
    assert np.array_equal(load(csv(respelled(early, "%d/%m/%Y %H:%M", 2))).scenario.mean_demand, expected)
    with pytest.raises(InputError, match="does not fit"):
        load(SAVED["day first"], day_first=False)
    with pytest.raises(InputError, match="cannot both be right"):
        load(
            csv(respelled(LOG, lambda t: t.strftime("%d/%m/%Y %H:%M" if t.minute % 2 else "%m/%d/%Y %H:%M")))
        )


def test_a_timezone_moves_unix_times_to_the_local_clock(load):
    text = csv(respelled(LOG, lambda t: unix(t) - 9 * 3600))
    assert np.array_equal(load(text, timezone="Asia/Tokyo").scenario.mean_demand, CLEAN.mean_demand)


def test_interleaved_offsets_are_one_clock(load):
    def spell(t):
        return f"{t:%Y-%m-%d %H:%M}+02:00" if t.minute % 4 else f"{t - pd.Timedelta('2h'):%Y-%m-%d %H:%M}Z"

    scenario = load(csv(respelled(LOG, spell))).scenario
    assert np.array_equal(scenario.mean_demand, CLEAN.mean_demand) and np.array_equal(
        scenario.costs, CLEAN.costs
    )


FORMATS = [
    "%Y/%m/%d %H:%M:%S",
    "%d-%b-%Y %H:%M:%S",
    "%B %d, %Y %I:%M:%S %p",
    "%Y%m%dT%H%M%S",
    "%d/%m/%Y, %H.%M.%S",
    "%c",
]


@given(st.datetimes(pd.Timestamp("1980"), pd.Timestamp("2060")), st.sampled_from(FORMATS))
def test_any_moment_is_read_back(moment, spelling):
    times = read_times({"t": pd.Series([moment.strftime(spelling)])}, True, Notes(), {"t": ""})
    assert times["t"].clock[0] == unix(moment.replace(microsecond=0))


def numbers(*cells, delimiter=",", mark=None):
    column = pd.Series(cells, dtype=object)
    return NumberReader(pd.DataFrame(), delimiter, mark, Notes()).read(column, "fare").tolist()


@given(
    st.integers(-(10**11), 10**11),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(["{}", "{} €", "£{}"]),
)
def test_any_amount_is_read_back(cents, marks, frame):
    assert numbers(frame.format(f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks)))) == [cents / 100]


def test_a_thousands_mark_is_decided_by_the_column_or_not_at_all():
    assert numbers("1,234", "2.5", "($3.00)") == [1234, 2.5, -3]
    assert numbers("1,234", "2,5") == [1.234, 2.5]
    assert numbers("1.234", "950", delimiter=";") == [1234, 950]
    assert numbers("1,234", "2,500", mark=".") == [1234, 2500]
    for cells, delimiter in ((("1,234", "2,500"), ","), (("1.234",), ";")):
        with pytest.raises(InputError, match="--decimal"):
            numbers(*cells, delimiter=delimiter)
    with pytest.raises(InputError, match="mixes the units"):
        numbers("$1", "€2")


@pytest.mark.parametrize(
    ("header", "chosen"),
    [
        ("PULocationID,DOLocationID,lpep_pickup_datetime,trip_type", [0, 1, 2]),
        ("From station id,To station id,Starttime,From station name", [0, 1, 2]),
        ("pickup_zone,dropoff_zone,pickup,pickup_borough", [0, 1, 2]),
        ("pickup_community_area,dropoff_community_area,trip_start_timestamp,trip_start_hour", [0, 1, 2]),
        ("end_station_name,start_station_name,started_at,ride_id", [1, 0, 2]),
        ("Source,Target,Date,Delay", [0, 1, 2]),
    ],
)
def test_usual_headers_are_recognised(load, header, chosen):
    columns = load(f"{header}\n31000,31001,2024-03-04 08:00,7\n").columns
    assert columns == dict(
        zip(("origin", "destination", "start"), np.take(header.split(","), chosen), strict=True)
    )


def test_ids_are_one_place_however_a_spreadsheet_formats_them(load):
    rows = [(origin, "7", "2024-03-04 08:00") for origin in ("1001", "1,001", "1001.0", "01001", '="1001"')]
    assert load(csv(trips(*rows))).scenario.locations == ("7", "1001")


def test_another_code_page_is_announced_and_can_be_named(load):
    data = "origin,destination,start\nТверь,Омск,2024-03-04 08:00\n".encode("cp1251")
    with pytest.warns(UserWarning, match="--encoding: .*cp1251 gives 'Тверь'"):
        load(data)
    assert not load(SAVED["cp1252"]).warnings
    assert load(data, encoding="cp1251").scenario.locations == ("Омск", "Тверь")


@pytest.mark.parametrize(
    ("code_page", "header"),
    [("cp949", "출발지,도착지,시각"), ("cp932", "出発地,到着地,時刻"), ("gbk", "起点,终点,时间")],
)
def test_garbled_column_names_lead_to_their_code_page(load, code_page, header):
    data, names = f"{header}\n1,2,2024-03-04 08:00\n".encode(code_page), header.split(",")
    flags = dict(zip(("origin", "destination", "start"), names, strict=True))
    for given_flags in ({}, flags):
        with pytest.raises(InputError, match=f"--encoding: .*{code_page} gives '{names[0]}'"):
            load(data, **given_flags)
    assert load(data, encoding=code_page, **flags).rows_used == 1


def test_flags_override_and_the_other_end_follows(load):
    text = "from_id,from_name,to_id,to_name,wann\n1,a,2,b,2024-03-04 08:00\n"
    assert load(text, origin="FROM_NAME", start="wann").scenario.locations == ("a", "b")


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("", {}, "empty"),
        ("origin,destination,start\n", {}, "no rows"),
        (csv(LOG.assign(price=1)), {}, "'fare', 'price': choose with --fare"),
        (
            csv(LOG.assign(from_station="x").rename(columns={"destination": "to_zone"})),
            {},
            "choose with --origin",
        ),
        (csv(LOG.drop(columns="origin")), {}, "with --origin"),
        (csv(), {"fare": "tip"}, "no column 'tip'"),
        (csv(LOG.assign(note="soon")), {"start": "note"}, "not dates or times"),
        (csv(LOG.assign(note="lots")), {"fare": "note"}, "not numbers"),
        (csv(LOG.drop(columns="end_time").assign(duration=MINUTES)), {}, "--duration-unit"),
        (csv().replace('"', ""), {}, "more cells than the header"),
        (csv(LOG.assign(fare=-1)), {}, "160: negative fare"),
        (workbook(March=LOG, April=LOG), {}, "'March', 'April': choose with --sheet"),
        (zipped(**{"a.csv": csv(), "b.csv": csv()}), {}, "a.csv, b.csv"),
        *(
            (SAVED[way][:-300], {}, "truncated")
            for way in ("gzip", "zip", "parquet", "a cover sheet", "json records")
        ),
        (bytes(range(256)) * 9, {}, "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_is_unclear_or_damaged_is_refused_with_its_cause(load, content, options, cause):
    with pytest.raises(InputError, match=cause):
        load(content, **options)


@pytest.mark.parametrize("way", ["gzip", "zip", "a cover sheet", "plain", "parquet"])
def test_input_past_a_limit_is_refused(load, monkeypatch, way):
    if way in ("gzip", "zip"):
        monkeypatch.setattr(unpacking, "MAX_LOG_BYTES", 6000)
    else:
        monkeypatch.setattr(formats, "MAX_SLOW_LOG_BYTES" if way == "a cover sheet" else "MAX_LOG_ROWS", 100)
    with pytest.raises(InputError, match="too large.*(unpacked|rows)"):
        load(SAVED[way])


def test_every_row_is_accounted_for(load):
    bad = [
        ",NA,2024-03-05 08:00,,1",
        "11,NA,soon,,1",
        "11,NA,2024-03-05 08:00,,-1",
        "11,NA,1970-01-05 08:00,,1",
    ]
    bad += [
        "11,NA,2024-03-05 08:00,2024-03-05 07:00,1",
        "11,a,b,2024-03-05 08:00,,1",
        "11,far,2024-03-05 08:00,,1",
    ]
    result = load(csv() + "\n".join(bad), locations=4)
    assert (result.rows_read, result.rows_used, list(result.rows_dropped.values())) == (167, 160, [1] * 7)
    assert np.array_equal(result.scenario.mean_demand, CLEAN.mean_demand)


def test_the_command_prints_its_choices_and_leads_to_compare_and_size(cli):
    rows = [
        ("=SUM(A1)", "b", f"2024-03-{day:02} 08:{minute}", 20, 9)
        for day in range(1, 9)
        for minute in (10, 40)
    ]
    trips(*rows).to_csv("log.csv", index=False)
    output = cli("import log.csv --out s.npz --window 08:00-10:00 --holdout 3 --csv lanes.csv")
    assert all(
        text in output for text in ("duration_minutes", "(--fleet)", "(--empty-cost)", "s-holdout.npz")
    )
    assert set(pd.read_csv("lanes.csv").origin) == {"'=SUM(A1)", "b"}
    assert cli("compare s.npz adp --holdout s-holdout.npz --train-episodes 5 --json")["episodes"] == 3
    assert cli("size s.npz --lease 1 --agent myopic --episodes 5 --json")["vehicles"] > 0
    assert "also reads" in cli("import log.csv --out log.csv", status=2)
