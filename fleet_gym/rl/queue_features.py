"""Waiting and booked loads as counts for each location, and as columns of a graph's features."""

from typing import Any

import numpy as np

from ..base.arrays import Ints
from ..env.batch_kernels import load_totals
from ..env.expiring_loads import expiring_loads
from ..env.observations import Observation, as_batch
from ..env.shown_queue import read_booked, read_offer
from ..scenario.scenario import Scenario

QUEUE_EDGE_NAMES = ("expiring", "booked")


def count_blocks(scenario: Scenario) -> int:
    """Return how many blocks ``queue_blocks`` gives for a scenario."""
    return 2 * bool(scenario.longest_wait) + scenario.notice + bool(scenario.notice)


def queue_blocks(scenario: Scenario, batch: Observation) -> list[Ints]:
    """Return the blocks of counts, each (N, I), that :class:`Features` shows of the queues of a batch."""
    blocks, (size, count) = [], batch["vehicles"].shape

    def totals(key: str, rows: int) -> Ints:
        """Return the loads of each row of ``key`` by origin and by destination, (2, N, rows, I)."""
        if key not in batch:
            return np.zeros((2, size, rows, count), np.int64)
        return load_totals(batch[key].reshape(-1, *scenario.shape[1:])).reshape(2, size, rows, count)

    if scenario.longest_wait:
        blocks.append(totals("waiting", scenario.longest_wait)[0].sum(axis=1))
        blocks.append(load_totals(expiring_loads(scenario, batch))[0])
    if scenario.notice:
        leaving, arriving = totals("booked", scenario.notice)
        blocks += [*leaving.swapaxes(0, 1), arriving.sum(axis=1)]
    return blocks


def checked_batch(scenario: Scenario, obs: Observation) -> Observation:
    """Check an observation's ``waiting`` and ``booked``, and return it as a batch of one."""
    read_offer(scenario, obs), read_booked(scenario, obs)
    return as_batch(obs)


def queue_node_names(forecast: int) -> tuple[str, ...]:
    """Return the names of the columns that a graph's nodes have for the queue."""
    ahead = (f"booked_{end}_{k}" for end in ("from", "to") for k in range(1, forecast + 1))
    return ("waited", "expiring", "waiting_cost", "max_wait", "notice", "booked_from", "booked_to", *ahead)


def queue_columns(
    scenario: Scenario, obs: Observation, links: Ints, forecast: int, vehicles: float, money: float
) -> tuple[Any, Any]:
    """Return the columns of a graph's nodes and of its edges, ``links``, that show an observation's queue.

    Counts are divided by the unit ``vehicles`` and costs by the unit ``money``, but nothing is squashed yet.
    """
    batch, rules, count = checked_batch(scenario, obs), scenario.queue_rules, scenario.n_locations
    no_rows = np.zeros((1, 0, *scenario.shape[1:]), np.int64)
    waiting = (batch.get("waiting", no_rows) if scenario.longest_wait else no_rows)[0]
    booked = (batch.get("booked", no_rows) if scenario.notice else no_rows)[0]
    expiring, (leaving, arriving) = expiring_loads(scenario, batch), load_totals(booked)
    lasting = (batch["demand"] - expiring)[0].sum(axis=1)
    ahead = np.zeros((2, forecast, count))
    ahead[:, : len(booked)] = leaving[:forecast], arriving[:forecast]
    nodes = [
        load_totals(waiting)[0].sum(axis=0) / vehicles,
        load_totals(expiring)[0, 0] / vehicles,
        lasting @ rules.costs / np.maximum(lasting.sum(axis=1), 1) / money,
        np.full(count, scenario.longest_wait),
        np.full(count, scenario.notice),
        leaving.sum(axis=0) / vehicles,
        arriving.sum(axis=0) / vehicles,
        *ahead.reshape(-1, count) / vehicles,
    ]
    origins, ends = links.T
    edges = [loads[:, origins, ends, 1:].sum(axis=(0, 2)) * (origins != ends) for loads in (expiring, booked)]
    return np.column_stack(nodes), np.column_stack(edges) / vehicles
