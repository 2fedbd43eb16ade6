"""The paper's class of policies: solve (7) with given value functions."""

import itertools
import types
import warnings
from typing import Any, Self

import numpy as np

from ..base.archives import Arrays, PathLike, read_archive, write_archive
from ..base.arrays import Floats, Ints, as_counts, as_integer, as_numbers, as_real, frozen
from ..base.compiling import with_fixed_types
from ..base.errors import InputError
from ..base.limits import MAX_PERIODS, MAX_SLOPES, check_limit
from ..data.loading import ScenarioLike, load_scenario
from ..env.episode import Episode, Player, check_episode
from ..env.observations import Observation, check_observation, read_observation
from ..env.simulation import Simulation
from ..env.sparse_record import Record
from ..scenario.file_format import pack_scenario, scenario_arguments
from ..scenario.scenario import Scenario, check_same_network
from .compiled_policy import MarginalCosts, Program
from .marginals.queue_envelope import with_queue_envelopes
from .network import build_network
from .solver.decide import decide
from .solver.ortools_reference import decide_with_ortools
from .value_functions import Functions, ValueFunctions, as_table, pack, padded

__all__ = ["FlowPolicy", "MarginalCosts", "acts_by_flow"]
_SOLVERS = {"numba": with_fixed_types(decide), "ortools": decide_with_ortools}


