"""The paper's class of policies: solve (7) with given value functions."""

import functools
import itertools
import types
import warnings
from typing import Any, Self

import numpy as np

from ..base.arrays import Floats, Indices, Ints, as_counts, as_integer, as_real, frozen
from ..base.atomic_files import PathLike
from ..base.compiling import with_fixed_types
from ..base.errors import InputError
from ..base.limits import MAX_VEHICLES, check_limit
from ..base.pickling import Picklable, State
from ..data.loading import ScenarioLike, load_scenario
from ..env.episode import Episode, check_episode
from ..env.observations import Observation, check_observation, read_observation
from ..env.rollout import CompiledPlayer
from ..env.simulation import Simulation
from ..env.sparse_record import SparseRecord
from ..scenario.same_network import check_same_network
from .agent_file import SavedAgent, read_agent, write_agent
from .compiled_policy import CompiledPolicy, MarginalCosts
from .function_store import FunctionStore
from .marginals.queue_envelope import with_queue_envelopes
from .solver.decide import decide
from .solver.ortools_reference import decide_with_ortools

_SOLVERS = {"numba": with_fixed_types(decide), "ortools": decide_with_ortools}


class FlowPolicy(CompiledPlayer, Picklable):
    """Acts by solving (7) with the value functions that you set. At first they are zero.

    The decision depends on the observation and the value functions alone, never on the solver or on an
    earlier call. That is what makes Φ and Ψ exact from one rollout, wherever the functions come from.

    V[t, k, j] is the cost to go of the vehicles that are k periods from j in period t, so a vehicle that is
    worth having has a negative slope. The decision of period t uses the functions of period t + 1.

    Args:
        scenario: a Scenario, a built-in name or a path.
        solver: ``"numba"``, or ``"ortools"`` for the slower reference.

    Example:
        >>> policy = FlowPolicy("tiny")
        >>> policy.set_slopes(np.broadcast_to([-90.0, -30.0, 0.0], (7, 1, 3, 3)))
        >>> policy.value_function(period=1, location=2)
        (array([0, 1, 2]), array([-90., -30.,   0.]))
    """

    file_tag = "flow"
    """The registered name of the class that reads this class's files, for commands that are given a file."""
    _has_acted_with = False

    def __init__(self, scenario: ScenarioLike, solver: str = "numba") -> None:
        self.solver, self.scenario = _checked_solver(solver), load_scenario(scenario)
        self._functions = FunctionStore(self.scenario, self.scenario.cost_scale.unit)

    def act(self, obs: Observation) -> Ints:
        """The optimum x_t (I, I, M) of (7), with staying filled in."""
        period, state, demand = read_observation(self.scenario, obs)
        action = np.zeros(demand.shape, np.int64)
        if not _SOLVERS[self.solver](*self._functions.compiled, period + 1, period, state, demand, action):
            check_observation(self.scenario, obs)
        return action

    def act_with(self, obs: Observation, slopes: Any, breakpoints: Any = None) -> Ints:
        """Like ``act``, with these functions of the next state, (K, I, B) or (n, B), for this call alone.

        It serves agents whose slopes depend on the observation. Their sensitivities are re-simulated.
        """
        period, state, demand = read_observation(self.scenario, obs)
        self._has_acted_with = True
        values, action = (
            self._functions.checked((), slopes, breakpoints, None, None)[0],
            np.zeros(demand.shape, np.int64),
        )
        if not _SOLVERS[self.solver](self._functions.network, values, 0, period, state, demand, action):
            check_observation(self.scenario, obs)
        return action

    @property
    def reachable(self) -> Ints:
        """(n, 2): the entries (k, j) of the state at which a move can arrive. Only theirs are used."""
        return frozen(np.stack(np.divmod(self._functions.network.entries, self.scenario.n_locations), axis=1))

    def set_slopes(
        self, slopes: Any, breakpoints: Any = None, *, sizes: Any = None, prices: Any = None
    ) -> None:
        """Replace every value function. On an error, which names the entry, they stay as they were.

        Args:
            slopes: (T + 1, K, I, B), or (T + 1, n, B) for the ``reachable`` entries alone. Along the last
                axis they must not fall. ``[..., s]`` is the cost of vehicle s + 1, and the last one goes on.
            breakpoints: for large fleets, the count from which each slope holds, rising from 0. Any shape
                that broadcasts to that of ``slopes`` will do.
            sizes: how many of its B segments each function uses. The rest are ignored.
            prices: each function's typical marginal cost. The solver starts there, which only saves time.
        """
        self._functions.set_all(slopes, breakpoints, sizes, prices)

    def get_slopes(self, segments: int = 1) -> tuple[Floats, Indices, Indices, Floats]:
        """Return copies of ``slopes``, ``breakpoints``, ``sizes`` and ``prices``, for ``set_slopes``.

        They are for the ``reachable`` entries. The first two are (T + 1, n, B), where B is the number of
        segments in the longest function or, if that is more, ``segments``. Unused segments hold zeros.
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
        self, period: int, location: int, breakpoints: Any, slopes: Any, arrival: int = 0
    ) -> None:
        """Replace the one function that ``value_function`` gives."""
        self._functions.set_one(period, location, arrival, breakpoints, slopes)

    def value_function(self, period: int, location: int, arrival: int = 0) -> tuple[Ints, Floats]:
        """Breakpoints and slopes of V[period, arrival, location], for vehicles ``arrival`` periods away.

        From ``breakpoints[s]`` vehicles up to the next breakpoint, one more adds the cost ``slopes[s]``.
        """
        return self._functions.get_one(period, location, arrival)

    def marginal_costs(
        self, episode: Episode, trace: float = 1.0, *, reachable: bool = False, envelope: bool = False
    ) -> MarginalCosts:
        """What a learner needs of an episode: the sampled slopes either side of every count, (T + 1, K, I).

        They are those of the functions that are set, also if a subclass's own ``act`` explores. An agent
        that decides by ``act_with`` does not use those functions, and is refused.

        Args:
            episode: any policy may have played it. A period in which this one would have acted otherwise
                gets the duals of (7).
            trace: λ. At 0 a slope is the dual of the next decision that the vehicle can change, and at 1 it
                is Φ. Between, each period mixes the value functions with what followed, as TD(λ) does.
            reachable: give (T + 1, n), for the ``reachable`` entries alone.
            envelope: under a priority, give the slopes of the convex envelope of each location's queue of
                loads. Use it early in training: if the first loads in a queue lose money and later ones
                pay, the true slopes never lead a learner past the first.
        """
        check_episode(episode)
        check_uses_stored_slopes(self, "marginal_costs")
        check_same_network(episode.scenario, self)
        network = self._functions.network
        wanted = network.entries if reachable else np.arange(len(network.nodes))
        found = self.program.margins(episode.record, wanted, as_real(trace, "trace", 0, 1), exploring=True)
        if envelope and len(network.priority):
            found = with_queue_envelopes(network, episode.record, wanted, found)
        if reachable:
            return found
        prices = np.zeros(found.right.shape)
        prices[:, network.entries] = found.prices
        shape = (-1, *episode.record.state.shape)
        return MarginalCosts(*(own.reshape(shape) for own in found._replace(prices=prices)))  # type: ignore[arg-type]

    def replay_from(self, episode: Episode, state: Any) -> Episode:
        """Return the episode in which the stored value functions meet the same loads from another start.

        Args:
            episode: gives the loads and the first period.
            state: the vehicles in that period, (K, I), such as a changed ``episode.first_state``.
        """
        check_episode(episode)
        check_same_network(episode.scenario, self)
        state = as_counts(state, "state", episode.record.state.shape)
        check_limit("the number of vehicles", int(state.sum()), MAX_VEHICLES)
        simulation = Simulation(episode.scenario, episode.start, state, episode.record.loads)
        return Episode.from_record(episode.scenario, self.program.play(simulation))

    @property
    def decides_by_act_with(self) -> bool:
        """Whether decisions come from slopes that are handed to ``act_with``, not from the stored ones."""
        if decides_by_stored_slopes(
            self
        ):  # then another agent may be calling act_with, on a policy that it never sets
            return self._has_acted_with and type(self) is FlowPolicy and not self.program.values.slopes.any()
        subclasses = [cls for cls in type(self).__mro__ if cls is not FlowPolicy]
        methods = [
            part for cls in subclasses for part in vars(cls).values() if isinstance(part, types.FunctionType)
        ]
        return self._has_acted_with or any("act_with" in method.__code__.co_names for method in methods)

    def snapshot(self) -> "FlowPolicy":
        """The policy as it is now, which later learning does not change."""
        twin = FlowPolicy.__new__(FlowPolicy)
        vars(twin).update(
            scenario=self.scenario, solver=self.solver, _functions=self._functions.frozen_copy()
        )
        return twin

    def moved_to(self, scenario: ScenarioLike) -> "FlowPolicy":
        """A policy with these value functions for other costs or rules. The travel times must be the same."""
        other, own = FlowPolicy(scenario, self.solver), self.scenario
        new = other.scenario
        if new.shape != own.shape or not np.array_equal(new.tables.times, own.tables.times):
            raise InputError(f"the value functions of {own} do not fit the shape or travel times of {new}")
        if np.array_equal(other.reachable, self.reachable):
            slopes, breakpoints, sizes, prices = self.get_slopes()
            other.set_slopes(slopes, breakpoints, sizes=sizes, prices=prices)
            return other
        for period, (arrival, location) in itertools.product(
            range(own.n_periods + 1), other.reachable.tolist()
        ):
            other.set_value_function(
                period, location, *self.value_function(period, location, arrival), arrival
            )
        return other

    @property
    def program(self) -> CompiledPolicy:
        """The policy as the library's kernels take it. It is another object after any change."""
        return self._functions.compiled

    def play_alone(self, simulation: Simulation) -> SparseRecord | None:
        """The episode in one compiled loop, unless a subclass or the solver needs each step."""
        check_same_network(simulation.scenario, self)
        return (
            self.program.play(simulation)
            if decides_by_stored_slopes(self) and self.solver == "numba"
            else None
        )

    def save(self, path: PathLike) -> None:
        """Write a versioned ``.npz`` file with the scenario and the value functions."""
        if not decides_by_stored_slopes(self):
            warnings.warn("a file holds the value functions alone, not this agent's own act", stacklevel=2)
        write_agent(
            path, SavedAgent(self.file_tag, self.scenario, self.solver, self._functions, self._to_save())
        )

    @classmethod
    def load(cls, path: PathLike, scenario: ScenarioLike | None = None) -> Self:
        """Read a saved policy. Give a ``scenario`` to use it with another fleet or demand.

        ``FlowPolicy.load`` reads the value functions of any agent that is built on it. A subclass is
        built from the scenario alone.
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
    if solver not in _SOLVERS:
        raise InputError(f"solver must be 'numba' or 'ortools', not {solver!r}")
    return solver


def decides_by_stored_slopes(agent: Any) -> bool:
    """Whether ``agent`` decides by (7) alone. A subclass with an ``act`` of its own may do anything."""
    return isinstance(agent, FlowPolicy) and getattr(agent.act, "__func__", None) is FlowPolicy.act


def check_uses_stored_slopes(policy: FlowPolicy, user: str) -> None:
    """Refuse a policy that decides by ``act_with``, or only warn if it has stored slopes too."""
    if policy.decides_by_act_with:
        text = (
            f"{user} works on the stored value functions, but this {type(policy).__name__} decides by "
            "act_with. Give its slopes to a FlowPolicy with set_slopes, or use its snapshot() if you mean "
            "the stored ones"
        )
        if not policy.program.values.slopes.any():
            raise InputError(text)
        warnings.warn(text, stacklevel=3)
