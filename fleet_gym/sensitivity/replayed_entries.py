"""Exact sensitivities where loads wait or are booked, or kinds share them, by one replay for each entry."""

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
from ..scenario.scenario import Scenario
from .chosen_periods import PeriodRows
from .quantities import PLUG_ALL_DAY, as_plug, changed_vehicles, has_no_loads, quantity_shapes
from .replay import Replay, slot_value

_OF_VEHICLES = ("phi_plus", "phi_minus")
_WORK_OF_SHARING = 10
"""A decision for A kinds at I locations takes about so many times the work of one for A * I locations."""
_CURE = "choose fewer periods, or phi_only, or periods=[] together with the entries that you need"


def replayed_values(
    episode: Episode, policy: FlowPolicy, periods: Ints, phi_only: bool,
    entries: Mapping[str, list[tuple[int, ...]]], measure: int = REWARD,
) -> dict[str, Any]:  # fmt: skip
    """Return, by name, Φ and unless ``phi_only`` Ψ and slots in the ``periods``, and the checked ``entries``.

    ``measure`` is the ledger's entry that is added up.
    """
    scenario, shapes = episode.scenario, quantity_shapes(episode.scenario)
    whole = _OF_VEHICLES if phi_only else (*_OF_VEHICLES, "psi_plus", "psi_minus", *_also_valued(scenario))
    if scenario.battery and not phi_only and len(periods):
        entries = {PLUG_ALL_DAY: [(i,) for i in range(scenario.n_locations)], **entries}
    count = sum(map(len, entries.values())) + len(periods) * sum(np.prod(shapes[name][1:]) for name in whole)
    size = int(count) * scenario.n_periods * scenario.fleet.size * (_WORK_OF_SHARING if scenario.kinds else 1)
    what = "entries x periods x locations" + f" x kinds x {_WORK_OF_SHARING}" * bool(scenario.kinds)
    check_limit(f"{what}, for values found by replay", size, MAX_REPLAYED, _CURE)
    _check_actions(episode, policy)
    replay, computed = Replay(episode, policy, measure), dict[str, Any]()
    for name in dict.fromkeys([*whole, *(name for name in entries if not name.endswith("all_day"))]):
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
    if PLUG_ALL_DAY in entries:
        computed[PLUG_ALL_DAY] = all_day = np.full(scenario.n_locations, np.nan)
        for index in entries[PLUG_ALL_DAY]:
            all_day[index] = _value(replay, episode, policy, PLUG_ALL_DAY, *index)
    return computed


def _also_valued(scenario: Scenario) -> tuple[str, ...]:
    """Return the quantities by period that the scenario has, beside those of vehicles and loads on offer."""
    if scenario.kinds is None:
        return "psi_forced", "capacity_plus"
    return ("plug_plus",) if scenario.battery else ()


def _check_actions(episode: Episode, policy: FlowPolicy) -> None:
    """Raise PolicyMismatchError unless the policy takes the recorded actions."""
    shape, again = (
        episode.scenario.move_costs.shape,
        policy.replay_from(episode, episode.first_state).record.moves,
    )
    if not all(map(np.array_equal, again, recorded := episode.record.moves)):
        for t in range(episode.start, shape[0]):
            if not np.array_equal(again.period(t, shape), recorded.period(t, shape)):
                raise policy_mismatch_error(t)


def _value(replay: Replay, episode: Episode, policy: FlowPolicy, name: str, *index: int) -> float:
    """Return one entry of the quantity ``name``, or NaN if its change is impossible."""
    scenario, sign, t = episode.scenario, -1 if name.endswith("minus") else 1, index[0]
    if name == "capacity_plus":
        return slot_value(episode, policy, index[1], np.array([t]))
    if plug := as_plug(scenario, name, index):
        periods, i = [t for t in range(scenario.n_periods)[plug[0]] if t >= episode.start], plug[1]
        return _load_value(replay, episode, periods, (i, i, scenario.n_modes - 1), sign, periods[0])
    state = np.concatenate([episode.states[t], 0 * episode.states[t, :1]])
    if not name.startswith("psi"):
        if (vehicles := changed_vehicles(scenario, state[0], name, index[1:])) is None:
            return np.nan
        state[0] = vehicles
        return replay.cost_change(t, state)
    if index[3] == 0 or has_no_loads(scenario, index):
        return 0.0 if index[3] == 0 and name == "psi_plus" else np.nan
    if name == "psi_forced":
        state[0, index[1]] -= 1
        state[scenario.travel_times[index], index[2]] += 1
        cost = float(scenario.costs[index])
        return cost + replay.cost_change(t, state, altered=[t]) if state.min() >= 0 else np.nan
    seen = max(t - scenario.notice * policy.uses_queue, episode.start)
    return _load_value(replay, episode, [t], index[1:], sign, seen)


def _load_value(
    replay: Replay, episode: Episode, periods: list[int], lane: tuple[int, ...], sign: int, seen: int
) -> float:
    """Return the cost of a load more or fewer in each of the ``periods``, known from period ``seen`` on."""
    path, flat = episode.record.loads, int(np.ravel_multi_index(lane, episode.scenario.shape[1:]))
    for t in periods:
        if (changed := _with_load(path, t, flat, sign)) is None:
            return np.nan
        path = changed
    return replay.cost_change(seen, path=path, altered=range(seen, periods[-1] + 1))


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
