"""Computing an episode's sensitivities: in a Gymnasium wrapper as it ends, or later from its record."""

import warnings
from collections.abc import Sequence
from typing import Any, Literal, SupportsFloat

import gymnasium
from gymnasium.utils import RecordConstructorArgs

from ..base.errors import InputError, PolicyMismatchError
from ..base.global_generators import GlobalState
from ..base.pickling import State
from ..env.episode import Episode, check_episode
from ..env.fleet_env import base_env
from ..env.orders import UNKNOWN
from ..env.recorder import Recorder
from ..env.rollout import ForecastReader
from ..env.scenario_wrapper import ScenarioWrapper
from ..evaluation.agent import Agent, check_agent
from ..evaluation.seeding_agents import copy_agent
from ..flow.policy import decides_by_stored_slopes
from .chosen_periods import as_periods
from .exact import exact_sensitivity
from .quantities import Entries, check_entries
from .resimulation import resimulate
from .result import Sensitivity


def analyze_episode(
    episode: Episode,
    agent: Any,
    *,
    phi_only: bool = False,
    entries: Entries | None = None,
    periods: Sequence[int] | None = None,
) -> Sensitivity:
    """Return the sensitivities of a recorded episode.

    Args:
        episode: The episode.
        agent: The agent that played it, as it was before the episode, random generators included. It is not
            changed.
        phi_only: Compute only the values of vehicles, which is much cheaper.
        entries: Which entries to re-simulate, as in :class:`SensitivityWrapper`.
        periods: The periods for which loads and relocations are valued. The default is all, or where loads
            wait or are booked or there are kinds the first. There it chooses the periods of Φ too, and may be
            empty.

    Raises:
        PolicyMismatchError: The agent does not take the recorded actions.
    """
    check_episode(episode)
    if (episode.record.orders == UNKNOWN).any():
        raise InputError(
            "under first come, sensitivities depend on the order: build the Episode with orders="
        )
    check_agent(episode.scenario, agent)
    if decides_by_stored_slopes(agent):
        return exact_sensitivity(episode, agent.snapshot(), phi_only, periods, entries)
    return resimulate(episode, agent, entries, GlobalState.capture())


