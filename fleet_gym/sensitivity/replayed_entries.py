"""Exact sensitivities where loads wait or are booked, by one replay for each entry."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.limits import MAX_PSI, MAX_REPLAYED, check_limit
from ..env.episode import Episode
from ..env.ledger import REWARD
from ..flow.compiled_policy import policy_mismatch_error
from ..flow.policy import FlowPolicy
from ..scenario.demand.sparse_path import SparsePath
from .chosen_periods import PeriodRows
from .replay import Replay, slot_value
from .result import ALL_DAY, quantity_shapes

_OF_VEHICLES = ("phi_plus", "phi_minus")
_OF_THE_REST = ("psi_plus", "psi_minus", "psi_forced", "capacity_plus")
_CURE = "choose fewer periods, or phi_only together with the entries that you need"


def replayed_values(
    episode: Episode, policy: FlowPolicy, periods: Ints, phi_only: bool,
    entries: Mapping[str, list[tuple[int, ...]]], measure: int = REWARD,
) -> dict[str, Any]:  # fmt: skip
    """Return, by name, Φ and unless ``phi_only`` Ψ and slots in the ``periods``, and the checked ``entries``.

    ``measure`` is the ledger's entry that is added up.
    """
    scenario, shapes = episode.scenario, quantity_shapes(episode)
    whole = _OF_VEHICLES + _OF_THE_REST * (not phi_only)
    count = sum(map(len, entries.values())) + len(periods) * sum(np.prod(shapes[name][1:]) for name in whole)
    size = int(count) * scenario.n_periods * scenario.n_locations
    check_limit("entries x periods x locations, for values found by replay", size, MAX_REPLAYED, _CURE)
    _check_actions(episode, policy)
    replay, computed = Replay(episode, policy, measure), {}
    for name in dict.fromkeys([*whole, *(name for name in entries if name != ALL_DAY)]):
        wanted = [
            (t, *rest) for t in periods.tolist() * (name in whole) for rest in np.ndindex(shapes[name][1:])
        ]
        wanted = list(dict.fromkeys([*wanted, *entries.get(name, ())]))
        rows = np.unique([index[0] for index in wanted]).astype(np.int64)
        check_limit(f"the size of {name}", len(rows) * int(np.prod(shapes[name][1:])), MAX_PSI, _CURE)
        values: Floats = np.full((len(rows), *shapes[name][1:]), np.nan)
        for t, *rest in wanted:
            if t >= episode.start:
                values[np.searchsorted(rows, t), *rest] = _value(replay, episode, policy, name, t, *rest)
        computed[name] = PeriodRows(rows, values, scenario.n_periods)
    return computed


def _check_actions(episode: Episode, policy: FlowPolicy) -> None:
    """Raise PolicyMismatchError unless the policy takes the recorded actions."""
    shape, again = episode.scenario.shape, policy.replay_from(episode, episode.first_state).record.moves
    if not all(map(np.array_equal, again, recorded := episode.record.moves)):
        for t in range(episode.start, shape[0]):
            if not np.array_equal(again.period(t, shape), recorded.period(t, shape)):
                raise policy_mismatch_error(t)


def _value(replay: Replay, episode: Episode, policy: FlowPolicy, name: str, t: int, *index: int) -> float:
    """Return one entry of the quantity ``name`` in period ``t``, or NaN if its change is impossible."""
    scenario, sign = episode.scenario, -1 if name.endswith("minus") else 1
    if name == "capacity_plus":
        return slot_value(episode, policy, index[0], np.array([t]))
    state = np.vstack([episode.states[t], np.zeros(scenario.n_locations, np.int64)])
    if not name.startswith("psi"):
        taken = index[1:] if name == "theta" else index * (sign < 0)
        if not all(state[0, i] for i in taken):
            return np.nan
        state[0, list(taken)] -= 1
        state[0, index[0]] += sign > 0
        return replay.cost_change(t, state)
    if index[2] == 0 or np.isinf(cost := scenario.costs[t, *index]):
        return 0.0 if index[2] == 0 and name == "psi_plus" else np.nan
    if name == "psi_forced":
        state[0, index[0]] -= 1
        state[scenario.travel_times[t, *index], index[1]] += 1
        return float(cost) + replay.cost_change(t, state, altered=[t]) if state.min() >= 0 else np.nan
    path = _with_load(episode.record.loads, t, int(np.ravel_multi_index(index, scenario.shape[1:])), sign)
    seen = max(t - scenario.notice * policy.uses_queue, episode.start)
    return np.nan if path is None else replay.cost_change(seen, path=path, altered=range(seen, t + 1))


def _with_load(path: SparsePath, t: int, lane: int, sign: int) -> SparsePath | None:
    """Return ``path`` with one load more or fewer on a lane in period ``t``, or None if it has none."""
    k = path.offsets[t] + np.searchsorted(path.entries_of(t)[0], lane)
    if k < path.offsets[t + 1] and path.lanes[k] == lane:
        counts = path.counts.copy()
        counts[k] += sign
        return path._replace(counts=counts) if counts[k] >= 0 else None
    if sign < 0:
        return None
    lanes, counts = (
        np.concatenate([part[:k], [new], part[k:]]) for part, new in zip(path[1:], (lane, 1), strict=True)
    )
    return SparsePath(path.offsets + (np.arange(len(path.offsets)) > t), lanes, counts)
