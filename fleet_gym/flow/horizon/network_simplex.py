"""The network simplex method, which goes on from its last basis when arcs are added.

The basis is a spanning tree, kept strongly feasible (Cunningham, 1976) so that degenerate pivots cannot
cycle: every node can send one more unit along it to the root.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Ints
from ...base.compiling import kernel, kernel_step

ENDLESS = 1 << 60
"""The room of an arc that has no capacity."""


class Arcs(NamedTuple):
    """The arcs of a flow problem. The arrays are longer than the number in use, so that arcs can be added."""

    tail: Ints
    head: Ints
    cost: Ints
    room: Ints  # the capacity
    flow: Ints
    way: Ints  # 1 if its flow can only rise, -1 if it can only fall, 0 in the tree


class Tree(NamedTuple):
    """The spanning tree of the basis, as arrays by node.

    ``price`` is the cost of a node's path along the tree to the root. More flow on an arc pays if its cost
    plus the price of its head is less than the price of its tail.
    """

    parent: Ints
    arc: Ints  # to or from the parent
    size: Ints  # of the subtree
    child: Ints  # the first, or -1
    after: Ints  # the next sibling, or -1
    before: Ints
    price: Ints


@kernel_step
def _attach(tree: Tree, node: int, parent: int, arc: int) -> None:
    """Make ``node`` the first child of ``parent``, joined to it by ``arc``."""
    tree.parent[node], tree.arc[node], tree.before[node] = parent, arc, -1
    tree.after[node], tree.child[parent] = tree.child[parent], node
    if tree.after[node] >= 0:
        tree.before[tree.after[node]] = node


@kernel_step
def _detach(tree: Tree, node: int) -> None:
    """Remove ``node`` from its parent's list of children."""
    before, after = tree.before[node], tree.after[node]
    if before >= 0:
        tree.after[before] = after
    else:
        tree.child[tree.parent[node]] = after
    if after >= 0:
        tree.before[after] = before


@kernel
def first_tree(arcs: Arcs, exits: Ints, supplies: Ints, tree: Tree) -> None:
    """Write a first feasible basis into ``tree``, and its flows into ``arcs``.

    ``exits`` gives each node's arc towards the root, which must have no capacity limit, and -1 for the root.
    Every node's supply is sent along those arcs.
    """
    order, nodes = np.empty(len(exits), np.int64), 1
    for node in range(len(exits)):
        tree.child[node], tree.size[node], tree.parent[node], tree.price[node] = -1, 1, -1, 0
    for node in range(len(exits)):
        if exits[node] < 0:
            order[0] = node
        else:
            _attach(tree, node, arcs.head[exits[node]], exits[node])
    for k in range(len(exits)):
        node = tree.child[order[k]]
        while node >= 0:
            tree.price[node], order[nodes] = tree.price[order[k]] + arcs.cost[exits[node]], node
            arcs.flow[exits[node]], arcs.way[exits[node]] = supplies[node], 0
            node, nodes = tree.after[node], nodes + 1
    for k in range(len(exits) - 1, 0, -1):
        node, parent = order[k], tree.parent[order[k]]
        tree.size[parent] += tree.size[node]
        if exits[parent] >= 0:
            arcs.flow[exits[parent]] += arcs.flow[exits[node]]


@kernel_step
def _shift_prices(tree: Tree, top: int, change: int) -> None:
    """Add ``change`` to the price of every node in the subtree of ``top``."""
    node = top
    for _ in range(tree.size[top]):
        tree.price[np.uint64(node)] += change
        if tree.child[np.uint64(node)] >= 0:
            node = tree.child[np.uint64(node)]
            continue
        while node != top and tree.after[np.uint64(node)] < 0:
            node = tree.parent[np.uint64(node)]
        node = tree.after[np.uint64(node)]