class SensitivityWrapper(ScenarioWrapper, RecordConstructorArgs):
    """A wrapper that puts each episode's :class:`Sensitivity` in the last step's ``info["sensitivity"]``.

    A :class:`FlowPolicy` that decides by its stored value functions gets every entry, exactly, from the one
    rollout. Where loads wait or are booked, or there are kinds of vehicle, each entry takes a replay in
    compiled code instead. It then gets Φ, Ψ, slots and plugs for the first period, and ``periods`` and
    ``entries`` ask for more. Any other agent is copied at ``reset``, and the episode is simulated again once
    for each entry, with the agent's randomness held fixed.

    Args:
        env: A FleetEnv, or a wrapper of one that keeps its observations and actions.
        agent: The agent whose actions will be passed to ``step``.
        phi_only: Compute only the values of vehicles, ``phi_plus`` and ``phi_minus``. That is much cheaper
            than valuing loads and relocations.
        entries: Which entries to re-simulate, as indices into the arrays of :class:`Sensitivity`, such as
            ``{"phi_plus": [(t, i)], "theta": [(t, a, b)], "psi_minus": [(t, i, j, l)]}``. The default is
            ``phi_plus`` and ``phi_minus`` in the first period. For any agent, ``{"capacity_plus_all_day": [i,
            j]}`` limits that quantity to those locations; it takes a replay for each location that fills.
            ``plug_plus_all_day`` is limited alike. With kinds, an entry of Φ is ``(t, kind, i)``.
        on_mismatch: What the last ``step`` does if the actions were not the agent's. With ``"raise"`` it
            raises PolicyMismatchError. With ``"warn"`` it warns, and the sensitivity is None.
        periods: Value loads and relocations in these periods only, to save time and memory. Re-simulation
            ignores this, and follows ``entries``.

    Attributes:
        agent: The agent. Assign another between episodes if the scenario's costs or travel times change.
        episode: The last finished episode, or None.

    Raises:
        InputError: The agent does not fit the scenario, or an entry or period is out of range.
    """

    left_out_of_forks = True  # its record reveals future demand, and a fork's moves are not the agent's

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        agent: Agent,
        *,
        phi_only: bool = False,
        entries: Entries | None = None,
        on_mismatch: Literal["raise", "warn"] = "raise",
        periods: Sequence[int] | None = None,
    ) -> None:
        scenario = base_env(env).scenario
        check_agent(scenario, agent)
        if on_mismatch not in ("raise", "warn"):
            raise InputError(f"on_mismatch must be 'raise' or 'warn', not {on_mismatch!r}")
        entries = None if entries is None else check_entries(entries, scenario)
        RecordConstructorArgs.__init__(
            self,
            agent=agent,
            phi_only=phi_only,
            entries=entries,
            on_mismatch=on_mismatch,
            periods=periods,
            _disable_deepcopy=True,
        )
        ScenarioWrapper.__init__(self, env)
        self.agent: Any = agent
        self._periods = None if periods is None else as_periods(periods, scenario)
        self.episode: Episode | None = None
        self._phi_only, self._entries, self._on_mismatch = phi_only, entries, on_mismatch
        self._recorder: Recorder | None = None
        self._agent_at_start: Any = None
        self._randomness: GlobalState | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Start an episode, and keep a copy of the agent as it is now.

        Args:
            seed: Passed to the wrapped environment.
            options: Passed to the wrapped environment.

        Returns:
            The wrapped environment's observation and info.
        """
        check_agent(self.scenario, self.agent)
        if isinstance(self.agent, ForecastReader):
            self.agent.scenario = self.scenario
        result = self.env.reset(seed=seed, options=options)
        self._recorder = Recorder(self._base.simulation)
        if decides_by_stored_slopes(self.agent):
            self._agent_at_start, self._randomness = self.agent.snapshot(), None
        else:
            self._agent_at_start, self._randomness = copy_agent(self.agent), GlobalState.capture()
        return result

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Take a step and record it. After the last step, analyse the episode.

        Args:
            action: The agent's action.

        Returns:
            What the wrapped environment returns, with ``info["sensitivity"]`` added at the last step. That is
            None, with a warning, if another wrapper cut the episode short.

        Raises:
            PolicyMismatchError: The actions were not the agent's, and ``on_mismatch`` is ``"raise"``.
        """
        obs, reward, terminated, truncated, info = self.env.step(action)
        if self._recorder is None:
            raise InputError("call reset() on the SensitivityWrapper, not on the environment inside it")
        self._recorder.record_step(self._base.simulation)
        info = dict(info)  # an inner wrapper may have kept the original
        if terminated:
            self.episode = Episode.from_record(self._base.running_scenario, self._recorder.record)
            try:
                info["sensitivity"] = self._analyze(self.episode)
            except PolicyMismatchError as error:
                if self._on_mismatch == "raise":
                    raise
                warnings.warn(f"no sensitivities for this episode: {error}", stacklevel=2)
                info["sensitivity"] = None
        elif truncated:
            warnings.warn("no sensitivities for this episode: a wrapper cut it short", stacklevel=2)
            info["sensitivity"] = None
        return obs, reward, terminated, truncated, info

    def _pack(self, state: State) -> None:
        state["_recorder"] = self._recorder and self._recorder.to_plain(self._base.simulation)
        state["_randomness"] = self._randomness and tuple(self._randomness)

    def _unpack(self, state: State) -> None:
        super()._unpack(state)
        self._recorder = state["_recorder"] and Recorder.from_plain(self._base.simulation, state["_recorder"])
        self._randomness = state["_randomness"] and GlobalState(*state["_randomness"])

    def _analyze(self, episode: Episode) -> Sensitivity:
        if self._randomness is not None:
            return resimulate(episode, self._agent_at_start, self._entries, self._randomness)
        if self.agent.slopes_version != self._agent_at_start.slopes_version:
            raise PolicyMismatchError(
                "the agent learned during the episode, so no one policy took its actions"
            )
        return exact_sensitivity(episode, self._agent_at_start, self._phi_only, self._periods, self._entries)
