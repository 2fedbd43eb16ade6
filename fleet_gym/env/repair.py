"""Making an action feasible, or saying why it is refused."""

from typing import NoReturn

import numpy as np

from ..base.arrays import Floats, Ints, as_counts
from ..base.compiling import kernel_step
from ..base.errors import InputError
from ..base.limits import MAX_COUNT
from ..scenario.scenario import Scenario
from .ledger import EXCESS_LOADS, EXCESS_VEHICLES, FORBIDDEN_MOVES
from .observations import Observation
from .priority import served_by_priority

INVALID = -1
"""Returned in place of a number of moves when an action holds a negative or oversized count."""


@kernel_step
def _list_lanes(action: Ints, start: int, stop: int, moves: Ints, size: int) -> int:
    """Append to ``moves`` the action's lanes from ``start`` to ``stop - 1``, and return the new size."""
    for lane in range(np.uint64(start), np.uint64(stop)):
        moves[np.uint64(size), 0] = lane  # overwritten unless size grows, which saves a branch
        size += action[lane] != 0
    return size


@kernel_step
def _cut_to_vehicles(moves: Ints, first: int, last: int, excess: int, costs: Floats, modes: int) -> int:
    """Take ``excess`` vehicles out of one origin's moves, ``moves[first:last]``, and return their new end.

    Empty moves are cancelled before loaded ones. Within each kind the costliest goes first, and of equal
    costs the last lane. Rows that are left with no vehicle are removed.
    """
    while excess > 0:
        worst, worst_key = -1, (False, 0.0)
        for m in range(first, last):
            key = (moves[m, 0] % modes == 0, costs[moves[m, 0]])
            if moves[m, 1] > 0 and (worst < 0 or key >= worst_key):
                worst, worst_key = m, key
        cut = min(excess, moves[worst, 1])
        moves[worst, 1] -= cut
        excess -= cut
    size = first
    for m in range(first, last):
        moves[size, 0], moves[size, 1] = moves[m, 0], moves[m, 1]
        size += moves[m, 1] > 0
    return size


@kernel_step
def _list_served(
    action: Ints, start: int, stop: int, modes: int, lanes: Ints, served: Ints, k: int, moves: Ints, size: int
) -> int:
    """Append to ``moves`` one origin's lanes under a priority rule, and return the new size.

    These are the action's empty moves and the lanes on which the rule has ``served`` loads, which are read
    from entry ``k`` on. A lane with an invalid count is listed too, so that the caller refuses it.
    """
    for lane in range(start, stop):
        taken = k < len(lanes) and lanes[k] == lane and served[k] > 0
        k += k < len(lanes) and lanes[k] == lane
        moves[size, 0] = lane
        size += taken or (action[lane] != 0 and (lane % modes == 0 or not 0 < action[lane] <= MAX_COUNT))
    return size


@kernel_step
def feasible_moves(
    action: Ints,
    vehicles: Ints,
    modes: int,
    lanes: Ints,
    loads: Ints,
    has_priority: bool,
    costs: Floats,
    moves: Ints,
    ledger: Floats,
) -> int:
    """Repair a flat ``action``, write it to ``moves`` as rows (lane, vehicles), and return their number.

    ``lanes`` and ``loads`` are the period's sparse demand or, if ``has_priority``, the loads that the rule
    serves, which must be carried. Staying is among the moves. The ledger is cleared, and then counts what the
    repair has cut. A negative or oversized count returns ``INVALID``.
    """
    count = len(vehicles)
    width = len(action) // count
    size = cursor = home = 0  # an origin's home is its lane for staying, counted from its first lane
    ledger[:] = 0
    for origin in range(count):
        first, sent, start, stay = size, 0, origin * width, origin * width + home
        home = home + modes if home + modes < width else 0  # the next kind starts at location 0 again
        if has_priority:
            while cursor < len(lanes) and lanes[cursor] < start:
                cursor += 1
            last = _list_served(action, start, start + width, modes, lanes, loads, cursor, moves, first)
        else:
            last = _list_lanes(action, start, start + width, moves, first)
        for m in range(first, last):
            lane = moves[m, 0]
            wanted = action[lane]
            if wanted < 0 or wanted > MAX_COUNT:
                return INVALID
            if np.uint32(lane) % np.uint32(modes):
                while cursor < len(lanes) and lanes[cursor] < lane:
                    cursor += 1
                offered = loads[cursor] if cursor < len(lanes) and lanes[cursor] == lane else 0
                wanted = offered if has_priority else wanted
                ledger[EXCESS_LOADS] += max(wanted - offered, 0)
                wanted = min(wanted, offered)
            elif costs[lane] == np.inf:
                ledger[FORBIDDEN_MOVES] += wanted
                wanted = 0
            sent += wanted
            moves[size, 0], moves[size, 1] = lane, wanted
            size += (wanted > 0) & (lane != stay)
        idle = vehicles[origin] - (sent - action[stay])
        # A load may take a vehicle that was meant to stay, which is no fault of the action's.
        ledger[EXCESS_VEHICLES] += max(-idle if has_priority else sent - vehicles[origin], 0)
        if idle < 0:
            size = _cut_to_vehicles(moves, first, size, -idle, costs, modes)
        elif idle > 0:
            moves[size, 0], moves[size, 1] = stay, idle
            size += 1
    return size


