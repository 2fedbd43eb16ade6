"""The true costs that depend on the next state alone: overflow, and at the end the vehicles' values."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel, kernel_step
from ..scenario.kernel_arrays import CAPACITY, END_VALUE, OVERFLOW_COST
from .network import Network
from .value_functions import PackedFunctions


@kernel_step
def _add_sites(
    network: Network, own: Floats, last: bool, functions: PackedFunctions, summed: PackedFunctions
) -> None:
    origins, size = own.shape[1], 0
    for f in range(len(functions.prices)):
        shift = -own[END_VALUE, network.entries[f] % origins] if last else 0.0
        capacity, overflow = (own[CAPACITY, f], own[OVERFLOW_COST, f]) if f < origins else (np.inf, 0.0)
        summed.first[f], summed.prices[f], stop = size, functions.prices[f] + shift, functions.first[f + 1]
        for s in range(functions.first[f], stop):
            start, slope = functions.starts[s], functions.slopes[s] + shift
            if start < capacity:
                summed.starts[size], summed.slopes[size] = start, slope
                size += 1
            if capacity < (functions.starts[s + 1] if s + 1 < stop else np.inf):
                summed.starts[size], summed.slopes[size] = max(start, int(capacity)), slope + overflow
                size += 1
    summed.first[-1] = size


@kernel
def with_sites(network: Network, t: int, functions: PackedFunctions) -> PackedFunctions:
    """The functions of period t + 1 plus these costs, which keeps them convex."""
    count = len(functions.prices)
    room = functions.first[count] - functions.first[0] + count
    summed = PackedFunctions(
        np.empty(count + 1, np.int64), np.empty(room, np.int32), np.empty(room), np.empty(count)
    )
    _add_sites(
        network, network.sites[min(t, len(network.sites) - 1)], t + 1 == network.periods, functions, summed
    )
    return summed


@kernel
def add_site_margins(sites: Floats, t: int, periods: int, vehicles: Ints, margins: Floats) -> None:
    """Add what one vehicle more, and one fewer, at each entry of the next state costs in period ``t``.

    ``vehicles`` is r_{t+1}, and ``margins`` is (K * I, 2).
    """
    if len(sites) == 0:
        return
    own, count = sites[min(t, len(sites) - 1)], sites.shape[2]
    for j in range(count):
        margins[j, 0] += own[OVERFLOW_COST, j] * (vehicles[j] >= own[CAPACITY, j])
        margins[j, 1] -= own[OVERFLOW_COST, j] * (vehicles[j] > own[CAPACITY, j])
    for entry in range(len(margins) if t + 1 == periods else 0):
        margins[entry, 0] -= own[END_VALUE, entry % count]
        margins[entry, 1] += own[END_VALUE, entry % count]
