"""The share of loads lost on drawn days, beside that on a log's own days and on its held-out last quarter."""

import argparse
import warnings
from pathlib import Path

import numpy as np

from fleet_agents import ADPAgent, MyopicAgent
from fleet_gym import Estimate, FleetEnv, Scenario, import_trips
from fleet_gym.base.text_tables import percent
from fleet_gym.data.common.starting_fleet import spread_fleet
from fleet_gym.data.tables.notes import Notes
from fleet_gym.evaluation.playing import measure
from fleet_gym.evaluation.trials import distinct_trials

DAY = {"period": "30min", "window": "06:00-22:00", "first_come": True}
BIKES = {"base_fare": 3, "lost_load_cost": 2, "empty_cost": 6}
LOGS = {
    "healthy-ride": ("healthyride_2016-q3.csv", BIKES | {"overflow_cost": 1}, (60, 94, 140, 190)),
    "pogoh": ("pogoh_2023-09.xlsx", BIKES, (80, 120, 160)),
    "nyc-green": ("nyc_green_2025-11.parquet", {}, (60, 90)),
    "seaborn": ("seaborn_taxis.csv", {}, (20, 40)),
    "chicago": ("chicago_taxi_tfx.csv", {}, (6, 12)),
}
"""Each log's file, import options and fleet sizes."""


def share_lost(scenario: Scenario, agent: object, episodes: int) -> Estimate:
    """The share of loads that the agent loses, on drawn days or on each recorded day once."""
    played = measure(scenario, agent, distinct_trials(scenario, 0, episodes))
    return Estimate.ratio(played["loads_lost"], played["loads_lost"] + played["loads_served"])


def report(name: str, args: argparse.Namespace) -> None:
    """Print a row for each fleet and model. The agent is trained on the model that it is judged beside."""
    file, options, fleets = LOGS[name]
    log, options = args.folder / file, DAY | options
    if name == "healthy-ride":
        options["stations"] = args.folder / "healthyride_stations_2016.csv"
    options["holdout"] = len(import_trips(log, replay=True, **options).scenario.demand) // 4
    recorded = import_trips(log, replay=True, **options)
    models = {kind: import_trips(log, demand=kind, **options).scenario for kind in ("poisson", "varying")}
    for size in args.fleets or fleets:
        for kind, model in models.items():
            slots = None if model.capacities is None else np.array(model.capacities[0])
            fleet = spread_fleet(model.expected, size, slots, Notes())
            scenario = model.with_fleet(fleet)
            agent = (ADPAgent if args.agent == "adp" else MyopicAgent)(scenario)
            if args.agent == "adp":
                agent.learn(FleetEnv(scenario), args.train_episodes, seed=0, progress=False)
            drawn = share_lost(scenario, agent, args.episodes)
            cells = [name, str(size), kind, percent(drawn)]
            for days in (recorded.scenario, recorded.holdout):
                real = share_lost(days.with_fleet(fleet), agent, len(days.demand))
                cells += [percent(real), f"{drawn.mean / real.mean:.2f}" if real.mean else "-"]
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the logs are")
    parser.add_argument("--logs", nargs="+", choices=LOGS, default=list(LOGS))
    parser.add_argument("--fleets", nargs="+", type=int)
    parser.add_argument("--agent", choices=("adp", "myopic"), default="adp")
    parser.add_argument("--train-episodes", type=int, default=500)
    parser.add_argument("--episodes", type=int, default=400)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    print("| log | fleet | model | predicted | fitted days | ratio | held-out days | ratio |")
    print("|" + " --- |" * 8)
    for chosen in arguments.logs:
        report(chosen, arguments)
