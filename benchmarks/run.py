"""Print the tables of docs/performance.md. Arguments add scenarios, such as a city file."""

import argparse

import scale
import speed
from timing import markdown

from fleet_gym import load_scenario

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("scenarios", nargs="*")
parser.add_argument("--speed-only", action="store_true")
args = parser.parse_args()

scenarios = [load_scenario(name) for name in ("freight-20", "freight-40", "freight-80", *args.scenarios)]
results = [speed.measure(scenario) for scenario in scenarios]
rows = [[work, *(result[work] for result in results)] for work in results[0]]
print(markdown(["work", *(scenario.name for scenario in scenarios)], rows), flush=True)
if not args.speed_only:
    print(scale.growth(), flush=True)
