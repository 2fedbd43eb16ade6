"""The rolling horizon's plan where loads wait or are booked ahead."""

import numpy as np

from ...base.arrays import Ints
from ...env.observations import Observation
from ...env.queue import CAME, COUNT, LANE
from ...env.shown_queue import read_booked, read_offer
from ...scenario.scenario import Scenario
from .linear_program import whole_flow_on
from .state_time_network import fractional_loads
from .waiting_network import Batches, build_waiting_network

_DISCOUNT = 0.93
"""The weight of money falls by this factor for each period past the notice, so that sure loads come first."""


def _unserved(offer: Ints, served: Ints) -> Batches:
    """Return the loads of an offer that are left once each lane's oldest are ``served``, (I, I, M)."""
    lanes, counts = offer[:, LANE], offer[:, COUNT]
    before = np.cumsum(counts) - counts
    older = before - before[np.searchsorted(lanes, lanes)]
    left = np.clip(older + counts - served.ravel()[lanes], 0, counts)
    return Batches(lanes[left > 0], offer[left > 0, CAME], left[left > 0].astype(np.float64))


def plan_with_queue(scenario: Scenario, obs: Observation, state: Ints, served: Ints, stop: int) -> Ints:
    """Return the first moves of a plan that ends before period ``stop``, for a checked observation.

    ``served`` are the loads that a priority has served, and ``state`` has their vehicles under way.
    """
    t, stop, moves = int(obs["period"]), min(stop, scenario.n_periods), np.zeros_like(served)
    offer, booked = _unserved(read_offer(scenario, obs), served), read_booked(scenario, obs)
    if not state[0].any():
        return moves
    forecast, notice = scenario.expected.window(t, stop), len(booked.offsets) - 1
    forecast[: notice + 1] = 0
    groups = offer, Batches.of(booked, t + 1), Batches.of(fractional_loads(forecast), t)
    every = Batches._make(map(np.concatenate, zip(*groups, strict=True)))
    batches = Batches._make(column[every.came < stop] for column in every)
    network = build_waiting_network(scenario, batches, state, t, stop)
    flows = network.flows
    # An arc from a gate belongs to the period whose moves reach that gate.
    steps = np.where(flows.tail > flows.end, flows.tail - flows.end - 1, flows.tail) // scenario.n_locations
    flows = flows._replace(cost=flows.cost * _DISCOUNT ** np.maximum(steps - notice, 0))
    today = np.flatnonzero(flows.moves.period == t)
    vehicles = whole_flow_on(network._replace(flows=flows).shared(), scenario.cost_scale.unit, today)
    np.add.at(moves.ravel(), flows.moves.lane[today], vehicles)
    return moves
