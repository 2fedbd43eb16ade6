"""One period of the backward recursion that gives Θ (the cost of a pair) and Ψ (the cost of a load).

A *pair* is one vehicle more at one state entry and one fewer at another. It shifts the period's optimum along
one shortest path, which leaves another pair in the next state. So its cost is the true cost of that path plus
the cost of that later pair.

A pair table has a row for each entry that may have the vehicle more, and a column for each entry that holds
vehicles and so may have one fewer. The last row and the last column stand for no vehicle.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel, kernel_step
from ...env.priority import LAST_NUMBER, goes_before
from ...scenario.kernel_arrays import CAPACITY, OVERFLOW_COST
from ..network import FAR, Network, arc_cost, arc_head, to_integer
from ..problem import Problem, marginal_load, pose_problem
from ..value_functions import PackedFunctions
from .any_pair_paths import HubPaths, Route, hub_paths, shortest_route
from .residual_network import Residual, entrance, residual_network
from .shortest_path_trees import new_paths, tree_to_sink
from .vehicle_pass import Score


class PairTable(NamedTuple):
    """The change in the cost of the rest of the episode, for every pair in one period's state."""

    costs: Floats  # (K * I + 1, columns)
    columns: Ints  # (K * I + 1,) by entry: its column, if it has one


class LoadCosts(NamedTuple):
    """One period's Ψ, each (I, I, M): the change in cost from one load more or fewer on each lane.

    ``separable`` is the paper's approximation (11) of ``plus``. ``forced`` is for a load that must be
    carried.
    """

    plus: Floats
    minus: Floats
    separable: Floats
    forced: Floats


@kernel_step
def _pair_cost(network: Network, later: PairTable, route: Route, gained: int, lost: int) -> float:
    """Return the true cost of ``route`` plus the ``later`` cost of the pair that it leaves in the next state.

    Where the route itself gains or loses no vehicle, the entry ``gained`` or ``lost`` is used. That is a
    vehicle in transit which has no node in the network, or ``K * I`` for none.
    """
    if route.gained < len(network.entries):
        gained = network.entries[route.gained]
    if route.lost < len(network.entries):
        lost = network.entries[route.lost]
    return route.money + later.costs[gained, later.columns[lost]]


@kernel_step
def _node_of(
    network: Network, residual: Residual, problem: Problem, t: int, entry: int, more: bool
) -> tuple[int, int, float]:
    """Return where one vehicle ``more``, or one fewer, at a state entry enters the network.

    The result is (node, bypass, money). A vehicle in transit that has no value node gets the sink, and
    ``bypass`` is then its entry in the next state; otherwise that is ``K * I``, for none. ``money`` is the
    cost of a load that a priority makes it take or drop.
    """
    origins, none, sink = network.costs.shape[1], len(network.nodes), len(problem.supply)
    if entry < origins:
        node, money = entrance(network, residual, problem, t, entry, more)
        return node, none, money
    node = -1 if entry == none else int(np.int64(network.nodes[entry - origins]))
    return (node, none, 0.0) if node >= 0 else (sink, none if entry == none else entry - origins, 0.0)


@kernel
def _fill_pairs(
    network: Network,
    residual: Residual,
    problem: Problem,
    hubs: HubPaths,
    t: int,
    held: Ints,
    later: PairTable,
    costs: Floats,
) -> None:
    """Write period t's pair table into ``costs``, whose columns are the entries ``held``."""
    targets, savings = np.empty((2, len(held)), np.int64), np.empty(len(held))
    for c in range(len(held)):
        targets[0, c], targets[1, c], savings[c] = _node_of(network, residual, problem, t, held[c], False)
    for a in range(len(costs)):
        source, gained, money = _node_of(network, residual, problem, t, a, True)
        _fill_row(network, residual, hubs, later, source, gained, targets, costs[a])
        for c in range(len(held)):
            costs[a, c] = 0.0 if held[c] == a else costs[a, c] + money + savings[c]


@kernel_step
def _fill_row(
    network: Network,
    residual: Residual,
    hubs: HubPaths,
    later: PairTable,
    source: int,
    gained: int,
    targets: Ints,
    costs: Floats,
) -> None:
    """Write into ``costs`` the ``_pair_cost`` of the route from the node ``source`` to each of ``targets``.

    ``targets`` has two rows: each column's node and its bypass, as from ``_node_of``.
    """
    for c in range(len(costs)):
        costs[c] = _pair_cost(
            network, later, shortest_route(residual, hubs, source, targets[0, c]), gained, targets[1, c]
        )


