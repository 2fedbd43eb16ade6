import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import t

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import Estimate, FleetEnv, InputError, compare
from fleet_gym.base.estimates import crossed_mean, crossed_ratio
from fleet_gym.plots import plot_comparison


def run(agents, **options):
    return compare("tiny", agents, 8, **{"train_episodes": 10, "bounds": ["hindsight"], **options})


def covers(estimate, truth):
    return abs(estimate.mean - truth) <= estimate.margin


def test_the_interval_is_that_of_the_analysis_of_variance():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(4, 9)) + 2 * rng.normal(size=(4, 1)) + rng.normal(size=9)
    rows, columns = 9 * x.mean(1).var(ddof=1), 4 * x.mean(0).var(ddof=1)
    rest = (x.var() * 36 - 3 * rows - 8 * columns) / 24
    total = rows + columns - rest
    degrees = total**2 / (rows**2 / 3 + columns**2 / 8 + rest**2 / 24)
    assert crossed_mean(x).margin == pytest.approx(t.ppf(0.975, degrees) * (total / 36) ** 0.5, rel=1e-4)
    assert crossed_mean(np.tile(x[0], (3, 1))) == Estimate.of(x[0])


@pytest.mark.parametrize(("luck", "others"), [(0, 1), (0.3, 5), (1, 1), (3, 3)])
def test_intervals_cover_on_synthetic_data(luck, others):
    rng, hits = np.random.default_rng(1), []
    for _ in range(400):
        days = rng.normal(size=30)
        a, b = (
            days + rng.normal(size=(n, 30)) + (n > 1) * luck * rng.normal(size=(n, 1)) for n in (5, others)
        )
        estimates = crossed_mean(a), crossed_mean(a, -b), crossed_ratio(10 + a, 20 + days)
        hits.append(list(map(covers, estimates, (0, 0, 0.5))))
    assert np.all(abs(np.mean(hits, axis=0) - 0.95) < 0.04)


def test_the_first_seed_is_the_default_agent_and_every_output_says_what_is_covered():
    one, three = run(["adp", "myopic"]), run(["adp", "myopic"], train_seeds=3)
    assert three.runs["adp"].shape == three.runs["myopic"].shape == (3, 8)
    assert (three.runs["adp"][0] == one.profits["adp"]).all() and three.runs["adp"].std(axis=0).any()
    assert three.profit("myopic") == one.profit("myopic") == Estimate.of(one.profits["myopic"])
    assert three.difference("adp", "myopic") == crossed_mean(three.runs["adp"], -one.runs["myopic"])
    assert three.difference("adp", "adp").margin == 0
    assert "training" in str(three) and "training" not in str(one)
    assert (
        "training" in three.to_dict()["intervals_cover"] and "training" in plot_comparison(three).get_xlabel()
    )
    assert three.to_frame()["train_seeds"].tolist() == [3, 1] and "train_seeds" not in one.to_frame()
    listed = run({"adp": list(three.agents_by_seed["adp"])})
    assert listed.share("adp") == three.share("adp") == pickle.loads(pickle.dumps(three)).share("adp")


def test_a_factory_that_trains_by_itself_has_runs_and_a_fixed_agent_is_played_once():
    class Counted(MyopicAgent):
        def act(self, obs):
            periods.append(1)
            return super().act(obs)

    def self_trained(scenario):
        agent = ADPAgent(scenario)
        agent.learn(FleetEnv(scenario), 5, seed=np.random.randint(10**6))
        return SimpleNamespace(act=agent.act)

    periods = []
    result = run({"fixed": Counted, "own": self_trained}, train_seeds=3)
    assert len(periods) == 8 * 6 and result.runs["own"].std(axis=0).any()


def test_lists_that_would_mislead_are_refused(tiny_agent):
    for group, cause in (([], "empty"), ([tiny_agent] * 2, "twice"), (["adp", "linear-adp"], "trained")):
        with pytest.raises(InputError, match=cause):
            run({"a": group})


def test_the_command_takes_seeds_and_saved_files(cli):
    for k in (1, 2):
        cli(f"train tiny --episodes 5 --seed {k} --out {k}.npz")
    command = "compare tiny adp mine=1.npz,2.npz --episodes 4 --train-episodes 5 --bounds none"
    assert [np.shape(r) for r in cli(f"{command} --train-seeds 3 --json")["runs"].values()] == [
        (3, 4),
        (2, 4),
    ]
    assert "also reads" in cli(f"{command} --csv 2.npz", status=2)


@pytest.mark.slow
def test_runs_are_the_same_on_any_number_of_cores():
    one, two = (run(["adp", "random"], train_seeds=3, jobs=jobs) for jobs in (1, 2))
    assert all((one.runs[name] == two.runs[name]).all() for name in one.runs)
