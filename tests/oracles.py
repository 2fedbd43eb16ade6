"""Slow, plain answers that share no code with the solvers."""

import functools
import itertools

import numpy as np
from scipy.optimize import linprog
from scipy.stats import poisson

from fleet_gym import FleetEnv, FlowPolicy, Scenario


def state_of(obs):
    return np.vstack([obs["vehicles"], *obs.get("in_transit", [])])


def next_state(scenario, t, state, action):
    after = np.zeros_like(state)
    after[:-1] = state[1:]
    for (i, j, l), vehicles in np.ndenumerate(action):
        after[scenario.travel_times[t, i, j, l] - 1, j] += vehicles
    return after


def cost_to_go(scenario, agent, t, state, demand):
    env = FleetEnv(scenario, strict=True)
    start = {"period": t, "vehicles": state[0], "in_transit": state[1:]}
    obs, _ = env.reset(options={"demand": demand, "start": start})
    cost = 0.0
    for _ in range(t, scenario.n_periods):
        obs, reward, *_ = env.step(agent.act(obs))
        cost -= reward
    return cost


def forced_cost(scenario, agent, t, state, demand, lane):
    """The cost from period t on if a vehicle must carry an extra load, and the agent plans around that."""
    if state[0, lane[0]] == 0:
        return np.nan
    # A twin problem shows the committed vehicle as in transit, even on the longest trip.
    times = np.array(scenario.travel_times)
    times[-1, 0, 0, 1] = scenario.longest_trip + 1
    twin = FlowPolicy(Scenario(**{**scenario.arguments(), "travel_times": times}))
    for k, j in np.ndindex(state.shape):
        twin.set_value_function(t + 1, j, *agent.value_function(t + 1, j, k), arrival=k)
    wide = np.vstack([state, 0 * state[:1]])
    wide[0, lane[0]] -= 1
    wide[scenario.travel_times[t][lane], lane[1]] += 1
    action = twin.act({"period": t, "vehicles": wide[0], "in_transit": wide[1:], "demand": demand[t]})
    action[lane] += 1
    after = next_state(scenario, t, state, action)
    later = cost_to_go(scenario, agent, t + 1, after, demand) if t + 1 < scenario.n_periods else 0
    return (scenario.costs[t] * action).sum() + later


def unit_slopes(agent, t, k, j, count):
    breakpoints, slopes = agent.value_function(t, j, k)
    return slopes[np.searchsorted(breakpoints, np.arange(count), "right") - 1]


def objective(agent, obs, action):
    """The objective of (7) for ``action``."""
    scenario, t = agent.scenario, int(obs["period"])
    after = next_state(scenario, t, state_of(obs), action)
    future = sum(unit_slopes(agent, t + 1, k, j, n).sum() for (k, j), n in np.ndenumerate(after))
    return (scenario.costs[t] * action).sum() + future


def lp_optimum(agent, obs, unit):
    """(7) as a linear program with one variable for each move and for each vehicle of each function."""
    scenario, t, state = agent.scenario, int(obs["period"]), state_of(obs)
    count, total = scenario.n_locations, state.sum()
    columns, costs, bounds = [], [], []
    for (i, j, l), cost in np.ndenumerate(scenario.costs[t]):
        column = np.zeros(count + state.size)
        column[i], column[scenario.travel_times[t, i, j, l] * count + j] = 1, -1
        columns.append(column), costs.append(cost), bounds.append((0, obs["demand"][i, j, l] if l else None))
    for k, j in np.ndindex(state.shape):
        for slope in unit_slopes(agent, t + 1, k, j, total):
            columns.append(np.eye(count + state.size)[(k + 1) * count + j])
            costs.append(slope), bounds.append((0, 1))
    supplies = np.concatenate([state.ravel(), np.zeros(count)])
    return unit * linprog(np.array(costs) / unit, A_eq=np.array(columns).T, b_eq=supplies, bounds=bounds).fun


def lp_plan(scenario, demand, unit=1.0, lease=None):
    """The best profit on known, perhaps fractional, demand. With ``lease``, the fleet is a decision."""
    periods, count = scenario.shape[:2]
    matrix = np.zeros((periods * count, demand.size + count))
    for column, (t, i, j, l) in enumerate(np.ndindex(scenario.shape)):
        matrix[t * count + i, column] += 1
        if (arrival := t + scenario.travel_times[t, i, j, l]) < periods:
            matrix[arrival * count + j, column] -= 1
    matrix[:count, -count:] = -np.eye(count)
    bounds = [(0, loads if index[3] else None) for index, loads in np.ndenumerate(demand)]
    bounds += [(n, n) if lease is None else (0, None) for n in scenario.fleet]
    costs = np.concatenate([scenario.costs.ravel(), np.broadcast_to(lease or 0, count)]) / unit
    return -unit * linprog(costs, A_eq=matrix, b_eq=np.zeros(len(matrix)), bounds=bounds).fun


def exact_profit(scenario, agent=None):
    """The expected profit of ``agent``, or of the optimal policy (5), by dynamic programming.

    For Poisson demand and single-period travel. More loads on a lane than there are vehicles are as many.
    """
    total, shape = int(scenario.fleet.sum()), scenario.shape[1:]

    def outcomes(t):
        lanes = [tuple(lane) for lane in np.argwhere(scenario.mean_demand[t])]
        rates = [scenario.mean_demand[t][lane] for lane in lanes]
        chances = [[*poisson.pmf(range(total), rate), poisson.sf(total - 1, rate)] for rate in rates]
        for counts in itertools.product(range(total + 1), repeat=len(lanes)):
            demand = np.zeros(shape, np.int64)
            for lane, loads in zip(lanes, counts, strict=True):
                demand[lane] = loads
            yield np.prod([chance[n] for chance, n in zip(chances, counts, strict=True)]), demand

    @functools.cache
    def actions(vehicles):
        moves = list(np.ndindex(shape[1:]))
        choices = [itertools.combinations_with_replacement(moves, n) for n in vehicles]
        found = []
        for choice in itertools.product(*choices):
            found.append(np.zeros(shape, np.int64))
            for i, own in enumerate(choice):
                for move in own:
                    found[-1][i][move] += 1
        return np.array(found)

    periods = [list(outcomes(t)) for t in range(scenario.n_periods)]

    def worth(t, action):
        return value(t + 1, tuple(action.sum(axis=(0, 2)))) - (scenario.costs[t] * action).sum()

    @functools.cache
    def value(t, vehicles):
        if t == scenario.n_periods:
            return 0.0
        if agent is not None:
            obs = {"period": t, "vehicles": np.array(vehicles)}
            return sum(p * worth(t, agent.act({**obs, "demand": demand})) for p, demand in periods[t])
        every = actions(vehicles)
        worths = np.array([worth(t, action) for action in every])
        return sum(p * worths[(every <= D)[..., 1:].all(axis=(1, 2, 3))].max() for p, D in periods[t])

    return value(0, tuple(scenario.fleet))
