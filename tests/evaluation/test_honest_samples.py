"""Intervals rest on independent episodes that nothing was fitted to, or say that they do not."""

import functools

import numpy as np
import pytest
from cases import shuttle

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import (
    FleetEnv,
    InputError,
    RecordedDemand,
    compare,
    evaluate_fleet,
    evaluation_seeds,
    expected_sensitivity,
    load_scenario,
    penalized_bound,
    size_fleet,
)

MEAN = shuttle(2.0).mean_demand


def days(*loads):
    """One period, so a vehicle at the mine earns 10 if there is a load for it."""
    return shuttle(periods=1).with_demand(RecordedDemand([shuttle(n, periods=1).mean_demand for n in loads]))


class Model:
    mean = MEAN

    def __init__(self, draw):
        self.draw, self.private_rng = draw, np.random.default_rng(0)

    def sample(self, rng):
        return self.draw(self, rng)

    def sample_period(self, rng, past):
        return self.sample(rng)[len(past)]


@pytest.mark.parametrize(
    "draw",
    [
        lambda self, rng: np.random.poisson(MEAN),
        lambda self, rng: self.private_rng.poisson(MEAN),
        lambda self, rng: np.random.default_rng(5).poisson(MEAN),
        lambda self, rng: rng.poisson(MEAN) + self.private_rng.poisson(MEAN),
    ],
    ids=["global", "private", "fixed seed", "in part"],
)
def test_a_model_that_ignores_its_generator_is_refused(draw):
    scenario = shuttle().with_demand(Model(draw))
    for estimate in (
        lambda: compare(scenario, ["myopic"]),
        lambda: expected_sensitivity(scenario, MyopicAgent(scenario)),
        lambda: penalized_bound(scenario, MyopicAgent(scenario)),
        lambda: size_fleet(scenario, MyopicAgent, 1),
    ):
        with pytest.raises(InputError, match="randomness from rng"):
            estimate()


@pytest.mark.filterwarnings("error")
def test_the_environment_warns_of_it_and_sound_models_pass():
    with pytest.warns(UserWarning, match="randomness from rng"):
        FleetEnv(shuttle().with_demand(Model(lambda self, rng: MEAN + MEAN))).reset()
    for draw in (lambda self, rng: MEAN, lambda self, rng: rng.spawn(1)[0].poisson(MEAN)):
        assert compare(shuttle().with_demand(Model(draw)), ["myopic"], 3).profit("myopic").mean > 0


def test_a_learner_cannot_reach_the_test_paths_from_its_seed():
    class Spy(MyopicAgent):
        @functools.wraps(ADPAgent.learn)  # borrowing its docstring earns no trust
        def learn(self, env, episodes, seed, progress=None):
            self.seed = seed

    first, second = (compare("tiny", {"spy": Spy}, 2, seed, bounds=[]).agents["spy"].seed for seed in (0, 1))
    assert first != second and first < 2**31
    assert not {first, *evaluation_seeds(first, 50)} & set(evaluation_seeds(0, 50))
    built = compare("tiny", ["adp"], 1, 3, train_episodes=5, bounds=[]).agents["adp"]
    assert np.array_equal(built.learning_curve, ADPAgent("tiny").learn(FleetEnv("tiny"), 5, seed=3))


def test_recorded_days_count_once_each():
    scenario = days(0, 1, 2, 5)
    phi = expected_sensitivity(scenario, MyopicAgent(scenario), 200).phi_plus
    assert (phi.mean[0, 0], phi.count[0, 0]) == (-5, 4)
    assert phi.stderr[0, 0] == pytest.approx(np.std([0, 0, 10, 10], ddof=1) / 2)
    assert expected_sensitivity(scenario, MyopicAgent(scenario), 3).profit.count == 3


def test_a_fleet_fitted_to_recorded_days_says_so_unless_other_days_judge_it():
    plan = size_fleet(days(0, 1, 2, 5), MyopicAgent, 4)
    assert plan.net_profits.tolist() == [-8, 2, 12, 12] and "fresh days will do worse" in plan.notes[1]
    plan = size_fleet(days(0, 1, 2, 5), MyopicAgent, 4, holdout=days(3, 0))
    assert plan.net_profits.tolist() == [12, -8] and plan.notes == (
        "Intervals rest on 2 recorded days, each played once.",
    )
    assert len(evaluate_fleet(days(1, 2), MyopicAgent, holdout=days(2, 3)).notes) == 2
    with pytest.raises(InputError, match="holdout must have the costs"):
        size_fleet(days(1), MyopicAgent, 4, holdout="tiny")


def test_the_commands_judge_the_sized_fleet_on_the_held_out_days(cli):
    days(3, 3, 4).save("fit.npz")
    days(9, 2).save("later.npz")
    assert "to which the fleets were fitted" in " ".join(cli("size fit.npz --lease 6 --agent myopic").split())
    plan = cli("size fit.npz --lease 6 --agent myopic --holdout later.npz --out sized.npz --json")
    assert plan["net_profit"]["mean"] == 25 - 18 and load_scenario("sized.npz").fleet.tolist() == [3, 0]
    assert cli("compare sized.npz myopic --holdout later.npz --json")["agents"]["myopic"]["profits"] == [
        30,
        20,
    ]
    assert "another fleet" in compare("later.npz", ["myopic"], train_on="sized.npz").notes[0]
