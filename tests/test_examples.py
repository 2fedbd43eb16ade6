import runpy
import sys
from pathlib import Path

import pytest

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
