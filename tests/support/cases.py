"""Random small problems and policies for property tests."""

import numpy as np
from hypothesis import strategies as st

from fleet_agents import ADPAgent
from fleet_gym import FleetEnv, FlowPolicy, RecordedDemand, Scenario


@st.composite
def plain_scenarios(draw, locations=4, periods=4):
    count, horizon = draw(st.integers(1, locations)), draw(st.integers(1, periods))
    shape = (horizon, count, count, draw(st.integers(2, 3)))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    kind = draw(st.sampled_from(["real", "real", "few values", "equal", "zero"]))
    costs = {
        "real": rng.uniform(0.5, 9, shape).round(2),
        "few values": rng.integers(0, 3, shape).astype(float),
        "equal": np.ones(shape),
        "zero": np.zeros(shape),
    }[kind]
    costs[..., 1:] *= -2 if kind == "real" else -1
    if draw(st.booleans()):
        costs[:, range(count), range(count), 0] = 0
    times = rng.integers(1, draw(st.integers(1, 3)) + 1, shape)
    if draw(st.booleans()):
        costs, times = costs[0], times[0]
    mean = rng.uniform(0, draw(st.sampled_from([0.3, 1.5])), shape) * (rng.random(shape) < 0.7)
    mean[..., 0] = 0
    fleet = rng.integers(0, draw(st.sampled_from([2, 4, 12])), count)
    return Scenario(costs * draw(st.sampled_from([1, 1, 1e-4, 1e7])), mean, fleet, times)


@st.composite
def ruled_scenarios(draw, **sizes):
    """Some or all of the rules, in halves of the cost unit and with few priorities, so that much is tied."""
    base, rng = draw(plain_scenarios(**sizes)), np.random.default_rng(draw(st.integers(0, 2**32)))
    shape, unit, everything = base.shape, money_unit(base), draw(st.booleans())

    def amounts(*shapes, least=0):
        return rng.integers(least, 3, shapes[rng.integers(len(shapes))]) * unit / 2

    closed = rng.random(shape[rng.integers(2) :]) < 0.3
    closed[..., range(shape[1]), range(shape[1]), 0] = False
    tables = rng.integers(2, size=shape), rng.integers(3, size=shape[1:])
    priorities = [*tables, "fixed-order", "first-come", "first-come"]
    rules = [
        {"costs": np.where(closed, np.inf, base.costs), "demand": base.mean_demand * ~closed},
        {"priority": priorities[rng.integers(5)]},
        {
            "capacities": rng.choice([0, 1, 1, 2, 4, np.inf], shape[rng.integers(2) : 2]),
            "overflow_cost": amounts((), shape[:2], least=1),
        },
        {"lost_load_cost": amounts((), shape[1:], shape)},
        {"in_transit": rng.integers(3, size=(rng.integers(1, 4), shape[1]))},
        {"end_values": amounts(shape[1:2], least=-2)},
    ]
    if draw(st.booleans()):
        del rules[1]
    return base.replace(
        **{k: v for rule in rules if everything or rng.random() < 0.4 for k, v in rule.items()}
    )


def scenarios(**sizes):
    return ruled_scenarios(**sizes) | plain_scenarios(**sizes) | ruled_scenarios(**sizes)


@st.composite
def policies(draw, **sizes):
    """Random convex slopes, often tied with each other and with the costs."""
    scenario, rng = draw(scenarios(**sizes)), np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = (scenario.n_periods + 1, scenario.longest_trip, scenario.n_locations, draw(st.integers(1, 5)))
    slopes = rng.integers(-4, 2, shape) / 2 if draw(st.booleans()) else rng.normal(-0.5, 1, shape)
    breakpoints = (
        np.cumsum(rng.integers(1, 4, shape), axis=-1) if draw(st.booleans()) else np.arange(shape[-1])
    )
    policy = FlowPolicy(scenario)
    policy.set_slopes(np.sort(slopes) * scenario.cost_scale.unit, breakpoints - breakpoints[..., :1])
    return policy


def agents(**sizes):
    return trained_agents(**sizes) | policies(**sizes)


@st.composite
def trained_agents(draw, **sizes):
    scenario = draw(scenarios(**sizes))
    agent = ADPAgent(scenario)
    agent.learn(FleetEnv(scenario), draw(st.sampled_from([0, 1, 5, 30])), seed=0)
    return agent


