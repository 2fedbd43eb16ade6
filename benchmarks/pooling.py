"""Compare ADP with and without pooling, on problems and seeds that played no part in its design."""

import sys
from pathlib import Path

import numpy as np
from scipy import stats

from fleet_agents import ADPAgent
from fleet_gym import (
    Estimate,
    FleetEnv,
    Scenario,
    VaryingDemand,
    generate_freight,
    load_scenario,
    record_episode,
)

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from oracles import exact_profit

EPISODES, SEEDS, PATHS = 200, range(10, 20), 100


def shortages(seed: int) -> Scenario:
    """Three vehicles meet rare loads on three lanes for 60 periods, and each lost load costs much."""
    rng = np.random.default_rng(seed)
    costs = np.stack([rng.uniform(2, 8, (3, 3)) * (1 - np.eye(3)), -rng.uniform(1, 5, (3, 3))], axis=2)
    mean = np.zeros((9, 2))
    mean[rng.choice(9, 3, replace=False), 1] = rng.uniform(0.05, 0.15, 3)
    return Scenario(costs, mean.reshape(3, 3, 2), [1, 1, 1], periods=60, lost_load_cost=rng.uniform(30, 100))


def stationary(day: Scenario, periods: int, **rules: object) -> Scenario:
    """The first period of ``day``, again and again."""
    return Scenario(
        day.costs[0], day.mean_demand[0], day.fleet, day.travel_times[0], periods=periods, **rules
    )


def trained(scenario: Scenario, seed: int, pool: bool) -> ADPAgent:
    """An agent that has been trained with or without pooling."""
    agent = ADPAgent(scenario, pool=pool)
    agent.learn(FleetEnv(scenario), EPISODES, seed, progress=False)
    return agent


def profit(scenario: Scenario, seed: int, pool: bool) -> float:
    """The mean profit of one trained agent, on paths that belong to its seed."""
    agent, env = trained(scenario, seed, pool), FleetEnv(scenario)
    return np.mean([record_episode(env, agent, seed * PATHS + k).profit for k in range(PATHS)])


tiny, freight = load_scenario("tiny"), generate_freight(6, 8, seed=11)
varying = VaryingDemand(tiny.mean_demand, np.outer([0.5, 1, 1.5], np.ones(6)), [0.7, 0.3])
problems = {f"rare, costly shortages {seed}": shortages(seed) for seed in (11, 12, 13)} | {
    "tiny, 7 days": tiny.repeated(7),
    "tiny with varying demand, 7 days": tiny.with_demand(varying).repeated(7),
    "thin freight, 7 days": generate_freight(6, 8, 8, loads_per_period=2, seed=12).repeated(7),
    "stationary, short": stationary(freight, 16),
    "stationary, dense": stationary(freight, 40),
    "stationary, long trips": stationary(generate_freight(6, 8, longest_trip=4, seed=13), 48),
    "stationary, end values": stationary(freight, 30, end_values=np.arange(6) * 60.0),
    "stationary, a priority": stationary(freight, 30, priority=np.random.default_rng(0).random((6, 6, 3))),
}
print("| problem | profit without pooling | gain from pooling |\n| --- | --- | --- |")
for name, scenario in problems.items():
    alone, pooled = (np.array([profit(scenario, seed, pool) for seed in SEEDS]) for pool in (False, True))
    margin = stats.t.ppf(0.975, len(SEEDS) - 1) * stats.sem(pooled - alone)
    print(f"| {name} | {alone.mean():,.1f} | {(pooled - alone).mean():.1f} ± {margin:.1f} |", flush=True)

print("\n| problem | loss against the optimum, without pooling | with |\n| --- | --- | --- |")
for seed in range(11, 17):
    best = exact_profit(scenario := shortages(seed))
    losses = [
        [best - exact_profit(scenario, trained(scenario, k, pool)) for k in SEEDS[:5]]
        for pool in (False, True)
    ]
    print(
        f"| rare, costly shortages {seed} | {Estimate.of(losses[0])} | {Estimate.of(losses[1])} |", flush=True
    )
