import importlib
import json
import pickle
import sys
import types
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import mannwhitneyu, trim_mean

from fleet_agents import ADPAgent
from fleet_gym import InputError, benchmark, compare
from fleet_gym.evaluation.fingerprints import fingerprint
from fleet_gym.evaluation.scores import Gains, bootstrap, chance_of_beating, interquartile_mean
from fleet_gym.evaluation.suites.definition import Suite, load_suite, suite_names

RELEASED = {
    "fleet-v1": (
        1001,
        500,
        5,
        {
            "tiny": "20aea8a42f8ea29d",
            "bikes-8": "a59f28e6c8d07ab6",
            "freight-long": "6d32bd8778a5f23e",
            "freight-20": "ae542c8b4b1ad9df",
            "freight-40": "387ed41dc6b73ee1",
            "us-air-30": "db759012d6dc3302",
        },
    )
}
RELEASED["fleet-v2"] = (
    *RELEASED["fleet-v1"][:3],
    RELEASED["fleet-v1"][3] | {"mixed-12": "4dab2fd2e78b0d61", "electric-6": "ee1e6a97c7b6b469"},
)


class Cautious:
    """Asks for at most ``most`` loads on a lane. Training picks that by luck."""

    def __init__(self, scenario, most=1):
        self.most = most

    def act(self, obs):
        return np.minimum(obs["demand"], self.most)


class Lucky(Cautious):
    def learn(self, env, episodes, seed):
        self.most = seed % 3


@pytest.fixture
def small(monkeypatch):
    """Cuts the suite down to three episodes of two scenarios."""
    full, names = load_suite("fleet-v1"), ("tiny", "bikes-8")
    suite, shipped = full._replace(scenarios={name: {"episodes": 3} for name in names}), full.shipped()
    for name in names:
        suite.scenarios[name]["digest"] = suite.digest(name)
    cut = {
        "hindsight": {name: shipped["hindsight"][name][:3] for name in names},
        "agents": {
            a: {n: [r[:3] for r in shipped["agents"][a][n]] for n in names} for a in ("adp", "myopic")
        },
    }
    monkeypatch.setattr(Suite, "shipped", lambda self: cut)
    monkeypatch.setattr("fleet_gym.evaluation.benchmark.load_suite", lambda name: suite._replace(name=name))
    return suite


@pytest.mark.parametrize("name", suite_names())
def test_a_suite_and_its_test_paths_never_change(name):
    """If this fails, undo the change. Do not update the digests: published scores depend on them."""
    suite = load_suite(name)
    digests = {scenario: suite.digest(scenario) for scenario in suite.scenarios}
    assert (suite.seed, suite.train_episodes, suite.train_seeds, digests) == RELEASED[name]
    assert digests == {scenario: entry["digest"] for scenario, entry in suite.scenarios.items()}


def test_a_sample_of_the_shipped_results_is_what_a_fresh_run_gives():
    suite, result = load_suite("fleet-v1"), benchmark()
    for scenario in suite.scenarios:
        names = list(result.runs) if scenario == "tiny" else ["myopic"]
        fresh = compare(scenario, names, 2, suite.seed, train_seeds=2, bounds=["hindsight"])
        assert fresh.bounds["hindsight"] == pytest.approx(result.hindsight[scenario][:2])
        for name in names:
            assert np.allclose(fresh.runs[name], result.runs[name][scenario][:2, :2]), (name, scenario)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", ["mixed-12", "electric-6"])
def test_the_shipped_results_with_kinds_are_what_a_fresh_run_gives(scenario):
    result = benchmark(suite="fleet-v2")
    fresh = compare(scenario, list(result.runs), 2, load_suite("fleet-v2").seed, bounds=["hindsight"])
    assert fresh.bounds["hindsight"] == pytest.approx(result.hindsight[scenario][:2])
    for name, runs in fresh.runs.items():
        assert np.allclose(runs, result.runs[name][scenario][:1, :2]), name


def test_the_manual_states_the_shipped_scores():
    page = (Path(__file__).parents[2] / "docs/reference/benchmark.md").read_text("utf-8")
    results = [benchmark(suite=name) for name in suite_names()]
    for name in set(results[0].runs) - {"myopic"}:
        scores = (result.iqm(name) for result in results)
        assert f"| `{name}` | " + " | ".join(f"{s.mean:.3f} ± {s.margin:.3f}" for s in scores) in page


@pytest.mark.slow
def test_the_shipped_adp_is_what_benchmark_gives_on_two_cores():
    result = benchmark(["adp"], train_seeds=1, jobs=2)
    for scenario, runs in result.runs["adp"].items():
        assert np.allclose(runs, result.runs["adp (shipped)"][scenario][:1])


def test_the_statistics_agree_with_scipy():
    rng = np.random.default_rng(0)
    x, y, gaps = rng.normal(size=(6, 4, 5)), rng.normal(size=(6, 3, 5)), np.full((6, 5), 2.0)
    assert bootstrap(interquartile_mean, gaps, Gains(x)).mean == pytest.approx(
        trim_mean(x.mean(2).ravel() / 2, 0.25)
    )
    wins = np.mean([mannwhitneyu(a.mean(1), b.mean(1)).statistic / 12 for a, b in zip(x, y, strict=True)])
    assert bootstrap(chance_of_beating, gaps, Gains(x), Gains(y)).mean == pytest.approx(wins)


