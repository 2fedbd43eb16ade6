"""Exact sensitivities of a FlowPolicy, from one recorded episode or, where that cannot do, by replay."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, frozen
from ..base.limits import MAX_PAIRS, MAX_PSI, check_limit
from ..env.episode import Episode
from ..env.ledger import REWARD, SERVED
from ..flow.compiled_policy import CompiledPolicy
from ..flow.marginals.vehicle_pass import Score
from ..flow.policy import FlowPolicy
from .chosen_periods import PeriodRows, as_periods
from .quantities import ALL_DAY, Entries, check_entries, fill_missing, needs_replay
from .replay import all_day_slot_values
from .replayed_entries import replayed_values
from .result import Sensitivity

_LOAD_QUANTITIES = ("psi_plus", "psi_minus", "psi_separable", "psi_forced")


def exact_sensitivity(
    episode: Episode,
    policy: FlowPolicy,
    phi_only: bool,
    periods: Any = None,
    entries: Entries | None = None,
    counts_loads: bool = False,
) -> Sensitivity:
    """Return the sensitivities of an episode that ``policy`` played.

    Args:
        episode: The recorded episode.
        policy: The policy that played it.
        phi_only: Compute only Φ, the values of vehicles. That takes two shortest-path trees a period, where Ψ
            and Θ take one more for each location.
        periods: The periods for which Ψ and Θ are wanted, or None for all. If ``needs_replay``,
            they are those of every quantity, and None is the first.
        entries: The locations of ``capacity_plus_all_day``, and any further entries to find by replay.
        counts_loads: Count each load served as a cost of -1, in place of the costs. Decisions stay the same.
    """
    scenario, program = episode.scenario, policy.program
    wanted = check_entries(entries or {}, scenario)
    if needs_replay(scenario):
        chosen = as_periods([episode.start] if periods is None else periods, scenario)
        computed = replayed_values(
            episode, policy, chosen, phi_only, wanted, SERVED if counts_loads else REWARD
        )
    else:
        chosen, score = as_periods(periods, scenario), program.costs
        if counts_loads:
            loads = np.zeros((1, *scenario.shape[1:])) - (np.arange(scenario.n_modes) > 0)
            score = Score(frozen(loads), scenario.tables.sites[:0])
        computed = (
            _vehicle_values(episode, program, score)
            if phi_only
            else _all_values(episode, program, score, chosen)
        )
    every_dock = [(i,) for i in range(0 if phi_only else scenario.n_locations)]
    if docks := [i for (i,) in wanted.get(ALL_DAY, every_dock)]:
        computed[ALL_DAY] = all_day_slot_values(episode, policy, docks)
    method: Any = "replay" if needs_replay(scenario) else "exact"
    return Sensitivity(episode, method, _policy=policy, **fill_missing(scenario, computed))


def _vehicle_values(episode: Episode, program: CompiledPolicy, score: Score) -> dict[str, Floats]:
    """Return the change in cost from one vehicle more and from one fewer, by period and location."""
    found = program.margins(episode.record, np.arange(episode.scenario.n_locations), 1.0, score)
    return {"phi_plus": found.right[:-1], "phi_minus": -found.left[:-1]}


def _all_values(episode: Episode, program: CompiledPolicy, score: Score, chosen: Ints) -> dict[str, Any]:
    """Return all quantities but the all-day slots, by name. Ψ and Θ cover the ``chosen`` periods only."""
    scenario, record = episode.scenario, episode.record
    lanes, entries = scenario.tables.costs[0].size, record.state.size
    check_limit(
        "periods x lanes for Ψ and Θ", len(chosen) * lanes, MAX_PSI, "choose fewer periods, or phi_only"
    )
    pairs = entries * min(entries, int(record.state.sum()))
    check_limit("the number of pairs for Ψ and Θ", pairs, MAX_PAIRS, "choose phi_only")
    out, every = program.pairs(record, chosen, score)._asdict(), np.arange(scenario.n_periods)
    if scenario.lost_load_cost is not None:  # the kernels count only what carrying a load saves of this cost
        for name in _LOAD_QUANTITIES:
            out[name] += (-1 if name == "psi_minus" else 1) * scenario.lost_load_cost[chosen]
    return {
        name: PeriodRows(chosen if array.ndim > 2 else every, array, len(every))
        for name, array in out.items()
    }