@kernel_step
def _move_subtree(tree: Tree, cut: int, inside: int, outside: int, arc: int, join: int) -> None:
    """Detach the subtree of ``cut``, and attach its node ``inside`` to the node ``outside`` by ``arc``.

    The parent links from ``inside`` up to ``cut`` are reversed. Subtree sizes are updated below ``join``, the
    nearest common ancestor of ``cut`` and ``outside``.
    """
    moved, node = tree.size[cut], tree.parent[cut]
    while node != join:
        tree.size[node], node = tree.size[node] - moved, tree.parent[node]
    node = outside
    while node != join:
        tree.size[node], node = tree.size[node] + moved, tree.parent[node]
    node, parent, below = inside, outside, 0
    while parent != cut:
        following, old_arc, old_size = tree.parent[node], tree.arc[node], tree.size[node]
        _detach(tree, node)
        _attach(tree, node, parent, arc)
        tree.size[node] = moved - below
        node, parent, arc, below = following, node, old_arc, old_size


@kernel_step
def _push(arcs: Arcs, tree: Tree, node: int, join: int, amount: int) -> None:
    """Send ``amount`` of flow along the tree from ``node`` up to its ancestor ``join``."""
    while node != join:
        arcs.flow[tree.arc[node]] += amount if arcs.tail[tree.arc[node]] == node else -amount
        node = tree.parent[node]


@kernel_step
def pivot(arcs: Arcs, tree: Tree, arc: int) -> None:
    """Push as much flow as fits round the cycle that ``arc`` closes, and update the tree and its prices.

    ``arc`` enters the tree and the last blocking arc on the cycle leaves it, unless ``arc`` itself blocks.
    """
    way = arcs.way[arc]
    source, target = (arcs.tail[arc], arcs.head[arc]) if way > 0 else (arcs.head[arc], arcs.tail[arc])
    down, up, least_down, least_up, cut_down, cut_up = source, target, arcs.room[arc], 2 * ENDLESS, -1, -1
    while down != up:
        if tree.size[np.uint64(down)] < tree.size[np.uint64(up)]:
            a = np.uint64(tree.arc[np.uint64(down)])
            room = arcs.flow[a] if arcs.tail[a] == down else arcs.room[a] - arcs.flow[a]
            if room < least_down:
                least_down, cut_down = room, down
            down = tree.parent[np.uint64(down)]
        else:
            a = np.uint64(tree.arc[np.uint64(up)])
            room = arcs.room[a] - arcs.flow[a] if arcs.tail[a] == up else arcs.flow[a]
            if room <= least_up:
                least_up, cut_up = room, up
            up = tree.parent[np.uint64(up)]
    amount = min(least_down, least_up)
    if amount > 0:
        arcs.flow[arc] += way * amount
        _push(arcs, tree, source, up, -amount)
        _push(arcs, tree, target, up, amount)
    cut, inside, outside = (cut_up, target, source) if least_up <= least_down else (cut_down, source, target)
    if cut < 0:
        arcs.way[arc] = -way
        return
    arcs.way[arc], arcs.way[tree.arc[cut]] = 0, 1 if arcs.flow[tree.arc[cut]] == 0 else -1
    gap = arcs.cost[arc] + tree.price[arcs.head[arc]] - tree.price[arcs.tail[arc]]
    _move_subtree(tree, cut, inside, outside, arc, up)
    _shift_prices(tree, inside, gap if inside == arcs.tail[arc] else -gap)


@kernel_step
def improve(arcs: Arcs, tree: Tree, count: int, arc: int, pivots: int) -> int:
    """Make up to ``pivots`` pivots among the first ``count`` arcs, each on the best arc of a block.

    The blocks are scanned downwards from ``arc``, wrapping round at 0. Returns the arc at which to resume, or
    -1 if no arc can lower the cost.
    """
    block, clean = 2 * int(np.sqrt(count)), 0
    while clean < count and pivots:
        best, chosen, arc = 0, -1, arc or count
        for a in range(np.uint64(max(arc - block, 0)), np.uint64(arc)):
            gap = arcs.cost[a] + tree.price[np.uint64(arcs.head[a])] - tree.price[np.uint64(arcs.tail[a])]
            if arcs.way[a] * gap < best:
                best, chosen = arcs.way[a] * gap, int(np.int64(a))
        clean, arc = clean + min(block, arc), max(arc - block, 0)
        if chosen >= 0:
            pivot(arcs, tree, chosen)
            clean, pivots = 0, pivots - 1
    return -1 if pivots else arc
