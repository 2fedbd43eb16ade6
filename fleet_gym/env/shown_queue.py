"""Waiting and booked loads as an observation shows them, and reading them back as sparse tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Ints, as_counts, kernel_counts, refuse_where
from ..base.compiling import kernel
from ..base.errors import InputError
from ..base.limits import MAX_COUNT
from ..scenario.demand.sparse_path import SparsePath, nonzero_counts
from ..scenario.scenario import Scenario
from .queue import CAME, COUNT, LANE, NO_QUEUE


def blank_loads(scenario: Scenario, *leading: int) -> dict[str, Ints]:
    """Return zeros for ``demand``, ``waiting`` and ``booked``. The last two may have no rows."""
    rows = {"demand": (), "waiting": (scenario.longest_wait,), "booked": (scenario.notice,)}
    return {key: np.zeros((*leading, *size, *scenario.shape[1:]), np.int64) for key, size in rows.items()}


@kernel
def write_loads(
    t: int, queue: Ints, offsets: Ints, lanes: Ints, loads: Ints, demand: Ints, waiting: Ints, booked: Ints
) -> None:
    """Write what period ``t`` shows of the ``queue`` and of a sparse path into the three blank arrays."""
    on_offer, by_age, ahead = demand.ravel(), waiting.ravel(), booked.ravel()
    for period in range(t, min(t + len(booked) + 1, len(offsets) - 1)):
        row = on_offer if period == t else ahead[(period - t - 1) * demand.size :]
        for k in range(offsets[period], offsets[period + 1]):
            row[lanes[k]] = loads[k]
    for k in range(len(queue)):
        on_offer[queue[k, LANE]] += queue[k, COUNT]
        by_age[(t - queue[k, CAME] - 1) * demand.size + queue[k, LANE]] = queue[k, COUNT]


def shown_loads(scenario: Scenario, t: int, queue: Ints, path: SparsePath) -> dict[str, Ints]:
    """Return period t's ``demand``, and its ``waiting`` and ``booked`` if the scenario has them."""
    arrays = blank_loads(scenario)
    write_loads(t, queue, *path, *arrays.values())
    return {key: array for key, array in arrays.items() if array.size}


def read_waiting(scenario: Scenario, t: int, shown: Any) -> Ints:
    """Check the ``waiting`` of an observation of period ``t``, and return it as a queue. None is no queue."""
    if shown is None or not scenario.longest_wait:
        if shown is not None and np.any(shown):
            raise InputError(f"loads cannot be waiting, since {scenario.name} has no max_wait")
        return NO_QUEUE
    waiting = as_counts(shown, "waiting", (scenario.longest_wait, *scenario.shape[1:]))
    too_old = np.arange(len(waiting))[:, None, None, None] >= scenario.queue_rules.waits
    refuse_where(
        too_old & (waiting > 0), waiting, "waiting", "must be 0 in mode 0 and beyond a mode's max_wait"
    )
    refuse_where(
        np.isinf(scenario.costs[t]) & (waiting > 0), waiting, "waiting", "must be 0 on a forbidden lane"
    )
    by_lane = waiting.reshape(len(waiting), -1)[::-1].T
    lanes, places = np.nonzero(by_lane)
    return np.stack([lanes, t - len(waiting) + places, by_lane[lanes, places]], axis=1)


@kernel
def _list_offer(t: int, demand: Ints, waiting: Ints, waits: Ints) -> tuple[Ints, bool]:
    """Return the offer that ``demand`` and ``waiting`` show, and whether they fit each other."""
    (lanes, loads), by_age = nonzero_counts(demand.ravel()), waiting.ravel()
    offer, size = np.empty((len(lanes) * (len(waiting) + 1), 3), np.int64), 0
    for k in range(len(lanes)):
        mode, left = np.uint32(lanes[k]) % np.uint32(len(waits)), loads[k]
        for age in range(min(waits[mode], len(waiting)), -1, -1):
            count = by_age[(age - 1) * demand.size + lanes[k]] if age else left
            if count < 0 or count > MAX_COUNT:
                return offer[:0], False
            offer[size, LANE], offer[size, CAME], offer[size, COUNT] = lanes[k], t - age, count
            left, size = left - count, size + int(count > 0 and mode > 0)
    return offer[:size], True


def read_offer(scenario: Scenario, obs: Mapping[str, Any]) -> Ints:
    """Return the offer of an observation. Without ``waiting``, all its loads count as new."""
    shape = (scenario.longest_wait * ("waiting" in obs), *scenario.shape[1:])
    waiting = kernel_counts(obs["waiting"], "waiting", shape) if shape[0] else np.zeros(shape, np.int64)
    demand = kernel_counts(obs["demand"], "demand", shape[1:])
    offer, fits = _list_offer(int(obs["period"]), demand, waiting, scenario.queue_rules.waits)
    if not fits:
        as_counts(demand, "demand"), as_counts(waiting, "waiting")
        raise InputError(
            "demand must count every load that can be carried, but waiting has more on some lane"
        )
    return offer


def read_booked(scenario: Scenario, obs: Mapping[str, Any]) -> SparsePath:
    """Return an observation's booked loads as a path whose period 0 is the next. There may be none."""
    shape = (scenario.notice * ("booked" in obs), *scenario.shape[1:])
    booked = kernel_counts(obs["booked"], "booked", shape) if shape[0] else np.zeros(shape, np.int64)
    cells, counts = nonzero_counts(booked.ravel())
    if len(counts) and not 0 < counts.min() <= counts.max() <= MAX_COUNT:
        as_counts(booked, "booked")
    return SparsePath.from_cells(cells, counts, shape)
