"""The paper's class of policies: solve (7) with given value functions."""

import functools
import itertools
import types
import warnings
from typing import Any, Self

import numpy as np

from ..base.arrays import Floats, Indices, Ints, as_counts, as_flag, as_integer, as_numbers, as_real, frozen
from ..base.atomic_files import PathLike
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES, check_limit
from ..base.pickling import Picklable, State
from ..data.loading import ScenarioLike, load_scenario
from ..env.episode import Episode, check_episode
from ..env.observations import Observation
from ..env.rollout import CompiledPlayer
from ..env.simulation import Simulation
from ..env.sparse_record import SparseRecord
from ..scenario.same_network import check_same_network
from .agent_file import SavedAgent, read_agent, write_agent
from .compiled_policy import CompiledPolicy, MarginalCosts
from .function_store import FunctionStore
from .planners import SOLVERS, Planner, planner_for
from .value_functions import PackedFunctions


class FlowPolicy(CompiledPlayer, Picklable):
    """A policy that picks the moves with the least cost now plus value of the next state.

    That is the paper's problem (7), a min-cost flow. You set the value functions, which at first are zero.
    The decision depends on the observation and those functions alone, never on the solver or on an earlier
    call. That is why one rollout gives the exact cost of one more vehicle (Φ) or one more load (Ψ).

    The value function V[t, k, j] is the cost to go of the vehicles that are k periods from location j in
    period t. It is convex and piecewise linear in their number, and a vehicle that is worth having has a
    negative slope. The decision of period t uses the functions of period t + 1. In shapes, T is the number of
    periods, I of locations and M of modes, and K is the longest travel time.

    With A kinds of vehicle there is a function V[t, k, a, j] for each kind, so every axis I of the state
    becomes (A, I). Kinds compete for loads, which makes (7) harder than a flow. The policy then alternates
    two flows, which comes close to the optimum, and its sensitivities are found by replay.

    Args:
        scenario: a Scenario, a built-in name or a path.
        solver: ``"numba"``, or ``"ortools"`` for the slower reference.
        use_queue: plan for loads that wait or are booked, if the scenario has any. Each value function is
            then read at the vehicles less the known loads that lack one, so its breakpoints may be negative.
            And a load that can still wait gets a worth, from the ``prices`` of :meth:`set_slopes`. Without
            it, a load that is left counts as lost.

    Raises:
        InputError: the scenario cannot be loaded, or the solver is unknown.

    Example:
        >>> policy = FlowPolicy("tiny")
        >>> policy.set_slopes(np.broadcast_to([-90.0, -30.0, 0.0], (7, 1, 3, 3)))
        >>> policy.value_function(period=1, location=2)
        (array([0, 1, 2]), array([-90., -30.,   0.]))
    """

    file_tag = "flow"
    """The registered name of the class that reads this class's files, for commands that are given a file."""
    _has_acted_with = False

    def __init__(self, scenario: ScenarioLike, solver: str = "numba", *, use_queue: bool = False) -> None:
        self.solver, self.scenario = _checked_solver(solver), load_scenario(scenario)
        if solver != "numba" and self.scenario.kinds is not None:
            raise InputError(f"the solver {solver!r} cannot be combined with kinds of vehicle or a battery")
        self._functions = FunctionStore(
            self.scenario, self.scenario.cost_scale.unit, as_flag(use_queue, "use_queue")
        )

    def act(self, obs: Observation) -> Ints:
        """Return the best moves for an observation, under the stored value functions.

        Args:
            obs: an observation of :class:`FleetEnv`.

        Returns:
            The number of vehicles on each lane, (I, I, M), including those that stay.

        Raises:
            InputError: the observation does not fit the scenario.
        """
        return self.planner.act(obs, False, self.solver)

    def act_with(self, obs: Observation, slopes: Any, breakpoints: Any = None) -> Ints:
        """Return the best moves under value functions that are given for this call alone.

        Use it for an agent whose slopes depend on the observation. To learn them, pass an episode's slopes to
        :meth:`marginal_costs`. Such an agent's sensitivities are found by simulating again.

        Args:
            obs: an observation of :class:`FleetEnv`.
            slopes: the functions of the next state, with B segments each: (K, I, B), or (n, B) for the n
                :attr:`reachable` entries alone.
            breakpoints: as in :meth:`set_slopes`.

        Returns:
            The moves, as from :meth:`act`.

        Raises:
            InputError: the observation does not fit the scenario, or the functions are not valid.
        """
        values, _ = self._functions.checked((), slopes, breakpoints, None, None)
        action = self._planner_with(values).act(obs, True, self.solver)
        self._has_acted_with = True
        return action

    @property
    def uses_queue(self) -> bool:
        """Whether the policy plans for waiting and booked loads: it was asked to, and there are some."""
        return self._functions.uses_queue

    @property
    def reachable(self) -> Ints:
        """The n entries (k, j) of the state at which a move can arrive, as an array (n, 2).

        With kinds of vehicle they are (k, a, j), as an array (n, 3).
        Only their value functions affect decisions. Every entry with k = 0 is included.
        """
        shape = (self.scenario.longest_trip, *self.scenario.fleet_shape)
        return frozen(np.stack(np.unravel_index(self._functions.network.entries, shape), axis=1))

    def set_slopes(
        self, slopes: Any, breakpoints: Any = None, *, sizes: Any = None, prices: Any = None
    ) -> None:
        """Replace every value function.

        Args:
            slopes: B slopes for each function: (T + 1, K, I, B), or (T + 1, n, B) for the :attr:`reachable`
                entries alone. Along the last axis they must not fall. Without ``breakpoints``, ``[..., s]``
                is the cost of vehicle s + 1. The last slope holds for all further vehicles.
            breakpoints: for large fleets, the count from which each slope holds, rising from 0. Any shape
                that broadcasts to that of ``slopes`` will do.
            sizes: how many of its B segments each function uses. The rest are ignored.
            prices: each function's typical marginal cost. The solver starts there, which only saves time.
                A policy that :attr:`uses_queue` also prices by them the loads that can wait, and one for
                kinds of vehicle makes by them its first sharing of the loads.

        Raises:
            InputError: a shape is wrong, the breakpoints do not rise, or a slope falls, is too steep or is
                not finite. The message names the entry, and the functions stay as they were.
        """
        self._functions.set_all(slopes, breakpoints, sizes, prices)

    def get_slopes(self, segments: int = 1) -> tuple[Floats, Indices, Indices, Floats]:
        """Return copies of the value functions of the n :attr:`reachable` entries.

        Args:
            segments: the least length B of the last axis. It is longer if some function has more segments.

        Returns:
            ``slopes`` and ``breakpoints``, (T + 1, n, B), and ``sizes`` and ``prices``, (T + 1, n), as
            :meth:`set_slopes` takes them. Unused segments hold zeros.
        """
        return self._functions.get_all(as_integer(segments, "segments", 1))

    @property
    def slopes_version(self) -> int:
        """A number that goes up whenever a value function is set, so that a learner can notice a change."""
        return self._functions.version

    @functools.cached_property
    def steepest_slope(self) -> float:
        """A bound on the size of any true slope. Clip samples to it, and ``set_slopes`` will accept them."""
        functions = self._functions
        steepest = self.scenario.n_periods * max(functions.unit, -float(functions.network.costs.min()))
        steepest *= 3 if self.scenario.rules else 1  # a vehicle may earn, overflow and end well
        return min(steepest, functions.limit)

    def set_value_function(
        self,
        period: int,
        location: int,
        breakpoints: Any,
        slopes: Any,
        arrival: int = 0,
        kind: str | int | None = None,
    ) -> None:
        """Replace one value function, V[period, arrival, location].

        Args:
            period: from 0 to T.
            location: the location's index.
            breakpoints: the count from which each slope holds, rising from 0.
            slopes: one for each breakpoint. They must not fall.
            arrival: how many periods the vehicles are from the location, from 0 to K - 1.
            kind: the kind's name or index, or the charge level, if the scenario has kinds.

        Raises:
            InputError: an index is out of range, or the function is not valid.
        """
        self._functions.set_one(period, self._position(location, kind), arrival, breakpoints, slopes)

    def value_function(
        self, period: int, location: int, arrival: int = 0, kind: str | int | None = None
    ) -> tuple[Ints, Floats]:
        """Return one value function, V[period, arrival, location].

        Args:
            period: from 0 to T.
            location: the location's index.
            arrival: how many periods the vehicles are from the location, from 0 to K - 1.
            kind: the kind's name or index, or the charge level, if the scenario has kinds.

        Returns:
            ``breakpoints`` and ``slopes``. From ``breakpoints[s]`` vehicles up to the next breakpoint, one
            more vehicle adds the cost ``slopes[s]``.

        Raises:
            InputError: an index is out of range.
        """
        return self._functions.get_one(period, self._position(location, kind), arrival)

    def _position(self, location: int, kind: str | int | None) -> int:
        """Check a location and any kind, and return their flat index into the fleet."""
        kinds, count = self.scenario.kinds, self.scenario.n_locations
        if (kind is None) != (kinds is None):
            raise InputError(f"kind must be given if, and only if, the scenario has kinds: {self.scenario}")
        row = 0 if kinds is None or kind is None else kinds.index(kind)
        return row * count + as_integer(location, "location", 0, count - 1)

    def marginal_costs(
        self,
        episode: Episode,
        trace: float = 1.0,
        *,
        reachable: bool = False,
        envelope: bool = False,
        slopes: Any = None,
        breakpoints: Any = None,
    ) -> MarginalCosts:
        """Return the cost of one vehicle more and one fewer in every state of an episode.

        These are the samples from which a learner updates its slopes. Without ``slopes`` they assume that the
        stored value functions decide, even if a subclass overrides ``act`` to explore.

        Args:
            episode: any policy may have played it. A period in which this policy would have acted otherwise
                gets the samples of ``trace=0``.
            trace: the λ of TD(λ). At 0 a sample is the dual of the next decision that the vehicle can change,
                which prices the future by the value functions. At 1 it is Φ, the true change in the cost of
                the rest of the episode. Values between mix the two in each period. Where loads wait or are
                booked, or kinds of vehicle share them, even 1 gives only an estimate.
            reachable: return arrays (T + 1, n) for the :attr:`reachable` entries, in place of (T + 1, K, I).
            envelope: under a priority, give the slopes of the convex envelope of each location's queue of
                loads. Use it early in training: if the first loads in a queue lose money and later ones pay,
                the true slopes never lead a learner past the first.
            slopes: value functions to use in place of the stored ones, in a shape that :meth:`set_slopes`
                takes. Row t + 1 holds what :meth:`act_with` was given in period t, and the rows up to the
                episode's first period may be zeros. They are held fixed: a sample leaves out how a network
                would have changed them on seeing one vehicle more or fewer.
            breakpoints: those of ``slopes``, as in :meth:`set_slopes`.

        Returns:
            The visited counts, and the sampled slopes on either side of them.

        Raises:
            InputError: the episode has other costs, travel times or rules, or ``slopes`` are not valid.
                Also if they are left out although the agent decides by :meth:`act_with`; if it has stored
                slopes too, that is only a warning.
        """
        check_episode(episode)
        if slopes is None:
            if breakpoints is not None:
                raise InputError("breakpoints belong to slopes: pass slopes= too")
            check_uses_stored_slopes(self, "marginal_costs", "Pass the slopes that it played with as slopes=")
        check_same_network(episode.scenario, self)
        planner = self.planner if slopes is None else self._planner_with(self._checked(slopes, breakpoints))
        network = self._functions.network
        wanted = network.entries if reachable else np.arange(len(network.nodes))
        trace, envelope = as_real(trace, "trace", 0, 1), envelope and len(network.priority) > 0
        found = planner.sample(episode.record, wanted, trace, envelope)
        if reachable:
            return found
        prices = np.zeros(found.right.shape)
        prices[:, network.entries] = found.prices
        shape = (-1, *episode.record.state.shape)
        return MarginalCosts(*(part.reshape(shape) for part in found._replace(prices=prices)))  # type: ignore[arg-type]

    def _checked(self, slopes: Any, breakpoints: Any) -> PackedFunctions:
        """Return a user's functions for all periods, checked and packed. Nothing is stored."""
        slopes, rows = as_numbers(slopes, "slopes"), self.scenario.n_periods + 1
        if slopes.shape[:1] != (rows,):
            raise InputError(
                f"slopes must have {rows} rows, one for each state, but has shape {slopes.shape}. Put what "
                "act_with was given in period t in row t + 1, and zeros in row 0"
            )
        return self._functions.checked((rows,), slopes, breakpoints, None, None)[0]

    def _planner_with(self, values: PackedFunctions) -> Planner:
        return planner_for(self.scenario, self._functions, CompiledPolicy(self._functions.network, values))

    def replay_from(self, episode: Episode, state: Any) -> Episode:
        """Play an episode's loads again from other starting vehicles, under the stored value functions.

        Args:
            episode: gives the loads and the first period.
            state: the vehicles in that period, (K, I), such as a changed ``episode.first_state``.

        Returns:
            The new episode.

        Raises:
            InputError: the episode has other costs, travel times or rules, or ``state`` is not valid.
        """
        check_episode(episode)
        check_same_network(episode.scenario, self)
        state = as_counts(state, "state", episode.record.state.shape)
        check_limit("the number of vehicles", int(state.sum()), MAX_VEHICLES)
        episode.scenario.check_places(state)
        record = episode.record
        simulation = Simulation(
            episode.scenario, episode.start, state, record.loads, record.orders, record.waiting
        )
        return Episode.from_record(episode.scenario, self.planner.play(simulation))

    @property
    def decides_by_act_with(self) -> bool:
        """Whether decisions come from slopes that are handed to ``act_with``, not from the stored ones."""
        if decides_by_stored_slopes(self):
            # Another agent may hold this policy only to call its act_with, and never set its slopes.
            return self._has_acted_with and type(self) is FlowPolicy and not self.program.values.slopes.any()
        subclasses = [cls for cls in type(self).__mro__ if cls is not FlowPolicy]
        methods = [
            part for cls in subclasses for part in vars(cls).values() if isinstance(part, types.FunctionType)
        ]
        return self._has_acted_with or any("act_with" in method.__code__.co_names for method in methods)

    def snapshot(self) -> "FlowPolicy":
        """Return a plain FlowPolicy with the present value functions, which later learning leaves alone."""
        twin = FlowPolicy.__new__(FlowPolicy)
        vars(twin).update(
            scenario=self.scenario, solver=self.solver, _functions=self._functions.frozen_copy()
        )
        return twin

    def moved_to(self, scenario: ScenarioLike) -> "FlowPolicy":
        """Return a plain FlowPolicy that uses these value functions under other costs or rules.

        Args:
            scenario: a Scenario, a built-in name or a path.

        Raises:
            InputError: the scenario has another shape or other travel times.
        """
        moved, old = FlowPolicy(scenario, self.solver, use_queue=self.uses_queue), self.scenario
        new = moved.scenario
        if new.shape != old.shape or not np.array_equal(new.tables.times, old.tables.times):
            raise InputError(f"the value functions of {old} do not fit the shape or travel times of {new}")
        if new.fleet_shape != old.fleet_shape:
            raise InputError(f"the value functions of {old} do not fit the kinds of vehicle of {new}")
        if np.array_equal(moved.reachable, self.reachable) and moved.uses_queue == self.uses_queue:
            slopes, breakpoints, sizes, prices = self.get_slopes()
            moved.set_slopes(slopes, breakpoints, sizes=sizes, prices=prices)
            return moved
        for period, (arrival, *kind, location) in itertools.product(
            range(old.n_periods + 1), moved.reachable.tolist()
        ):
            starts, slopes = self.value_function(period, location, arrival, *kind)
            if not moved.uses_queue:  # drop what lies below 0
                first = np.searchsorted(starts, 0, "right") - 1
                starts, slopes = starts[first:].clip(0), slopes[first:]
            moved.set_value_function(period, location, starts, slopes, arrival, *kind)
        return moved

    @property
    def program(self) -> CompiledPolicy:
        """The policy as the library's kernels take it. It is another object after any change.

        :meta private:
        """
        return self._functions.compiled

    @property
    def planner(self) -> Planner:
        """The ``program`` with the kernels that fit the scenario's rules.

        :meta private:
        """
        return planner_for(self.scenario, self._functions, self._functions.compiled)

    def play_alone(self, simulation: Simulation) -> SparseRecord | None:
        """Play a whole episode in one compiled loop, and return its record.

        Returns None if the episode must be played step by step: a subclass overrides ``act``, or the solver
        is OR-Tools.

        :meta private:
        """
        check_same_network(simulation.scenario, self)
        return (
            self.planner.play(simulation)
            if decides_by_stored_slopes(self) and self.solver == "numba"
            else None
        )

    def save(self, path: PathLike) -> None:
        """Write the scenario, the value functions and any learning state to a versioned ``.npz`` file.

        It warns if a subclass overrides ``act``, since the file does not hold that code.

        Args:
            path: the file to write. An existing one is replaced only once the new one is whole.

        Raises:
            InputError: the path cannot be written, or a learner's state is of a type that cannot be saved.
        """
        if not decides_by_stored_slopes(self):
            warnings.warn("a file holds the value functions alone, not this agent's own act", stacklevel=2)
        write_agent(
            path, SavedAgent(self.file_tag, self.scenario, self.solver, self._functions, self._to_save())
        )

    @classmethod
    def load(cls, path: PathLike, scenario: ScenarioLike | None = None) -> Self:
        """Read a policy from a file that :meth:`save` wrote.

        ``FlowPolicy.load`` reads the value functions of any agent that is built on it. A subclass's
        constructor is called with the scenario alone, or for a :class:`Learner` with its saved settings too.

        Args:
            path: the file to read.
            scenario: a scenario to use in place of the saved one. Only its fleet and demand may differ.

        Returns:
            An instance of the class on which this is called.

        Raises:
            InputError: the file is damaged or holds another kind of agent, or ``scenario`` does not fit.
        """
        with read_agent(path) as saved:
            if cls.file_tag not in (saved.tag, FlowPolicy.file_tag):
                raise InputError(f"it holds a {saved.tag!r} agent, not a {cls.file_tag!r} one")
            policy = cls._from_saved(saved)
        if scenario is not None:
            scenario = load_scenario(scenario)
            check_same_network(scenario, policy)
            policy.scenario = scenario
        return policy

    def _to_save(self) -> dict[str, Any]:
        """Return what a file holds beside the value functions."""
        return {}

    @classmethod
    def _from_saved(cls, saved: SavedAgent, **keywords: Any) -> Self:
        """Build the policy that a file holds, passing ``keywords`` to the constructor."""
        policy = cls(saved.scenario, **keywords)
        vars(policy).update(
            scenario=saved.scenario, solver=_checked_solver(saved.solver), _functions=saved.functions
        )
        return policy

    def _pack(self, state: State) -> None:
        state["_functions"] = self._functions.to_plain()

    def _unpack(self, state: State) -> None:
        super()._unpack(
            {**state, "_functions": FunctionStore.from_plain(state["scenario"], state["_functions"])}
        )


def _checked_solver(solver: str) -> str:
    if solver not in SOLVERS:
        raise InputError(f"solver must be 'numba' or 'ortools', not {solver!r}")
    return solver


def decides_by_stored_slopes(agent: Any) -> bool:
    """Return whether ``agent`` is a FlowPolicy that has not overridden ``act``, and so decides by (7)."""
    return isinstance(agent, FlowPolicy) and getattr(agent.act, "__func__", None) is FlowPolicy.act


def check_uses_stored_slopes(policy: FlowPolicy, user: str, advice: str = "") -> None:
    """Refuse a policy that decides by ``act_with``, or only warn if it has stored slopes too.

    ``user`` names, for the message, the function that needs the stored slopes, and ``advice`` is its own
    remedy, if it has one.
    """
    if policy.decides_by_act_with:
        text = (
            f"{user} works on the stored value functions, but this {type(policy).__name__} decides by "
            f"act_with. {advice or 'Give its slopes to a FlowPolicy with set_slopes'}, or use its snapshot() "
            "if you mean the stored ones"
        )
        if not policy.program.values.slopes.any():
            raise InputError(text)
        warnings.warn(text, stacklevel=3)
