"""Loads that wait, kept one by one in a list: slow, plain answers that share no code with the library."""

import functools
import itertools

import numpy as np
from oracles import next_state, period_cost, place_in_queue


def by_mode(scenario, name):
    return np.broadcast_to(getattr(scenario, name), scenario.n_modes)


def arrivals(demand, t):
    """Single loads, as (the period in which each came, origin, destination, mode)."""
    return [(t, *lane) for lane, count in np.ndenumerate(demand) for _ in range(count)]


def dense(scenario, loads):
    counts = np.zeros(scenario.shape[1:], np.int64)
    for _, *lane in loads:
        counts[tuple(lane)] += 1
    return counts


def shown(scenario, t, loads):
    """The ``demand`` and ``waiting`` of an observation."""
    ages = range(1, scenario.longest_wait + 1)
    waiting = [dense(scenario, [load for load in loads if load[0] == t - age]) for age in ages]
    return {"demand": dense(scenario, loads)} | ({"waiting": np.array(waiting)} if waiting else {})


def served_first(scenario, t, vehicles, loads, order):
    """Under a priority: the oldest go first, and among those the best."""
    keyed = [
        (load[0], place_in_queue(scenario, t, order, load[1:], loads[:k].count(load)), load)
        for k, load in enumerate(loads)
    ]
    queues = [[load for *_, load in sorted(keyed) if load[1] == i] for i in range(len(vehicles))]
    return dense(scenario, [load for queue, n in zip(queues, vehicles, strict=True) for load in queue[:n]])


def step(scenario, t, state, loads, action):
    """The loads that still wait after a feasible action with staying filled in, its cost, and its counts."""
    vehicles, waiting, lost, waited = action.copy(), [], [], 0
    for came, *lane in sorted(loads):
        if vehicles[*lane] > 0:
            vehicles[*lane], waited = vehicles[*lane] - 1, waited + t - came
        elif (
            t < came + by_mode(scenario, "max_wait")[lane[2]]
            and t + 1 < scenario.n_periods
            and np.isfinite(scenario.costs[t + 1, *lane])
        ):
            waiting.append((came, *lane))
        else:
            lost.append((came, *lane))
    paid = sum(by_mode(scenario, "waiting_cost")[load[3]] for load in waiting)
    cost = paid + period_cost(scenario, t, state, action + dense(scenario, lost), action)
    counts = {"loads_waiting": len(waiting), "loads_lost": len(lost), "periods_waited": waited}
    return waiting, cost, counts | {"waiting_cost": paid}


def exact_queue_profit(scenario, chances, agent=None):
    """The expected profit of ``agent`` or of the best policy, by dynamic programming over all that is known.

    In each period each lane has one load with its chance in ``chances``, (T, I, I, M), and otherwise none.
    """
    periods, shape, notice = scenario.n_periods, scenario.shape[1:], scenario.notice

    @functools.cache
    def outcomes(t):
        lanes = [tuple(lane) for lane in np.argwhere(chances[t])] if t < periods else []
        p = np.array([chances[t][lane] for lane in lanes])
        return [
            (np.where(come, p, 1 - p).prod(), tuple((t, *lane) for lane in itertools.compress(lanes, come)))
            for come in itertools.product((0, 1), repeat=len(lanes))
        ]

    def actions(t, state, loads, booked):
        if agent is not None:
            obs = {"period": t, "vehicles": state[0], "in_transit": state[1:], **shown(scenario, t, loads)}
            ahead = [
                dense(scenario, [load for load in booked if load[0] == t + 1 + k]) for k in range(notice)
            ]
            yield agent.act(obs | ({"booked": np.array(ahead)} if notice else {}))
            return
        origins, demand = np.repeat(range(shape[0]), state[0]), dense(scenario, loads)
        options = [
            [(t, i, j, l) for j, l in np.ndindex(shape[1:]) if not l or demand[i, j, l]] for i in origins
        ]
        for choice in {tuple(sorted(choice)) for choice in itertools.product(*options)}:
            if ((action := dense(scenario, choice)) <= demand)[..., 1:].all():
                yield action

    @functools.cache
    def value(t, key, known):
        """Before the loads of period t + notice are seen."""
        if t == periods:
            return 0.0
        return sum(
            p * (best(t, key, known + new) if t >= 0 else value(t + 1, key, known + new))
            for p, new in outcomes(t + notice)
            if p
        )

    def best(t, key, known):
        state = np.frombuffer(key, np.int64).reshape(-1, shape[0]).copy()
        loads, booked = [load for load in known if load[0] <= t], tuple(load for load in known if load[0] > t)
        worths = []
        for action in actions(t, state, loads, booked):
            waiting, cost, _ = step(scenario, t, state, loads, action)
            worths.append(
                value(t + 1, next_state(scenario, t, state, action).tobytes(), (*waiting, *booked)) - cost
            )
        return max(worths)

    return value(-notice, np.vstack([scenario.fleet, scenario.in_transit]).tobytes(), ())
