"""A user's subclass of Learner gets all that the built-in learners have."""

import signal
from pathlib import Path

import numpy as np
import pytest

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, FlowPolicy, InputError, Learner, compare, evaluation_seeds, record_episode


class Noisy(Learner):
    def __init__(self, scenario, step=0.5):
        super().__init__(scenario, step=step)
        self.slopes, self.notes = self.get_slopes()[0], {"profits": []}

    def learn_from(self, episode):
        sample = self.marginal_costs(episode, reachable=True).right[..., None] + self.training_rng.normal()
        self.slopes += self.hyperparameters["step"] * (sample - self.slopes)
        self.notes["profits"].append(episode.profit)
        self.set_slopes(self.slopes)


def trained(episodes, **options):
    learner = Noisy("tiny", **options)
    learner.learn(FleetEnv("tiny"), episodes, seed=4)
    return learner


def test_a_saved_learner_goes_on_as_if_unbroken(tmp_path):
    trained(7, step=0.2).save(tmp_path / "mine.npz")
    resumed, whole = Noisy.load(tmp_path / "mine.npz"), trained(12, step=0.2)
    resumed.learn(FleetEnv("tiny"), 5)
    np.testing.assert_equal(resumed.saved_state(), whole.saved_state())
    np.testing.assert_equal(
        FlowPolicy.load(tmp_path / "mine.npz").get_slopes(), trained(7, step=0.2).get_slopes()
    )


def test_an_interrupt_saves_whole_episodes(tmp_path, monkeypatch):
    def interrupted(self, episode, learn_from=Noisy.learn_from):
        if self.episodes_trained == 5:
            signal.raise_signal(signal.SIGINT)
        learn_from(self, episode)

    monkeypatch.setattr(Noisy, "learn_from", interrupted)
    with pytest.raises(KeyboardInterrupt):
        Noisy("tiny").learn(FleetEnv("tiny"), 50, checkpoint=tmp_path / "mine.npz")
    saved = Noisy.load(tmp_path / "mine.npz")
    assert 6 <= saved.episodes_trained == len(saved.notes["profits"]) < 50


def test_it_trains_on_the_paths_that_adp_does_and_on_no_test_path():
    class Watching(Noisy):
        def learn_from(self, episode):
            seen.append(episode.demand.tobytes())

    seen, env = [], FleetEnv("freight-20")
    adp = compare("freight-20", {"mine": Watching, "adp": ADPAgent}, 3, train_episodes=3, bounds=[]).agents[
        "adp"
    ]
    tests = {env.scenario.sample_demand(seed).tobytes() for seed in evaluation_seeds(0, 3)}
    assert len(set(seen)) == 3 and not tests & set(seen)
    first = np.frombuffer(seen[0], np.int64).reshape(env.scenario.shape)
    assert (
        record_episode(env, FlowPolicy(env.scenario), options={"demand": first}).profit
        == adp.learning_curve[0]
    )


def test_the_command_line_resumes_it(cli):
    command = f"train tiny --agent {Path(__file__)}:Noisy --json"
    cli(f"{command} --episodes 4 --seed 4")
    assert cli(f"{command} --episodes 5 --resume")["learning_curve"] == trained(9).learning_curve.tolist()
    assert "name its class" in cli("train tiny --resume", status=2)


@pytest.mark.parametrize("unsavable", [object(), {1: {2}}, np.array(["text"]), [len]])
def test_what_a_file_cannot_hold_is_named(tmp_path, unsavable):
    learner = Noisy("tiny")
    learner.extra = unsavable
    with pytest.raises(InputError, match="extra.*saved_state"):
        learner.save(tmp_path / "mine.npz")


def test_nested_values_come_back_with_their_types(tmp_path):
    learner = Noisy("tiny", step=(1, np.float32(0.1)))
    learner.extra = {(1, 2): [np.arange(2, dtype=np.int8), None], "plain": {"$": "tuple", "of": 1.5}}
    learner.save(tmp_path / "mine.npz")
    loaded = Noisy.load(tmp_path / "mine.npz")
    assert repr((loaded.extra, loaded.hyperparameters)) == repr((learner.extra, learner.hyperparameters))


def test_another_agents_file_is_refused(tmp_path, tiny_agent):
    tiny_agent.save(tmp_path / "adp.npz")
    with pytest.raises(InputError, match="class ADPAgent"):
        Noisy.load(tmp_path / "adp.npz")


def test_a_replay_from_a_changed_start_equals_playing_from_there(tiny_agent):
    episode = record_episode(env := FleetEnv("tiny"), tiny_agent, 3)
    state = episode.first_state + [1, 0, 2]
    played = record_episode(env, tiny_agent, 3, {"start": {"period": 0, "vehicles": state[0]}})
    np.testing.assert_array_equal(tiny_agent.replay_from(episode, state).actions, played.actions)
