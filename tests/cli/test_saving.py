import os
import signal
from pathlib import Path

import pytest
from logs import small_log

import fleet_gym
from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, load_scenario


def before_episode(monkeypatch, number, happen, learn_from=ADPAgent.learn_from):
    def hooked(self, *arguments):
        if self.episodes_trained == number:
            happen()
        learn_from(self, *arguments)

    monkeypatch.setattr(ADPAgent, "learn_from", hooked)


def assert_resumes_to_one_long_run(cli):
    assert 0 < ADPAgent.load("agent.npz").episodes_trained < 40
    curve = cli("train tiny --resume --total --episodes 40 --json")["learning_curve"]
    assert curve == ADPAgent("tiny").learn(FleetEnv("tiny"), 40, seed=4).tolist()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_termination_saves_whole_episodes_even_if_it_comes_twice(cli, monkeypatch, name):
    number = getattr(signal, name)
    usual = signal.signal(number, signal.SIG_DFL)
    with monkeypatch.context() as patch:
        before_episode(patch, 5, lambda: [signal.raise_signal(number) for _ in range(2)])
        assert "--resume" in cli("train tiny --episodes 40 --seed 4", status=128 + number)
    assert signal.signal(number, usual) is signal.SIG_DFL
    assert_resumes_to_one_long_run(cli)


def test_a_checkpoint_outlives_a_crash(cli, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        before_episode(patch, 9, lambda: 1 / 0)
        cli("train tiny --episodes 40 --seed 4 --checkpoint 0")
    assert_resumes_to_one_long_run(cli)


def test_a_path_in_the_home_folder_is_guarded_too(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    cli("train tiny --episodes 2 --out=~/a.npz")
    assert "--force" in cli("train tiny --episodes 2 --out=~/a.npz", status=2)
    assert len(cli("train tiny --episodes 2 --out=~/a.npz --resume --json")["learning_curve"]) == 4


@pytest.mark.parametrize(
    "command",
    [
        "size tiny --vehicles 3 --out a-holdout.npz",
        "import log.csv --out a-holdout.npz",
        "import log.csv --out a.npz --holdout 2",
        "import log.csv --out new.npz --csv s.npz",
        "import log.csv --out notes.txt",
        "compare tiny myopic --csv s.npz",
        "sensitivity tiny --csv cut.npz",
        "demo tiny --report s.npz",
        "train tiny --out s.npz --resume",
    ],
)
def test_no_file_of_another_kind_is_replaced(cli, tiny_agent, command):
    tiny_agent.save("a-holdout.npz"), load_scenario("tiny").save("s.npz"), small_log().to_csv("log.csv")
    Path("cut.npz").write_bytes(Path("s.npz").read_bytes()[:99]), Path("notes.txt").write_text("mine")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "it holds" in cli(command, status=2)
    assert before == {path: path.read_bytes() for path in Path().iterdir()}


def test_force_replaces_another_kind_and_the_same_kind_needs_none(cli, tiny_agent):
    tiny_agent.save("a.npz"), small_log().to_csv("log.csv", index=False)
    cli("import log.csv --out a.npz --force"), cli("import log.csv --out a.npz")
    assert load_scenario("a.npz").n_locations == 4


def test_the_version_is_shown(cli):
    assert cli("--version") == f"fleet-gym {fleet_gym.__version__}\n"
