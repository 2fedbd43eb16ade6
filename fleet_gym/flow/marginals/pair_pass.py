"""The backward pass that gives an episode's Φ, Θ, Ψ and values of slots, by one ``pair_step`` a period."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ...env.dynamics import count_arrivals
from ...scenario.demand.sparse_path import SparsePath
from ..network import Network
from ..site_costs import add_site_margins
from ..value_functions import PackedFunctions
from .pair_step import LoadCosts, PairTable, pair_step
from .vehicle_pass import Score


class PairResults(NamedTuple):
    """The arrays that ``pair_pass`` fills, named as in ``Sensitivity``.

    Θ and Ψ have a row for each chosen period, and the others a row for every period.
    """

    phi_plus: Floats
    phi_minus: Floats
    capacity_plus: Floats
    theta: Floats
    psi_plus: Floats  # these four leave out the costs of lost loads
    psi_minus: Floats
    psi_separable: Floats
    psi_forced: Floats


@kernel
def _new_table(state: Ints) -> tuple[PairTable, Ints]:
    """Return a pair table of zeros for a flat state, and the state entry of each of its columns."""
    columns, held, size = np.zeros(len(state) + 1, np.int64), np.empty(len(state) + 1, np.int64), 0
    for entry in range(len(state) + 1):
        columns[entry], held[size] = size, entry
        size += entry == len(state) or state[entry] > 0
    return PairTable(np.zeros((len(state) + 1, size)), columns), held[:size]


@kernel_step
def _add_margins(costs: Floats, held: Ints, margins: Floats) -> None:
    """Add to each pair's cost the ``margins`` of its vehicle more (row) and its vehicle fewer (column).

    ``held`` gives each column's entry. A pair at one and the same entry cancels, and gets nothing.
    """
    for a in range(len(costs)):
        for c in range(len(held)):
            costs[a, c] += 0.0 if a == held[c] else margins[a, 0] + margins[held[c], 1]


@kernel_step
def _add_to_dense(path: SparsePath, t: int, sign: int, flat: Ints) -> None:
    """Add period t's counts of ``path``, times ``sign``, to the dense array ``flat``."""
    for k in range(path.offsets[t], path.offsets[t + 1]):
        flat[path.lanes[k]] += sign * path.counts[k]


@kernel_step
def _copy_phi_and_theta(table: PairTable, state: Ints, t: int, row: int, out: PairResults) -> None:
    """Copy period t's Φ from its pair table into ``out``, and its Θ too if ``row`` is not -1."""
    for b in range(out.phi_plus.shape[1]):
        out.phi_plus[t, b] = table.costs[b, -1]
        out.phi_minus[t, b] = table.costs[-1, table.columns[b]] if state[b] else np.nan
        for a in range(out.phi_plus.shape[1] if row >= 0 else 0):
            out.theta[row, a, b] = table.costs[a, table.columns[b]] if state[b] else np.nan


@kernel
def pair_pass(
    network: Network, values: PackedFunctions, score: Score, loads: SparsePath, moves: SparsePath, first: int,
    due: Ints, rows: Ints, out: PairResults,
) -> int:  # fmt: skip
    """Walk an episode's ``loads`` and ``moves`` from its end back to period ``first``, and fill ``out``.

    ``rows`` gives each period's row for Θ and Ψ, or -1 to skip them. ``due`` (T + K, I) counts the vehicles
    by the period in which they are free, and each period's moves are taken out of it on the way.

    Returns -1, or the period at which it stopped because the moves were not the optimum of (7).
    """
    periods, origins, longest = len(rows), due.shape[1], len(due) - len(rows)
    dense = np.zeros((2, *network.costs.shape[1:]), np.int64)
    later, held = _new_table(due[periods:].ravel())
    for t in range(periods - 1, first - 1, -1):
        if len(score.sites):  # what the next state costs in this period
            margins = np.zeros((len(later.costs), 2))
            add_site_margins(score.sites, t, periods, due[t + 1], margins[:-1])
            _add_margins(later.costs, held, margins)
        count_arrivals(network.times, moves, t, t + 1, -1, due)
        state, row, shown = due[t : t + longest].ravel(), max(rows[t], 0), origins * (rows[t] >= 0)
        offered, made = (
            slice(loads.offsets[t], loads.offsets[t + 1]),
            slice(moves.offsets[t], moves.offsets[t + 1]),
        )
        table, held = _new_table(state)
        psi = LoadCosts(out.psi_plus[row], out.psi_minus[row], out.psi_separable[row], out.psi_forced[row])
        for sign in (1, -1):  # fill the dense loads and moves, and clear them after use
            _add_to_dense(loads, t, sign, dense[0].ravel())
            _add_to_dense(moves, t, sign, dense[1].ravel())
            if sign > 0 and not pair_step(
                network, values, score, t, state, loads.lanes[offered], loads.counts[offered],
                moves.lanes[made], moves.counts[made], later, held, table.costs, out.capacity_plus[t],
                dense[0, :shown], dense[1], psi,
            ):  # fmt: skip
                return t
        _copy_phi_and_theta(table, state, t, rows[t], out)
        later = table
    return -1