class FlowPolicy(Player):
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

    _file_tag = "flow"  # the registered name of the class that reads this one's files
    _has_acted_with = False

    def __init__(self, scenario: ScenarioLike, solver: str = "numba") -> None:
        if solver not in _SOLVERS:
            raise InputError(f"solver must be 'numba' or 'ortools', not {solver!r}")
        self.scenario, self.solver = load_scenario(scenario), solver
        self._start(self.scenario.cost_scale.unit)

    def _start(self, unit: float) -> None:
        network = build_network(self.scenario, unit)
        self._program = Program(
            network, Functions.zeros((self.scenario.n_periods + 1) * len(network.entries))
        )
        self._unit = unit
        self._idle: Functions | None = None  # of the entries that are not reachable, if any were set
        self._edits: dict[tuple[bool, int], Functions] = {}

    def act(self, obs: Observation) -> Ints:
        """The optimum x_t (I, I, M) of (7), with staying filled in."""
        period, state, demand = read_observation(self.scenario, obs)
        action = np.zeros(demand.shape, np.int64)
        if not _SOLVERS[self.solver](*self.program, period + 1, period, state, demand, action):
            check_observation(self.scenario, obs)
        return action

    def act_with(self, obs: Observation, slopes: Any, breakpoints: Any = None) -> Ints:
        """Like ``act``, with these functions of the next state, (K, I, B) or (n, B), for this call alone.

        It serves agents whose slopes depend on the observation. Their sensitivities are re-simulated.
        """
        period, state, demand = read_observation(self.scenario, obs)
        self._has_acted_with = True
        values, action = (
            self._checked((), slopes, breakpoints, None, None)[0],
            np.zeros(demand.shape, np.int64),
        )
        if not _SOLVERS[self.solver](self._program.network, values, 0, period, state, demand, action):
            check_observation(self.scenario, obs)
        return action

    @property
    def reachable(self) -> Ints:
        """(n, 2): the entries (k, j) of the state at which a move can arrive. Only theirs are used."""
        return frozen(np.stack(np.divmod(self._program.network.entries, self.scenario.n_locations), axis=1))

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
        values, self._idle = self._checked((self.scenario.n_periods + 1,), slopes, breakpoints, sizes, prices)
        self._program, self._edits = Program(self._program.network, values), {}

    def set_value_function(
        self, period: int, location: int, breakpoints: Any, slopes: Any, arrival: int = 0
    ) -> None:
        """Replace the one function that ``value_function`` gives."""
        key, slopes = self._locate(period, location, arrival), as_numbers(slopes, "slopes")
        if slopes.ndim != 1 or np.shape(breakpoints) != slopes.shape:
            raise InputError("breakpoints and slopes must be two lists of the same length")
        self._edits[key] = pack(
            as_table(slopes, breakpoints, None, None), np.arange(1), self._limit, lambda _: ()
        )

    def value_function(self, period: int, location: int, arrival: int = 0) -> tuple[Ints, Floats]:
        """Breakpoints and slopes of V[period, arrival, location], for vehicles ``arrival`` periods away.

        From ``breakpoints[s]`` vehicles up to the next breakpoint, one more adds the cost ``slopes[s]``.
        """
        idle, f = key = self._locate(period, location, arrival)
        functions = self._idle if idle else self._program.values
        if key in self._edits or functions is None:
            return self._edits.get(key, Functions.zeros(1)).one(0)
        return functions.one(f)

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
        network = self._program.network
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

    @property
    def decides_by_act_with(self) -> bool:
        """Whether decisions come from slopes that are handed to ``act_with``, not from the stored ones."""
        if acts_by_flow(self):  # then another agent may be calling act_with, on a policy that it never sets
            return self._has_acted_with and type(self) is FlowPolicy and not self.program.values.slopes.any()
        subclasses = [cls for cls in type(self).__mro__ if cls is not FlowPolicy]
        methods = [
            part for cls in subclasses for part in vars(cls).values() if isinstance(part, types.FunctionType)
        ]
        return self._has_acted_with or any("act_with" in method.__code__.co_names for method in methods)

    def snapshot(self) -> "FlowPolicy":
        """The policy as it is now, which later learning does not change."""
        twin, kept = FlowPolicy.__new__(FlowPolicy), ("scenario", "solver", "_unit", "_idle")
        vars(twin).update({"_program": self.program, "_edits": {}}, **{key: vars(self)[key] for key in kept})
        return twin

    def moved_to(self, scenario: ScenarioLike) -> "FlowPolicy":
        """A policy with these value functions for other costs or rules. The travel times must be the same."""
        other, own = FlowPolicy(scenario, self.solver), self.scenario
        new = other.scenario
        if new.shape != own.shape or not np.array_equal(new.tables.times, own.tables.times):
            raise InputError(f"the value functions of {own} do not fit the shape or travel times of {new}")
        if np.array_equal(other.reachable, self.reachable):
            values = self.program.values
            sizes = np.diff(values.first).reshape(own.n_periods + 1, -1)
            slopes, starts, prices = padded(sizes, values.slopes), padded(sizes, values.starts), values.prices
            other.set_slopes(slopes, starts, sizes=sizes, prices=prices.reshape(sizes.shape))
            return other
        for period, (arrival, location) in itertools.product(
            range(own.n_periods + 1), other.reachable.tolist()
        ):
            other.set_value_function(
                period, location, *self.value_function(period, location, arrival), arrival
            )
        return other

    @property
    def program(self) -> Program:
        """The policy as the library's kernels take it. It is another object after any change."""
        if self._edits:
            live, idle = (
                {f: new for (own, f), new in self._edits.items() if own == kind} for kind in (False, True)
            )
            if idle:
                count = (self.scenario.n_periods + 1) * len(self._unreachable)
                self._idle = (self._idle or Functions.zeros(count)).replaced(idle)
            self._program, self._edits = (
                self._program._replace(values=self._program.values.replaced(live)),
                {},
            )
        return self._program

    def play_alone(self, simulation: Simulation) -> Record | None:
        """The episode in one compiled loop, unless a subclass or the solver needs each step."""
        check_same_network(simulation.scenario, self)
        return self.program.play(simulation) if acts_by_flow(self) and self.solver == "numba" else None

    @property
    def _limit(self) -> float:
        return MAX_PERIODS * self._unit

    @property
    def _unreachable(self) -> Ints:
        return np.flatnonzero(self._program.network.nodes < 0)

    def _locate(self, period: int, location: int, arrival: int) -> tuple[bool, int]:
        """Whether a function is idle, and its number among those of its kind."""
        scenario, network = self.scenario, self._program.network
        t = as_integer(period, "period", 0, scenario.n_periods)
        k = as_integer(arrival, "arrival", 0, scenario.longest_trip - 1)
        entry = k * scenario.n_locations + as_integer(location, "location", 0, scenario.n_locations - 1)
        entries = self._unreachable if network.nodes[entry] < 0 else network.entries
        return bool(network.nodes[entry] < 0), t * len(entries) + int(np.searchsorted(entries, entry))

    def _checked(
        self, leading: tuple[int, ...], slopes: Any, breakpoints: Any, sizes: Any, prices: Any
    ) -> tuple[Functions, Functions | None]:
        """The reachable functions and the idle ones, from arrays that begin with the ``leading`` axes."""
        scenario, entries, slopes = self.scenario, self._program.network.entries, as_numbers(slopes, "slopes")
        whole, part = (*leading, scenario.longest_trip, scenario.n_locations), (*leading, len(entries))
        if slopes.shape[:-1] not in (whole, part):
            shapes = (", ".join(map(str, shape)) for shape in (whole, part))
            raise InputError(
                "slopes must have shape ({}, B) or ({}, B), not ".format(*shapes) + str(slopes.shape)
            )
        table = as_table(slopes, breakpoints, sizes, prices)

        def packed(rows: Ints) -> Functions:
            return pack(
                table, rows.ravel(), self._limit, lambda row: np.unravel_index(row, slopes.shape[:-1])
            )

        rows = np.arange(len(table.sizes))
        if slopes.shape[:-1] == part or len(entries) == whole[-1] * whole[-2]:
            return packed(rows), None
        rows = rows.reshape(*leading, -1)
        return packed(rows[..., entries]), packed(rows[..., self._unreachable])

    def save(self, path: PathLike) -> None:
        """Write a versioned ``.npz`` file with the scenario and the value functions."""
        if not acts_by_flow(self):
            warnings.warn("a file holds the value functions alone, not this agent's own act", stacklevel=2)
        write_archive(path, "agent", *self._stored())

    def _stored(self) -> tuple[dict[str, Any], Arrays]:
        scenario, arrays = pack_scenario(self.scenario.arguments())
        for prefix, own in (("", self.program.values), ("idle_", self._idle)):
            if own is not None:
                parts = np.diff(own.first), own.starts, own.slopes, own.prices
                arrays |= {
                    prefix + key: part
                    for key, part in zip(("sizes", "starts", "slopes", "prices"), parts, strict=True)
                }
        return {
            "agent": self._file_tag,
            "solver": self.solver,
            "unit": self._unit,
            "scenario": scenario,
        }, arrays

    @classmethod
    def load(cls, path: PathLike, scenario: ScenarioLike | None = None) -> Self:
        """Read a saved policy. Give a ``scenario`` to use it with another fleet or demand.

        ``FlowPolicy.load`` reads the value functions of any agent that is built on it. A subclass is
        built from the scenario alone.
        """
        with read_archive(path, "agent") as (header, arrays):
            if cls._file_tag not in (header["agent"], "flow"):
                raise InputError(f"it holds a {header['agent']!r} agent, not a {cls._file_tag!r} one")
            policy: Self = cls._blank(Scenario(**scenario_arguments(header["scenario"], arrays)), header)
            policy._restore(header, arrays)
        if scenario is not None:
            scenario = load_scenario(scenario)
            check_same_network(scenario, policy)
            policy.scenario = scenario
        return policy

    @classmethod
    def _blank(cls, scenario: Scenario, header: dict[str, Any]) -> Self:
        policy = cls(scenario)
        FlowPolicy.__init__(policy, scenario, header["solver"])
        return policy

    def _restore(self, header: dict[str, Any], arrays: Arrays) -> None:
        if header["version"] == 1:
            self._restore_version_1(ValueFunctions(*(arrays[key] for key in ValueFunctions._fields)))
            return
        self._start(as_real(header["unit"], "unit", 1e-100, 1e100))

        def functions(prefix: str, count: int) -> Functions:
            sizes = as_counts(arrays[f"{prefix}sizes"], "sizes", ((self.scenario.n_periods + 1) * count,))
            slopes, starts = (padded(sizes, arrays[prefix + key]) for key in ("slopes", "starts"))
            table = as_table(slopes, starts, sizes, arrays[f"{prefix}prices"])
            return pack(table, np.arange(len(sizes)), self._limit, lambda row: divmod(row, count))

        self._program = self._program._replace(values=functions("", len(self.reachable)))
        self._idle = functions("idle_", len(self._unreachable)) if "idle_sizes" in arrays else None

    def _restore_version_1(self, table: ValueFunctions) -> None:
        """Its unit was the largest cost, whether that can matter or not, and its table (T + 1, K * I, B)."""
        self._start(float(np.abs(self.scenario.tables.costs).max()) or 1.0)
        shape = (self.scenario.n_periods + 1, self.scenario.longest_trip, self.scenario.n_locations)
        check_limit("the number of slopes", table.slopes.size, MAX_SLOPES)
        starts, slopes, sizes, prices = (own.reshape(*shape, *own.shape[2:]) for own in table)
        FlowPolicy.set_slopes(self, slopes, starts, sizes=sizes, prices=prices)

    def __getstate__(self) -> dict[str, Any]:
        values = self.program.values  # first, since it takes in the edits
        return {**self.__dict__, "_program": values}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _edits={})
        if "_program" in state:
            self._program = Program(build_network(self.scenario, self._unit), state["_program"])
        else:  # pickled as one table, whose unused breakpoints may be 0
            table = self.__dict__.pop("_values")
            least = np.arange(table.starts.shape[2], dtype=np.int32)
            self._restore_version_1(table._replace(starts=np.maximum(table.starts, least)))


def acts_by_flow(agent: Any) -> bool:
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
