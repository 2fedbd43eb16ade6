"""Print the tables of docs/results.md: every agent on every built-in scenario. Arguments add scenarios."""

import argparse

from timing import markdown

from fleet_gym import Estimate, compare, scenario_names
from fleet_gym.formats.tables import amount, interval, percent

AGENTS = ["adp", "rolling-horizon", "linear-adp", "equal-distribution", "myopic", "random"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("scenarios", nargs="*")
parser.add_argument("--episodes", type=int, default=100)
parser.add_argument("--jobs", type=int, default=1)
args = parser.parse_args()

shares, rivals, bounds = [], [], []
for source in (*scenario_names(), *args.scenarios):
    result = compare(source, AGENTS, args.episodes, seed=0, jobs=args.jobs)
    name, profit, seconds = (
        result.scenario.name,
        result.profits["adp"],
        result.to_frame().seconds_per_decision,
    )
    hindsight, penalized = result.bounds["hindsight"], result.bounds["penalized"]
    shares.append([name, *(percent(result.share(agent), 2).removesuffix("%") for agent in AGENTS)])
    lead = result.difference("adp", "rolling-horizon")
    speed = seconds["rolling-horizon"] / seconds["adp"]
    rivals.append([name, interval(result.profit("adp")), interval(lead, 10 * lead.mean), f"{speed:,.0f}"])
    closed = percent(Estimate.ratio(hindsight - penalized, hindsight - profit), 0)
    bounds.append([name, amount(hindsight.mean()), percent(result.share("adp", "penalized"), 2), closed])

print(markdown(["% of the hindsight bound", *AGENTS], shares))
print(
    markdown(["scenario", "ADP's profit", "lead over the rolling horizon", "times faster a decision"], rivals)
)
print(markdown(["scenario", "hindsight bound", "ADP's share of the penalized bound", "gap removed"], bounds))
