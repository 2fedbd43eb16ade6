"""``python -m fleet_gym.evaluation.suites NAME``: play the built-in agents, and write the shipped results."""

import json
import sys

from ...base.atomic_files import write_text
from ...base.estimates import distinct_runs
from ..compare import compare
from .definition import load_suite

BUILT_IN = ("adp", "rolling-horizon", "linear-adp", "equal-distribution", "myopic", "random")


def regenerate(name: str) -> None:
    """Write a suite's own results anew. They come from ``compare``, which ``benchmark`` must agree with."""
    suite = load_suite(name)
    suite.check()
    bounds, agents = {}, {agent: dict[str, list[list[float]]]() for agent in BUILT_IN}
    earlier = load_suite(suite.extends).scenarios if suite.extends else {}
    for scenario, entry in suite.scenarios.items():
        if scenario in earlier:
            continue
        result = compare(
            scenario, BUILT_IN, entry["episodes"], suite.seed,
            train_episodes=suite.train_episodes, train_seeds=suite.train_seeds, bounds=["hindsight"],
        )  # fmt: skip
        if result.failures:
            sys.exit(str(result))
        bounds[scenario] = result.bounds["hindsight"].round(6).tolist()
        for agent, runs in result.runs.items():
            agents[agent][scenario] = distinct_runs(runs).round(6).tolist()
        print(f"{scenario} is done", flush=True)
    text = json.dumps({"hindsight": bounds, "agents": agents}, separators=(",", ":"))
    write_text(suite.results_file, text.replace("],", "],\n") + "\n")


if __name__ == "__main__":
    regenerate(sys.argv[1] if len(sys.argv) > 1 else "fleet-v1")
