"""Score the example's graph network on the suite and on the cities, beside PPO. It needs the extra "sb3"."""

import argparse
import runpy
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import cloudpickle
import torch
from cells import CITIES, EPISODES
from ppo import Settings, trained
from timing import markdown

from fleet_gym import Estimate, Scenario, benchmark, compare, load_scenario

EXAMPLE = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "graph_network.py"))
SEEDS, TEST_SEED, PPO_SETTINGS = range(5), 1001, Settings(3e-3, -1.5, 0.9)
SHOWN = ("graph network", "ppo", "adp", "equal-distribution")


def network_weights(seed: int, updates: int, networks: int) -> bytes:
    """The example's network, trained as it trains it."""
    torch.set_num_threads(1)
    return cloudpickle.dumps(EXAMPLE["train"](seed, networks, updates=updates).state_dict())


def ppo_agent(scenario: Scenario, seed: int, steps: int) -> bytes:
    """PPO on TargetShares, trained on this scenario."""
    return cloudpickle.dumps(trained(scenario, "TargetShares", PPO_SETTINGS, seed, steps)[0])


def cell(estimate: Estimate, scale: float = 1, digits: int = 3) -> str:
    """A mean and the half-width of its 95% interval."""
    return f"{scale * estimate.mean:.{digits}f} ± {scale * estimate.margin:.{digits}f}"


def main(folder: Path, steps: int, updates: int, networks: int, jobs: int) -> None:
    """Train both learners with five seeds, and print a table for the suite and one for the cities."""
    torch.set_num_threads(1)
    suite = [load_scenario(name) for name in benchmark().scenarios]
    cities = [load_scenario(folder / f"scenario_{name}.json") for name in CITIES]
    with ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        weights = [pool.submit(network_weights, seed, updates, networks) for seed in SEEDS]
        runs = [{s.name: pool.submit(ppo_agent, s, seed, steps) for s in suite + cities} for seed in SEEDS]
    agents = {"graph network": [], "ppo": []}
    for trained_weights, run in zip(weights, runs, strict=True):
        network = EXAMPLE["GraphNetwork"]()
        network.load_state_dict(cloudpickle.loads(trained_weights.result()))
        by_name = {name: cloudpickle.loads(agent.result()) for name, agent in run.items()}
        agents["graph network"].append(partial(EXAMPLE["as_agent"], network))
        agents["ppo"].append(lambda scenario, by_name=by_name: by_name[scenario.name])

    scores = benchmark(agents)
    rows = [[s.name, *(cell(scores.score(name, s.name)) for name in SHOWN)] for s in suite]
    rows.append(["interquartile mean", *(cell(scores.iqm(name)) for name in SHOWN)])
    print(markdown(["score", *SHOWN], rows), flush=True)
    rows, others = [], {name: name for name in (*SHOWN[2:], "myopic")}
    for city in cities:
        result = compare(city, agents | others, EPISODES, TEST_SEED, train_seeds=5, bounds=["hindsight"])
        rows.append([city.name, *(cell(result.share(name), 100, 1) for name in (*SHOWN, "myopic"))])
    print(markdown(["% of the hindsight bound", *SHOWN, "myopic"], rows))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cities", type=Path, help="the folder of RL4AMOD's city files")
    parser.add_argument("--steps", type=int, default=100_000, help="PPO's, on each scenario")
    parser.add_argument("--updates", type=int, default=1500, help="as for the example")
    parser.add_argument("--networks", type=int, default=160, help="as for the example")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    main(args.cities, args.steps, args.updates, args.networks, args.jobs)
