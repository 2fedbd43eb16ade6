"""What features show of kinds of vehicle and of a battery."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, frozen
from ..scenario.kernel_arrays import KernelArrays
from ..scenario.scenario import Scenario

KIND_EDGE_NAMES = ("changes_kind", "charge_change", "charging")


def tables_by_kind(scenario: Scenario) -> list[KernelArrays]:
    """Return the tables of each kind as if it were the only one. None of them may charge."""
    if scenario.kinds is None:
        return [scenario.tables]
    costs = scenario.move_tables.costs.reshape(-1, *scenario.action_shape)
    costs = np.where(scenario.allowed_places[..., None, None], costs, np.inf)
    if scenario.battery:
        costs[..., -1] = np.inf
    return [scenario.tables._replace(costs=frozen(own.copy())) for own in costs.swapaxes(0, 1)]


def cheapest_tables(scenario: Scenario) -> KernelArrays:
    """Return the tables in which each move costs what it does with the kind that is cheapest for it."""
    if scenario.kinds is None:
        return scenario.tables
    costs = scenario.move_tables.costs.reshape(-1, *scenario.action_shape)
    return scenario.tables._replace(costs=costs.min(axis=1))


def tariffs(scenario: Scenario) -> Floats:
    """Return the price of a level in each period, (T,), which is 0 without a battery."""
    return np.broadcast_to(scenario.battery.price if scenario.battery else 0.0, scenario.n_periods)


def tariff_summary(scenario: Scenario) -> Floats:
    """Return the tariff of periods 0 to T, that of the next, and the mean of all later ones, (T + 1, 3).

    They are shares of the tariff's largest size, and 0 past the horizon.
    """
    price = np.pad(tariffs(scenario), (0, 2))
    later = price[::-1].cumsum()[::-1][1:] / np.maximum(scenario.n_periods - 1 - np.arange(len(price) - 1), 1)
    return np.stack([price[:-1], price[1:], later], axis=1) / (np.abs(price).max() or 1)


def kind_node_names(forecast: int) -> tuple[str, ...]:
    """Return the names of the columns that a graph's nodes have for kinds."""
    return (
        "all_free", "all_under_way", "all_loads_from", "all_expected_from", "all_of_kind", "may_stay",
        "battery", "charge", "reserve", "plugs", "tariff", *(f"tariff_{k}" for k in range(1, forecast + 1)),
    )  # fmt: skip


def kind_links(scenario: Scenario, neighbors: Ints) -> Ints:
    """Return the ends of each node's edges, (A * I, k + 1), given each one's ``neighbors``, (A, I, k).

    An edge ends at the kind that the empty move leaves. The last is for charging, or else for staying.
    """
    kinds, here = np.arange(scenario.n_kinds)[:, None, None], np.arange(scenario.n_locations)[:, None]
    ends = np.concatenate([neighbors, here + 0 * kinds], axis=2)
    modes = np.append(np.zeros(neighbors.shape[2], np.int64), -bool(scenario.battery))
    costs = scenario.move_tables.costs.reshape(-1, *scenario.action_shape)[:, kinds, here, ends, modes]
    real = np.isfinite(costs).any(axis=0) & scenario.allowed_places[..., None]
    real[..., :-1] &= neighbors != here
    after = np.where(real, scenario.kind_after[kinds, here, ends, modes], kinds)
    return np.asarray(after * scenario.n_locations + ends).reshape(scenario.fleet.size, -1)


def known_kind_columns(
    scenario: Scenario, source: Scenario, links: Ints, forecast: int, vehicles: float, money: float
) -> tuple[dict[str, Any], dict[str, Any], dict[str, Any]]:
    """Return the columns for kinds that are known in advance, by name. ``source`` gives the expected loads.

    They are the node columns to squash and the plain ones, which broadcast to (T + 1, A, I), and the plain
    edge columns, which broadcast to (A, I, k + 1). ``links`` has the ends of the edges in that shape.
    """
    battery, periods, kinds = scenario.battery, scenario.n_periods, np.arange(scenario.n_kinds)[:, None]
    expected = np.pad(source.expected.by_origin, ((0, forecast + 1), (0, 0)))
    ahead = np.mean([expected[k : k + periods + 1] for k in range(1, forecast + 1)], axis=0)
    squashed = {"all_expected_from": ahead[:, None] / vehicles}
    plain: dict[str, Any] = {"may_stay": scenario.allowed_places}
    change = links // scenario.n_locations - kinds[..., None]
    edges = {"changes_kind": change != 0}
    if battery:
        full = battery.levels - 1
        price = np.pad(tariffs(scenario), (0, forecast + 1))[:, None, None] * full / money
        squashed |= {
            f"tariff_{k}".removesuffix("_0"): price[k : k + periods + 1] for k in range(forecast + 1)
        }
        reserve = np.maximum((kinds - battery.levels_to_reach_a_plug(scenario.tables.costs)) / full, -1)
        plain |= {"battery": 1, "charge": kinds / full, "reserve": reserve}
        edges |= {"charge_change": change / full, "charging": change > 0}
    return squashed, plain, edges


def moves_in_place(scenario: Scenario) -> tuple[Floats, Ints]:
    """Return the costs, (T + 1, A, I), and times, (T + 1, 1, I), of charging, or else of staying."""
    here, mode = np.arange(scenario.n_locations), -bool(scenario.battery)
    t = np.minimum(np.arange(scenario.n_periods + 1), scenario.n_periods - 1)
    costs = np.where(scenario.allowed_places, scenario.move_costs[:, :, here, here, mode], np.inf)
    return costs[t], scenario.travel_times[:, here, here, mode][t, None]


def present_kind_columns(
    scenario: Scenario, state: Ints, lanes: Ints, counts: Ints, vehicles: float
) -> dict[str, Any]:
    """Return the node columns for kinds that depend on the episode, by name, before they are squashed."""
    origins, _, modes = np.unravel_index(lanes, scenario.shape[1:])
    is_plug = (modes == scenario.n_modes - 1) & bool(scenario.battery)
    totals = {
        "all_free": state[0].sum(axis=0),
        "all_under_way": state[1:].sum(axis=(0, 1)),
        "all_loads_from": np.bincount(origins, counts * ~is_plug, scenario.n_locations),
        "all_of_kind": state.sum(axis=(0, 2))[:, None] / scenario.n_locations,
        "plugs": np.bincount(origins, counts * is_plug, scenario.n_locations),
    }
    return {name: total / vehicles for name, total in totals.items()}
