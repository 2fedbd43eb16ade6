"""One period of the simulation: repair the action, move the vehicles, and count the money."""

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import inner, kernel
from ..limits import MAX_COUNT

# The entries of a period's ledger.
REVENUE, EMPTY_COST, SERVED, LOST, EMPTY_MOVES, EXCESS_LOADS, EXCESS_VEHICLES = range(7)
LEDGER_SIZE = 7
INVALID = -1
"""Returned in place of a number of moves when an action holds a negative or oversized count."""


@inner
def _list_lanes(action: Ints, start: int, stop: int, moves: Ints, size: int) -> int:
    """Append the lanes from ``start`` to ``stop`` that have a count. Returns the new size."""
    for lane in range(np.uint64(start), np.uint64(stop)):
        moves[np.uint64(size), 0] = lane  # kept only if the next line moves on: no branch to mispredict
        size += action[lane] != 0
    return size


@inner
def _cut_to_vehicles(moves: Ints, first: int, last: int, excess: int, costs: Floats, modes: int) -> None:
    """Cancel ``excess`` moves: empty ones before loads, the costliest first, then the last lane first."""
    while excess > 0:
        worst, worst_key = -1, (False, 0.0)
        for m in range(first, last):
            key = (moves[m, 0] % modes == 0, costs[moves[m, 0]])
            if moves[m, 1] > 0 and (worst < 0 or key >= worst_key):
                worst, worst_key = m, key
        cut = min(excess, moves[worst, 1])
        moves[worst, 1] -= cut
        excess -= cut


@inner
def feasible_moves(
    action: Ints, vehicles: Ints, lanes: Ints, loads: Ints, costs: Floats, moves: Ints, ledger: Floats
) -> int:
    """Repair a flat ``action`` into rows (lane, vehicles) of ``moves``, and return how many there are.

    ``lanes`` and ``loads`` are the period's sparse demand. Staying is among the moves.
    """
    count = len(vehicles)
    width = len(action) // count
    modes = width // count
    size = cursor = 0
    ledger[:] = 0
    for origin in range(count):
        first, sent, stay = size, 0, origin * width + origin * modes
        for m in range(first, _list_lanes(action, origin * width, (origin + 1) * width, moves, first)):
            lane = moves[m, 0]
            wanted = action[lane]
            if wanted < 0 or wanted > MAX_COUNT:
                return INVALID
            if np.uint32(lane) % np.uint32(modes):
                while cursor < len(lanes) and lanes[cursor] < lane:
                    cursor += 1
                offered = loads[cursor] if cursor < len(lanes) and lanes[cursor] == lane else 0
                ledger[EXCESS_LOADS] += max(wanted - offered, 0)
                wanted = min(wanted, offered)
            sent += wanted
            moves[size, 0], moves[size, 1] = lane, wanted
            size += (wanted > 0) & (lane != stay)
        ledger[EXCESS_VEHICLES] += max(sent - vehicles[origin], 0)
        idle = vehicles[origin] - (sent - action[stay])
        if idle < 0:
            _cut_to_vehicles(moves, first, size, -idle, costs, modes)
        elif idle > 0:
            moves[size, 0], moves[size, 1] = stay, idle
            size += 1
    return size


@inner
def apply_moves(state: Ints, moves: Ints, loads: Ints, costs: Floats, times: Ints, ledger: Floats) -> None:
    """Advance ``state`` (K, I) by one period in place, and complete the ledger."""
    longest, count = state.shape
    modes = len(costs) // (count * count)
    for k in range(longest):
        for j in range(count):
            state[k, j] = state[k + 1, j] if k + 1 < longest else 0
    for m in range(len(moves)):
        lane, vehicles = moves[m, 0], moves[m, 1]
        pair, mode = divmod(np.uint32(lane), np.uint32(modes))
        origin, destination = divmod(np.uint32(pair), np.uint32(count))
        state[times[lane] - 1, destination] += vehicles
        if mode:
            ledger[REVENUE] -= costs[lane] * vehicles
            ledger[SERVED] += vehicles
        else:
            ledger[EMPTY_COST] += costs[lane] * vehicles
            ledger[EMPTY_MOVES] += vehicles if origin != destination else 0
    offered = 0
    for k in range(len(loads)):
        offered += loads[k]
    ledger[LOST] = offered - ledger[SERVED]


@kernel
def advance(
    t: int,
    state: Ints,
    action: Ints,
    offsets: Ints,
    lanes: Ints,
    loads: Ints,
    costs: Floats,
    times: Ints,
    strict: bool,
    moves: Ints,
    ledger: Floats,
    next_demand: Ints,
) -> int:
    """Play period ``t`` and write D_{t+1} into the zeroed ``next_demand``. Return the number of moves.

    An invalid action, or with ``strict`` an infeasible one, leaves the state as it was.
    """
    now = slice(offsets[t], offsets[t + 1])
    cost, time = costs[min(t, len(costs) - 1)].ravel(), times[min(t, len(times) - 1)].ravel()
    size = feasible_moves(action.ravel(), state[0], lanes[now], loads[now], cost, moves, ledger)
    if size == INVALID or (strict and ledger[EXCESS_LOADS] + ledger[EXCESS_VEHICLES] > 0):
        return INVALID
    apply_moves(state, moves[:size], loads[now], cost, time, ledger)
    if t + 2 < len(offsets):
        flat = next_demand.ravel()
        for k in range(offsets[t + 1], offsets[t + 2]):
            flat[lanes[k]] = loads[k]
    return size
