"""Random small fleets with kinds or a battery, and their rules written out vehicle by vehicle."""

import functools
import itertools
import warnings

import numpy as np
from cases import CoinDemand, money_unit, scenarios
from hypothesis import strategies as st

from fleet_gym import Battery, FlowPolicy, Kinds, Scenario


@st.composite
def kind_scenarios(draw, battery=None, **sizes):
    """Kinds or a battery, with any of the rules that they combine with."""
    base = draw(scenarios(**sizes)).replace(priority=None, capacities=None)
    rng, unit = np.random.default_rng(draw(st.integers(0, 2**32))), money_unit(base)
    (periods, count, _, modes), size = base.shape, int(rng.integers(2, 5))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if draw(st.booleans()) if battery is None else battery:
            price = rng.integers(-1, 4, [(), periods][rng.integers(2)]) * unit / 8
            plugs = rng.integers(3, size=[count, (periods, count)][rng.integers(2)])
            kinds = Battery(size, rng.integers(3, size=(count, count)), plugs, rng.integers(1, 3), price)
        else:
            shape = (size, count, count, modes)
            extra = np.where(rng.random(shape) < 0.3, np.inf, rng.integers(3, size=shape) * unit / 4)
            extra[:, range(count), range(count), 0] = rng.integers(2, size=(size, 1)) * unit / 4
            kinds = Kinds(list("abcd"[:size]), extra, [None, rng.integers(size, size=shape)][rng.integers(2)])

        def split(vehicles):
            return np.moveaxis(rng.multinomial(vehicles, np.ones(size) / size), -1, -2)

        ends = base.end_values
        ends = ends if ends is None or rng.random() < 0.5 else rng.integers(-2, 3, (size, count)) * unit / 2
        return base.replace(
            kinds=kinds, fleet=split(base.fleet + 1), in_transit=split(base.in_transit), end_values=ends
        )


@st.composite
def kind_policies(draw, **options):
    """Random convex slopes and prices."""
    scenario, rng = draw(kind_scenarios(**options)), np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = (scenario.n_periods + 1, scenario.longest_trip, *scenario.fleet.shape, draw(st.integers(1, 4)))
    slopes = rng.integers(-4, 2, shape) / 2 if draw(st.booleans()) else rng.normal(-0.5, 1, shape)
    policy = FlowPolicy(scenario)
    policy.set_slopes(np.sort(slopes) * scenario.cost_scale.unit)
    return policy


def move(scenario, t, a, i, j, l):
    """Return one vehicle's cost, kind afterwards and periods on a move, from the arguments alone."""
    kinds, battery, cost = scenario.kinds, scenario.battery, scenario.costs[t, i, j, l]
    periods = scenario.travel_times[t, i, j, l]
    if battery is None:
        shape = (len(kinds.names), *scenario.shape[1:])
        after = a if kinds.becomes is None else np.broadcast_to(kinds.becomes, shape)[a, i, j, l]
        return cost + np.broadcast_to(kinds.extra_cost, shape)[a, i, j, l], after, periods
    if l == scenario.n_modes - 1:
        after = min(a + np.broadcast_to(battery.rate, scenario.n_locations)[i], battery.levels - 1)
        price = np.broadcast_to(battery.price, scenario.n_periods)[t]
        return cost + price * (after - a) if i == j and after > a else np.inf, after, 1
    after = a - battery.use[i, j] * (l > 0 or i != j)
    return cost if after >= 0 else np.inf, after, periods


def offered(scenario, t, loads):
    """Return a period's loads with any plugs in the last mode."""
    loads = np.array(loads)
    if scenario.battery:
        loads[..., -1] = np.diag(np.broadcast_to(scenario.battery.plugs, scenario.shape[:2])[t])
    return loads


def step(scenario, t, state, loads, action):
    """Return the next state (K, A, I), the reward and the counts of a feasible action. Others fail."""
    assert np.array_equal(action.sum(axis=(2, 3)), state[0])
    assert (action.sum(axis=0) <= offered(scenario, t, loads))[..., 1:].all()
    after, reward = np.concatenate([state[1:], 0 * state[:1]]), 0.0
    types = slice(1, scenario.n_modes - bool(scenario.battery))
    left = (loads - action.sum(axis=0))[..., types]
    counts = {"loads_served": action[..., types].sum(), "loads_lost": left.sum(), "empty_moves": 0}
    energy = dict.fromkeys(["energy_cost", "energy_charged", "energy_used", "vehicles_charging"], 0)
    for a, i, j, l in np.argwhere(action):
        (cost, kind, periods), vehicles = move(scenario, t, a, i, j, l), action[a, i, j, l]
        assert np.isfinite(cost)
        after[periods - 1, kind, j] += vehicles
        reward -= cost * vehicles
        counts["empty_moves"] += vehicles * (l == 0 and i != j)
        if l == scenario.n_modes - 1:
            energy["energy_cost"] += cost * vehicles
            energy["energy_charged"] += (kind - a) * vehicles
            energy["vehicles_charging"] += vehicles
        else:
            energy["energy_used"] += (a - kind) * vehicles
    if scenario.lost_load_cost is not None:
        reward -= (left * scenario.lost_load_cost[t][..., types]).sum()
    if scenario.end_values is not None and t + 1 == scenario.n_periods:
        reward += (after * scenario.end_values).sum()
    return after, reward, counts | (energy if scenario.battery else {})


