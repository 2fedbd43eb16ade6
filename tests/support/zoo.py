"""Awkward problems, unlike the generated ones. Every feature runs over all of them."""

import functools
from typing import NamedTuple

import numpy as np

from fleet_agents import ADPAgent
from fleet_gym import (
    FleetEnv,
    NegativeBinomialDemand,
    RecordedDemand,
    Scenario,
    generate_freight,
    load_scenario,
)


class Animal(NamedTuple):
    scenario: Scenario
    lease: float


def towns(periods, apart, trades, fleet, empty=5.0):
    """Pairs of places, each with (pay, loads a period) both ways. A move between pairs costs ``apart``."""
    count = 2 * len(trades)
    costs, mean = np.full((count, count, 2), float(apart)), np.zeros((periods, count, count, 2))
    np.fill_diagonal(costs[..., 0], 0)
    for i in range(count):
        pay, loads = trades[i // 2]
        costs[i, i ^ 1], mean[:, i, i ^ 1, 1] = (empty, -pay), loads
    return Scenario(costs, mean, fleet)


def star(unused, periods=10):
    """A hub that ships more than it gets. No load runs between its spokes, where a move costs ``unused``."""
    costs, mean = np.full((3, 3, 2), float(unused)), np.zeros((periods, 3, 3, 2))
    np.fill_diagonal(costs[..., 0], 0)
    costs[0, 1:], costs[1:, 0] = (25, -90), (25, -50)
    mean[:, 0, 1:, 1], mean[:, 1:, 0, 1] = 1.2, 0.4
    return Scenario(costs, mean, [8, 0, 0])


def contract_first(pays, fleet=50, loads=(8, 20), travel_times=1):
    """Loads run one way, and the type that pays ``pays[0]`` takes the vehicles before the other."""
    costs, means, priority = np.zeros((3, 2, 2, 3))
    costs[0, 1, 0], costs[1, 0] = 3, (3, *np.negative(pays))
    means[1, 0, 1:], priority[1, 0, 1:] = loads, (2, 1)
    return Scenario(costs, means, [fleet, 0], travel_times, periods=12, priority=priority)


def two_contracts():
    """The good loads behind one contract are worth its losses, and those behind the other are not."""
    costs, means, priority = np.zeros((3, 3, 3, 3))
    costs[..., 0], costs[1:, 0, 1:] = 3 * (1 - np.eye(3)), [(-1, -10), (40, -10)]
    means[1:, 0, 1:], priority[1:, 0, 1:] = (8, 20), (2, 1)
    return Scenario(costs, means, [80, 0, 0], periods=12, priority=priority)


class Weather:
    """Every lane of a day is busy, or every lane is slack."""

    def __init__(self, mean):
        self.mean = mean

    def sample(self, rng):
        return rng.poisson(self.mean * rng.choice([0.3, 1.7]))


def _recorded():
    base = generate_freight(4, 8, 12, seed=7)
    bursty = base.with_demand(NegativeBinomialDemand(base.mean_demand / 2, 3))
    return base.with_demand(RecordedDemand([bursty.sample_demand(k) for k in range(6)]))


def _correlated():
    base = generate_freight(4, 8, 20, seed=8)
    return base.with_demand(Weather(base.mean_demand))


ZOO = {
    "dear and cheap regions": Animal(towns(10, 4000, [(250, 40), (15, 900)], [0, 0, 30, 0]), 130),
    "unlinked regions": Animal(towns(8, np.inf, [(80, 2), (30, 5)], [12, 0, 0, 0]), 120),
    "huge costs on unused lanes": Animal(star(1e12), 150),
    "one vehicle": Animal(generate_freight(3, 8, 1, load_types=1, seed=4), 60),
    "thousands of vehicles": Animal(generate_freight(4, 6, 6000, seed=5), 150),
    "long trips": Animal(generate_freight(4, 16, 24, longest_trip=7, seed=6), 100),
    "thin long days": Animal(generate_freight(4, 60, 3, loads_per_period=0.25, longest_trip=3, seed=9), 90),
    "recorded days": Animal(_recorded(), 100),
    "every rule": Animal(load_scenario("bikes-8"), 4),
    "cheap contract first": Animal(contract_first((1, 10)), 10),
    "two contracts": Animal(two_contracts(), 10),
    "correlated demand": Animal(_correlated(), 150),
}


@functools.cache
def trained(name):
    """Shared between tests: none may train it further."""
    agent = ADPAgent(ZOO[name].scenario)
    agent.learn(FleetEnv(ZOO[name].scenario), 150, seed=0)
    return agent
