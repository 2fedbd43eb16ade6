"""Search tiny random problems for those on which ADP falls furthest below exact dynamic programming."""

import sys
from pathlib import Path

import numpy as np

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from cases import tiny_problem
from oracles import exact_profit


def share(seed: int, episodes: int) -> float:
    """The percentage of the optimal policy's expected profit."""
    scenario = tiny_problem(seed)
    agent, best = ADPAgent(scenario), exact_profit(scenario)
    agent.learn(FleetEnv(scenario), episodes, seed=7, progress=False)
    return 100 * exact_profit(scenario, agent) / best if best > 0 else 100.0


shares = {seed: share(seed, 500) for seed in range(400, 650)}  # the learner was designed on those below
print(f"mean {np.mean(list(shares.values())):.2f}% of the optimal policy; the worst:")
for seed in sorted(shares, key=shares.get)[:5]:
    print(f"problem {seed}: {shares[seed]:.1f}%, and {share(seed, 4000):.1f}% after 4,000 episodes")
