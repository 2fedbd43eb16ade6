"""One period of the simulation: repair the action, move the vehicles, and count the money."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import inner, kernel
from ..base.limits import MAX_COUNT
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.kernel_arrays import CAPACITY, END_VALUE, OVERFLOW_COST, Tables
from .priority import serve

# The entries of a period's ledger.
REWARD, REVENUE, EMPTY_COST, LOST_LOAD_COST, OVERFLOW, ENDING, SERVED, LOST, EMPTY_MOVES = range(9)
EXCESS_LOADS, EXCESS_VEHICLES, FORBIDDEN_MOVES = range(9, 12)
LEDGER_SIZE = 12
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
def _cut_to_vehicles(moves: Ints, first: int, last: int, excess: int, costs: Floats, modes: int) -> int:
    """Cancel ``excess`` moves: empty ones before loads, the costliest first, then the last lane first.

    Returns the end of the moves that are left.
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


@inner
def _list_served(
    action: Ints, start: int, stop: int, modes: int, lanes: Ints, served: Ints, k: int, moves: Ints, size: int
) -> int:
    """Like ``_list_lanes``, with the loads ``served``, from number ``k`` on, in place of the action's."""
    for lane in range(start, stop):
        taken = k < len(lanes) and lanes[k] == lane and served[k] > 0
        k += k < len(lanes) and lanes[k] == lane
        moves[size, 0] = lane
        size += taken or (action[lane] != 0 and (lane % modes == 0 or not 0 < action[lane] <= MAX_COUNT))
    return size


@inner
def feasible_moves(
    action: Ints,
    vehicles: Ints,
    lanes: Ints,
    loads: Ints,
    ruled: bool,
    costs: Floats,
    moves: Ints,
    ledger: Floats,
) -> int:
    """Repair a flat ``action`` into rows (lane, vehicles) of ``moves``, and return how many there are.

    ``lanes`` and ``loads`` are the period's sparse demand. If it is ``ruled`` by priority, they are the loads
    that must be carried. Staying is among the moves.
    """
    count = len(vehicles)
    width = len(action) // count
    modes = width // count
    size = cursor = 0
    ledger[:] = 0
    for origin in range(count):
        first, sent, start, stay = size, 0, origin * width, origin * width + origin * modes
        if ruled:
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
                wanted = offered if ruled else wanted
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
        ledger[EXCESS_VEHICLES] += max(-idle if ruled else sent - vehicles[origin], 0)
        if idle < 0:
            size = _cut_to_vehicles(moves, first, size, -idle, costs, modes)
        elif idle > 0:
            moves[size, 0], moves[size, 1] = stay, idle
            size += 1
    return size


@inner
def _charge_lost_loads(lost: Floats, moves: Ints, lanes: Ints, loads: Ints, ledger: Floats) -> None:
    """``lost`` is (I, I, M). The loads among ``moves`` are in the order of their lanes."""
    m, count, modes = 0, lost.shape[1], lost.shape[2]
    for k in range(len(lanes)):
        while m < len(moves) and (moves[m, 0] < lanes[k] or moves[m, 0] % modes == 0):
            m += 1
        left = loads[k] - (moves[m, 1] if m < len(moves) and moves[m, 0] == lanes[k] else 0)
        ledger[LOST_LOAD_COST] += (
            left * lost[lanes[k] // (count * modes), lanes[k] // modes % count, lanes[k] % modes]
        )


@inner
def _charge_sites(sites: Floats, last: bool, after: Ints, ledger: Floats) -> None:
    for j in range(after.shape[1]):
        ledger[OVERFLOW] += max(after[0, j] - sites[CAPACITY, j], 0) * sites[OVERFLOW_COST, j]
        for k in range(len(after) if last else 0):
            ledger[ENDING] += after[k, j] * sites[END_VALUE, j]


@inner
def book_moves(
    tables: Tables, t: int, moves: Ints, lanes: Ints, loads: Ints, after: Ints, ledger: Floats
) -> None:
    """Add feasible ``moves`` to the next state (K, I), which has those in transit. Complete the ledger."""
    costs, times = tables.costs[min(t, len(tables.costs) - 1)], tables.times[min(t, len(tables.times) - 1)]
    count, modes = costs.shape[1:]
    for m in range(len(moves)):
        pair, l = divmod(np.uint32(moves[m, 0]), np.uint32(modes))
        (i, j), vehicles = divmod(np.uint32(pair), np.uint32(count)), moves[m, 1]
        after[times[i, j, l] - 1, j] += vehicles
        if l:
            ledger[REVENUE] -= costs[i, j, l] * vehicles
            ledger[SERVED] += vehicles
        else:
            ledger[EMPTY_COST] += costs[i, j, l] * vehicles
            ledger[EMPTY_MOVES] += vehicles if i != j else 0
    offered = 0
    for k in range(len(loads)):
        offered += loads[k]
    ledger[LOST] = offered - ledger[SERVED]
    if len(tables.lost):
        _charge_lost_loads(tables.lost[min(t, len(tables.lost) - 1)], moves, lanes, loads, ledger)
    if len(tables.sites):
        _charge_sites(tables.sites[min(t, len(tables.sites) - 1)], t + 1 == tables.periods, after, ledger)
    ledger[REWARD] = (
        ledger[REVENUE] - ledger[EMPTY_COST] - ledger[LOST_LOAD_COST] - ledger[OVERFLOW] + ledger[ENDING]
    )


@kernel
def count_arrivals(times: Ints, moves: SparsePath, first: int, stop: int, sign: int, due: Ints) -> None:
    """Add the moves of some periods to ``due``, the vehicles by period of arrival, or take them out."""
    count, modes = times.shape[2:]
    for t in range(first, stop):
        own = times[min(t, len(times) - 1)].ravel()
        for m in range(moves.offsets[t], moves.offsets[t + 1]):
            lane = moves.lanes[m]
            due[t + own[lane], np.uint32(lane) // np.uint32(modes) % np.uint32(count)] += (
                sign * moves.counts[m]
            )


@kernel
def advance(
    arrays: Any, t: int, state: Ints, action: Ints, offsets: Ints, lanes: Ints, loads: Ints, strict: bool,
    moves: Ints, ledger: Floats, next_demand: Ints,
) -> int:  # fmt: skip
    """Play period ``t`` and write D_{t+1} into the zeroed ``next_demand``. Return the number of moves.

    ``arrays`` are the fields of ``Tables``, since a plain tuple is quicker to pass. An invalid action, or
    with ``strict`` an infeasible one, leaves the state as it was.
    """
    tables, now = Tables(*arrays), slice(offsets[t], offsets[t + 1])
    costs = tables.costs[min(t, len(tables.costs) - 1)].ravel()
    ruled, offered = len(tables.priority) > 0, loads[now]
    if ruled:
        offered = serve(tables.priority, t, state[0], action[0].size, lanes[now], offered)[0]
    size = feasible_moves(action.ravel(), state[0], lanes[now], offered, ruled, costs, moves, ledger)
    if size == INVALID or (
        strict and ledger[EXCESS_LOADS] + ledger[EXCESS_VEHICLES] + ledger[FORBIDDEN_MOVES] > 0
    ):
        return INVALID
    for k in range(len(state)):
        for j in range(state.shape[1]):
            state[k, j] = state[k + 1, j] if k + 1 < len(state) else 0
    book_moves(tables, t, moves[:size], lanes[now], loads[now], state, ledger)
    if t + 2 < len(offsets):
        flat = next_demand.ravel()
        for k in range(offsets[t + 1], offsets[t + 2]):
            flat[lanes[k]] = loads[k]
    return size
