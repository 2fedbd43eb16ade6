"""Moving the vehicles, and counting a period's money and loads in a ledger, from which ``info`` is made."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel_step
from ..scenario.kernel_arrays import CAPACITY, END_VALUE, OVERFLOW_COST, KernelArrays
from ..scenario.scenario import Scenario

# A ledger is an array of one period's money and counts. These are the indices of its entries.
REWARD, REVENUE, EMPTY_COST, LOST_LOAD_COST, OVERFLOW_PAID, END_VALUE_EARNED, SERVED, LOST, EMPTY_MOVES = (
    range(9)
)
EXCESS_LOADS, EXCESS_VEHICLES, FORBIDDEN_MOVES = range(9, 12)
WAITING_PAID, WAITING, PERIODS_WAITED = range(12, 15)
ENERGY_COST, ENERGY_CHARGED, ENERGY_USED, CHARGING = range(15, 19)
LEDGER_SIZE = 19


@kernel_step
def _charge_lost_loads(lost: Floats, moves: Ints, lanes: Ints, loads: Ints, ledger: Floats) -> None:
    """Add the cost of the period's loads that ``moves`` do not carry to the ledger.

    ``lost`` is the cost of losing one load, (I, I, M). The loaded moves must be in the order of their lanes.
    """
    m, count, modes = 0, lost.shape[1], lost.shape[2]
    for k in range(len(lanes)):
        while m < len(moves) and (moves[m, 0] < lanes[k] or moves[m, 0] % modes == 0):
            m += 1
        left = loads[k] - (moves[m, 1] if m < len(moves) and moves[m, 0] == lanes[k] else 0)
        ledger[LOST_LOAD_COST] += (
            left * lost[lanes[k] // (count * modes), lanes[k] // modes % count, lanes[k] % modes]
        )


@kernel_step
def _charge_sites(sites: Floats, last: bool, after: Ints, ledger: Floats) -> None:
    """Add the overflow cost of the next state, ``after``, and in the ``last`` period its end value."""
    count = after.shape[1]
    for j in range(count):
        ledger[OVERFLOW_PAID] += max(after[0, j] - sites[CAPACITY, j], 0) * sites[OVERFLOW_COST, j]
        for k in range(len(after) if last else 0):
            ledger[END_VALUE_EARNED] += after[k, j] * sites[END_VALUE, (k * count + j) % sites.shape[1]]


@kernel_step
def add_up_reward(ledger: Floats) -> None:
    """Write the ledger's reward, from its amounts of money."""
    ledger[REWARD] = (
        ledger[REVENUE]
        - ledger[EMPTY_COST]
        - ledger[LOST_LOAD_COST]
        - ledger[OVERFLOW_PAID]
        + ledger[END_VALUE_EARNED]
        - ledger[WAITING_PAID]
        - ledger[ENERGY_COST]
    )


@kernel_step
def book_moves(
    tables: KernelArrays, t: int, moves: Ints, lanes: Ints, loads: Ints, after: Ints, ledger: Floats
) -> None:
    """Add feasible ``moves`` to the next state, and write the period's money and counts to the ledger.

    The next state ``after``, (K, I), must already hold the vehicles that were in transit. ``lanes`` and
    ``loads`` are the period's sparse demand.
    """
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
            ledger[EMPTY_MOVES] += vehicles if i % np.uint32(count) != j else 0
    offered = 0
    for k in range(len(loads)):
        offered += loads[k]
    ledger[LOST] = offered - ledger[SERVED]
    if len(tables.lost):
        _charge_lost_loads(tables.lost[min(t, len(tables.lost) - 1)], moves, lanes, loads, ledger)
    if len(tables.sites):
        _charge_sites(tables.sites[min(t, len(tables.sites) - 1)], t + 1 == tables.periods, after, ledger)
    add_up_reward(ledger)


def overflow_and_end_cost(scenario: Scenario, t: int, after: Ints) -> float:
    """Return the overflow cost, less any end values, of the state ``after`` that period ``t`` leads to."""
    cost = 0.0
    if scenario.capacities is not None and scenario.overflow_cost is not None:
        cost += np.maximum(after[0] - scenario.capacities[t], 0) @ scenario.overflow_cost[t]
    if scenario.end_values is not None and t + 1 == scenario.n_periods:
        cost -= after.sum(axis=0).ravel() @ scenario.end_values.ravel()
    return float(cost)


def ledger_info(ledger: Any, whole: Any = int, battery: bool = False) -> dict[str, Any]:
    """Return a ledger as the ``info`` dict of a step. The function ``whole`` makes its counts integers.

    The entries on energy are there only with a ``battery``.
    """
    (
        _, revenue, empty_cost, lost_cost, overflow, ending, served, lost, empties, loads, vehicles,
        forbidden, waiting_cost, waiting, waited, energy_cost, charged, used, charging,
    ) = ledger  # fmt: skip
    info = {
        "revenue": revenue,
        "empty_cost": empty_cost,
        "lost_load_cost": lost_cost,
        "overflow_cost": overflow,
        "waiting_cost": waiting_cost,
        "end_value": ending,
        "loads_served": whole(served),
        "loads_lost": whole(lost),
        "loads_waiting": whole(waiting),
        "periods_waited": whole(waited),
        "empty_moves": whole(empties),
        "repaired": loads + vehicles + forbidden > 0,
        "excess_loads": whole(loads),
        "excess_vehicles": whole(vehicles),
        "forbidden_moves": whole(forbidden),
    }
    if battery:
        counts = {"energy_charged": charged, "energy_used": used, "vehicles_charging": charging}
        info |= {"energy_cost": energy_cost, **{key: whole(count) for key, count in counts.items()}}
    return info
