import json
import random
import threading

import numpy as np
import pandas as pd
import pytest
from cases import shuttle
from distributed import LocalCluster
from scipy import stats

from fleet_agents import MyopicAgent, RandomAgent
from fleet_gym import FleetEnv, InputError, RecordedDemand, compare, evaluation_seeds, record_episode

MINE = """
import numpy as np

class Moody:
    def __init__(self, scenario):
        self.appetite = np.random.random()

    def act(self, obs):
        return obs["demand"] * (np.random.random() < 0.5 + self.appetite / 2)

class Fragile(Moody):
    def act(self, obs):
        return obs["demand"] * (1 // int(obs["demand"].sum()))
"""


@pytest.fixture
def mine(cli, tmp_path):
    (tmp_path / "my_agents.py").write_text(MINE)


def test_every_figure_matches_a_plain_loop(tiny_agent):
    agents = {"adp": tiny_agent, "myopic": MyopicAgent("tiny")}
    result = compare("tiny", agents, 15, seed=2)
    played = {
        k: [record_episode(FleetEnv("tiny"), a, s) for s in evaluation_seeds(2, 15)]
        for k, a in agents.items()
    }
    profits = {name: [episode.profit for episode in episodes] for name, episodes in played.items()}
    np.testing.assert_allclose(result.profits["adp"], profits["adp"])
    frame, moves = result.to_frame(), np.sum([episode.actions for episode in played["adp"]], axis=(0, 1))
    expected = stats.ttest_rel(profits["myopic"], profits["adp"]).confidence_interval()
    assert frame.loc["myopic", ["difference_low", "difference_high"]].tolist() == pytest.approx(
        expected, rel=1e-5
    )
    loaded, empty = moves[..., 1].sum(), moves[..., 0].sum() - moves[..., 0].trace()
    row = frame.loc["adp"]
    assert row.loads_served == pytest.approx(loaded / 15)
    assert row.served_share == pytest.approx(loaded / sum(episode.demand.sum() for episode in played["adp"]))
    assert row.empty_share == pytest.approx(empty / (empty + loaded))
    assert row.share_of_hindsight == pytest.approx(np.sum(profits["adp"]) / result.bounds["hindsight"].sum())
    assert row.repaired_share == 0 < row.seconds_per_decision


def test_the_outputs_agree_and_labels_stay_text(tmp_path):
    result = compare("tiny", {"=cmd": "myopic", "b": "random"}, 1)
    result.to_csv(tmp_path / "r.csv"), result.to_json(tmp_path / "r.json")
    table, data = pd.read_csv(tmp_path / "r.csv"), json.loads((tmp_path / "r.json").read_text())
    assert table.agent.tolist() == ["'=cmd", "b"]
    assert table.profit[1] == pytest.approx(data["agents"]["b"]["profit"]["mean"])
    assert data["agents"]["b"]["profit"]["low"] is None


@pytest.mark.slow
def test_results_are_identical_on_any_workers(mine):
    def run(**where):
        result = compare(
            "tiny", ["adp", "random", "my_agents:Moody", "my_agents:Fragile"], 23, train_episodes=9, **where
        )
        arrays = {**result.profits, **result.bounds}
        return {name: values.tolist() for name, values in arrays.items()}, str(
            result.failures["my_agents:Fragile"]
        )

    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "n_workers": 1,
        "threads_per_worker": 2,
    }
    with LocalCluster(**options) as cluster:
        assert run() == run(jobs=2) == run(cluster=cluster.scheduler_address)


def test_a_stochastic_agent_draws_anew_each_episode_and_global_generators_are_left_alone():
    scenario = shuttle().with_demand(RecordedDemand(shuttle().mean_demand))
    random.seed(5)
    assert len(set(compare(scenario, {"random": RandomAgent(scenario)}, 20).profits["random"])) > 2
    assert random.random() == random.Random(5).random()


def test_a_failing_agent_is_named_with_its_episode_and_the_rest_are_kept(mine, cli):
    scenario = shuttle(2.5)
    first = next(
        k for k, s in enumerate(evaluation_seeds(0, 30)) if not scenario.sample_demand(s)[:, 0, 1, 1].all()
    )
    result = compare(
        scenario, {"bad": "my_agents.py:Fragile", "unbuilt": lambda s: 1 / 0, "good": "myopic"}, 30
    )
    assert list(result.profits) == ["good"] and first > 0
    assert (result.failures["bad"].episode, result.failures["unbuilt"].episode) == (first, None)
    assert f"bad failed in episode {first}: ZeroDivisionError" in str(result)
    scenario.save("s.npz")
    assert "in act, line 13" in cli("compare s.npz myopic my_agents:Fragile --csv out.csv", status=1)
    assert pd.read_csv("out.csv").profit[0] > 0


def test_an_agent_that_cannot_be_copied_still_plays_in_one_process():
    class Locked:
        def __init__(self):
            self.lock = threading.Lock()

        def act(self, obs):
            return obs["demand"]

    result = compare("tiny", {"locked": Locked()}, 3)
    assert result.profit("locked").mean > 0 and "cannot be copied" in result.notes[0]
    assert result.to_frame().repaired_share["locked"] > 0
    with pytest.raises(InputError, match="'locked' cannot be sent"):
        compare("tiny", {"locked": Locked()}, 3, jobs=2)


def test_held_out_days_are_each_played_once_by_agents_that_never_saw_them():
    seen = []
    days = shuttle().with_demand(RecordedDemand([shuttle(1.0).mean_demand, shuttle(0.0).mean_demand]))
    result = compare(
        days, {"m": lambda s: seen.append(s) or MyopicAgent(s)}, train_on=(source := shuttle(0.3))
    )
    assert (result.profits["m"].tolist(), seen, result.notes) == ([10, 0], [source], ())
    assert "saw the recorded paths" in compare(days, ["myopic"]).notes[0]


def test_the_command_compares_every_registered_agent_by_default(cli):
    result = cli("compare tiny --episodes 2 --train-episodes 3 --json")
    assert len(result["agents"]) >= 6 and set(result["bounds"]) == {"hindsight", "penalized"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"episodes": 0}, "episodes"),
        ({"jobs": 0}, "jobs"),
        ({"bounds": ["best"]}, "bounds"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        compare("tiny", ["myopic"], **options)
