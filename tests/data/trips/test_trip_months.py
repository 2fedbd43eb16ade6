"""A log in several files gives the scenario of the same trips in one clean table."""

import numpy as np
import pandas as pd
import pytest
from logs import PLACES, respelled, small_log, unix

from fleet_gym import InputError, import_trips

pytestmark = pytest.mark.filterwarnings("ignore::fleet_gym.base.errors.LogWarning")
NAMES = ["Alder", "Birch", "Cedar", "Dock"]
LOG = small_log(days=66, trips=330).replace(dict(zip(PLACES, NAMES, strict=True)))
MARCH, APRIL, MAY = (month for _, month in LOG.groupby(LOG.start_time.dt.month))  # May ends on the 8th
CLEAN = import_trips(LOG).scenario


def assert_clean(result, clean=CLEAN):
    for name in ("costs", "travel_times", "mean_demand", "fleet"):
        np.testing.assert_allclose(getattr(result.scenario, name), getattr(clean, name), err_msg=name)


def with_ids(month, ids=(1, 2, 3, 4), names=NAMES):
    """The places as ids and as names. None leaves either out."""
    columns = {
        f"{side}_station_{kind}": month[role].map(dict(zip(NAMES, labels, strict=True)))
        for side, role in (("from", "origin"), ("to", "destination"))
        for kind, labels in (("id", ids), ("name", names))
        if labels
    }
    return month.drop(columns=["origin", "destination"]).assign(**columns)


def test_headers_orders_spellings_and_formats_may_change(cli):
    respelled(MARCH, "%d/%m/%Y %H:%M").to_csv("trips-03.csv", index=False, sep=";", decimal=",")
    april = APRIL.assign(end_time=(APRIL.end_time - APRIL.start_time).dt.seconds * 1000, member="yes")
    april.columns = ["Start Station", "End Station", "Started At", "Duration (ms)", "Price", "Member"]
    april.iloc[:, ::-1].to_parquet("trips-04.parquet")
    respelled(MAY, "%m/%d/%Y %H:%M").to_csv("trips-05.csv", index=False)  # alone, these read two ways
    files = ["trips-05.csv", "trips-03.csv", "trips-04.parquet"]
    result = import_trips(files)
    assert_clean(result)
    assert result.scenario.name == "trips" and not result.warnings
    assert cli(f"import {' '.join(files)} --out s.npz --json")["rows_used"] == len(LOG)
    assert "also reads" in cli(f"import {' '.join(files)} --out s.npz --csv trips-03.csv", status=2)


@pytest.mark.parametrize(
    "months",
    [
        [with_ids(MARCH, names=None), with_ids(APRIL), with_ids(MAY, ids=None)],
        [with_ids(MARCH), with_ids(APRIL, names=["Alder Sq", "Birch", "Cedar", "Quay"]), with_ids(MAY)],
        [with_ids(MARCH), with_ids(APRIL, ids=(2, 3, 4, 1)), with_ids(MAY, ids=(2, 3, 4, 1), names=None)],
        [with_ids(MARCH), with_ids(APRIL, ids=(5.01, 6.01, 7.01, 8.01)), respelled(MAY, unix)],
    ],
    ids=["ids then names", "renamed", "ids shuffled", "new ids"],
)
def test_places_are_followed_through_changes_of_id_and_name(months):
    assert_clean(import_trips(months))


def test_ids_beside_names_need_a_table_that_links_them():
    months = [with_ids(MARCH, names=None), APRIL, MAY]
    with pytest.raises(InputError, match="No file links the ids to the names.*--stations"):
        import_trips(months)
    assert_clean(import_trips(months, stations=pd.DataFrame({"name": NAMES, "id": [1, 2, 3, 4]})))


def test_a_flag_holds_for_the_files_that_have_its_column():
    months = [MARCH.rename(columns={"origin": "von"}), APRIL, MAY.rename(columns={"origin": "ab"})]
    assert_clean(import_trips(months, origin="von,ab"))
    with pytest.raises(InputError, match="table 3: no column looks like the trip's origin"):
        import_trips(months, origin="von")
    with pytest.raises(InputError, match="none of the files has a column 'tip'"):
        import_trips([MARCH, APRIL], fare="tip")


def test_what_one_file_lacks_comes_from_the_others():
    result = import_trips([MARCH, APRIL.drop(columns=["fare", "end_time"]), MAY, MAY.head(0)])
    april = LOG.start_time.dt.month == 4
    blanked = LOG.assign(fare=LOG.fare.mask(april), end_time=LOG.end_time.mask(april))
    assert_clean(result, import_trips(blanked).scenario)
    assert [text[:20] for text in result.warnings] == [
        "table 4: There are n",
        "table 2 has no fares",
        "table 2 has no durat",
    ]


def test_files_that_do_not_fit_together_are_named():
    with pytest.raises(InputError, match="the same trips"):
        import_trips([MARCH, APRIL, APRIL])
    assert "9 rows of table 2" in import_trips([MARCH, pd.concat([MARCH.tail(9), APRIL])]).warnings[0]
    assert "usual fare in table 2" in import_trips([MARCH, APRIL.assign(fare=100 * APRIL.fare)]).warnings[0]


def test_one_encoding_serves_files_of_which_some_are_unicode(tmp_path):
    for month, encoding in ((MARCH, "cp949"), (APRIL, "utf-8")):
        month.replace("Dock", "시청").to_csv(tmp_path / f"{encoding}.csv", index=False, encoding=encoding)
    result = import_trips(list(tmp_path.iterdir()), encoding="cp949")
    assert result.scenario.locations == ("Alder", "Birch", "Cedar", "시청")
