"""A period's money and loads, split among the locations."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel
from ..scenario.kernel_arrays import KernelArrays
from ..scenario.queue_rules import QueueRules
from .ledger import LEDGER_SIZE, book_moves, ledger_info
from .queue import LANE, left_waiting, on_offer
from .simulation import Simulation

_REPAIRS = ("repaired", "excess_loads", "excess_vehicles", "forbidden_moves")


@kernel
def _book_each(
    arrays: Any, rules: Any, t: int, offer: Ints, moves: Ints, offer_rows: Ints, move_rows: Ints, after: Ints,
    ledgers: Floats,
) -> None:  # fmt: skip
    """Write each location's ledger, by booking its own vehicles, moves and loads as the whole fleet's are.

    Location i has the rows ``offer_rows[i] : offer_rows[i + 1]`` of the offer, and likewise of the moves.
    """
    costs, times, lost, priority, sites, periods = arrays
    tables, nothing, own = KernelArrays(*arrays), np.zeros(0, np.int64), np.empty_like(after)
    without_sites = KernelArrays(costs, times, lost, priority, sites[:0], periods)
    for i in range(len(ledgers)):
        for k in range(len(after)):
            for j in range(len(ledgers)):
                own[k, j] = after[k, j] if j == i else 0
        made, offered = moves[move_rows[i] : move_rows[i + 1]], offer[offer_rows[i] : offer_rows[i + 1]]
        book_moves(tables, t, made[:0], nothing, nothing, own, ledgers[i])
        book_moves(without_sites, t, made, nothing, nothing, own, ledgers[i])
        left_waiting(tables, QueueRules(*rules), t, offered, made, ledgers[i])


def location_ledgers(now: Simulation, waited: Ints) -> Floats:
    """Return a ledger for each location, of the step that ``now`` has just made from the queue ``waited``.

    Moves and loads count at their origin, and overflow and end values where the vehicles end.
    """
    scenario, t = now.scenario, now.period - 1
    offer, moves = on_offer(waited, t, now.path), now.moves[np.argsort(now.moves[:, 0], kind="stable")]
    first_lanes = np.arange(scenario.n_locations + 1) * scenario.n_locations * scenario.n_modes
    rows = np.searchsorted(offer[:, LANE], first_lanes), np.searchsorted(moves[:, 0], first_lanes)
    ledgers = np.zeros((scenario.n_locations, LEDGER_SIZE))
    _book_each(
        tuple(scenario.tables), tuple(scenario.queue_rules), t, offer, moves, *rows, now.state, ledgers
    )
    return ledgers


def location_infos(ledgers: Floats) -> list[dict[str, Any]]:
    """Return each location's ledger under the keys of ``info``, without those that describe a repair."""
    infos = map(ledger_info, ledgers.tolist())
    return [{key: value for key, value in info.items() if key not in _REPAIRS} for info in infos]
