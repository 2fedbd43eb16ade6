"""The problem in which target shares place the idle vehicles, and how each kind counts in it."""

import warnings
from typing import Any

import numpy as np

from ..base.apportioning import apportion_rows
from ..base.arrays import Floats, Ints
from ..env.batch_kernels import load_totals
from ..scenario.kinds import Kinds
from ..scenario.scenario import Scenario
from .charging import costs_for_moving


def placing_scenario(scenario: Scenario) -> Scenario:
    """Return the scenario without travel times or rules, and without the empty moves that can never pay.

    Each kind at each location then has one value function. With a battery, all levels arrive as kind 0.
    """
    costs, ceiling = np.array(scenario.tables.costs), scenario.cost_scale.ceiling
    if scenario.kinds is None:
        costs[..., 0][costs[..., 0] > ceiling] = np.inf
        return Scenario(costs, scenario.demand, scenario.fleet)
    extra, becomes = scenario.kinds.by_move(scenario.shape)
    extra, empty = np.array(extra[0]), costs[:, None, ..., 0] + extra[0, ..., 0]
    driving = ~np.eye(scenario.n_locations, dtype=bool)
    costs[..., 0][(empty > ceiling).all(axis=1) & driving] = np.inf
    extra[..., 0][(empty > ceiling).all(axis=0) & driving] = np.inf
    if scenario.battery:
        extra[..., 0] += costs_for_moving(scenario, scenario.battery)
    kinds = Kinds(scenario.kinds.names, extra, 0 if scenario.battery else becomes)
    with warnings.catch_warnings(action="ignore"):  # the user has had them for the scenario itself
        return Scenario(costs, scenario.demand, scenario.fleet, kinds=kinds)


def kind_groups(placing: Scenario) -> list[Ints]:
    """Return the flat positions that may hold vehicles, for each set of kinds that turn into one another."""
    size, labels = placing.n_kinds, np.arange(placing.n_kinds)
    possible = np.isfinite(placing.move_tables.costs).any(axis=0).reshape(placing.action_shape)
    possible &= placing.allowed_places[..., None, None]
    for pair in np.unique(np.nonzero(possible)[0] * size + placing.kind_after[possible]):
        labels[labels == labels[pair // size]] = labels[pair % size]
    places = placing.allowed_places
    return [np.flatnonzero(places & (labels == label)[:, None]) for label in np.unique(labels)]


def arrivals(scenario: Scenario, moves: Any, modes: slice = slice(None)) -> Any:
    """Return the vehicles that N actions bring to each flat position, by their moves in ``modes``."""
    count, size, chosen = scenario.n_locations, scenario.fleet.size, moves[..., modes]
    if scenario.kinds is None:
        return chosen.sum(axis=(1, 3))
    n, a, i, j, l = cells = np.nonzero(chosen)
    ends = n * size + scenario.kind_after[..., modes][a, i, j, l] * count + j
    return np.bincount(ends, chosen[cells], len(moves) * size).reshape(-1, size).astype(moves.dtype)


def loaded_totals(scenario: Scenario, moves: Ints) -> Any:
    """Return the vehicles that N actions' loads and plugs take from each flat position, and bring to it."""
    if scenario.kinds is None:
        return load_totals(moves)
    leaving = moves[..., 1:].sum(axis=(3, 4)).reshape(len(moves), -1)
    return leaving, arrivals(scenario, moves, slice(1, None))


def pooled(scenario: Scenario, amounts: Any) -> Any:
    """Return ``amounts`` by flat position, (N, A * I), with a battery's levels all counted as level 0."""
    if scenario.battery is None:
        return amounts
    total = np.zeros_like(amounts)
    total[:, : scenario.n_locations] = amounts.reshape(-1, *scenario.fleet_shape).sum(axis=1)
    return total


def divide_groups(groups: list[Any], weights: Floats, vehicles: Ints) -> Ints:
    """Return each group's ``vehicles``, (N, positions), divided among its positions by their ``weights``."""
    targets = np.zeros_like(vehicles)
    for group in groups:
        targets[:, group] = apportion_rows(weights[:, group], vehicles[:, group].sum(axis=1))
    return targets
