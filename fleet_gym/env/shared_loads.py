"""One period of a fleet with kinds of vehicle, which share the loads.

Each kind at each location is an origin of its own (see ``KernelArrays``), so the one-kind repair and ledger
do most of the work. What is added here is that the kinds together carry no more than a lane's loads, and that
the mode ``charging``, which is -1 without a battery, is booked as energy and not as loads.
"""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel, kernel_step
from ..base.limits import MAX_COUNT
from ..scenario.kernel_arrays import KernelArrays
from ..scenario.scenario import Scenario
from .batch_kernels import BatchedPaths
from .ledger import (
    CHARGING,
    ENERGY_CHARGED,
    ENERGY_COST,
    ENERGY_USED,
    EXCESS_LOADS,
    EXCESS_VEHICLES,
    FORBIDDEN_MOVES,
    LEDGER_SIZE,
    LOST,
    LOST_LOAD_COST,
    book_moves,
)
from .repair import INVALID, feasible_moves


def charging_mode(scenario: Scenario) -> int:
    """Return the mode in which vehicles charge, or -1 if there is no battery."""
    return -1 if scenario.battery is None else scenario.n_modes - 1


@kernel
def book_with_kinds(
    tables: KernelArrays, charging: int, t: int, moves: Ints, lanes: Ints, loads: Ints, after: Ints,
    ledger: Floats,
) -> None:  # fmt: skip
    """Do what ``book_moves`` does, for tables by position and a next state ``after`` that is (K * A, I)."""
    costs, rows = tables.costs[min(t, len(tables.costs) - 1)], tables.times[min(t, len(tables.times) - 1)]
    positions, count, modes = costs.shape
    width, kinds, flat_costs, flat_rows = (
        count * count * modes,
        positions // count,
        costs.ravel(),
        rows.ravel(),
    )
    driving, size, carried = np.empty((len(moves), 2), np.int64), 0, np.zeros(width, np.int64)
    for m in range(len(moves)):
        lane, vehicles = moves[m, 0], moves[m, 1]
        gained = vehicles * ((flat_rows[lane] - 1) % kinds - lane // width)
        if lane % modes == charging:
            after[flat_rows[lane] - 1, lane // modes % count] += vehicles
            ledger[ENERGY_COST] += vehicles * flat_costs[lane]
            ledger[ENERGY_CHARGED] += gained
            ledger[CHARGING] += vehicles
        else:
            driving[size, 0], driving[size, 1], size = lane, vehicles, size + 1
            carried[lane % width] += vehicles
            ledger[ENERGY_USED] -= gained * (charging >= 0)
    lost = 0
    for k in range(len(lanes)):
        left = (loads[k] - carried[lanes[k]]) * (lanes[k] % modes != charging)
        lost += left
        if len(tables.lost):
            ledger[LOST_LOAD_COST] += left * tables.lost[min(t, len(tables.lost) - 1)].ravel()[lanes[k]]
    book_moves(tables, t, driving[:size], lanes[:0], loads[:0], after, ledger)
    ledger[LOST] = lost


@kernel_step
def _cut_to_shared_loads(action: Ints, width: int, lanes: Ints, loads: Ints, costs: Floats) -> int:
    """Cancel moves of the flat ``action`` until the kinds together keep to each lane's loads.

    The costliest kind goes first, and of equal costs the last. Returns the number of moves cancelled.
    """
    cancelled = 0
    for k in range(len(lanes)):
        excess = -loads[k]
        for lane in range(lanes[k], len(action), width):
            excess += action[lane]
        while excess > 0:
            worst = -1
            for lane in range(lanes[k], len(action), width):
                if action[lane] > 0 and (worst < 0 or costs[lane] >= costs[worst]):
                    worst = lane
            cut = min(excess, action[worst])
            action[worst] -= cut
            excess, cancelled = excess - cut, cancelled + cut
    return cancelled


@kernel
def _feasible_for_all_kinds(
    action: Ints, vehicles: Ints, lanes: Ints, loads: Ints, costs: Floats, moves: Ints, ledger: Floats
) -> int:
    """Do what ``feasible_moves`` does, where ``action`` and ``costs`` are (A * I, I, M)."""
    positions, count, modes = costs.shape
    width, wanted, flat_costs = count * count * modes, action.ravel().copy(), costs.ravel()
    offers = np.empty((2, positions // count * len(lanes)), np.int64)  # each kind sees all the loads
    for n in range(offers.shape[1]):
        offers[0, n], offers[1, n] = n // len(lanes) * width + lanes[n % len(lanes)], loads[n % len(lanes)]
    forbidden = 0
    for lane in range(len(wanted)):
        if 0 < wanted[lane] <= MAX_COUNT and flat_costs[lane] == np.inf:
            forbidden, wanted[lane] = forbidden + wanted[lane], 0
    size = feasible_moves(wanted, vehicles, modes, offers[0], offers[1], False, flat_costs, moves, ledger)
    ledger[FORBIDDEN_MOVES] += forbidden
    kept = np.zeros(len(wanted), np.int64)
    for m in range(size):
        kept[moves[m, 0]] = moves[m, 1]
    cancelled = _cut_to_shared_loads(kept, width, lanes, loads, flat_costs)
    if cancelled:  # listed again, so that the vehicles that lost their loads stay
        ledger[EXCESS_LOADS] += cancelled
        unused = np.empty(LEDGER_SIZE)
        size = feasible_moves(kept, vehicles, modes, offers[0], offers[1], False, flat_costs, moves, unused)
    return size


@kernel
def advance_with_kinds(
    arrays: Any, charging: int, t: int, state: Ints, action: Ints, offsets: Ints, lanes: Ints, loads: Ints,
    strict: bool, moves: Ints, ledger: Floats, next_demand: Ints,
) -> int:  # fmt: skip
    """Do what ``advance`` does, for ``arrays`` by position, a state (K, A, I) and an action (A, I, I, M)."""
    tables, now = KernelArrays(*arrays), slice(offsets[t], offsets[t + 1])
    costs, entries = tables.costs[min(t, len(tables.costs) - 1)], state.ravel()
    size = _feasible_for_all_kinds(
        action, entries[: len(costs)], lanes[now], loads[now], costs, moves, ledger
    )
    if size == INVALID or (
        strict and ledger[EXCESS_LOADS] + ledger[EXCESS_VEHICLES] + ledger[FORBIDDEN_MOVES] > 0
    ):
        return INVALID
    for s in range(len(entries)):
        entries[s] = entries[s + len(costs)] if s + len(costs) < len(entries) else 0
    after = entries.reshape(-1, state.shape[2])
    book_with_kinds(tables, charging, t, moves[:size], lanes[now], loads[now], after, ledger)
    flat = next_demand.ravel()
    for k in range(offsets[t + 1], offsets[min(t + 2, len(offsets) - 1)]):
        flat[lanes[k]] = loads[k]
    return size


@kernel
def advance_all_with_kinds(
    periods: Ints, states: Ints, actions: Ints, paths: BatchedPaths, arrays: Any, charging: int, strict: bool,
    ledgers: Floats, demand: Ints,
) -> int:  # fmt: skip
    """Do what ``advance_all`` does, for a fleet with kinds."""
    moves = np.empty((actions[0].size + 1, 2), np.int64)
    for n in range(len(periods)):
        if periods[n] + 1 < paths.offsets.shape[1]:
            size = advance_with_kinds(
                arrays, charging, periods[n], states[n], actions[n], paths.offsets[n], paths.lanes[n],
                paths.counts[n], strict, moves, ledgers[n], demand[n],
            )  # fmt: skip
            if size == INVALID:
                return n
    return -1
