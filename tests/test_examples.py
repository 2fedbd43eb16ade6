import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from fleet_gym import compare, expected_sensitivity

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(str(EXAMPLES / name), run_name="__main__"), capsys.readouterr().out

    return run


def test_the_training_loop_saves_an_agent_and_compares_it(run, tmp_path):
    names, output = run("training_loop.py", "--scenario", "tiny", "--episodes", "5")
    assert names["agent"].episodes_trained == 5 and (tmp_path / "adp.npz").exists()
    assert "hindsight bound" in output


def test_the_sensitivity_example_follows_a_vehicle_to_the_end(run):
    _, output = run("sensitivities.py", "--scenario", "tiny", "--episodes", "5")
    assert "period 5" in output and "standard error" in output


def test_another_learner_comes_close_to_adp_and_gets_exact_values(run):
    names, output = run("custom_learner.py", "freight-20", "80")
    assert names["result"].profit("spar").mean > 0.99 * names["result"].profit("adp").mean
    assert (
        names["project"](np.array([1.0, 5, 3, -2, 7])).tolist() == [1, 2, 2, 2, 7]
        and "further load" in output
    )


@pytest.mark.extras
def test_slopes_from_a_network_come_close_to_adp(run):
    result = run("network_slopes.py", "freight-20", "100")[0]["result"]
    assert result.profit("network").mean > 0.97 * result.profit("adp").mean > result.profit("myopic").mean


def test_the_custom_agent_is_compared(run):
    _, output = run("custom_agent.py", "tiny")
    assert "against mine" in output and "failed" not in output


@pytest.mark.extras
@pytest.mark.parametrize("actions", ["TargetShares", "LocationValues"])
def test_ppo_trains_and_becomes_an_agent(run, actions):
    names, output = run(
        "ppo.py", "--scenario", "tiny", "--steps", "100", "--episodes", "3", "--actions", actions
    )
    assert "against ppo" in output and "failed" not in output
    agent = names["agents"]["ppo"]
    here, there = (compare("tiny", {"ppo": agent}, 4, jobs=jobs).profits["ppo"] for jobs in (1, 2))
    assert here.tolist() == there.tolist()
    agent.deterministic = False
    assert expected_sensitivity("tiny", agent, 2).phi_plus.count[0].tolist() == [2, 2, 2]


@pytest.mark.extras
@pytest.mark.filterwarnings("ignore:.*is set to None")
def test_the_minari_data_set_holds_what_was_earned(run, tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    names, _ = run("minari_dataset.py", "--scenario", "tiny", "--train-episodes", "5", "--episodes", "3")
    assert names["dataset"].total_steps == 18 and names["stored"] == pytest.approx(names["earned"])


@pytest.mark.extras
def test_a_briefly_trained_graph_network_beats_myopic_on_a_size_that_it_never_saw(run):
    names, output = run("graph_network.py", "--networks", "12", "--updates", "80", "--sizes", "5")
    assert "failed" not in output and 5 not in names["TRAINING_SIZES"]
    result = compare(names["scenario"], {**names["agents"], "myopic": "myopic"}, 10, jobs=2)
    assert result.difference("graph network", "myopic").interval[0] > 0


def test_the_picture_has_a_map_and_two_plots(run, tmp_path):
    names, _ = run("picture.py", "--scenario", "tiny", "--episodes", "5")
    assert all(ax.has_data() for ax in names["axes"].values()) and (tmp_path / "overview.png").exists()
