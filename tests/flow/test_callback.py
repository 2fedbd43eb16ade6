import signal

import numpy as np
import pytest

from fleet_agents import ADPAgent, LinearADPAgent
from fleet_gym import FleetEnv, InputError, Learner, record_episode


class Noisy(Learner):
    def learn_from(self, episode):
        self.set_slopes(self.training_rng.normal(-50, 50, self.get_slopes()[0].shape))


@pytest.mark.parametrize("saving", [False, True])
@pytest.mark.parametrize("kind", [ADPAgent, LinearADPAgent, Noisy])
def test_a_callback_sees_every_episode_and_changes_nothing(kind, saving, tmp_path):
    env, plain, watched, seen = FleetEnv("tiny"), kind("tiny"), kind("tiny"), []

    def meddle(agent, episode):
        seen.append((agent.episodes_trained, episode.profit))
        record_episode(env, agent, 7)
        agent.training_rng.random()
        return 0

    profits = plain.learn(env, 12, seed=3)
    watched.learn(env, 12, seed=3, callback=meddle, checkpoint=tmp_path / "a.npz" if saving else None)
    assert seen == list(enumerate(profits, 1))
    assert np.array_equal(watched.get_slopes()[0], plain.get_slopes()[0])


@pytest.mark.parametrize("saving", [False, True])
@pytest.mark.parametrize("last", [1, 5, np.int64(19), 20])
def test_false_stops_training_which_can_then_go_on(last, saving, tmp_path):
    env, agent, path = FleetEnv("tiny"), ADPAgent("tiny"), tmp_path / "a.npz" if saving else None
    profits = agent.learn(env, 20, checkpoint=path, callback=lambda agent, _: last > agent.episodes_trained)
    agent = ADPAgent.load(path) if saving else agent
    assert len(profits) == agent.episodes_trained == last
    agent.learn(env, 25 - last)
    assert np.array_equal(agent.learning_curve, ADPAgent("tiny").learn(env, 25))


def test_ctrl_c_in_a_callback_that_stops_is_not_lost(tmp_path):
    def interrupt(agent, episode):
        signal.raise_signal(signal.SIGINT)
        return False

    with pytest.raises(KeyboardInterrupt):
        ADPAgent("tiny").learn(FleetEnv("tiny"), 9, checkpoint=tmp_path / "a.npz", callback=interrupt)
    assert ADPAgent.load(tmp_path / "a.npz").episodes_trained == 1


def test_a_callback_must_be_callable():
    with pytest.raises(InputError, match=r"function of \(agent, episode\)"):
        ADPAgent("tiny").learn(FleetEnv("tiny"), 1, callback=[print])
