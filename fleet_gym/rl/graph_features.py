"""An observation as a graph, whose features have the same widths and scales on every scenario."""

import copy
from typing import Any

import numpy as np
from gymnasium import spaces

from ..base.arrays import Floats, Ints, as_flag, as_integer
from ..base.compiling import kernel, with_fixed_types
from ..base.errors import InputError
from ..base.limits import MAX_PERIODS, check_limit
from ..base.pickling import Picklable
from ..data.loading import ScenarioLike, load_scenario
from ..env.observations import Observation, check_observation
from ..scenario.cost_scale import net_costs
from ..scenario.kernel_arrays import KernelArrays
from ..scenario.scenario import Scenario
from .graph_edges import nearest_neighbors
from .kind_features import (
    KIND_EDGE_NAMES,
    cheapest_tables,
    kind_links,
    kind_node_names,
    known_kind_columns,
    moves_in_place,
    present_kind_columns,
    tables_by_kind,
)
from .queue_features import QUEUE_EDGE_NAMES, queue_columns, queue_node_names

_NODE_NAMES = (
    "free", "under_way", "loads_from", "loads_to", "pay_from", "idle", "loaded_to",
    "expected_pay", "expected_duration", "capacity", "overflow_cost", "end_value",
    "elapsed", "periods_left", "vehicles_per_location", "priority",
)  # fmt: skip
_FORECAST_NAMES = ("arriving", "expected_from", "expected_to")
_EDGE_NAMES: tuple[str, ...] = ("loads", "pay", "expected_loads", "empty_cost", "empty_time", "allowed")
_ARRIVING = len(_NODE_NAMES)
"""The column of the vehicles that arrive in the next period."""
_HIGHEST = 40.0
_MOST_STORED = 250_000_000
_CELLS_AT_ONCE = 2_000_000


def _squashed(value: Any) -> Any:
    """Return ``log(1 + |value|)`` with the sign of ``value``, within the bounds of the space."""
    return np.copysign(np.minimum(np.log1p(np.abs(value)), _HIGHEST), value)


@kernel
def _carry_best(free: Ints, ends: Ints, counts: Ints, worth: Floats, by_node: Floats) -> None:
    """Carry each origin's loads of positive ``worth``, best first, and write what that leaves and brings.

    ``ends`` has each load's origin and destination, in order of origin. Loads of equal worth share the last
    vehicles in proportion. ``worth`` is used up.
    """
    first = 0
    for i in range(len(free)):
        last, left = first, float(free[i])
        while last < len(counts) and ends[last, 0] == i:
            last += 1
        while left > 0 and last > first:
            best, loads = 0.0, 0.0
            for n in range(first, last):
                best = max(best, worth[n])
            if best <= 0:
                break
            if by_node[i, 0] <= free[i]:  # there are vehicles for all, so one round takes them
                best = 0.0
            for n in range(first, last):
                loads += counts[n] * (worth[n] >= best and worth[n] > 0)
            for n in range(first, last):
                if worth[n] >= best and worth[n] > 0:
                    by_node[ends[n, 1], 4] += counts[n] * min(left / loads, 1.0)
                    worth[n] = 0
            left = max(left - loads, 0.0)
        by_node[i, 3], first = left, last


@kernel
def _fill_present(
    state: Ints, lanes: Ints, counts: Ints, costs: Floats, lost: Floats, neighbors: Ints,
    vehicle_unit: float, money_unit: float, forecast: int, priority: bool, nodes: Any, edges: Any,
) -> None:  # fmt: skip
    """Write the features that depend on the vehicles and on the loads, which are ``counts`` on ``lanes``.

    ``costs`` and ``lost`` are the period's, flat. ``lost`` is empty if a lost load costs nothing.
    """
    count, k = neighbors.shape
    modes = len(costs) // (count * count)
    by_node, by_edge = np.zeros((count, 5)), np.zeros((count * k, 2))
    ends, worth = np.empty((len(lanes), 2), np.int64), np.empty(len(lanes))
    for n in range(len(lanes)):
        pair = lanes[n] // modes
        i = pair // count
        j = pair - i * count
        pay = (lost[lanes[n]] if len(lost) else 0.0) - costs[lanes[n]]
        ends[n, 0], ends[n, 1], worth[n] = i, j, 1.0 if priority and np.isfinite(pay) else pay
        pay = counts[n] * pay / money_unit if np.isfinite(pay) else 0.0
        by_node[i, 0] += counts[n]
        by_node[j, 1] += counts[n]
        by_node[i, 2] += pay
        for place in range(k):
            if neighbors[i, place] == j and i != j:
                by_edge[i * k + place, 0] += counts[n]
                by_edge[i * k + place, 1] += pay
    _carry_best(state[0], ends, counts, worth, by_node)
    for i in range(count):
        nodes[i, 0] = np.log1p(state[0, i] / vehicle_unit)
        nodes[i, 1] = np.log1p(state[1:, i].sum() / vehicle_unit)
        nodes[i, 2] = np.log1p(by_node[i, 0] / vehicle_unit)
        nodes[i, 3] = np.log1p(by_node[i, 1] / vehicle_unit)
        pay = by_node[i, 2] / max(by_node[i, 0], 1.0)
        nodes[i, 4] = np.copysign(min(np.log1p(abs(pay)), _HIGHEST), pay)
        nodes[i, 5] = np.log1p(by_node[i, 3] / vehicle_unit)
        nodes[i, 6] = np.log1p(by_node[i, 4] / vehicle_unit)
        for ahead in range(1, min(len(state), forecast + 1)):
            nodes[i, _ARRIVING + ahead - 1] = np.log1p(state[ahead, i] / vehicle_unit)
    for e in range(count * k):
        if by_edge[e, 0]:
            pay = by_edge[e, 1] / by_edge[e, 0]
            edges[e, 0] = np.log1p(by_edge[e, 0] / vehicle_unit)
            edges[e, 1] = np.copysign(min(np.log1p(abs(pay)), _HIGHEST), pay)


