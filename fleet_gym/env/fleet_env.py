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
from .action_bounds import move_bounds
from .ledger import LEDGER_SIZE, REWARD, ledger_info
from .observations import Observation, action_space, as_batch, observation_space
from .orders import draw_orders
from .queue import NO_QUEUE
from .redrawn_future import fork_generator, redraw_future, warn_of_replay
from .rendering.frame import Frame
from .reset_options import begin_episode
from .scenario_holder import ScenarioHolder
from .simulation import Simulation


class FleetEnv(ScenarioHolder, gymnasium.Env[Observation, Ints]):
    """A Gymnasium environment in which an agent chooses, each period, where to send a fleet's vehicles.

    A vehicle carries a load, moves empty, or stays. Below, T is the number of periods, I of locations and M
    of modes (mode 0 is the empty move, and the others are types of load), and K is the longest travel time.
    An episode starts with the scenario's fleet in period 0 and terminates after period T - 1. It is never
    truncated.

    **Observation.** A dict of int64 values:

    - ``period``: the period about to be played, from 0. It is T in the last observation.
    - ``vehicles``, (I,): the vehicles that are free at each location.
    - ``demand``, (I, I, M): the loads that can be carried now, by origin, destination and mode. Those not
      carried are lost, unless the scenario has a ``max_wait``.
    - ``waiting``, (W, I, I, M), only if loads wait for up to W periods: row a holds those of ``demand`` that
      came a + 1 periods ago.
    - ``booked``, (notice, I, I, M), only with a ``notice``: row k holds the loads that come in k + 1 periods.
    - ``in_transit``, (K - 1, I), only if K > 1: row k counts the vehicles that reach each location in k + 1
      periods.
    - ``order``, only under ``priority="first-come"``: one number that fixes the order in which this period's
      loads come. Pass it on to :func:`priority_loads`; its size means nothing.

    **Action.** Whole numbers (I, I, M): entry ``[i, j, l]`` is the vehicles sent from i to j in mode l.
    Vehicles given no move stay. Negative or fractional counts are errors. An infeasible action is repaired:

    1. Forbidden moves are dropped, and each count of loads is cut to its demand. If the scenario has a
       ``priority``, the loads that it serves replace the action's, which does not count as a repair.
    2. Where an origin sends more vehicles than it has, moves are cancelled: staying first, then empty moves,
       then loads. Within each kind the costliest goes first, and of equal costs the last lane.

    **Kinds of vehicle.** With A :class:`Kinds`, or the A levels of a :class:`Battery`, ``vehicles`` is
    (A, I), ``in_transit`` is (K - 1, A, I) and the action is (A, I, I, M). Each kind is repaired as above.
    Then, where the kinds together exceed a lane's loads, the costliest kind's vehicles stay, and of equal
    costs the last kind's. With a battery the last mode is charging, and ``demand[i, i, -1]`` is the plugs.

    **Reward.** The period's profit, which is
    ``revenue + end_value - empty_cost - lost_load_cost - overflow_cost - waiting_cost - energy_cost``.

    **Info.** Those amounts; the counts ``loads_served``, ``loads_lost``, ``loads_waiting`` and
    ``empty_moves``; the ``periods_waited`` by the loads served, in all; whether the action was ``repaired``;
    and what the repair cut, as ``forbidden_moves``, ``excess_loads`` and ``excess_vehicles``. All are 0 at
    reset. Only with a battery are there ``energy_cost``, the levels ``energy_charged`` and ``energy_used``,
    and the number of ``vehicles_charging``.

    Args:
        scenario: A :class:`Scenario`, the name of a built-in one, or a path.
        strict: Whether an infeasible action raises an error instead of being repaired.
        render_mode: ``"ansi"`` for a table, ``"rgb_array"`` for a map as pixels, ``"human"`` for a map in a
            window, or None.
        **city_parameters: The parameters of a city file, as for :func:`load_scenario`.

    Raises:
        InputError: If the scenario cannot be loaded, or the render mode is unknown.

    Example:
        >>> env = FleetEnv("tiny")
        >>> obs, info = env.reset(seed=0)
        >>> obs, reward, terminated, truncated, info = env.step(np.zeros_like(obs["demand"]))
        >>> int(obs["period"]), int(obs["vehicles"].sum()), reward
        (1, 4, 0.0)
    """

    metadata = {"render_modes": ["ansi", "rgb_array", "human"], "render_fps": 2}
    _waited: tuple[int, Ints] = -1, NO_QUEUE  # the period and the queue before the last step, for ``render``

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
        self._shows_order, self._electric = self._scenario.has_random_order, bool(self._scenario.battery)
        self._set_observation_spaces(self._scenario)
        self.action_space = action_space(self.scenario)
        self._simulation: Simulation | None = None
        self._forked = False
        self._window: Any = None

    def _set_observation_spaces(self, scenario: Scenario) -> None:
        self.observation_space = observation_space(scenario)

    @property
    def running_scenario(self) -> Scenario:
        """The scenario that the current episode plays.

        After you assign a new ``scenario``, this remains the old one until the next :meth:`reset`.
        """
        return self._scenario if self._simulation is None else self._simulation.scenario

    @property
    def simulation(self) -> Simulation:
        """The state of the current episode, which the library's recorders and wrappers read.

        :meta private:
        """
        if self._simulation is None:
            raise NoEpisodeError("no episode has started: call reset() first")
        return self._simulation

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Start an episode, and draw its demand for all periods.

        Args:
            seed: Fixes the whole demand path and any first-come orders, whatever the agent does.
            options: A dict with any of three keys. ``"demand"`` is a path (T, I, I, M) to replay instead of
                drawing one. ``"start"`` is an observation, from which the episode starts. Under first come,
                ``"orders"``, (T,), replays each period's ``order``, as in :attr:`Episode.orders`.

        Returns:
            The first observation, and an info dict whose values are all 0.

        Raises:
            InputError: If an option is unknown or does not fit the scenario.
        """
        super().reset(seed=seed)
        beginning = begin_episode(self._scenario, self.np_random, options, self._shows_order)
        self._simulation = Simulation(self._scenario, *beginning)
        self._forked, self._waited = False, FleetEnv._waited
        if self.render_mode == "human":
            self.render()
        return self._simulation.observation(), ledger_info([0.0] * LEDGER_SIZE, int, self._electric)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Carry out an action, and go on to the next period.

        Args:
            action: The vehicles to send, by origin, destination and mode, (I, I, M), and first by kind if
                there are kinds.

        Returns:
            The next observation, the period's profit, whether that was the last period, False (for
            "truncated"), and the info dict.

        Raises:
            InputError: If no episode is running, if the action has the wrong shape or a negative or
                fractional count, or if it is infeasible and the environment is ``strict``.
        """
        simulation = self._simulation or self.simulation
        waited = simulation.period, simulation.waiting
        obs = simulation.advance(action, self.strict)
        self._waited = waited
        if self.render_mode == "human":
            self.render()
        ledger = simulation.ledger.tolist()
        info = ledger_info(ledger, int, self._electric)
        return obs, ledger[REWARD], simulation.period == simulation.periods, False, info

    def action_bounds(self) -> tuple[Ints, Ints]:
        """Return the fewest and the most vehicles that each lane can take in this period.

        Each bound holds for its lane alone. An action within them is feasible if, besides, no origin sends
        more vehicles than it has, and any kinds together keep to each lane's loads. Under a priority, both
        bounds of a loaded lane are the loads that the rule serves, and the empty moves share the vehicles
        that are left. After the last period all are 0.

        Returns:
            ``low`` and ``high``, each like an action. ``low`` is 0 but for loads that a priority serves.

        Raises:
            InputError: If no episode has started.
        """
        simulation = self.simulation
        low, high = move_bounds(simulation.scenario, as_batch(simulation.latest_observation()))
        return low[0], high[0]

    def action_masks(self) -> np.ndarray:
        """Return which lanes can take a vehicle in this period. ``action_space.sample`` accepts this mask.

        Returns:
            Booleans like an action, True where the upper bound of :meth:`action_bounds` is above 0.

        Raises:
            InputError: If no episode has started.
        """
        return self.action_bounds()[1] > 0

    def fork(self, seed: int | None = None, *, demand: Any = None) -> Self:
        """Return a copy to plan with, which has the same past and present but newly drawn future demand.

        The demand path is drawn at :meth:`reset`, so a ``copy.deepcopy`` would replay the true future, and a
        planner that stepped it would cheat. This environment is left as it is. To copy wrappers too, use
        :func:`fleet_gym.fork`.

        Args:
            seed: Fixes the fork's future, its later episodes and its ``action_space.sample()``. Without one,
                every fork differs.
            demand: A demand model, or Poisson means, to draw the future from instead of the scenario's.

        Returns:
            An environment in the same period, with the same vehicles and the same loads on offer or booked.

        Raises:
            InputError: If no episode has started, or the demand model has no ``sample_period`` method.
        """
        rng, simulation = fork_generator(seed), self.simulation
        model = (simulation.scenario if demand is None else simulation.scenario.with_demand(demand)).demand
        path = redraw_future(model, rng, self.demand_path, simulation.period + 1 + simulation.scenario.notice)
        simulation.scenario.check_loads(path)
        path = simulation.scenario.with_plugs(path)
        mode = None if self.render_mode == "human" else self.render_mode
        redrawn: dict[int, Any] = {id(simulation.path): path}
        if simulation.scenario.has_random_order:
            seen = simulation.orders[: simulation.period + 1]
            redrawn[id(simulation.orders)] = np.append(
                seen, draw_orders(rng, len(path.offsets) - 1 - len(seen))
            )
        copied = self._copy(redrawn, _forked=True, render_mode=mode)
        copied.np_random = rng
        copied.action_space.seed(int(rng.integers(1 << 63)))
        return copied

    def render(self) -> Any:
        """Show the last period's moves and lost loads, and the vehicles and the waiting and booked loads now.

        Returns:
            Text in the mode ``"ansi"``, a uint8 image (640, 800, 3) in ``"rgb_array"``, and otherwise None.
            The mode ``"human"`` draws in a window, or prints the text if there is no screen.
        """
        if self.render_mode is None:
            gymnasium.logger.warn("render() draws nothing: pass a render_mode when you make the environment")
            return None
        now, (period, waited) = self.simulation, self._waited
        if now.scenario.longest_wait and now.start < now.period != period + 1:
            raise NoEpisodeError("an episode whose loads wait can be rendered only if step() has played it")
        frame = Frame.of(now, self.last_action, waited)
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
        """Return a deep copy that has no window, and whose attributes named in ``changes`` are replaced."""
        # A subclass's __getstate__ may leave out what cannot be copied. The simulation is copied as it is.
        attributes = {key: part for key, part in self.__getstate__().items() if key in vars(self)}
        attributes["_simulation"] = self._simulation
        memo[id(self)] = copied = object.__new__(type(self))
        vars(copied).update(copy.deepcopy({**attributes, "_window": None, **changes}, memo))
        return copied

    @property
    def last_action(self) -> Ints:
        """The moves that the last step carried out, like an action, repaired and with staying filled in."""
        action = np.zeros(self._scenario.action_shape, np.int64)
        if self._simulation is not None:
            lanes, vehicles = self._simulation.moves.T
            action.ravel()[lanes] = vehicles
        return action

    @property
    def demand_path(self) -> Ints:
        """The loads that come in each period of the whole episode, (T, I, I, M).

        It includes the future, so it is for analysis, and an agent should not read it.
        """
        return self.scenario.without_plugs(self.simulation.path).dense(self.scenario.shape)


def base_env(env: Any) -> FleetEnv:
    """Return the FleetEnv inside any wrappers of ``env``, or raise if there is none."""
    base = getattr(env, "unwrapped", None)
    if not isinstance(base, FleetEnv):
        raise InputError(f"env must be a FleetEnv or a wrapper of one, not {type(env).__name__}")
    return base
