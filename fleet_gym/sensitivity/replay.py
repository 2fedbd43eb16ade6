"""Exact values of changes that one rollout cannot price, by playing only the periods that they alter."""

from collections.abc import Sequence

import numpy as np

from ..base.arrays import Floats, Ints, frozen
from ..base.compiling import with_fixed_types
from ..env.episode import Episode
from ..env.ledger import LEDGER_SIZE, REWARD
from ..flow.compiled_policy import CompiledPolicy
from ..flow.solver.decide import play_periods
from ..scenario.kernel_arrays import CAPACITY, KernelArrays

_play = with_fixed_types(play_periods)


def replayed_cost_change(
    episode: Episode, program: CompiledPolicy, tables: KernelArrays, affected: Ints
) -> float:
    """Return the change in the episode's cost when ``program`` plays its loads again under ``tables``.

    ``affected`` lists the periods in which the change can alter the decision or the cost at the recorded
    state. Playing starts at the first of them, and goes on until the state has rejoined the recorded one.
    From there the record holds until the next affected period, so the periods between are skipped.
    """
    states, record, periods = episode.states, episode.record, episode.scenario.n_periods
    longest, due, ledgers = len(record.state), np.empty_like(record.due), np.zeros((periods, LEDGER_SIZE))
    change, t, program = 0.0, 0, program.in_order(record.orders)
    for first in affected.tolist():
        if first < t:
            continue
        t, due[first : first + longest] = first, states[first]
        while t == first or (t < periods and not np.array_equal(due[t : t + longest], states[t])):
            due[t + longest] = 0
            _play(program.network, tables, program.values, t, t + 1, due, record.loads, ledgers)
            change, t = change + (record.ledgers[t, REWARD] - ledgers[t, REWARD]), t + 1
    return float(change)


def all_day_slot_values(episode: Episode, program: CompiledPolicy, locations: Sequence[int]) -> Floats:
    """Return the change in cost from one more slot in every period, (I,). It is NaN outside ``locations``.

    A slot matters only in a period that ends with the location full. In any other period it makes cheaper
    only decisions that are not next to the optimal one, and since the period's problem is convex, the optimum
    stays. So a location that never fills is worth exactly 0, and is not replayed.
    """
    scenario, values = episode.scenario, np.full(episode.scenario.n_locations, np.nan)
    values[list(locations)] = 0.0
    if scenario.capacities is None:
        return values
    full = episode.states[1:, 0] >= scenario.capacities
    full[: episode.start] = False
    for location in np.flatnonzero(full.any(axis=0) & (values == 0)):
        sites = scenario.tables.sites.copy()
        sites[:, CAPACITY, location] += 1
        tables = scenario.tables._replace(sites=frozen(sites))
        roomier = program._replace(network=program.network._replace(sites=tables.sites))
        values[location] = replayed_cost_change(episode, roomier, tables, np.flatnonzero(full[:, location]))
    return values
