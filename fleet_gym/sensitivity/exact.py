"""Exact sensitivities of a policy that solves (7), from the one recorded rollout."""

import numpy as np

from ..checks.arrays import Floats, Ints
from ..env.episode import Episode
from ..flow.policy import FlowPolicy
from ..flow.program import Program, mismatch
from ..flow.sites import add_site_margins
from ..flow.trees.marginals import Score
from ..flow.trees.pairs import LoadCosts, PairTable, pair_step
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


def _add_sites(table: PairTable, held: Ints, sites: Floats, t: int, periods: int, vehicles: Ints) -> None:
    """Add to period t + 1's table what its state costs in period t."""
    if len(sites):
        margins = np.zeros((len(table.costs), 2))
        add_site_margins(sites, t, periods, vehicles.copy(), margins[:-1])
        table.costs[:] += margins[:, :1] + margins[held, 1]
        table.costs[held, np.arange(len(held))] = 0


def _new_table(state: Ints) -> tuple[PairTable, Ints]:
    """An unfilled pair table of a flat state, and the entries of its columns."""
    held = np.append(state, 1) > 0
    return PairTable(np.empty((len(held), held.sum())), np.cumsum(held) - 1), np.flatnonzero(held)


def _everything(episode: Episode, program: Program, score: Score) -> dict[str, Floats]:
    scenario, record, (periods, count) = episode.scenario, episode.record, episode.scenario.shape[:2]
    out = {name: np.empty(shape) for name, shape in quantity_shapes(episode).items()}
    out["capacity_plus"][:] = 0
    for array in out.values():
        array[: episode.start] = np.nan
    later, held = _new_table(episode.states[periods].ravel())
    later.costs[:] = 0
    for t in reversed(range(episode.start, periods)):
        _add_sites(later, held, score.sites, t, periods, episode.states[t + 1, 0])
        state, psi = episode.states[t].flatten(), LoadCosts(*(out[name][t] for name in _LOADS))
        table, held = _new_table(state)
        played = state, *record.loads.entries_of(t), *record.moves.entries_of(t)
        dense = record.loads.period(t, scenario.shape), record.moves.period(t, scenario.shape)
        if not pair_step(
            *program, score, t, *played, later, held, table.costs, out["capacity_plus"][t], *dense, psi
        ):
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
    if scenario.lost_load_cost is not None:  # the kernels count what carrying a load saves of it
        for name in _LOADS:
            out[name] += -scenario.lost_load_cost if name == "psi_minus" else scenario.lost_load_cost
    return out
