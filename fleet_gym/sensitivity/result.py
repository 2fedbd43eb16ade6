"""One episode's sensitivities, and the changes behind them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, as_integer
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES, check_limit
from ..base.pickling import versioned_tuple
from ..env.episode import Episode
from ..env.ledger import site_cost
from ..flow.policy import FlowPolicy
from .chosen_periods import ChosenPeriods
from .dataframes import frame

if TYPE_CHECKING:
    import pandas as pd

ALL_DAY = "capacity_plus_all_day"
QUANTITIES = (
    "phi_plus",
    "phi_minus",
    "psi_plus",
    "psi_minus",
    "psi_separable",
    "theta",
    "psi_forced",
    "capacity_plus",
    ALL_DAY,
)


@versioned_tuple
class Change(NamedTuple):
    """How one period's decision answers a perturbation.

    Attributes:
        period: t.
        moves: the change in x_t, (I, I, M): the paper's ξ for a vehicle, and ζ for a load.
        state: the change in the next state, (K, I): δ for a vehicle, and η for a load.
            Row k is vehicles that are k periods from a location; the paper has only row 0.
        cost: the change in the period's cost.
    """

    period: int
    moves: Ints
    state: Ints
    cost: float


@dataclass(frozen=True, eq=False)
class Sensitivity(ChosenPeriods):
    """Changes in an episode's total cost, with its demand and its policy held fixed. Negative is a gain.

    An entry is NaN where there is nothing to take away, in periods before the episode's start, and where
    it was not computed.

    Attributes:
        episode: what was analysed.
        method: ``"exact"`` from one rollout, or ``"resimulation"``.
        phi_plus, phi_minus: Φ for one vehicle more and one fewer, (T, I).
        psi_plus, psi_minus: Ψ for one load more and one fewer, (T, I, I, M).
        psi_separable: the paper's approximation (11) of ``psi_plus``.
        theta: Θ, (T, I, I). ``theta[t, a, b]`` is for having a vehicle at a in place of b.
        psi_forced: one load more that must be carried, whether the policy wants it or not, (T, I, I, M).
        capacity_plus: one more slot at a location, in that period alone, (T, I).
        capacity_plus_all_day: one more slot at a location in every period, (I,). This is what a dock is
            worth. It is not the sum of ``capacity_plus`` over the periods.
    """

    episode: Episode
    method: Literal["exact", "resimulation"]
    phi_plus: Floats = field(repr=False)
    phi_minus: Floats = field(repr=False)
    psi_plus: Floats = field(repr=False)
    psi_minus: Floats = field(repr=False)
    psi_separable: Floats = field(repr=False)
    theta: Floats = field(repr=False)
    _policy: FlowPolicy | None = field(default=None, repr=False)
    psi_forced: Floats = field(default_factory=lambda: np.array(np.nan), repr=False)
    capacity_plus: Floats = field(default_factory=lambda: np.array(np.nan), repr=False)
    capacity_plus_all_day: Floats = field(default_factory=lambda: np.array(np.nan), repr=False)

    def to_frame(self, kind: str = "phi") -> "pd.DataFrame":
        """Return a DataFrame with a row for each period and location, lane or pair of locations, by name.

        ``kind`` is ``"phi"``, ``"psi"``, ``"theta"`` or ``"slots"``; or ``"all_day_slots"``, which has no
        periods.
        """
        return frame(self.episode.scenario, kind, lambda name: {name: self.rows(name)})

    def vehicle_change(self, period: int, location: int, sign: int = 1) -> Change:
        """ξ and δ of Proposition 1, for one vehicle more or, with ``sign=-1``, one fewer."""
        t, state, demand = self._inputs(period)
        _perturb(state[0], (location,), sign, "vehicle")
        return self._change(t, state, demand)

    def load_change(self, period: int, origin: int, destination: int, mode: int = 1, sign: int = 1) -> Change:
        """ζ and η of Proposition 3, for one load more or, with ``sign=-1``, one fewer."""
        t, state, demand = self._inputs(period)
        _perturb(demand, (origin, destination, as_integer(mode, "a load's mode", 1)), sign, "load")
        if np.isinf(self.episode.scenario.costs[t, origin, destination, mode]):
            raise InputError("that lane is forbidden, so it can have no load")
        return self._change(t, state, demand)

    def follow(self, change: Change) -> list[Change]:
        """``change`` and its effect in every later period. The costs add up to Φ or Ψ."""
        if not self._can_have(change):
            raise InputError("the change is not one of this episode and policy: take it from this result")
        changes, episode = [change], self.episode
        for t in range(change.period + 1, episode.scenario.n_periods):
            changes.append(self._change(t, episode.states[t] + changes[-1].state, self._inputs(t)[2]))
        return changes

    def _can_have(self, change: Any) -> bool:
        """Whether some perturbation of this episode, by vehicles or by one load, has this effect."""
        if not isinstance(change, Change):
            return False
        t, state, demand = self._inputs(change.period)
        moves, after = np.asarray(change.moves), np.asarray(change.state)
        if (moves.shape, after.shape) != (demand.shape, state.shape) or {
            moves.dtype.kind,
            after.dtype.kind,
        } != {"i"}:
            return False
        state[0] += moves.sum(axis=(1, 2))
        state[1:] += (after - self._arrivals(t, moves))[:-1]
        if state.min() < 0 or np.abs(state - self.episode.states[t]).sum() > 2 or np.abs(moves).max() > 1:
            return False
        if np.isinf(self.episode.scenario.costs[t][moves != 0]).any():
            return False
        demands = [demand]
        by_vehicles = not np.array_equal(state, self.episode.states[t])
        for i, j, l in () if by_vehicles else np.argwhere(moves[..., 1:]) + [0, 0, 1]:
            demands.append(demand.copy())
            demands[-1][i, j, l] += moves[i, j, l]
        lost = self.episode.scenario.lost_load_cost
        if lost is not None and not moves.any() and not after.any():  # a load that stays unserved
            return bool(np.isclose(abs(change.cost), np.append(lost[t], 0), rtol=1e-9, atol=0).any())
        return any(_same(self._change(t, state, own), change) for own in demands if own.min() >= 0)

    def _arrivals(self, t: int, moves: Ints) -> Ints:
        arrivals, (i, j, l) = np.zeros_like(self.episode.states[t]), np.nonzero(moves)
        np.add.at(arrivals, (self.episode.scenario.travel_times[t, i, j, l] - 1, j), moves[i, j, l])
        return arrivals

    def _inputs(self, period: int) -> tuple[int, Ints, Ints]:
        t = as_integer(period, "period", self.episode.start, self.episode.scenario.n_periods - 1)
        return (
            t,
            self.episode.states[t].copy(),
            self.episode.record.loads.period(t, self.episode.scenario.shape),
        )

    def _change(self, t: int, state: Ints, demand: Ints) -> Change:
        if self._policy is None:
            raise InputError("changes can be inspected only for an agent that decides by problem (7)")
        check_limit("the number of vehicles", int(state.sum()), MAX_VEHICLES)
        moves = self._policy.program.decide(t, state, demand) - self.episode.record.moves.period(
            t, self.episode.scenario.shape
        )
        arrivals, changed = self._arrivals(t, moves), moves != 0
        arrivals[:-1] += (state - self.episode.states[t])[1:]
        scenario, after = self.episode.scenario, self.episode.states[t + 1]
        cost = (
            scenario.costs[t][changed] @ moves[changed]
            + site_cost(scenario, t, after + arrivals)
            - site_cost(scenario, t, after)
        )
        if scenario.lost_load_cost is not None:
            cost += np.sum(scenario.lost_load_cost[t] * (demand - self._inputs(t)[2] - moves))
        return Change(t, moves, arrivals, float(cost))


def _same(first: Any, second: Any) -> bool:
    return all(map(np.array_equal, first, second))


def _perturb(counts: Ints, index: tuple[int, ...], sign: int, what: str) -> None:
    if sign not in (1, -1):
        raise InputError(f"sign must be 1 or -1, not {sign!r}")
    index = tuple(
        as_integer(k, f"the {what}'s index", 0, n - 1) for k, n in zip(index, counts.shape, strict=True)
    )
    if counts[index] + sign < 0:
        raise InputError(f"there is no {what} at {list(index)} to take away")
    counts[index] += sign


def quantity_shapes(episode: Episode) -> dict[str, tuple[int, ...]]:
    """The shape of each quantity."""
    shape = episode.scenario.shape
    special = {"theta": shape[:3], ALL_DAY: shape[1:2]}
    return {name: special.get(name, shape if name.startswith("psi") else shape[:2]) for name in QUANTITIES}


def complete(episode: Episode, computed: dict[str, Any]) -> dict[str, Any]:
    """Add the quantities that were not computed, as read-only NaN that takes no memory."""
    shapes = quantity_shapes(episode)
    return {
        name: computed[name] if name in computed else np.broadcast_to(np.nan, shapes[name]) for name in shapes
    }
