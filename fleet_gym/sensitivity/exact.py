"""Exact sensitivities of a policy that solves (7), from the one recorded rollout."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.limits import MAX_PAIRS, MAX_PSI, check_limit
from ..env.episode import Episode
from ..flow.compiled_policy import Program, mismatch
from ..flow.marginals.pair_pass import PairResults, pair_pass
from ..flow.marginals.vehicle_pass import Score
from ..flow.policy import FlowPolicy
from .chosen_periods import Rows, as_periods
from .replay import all_day_slot_values
from .result import ALL_DAY, Sensitivity, complete, quantity_shapes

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


def _vehicles(episode: Episode, program: Program, score: Score) -> dict[str, Floats]:
    found = program.margins(episode.record, np.arange(episode.scenario.n_locations), 1.0, score)
    return {"phi_plus": found.right[:-1], "phi_minus": -found.left[:-1]}


def _everything(episode: Episode, program: Program, score: Score, chosen: Ints) -> dict[str, Any]:
    scenario, record, shapes = episode.scenario, episode.record, quantity_shapes(episode)
    lanes, entries = scenario.tables.costs[0].size, record.state.size
    check_limit(
        "periods x lanes for Ψ and Θ", len(chosen) * lanes, MAX_PSI, "choose fewer periods, or phi_only"
    )
    pairs = entries * min(entries, int(record.state.sum()))
    check_limit("the number of pairs for Ψ and Θ", pairs, MAX_PAIRS, "choose phi_only")
    every, rows = np.arange(scenario.n_periods), np.full(scenario.n_periods, -1)
    periods = {name: chosen if len(shapes[name]) > 2 else every for name in PairResults._fields}
    out = {name: np.empty((len(own), *shapes[name][1:])) for name, own in periods.items()}
    out["capacity_plus"][:], rows[chosen] = 0, np.arange(len(chosen))
    for name, array in out.items():
        array[periods[name] < episode.start] = np.nan
    due, results = record.due.copy(), PairResults(**out)
    if (t := pair_pass(*program, score, record.loads, record.moves, record.start, due, rows, results)) >= 0:
        raise mismatch(t)
    if scenario.lost_load_cost is not None:  # the kernels count what carrying a load saves of it
        for name in _LOADS:
            out[name] += (-1 if name == "psi_minus" else 1) * scenario.lost_load_cost[chosen]
    return {name: Rows(periods[name], array, len(every)) for name, array in out.items()}