seeds = st.integers(0, 1000)


def money_unit(scenario):
    return np.abs(scenario.costs[np.isfinite(scenario.costs)]).max() or 1.0


def shuttle(loads=1.0, fleet=(1, 0), periods=3):
    """Loads from 0 to 1 earn 10, and driving empty costs 3."""
    costs = np.array([[[0, 0], [3, -10]], [[3, 0], [0, 0]]])
    mean = np.zeros((periods, 2, 2, 2))
    mean[:, 0, 1, 1] = loads
    return Scenario(costs, mean, fleet, locations=["mine", "port"], name="shuttle")


def tiny_problem(seed):
    """One to three vehicles on two or three places, for ``exact_profit``. A third are certain."""
    rng = np.random.default_rng(seed)
    count, periods, vehicles = rng.integers(2, 4), rng.integers(4, 13), rng.choice([1, 1, 2, 3])
    costs, mean = np.zeros((count, count, 2)), np.zeros((periods, count, count, 2))
    costs[..., 0], costs[..., 1] = rng.uniform(5, 40, (count, count)), -rng.uniform(20, 100, (count, count))
    np.fill_diagonal(costs[..., 0], 0)
    for lane in rng.choice(count**2, rng.integers(2, 4), replace=False):
        mean[:, lane // count, lane % count, 1] = rng.uniform(0.1, 1.2) * rng.uniform(
            0.3, 1.7, rng.choice([1, periods])
        )
    fleet, times = (
        rng.multinomial(vehicles, np.ones(count) / count),
        rng.integers(1, rng.choice([2, 4]), (count, count)),
    )
    scenario = Scenario(costs.round(), mean, fleet, times)
    return (
        scenario.with_demand(RecordedDemand(scenario.sample_demand(seed)))
        if rng.random() < 1 / 3
        else scenario
    )


@st.composite
def queue_scenarios(draw, **sizes):
    """Loads that wait, are booked or both, under any of the other rules."""
    base, rng = draw(scenarios(**sizes)), np.random.default_rng(draw(st.integers(0, 2**32)))
    waits, notice = rng.integers(4, size=base.n_modes), int(rng.integers(3))
    waits[-1] += not notice
    costs = rng.integers(3, size=base.n_modes) * money_unit(base) / 4
    return base.replace(
        max_wait=waits if rng.random() < 0.5 else waits[-1], waiting_cost=costs, notice=notice
    )


@st.composite
def queue_agents(draw, **sizes):
    scenario = draw(queue_scenarios(**sizes))
    agent = ADPAgent(scenario, use_queue=draw(st.sampled_from([True, True, False])))
    agent.learn(FleetEnv(scenario), draw(st.sampled_from([0, 1, 5, 30])), seed=0)
    return agent


class CoinDemand:
    """One load or none on each lane, with the chances ``mean``."""

    def __init__(self, mean):
        self.mean = mean

    def sample(self, rng):
        return (rng.random(self.mean.shape) < self.mean).astype(int)


def tiny_queue_problem(seed):
    """One or two vehicles on two or three places, for ``exact_queue_profit``."""
    rng = np.random.default_rng(seed)
    count, periods = rng.integers(2, 4), rng.integers(5, 9)
    costs, mean = np.zeros((count, count, 2)), np.zeros((periods, count, count, 2))
    costs[..., 0], costs[..., 1] = rng.uniform(5, 40, (count, count)), -rng.uniform(20, 100, (count, count))
    np.fill_diagonal(costs[..., 0], 0)
    for lane in rng.choice(count**2, 2, replace=False):
        mean[:, lane // count, lane % count, 1] = rng.uniform(0.15, 0.7)
    wait, notice = [(1, 0), (2, 0), (0, 1), (1, 1), (0, 2)][rng.integers(5)]
    return Scenario(
        costs.round(), CoinDemand(mean), rng.multinomial(rng.integers(1, 3), np.ones(count) / count),
        rng.integers(1, rng.choice([2, 3]), (count, count)), max_wait=wait, notice=notice,
        waiting_cost=rng.choice([0, 3]),
    )  # fmt: skip
