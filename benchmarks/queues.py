"""Loads that wait or are booked: what the agents earn, and what training and replay cost."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from intervals import figure
from timing import markdown, race

from fleet_agents import ADPAgent
from fleet_gym import (
    FleetEnv,
    Scenario,
    analyze_episode,
    compare,
    generate_freight,
    load_scenario,
    record_episode,
)

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from cases import tiny_queue_problem
from queue_oracle import exact_queue_profit

LEARNERS = {"adp": ADPAgent, "blind": partial(ADPAgent, use_queue=False)}


def trained(scenario: Scenario, episodes: int) -> ADPAgent:
    """An agent that uses the queue, after so many episodes."""
    agent = ADPAgent(scenario)
    agent.learn(FleetEnv(scenario), episodes, seed=7, progress=False)
    return agent


def thin_problems() -> dict[str, Scenario]:
    """Networks whose seeds played no part in the design of either agent."""
    thin = partial(generate_freight, load_types=1, longest_trip=3)
    problems = {}
    for seed in (101, 102):
        trucks = thin(15, 32, 30, loads_per_period=11, seed=seed)
        taxis = thin(12, 48, 14, loads_per_period=6.3, lane_density=0.7, seed=seed)
        problems[f"30 trucks, wait 1, notice 2 ({seed})"] = trucks.replace(max_wait=1, notice=2)
        problems[f"14 taxis, wait 2 ({seed})"] = taxis.replace(max_wait=2, waiting_cost=2)
    return problems | {"truckload-15": load_scenario("truckload-15")}


def profits() -> None:
    """Shares of hindsight on 40 paths. The slow rolling horizon plays the first 8."""
    rows = []
    for name, scenario in thin_problems().items():
        ours = compare(scenario, LEARNERS, 40, bounds=["hindsight"], progress=False)
        planner = compare(scenario, ["rolling-horizon"], 8, bounds=[], progress=False)
        adp, blind, bound = ours.profits["adp"], ours.profits["blind"], ours.bounds["hindsight"]
        seconds = ours.measures["adp"]["seconds"], planner.measures["rolling-horizon"]["seconds"]
        rows.append(
            [name, *(figure(part[None], bound) for part in (blind, adp, adp - blind))]
            + [figure(planner.profits["rolling-horizon"][None] - adp[:8], bound[:8])]
            + [", ".join(f"{1000 * part.mean() / scenario.n_periods:.3g}" for part in seconds)]
        )
    print(markdown(["problem", "blind", "ADP", "gain", "rolling horizon's lead", "ms a decision"], rows))


def five_region() -> None:
    """The share of requests served with a wait of five minutes, and without."""
    for wait, agents in ((5, LEARNERS), (0, {"adp": ADPAgent})):
        scenario = load_scenario("five-region").replace(max_wait=wait)
        print(compare(scenario, agents, 10, train_episodes=300, bounds=["hindsight"], progress=False))


def tiny() -> None:
    """Shares of the optimum, by dynamic programming."""
    shares = []
    for scenario in map(tiny_queue_problem, range(100, 140)):
        best, ours = (
            exact_queue_profit(scenario, scenario.mean_demand, a) for a in (None, trained(scenario, 500))
        )
        shares.append(100 * ours / best if best > 0 else 100)
    within = np.greater_equal(shares, 98).sum()
    print(f"mean {np.mean(shares):.1f}%, worst {min(shares):.1f}%; {within} of {len(shares)} within 2%")


class Stepped:
    """Hides that an agent solves (7), so that it is simulated again through the environment."""

    def __init__(self, agent: ADPAgent) -> None:
        self.act = agent.act

    def __deepcopy__(self, memo: object) -> "Stepped":
        return self  # it has no state, and copying it would only slow the rival down


def speed() -> None:
    """Training with a wait and a notice of 2 against neither, and replay against re-simulation."""
    for locations, episodes in ((20, 100), (200, 5)):
        plain = generate_freight(locations, 24)
        agents = {"plain": trained(plain, 40), "queue": trained(plain.replace(max_wait=2, notice=2), 40)}
        took = race(
            3,
            **{
                k: partial(a.learn, FleetEnv(a.scenario), episodes, progress=False) for k, a in agents.items()
            },
        )
        print(f"{locations} locations: training takes {took['queue'] / took['plain']:.2f} times as long")
    agent = trained(load_scenario("freight-20").replace(max_wait=2, notice=2), 300)
    episode = record_episode(FleetEnv(agent.scenario), agent, 0)
    places, lanes = [(0, i) for i in range(20)], [(0, i, j, l + 1) for i, j, l in np.ndindex(20, 20, 2)]
    of_vehicles = {"phi_plus": places, "phi_minus": places}
    for name, entries in (
        ("Φ", of_vehicles),
        ("Φ and Ψ", of_vehicles | {"psi_plus": lanes, "psi_minus": lanes}),
    ):
        work = partial(analyze_episode, episode, phi_only=True, entries=entries)
        took = race(2, replay=partial(work, agent), again=partial(work, Stepped(agent)))
        print(f"{name}: replay {took['replay']:.3f} s, {took['again'] / took['replay']:.1f} times as fast")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (profits, five_region, tiny, speed)}
    for chosen in sys.argv[1:] or parts:
        parts[chosen]()
