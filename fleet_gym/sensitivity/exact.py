"""Exact sensitivities of a policy that solves (7), from the one recorded rollout."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.limits import MAX_PAIRS, MAX_PSI, check_limit
from ..env.episode import Episode
from ..flow.compiled_policy import CompiledPolicy
from ..flow.marginals.vehicle_pass import Score
from ..flow.policy import FlowPolicy
from .chosen_periods import PeriodRows, as_periods
from .replay import all_day_slot_values
from .result import ALL_DAY, Sensitivity, complete

_LOADS = ("psi_plus", "psi_minus", "psi_separable", "psi_forced")


def exact_sensitivity(
    episode: Episode,
    policy: FlowPolicy,
    phi_only: bool,
    score: Score | None = None,
    periods: Any = None,
    docks: Sequence[int] = (),
) -> Sensitivity:
    """Φ from two trees a period, or everything from I + 2 of them, with Ψ and Θ for the chosen ``periods``.

    A ``score`` is added up in place of the costs. The decisions stay the same. ``docks`` are the locations
    for which ``capacity_plus_all_day`` is wanted.
    """
    program, chosen = policy.program, as_periods(periods, episode.scenario.n_periods)
    score = score or program.costs
    computed = (
        _vehicles(episode, program, score) if phi_only else _everything(episode, program, score, chosen)
    )
    if len(docks):
        computed[ALL_DAY] = all_day_slot_values(episode, program, docks)
    return Sensitivity(episode, "exact", _policy=policy, **complete(episode, computed))


def _vehicles(episode: Episode, program: CompiledPolicy, score: Score) -> dict[str, Floats]:
    found = program.margins(episode.record, np.arange(episode.scenario.n_locations), 1.0, score)
    return {"phi_plus": found.right[:-1], "phi_minus": -found.left[:-1]}


def _everything(episode: Episode, program: CompiledPolicy, score: Score, chosen: Ints) -> dict[str, Any]:
    scenario, record = episode.scenario, episode.record
    lanes, entries = scenario.tables.costs[0].size, record.state.size
    check_limit(
        "periods x lanes for Ψ and Θ", len(chosen) * lanes, MAX_PSI, "choose fewer periods, or phi_only"
    )
    pairs = entries * min(entries, int(record.state.sum()))
    check_limit("the number of pairs for Ψ and Θ", pairs, MAX_PAIRS, "choose phi_only")
    out, every = program.pairs(record, chosen, score)._asdict(), np.arange(scenario.n_periods)
    if scenario.lost_load_cost is not None:  # the kernels count what carrying a load saves of it
        for name in _LOADS:
            out[name] += (-1 if name == "psi_minus" else 1) * scenario.lost_load_cost[chosen]
    return {
        name: PeriodRows(chosen if array.ndim > 2 else every, array, len(every))
        for name, array in out.items()
    }
