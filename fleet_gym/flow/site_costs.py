"""Site costs: the true costs that depend on the next state alone, which are overflow and end values."""

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.compiling import kernel, kernel_step
from ..scenario.kernel_arrays import CAPACITY, END_VALUE, OVERFLOW_COST
from .network import Network
from .value_functions import PackedFunctions


@kernel_step
def _add_sites(
    network: Network, period_sites: Floats, last: bool, functions: PackedFunctions, summed: PackedFunctions
) -> None:
    """Write into ``summed`` each function plus one period's site costs.

    Slopes beyond a location's capacity rise by its overflow cost, which may split a segment. In the ``last``
    period, every slope falls by the location's end value.
    """
    origins, size = period_sites.shape[1], 0
    for f in range(len(functions.prices)):
        shift = -period_sites[END_VALUE, network.entries[f] % origins] if last else 0.0
        capacity, overflow = (
            (period_sites[CAPACITY, f], period_sites[OVERFLOW_COST, f]) if f < origins else (np.inf, 0.0)
        )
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
    """Return the functions of period t + 1 with the site costs of period ``t`` added. They stay convex."""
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
    """Add to ``margins`` the change in period t's site costs from one vehicle more, and from one fewer.

    ``margins`` is (K * I, 2): a row for each entry of the next state, and columns for more and fewer.
    ``vehicles`` counts those at each location in period t + 1.
    """
    if len(sites) == 0:
        return
    period_sites, count = sites[min(t, len(sites) - 1)], sites.shape[2]
    for j in range(count):
        margins[j, 0] += period_sites[OVERFLOW_COST, j] * (vehicles[j] >= period_sites[CAPACITY, j])
        margins[j, 1] -= period_sites[OVERFLOW_COST, j] * (vehicles[j] > period_sites[CAPACITY, j])
    for entry in range(len(margins) if t + 1 == periods else 0):
        margins[entry, 0] -= period_sites[END_VALUE, entry % count]
        margins[entry, 1] += period_sites[END_VALUE, entry % count]
