"""The commands on mixed and electric fleets."""

import json

import numpy as np
import pytest
from cases import shuttle

from fleet_gym import Battery, Kinds, what_if
from fleet_gym.cli import main

pytestmark = pytest.mark.slow
BATTERY = Battery(4, [[1, 1], [1, 1]], 1, 1, [1, 2, 1, 2])
ELECTRIC = shuttle(2, (3, 0), 4).replace(kinds=BATTERY, fleet={1: [3, 0]})
MIXED = shuttle(2, periods=4).replace(
    kinds=Kinds(["van", "truck"], np.array([[0, 4], [0, 0]])[:, None, None]), fleet=[[1, 0], [1, 0]]
)
QUICK = ["--train-episodes", "20", "--episodes", "6"]


@pytest.fixture
def run(tmp_path, capsys):
    def run(command, scenario, *flags, fails=False):
        scenario.save(tmp_path / "scenario.npz")
        arguments = [command, str(tmp_path / "scenario.npz"), *QUICK, *flags, "--json"]
        with pytest.raises(SystemExit) as stop:
            raise SystemExit(main([*arguments, "--report", str(tmp_path / "page.html")]))
        output = capsys.readouterr()
        assert bool(stop.value.code) == fails, output.err
        return output.err if fails else json.loads(output.out)

    return run


def test_what_if_flags_make_the_changes_that_python_does(run):
    flags = {
        "plugs mine=2": {"plugs": [3, 1]},
        "tariff x2": {"price": [2, 4, 2, 4]},
        "tariff 0,0,1,1": {"price": [0, 0, 1, 1]},
        "battery +3": {"levels": 7},
    }
    changes = {label: ELECTRIC.replace(kinds=BATTERY.replace(**change)) for label, change in flags.items()}
    changes["vehicles port=2"] = ELECTRIC.with_fleet({1: [3, 2]})
    found = run("what-if", ELECTRIC, *(word for label in changes for word in f"--{label}".split()))
    expected = what_if(ELECTRIC, changes, episodes=6, train_episodes=20).to_dict()
    assert found["changes"] == expected["changes"]
    assert "battery +3, vehicles start with another charge" in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("scenario", "flags", "cause"),
    [
        (MIXED, ["--vehicles", "mine=1"], "KIND@PLACE=NUMBER"),
        (MIXED, ["--vehicles", "bus@mine=1"], "unknown kind 'bus'"),
        (MIXED, ["--plugs", "mine=1"], "needs a scenario with a battery"),
        (ELECTRIC, ["--tariff", "1,2"], "4 prices"),
        (ELECTRIC, ["--battery", "-3"], "would leave nothing"),
    ],
)
def test_a_change_that_does_not_fit_is_refused(run, scenario, flags, cause):
    assert cause in " ".join(run("what-if", scenario, *flags, fails=True).split())


def test_sensitivity_lists_kinds_and_plugs(run):
    assert run("sensitivity", MIXED)["locations"][0]["kind"] == "truck"
    assert [row["plugs"] for row in run("sensitivity", ELECTRIC)["plugs"]] == [1, 1]


def test_size_takes_a_lease_for_each_kind(run):
    found = run("size", MIXED, "--lease", "truck=100,van=3")
    assert found["kinds"] == ["van", "truck"] and sum(found["fleet"][0]) > 0 == sum(found["fleet"][1])
    assert run("size", ELECTRIC, "--lease", "2")["vehicles"] > 0
