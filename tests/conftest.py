import json
import os
import shlex
import signal
import sys

# Before Numba is imported: a stray index in any kernel then raises, in every test.
os.environ["NUMBA_BOUNDSCHECK"] = "1"

import pytest
from hypothesis import HealthCheck, settings

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv
from fleet_gym.cli import main

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
os.environ["MPLBACKEND"] = "Agg"
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def tiny_agent():
    """Shared between tests: none may train it further."""
    agent = ADPAgent("tiny")
    agent.learn(FleetEnv("tiny"), 200, seed=0)
    return agent


@pytest.fixture(scope="session")
def freight_agent():
    """Shared between tests: none may train it further."""
    agent = ADPAgent("freight-20")
    agent.learn(FleetEnv("freight-20"), 150, seed=0)
    return agent


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs ``fleet-gym`` in an empty folder. Gives what it printed, or with ``status`` its errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))

    def run(command, status=0):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(command))
        output = capsys.readouterr()
        assert stop.value.code == status, output.err
        return output.err if status else json.loads(output.out) if "--json" in command.split() else output.out

    return run
