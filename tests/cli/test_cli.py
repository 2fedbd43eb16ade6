import csv

import numpy as np
import pytest
from cases import shuttle

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, Scenario, analyze_episode, expected_sensitivity, record_episode


def test_the_demo_prints_profits_places_and_lanes_and_follows_its_seed(cli):
    output = cli("demo tiny --episodes 20 --test-episodes 5")
    assert all(text in output for text in ("hindsight bound", "Best places", "Best lanes", "myopic"))
    first, again, other = (
        cli(f"demo tiny --episodes 20 --test-episodes 5 --json --seed {k}") for k in (1, 1, 2)
    )
    assert first["sensitivity"] == again["sensitivity"] != other["sensitivity"]


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario([[[0, -1]]], [[[[0, 2.0]]]], [1]),
        shuttle(fleet=(0, 0)),
        shuttle(0.0),
        Scenario(shuttle().costs * 1e-4, shuttle().demand, [1, 1]),
        Scenario(shuttle().costs * 1e7, shuttle().demand, [1, 1]),
        Scenario(np.ones((2, 2, 1)), np.zeros((2, 2, 2, 1)), [1, 1]),
    ],
    ids=[
        "one location and period",
        "no vehicles",
        "no demand",
        "small money",
        "large money",
        "no load types",
    ],
)
def test_degenerate_problems_simply_work(cli, scenario):
    scenario.save("odd.npz")
    result = cli("demo odd.npz --episodes 30 --test-episodes 4 --json")["comparison"]
    assert result["agents"]["adp"]["profit"]["mean"] <= result["bounds"]["hindsight"]["mean"] + 1e-9
    assert "nan" not in cli("demo odd.npz --episodes 3 --test-episodes 1")


def test_training_resumes_and_never_overwrites_unasked(cli):
    cli("train tiny --episodes 6 --seed 4 --out a.npz")
    assert "--resume" in cli("train tiny --out a.npz", status=2)
    curve = cli("train tiny --episodes 4 --out a.npz --resume --json")["learning_curve"]
    assert curve == ADPAgent("tiny").learn(FleetEnv("tiny"), 10, seed=4).tolist()


def test_ctrl_c_saves_what_was_learned(cli, monkeypatch):
    def stop_early(self, env, episodes, seed, learn=ADPAgent.learn):
        learn(self, env, 3, seed)
        raise KeyboardInterrupt

    monkeypatch.setattr(ADPAgent, "learn", stop_early)
    assert "--resume" in cli("train tiny", status=130)
    assert ADPAgent.load("agent.npz").episodes_trained == 3


def test_sensitivities_are_shown_as_profit(cli, tiny_agent):
    tiny_agent.save("a.npz")
    best = cli("sensitivity tiny --agent a.npz --episodes 9 --period 1 --json")["locations"][0]
    assert best["gain"] == -expected_sensitivity("tiny", tiny_agent, 9).phi_plus.mean[1].min() > 0
    episode = record_episode(FleetEnv("tiny"), tiny_agent, 0)
    episode.save("e.npz")
    best = cli("sensitivity tiny --agent a.npz --replay e.npz --json")["locations"][0]
    assert best["gain"] == -analyze_episode(episode, tiny_agent).phi_plus[0].min()


def test_names_stay_text_in_a_terminal_and_a_spreadsheet(cli):
    Scenario(shuttle().costs, shuttle().demand, [1, 0], locations=["=1+1", "[red]\x1b[2J"]).save("s.npz")
    output = cli("sensitivity s.npz --episodes 3 --train-episodes 3 --csv out.csv")
    assert r"[red]\x1b[2J" in output and "\x1b" not in output
    with open("out.csv", newline="") as file:
        assert "'=1+1" in {row["location"] for row in csv.DictReader(file)}


def test_scenarios_are_listed(cli):
    assert {row["name"]: row["vehicles"] for row in cli("scenarios --json")}["freight-20"] == 200


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("demo nowhere", "no scenario 'nowhere'"),
        ("demo tiny --episodes 0", "--episodes"),
        ("demo tiny --city beta=1", "only a city file"),
        ("train tiny --out missing/a.npz", "no folder"),
        ("train tiny --resume", "to resume from"),
        ("train tiny --agent myopic", "cannot be trained"),
        ("sensitivity tiny --period 6", "--period must be from 0 to 5"),
        ("sensitivity tiny --agent nobody", "adp, "),
        ("sensitivity tiny --agent nowhere:Agent", "cannot import"),
    ],
)
def test_a_mistake_gets_its_cause_and_no_traceback(cli, command, cause):
    message = cli(command, status=2)
    assert cause in message and "Traceback" not in message