def every_action(scenario, t, vehicles, loads):
    """Yield each feasible action of a few free ``vehicles``, (A, I)."""
    room, choices = offered(scenario, t, loads), []
    for a, i in np.argwhere(vehicles):
        lanes = np.ndindex(scenario.shape[2:])
        own = [
            (a, i, j, l)
            for j, l in lanes
            if (l == 0 or room[i, j, l]) and np.isfinite(move(scenario, t, a, i, j, l)[0])
        ]
        choices.append(itertools.combinations_with_replacement(own, vehicles[a, i]))
    for chosen in itertools.product(*choices):
        action = np.zeros((len(vehicles), *room.shape), int)
        for entry in itertools.chain(*chosen):
            action[entry] += 1
        if (action.sum(axis=0) <= room)[..., 1:].all():
            yield action


def exact_profit(scenario, outcomes, agent=None):
    """Return the best expected profit by dynamic programming, or that of ``agent``.

    ``outcomes(t)`` lists the period's possible loads, as pairs (chance, loads).
    """
    first = np.concatenate([scenario.fleet[None], scenario.in_transit])

    @functools.cache
    def value(t, flat):
        if t == scenario.n_periods:
            return 0.0
        state, total = np.reshape(flat, first.shape), 0.0
        for chance, loads in outcomes(t):
            obs = {"period": t, "vehicles": state[0], "demand": offered(scenario, t, loads)}
            obs |= {"in_transit": state[1:]} if len(state) > 1 else {}
            actions = [agent.act(obs)] if agent else every_action(scenario, t, state[0], loads)
            steps = (step(scenario, t, state, loads, action) for action in actions)
            total += chance * max(reward + value(t + 1, tuple(after.ravel())) for after, reward, _ in steps)
        return total

    return value(0, tuple(first.ravel()))


def coin_outcomes(scenario):
    """Return the ``outcomes`` of a scenario whose demand is a ``CoinDemand``."""

    @functools.cache
    def outcomes(t):
        mean = scenario.mean_demand[t]
        lanes, listed = np.nonzero(mean), []
        for coins in itertools.product([0, 1], repeat=len(lanes[0])):
            loads = np.zeros(mean.shape, int)
            loads[lanes] = coins
            listed.append((np.where(coins, mean[lanes], 1 - mean[lanes]).prod(), loads))
        return listed

    return outcomes


def tiny_kind_problem(seed):
    """Two or three vehicles on two or three places, for ``exact_profit``. Odd seeds have a battery."""
    rng = np.random.default_rng(seed)
    count, periods, modes = rng.integers(2, 4), rng.integers(5, 9), 3 - seed % 2
    costs, mean = -rng.uniform(20, 100, (count, count, modes)), np.zeros((periods, count, count, modes))
    costs[..., 0] = rng.uniform(5, 40, (count, count)) * (1 - np.eye(count))
    for k, lane in enumerate(rng.choice(count**2, 3, replace=False)):
        mean[:, lane // count, lane % count, 1 + k % (modes - 1)] = rng.uniform(0.2, 0.9)
    if seed % 2:
        use, plugs = rng.integers(1, 3, (count, count)), np.arange(count) < rng.integers(1, count + 1)
        kinds = Battery.without_warnings(
            levels=4, use=use, plugs=plugs, rate=2, price=rng.integers(1, 12, periods)
        )
        fleet = rng.multinomial(2, np.ones(4 * count) / (4 * count)).reshape(4, count)
    else:
        by_mode = np.array([[0, 0, np.inf], [0, 10, 10]])[:, None, None]
        kinds = Kinds(
            ["van", "truck"], by_mode + np.array([0, 4])[:, None, None, None] * (1 - np.eye(count))[..., None]
        )
        fleet = [rng.multinomial(n, np.ones(count) / count) for n in (rng.integers(1, 3), 1)]
    times = rng.integers(1, rng.choice([2, 3]), (count, count))
    return Scenario(costs.round(), CoinDemand(mean), fleet, times, kinds=kinds)
