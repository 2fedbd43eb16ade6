"""Print the table of docs/sizing.md: ``size_fleet`` on the tests' awkward problems, against other methods."""

import itertools
import sys
import time
from pathlib import Path

import numpy as np
from timing import markdown

from fleet_agents import ADPAgent
from fleet_gym import Estimate, Scenario, deterministic_fleet, evaluate_fleet, size_fleet
from fleet_gym.base.text_tables import percent

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from zoo import ZOO  # noqa: E402


def climbed(scenario: Scenario, lease: float, fleet: np.ndarray) -> np.ndarray:
    """Pattern search by simulation alone, with an agent trained for every fleet, on paths of its own."""
    values: dict[tuple[int, ...], float] = {}

    def value(tried: np.ndarray) -> float:
        if tuple(tried) not in values:
            plan = evaluate_fleet(scenario.with_fleet(tried), ADPAgent, lease, 99, episodes=300)
            values[tuple(tried)] = plan.net_profit.mean
        return values[tuple(tried)]

    ones = np.eye(len(fleet) + 1, dtype=int)[:, :-1]
    for step in sorted({1 + int(fleet.max() * share) for share in (0.1, 0.03)}, reverse=True):
        start = None
        while start is not fleet:
            start = fleet
            for more, fewer in itertools.permutations(ones, 2):
                while (other := fleet + step * (more - fewer)).min() >= 0 and value(other) > 1.0001 * value(
                    fleet
                ):
                    fleet = other
    return fleet


rows = []
for name, (scenario, lease) in ZOO.items():
    if len(sys.argv) > 1 and name not in sys.argv[1:]:
        continue
    start = time.perf_counter()
    plan = size_fleet(scenario, ADPAgent, lease)
    seconds, model = time.perf_counter() - start, deterministic_fleet(scenario, lease)
    fleets = [plan.fleet, model, size_fleet(scenario, ADPAgent, lease, method="paper").fleet]
    fleets.append(climbed(scenario, lease, model))
    ours, *others = (
        evaluate_fleet(scenario.with_fleet(tried), ADPAgent, lease, episodes=2000).net_profits
        for tried in fleets
    )
    gains = [percent(Estimate.ratio(ours - other, ours), 2) for other in others]
    rows.append([name, f"{plan.fleet.sum():,}" + " (unfinished)" * (not plan.reached), *gains])
    print(rows[-1], f"{seconds:.0f} s", file=sys.stderr)
print(
    markdown(["problem", "vehicles", "over deterministic", "over the paper's", "over pattern search"], rows)
)
