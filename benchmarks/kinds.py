"""Mixed and electric fleets: what the agents earn, and what training and bounds cost.

python benchmarks/kinds.py profits | tiny [FIRST_SEED STOP] | new_york FOLDER [ZONES ...]
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np
from intervals import figure
from timing import markdown

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, compare, hindsight_bound, load_scenario
from fleet_gym.evaluation.hindsight_bound import mean_demand_bound
from fleet_gym.scenario.built_in.mixed import mixed_freight

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from kind_cases import coin_outcomes, exact_profit, tiny_kind_problem

MEAN_DEMAND_LP = {5: 84_594, 10: 292_408, 20: 930_801}
"""By zones, from the run logs of jthluke/RL-EAMOD-cleanup."""


def profits() -> None:
    """Shares of hindsight on 30 paths. The networks' seeds played no part in any agent's design."""
    problems = [mixed_freight(f"{n} trucks ({seed})", n, seed) for n in (180, 36) for seed in (101, 102, 103)]
    rows = []
    for scenario in [*problems, load_scenario("mixed-12"), load_scenario("electric-6")]:
        rule = "threshold-charging" if scenario.battery else "equal-distribution"
        names = ["adp", "rolling-horizon", rule, "myopic"]
        result = compare(scenario, names, 30, bounds=["hindsight"], progress=False)
        (adp, planner, *others), bound = (result.profits[name] for name in names), result.bounds["hindsight"]
        times = (1000 * result.measures[name]["seconds"].mean() / scenario.n_periods for name in names[:2])
        shares = (figure(part[None], bound) for part in (adp, planner, adp - planner, *others))
        rows.append([scenario.name, *shares, ", ".join(f"{ms:.3g}" for ms in times)])
    columns = ["adp", "rolling-horizon", "ADP's lead", "rule of thumb", "myopic", "ms a decision"]
    print(markdown(["% of the hindsight LP", *columns], rows))


def tiny(first: str = "100", stop: str = "140") -> None:
    """Shares of the optimum, by dynamic programming, for a range of seeds. Those below 100 served design."""
    for name, parity in (("two kinds", 0), ("a battery", 1)):
        shares = []
        for scenario in (tiny_kind_problem(n) for n in range(int(first), int(stop)) if n % 2 == parity):
            agent, outcomes = ADPAgent(scenario), coin_outcomes(scenario)
            agent.learn(FleetEnv(scenario), 500, seed=7, progress=False)
            if (best := exact_profit(scenario, outcomes)) > 0:
                shares.append(100 * exact_profit(scenario, outcomes, agent) / best)
        within = np.greater_equal(shares, 98).sum()
        print(
            f"{name}: mean {np.mean(shares):.1f}%, worst {min(shares):.1f}%;",
            within,
            "of",
            len(shares),
            "in 2%",
        )


def new_york(folder: str, *zones: str) -> None:
    """Profits on 10 paths, as shares of the mean-demand LP. The slow rolling horizon plays the first 2."""
    for count in map(int, zones or MEAN_DEMAND_LP):
        scenario = load_scenario(Path(folder, f"ny{count}", f"NYC_{count}.json"))
        agent, start = ADPAgent(scenario), time.perf_counter()
        agent.learn(FleetEnv(scenario), 500, progress=False)
        seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"ny{count}: trained in {seconds:.0f} s and {peak:.0f} MB")
        entrants = {"adp": agent, "threshold-charging": "threshold-charging", "myopic": "myopic"}
        for agents, paths in ((entrants, 10), (["rolling-horizon"], 2)):
            result = compare(scenario, agents, paths, bounds=[], progress=False)
            for name, earned in result.profits.items():
                share = figure(earned[None], np.full(paths, MEAN_DEMAND_LP[count]))
                ms = 1000 * result.measures[name]["seconds"].mean() / scenario.n_periods
                print(
                    f"  {name}: {figure(earned[None])}, {share}%, {ms:.3g} ms; first two:", earned[:2].mean()
                )
        start = time.perf_counter()
        bound = hindsight_bound(scenario, scenario.sample_demand(0))
        print(f"  a hindsight bound: {bound:,.0f} by {bound.method}, in {time.perf_counter() - start:.0f} s")
        print(f"  the bound from prices on the mean demand: {mean_demand_bound(scenario, 'prices'):,.0f}")
        sys.stdout.flush()


if __name__ == "__main__":
    {part.__name__: part for part in (profits, tiny, new_york)}[sys.argv[1]](*sys.argv[2:])