_fill = with_fixed_types(_fill_present)


class GraphFeatures(Picklable):
    """Turns an observation into the graph that :class:`GraphObservation` gives. Call it as ``features(obs)``.

    The manual's page on ``Graph-v0`` defines each feature. With kinds of vehicle or a battery there is a node
    for each kind at each location, and there are more columns.

    Args:
        scenario: A :class:`Scenario`, the name of a built-in one, or a path.
        neighbors: How many of its nearest locations each location has an edge to.
        forecast: How many periods ahead the arrivals and the expected loads are shown.
        as_dict: Give a dict of arrays in place of a ``GraphInstance``.
        queue: Whether there are columns for waiting and booked loads. By default there are if the scenario
            has a ``max_wait`` or a ``notice``.

    Attributes:
        node_names: The name of each column of the node features.
        edge_names: The name of each column of the edge features.
    """

    _queue = False
    _kind_costs: Any = ()  # with kinds, each one's costs, (P, I, I, M)

    def __init__(
        self, scenario: ScenarioLike, neighbors: int = 8, forecast: int = 6, as_dict: bool = False,
        queue: bool | None = None,
    ) -> None:  # fmt: skip
        self._scenario = scenario = load_scenario(scenario)
        self._forecast, self._as_dict = (
            as_integer(forecast, "forecast", 1, MAX_PERIODS),
            as_flag(as_dict, "as_dict"),
        )
        ahead = [f"{name}_{k}" for name in _FORECAST_NAMES for k in range(1, self._forecast + 1)]
        self.node_names, self.edge_names = (*_NODE_NAMES, *ahead), _EDGE_NAMES
        self._queue = scenario.has_queue if queue is None else as_flag(queue, "queue")
        if scenario.kinds is not None:
            if self._queue:
                raise InputError("queue=True cannot be combined with kinds of vehicle or a battery")
            self.node_names += kind_node_names(self._forecast)
            self.edge_names += KIND_EDGE_NAMES
        if self._queue:
            self.node_names += queue_node_names(self._forecast)
            self.edge_names += QUEUE_EDGE_NAMES
        count, k = scenario.n_locations, min(as_integer(neighbors, "neighbors", 1), scenario.n_locations)
        size = scenario.fleet.size
        stored = (scenario.n_periods + 1) * size * (len(self.node_names) + k * len(self.edge_names))
        check_limit("the number of graph features in an episode", stored, _MOST_STORED)
        costs = [tables.costs for tables in tables_by_kind(scenario)]
        ends = self._neighbors = np.concatenate(
            [nearest_neighbors(scenario, own[..., 0], k) for own in costs]
        )
        if scenario.kinds is not None:
            self._kind_costs, ends = costs, kind_links(scenario, ends.reshape(*scenario.fleet_shape, -1))
        self._links = np.stack([np.repeat(np.arange(size), ends.shape[1]), ends.ravel()], axis=1)
        self._vehicle_unit = max(int(scenario.fleet.sum() + scenario.in_transit.sum()), 1) / count
        tables, self._priority = cheapest_tables(scenario), "priority" in scenario.rules
        money = float(scenario.expected.weighted(np.abs(net_costs(tables))).sum())
        self._money_unit = money / scenario.expected.total if money else scenario.cost_scale.unit
        self._nodes, self._edges = self._known_in_advance(scenario)

    def with_forecast_of(self, scenario: Scenario) -> "GraphFeatures":
        """Return features with the same edges and scales that show another scenario's expected loads.

        Args:
            scenario: A scenario with the same periods, locations and costs.

        Returns:
            A changed copy of these features.
        """
        other, (nodes, edges) = copy.copy(self), self._known_in_advance(scenario)
        vars(other).update(_nodes=nodes, _edges=edges)
        return other

    def space(self) -> spaces.Space[Any]:
        """Return the ``Graph`` space, or the ``Dict`` space, in which the features lie."""

        def box(shape: tuple[int, ...]) -> spaces.Box:
            return spaces.Box(-_HIGHEST, _HIGHEST, shape, np.float32)

        if not self._as_dict:
            return spaces.Graph(box(self._nodes.shape[2:]), box(self._edges.shape[2:]))
        links = spaces.Box(0, max(len(self._neighbors) - 1, 1), self._links.shape, np.int64)
        return spaces.Dict(
            nodes=box(self._nodes.shape[1:]), edges=box(self._edges.shape[1:]), edge_links=links
        )

    def __call__(self, obs: Observation) -> Any:
        """Return the graph of ``obs``, an observation of :class:`FleetEnv`."""
        ended = obs["period"] == self._scenario.n_periods
        t, state, demand = check_observation(self._scenario, {**obs, "period": 0} if ended else obs)
        lanes, state = np.flatnonzero(demand), np.ascontiguousarray(state)
        graph = self.of_loads(int(obs["period"]) if ended else t, state, lanes, demand.ravel()[lanes])
        if self._queue:
            tables = (graph["nodes"], graph["edges"]) if self._as_dict else graph[:2]
            scales = self._forecast, self._vehicle_unit, self._money_unit
            shown = queue_columns(self._scenario, {**obs, "demand": demand}, self._links, *scales)
            for table, columns in zip(tables, shown, strict=True):
                table[:, -columns.shape[1] :] = _squashed(columns)
        return graph

    def of_loads(self, t: int, state: Ints, lanes: Ints, counts: Ints) -> Any:
        """Return the graph of period ``t``, given its state (K, I) and its ``counts`` of loads on ``lanes``.

        Any columns for the queue are left at 0.

        :meta private:
        """
        tables, nodes, edges = self._scenario.tables, self._nodes[t].copy(), self._edges[t].copy()
        lost = (tables.lost[min(t, len(tables.lost) - 1)] if len(tables.lost) else tables.lost).ravel()
        if self._kind_costs:
            self._fill_kinds(t, state, lanes, counts, lost, nodes, edges)
        else:
            costs = tables.costs[min(t, len(tables.costs) - 1)].ravel()
            _fill(
                state, lanes, counts, costs, lost, self._neighbors,
                self._vehicle_unit, self._money_unit, self._forecast, self._priority, nodes, edges,
            )  # fmt: skip
        if self._as_dict:
            return {"nodes": nodes, "edges": edges, "edge_links": self._links.copy()}
        return spaces.GraphInstance(nodes, edges, self._links.copy())

    def _fill_kinds(
        self, t: int, state: Ints, lanes: Ints, counts: Ints, lost: Floats, nodes: Any, edges: Any
    ) -> None:
        """Write the features that depend on the episode. Each kind sees the loads that it may carry."""
        scenario, shape = self._scenario, self._scenario.fleet_shape
        nodes, edges = nodes.reshape(*shape, -1), edges.reshape(*shape, -1, edges.shape[1])
        for a, neighbors in enumerate(self._neighbors.reshape(*shape, -1)):
            costs = self._kind_costs[a][min(t, len(self._kind_costs[a]) - 1)].ravel()
            own, on_edges = np.isfinite(costs[lanes]), np.zeros((neighbors.size, 2), np.float32)
            _fill(
                state[:, a].copy(), lanes[own], counts[own], costs, lost, neighbors,
                self._vehicle_unit, self._money_unit, self._forecast, False, nodes[a], on_edges,
            )  # fmt: skip
            edges[a, :, :-1, :2] = on_edges.reshape(*neighbors.shape, 2)
        columns = present_kind_columns(scenario, state, lanes, counts, self._vehicle_unit)
        for name, column in columns.items():
            nodes[..., self.node_names.index(name)] = _squashed(column)
        if scenario.battery:
            edges[:, columns["plugs"] == 0, -1, : len(_EDGE_NAMES)] = 0

    def _known_in_advance(self, source: Scenario) -> tuple[Any, Any]:
        """Return the node and edge features of periods 0 to T, with 0 where they depend on the episode.

        ``source`` gives the expected loads.
        """
        scenario, rows, shape = self._scenario, self._scenario.n_periods + 1, self._scenario.fleet_shape
        parts = [self._known_of_kind(source, a, own) for a, own in enumerate(tables_by_kind(scenario))]
        if scenario.kinds is None:
            return parts[0]
        nodes, edges = (np.stack(tables, axis=1) for tables in zip(*parts, strict=True))
        edges = np.pad(edges.reshape(rows, *shape, -1, edges.shape[-1]), [(0, 0)] * 3 + [(0, 1), (0, 0)])
        costs, times = moves_in_place(scenario)
        edges[..., -1, :] = self._move_columns(costs, times, np.isfinite(costs))
        squashed, plain, on_edges = known_kind_columns(
            scenario, source, self._links[:, 1].reshape(*shape, -1),
            self._forecast, self._vehicle_unit, self._money_unit,
        )  # fmt: skip
        for name, column in (plain | {name: _squashed(raw) for name, raw in squashed.items()}).items():
            nodes[..., self.node_names.index(name)] = column
        for name, column in on_edges.items():
            edges[..., self.edge_names.index(name)] = column
        return nodes.reshape(rows, -1, nodes.shape[-1]), edges.reshape(rows, -1, edges.shape[-1])

    def _move_columns(self, costs: Any, times: Any, allowed: Any) -> Any:
        """Return the features of edges whose moves have these costs and times, with 0 in other columns."""
        edges = np.zeros((*costs.shape, len(self.edge_names)), np.float32)
        edges[..., 3] = _squashed(np.where(allowed, costs, 0) / self._money_unit)
        edges[..., 4] = _squashed(allowed * times)
        edges[..., 5] = allowed
        return edges

    def _known_of_kind(self, source: Scenario, kind: int, tables: KernelArrays) -> tuple[Any, Any]:
        """Return what ``_known_in_advance`` does, for the nodes of one kind and their edges to neighbours."""
        scenario, vehicles, money = self._scenario, self._vehicle_unit, self._money_unit
        periods, count = scenario.shape[:2]
        ends = self._neighbors[kind * count : (kind + 1) * count].ravel()
        origins = np.repeat(np.arange(count), self._neighbors.shape[1])
        may_carry: Any = np.isfinite(tables.costs) if self._kind_costs else None
        t, real = np.arange(periods + 1), origins != ends
        last = np.minimum(t, periods - 1)
        to, on_edges, step = [], [], max(_CELLS_AT_ONCE // tables.costs[0].size, 1)
        for first in range(0, periods, step):
            loads = source.expected.window(first, min(first + step, periods))
            if may_carry is not None:
                loads *= may_carry.take(range(first, first + len(loads)), axis=0, mode="clip")
            pairs = loads.sum(axis=3)
            to.append(pairs.sum(axis=1))
            on_edges.append(pairs[:, origins, ends])

        def ahead(by_period: Any) -> list[Any]:
            """Return, for each period of the forecast, the rows that periods 0 to T see of it."""
            padded = np.pad(by_period, ((0, self._forecast + 1), (0, 0)))
            return [padded[k : k + periods + 1] for k in range(1, self._forecast + 1)]

        leaving = ahead(
            source.expected.by_origin if may_carry is None else source.expected.weighted(may_carry)
        )

        def mean_of_coming_loads(table: Any) -> Any:
            loads = np.sum(leaving, axis=0)
            table = table if may_carry is None else np.where(may_carry, table, 0)
            return sum(ahead(source.expected.weighted(table))) / np.where(loads > 0, loads, 1)

        columns = {
            "expected_pay": mean_of_coming_loads(0.0 - net_costs(tables)) / money,
            "expected_duration": mean_of_coming_loads(scenario.travel_times),
            "periods_left": (periods - t)[:, None],
            "vehicles_per_location": vehicles,
        }
        if scenario.capacities is not None and scenario.overflow_cost is not None:
            limited = np.isfinite(scenario.capacities[last])
            columns["capacity"] = np.where(limited, scenario.capacities[last], 0) / vehicles
            columns["overflow_cost"] = np.where(limited, scenario.overflow_cost[last], 0) / money
        if scenario.end_values is not None:
            columns["end_value"] = scenario.end_values.reshape(-1, count)[kind] / money
        for name, rows in (("expected_from", leaving), ("expected_to", ahead(np.concatenate(to)))):
            columns |= {f"{name}_{k}": row / vehicles for k, row in enumerate(rows, 1)}
        nodes = np.zeros((periods + 1, count, len(self.node_names)), np.float32)
        for name, column in columns.items():
            nodes[..., self.node_names.index(name)] = _squashed(column)
        nodes[..., self.node_names.index("elapsed")] = t[:, None] / periods
        nodes[..., self.node_names.index("priority")] = self._priority

        costs, times = (table[:, origins, ends, 0].take(last, axis=0, mode="clip") for table in tables[:2])
        edges = self._move_columns(costs, times, np.isfinite(costs) & real)
        edges[..., 2] = _squashed(real * np.mean(ahead(np.concatenate(on_edges)), axis=0) / vehicles)
        return nodes, edges
