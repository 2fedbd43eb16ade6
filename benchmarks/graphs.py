"""What a graph observation adds to a step, and how that grows."""

from collections.abc import Callable
from typing import Any

import numpy as np
from timing import markdown, race

from fleet_gym import FleetEnv, GraphObservation, Scenario, TargetShares, generate_freight, load_scenario


def episode(env: Any, action: Any) -> Callable[[], None]:
    """A function that plays one episode."""

    def play() -> None:
        env.reset(seed=0)
        for _ in range(env.unwrapped.scenario.n_periods):
            env.step(action)

    return play


def row(scenario: Scenario) -> list[str]:
    """The time that graphs add to each step, and its share of a step with and without TargetShares."""
    shares, stay = np.zeros(scenario.n_locations), np.zeros(scenario.shape[1:], int)
    times = race(
        shares=episode(TargetShares(FleetEnv(scenario)), shares),
        shares_graph=episode(GraphObservation(TargetShares(FleetEnv(scenario))), shares),
        bare=episode(FleetEnv(scenario), stay),
        bare_graph=episode(GraphObservation(FleetEnv(scenario)), stay),
        rounds=15,
    )
    added = 1e6 * (times["bare_graph"] - times["bare"]) / scenario.n_periods
    ratios = (f"{times[f'{name}_graph'] / times[name]:.2f}" for name in ("shares", "bare"))
    return [scenario.name, f"{added:.0f}", *ratios]


if __name__ == "__main__":
    scenarios = [
        load_scenario("freight-20"),
        *(generate_freight(n, name=f"{n} locations") for n in (80, 320)),
    ]
    columns = [
        "scenario",
        "added to a step, µs",
        "step of TargetShares, times as long",
        "bare step, times as long",
    ]
    print(markdown(columns, [row(scenario) for scenario in scenarios]))
