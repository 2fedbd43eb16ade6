"""Exact sensitivities of a policy that solves (7), from the one recorded rollout."""

import numpy as np

from ..checks.arrays import Floats, Ints
from ..env.episode import Episode
from ..flow.policy import FlowPolicy
from ..flow.program import Program, mismatch
from ..flow.trees.pairs import LoadCosts, PairTable, pair_step
from .result import Sensitivity, complete, quantity_shapes

_LOADS = ("psi_plus", "psi_minus", "psi_separable", "psi_forced")


def exact_sensitivity(
    episode: Episode, policy: FlowPolicy, phi_only: bool, score: Floats | None = None
) -> Sensitivity:
    """Φ from two trees a period, or everything from I + 2 of them.

    A ``score`` of each move, (1, I, I, M), is added up in place of its cost. The decisions stay the same.
    """
    money = policy.program.network.costs if score is None else score
    computed = (_vehicles if phi_only else _everything)(episode, policy.program, money)
    return Sensitivity(episode, "exact", _policy=policy, **complete(episode, computed))


def _vehicles(episode: Episode, program: Program, money: Floats) -> dict[str, Floats]:
    found = program.margins(episode.record, np.arange(episode.scenario.n_locations), 1.0, money)
    return {"phi_plus": found.right[:-1], "phi_minus": -found.left[:-1]}


def _new_table(state: Ints) -> tuple[PairTable, Ints]:
    """An unfilled pair table of a flat state, and the entries of its columns."""
    held = np.append(state, 1) > 0
    return PairTable(np.empty((len(held), held.sum())), np.cumsum(held) - 1), np.flatnonzero(held)


def _everything(episode: Episode, program: Program, money: Floats) -> dict[str, Floats]:
    (periods, count), record = episode.scenario.shape[:2], episode.record
    out = {name: np.empty(shape) for name, shape in quantity_shapes(episode).items()}
    for array in out.values():
        array[: episode.start] = np.nan
    later = _new_table(episode.states[periods].ravel())[0]
    later.costs[:] = 0
    for t in reversed(range(episode.start, periods)):
        state, demand = episode.states[t].flatten(), record.loads.period(t, episode.scenario.shape)
        table, held = _new_table(state)
        played = state, *record.loads.entries_of(t), *record.moves.entries_of(t)
        psi = LoadCosts(*(out[name][t] for name in _LOADS))
        if not pair_step(*program, money, t, *played, later, held, table.costs, demand, psi):
            raise mismatch(t)
        columns = np.where(
            state[:count] > 0, table.costs[np.r_[:count, -1]][:, table.columns[:count]], np.nan
        )
        out["phi_plus"][t], out["phi_minus"][t], out["theta"][t] = (
            table.costs[:count, -1],
            columns[-1],
            columns[:-1],
        )
        later = table
    return out
