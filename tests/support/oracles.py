"""Slow, plain answers that share no code with the solvers."""

import functools
import itertools

import numpy as np
from scipy.optimize import linprog
from scipy.stats import poisson

from fleet_gym import FleetEnv, FlowPolicy, RecordedDemand


def state_of(obs):
    return np.vstack([obs["vehicles"], *obs.get("in_transit", [])])


def next_state(scenario, t, state, action):
    after = np.zeros_like(state)
    after[:-1] = state[1:]
    for (i, j, l), vehicles in np.ndenumerate(action):
        after[scenario.travel_times[t, i, j, l] - 1, j] += vehicles
    return after


def mixed(z):
    z = (z + 0x9E3779B97F4A7C15) % 2**64
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB % 2**64
    return z ^ (z >> 31)


def place_in_queue(scenario, t, order, lane, n):
    """The key of a lane's n-th load. The lowest is served first."""
    if not order:
        return -scenario.priority[t][lane]
    return -mixed(mixed(int(order) * 2**32 + int(np.ravel_multi_index(lane, scenario.shape[1:]))) + n)


def by_priority(scenario, t, vehicles, demand, order=0):
    """Each origin's queue of single loads, best first, cut to its vehicles."""
    served = np.zeros(demand.shape, np.int64)
    for i, count in enumerate(vehicles):
        queue = [
            (place_in_queue(scenario, t, order, (i, j, l), n), j, l)
            for (j, l), loads in np.ndenumerate(demand[i])
            for n in range(loads)
        ]
        for _, j, l in sorted(queue)[:count]:
            served[i, j, l] += 1
    return served


def period_cost(scenario, t, state, demand, action):
    """The true cost of a feasible action that has staying filled in."""
    cost, after = scenario.costs[t][action > 0] @ action[action > 0], next_state(scenario, t, state, action)
    if scenario.lost_load_cost is not None:
        cost += (scenario.lost_load_cost[t] * (demand - action))[..., 1:].sum()
    if scenario.capacities is not None:
        cost += sum(
            over * (n - most)
            for n, most, over in zip(after[0], scenario.capacities[t], scenario.overflow_cost[t], strict=True)
            if n > most
        )
    if scenario.end_values is not None and t == scenario.n_periods - 1:
        cost -= (after * scenario.end_values).sum()
    return cost


def cost_to_go(scenario, agent, t, state, demand, orders=None):
    env = FleetEnv(scenario, strict=True)
    start = {"period": t, "vehicles": state[0], "in_transit": state[1:]}
    obs, _ = env.reset(options={"demand": demand, "start": start, "orders": orders})
    cost = 0.0
    for _ in range(t, scenario.n_periods):
        obs, reward, *_ = env.step(agent.act(obs))
        cost -= reward
    return cost


def forced_cost(scenario, agent, t, state, demand, lane, orders=None):
    """The cost from period t on if a vehicle must carry an extra load, and the agent plans around that."""
    if state[0, lane[0]] == 0 or np.isinf(scenario.costs[t][lane]):
        return np.nan
    # A twin problem shows the committed vehicle as in transit, even on the longest trip.
    twin = FlowPolicy(scenario.replace(in_transit=np.ones_like(state)))
    for k, j in np.ndindex(state.shape):
        twin.set_value_function(t + 1, j, *agent.value_function(t + 1, j, k), arrival=k)
    wide = np.vstack([state, 0 * state[:1]])
    wide[0, lane[0]] -= 1
    wide[scenario.travel_times[t][lane], lane[1]] += 1
    obs = {"period": t, "vehicles": wide[0], "in_transit": wide[1:], "demand": demand[t]}
    action = twin.act(obs if orders is None else {**obs, "order": orders[t]})
    action[lane] += 1
    after = next_state(scenario, t, state, action)
    later = cost_to_go(scenario, agent, t + 1, after, demand, orders) if t + 1 < scenario.n_periods else 0
    offered = demand[t].copy()
    offered[lane] += 1
    return period_cost(scenario, t, state, offered, action) + later


def unit_slopes(agent, t, k, j, count):
    breakpoints, slopes = agent.value_function(t, j, k)
    return slopes[np.searchsorted(breakpoints, np.arange(count), "right") - 1]


def objective(agent, obs, action):
    """The objective of (7) for ``action``."""
    scenario, t = agent.scenario, int(obs["period"])
    after = next_state(scenario, t, state_of(obs), action)
    future = sum(unit_slopes(agent, t + 1, k, j, n).sum() for (k, j), n in np.ndenumerate(after))
    return period_cost(scenario, t, state_of(obs), obs["demand"], action) + future


class CompiledPolicy:
    """A linear program in equality form, built one variable at a time."""

    def __init__(self, supplies):
        self.supplies, self.columns, self.costs, self.bounds = supplies, [], [], []

    def add(self, cost, low, high, tail=None, head=None):
        column = np.zeros(len(self.supplies) + 1)
        column[-1 if tail is None else tail] += 1
        column[-1 if head is None else head] -= 1
        if cost < np.inf:
            self.columns.append(column[:-1]), self.costs.append(cost), self.bounds.append((low, high))

    def minimum(self, unit):
        matrix = np.array(self.columns).T
        return (
            unit
            * linprog(np.array(self.costs) / unit, A_eq=matrix, b_eq=self.supplies, bounds=self.bounds).fun
        )


def rule(scenario, name, otherwise):
    value = getattr(scenario, name)
    axes = scenario.shape if name == "lost_load_cost" else scenario.shape[name == "end_values" : 2]
    return np.full(axes, otherwise) if value is None else value


