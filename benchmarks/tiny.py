"""Search tiny random problems for those on which ADP falls furthest below exact dynamic programming."""

import sys
from pathlib import Path

import numpy as np

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, Scenario

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from cases import tiny_problem
from oracles import exact_profit


def idle_shuttle(empty_cost: float) -> Scenario:
    """Two vehicles wait 20 periods for a load out, and far longer for one back: returning is a close call."""
    costs = np.array([[[0, 0], [empty_cost, -7.5]], [[empty_cost, -9.5], [0, 0]]])
    mean = np.zeros((2, 2, 2))
    mean[0, 1, 1], mean[1, 0, 1] = 0.05, 0.003
    return Scenario(costs, mean, [2, 0], travel_times=2, periods=200)


def share(scenario: Scenario, episodes: int) -> float:
    """The percentage of the optimal policy's expected profit."""
    agent, best = ADPAgent(scenario), exact_profit(scenario)
    agent.learn(FleetEnv(scenario), episodes, seed=7, progress=False)
    return 100 * exact_profit(scenario, agent) / best if best > 0 else 100.0


sys.setrecursionlimit(5000)  # the exact program recurses over the periods
problems = {f"problem {seed}": tiny_problem(seed) for seed in range(400, 650)}  # lower seeds served design
shares = {name: share(scenario, 500) for name, scenario in problems.items()}
print(f"mean {np.mean(list(shares.values())):.2f}% of the optimal policy; the worst, and long idle days:")
shown = {name: problems[name] for name in sorted(shares, key=shares.get)[:3]}
for name, problem in (
    shown | {f"shuttle, empty for {cost}": idle_shuttle(cost) for cost in (3, 5, 6.5)}
).items():
    print(f"{name}: {share(problem, 500):.1f}%, and {share(problem, 4000):.1f}% after 4,000 episodes")
