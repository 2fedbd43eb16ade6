"""One step of model predictive control: plan over expected loads, and return the first period's moves."""

import numpy as np

from ...base.apportioning import apportion
from ...base.arrays import Ints, as_integer
from ...data.loading import ScenarioLike, load_scenario
from ...env.observations import Observation, check_observation
from ...env.priority import served_by_priority
from .kind_look_ahead import plan_with_kinds
from .queue_look_ahead import plan_with_queue
from .state_time_network import build_state_time_network, fractional_loads, listed_flow

_PARTS = 1000
"""The plan counts in thousandths of a vehicle, so that no small mean is rounded away."""
_COST_BITS = 24


def plan_moves(scenario: ScenarioLike, obs: Observation, look_ahead: int) -> Ints:
    """Return the moves that begin the best plan for the next ``look_ahead`` periods.

    The plan is a min-cost flow over this period's real loads and the scenario's fractional expected loads in
    the later ones, among which it may choose even under a priority. Its first period is rounded at each
    origin by largest remainder.

    Where loads wait or are booked ahead, the plan is a linear program over those on offer, the booked ones
    and the expected ones past the notice, all of which may wait. Money past the notice is discounted by 7% a
    period. The first period's moves are made whole one at a time, and the plan is solved again after each.

    With kinds of vehicle or a battery, the plan is a linear program over all kinds, solved approximately by
    prices. What an expected load pays is discounted by 4% a period. A vehicle at the plan's end is worth what
    it is there in one plan for the whole horizon's mean demand, so a short plan still keeps batteries
    charged. The first period's moves are made whole and feasible by a min-cost flow.

    Args:
        scenario: a Scenario, a built-in name or a path. To plan on a forecast of your own, pass
            ``scenario.with_demand(forecast)``.
        obs: an observation of :class:`FleetEnv`.
        look_ahead: the number of periods in the plan, this one included.

    Returns:
        The action: the number of vehicles on each lane, by kind if there are kinds, origin, destination and
        mode.

    Raises:
        InputError: the observation does not fit the scenario, ``look_ahead`` is less than 1, or a plan for
            kinds would have more than 10,000,000 moves.
    """
    scenario = load_scenario(scenario)
    t, state, demand = check_observation(scenario, obs)
    stop = t + as_integer(look_ahead, "look_ahead", 1)
    if scenario.n_kinds > 1:
        return plan_with_kinds(scenario, t, state, demand, stop)
    state = state.reshape(len(state), -1)
    action = served_by_priority(scenario, obs).reshape(demand.shape)
    i, j, l = np.nonzero(action)  # the loads that a priority serves are under way
    state = np.vstack([state[0] - action.sum(axis=(1, 2)), state[1:], 0 * state[0]])
    np.add.at(state, (scenario.travel_times[t, i, j, l], j), action[i, j, l])
    if scenario.has_queue:
        return action + plan_with_queue(scenario, obs, state, action, stop)
    forecast = scenario.expected.window(t, stop)
    forecast[0] = 0 if len(scenario.tables.priority) else demand
    horizon = build_state_time_network(scenario, fractional_loads(forecast), state, t, every_empty=True)
    plan = listed_flow(horizon, _PARTS, _COST_BITS)
    shares, today = np.zeros(demand.shape), np.flatnonzero(horizon.moves.period == t)
    shares.ravel()[horizon.moves.lane[today]] = plan[today]
    for origin in np.flatnonzero(state[0]):
        action[origin] += apportion(shares[origin].ravel(), state[0, origin]).reshape(demand.shape[1:])
    return action.reshape(scenario.action_shape)
