"""Build the built-in scenario us-air-30 from the npm package vega-datasets (3.3.1).

npm pack vega-datasets@3.3.1 && tar xf vega-datasets-3.3.1.tgz
python examples/us_air_30.py package/data fleet_gym/scenario/us-air-30.npz
"""

import argparse
from pathlib import Path

from fleet_gym import Scenario, scenario_from_trips

NOTES = (
    "Hourly rates of flights among the 30 busiest US airports, January to June 2001, from the US Bureau of "
    "Transportation Statistics by way of vega-datasets. Times of day are each origin's own. Assumed, not "
    "measured: 450 miles an hour, 45 minutes on the ground, a profit of 1,000 a flight and 2,000 an hour "
    "flown, a cost of 3,000 an hour flown empty, and 800 aircraft."
)

parser = argparse.ArgumentParser(description="Build us-air-30.")
parser.add_argument("data", type=Path, help="the folder with flights-3m.parquet and airports.csv")
parser.add_argument("out")
args = parser.parse_args()

s = scenario_from_trips(
    args.data / "flights-3m.parquet",
    stations=args.data / "airports.csv",
    locations=30,
    demand="poisson",
    period="1h",
    speed=450,
    turnaround="45min",
    base_fare=1000,
    hourly_fare=2000,
    empty_cost=3000,
    fleet=800,
)
print(s.notes)
labels = {"locations": s.locations, "coordinates": s.coordinates, "name": "us-air-30", "notes": NOTES}
Scenario(s.costs, s.mean_demand.round(6), s.fleet, s.travel_times, **labels).save(args.out)
