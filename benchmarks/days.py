"""What seven days in a row cost beside one day, in time and in memory."""

import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

from timing import markdown, race

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, Scenario, compare, load_scenario, size_fleet


def train(day: Scenario, days: int) -> None:
    """Train an agent for 100 episodes."""
    scenario = day.repeated(days)
    ADPAgent(scenario).learn(FleetEnv(scenario), 100, seed=0, progress=False)


def compare_agents(day: Scenario, days: int) -> None:
    """Compare two agents, with both bounds."""
    compare(day, ["adp", "myopic"], 10, train_episodes=100, progress=False, days=days)


def size(day: Scenario, days: int) -> None:
    """Size the fleet, at a lease that is about what one load pays."""
    lease = day.cost_scale.unit / 2
    size_fleet(day, ADPAgent, lease, train_episodes=100, episodes=50, progress=False, days=days)


def peak_memory(work: Callable[[], Any]) -> int:
    """The most bytes that Python and NumPy hold at once during ``work``. Kernels' scratch is not seen."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main(names: list[str]) -> None:
    """Print the ratios for each scenario that is named."""
    rows = []
    for day in map(load_scenario, names):
        for label, job in {"training": train, "compare": compare_agents, "sizing": size}.items():
            one, seven = partial(job, day, 1), partial(job, day, 7)
            seconds = race(3, one=one, seven=seven)
            ratios = seconds["seven"] / seconds["one"], peak_memory(seven) / peak_memory(one)
            rows.append([day.name, label, *(f"{ratio:.1f}" for ratio in ratios)])
    print(markdown(["scenario", "work", "time, 7 days over 1", "memory, 7 days over 1"], rows))


if __name__ == "__main__":
    main(sys.argv[1:] or ["bikes-8", "freight-20"])
