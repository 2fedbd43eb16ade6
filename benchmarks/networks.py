"""Whole networks: the time and peak memory of each kind of work, which runs in a process of its own."""

import argparse
import json
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

from city import trip_log
from scale import in_new_process, peak_megabytes
from timing import markdown

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, compare, expected_sensitivity, scenario_from_trips, size_fleet

SIZES = {
    "base": (60, 2_000),
    "10 × loads": (60, 20_000),
    "10 × stations": (600, 2_000),
    "both": (600, 20_000),
}
WORKS = {
    "import-poisson": "import 28 days as Poisson demand",
    "import": "import 28 days",
    "train": "train for 500 episodes",
    "compare": "compare with the hindsight bound, 3 episodes",
    "phi": "E Φ, 30 episodes",
    "size": "size, with 30 training and 10 judging episodes",
}
LEASE = 60


def _work(folder: Path, name: str) -> Any:
    scenario, saved = folder / "scenario.npz", folder / "agent.npz"
    if name.startswith("import"):
        options = {"locations": "all", "period": "15min", "demand": name.partition("-")[2] or None}
        return scenario_from_trips(folder / "log.parquet", **options).save(scenario)
    if name == "size":
        return size_fleet(scenario, ADPAgent, LEASE, train_episodes=30, episodes=10, progress=False)
    if name == "train":
        agent = ADPAgent(scenario)
        agent.learn(FleetEnv(agent.scenario), 500, seed=0, progress=False)
        return agent.save(saved)
    agent = ADPAgent.load(saved)
    if name == "compare":
        return compare(agent.scenario, {"adp": agent}, 3, bounds=["hindsight"], progress=False).share("adp")
    return expected_sensitivity(agent.scenario, agent, 30, phi_only=True, progress=False).profit


def column(stations: int, loads: int, works: list[str], varying: bool) -> list[str]:
    """Each work on one network, and the size of its scenario file."""
    with tempfile.TemporaryDirectory() as folder:
        trip_log(stations, loads, varying=varying).to_parquet(Path(folder, "log.parquet"))
        cells = []
        for name in works:
            cells.append("{:,.1f} s, {:,.0f} MB".format(*in_new_process(__file__, "--one", folder, name)))
            print(stations, loads, name, cells[-1], file=sys.stderr)
        return [*cells, f"{Path(folder, 'scenario.npz').stat().st_size / 1e6:.1f} MB"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", choices=SIZES, default=list(SIZES))
    parser.add_argument("--works", nargs="+", choices=WORKS, default=list(WORKS))
    parser.add_argument("--varying", action="store_true", help="use a log with busy days and groups")
    parser.add_argument("--one", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    if args.one:
        start = time.perf_counter()
        print(_work(Path(args.one[0]), args.one[1]) or "", file=sys.stderr)
        print(json.dumps([time.perf_counter() - start, peak_megabytes()]))
    else:
        columns = [column(*SIZES[size], args.works, args.varying) for size in args.sizes]
        labels = [*(WORKS[name] for name in args.works), "the scenario's file"]
        heads = ["{:,} stations, {:,} loads a day".format(*SIZES[size]) for size in args.sizes]
        print(markdown(["work", *heads], [list(row) for row in zip(labels, *columns, strict=True)]))
