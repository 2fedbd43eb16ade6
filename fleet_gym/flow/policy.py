"""The paper's class of policies: solve (7) with given value functions."""

from typing import Any

import numpy as np

from ..arrays import Floats, Ints, as_integer
from ..env.observations import Observation, check_observation, read_observation
from ..errors import InputError
from ..scenario.catalog import ScenarioLike, load_scenario
from ..scenario.core import Scenario
from .network import build_network
from .reference import solve_with_ortools
from .solver import solve
from .values import ValueFunctions

_SOLVERS = {"numba": solve, "ortools": solve_with_ortools}


class FlowPolicy:
    """Acts by solving (7). Its value functions are zero until a subclass learns them.

    The decision depends on the observation and the value functions alone, never on the solver or on an
    earlier call. That is what makes Φ and Ψ exact from one rollout.

    Args:
        scenario: a Scenario, a built-in name or a path.
        solver: ``"numba"``, or ``"ortools"`` for the slower reference.
    """

    def __init__(self, scenario: ScenarioLike, solver: str = "numba") -> None:
        if solver not in _SOLVERS:
            raise InputError(f"solver must be 'numba' or 'ortools', not {solver!r}")
        self.scenario = load_scenario(scenario)
        self.solver = solver
        self._unit = self.scenario.cost_scale.unit
        self._network = build_network(self.scenario, self._unit)
        self._values = ValueFunctions.zeros(self.scenario)
        self._snapshot: FlowPolicy | None = None

    def act(self, obs: Observation) -> Ints:
        """The optimum x_t (I, I, M) of (7), with staying filled in."""
        period, state, demand = read_observation(self.scenario, obs)
        action = np.zeros(demand.shape, np.int64)
        if not _SOLVERS[self.solver](self._network, self._values, period, state, demand, action):
            check_observation(self.scenario, obs)
        return action

    def value_function(self, period: int, location: int, arrival: int = 0) -> tuple[Ints, Floats]:
        """Breakpoints and slopes of V[period, arrival, location], for vehicles ``arrival`` periods away.

        From ``breakpoints[s]`` vehicles up to the next breakpoint, one more adds the cost ``slopes[s]``.
        """
        scenario, values = self.scenario, self._values
        t = as_integer(period, "period", 0, scenario.n_periods)
        k = as_integer(arrival, "arrival", 0, scenario.longest_trip - 1)
        entry = k * scenario.n_locations + as_integer(location, "location", 0, scenario.n_locations - 1)
        size = values.sizes[t, entry]
        return values.starts[t, entry, :size].astype(np.int64), values.slopes[t, entry, :size].copy()

    def snapshot(self) -> "FlowPolicy":
        """The policy as it is now, which later learning does not change."""
        if self._snapshot is None:
            frozen = FlowPolicy.__new__(FlowPolicy)
            frozen.scenario, frozen.solver, frozen._network = self.scenario, self.solver, self._network
            frozen._unit, frozen._values, frozen._snapshot = self._unit, self._values.copy(), frozen
            self._snapshot = frozen
        return self._snapshot

    def _decide(self, period: int, state: Ints, demand: Ints) -> Ints:
        """``act`` for counts that are known to be valid."""
        action = np.zeros(demand.shape, np.int64)
        _SOLVERS[self.solver](self._network, self._values, period, state, demand, action)
        return action

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_network": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        unit = state.get("_unit") or version_1_unit(state["scenario"])
        self.__dict__.update(state, _unit=unit, _network=build_network(state["scenario"], unit))


def version_1_unit(scenario: Scenario) -> float:
    """The unit of a policy that was stored without one: the largest cost, whether it can matter or not."""
    return float(np.abs(scenario._costs).max()) or 1.0


def acts_by_flow(agent: Any) -> bool:
    """Whether ``agent`` decides by (7) alone. A subclass with an ``act`` of its own may do anything."""
    return isinstance(agent, FlowPolicy) and getattr(agent.act, "__func__", None) is FlowPolicy.act
