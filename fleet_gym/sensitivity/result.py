"""One episode's sensitivities, and the changes behind them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, as_integer
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES, check_limit
from ..base.pickling import versioned_tuple
from ..env.episode import Episode
from ..env.ledger import overflow_and_end_cost
from ..flow.policy import FlowPolicy
from .chosen_periods import ChosenPeriods
from .dataframes import to_frame

if TYPE_CHECKING:
    import pandas as pd


@versioned_tuple
class Change(NamedTuple):
    """How one period's decision, next state and cost change with a vehicle or load more or fewer.

    Attributes:
        period: The period of the decision.
        moves: The change in the action, (I, I, M). The paper calls it ξ for a vehicle, and ζ for a load.
        state: The change in the next state, (K, I), where K is the longest travel time. Row k is the vehicles
            that are k periods from each location. The paper has only row 0, and calls it δ for a vehicle, and
            η for a load.
        cost: The change in the period's cost.
    """

    period: int
    moves: Ints
    state: Ints
    cost: float


@dataclass(frozen=True, eq=False)
class Sensitivity(ChosenPeriods):
    """How one episode's total cost would change with one vehicle, load or slot more or fewer.

    The rest of the demand and the policy are held fixed. These are changes in cost, so negative is a gain. An
    entry is NaN where there is nothing to take away, in periods before the episode's start, and where it was
    not computed. Shapes are given for T periods, I locations and M modes. With A kinds of vehicle,
    ``phi_plus`` and ``phi_minus`` are (T, A, I), ``theta`` is (T, A, I, I), and ``psi_forced`` is NaN.

    Attributes:
        episode: The episode that was analysed.
        method: ``"exact"`` if computed from the one rollout, ``"replay"`` if by compiled replay, which is
            exact too and serves where loads wait or are booked or there are kinds, or ``"resimulation"``.
        phi_plus: One vehicle more, by period and location, (T, I). The paper calls this Φ.
        phi_minus: One vehicle fewer, (T, I).
        psi_plus: One load more, by the period in which it comes, origin, destination and mode, (T, I, I, M).
            The paper calls this Ψ.
        psi_minus: One load fewer, (T, I, I, M).
        psi_separable: The paper's approximation of ``psi_plus``, its equation (11).
        theta: A relocation, called Θ, (T, I, I). ``theta[t, a, b]`` is for a vehicle at a in place of b.
        psi_forced: One load more that must be carried, whether the policy wants it or not, (T, I, I, M).
        capacity_plus: One more slot at a location, in that period alone, (T, I).
        capacity_plus_all_day: One more slot at a location in every period, (I,). This is what a dock is
            worth. It is not the sum of ``capacity_plus`` over the periods.
        plug_plus: With a battery, one more plug at a location in that period alone, (T, I). It equals
            ``psi_plus[t, i, i, -1]``.
        plug_plus_all_day: One more plug at a location in every period, (I,).
    """

    episode: Episode
    method: Literal["exact", "replay", "resimulation"]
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
    plug_plus: Floats = field(default_factory=lambda: np.array(np.nan), repr=False)
    plug_plus_all_day: Floats = field(default_factory=lambda: np.array(np.nan), repr=False)

    def to_frame(self, kind: str = "phi") -> "pd.DataFrame":
        """Return a DataFrame with a row for each period and location, lane or pair of locations, by name.

        Args:
            kind: ``"phi"`` for vehicles, ``"psi"`` for loads, ``"theta"`` for relocations, ``"slots"`` for
                one period's slots, or ``"all_day_slots"``, which has no periods. ``"plugs"`` and
                ``"all_day_plugs"`` are the same for plugs.

        Raises:
            InputError: ``kind`` is none of these.
        """
        return to_frame(self.episode.scenario, kind, lambda name: {name: self.rows(name)})

    def vehicle_change(self, period: int, location: int, sign: int = 1) -> Change:
        """Return how one period's decision changes with one vehicle more or fewer (Proposition 1).

        Args:
            period: The period in which the vehicle is added or taken away.
            location: The location's index.
            sign: 1 for one vehicle more, or -1 for one fewer.

        Raises:
            InputError: There is no vehicle to take away, or ``method`` is not ``"exact"``.
        """
        t, state, demand = self._period_inputs(period)
        _perturb(state[0], (location,), sign, "vehicle")
        return self._change(t, state, demand)

    def load_change(self, period: int, origin: int, destination: int, mode: int = 1, sign: int = 1) -> Change:
        """Return how one period's decision changes with one load more or fewer (Proposition 3).

        Args:
            period: The load's period.
            origin: The index of its origin.
            destination: The index of its destination.
            mode: Its type, counted from 1.
            sign: 1 for one load more, or -1 for one fewer.

        Raises:
            InputError: The lane is forbidden, there is no load to take away, or ``method`` is not
                ``"exact"``.
        """
        t, state, demand = self._period_inputs(period)
        _perturb(demand, (origin, destination, as_integer(mode, "a load's mode", 1)), sign, "load")
        if np.isinf(self.episode.scenario.costs[t, origin, destination, mode]):
            raise InputError("that lane is forbidden, so it can have no load")
        return self._change(t, state, demand)

    def follow(self, change: Change) -> list[Change]:
        """Return a change, followed by the changes that it causes in every later period.

        Their costs add up to the matching sensitivity, such as an entry of ``phi_plus``.

        Args:
            change: A result of this object's :meth:`vehicle_change` or :meth:`load_change`.

        Raises:
            InputError: The change cannot have come from this episode and policy.
        """
        if not self._is_possible(change):
            raise InputError("the change is not one of this episode and policy: take it from this result")
        changes, episode = [change], self.episode
        for t in range(change.period + 1, episode.scenario.n_periods):
            changes.append(self._change(t, episode.states[t] + changes[-1].state, self._period_inputs(t)[2]))
        return changes

    def _is_possible(self, change: Any) -> bool:
        """Return whether changing this episode's vehicles, or one of its loads, could cause ``change``."""
        if not isinstance(change, Change):
            return False
        t, state, demand = self._period_inputs(change.period)
        moves, after = np.asarray(change.moves), np.asarray(change.state)
        if moves.shape != demand.shape or after.shape != state.shape:
            return False
        if moves.dtype.kind != "i" or after.dtype.kind != "i":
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
        return any(_same(self._change(t, state, loads), change) for loads in demands if loads.min() >= 0)

    def _arrivals(self, t: int, moves: Ints) -> Ints:
        """Return how many of period ``t``'s moves join each entry of the next state, (K, I)."""
        arrivals, (i, j, l) = np.zeros_like(self.episode.states[t]), np.nonzero(moves)
        np.add.at(arrivals, (self.episode.scenario.travel_times[t, i, j, l] - 1, j), moves[i, j, l])
        return arrivals

    def _period_inputs(self, period: int) -> tuple[int, Ints, Ints]:
        """Return the checked period, and copies of its recorded state and loads."""
        if self.episode.scenario.has_queue:
            raise InputError("changes can be inspected only where loads neither wait nor are booked")
        if self.episode.scenario.kinds is not None:
            raise InputError("changes cannot be inspected for kinds of vehicle or a battery")
        t = as_integer(period, "period", self.episode.start, self.episode.scenario.n_periods - 1)
        return (
            t,
            self.episode.states[t].copy(),
            self.episode.record.loads.period(t, self.episode.scenario.shape),
        )

    def _change(self, t: int, state: Ints, demand: Ints) -> Change:
        """Return how the policy's decision for this state and demand differs from the recorded one."""
        if self._policy is None:
            raise InputError("changes can be inspected only for an agent that decides by problem (7)")
        check_limit("the number of vehicles", int(state.sum()), MAX_VEHICLES)
        record = self.episode.record
        moves = self._policy.program.in_order(record.orders).decide(t, state, demand)
        moves -= record.moves.period(t, self.episode.scenario.shape)
        arrivals, changed = self._arrivals(t, moves), moves != 0
        arrivals[:-1] += (state - self.episode.states[t])[1:]
        scenario, after = self.episode.scenario, self.episode.states[t + 1]
        cost = (
            scenario.costs[t][changed] @ moves[changed]
            + overflow_and_end_cost(scenario, t, after + arrivals)
            - overflow_and_end_cost(scenario, t, after)
        )
        if scenario.lost_load_cost is not None:
            cost += np.sum(scenario.lost_load_cost[t] * (demand - self._period_inputs(t)[2] - moves))
        return Change(t, moves, arrivals, float(cost))


def _same(first: Any, second: Any) -> bool:
    return all(map(np.array_equal, first, second))


def _perturb(counts: Ints, index: tuple[int, ...], sign: int, what: str) -> None:
    """Add ``sign`` to one of the ``counts`` in place, after checks. ``what`` names it in errors."""
    if sign not in (1, -1):
        raise InputError(f"sign must be 1 or -1, not {sign!r}")
    index = tuple(
        as_integer(k, f"the {what}'s index", 0, n - 1) for k, n in zip(index, counts.shape, strict=True)
    )
    if counts[index] + sign < 0:
        raise InputError(f"there is no {what} at {list(index)} to take away")
    counts[index] += sign
