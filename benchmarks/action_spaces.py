"""How much of ADP's profit is left when its decisions go through each action wrapper."""

import argparse
from pathlib import Path

from cells import CITIES, EPISODES
from timing import markdown

from fleet_agents import ADPAgent
from fleet_gym import (
    Estimate,
    FleetEnv,
    LocationValues,
    RoundedActions,
    Scenario,
    TargetShares,
    benchmark,
    evaluation_seeds,
    expert_action,
    load_scenario,
    record_episode,
)

WRAPPERS = (RoundedActions, TargetShares, LocationValues)


def profit_through(wrapper: type, scenario: Scenario, agent: ADPAgent, seed: int) -> float:
    """One episode's profit when every action is ``expert_action``'s."""
    env = wrapper(FleetEnv(scenario))
    env.reset(seed=seed)
    return sum(env.step(expert_action(env, agent))[1] for _ in range(scenario.n_periods))


def row(scenario: Scenario) -> list[str]:
    """Each wrapper's percentage of the agent's own profit, on the same episodes."""
    agent, seeds = ADPAgent(scenario), evaluation_seeds(0, EPISODES)
    agent.learn(FleetEnv(scenario), 500, progress=False)
    own = [record_episode(FleetEnv(scenario), agent, seed).profit for seed in seeds]
    shares = (
        Estimate.ratio([profit_through(wrapper, scenario, agent, seed) for seed in seeds], own)
        for wrapper in WRAPPERS
    )
    return [scenario.name, *(f"{100 * share.mean:.1f} ± {100 * share.margin:.1f}" for share in shares)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cities", type=Path, help="the folder of RL4AMOD's city files")
    folder = parser.parse_args().cities
    sources = [*benchmark(suite="fleet-v2").scenarios, *(folder / f"scenario_{name}.json" for name in CITIES)]
    rows = [row(load_scenario(source)) for source in sources]
    print(markdown(["% of ADP's profit", *(wrapper.__name__ for wrapper in WRAPPERS)], rows))
