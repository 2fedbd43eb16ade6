"""Every episode gives an agent other random numbers, and the same ones in every run."""

import os
import random
import subprocess
import sys
import threading

import numpy as np
import pytest

from fleet_gym import compare
from fleet_gym.base.workers import count_cores

MODULE_GENERATOR = np.random.default_rng()


def draws_of(make, **options):
    """The agent's number becomes a move to location 0, so the profits show the numbers."""
    result = compare("freight-20", {"mine": make}, 12, bounds=[], **options)
    assert not result.failures
    return result.profits["mine"].tolist()


def moves(obs, number):
    action = 0 * obs["demand"]
    action[:, :, 0] = np.random.default_rng(int(number * 2**32)).integers(2, size=action.shape[:2])
    return action


class Locked:
    def __init__(self, scenario):
        self.lock, self.parts = threading.Lock(), {"deep": [np.random.default_rng(), random.Random()]}

    def act(self, obs):
        return moves(obs, sum(part.random() for part in self.parts["deep"]) + np.random.random())


class Closed:
    def __init__(self, scenario):
        rng = np.random.RandomState()
        self.act = lambda obs: moves(obs, rng.random())


class Global:
    def __init__(self, scenario):
        pass

    def act(self, obs):
        return moves(obs, MODULE_GENERATOR.random())


@pytest.mark.parametrize("make", [Locked, Closed, Global])
def test_generators_that_a_copy_does_not_reach_are_seeded_and_put_back(make):
    before = MODULE_GENERATOR.bit_generator.state
    first = draws_of(make)
    assert len(set(first)) == 12 and draws_of(make) == first != draws_of(make, seed=1)
    assert MODULE_GENERATOR.bit_generator.state == before


FAKE_TORCH = """
import random
random.random()  # importing draws from a global generator
_generator = random.Random()
manual_seed, get_rng_state, set_rng_state, rand = (
    _generator.seed, _generator.getstate, _generator.setstate, _generator.random
)
"""
LATE_IMPORT = """
import random, fleet_gym
def draw():
    import torch
    drawn.append((float(torch.rand(*SIZE)), random.random()))
class Agent:
    def __init__(self, scenario): PLACE == "constructor" and draw()
    def learn(self, env, episodes, seed): PLACE == "learn" and draw()
    def act(self, obs):
        PLACE == "act" and draw()
        return 0 * obs["demand"]
runs = []
for _ in range(2):
    runs.append(drawn := [])
    assert not fleet_gym.compare("tiny", {"mine": Agent}, 2, bounds=[]).failures
assert runs[0] == runs[1] != [], runs
"""


@pytest.mark.parametrize("place", ["constructor", "learn", "act"])
def test_pytorch_is_seeded_wherever_an_agent_first_imports_it(tmp_path, place):
    (tmp_path / "torch.py").write_text(FAKE_TORCH)
    subprocess.run(
        [sys.executable, "-c", f"PLACE, SIZE = {place!r}, (){LATE_IMPORT}"], cwd=tmp_path, check=True
    )


@pytest.mark.extras
def test_the_real_pytorch_is_seeded_too():
    subprocess.run([sys.executable, "-c", f"PLACE, SIZE = 'constructor', (1,){LATE_IMPORT}"], check=True)


def test_all_cores_means_those_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {5}, raising=False)
    assert (count_cores(-1), count_cores(3)) == (1, 3)
