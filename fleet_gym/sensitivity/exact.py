"""Exact sensitivities of a policy that solves (7), from the one recorded rollout."""

import numpy as np

from ..arrays import Floats
from ..env.episode import Episode
from ..errors import PolicyMismatchError
from ..flow.marginals import marginal_costs
from ..flow.policy import FlowPolicy
from .pairs import pair_step
from .result import Sensitivity, complete, quantity_shapes


def mismatch(period: int) -> PolicyMismatchError:
    """The error for an action that the agent would not take."""
    return PolicyMismatchError(
        f"the action recorded in period {period} is not the agent's: it explored, has learned since, or is "
        "another agent. The sensitivities would be those of a different policy"
    )


def exact_sensitivity(
    episode: Episode, policy: FlowPolicy, phi_only: bool, score: Floats | None = None
) -> Sensitivity:
    """Φ from two trees a period, or everything from I + 2 of them.

    A ``score`` of each move, (1, I, I, M), is added up in place of its cost. The decisions stay the same.
    """
    money = policy._network.costs if score is None else score
    computed = (_vehicles if phi_only else _everything)(episode, policy, money)
    return Sensitivity(episode, "exact", _policy=policy, **complete(episode, computed))


def _vehicles(episode: Episode, policy: FlowPolicy, money: Floats) -> dict[str, Floats]:
    periods, count = episode.scenario.shape[:2]
    margins = np.zeros((periods + 1, 2, episode.states[0].size))
    margins[: episode.start] = np.nan
    for t in reversed(range(episode.start, periods)):
        played = episode.states[t], episode.demand[t], episode.actions[t], money
        if not marginal_costs(policy._network, policy._values, t, *played, 1.0, margins):
            raise mismatch(t)
    return {"phi_plus": margins[:-1, 0, :count], "phi_minus": margins[:-1, 1, :count]}


def _everything(episode: Episode, policy: FlowPolicy, money: Floats) -> dict[str, Floats]:
    periods, count = episode.scenario.shape[:2]
    out = {name: np.empty(shape) for name, shape in quantity_shapes(episode).items()}
    for array in out.values():
        array[: episode.start] = np.nan
    later, pairs = np.zeros((2, episode.states[0].size + 1, episode.states[0].size + 1))
    for t in reversed(range(episode.start, periods)):
        played = episode.states[t], episode.demand[t], episode.actions[t], money
        loads = (out[name][t] for name in ("psi_plus", "psi_minus", "psi_separable", "psi_forced"))
        if not pair_step(policy._network, policy._values, t, *played, later, pairs, *loads):
            raise mismatch(t)
        out["phi_plus"][t], out["phi_minus"][t] = pairs[:count, -1], pairs[-1, :count]
        out["theta"][t] = pairs[:count, :count]
        out["theta"][t][:, episode.states[t, 0] == 0] = np.nan
        later, pairs = pairs, later
    return out