@pytest.mark.slow
@pytest.mark.parametrize("shared", [False, True])
def test_the_interquartile_means_interval_covers(shared):
    rng, levels = np.random.default_rng(0), np.linspace(0.3, 0.9, 6)[:, None, None]  # its truth is 0.6
    hits = []
    for _ in range(200):
        x = levels + 0.1 * rng.normal(size=(1 if shared else 6, 5, 1)) + 0.1 * rng.normal(size=(6, 1, 30))
        estimate = bootstrap(interquartile_mean, np.ones((6, 30)), Gains(x, shared))
        hits.append(abs(estimate.mean - 0.6) <= estimate.margin)
    assert np.mean(hits) > 0.9


def test_scores_lie_between_myopic_and_hindsight_and_other_budgets_are_marked(small):
    nets = [partial(Lucky, most=k) for k in (1, 2)]
    agents = {"adp": Lucky, "a_b&c": nets, "told": Cautious, "myopic": "myopic", "bad": lambda s: 1 / 0}
    result = benchmark(agents, train_episodes=7, budgets={"told": "a week"})
    fresh = compare("tiny", {"a": Lucky, "m": "myopic"}, 3, small.seed, train_seeds=5, bounds=["hindsight"])
    low, high = fresh.profit("m").mean, fresh.bounds["hindsight"].mean()
    assert result.score("adp", "tiny").mean == pytest.approx((fresh.profit("a").mean - low) / (high - low))
    assert result.iqm("myopic").mean == pytest.approx(0, abs=1e-6)
    assert result.chance_of_beating("myopic", "myopic (shipped)").mean == pytest.approx(0.5)
    assert (result.runs["a_b&c"]["tiny"][0] == result.runs["told"]["tiny"][0]).all()  # not trained further
    assert set(result.budgets) == {"adp", "a_b&c", "told"} and "on tiny" in str(result.failures["bad"])
    assert r"a\_b\&c" in result.to_latex() and "a_b" not in result.to_latex() and "a week" in str(result)
    assert pickle.loads(pickle.dumps(result)).iqm("adp") == result.iqm("adp")
    with pytest.raises(InputError, match="give a class"):
        benchmark({"a": ADPAgent("tiny")})


def test_it_resumes_and_reuses_nothing_of_another_agent_suite_or_budget(small, tmp_path, monkeypatch):
    cells, played, path = importlib.import_module("fleet_gym.evaluation.cells"), [], tmp_path / "p.json"
    play = cells.play

    def counted(*arguments):
        played.append(1)
        if len(played) == 3:
            raise KeyboardInterrupt
        return play(*arguments)

    def plays(agent, **options):
        before = len(played)
        result = benchmark({"a": agent}, train_seeds=2, checkpoint=path, **options)
        return len(played) - before, result.runs["a"]["bikes-8"].tolist()

    monkeypatch.setattr(cells, "play", counted)
    with pytest.raises(KeyboardInterrupt):
        plays(Lucky)
    whole = benchmark({"a": Lucky}, train_seeds=2).runs["a"]["bikes-8"].tolist()
    assert plays(Lucky) == (2, whole) and plays(Lucky) == (0, whole)
    assert (
        plays(Lucky, train_episodes=9)[0]
        == plays(Lucky, suite="v2")[0]
        == plays(partial(Lucky, most=2))[0]
        == 4
    )
    assert plays(Cautious)[0] == 2
    path.write_text(json.dumps(json.loads(path.read_text()) | {"cells": {"damaged": [None]}}))
    with pytest.raises(InputError, match="not a benchmark's progress"):
        plays(Lucky)
    path.write_text('{"mine": 1}')
    with pytest.raises(InputError, match="not a benchmark's progress"):
        plays(Lucky)
    assert json.loads(path.read_text()) == {"mine": 1}


def test_a_fingerprint_follows_code_and_globals_that_have_no_file(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", types.ModuleType("__main__"))  # as in a notebook

    def made(rate, body):
        space = {"__name__": "__main__", "RATE": rate}
        exec(f"class A:\n def act(self, obs): return {body}", space)
        return fingerprint(space["A"]())

    assert made(1, "RATE") == made(1, "RATE")
    assert len({made(1, "RATE"), made(2, "RATE"), made(1, "-RATE"), None}) == 4


def test_the_command_leads_with_the_answer_and_writes_every_form(small, cli):
    blocks = cli("benchmark r=random --budget r=none --csv a.csv --latex a.tex --plot a.png").split("\n\n")
    assert blocks[0].startswith("The agent r scores")
    assert all("95% confidence" in " ".join(block.split()) for block in blocks if "±" in block)
    assert {p.name for p in Path().iterdir()} == {"a.csv", "a.tex", "a.png", "fleet-v1.progress.json"}
    assert cli("benchmark --json")["agents"]["adp"]["train_seeds"] == 5
