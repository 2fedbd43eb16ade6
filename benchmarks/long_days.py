"""ADP's defaults against each problem's best settings, on thin days of 288 periods kept out of tuning."""

import itertools

import numpy as np
from intervals import figure
from joblib import Parallel, delayed
from timing import markdown

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, Scenario, generate_freight
from fleet_gym.evaluation.hindsight_bound import hindsight_by_trial
from fleet_gym.evaluation.playing import measure
from fleet_gym.evaluation.trials import distinct_trials

PATHS = 200
GRID = [
    {"trace": trace, "patience": patience, "reach": reach}
    for trace, patience, reach in itertools.product((0.2, 0.5, 0.8), (1, 2, 5, 15), (0.3, 1.5))
]


def thin_day(seed: int) -> Scenario:
    """A vehicle or so at each of 8 to 20 places, and trips of up to 6 periods."""
    rng = np.random.default_rng(seed)
    count, longest = int(rng.integers(8, 21)), int(rng.integers(2, 7))
    vehicles = int(count * rng.uniform(0.6, 2))
    loads, density = vehicles * rng.uniform(0.2, 0.6) / longest, rng.uniform(0.3, 0.8)
    return generate_freight(
        count, 288, vehicles, load_types=1, loads_per_period=loads, lane_density=density,
        longest_trip=longest, seed=seed,
    )  # fmt: skip


def profits(scenario: Scenario, settings: dict[str, float], training_seed: int, path_seed: int) -> np.ndarray:
    """Each path's profit after 500 episodes."""
    agent = ADPAgent(scenario, **settings)
    agent.learn(FleetEnv(scenario), 500, seed=training_seed, progress=False)
    return measure(scenario, agent, distinct_trials(scenario, path_seed, PATHS))["profit"]


def row(seed: int) -> list[str]:
    """The settings are chosen on one training seed and set of paths, and judged on others."""
    scenario = thin_day(seed)
    best = max(GRID, key=lambda settings: profits(scenario, settings, 0, 0).mean())
    bound = hindsight_by_trial(scenario, distinct_trials(scenario, 1, PATHS))
    default, picked = (
        np.array([profits(scenario, settings, k, 1) for k in (1, 2, 3)]) for settings in ({}, best)
    )
    return [
        f"{scenario.n_locations}, {scenario.fleet.sum()}, {scenario.expected.total / 288:.1f}",
        figure(default, bound),
        ", ".join(f"{value:g}" for value in best.values()),
        figure(picked - default, bound),
    ]


if __name__ == "__main__":
    heads = ["places, vehicles, loads a period", "defaults, % of hindsight", "best trace, patience, reach"]
    print(markdown([*heads, "their lead"], Parallel(-1)(map(delayed(row), range(101, 105)))))