def lp_optimum(agent, obs, unit):
    """(7) as a linear program with one variable for each move and for each vehicle of each function."""
    scenario, t, state = agent.scenario, int(obs["period"]), state_of(obs)
    count, lost = scenario.n_locations, rule(scenario, "lost_load_cost", 0)[t]
    program = CompiledPolicy(np.concatenate([state.ravel(), np.zeros(count)]))
    least, most = 0 * obs["demand"], obs["demand"]
    if scenario.priority is not None:
        least = most = by_priority(scenario, t, state[0], obs["demand"], obs.get("order"))
    for (i, j, l), cost in np.ndenumerate(scenario.costs[t] - lost):
        head = scenario.travel_times[t, i, j, l] * count + j
        program.add(cost, least[i, j, l], most[i, j, l] if l else None, i, head)
    capacities, overflow = rule(scenario, "capacities", np.inf)[t], rule(scenario, "overflow_cost", 0)[t]
    ending = rule(scenario, "end_values", 0) * (t + 1 == scenario.n_periods)
    for k, j in np.ndindex(state.shape):
        for n, slope in enumerate(unit_slopes(agent, t + 1, k, j, state.sum())):
            program.add(
                slope + overflow[j] * (k == 0 and n >= capacities[j]) - ending[j], 0, 1, (k + 1) * count + j
            )
    return program.minimum(unit) + (lost * obs["demand"]).sum()


def lp_plan(scenario, demand, unit=1.0, lease=None):
    """The best profit on known, perhaps fractional, demand. With ``lease``, the fleet is a decision.

    Row ``2 * (t * I + i)`` balances the arrivals at a place and time, and the next its departures.
    """
    room = np.full(scenario.n_locations, np.inf) if scenario.capacities is None else scenario.capacities[0]
    periods, count = scenario.shape[:2]
    supplies = np.zeros((periods + scenario.longest_trip, count, 2))
    supplies[1 : scenario.longest_trip, :, 0] = scenario.in_transit
    program, lost = CompiledPolicy(supplies.ravel()), rule(scenario, "lost_load_cost", 0)
    for (t, i, j, l), cost in np.ndenumerate(scenario.costs - lost):
        head = 2 * ((t + scenario.travel_times[t, i, j, l]) * count + j)
        program.add(cost, 0, demand[t, i, j, l] if l else None, 2 * (t * count + i) + 1, head)
    capacities, overflow = rule(scenario, "capacities", np.inf), rule(scenario, "overflow_cost", 0)
    for t, i in np.ndindex(supplies.shape[:2]):
        row, limited = 2 * (t * count + i), 1 <= t <= periods and capacities[t - 1, i] < np.inf
        program.add(0, 0, capacities[t - 1, i] if limited else None, row, row + 1)
        program.add(overflow[t - 1, i] if limited else np.inf, 0, None, row, row + 1)
        if t >= periods:
            program.add(-rule(scenario, "end_values", 0)[i], 0, None, row + 1)
        if t == 0:
            program.add(lease or 0, *((scenario.fleet[i],) * 2 if lease is None else (0, room[i])), None, row)
    return -program.minimum(unit) - (lost * demand).sum()


def exact_profit(scenario, agent=None):
    """The expected profit of ``agent``, or of the optimal policy (5), by dynamic programming.

    For Poisson demand, or one recorded path. More loads on a lane than there are vehicles are as many, and
    the rest are lost whatever is done.
    """
    first = np.vstack([scenario.fleet, scenario.in_transit])
    total, shape, lost = int(first.sum()), scenario.shape[1:], rule(scenario, "lost_load_cost", 0)

    def outcomes(t):
        if isinstance(scenario.demand, RecordedDemand):
            yield 1.0, scenario.demand.path(0)[t]
            return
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
            for i, part in enumerate(choice):
                for move in part:
                    found[-1][i][move] += 1
        return np.array(found)

    periods = [list(outcomes(t)) for t in range(scenario.n_periods)]

    def worth(t, state, action):
        return known_worth(t, state.tobytes(), action.tobytes())

    @functools.cache
    def known_worth(t, key, moves):
        """Each load that is carried saves the cost of losing it."""
        state, action = (
            np.frombuffer(part, np.int64).reshape(size) for part, size in ((key, first.shape), (moves, shape))
        )
        later = value(t + 1, next_state(scenario, t, state, action).tobytes())
        return later - period_cost(scenario, t, state, 0 * action, action)

    @functools.cache
    def value(t, key):
        state = np.frombuffer(key, np.int64).reshape(first.shape).copy()
        if t == scenario.n_periods:
            return 0.0
        if agent is not None:
            obs = {"period": t, "vehicles": state[0], "in_transit": state[1:]}
            return sum(p * worth(t, state, agent.act({**obs, "demand": demand})) for p, demand in periods[t])
        every = actions(tuple(state[0]))
        every = every[~(every * np.isinf(scenario.costs[t])).any(axis=(1, 2, 3))]
        every = every[(every <= periods[t][-1][1])[..., 1:].all(axis=(1, 2, 3))]
        worths = np.array([worth(t, state, action) for action in every])

        def allowed(demand):
            if scenario.priority is None:
                return (every <= demand)[..., 1:].all(axis=(1, 2, 3))
            return (every == by_priority(scenario, t, state[0], demand))[..., 1:].all(axis=(1, 2, 3))

        return sum(p * worths[allowed(demand)].max() for p, demand in periods[t])

    return value(0, first.tobytes()) - (lost * scenario.mean_demand).sum()
