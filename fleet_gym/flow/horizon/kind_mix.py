"""The best starting fleet for known loads, where vehicles have kinds."""

import numpy as np

from ...base.apportioning import apportion_within
from ...base.arrays import Floats, Ints
from ...env.observations import starting_state
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.scenario import Scenario
from .kind_network import build_kind_network, count_moves
from .linear_program import QUICK_VARIABLES, best_shared_flow
from .prices import priced_plan, rounds_within
from .shared_flow import SharedFlow

_PRICING_WORK, _PRICING_ROUNDS = 5e9, (20, 200)


def best_mix(
    scenario: Scenario, offers: SparsePath, lease: Floats, room: Floats, vehicles: int | Ints | None
) -> Ints:
    """Return ``fractional_mix`` in whole vehicles, by rounding each kind's total and then its places."""
    fleet = fractional_mix(scenario, offers, lease, room, vehicles).reshape(scenario.fleet_shape)
    room = room.reshape(fleet.shape)
    if vehicles is None or not np.ndim(vehicles):
        total = round(fleet.sum()) if vehicles is None else int(vehicles)
        vehicles = apportion_within(fleet.sum(axis=1), total, room.sum(axis=1))
    return np.ravel([apportion_within(*kind) for kind in zip(fleet, np.ravel(vehicles), room, strict=True)])


def fractional_mix(
    scenario: Scenario, offers: SparsePath, lease: Floats, room: Floats, vehicles: int | Ints | None
) -> Floats:
    """Return the flat fleet that earns most on ``offers``, of loads and plugs, after an episode's ``lease``.

    It has at most ``room`` at each position, and so many ``vehicles`` in all or of each kind, if given. They
    flow from a depot for each total, either to a position or unused to the end.
    """
    unit, periods, starts = scenario.cost_scale.unit, scenario.n_periods, np.flatnonzero(room > 0)
    state = starting_state(scenario.with_fleet(0 * scenario.fleet))
    moves = build_kind_network(scenario, offers, state, starts=room > 0).flows
    totals = np.ravel(np.ceil(offers.counts.sum()) + 1 if vehicles is None else vehicles)
    depots = len(totals)
    depot, cost = starts // scenario.n_locations % depots, lease[starts]
    if vehicles is not None:  # only the differences within a total matter
        cost = cost - np.array([cost[depot == k].min(initial=np.inf) for k in range(depots)])[depot]
    cost, most = cost.clip(1e-6 * unit, (periods + 2) * unit), np.minimum(room[starts], totals[depot])
    # Leaving a vehicle out costs more than any vehicle can lose, so all that have room are placed.
    unplaced = np.full(depots, 0 if vehicles is None else (4 * periods + 8) * unit)
    supplies, end = np.append(totals, moves.supplies), moves.end + depots
    supplies[end] -= totals.sum()
    flows = SharedFlow(
        np.concatenate([depot, moves.tail + depots, np.arange(depots)]),
        np.concatenate([starts + depots, moves.head + depots, np.full(depots, end)]),
        np.concatenate([most, moves.capacity, np.full(depots, np.inf)]),
        np.concatenate([cost, moves.cost, unplaced]),
        supplies,
        end,
        moves.fixed_cost,
        np.append(len(moves.counts) + np.arange(len(starts)), moves.batch),
        np.append(moves.counts, most),
    )
    if count_moves(scenario, offers) <= QUICK_VARIABLES:
        flow = best_shared_flow(flows, unit)[0]
    else:
        # A depot of any number has a vehicle for each load, of which about one period's are used.
        width = len(room) * (periods if vehicles is None else 1)
        flow = priced_plan(flows, rounds_within(_PRICING_WORK, flows, *_PRICING_ROUNDS), width).flow
    return np.bincount(starts, flow[: len(starts)].clip(0), len(room)).astype(np.float64)