@kernel_step
def _fill_loads(
    network: Network, residual: Residual, problem: Problem, hubs: HubPaths, t: int, i: int, demand: Ints,
    carried: Ints, later: PairTable, psi: LoadCosts,
) -> None:  # fmt: skip
    """Write Ψ for the lanes from origin i into ``psi``, given the dense ``demand`` and the loads ``carried``.

    Carrying one more load takes a vehicle from i to the load's value node, and the shortest route back
    restores the balance. The policy carries it only if the lane has no unserved load and that cycle has a
    negative cost or, under a priority, if it goes before the last load served. One load fewer frees a vehicle
    at i if the lane's last load was served.
    """
    origins, modes, none, neither = demand.shape[0], demand.shape[2], len(network.nodes), len(network.entries)
    (taken, saving), (freed, outlay) = (
        entrance(network, residual, problem, t, i, False),
        entrance(network, residual, problem, t, i, True),
    )
    by_priority, displaced = len(network.priority) > 0, marginal_load(problem, i, False)
    for j in range(origins):
        for l in range(modes):
            lane = (i * origins + j) * modes + l
            money, barred = residual.money[lane], l > 0 and residual.money[lane] == np.inf
            psi.plus[i, j, l] = psi.separable[i, j, l] = np.nan if barred else 0.0
            psi.minus[i, j, l], psi.forced[i, j, l] = 0.0 if demand[i, j, l] > 0 else np.nan, np.nan
            if l == 0 or barred or (problem.supply[i] == 0 and displaced < 0):
                continue
            head = arc_head(network, t, i, j, l)
            back = shortest_route(residual, hubs, head, taken)
            psi.forced[i, j, l] = money + saving + _pair_cost(network, later, back, none, none)
            loads = demand[i, j, l]
            if by_priority:
                last = problem.edges[i, LAST_NUMBER]
                wanted = displaced < 0 or goes_before(network.priority, t, lane, loads, displaced, last)
                missed = displaced < 0 or not goes_before(
                    network.priority, t, displaced, last, lane, loads - 1
                )
            else:
                missed = carried[i, j, l] == loads
                wanted = missed and arc_cost(network, t, i, j, l) + back.length < 0
            if wanted:
                psi.plus[i, j, l], psi.separable[i, j, l] = psi.forced[i, j, l], money + saving + back.money
                if back.gained != back.lost:
                    for alone in (Route(0, 0.0, back.gained, neither), Route(0, 0.0, neither, back.lost)):
                        psi.separable[i, j, l] += _pair_cost(network, later, alone, none, none)
            if missed and loads > 0:
                detour = shortest_route(residual, hubs, freed, head)
                psi.minus[i, j, l] = outlay - money + _pair_cost(network, later, detour, none, none)


@kernel_step
def _fill_slots(
    network: Network, residual: Residual, hubs: HubPaths, sites: Floats, later: PairTable, slots: Floats
) -> None:
    """Write into ``slots`` the change in cost from one more unit of capacity at each location.

    A location that overflows saves its overflow cost. One that is exactly full may draw one more vehicle, if
    the cycle from the sink to it and back then has a negative cost. Elsewhere nothing changes.
    """
    origins, none, sink = len(slots), len(network.nodes), hubs.length.shape[1] - 1
    for j in range(origins):
        node, overflow = origins + j, sites[OVERFLOW_COST, j]
        slots[j] = -overflow if residual.held[node] > sites[CAPACITY, j] else 0.0
        if residual.held[node] == sites[CAPACITY, j]:
            route = shortest_route(residual, hubs, sink, node)
            if (
                route.length != FAR
                and route.lost != j
                and route.length + residual.up[node] < to_integer(overflow, network.scale)
            ):
                slots[j] = _pair_cost(network, later, route, j, none) - overflow


@kernel
def pair_step(
    network: Network, values: PackedFunctions, score: Score, t: int, state: Ints, lanes: Ints, loads: Ints,
    moved: Ints, vehicles: Ints, later: PairTable, held: Ints, costs: Floats, slots: Floats, demand: Ints,
    carried: Ints, psi: LoadCosts,
) -> bool:  # fmt: skip
    """Compute period t's pair table from the next period's, ``later``, and its values of slots and loads.

    It reads the flat ``state``, the ``loads`` on ``lanes``, and the ``vehicles`` sent on the lanes ``moved``.
    ``later`` must already include the site costs of period t.

    It writes the table into ``costs``, whose columns are the entries ``held``, and the values of slots into
    ``slots``. Unless the dense ``demand`` is empty, it also writes ``psi``, from that and the dense moves
    ``carried``, without the costs of lost loads. Returns False if the moves are not the optimum of (7).
    """
    problem = pose_problem(network, values, t + 1, t, state, lanes, loads)
    residual = residual_network(network, t, problem, moved, vehicles, score.moves)
    to_sink = new_paths(len(problem.supply) + 1)
    if not tree_to_sink(residual, to_sink):
        return False
    hubs = hub_paths(residual, to_sink.length)
    _fill_pairs(network, residual, problem, hubs, t, held, later, costs)
    for i in range(len(demand)):
        _fill_loads(network, residual, problem, hubs, t, i, demand, carried, later, psi)
    if len(score.sites):
        _fill_slots(network, residual, hubs, score.sites[min(t, len(score.sites) - 1)], later, slots)
    return True
