"""The state-time network of a fleet with kinds: a node for each kind at each location in each period."""

from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.limits import check_limit
from ...scenario.demand.sparse_path import SparsePath
from ...scenario.scenario import Scenario
from .shared_flow import SharedFlow
from .state_time_network import fractional_loads

MAX_MOVES = 10_000_000
"""The arcs of one network, each of which takes about 200 bytes while it is priced."""


class KindNetwork(NamedTuple):
    """A window as a flow, in which a batch is the loads of one lane and period, or a location's plugs.

    Node ``(t - first period) * A * I + a * I + i`` is a position and time, so every arc leads to a higher
    node. Moves that end past the window arrive at the last one. Only pickups have a capacity.
    """

    flows: SharedFlow
    entries: Ints  # of each arc, as a flat index into an action
    arrivals: Ints  # the node at which each arc would end if the window went on


def _in_period(table: Any, t: int) -> Any:
    """Return period ``t`` of a table whose period axis may have length 1, with one row for each origin."""
    return table[min(t, len(table) - 1)].reshape(table.shape[1], -1)


def expected_offers(scenario: Scenario, first: int, stop: int, today: Ints | None = None) -> SparsePath:
    """Return the expected loads and the plugs before period ``stop``, with ``today`` in period ``first``."""
    offers, here = np.array(scenario.expected.window(first, stop)), np.arange(scenario.n_locations)
    if scenario.battery:
        offers[:, here, here, -1] = np.broadcast_to(scenario.battery.plugs, scenario.shape[:2])[first:stop]
    if today is not None:
        offers[0] = today
    return fractional_loads(offers)


def count_moves(scenario: Scenario, loads: SparsePath) -> int:
    """Return at most how many arcs the network of these ``loads`` has, without building it."""
    possible = np.isfinite(scenario.move_tables.costs).any(axis=0).reshape(scenario.n_kinds, -1).sum(axis=0)
    empties = possible[:: scenario.n_modes].sum()
    return int((len(loads.offsets) - 1) * empties + possible[loads.lanes].sum())


def check_moves_to_price(size: int) -> None:
    """Refuse a network with too many arcs."""
    cure = "use fewer periods, fewer kinds or coarser charge levels"
    check_limit("the number of moves of all kinds in all periods", size, MAX_MOVES, cure)


def build_kind_network(
    scenario: Scenario,
    loads: SparsePath,
    state: Any,
    first: int = 0,
    starts: Any = False,
    fading: float = 1.0,
) -> KindNetwork:
    """Return the problem in which the vehicles of ``state``, (K, A, I), meet ``loads`` from period ``first``.

    The loads must include any plugs. Moves that no vehicle can be in place for are left out, and so are those
    that cost too much ever to pay. ``starts`` marks the positions at which the caller may add vehicles.
    What a load pays is multiplied by ``fading`` once for each period after the first.
    """
    tables, count, modes = scenario.move_tables, scenario.n_locations, scenario.n_modes
    periods, positions, width = len(loads.offsets) - 1, scenario.fleet.size, count * modes
    end, last = periods * positions, (scenario.n_periods - first) * positions
    supplies = np.append(state, np.zeros(end))
    reached = supplies > 0
    reached[:positions] |= starts
    kinds, locations = np.arange(scenario.n_kinds)[:, None], np.arange(count)
    empties = (np.arange(positions)[:, None] * width + locations * modes).ravel()
    fixed, parts = 0.0, []
    for step in range(periods):
        t, (lanes, counts) = first + step, loads.entries_of(step)
        entry = np.append(kinds * count * width + lanes, empties)
        batch = np.tile(np.where(counts > 0, loads.offsets[step] + np.arange(len(lanes)), -2), len(kinds))
        batch, cost = np.append(batch, 0 * empties - 1), _in_period(tables.costs, t).ravel()[entry]
        if len(tables.lost):
            lost = _in_period(tables.lost, t).ravel()
            cost, fixed = cost - lost[entry] * (batch >= 0), fixed + float(lost[lanes] @ counts)
        is_load = (batch >= 0) & (entry % modes < modes - bool(scenario.battery))
        cost = np.where(is_load & (cost < 0), fading**step, 1) * cost
        tail = step * positions + entry // width
        kept = np.isfinite(cost) & reached[tail] & (batch > -2)
        entry, batch, cost, tail = entry[kept], batch[kept], cost[kept], tail[kept]
        row = _in_period(tables.times, t).ravel()[entry] - 1
        arrival = (step + 1) * positions + row * count + entry % width // modes
        reached[arrival] = True
        parts.append((entry, batch, cost, tail, arrival))
    entry, batch, cost, tail, arrival = map(np.concatenate, zip(*parts, strict=True))
    if scenario.end_values is not None:
        values = np.broadcast_to(scenario.end_values, scenario.fleet_shape).ravel()
        cost = cost - values[arrival % positions] * (arrival >= last)
        fixed -= float(np.sum(supplies[last:].reshape(-1, positions) * values))
    ceiling = scenario.cost_scale.ceiling + scenario.n_periods * max(0.0, -cost.min(initial=0))
    kept = np.flatnonzero(cost <= ceiling)
    order = kept[np.argsort(batch[kept] < 0, kind="stable")]
    entry, batch, cost, tail, arrival = (column[order] for column in (entry, batch, cost, tail, arrival))
    sizes: Floats = loads.counts.astype(np.float64)
    supplies = np.append(supplies[:end], -supplies[:end].sum())
    capacity, head = np.append(sizes, np.inf)[batch], np.minimum(arrival, end)
    flows = SharedFlow(tail, head, capacity, cost, supplies, end, fixed, batch[batch >= 0], sizes)
    return KindNetwork(flows, entry, arrival)
