"""What native batches of location actions, and a second core, gain."""

from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from timing import markdown, race

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, Scenario, expected_sensitivity, load_scenario, size_fleet


def _episode(envs: Any, actions: np.ndarray) -> None:
    envs.reset()
    for action in actions:
        envs.step(action)


def measure(scenario: Scenario) -> dict[str, str]:
    """Every figure for one scenario."""
    rows, actions = (
        {},
        np.random.default_rng(0).uniform(-1, 1, (scenario.n_periods, 64, scenario.n_locations)),
    )
    for name in ("TargetShares-v0", "LocationValues-v0"):
        envs = (gym.make_vec(f"fleet_gym/{name}", 64, mode, scenario=scenario) for mode in (None, "sync"))
        native, sync = (partial(_episode, entry, actions) for entry in envs)
        took = race(3, native=native, sync=sync)
        rows[f"64 native `{name}`: times faster than `SyncVectorEnv`"] = (
            f"{took['sync'] / took['native']:.1f}"
        )
    agent = ADPAgent(scenario)
    agent.learn(FleetEnv(scenario), 100, progress=False)
    works = {
        "`expected_sensitivity`": partial(expected_sensitivity, scenario, agent, 30, progress=False),
        "`size_fleet`": partial(size_fleet, scenario, ADPAgent, 600, progress=False),
    }
    for name, work in works.items():
        took = race(1, one=partial(work, jobs=1), two=partial(work, jobs=2))
        rows[f"{name}: times faster on two cores"] = f"{took['one'] / took['two']:.1f}"
    return rows


if __name__ == "__main__":
    names = ("freight-20", "freight-40")
    results = [measure(load_scenario(name)) for name in names]
    print(markdown(["work", *names], [[work, *(entry[work] for entry in results)] for work in results[0]]))
