"""The fleet management environment."""

import copy
from typing import Any, Self

import gymnasium
import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError, NoEpisodeError
from ..base.pickling import State
from ..data.loading import ScenarioLike, load_scenario
from ..scenario.scenario import Scenario
from .ledger import LEDGER_SIZE, REWARD, ledger_info
from .observations import Observation, action_space, observation_space
from .redrawn_future import fork_generator, redraw, warn_of_replay
from .rendering.frame import Frame
from .reset_options import begin_episode
from .scenario_holder import ScenarioHolder
from .simulation import Simulation


class FleetEnv(ScenarioHolder, gymnasium.Env[Observation, Ints]):
    """Each period, choose which loads to carry and where to send empty vehicles.

    ## Observation space
    A ``Dict`` of int64 values:

    - ``period``: t, from 0. It is T in the last observation.
    - ``vehicles``: r_t (I,), the vehicles that are free at each location.
    - ``demand``: D_t (I, I, M), the loads on offer. Those not carried now are lost.
    - ``in_transit`` (K - 1, I), only if some trip takes K > 1 periods. Row k counts the vehicles that
      reach each location in k + 1 periods.

    ## Action space
    x_t (I, I, M): the vehicles sent from i to j in mode l. Vehicles given no move stay.
    An infeasible action is repaired. Forbidden moves go, and each load count is cut to its demand, or
    under a priority replaced by the rule's, which is no repair. Then, where an origin
    sends more than it has, moves are cancelled: staying, then empty moves, then loads, within each the
    costliest first, and of equal costs the last lane first. Negative or fractional counts are errors.

    ## Reward
    The period's profit: in ``info``, ``revenue`` and ``end_value`` less ``empty_cost``, ``lost_load_cost``
    and ``overflow_cost``. It also has ``loads_served``, ``loads_lost``, ``empty_moves``, ``repaired``, and
    what the repairs cut: ``forbidden_moves``, ``excess_loads`` and ``excess_vehicles``. All are 0 at reset.

    ## Starting state
    The scenario's fleet in period 0. The seed alone fixes the whole demand path.
    ``options={"demand": D, "start": obs}`` replays the path D (T, I, I, M), or starts from an
    observation's period and vehicles, or both.

    ## Episode end
    It terminates after period T - 1, and is never truncated.

    ## Arguments
    - ``scenario``: a Scenario, a built-in name or a path.
    - ``strict``: raise on an infeasible action, in place of repairing it.
    - ``render_mode``: ``"ansi"``, ``"rgb_array"`` or ``"human"``.
    - further keywords: the parameters of a city file, as for ``load_scenario``.

    >>> env = FleetEnv("tiny")
    >>> obs, info = env.reset(seed=0)
    >>> obs, reward, terminated, truncated, info = env.step(np.zeros_like(obs["demand"]))
    >>> int(obs["period"]), int(obs["vehicles"].sum()), reward
    (1, 4, 0.0)
    """

    metadata = {"render_modes": ["ansi", "rgb_array", "human"], "render_fps": 2}

    def __init__(
        self,
        scenario: ScenarioLike = "freight-20",
        strict: bool = False,
        render_mode: str | None = None,
        **city_parameters: Any,
    ) -> None:
        if render_mode is not None and render_mode not in self.metadata["render_modes"]:
            raise InputError(
                f"render_mode must be one of {self.metadata['render_modes']}, not {render_mode!r}"
            )
        self._scenario = load_scenario(scenario, **city_parameters)
        self.strict = bool(strict)
        self.render_mode = render_mode
        self.observation_space = observation_space(self.scenario)
        self.action_space = action_space(self.scenario)
        self._simulation: Simulation | None = None
        self._forked = False
        self._window: Any = None

    @property
    def running_scenario(self) -> Scenario:
        """That of the present episode. It differs from ``scenario`` between an assignment and ``reset``."""
        return self._scenario if self._simulation is None else self._simulation.scenario

    @property
    def simulation(self) -> Simulation:
        """The present episode, for the library's recorders and wrappers."""
        if self._simulation is None:
            raise NoEpisodeError("no episode has started: call reset() first")
        return self._simulation

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Draw a demand path and show its first period."""
        super().reset(seed=seed)
        self._simulation = Simulation(self._scenario, *begin_episode(self._scenario, self.np_random, options))
        self._forked = False
        if self.render_mode == "human":
            self.render()
        return self._simulation.observation(), ledger_info([0.0] * LEDGER_SIZE)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Carry out x_t, and show the next period."""
        simulation = self._simulation or self.simulation
        obs = simulation.advance(action, self.strict)
        if self.render_mode == "human":
            self.render()
        ledger = simulation.ledger.tolist()
        return obs, ledger[REWARD], simulation.period == simulation.periods, False, ledger_info(ledger)

    def fork(self, seed: int | None = None, *, demand: Any = None) -> Self:
        """A copy to plan with: it keeps the past and this period's loads, and redraws the later ones.

        ``copy.deepcopy`` would replay the true future. This environment is left as it is.

        Args:
            seed: fixes the fork's future, its later episodes and its ``action_space.sample()``.
            demand: the model or expected loads to draw the future from, in place of the scenario's.
        """
        rng, now = fork_generator(seed), self.simulation
        model = (now.scenario if demand is None else now.scenario.with_demand(demand)).demand
        path = redraw(model, rng, self.demand_path, now.period + 1)
        now.scenario.check_loads(path)
        mode = None if self.render_mode == "human" else self.render_mode
        twin = self._copy({id(now.path): path}, _forked=True, render_mode=mode)
        twin.np_random = rng
        twin.action_space.seed(int(rng.integers(1 << 63)))
        return twin

    def render(self) -> Any:
        """The last period's moves and lost loads, and the vehicles now: as text, as pixels or in a window."""
        if self.render_mode is None:
            gymnasium.logger.warn("render() draws nothing: pass a render_mode when you make the environment")
            return None
        now, action = self.simulation, self.last_action
        demand = now.path.period(now.period - 1, now.scenario.shape) if now.period > now.start else action
        frame = Frame.of(now.scenario, now.period, now.state, action, demand)
        if self.render_mode == "ansi":
            return frame.text()
        from .rendering.viewer import Window, picture

        if self.render_mode == "rgb_array":
            return picture(frame)
        self._window = self._window or Window()
        return self._window.show(frame, 1 / self.metadata["render_fps"])

    def close(self) -> None:
        """Close the window, if one is open."""
        if self._window is not None:
            self._window.close()
            self._window = None

    def _pack(self, state: State) -> None:
        state.update(_window=None, _simulation=self._simulation and self._simulation.to_plain())

    def _unpack(self, state: State) -> None:
        super()._unpack(
            {**state, "_simulation": state["_simulation"] and Simulation.from_plain(state["_simulation"])}
        )

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        if self._simulation and self._simulation.period + 1 < self._simulation.periods and not self._forked:
            warn_of_replay()
        return self._copy(memo)

    def _copy(self, memo: dict[int, Any], **changes: Any) -> Self:
        # A subclass's __getstate__ may leave out what cannot be copied. The simulation is copied as it is.
        attributes = {key: part for key, part in self.__getstate__().items() if key in vars(self)}
        attributes["_simulation"] = self._simulation
        memo[id(self)] = twin = object.__new__(type(self))
        vars(twin).update(copy.deepcopy({**attributes, "_window": None, **changes}, memo))
        return twin

    @property
    def last_action(self) -> Ints:
        """The x_t (I, I, M) that the last step carried out: repaired, and with staying filled in."""
        action = np.zeros(self._scenario.shape[1:], np.int64)
        if self._simulation is not None:
            lanes, vehicles = self._simulation.moves.T
            action.ravel()[lanes] = vehicles
        return action

    @property
    def demand_path(self) -> Ints:
        """The episode's whole demand (T, I, I, M), future included. It is for analysis, not for agents."""
        return self.simulation.path.dense(self.scenario.shape)


def base_env(env: Any) -> FleetEnv:
    """The FleetEnv inside ``env``."""
    base = getattr(env, "unwrapped", None)
    if not isinstance(base, FleetEnv):
        raise InputError(f"env must be a FleetEnv or a wrapper of one, not {type(env).__name__}")
    return base