def refuse_action(scenario: Scenario, obs: Observation, action: Ints) -> NoReturn:
    """Raise an InputError that says what is wrong with an action that the dynamics have refused."""
    action, names = as_counts(action, "action"), scenario.locations
    t, vehicles, demand = obs["period"], obs["vehicles"], obs["demand"]
    if scenario.kinds is not None:
        _refuse_with_kinds(scenario, scenario.kinds.names, obs, action)
    for i, j in np.argwhere(np.isinf(scenario.costs[t, :, :, 0]) & (action[..., 0] > 0)):
        raise InputError(f"infeasible action: the empty move from {names[i]!r} to {names[j]!r} is forbidden")
    if len(scenario.tables.priority):
        np.fill_diagonal(action[..., 0], 0)
        action[..., 1:] = served_by_priority(scenario, obs)[..., 1:]
    action = action.reshape(-1, *demand.shape).sum(axis=0)
    for i, j, l in np.argwhere(action[..., 1:] > demand[..., 1:]) + [0, 0, 1]:
        raise InputError(
            f"infeasible action: the demand constraint x <= D fails on lane [{i}, {j}, {l}] "
            f"from {names[i]!r} to {names[j]!r}, which has {demand[i, j, l]} loads "
            f"and was given {action[i, j, l]} vehicles"
        )
    sent = action.sum(axis=(1, 2))
    i = np.argmax(sent > vehicles)
    raise InputError(
        f"infeasible action: the vehicle constraint (1) fails at location {i} ({names[i]!r}), "
        f"which has {vehicles[i]} vehicles and sends {sent[i]}"
    )


def _refuse_with_kinds(scenario: Scenario, kinds: tuple[str, ...], obs: Observation, action: Ints) -> None:
    """Raise for a move that its kind may not make, too few vehicles of a kind, or too few plugs."""
    names, battery, t = scenario.locations, scenario.battery, obs["period"]
    vehicle = [f"at charge level {kind}" if battery else f"of kind {kind!r}" for kind in kinds]
    for a, i, j, l in np.argwhere(np.isinf(scenario.move_costs[t]) & (action > 0)):
        reason = ""
        if battery and l == scenario.n_modes - 1:
            reason = (
                ": it is full" if i == j and a == len(kinds) - 1 else ": that mode is for charging at a plug"
            )
        elif battery and battery.use[i, j] > a:
            reason = f": the move uses {battery.use[i, j]} levels"
        raise InputError(
            f"infeasible action: a vehicle {vehicle[a]} may not go from {names[i]!r} to {names[j]!r} in mode "
            f"{l}{reason}"
        )
    for a, i in np.argwhere(action.sum(axis=(2, 3)) > obs["vehicles"]):
        raise InputError(
            f"infeasible action: the vehicle constraint (1) fails at location {i} ({names[i]!r}), which has "
            f"{obs['vehicles'][a, i]} vehicles {vehicle[a]} and sends {action[a, i].sum()}"
        )
    charging, plugs = action[..., -1].sum(axis=0).diagonal(), obs["demand"][..., -1].diagonal()
    for i in np.flatnonzero(charging > plugs) if battery else ():
        raise InputError(
            f"infeasible action: {names[i]!r} has plugs for {plugs[i]}, and was given {charging[i]} vehicles"
        )
