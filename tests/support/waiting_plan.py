"""The best plan for loads that wait, as a linear program with a variable for each load and pickup period."""

import math

import numpy as np
from oracles import rule
from scipy.optimize import linprog


def single_loads(demand):
    """Each load's cell and size, which is below 1 for what a mean leaves over."""
    for cell in zip(*np.nonzero(demand), strict=True):
        for n in range(math.ceil(demand[cell])):
            yield cell, min(1, demand[cell] - n)


def waiting_plan(scenario, demand, unit=1.0, lease=None, with_fleet=False):
    """The best profit on known demand. With ``lease``, the fleet is chosen, and returned ``with_fleet``."""
    periods, count, _, modes = scenario.shape
    waits, rates = (
        np.broadcast_to(0 if v is None else v, modes) for v in (scenario.max_wait, scenario.waiting_cost)
    )
    lost, ends = rule(scenario, "lost_load_cost", 0), rule(scenario, "end_values", 0)
    capacities, overflow = rule(scenario, "capacities", np.inf), rule(scenario, "overflow_cost", 0)
    costs, bounds, columns = [], [], []
    equal = {("free", t, i): 0 for t in range(periods) for i in range(count)}
    at_most = {("full", t + 1, i): room for (t, i), room in np.ndenumerate(capacities) if room < np.inf}

    def add(cost, column, least=0, most=None):
        if cost < np.inf:
            costs.append(cost), bounds.append((least, most)), columns.append(column)

    def arrive(cost, t, j, column, *limits):
        add(cost - ends[j] * (t >= periods), {**column, ("free", t, j): 1, ("full", t, j): 1}, *limits)

    def move(t, i, j, l, extra, column):
        arrive(
            scenario.costs[t, i, j, l] + extra,
            t + scenario.travel_times[t, i, j, l],
            j,
            {**column, ("free", t, i): -1},
        )

    for i, vehicles in enumerate(scenario.fleet):
        room = np.inf if scenario.capacities is None else scenario.capacities[0, i]
        arrive(lease or 0, 0, i, {}, *((vehicles, vehicles) if lease is None else (0, room)))
    for (k, j), vehicles in np.ndenumerate(scenario.in_transit):
        arrive(0, k + 1, j, {}, vehicles, vehicles)
    for t, i, j in np.ndindex(periods, count, count):
        move(t, i, j, 0, 0, {})
    for key in at_most:
        add(overflow[key[1] - 1, key[2]], {key: -1})
    for n, ((came, i, j, l), size) in enumerate(single_loads(demand)):
        equal["load", n] = size
        for t in range(came, periods):
            move(t, i, j, l, rates[l] * (t - came), {("load", n): 1})
            if t == came + waits[l] or t == periods - 1 or scenario.costs[t + 1, i, j, l] == np.inf:
                add(rates[l] * (t - came) + lost[t, i, j, l], {("load", n): 1})
                break

    def rows(limits):
        matrix = [[column.get(key, 0) for column in columns] for key in limits]
        return (matrix, list(limits.values())) if limits else (None, None)

    result = linprog(np.divide(costs, unit), *rows(at_most), *rows(equal), bounds)
    assert result.status == 0, result.message
    return (-result.fun * unit, result.x[:count]) if with_fleet else -result.fun * unit
