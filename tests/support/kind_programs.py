"""The linear program of a fleet with kinds, written move by move for SciPy."""

import numpy as np
from kind_cases import move, offered
from scipy.optimize import linprog
from scipy.sparse import dok_array


def best_fractional_profit(scenario, demand, lease=None, room=None, totals=None):
    """Return the best profit on ``demand`` if vehicles can be split.

    With a ``lease`` and ``room``, (A, I), the plan chooses its fleet and pays for it. ``totals`` lists pairs:
    a mask of positions, and the vehicles that must start at them.
    """
    periods, shape, unit = scenario.n_periods, scenario.fleet.shape, scenario.cost_scale.unit
    ends = np.broadcast_to(0 if scenario.end_values is None else scenario.end_values, shape)
    lost = np.zeros(scenario.shape) if scenario.lost_load_cost is None else scenario.lost_load_cost
    supply = np.zeros((periods + scenario.longest_trip, *shape))
    supply[0], supply[1 : scenario.longest_trip] = scenario.fleet * (lease is None), scenario.in_transit
    limits = np.array([offered(scenario, t, demand[t]) for t in range(periods)], float)
    nodes, lanes = np.arange(supply.size).reshape(supply.shape), np.arange(limits.size).reshape(limits.shape)
    balance, shared = dok_array((supply.size, 20_000)), dok_array((limits.size, 20_000))
    costs, bounds = [], []
    for t, a, i, j, l in np.ndindex(periods, *scenario.action_shape):
        cost, after, time = move(scenario, t, a, i, j, l)
        if np.isfinite(cost) and (l == 0 or limits[t, i, j, l]):
            balance[nodes[t, a, i], len(costs)], balance[nodes[t + time, after, j], len(costs)] = 1, -1
            shared[lanes[t, i, j, l], len(costs)] = l > 0
            costs.append(cost - lost[t, i, j, l] * (l > 0) - ends[after, j] * (t + time >= periods))
            bounds.append((0, None))
    rows, sums = periods * scenario.fleet.size, list(supply[:periods].ravel())
    for a, i in np.ndindex(shape) if lease is not None else ():
        balance[nodes[0, a, i], len(costs)] = -1
        for k, (mask, _) in enumerate(totals or ()):
            balance[rows + k, len(costs)] = mask[a, i]
        costs.append(lease[a, i])
        bounds.append((0, room[a, i]))
    for k, (_, total) in enumerate(totals or ()):
        balance[rows + k, : len(costs) - scenario.fleet.size] = 0
        sums.append(total)
    result = linprog(
        np.array(costs) / unit,
        shared.tocsr()[:, : len(costs)],
        limits.ravel(),
        balance.tocsr()[: len(sums), : len(costs)],
        sums,
        bounds,
    )
    assert result.status == 0
    return -result.fun * unit + (supply[periods:] * ends).sum() - (lost * demand)[..., 1:].sum()
