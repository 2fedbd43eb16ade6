"""The marginal cost of a vehicle at each state entry, from two trees: Proposition 2 and its TD(λ) mix."""

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import kernel
from .network import Network
from .residual import residual_network
from .trees import new_paths, tree_from, tree_to_sink
from .values import ValueFunctions


@kernel
def marginal_costs(
    network: Network,
    values: ValueFunctions,
    t: int,
    state: Ints,
    demand: Ints,
    action: Ints,
    money: Floats,
    trace: float,
    margins: Floats,
) -> bool:
    """One step of the backward pass. Returns False if ``action`` is not the optimum of (7).

    ``margins`` is (T + 1, 2, K * I). Row t gets the cost of one vehicle more, then of one fewer (NaN where
    there is none). The vehicle's future is priced at ``trace`` times row t + 1, and for the rest by the value
    functions. So a trace of 1 gives Φ, and one of 0 gives the duals of (7).
    """
    residual = residual_network(network, values, t, state, demand, action, money)
    origins, entries = state.shape[1], state.ravel()
    nodes = origins + len(entries) + 1
    more, fewer = new_paths(nodes), new_paths(nodes)
    if not tree_to_sink(residual, more):
        return False
    tree_from(residual, more.length, nodes - 1, fewer, np.empty(origins + 1, np.int64))
    rest = (1 - trace) / network.scale
    for s in range(len(entries)):
        end = more.gained[s]
        margins[t, 0, s] = more.money[s] + rest * residual.up[origins + end]
        if trace > 0:
            margins[t, 0, s] += trace * margins[t + 1, 0, end]
        margins[t, 1, s] = np.nan
        if entries[s] > 0:
            end = fewer.lost[s]
            margins[t, 1, s] = fewer.money[s] + rest * residual.down[origins + end]
            if trace > 0:
                margins[t, 1, s] += trace * margins[t + 1, 1, end]
    return True
