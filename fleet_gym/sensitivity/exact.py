"""Exact sensitivities of a policy that solves (7), from the one recorded rollout."""

import numpy as np

from ..checks.arrays import Floats
from ..env.episode import Episode
from ..flow.policy import FlowPolicy
from ..flow.program import Program, mismatch
from ..flow.trees.marginals import Score
from ..flow.trees.pair_pass import PairResults, pair_pass
from .result import Sensitivity, complete, quantity_shapes

_LOADS = ("psi_plus", "psi_minus", "psi_separable", "psi_forced")


def exact_sensitivity(
    episode: Episode, policy: FlowPolicy, phi_only: bool, score: Score | None = None
) -> Sensitivity:
    """Φ from two trees a period, or everything from I + 2 of them.

    A ``score`` is added up in place of the costs. The decisions stay the same.
    """
    computed = (_vehicles if phi_only else _everything)(
        episode, policy.program, score or policy.program.costs
    )
    return Sensitivity(episode, "exact", _policy=policy, **complete(episode, computed))


def _vehicles(episode: Episode, program: Program, score: Score) -> dict[str, Floats]:
    found = program.margins(episode.record, np.arange(episode.scenario.n_locations), 1.0, score)
    return {"phi_plus": found.right[:-1], "phi_minus": -found.left[:-1]}


def _everything(episode: Episode, program: Program, score: Score) -> dict[str, Floats]:
    scenario, record, shapes = episode.scenario, episode.record, quantity_shapes(episode)
    out = {name: np.empty(shapes[name]) for name in PairResults._fields}
    out["capacity_plus"][:] = 0
    for array in out.values():
        array[: episode.start] = np.nan
    rows, results = np.arange(scenario.n_periods), PairResults(**out)
    if (
        t := pair_pass(
            *program, score, record.loads, record.moves, record.start, record.due.copy(), rows, results
        )
    ) >= 0:
        raise mismatch(t)
    if scenario.lost_load_cost is not None:  # the kernels count what carrying a load saves of it
        for name in _LOADS:
            out[name] += -scenario.lost_load_cost if name == "psi_minus" else scenario.lost_load_cost
    return out
