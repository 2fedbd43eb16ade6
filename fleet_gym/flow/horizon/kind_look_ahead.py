"""The rolling horizon's plan for a fleet with kinds or a battery."""

from weakref import WeakKeyDictionary

import numpy as np

from ...base.arrays import Floats, Ints
from ...env.observations import starting_state
from ...scenario.scenario import Scenario
from ..solver.ortools_reference import min_cost_flow
from .kind_network import build_kind_network, check_moves_to_price, count_moves, expected_offers
from .prices import priced_plan, rounds_within

_FADING = 0.96
"""What a load pays falls by this factor for each period ahead, so that sure loads come first."""
_WINDOW_WORK, _HORIZON_WORK, _ROUNDS = 4e8, 2e9, (10, 30)
_PULL = 0.1
"""In rounding, the cost of each vehicle by which a move differs from the plan, in the scenario's unit."""
_COST_BITS = 30
_LATER_COSTS: WeakKeyDictionary[Scenario, Floats] = WeakKeyDictionary()


def _later_costs(scenario: Scenario) -> Floats:
    """Return a vehicle's cost to go at each position and period, and then 0, in the plan for mean demand."""
    if scenario not in _LATER_COSTS:
        offers = expected_offers(scenario, 0, scenario.n_periods)
        check_moves_to_price(count_moves(scenario, offers))
        flows = build_kind_network(scenario, offers, starting_state(scenario), starts=True).flows
        rounds = rounds_within(_HORIZON_WORK, flows, *_ROUNDS)
        _LATER_COSTS[scenario] = priced_plan(flows, rounds, scenario.fleet.size).duals
    return _LATER_COSTS[scenario]


def plan_with_kinds(scenario: Scenario, t: int, state: Ints, demand: Ints, stop: int) -> Ints:
    """Return the first moves of a plan that ends before period ``stop``, for a checked observation."""
    action = np.zeros(scenario.action_shape, np.int64)
    if not state[0].any():
        return action
    stop, positions = min(stop, scenario.n_periods), scenario.fleet.size
    offers = expected_offers(scenario, t, stop, demand)
    check_moves_to_price(count_moves(scenario, offers))
    flows, entries, arrivals = build_kind_network(scenario, offers, state, t, fading=_FADING)
    if stop < scenario.n_periods:
        later = _later_costs(scenario).take(t * positions + arrivals, mode="clip")
        flows = flows._replace(cost=flows.cost + later * (flows.head == flows.end))
    plan = priced_plan(flows, rounds_within(_WINDOW_WORK, flows, *_ROUNDS), positions)
    today = np.flatnonzero(flows.tail < positions)
    costs = (flows.cost[today] + plan.duals[flows.head[today]]) / scenario.cost_scale.unit
    action.ravel()[entries[today]] = _whole_moves(
        entries[today], plan.flow[today], costs, state[0].ravel(), demand
    )
    return action


def _whole_moves(entries: Ints, planned: Floats, costs: Floats, vehicles: Ints, demand: Ints) -> Ints:
    """Return feasible whole vehicles for an action's ``entries`` that are near ``planned``, and cost little.

    They flow from their positions to lanes, and on to a sink. Both steps pay for differing from the plan, so
    a load that it splits among kinds is still carried.
    """
    origin, fleet = entries // demand[0].size, vehicles.sum()
    lanes, lane = np.unique(entries % demand.size, return_inverse=True)
    nodes = len(vehicles) + np.arange(len(lanes))
    tail, head = np.append(origin, nodes), np.append(nodes[lane], 0 * nodes + nodes[-1] + 1)
    room = np.append(vehicles[origin], np.where(lanes % demand.shape[2], demand.ravel()[lanes], fleet))
    whole, fraction = np.divmod(np.append(planned, np.bincount(lane, planned)), 1)
    # Each arc has three parts: up to the plan rounded down, the next vehicle, and any more.
    sizes = np.diff(np.minimum([0 * whole, whole, whole + 1, room], room), axis=0).astype(np.int64)
    money = np.append(costs, 0 * nodes) + _PULL * np.array([0 * whole - 1, 1 - 2 * fraction, 0 * whole + 1])
    money = np.rint(money * 2.0**_COST_BITS / np.abs(money).max()).astype(np.int64)
    part, arc = np.nonzero(sizes)
    supplies = np.concatenate([vehicles, 0 * nodes, [-fleet]])
    flow = min_cost_flow(tail[arc], head[arc], sizes[part, arc], money[part, arc], supplies)
    return np.bincount(arc, flow, len(tail))[: len(entries)].astype(np.int64)
