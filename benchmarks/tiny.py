"""Search tiny random problems for those on which ADP falls furthest below exact dynamic programming."""

import sys
from pathlib import Path

import numpy as np

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from cases import tiny_problem
from oracles import exact_profit

shares = {}
for seed in range(150, 400):  # the learner was designed on those below
    scenario = tiny_problem(seed)
    agent, best = ADPAgent(scenario), exact_profit(scenario)
    agent.learn(FleetEnv(scenario), 500, seed=7, progress=False)
    shares[seed] = 100 * exact_profit(scenario, agent) / best if best > 0 else 100.0
print(f"mean {np.mean(list(shares.values())):.2f}% of the optimal policy; the worst:")
for seed in sorted(shares, key=shares.get)[:5]:
    print(f"problem {seed}: {shares[seed]:.1f}%")
