"""Sensitivities with each rollout, or later from its record."""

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
from ..env.recorder import Recorder
from ..env.rollout import ForecastReader
from ..env.scenario_wrapper import ScenarioWrapper
from ..evaluation.agent import Agent, check_agent
from ..evaluation.seeding_agents import copy_agent
from ..flow.policy import decides_by_stored_slopes
from .chosen_periods import as_periods
from .exact import exact_sensitivity
from .resimulation import Entries, check_entries, resimulate
from .result import ALL_DAY, Sensitivity


def analyze_episode(
    episode: Episode,
    agent: Any,
    *,
    phi_only: bool = False,
    entries: Entries | None = None,
    periods: Sequence[int] | None = None,
) -> Sensitivity:
    """The sensitivities of a recorded episode. The options are those of :class:`SensitivityWrapper`.

    ``agent`` must be as it was before the episode, generators included; it is not changed.

    Raises:
        PolicyMismatchError: the agent does not take the recorded actions.
    """
    check_episode(episode)
    check_agent(episode.scenario, agent)
    if decides_by_stored_slopes(agent):
        return _exact(episode, agent.snapshot(), phi_only, entries, periods)
    return resimulate(episode, agent, entries, GlobalState.capture())


def _exact(
    episode: Episode, policy: Any, phi_only: bool, entries: Entries | None, periods: Any
) -> Sensitivity:
    docks: Sequence[int] = [] if phi_only else range(episode.scenario.n_locations)
    if entries is not None and ALL_DAY in entries:
        docks = [location for (location,) in check_entries(entries, episode.scenario.shape)[ALL_DAY]]
    return exact_sensitivity(episode, policy, phi_only, periods=periods, docks=docks)


class SensitivityWrapper(ScenarioWrapper, RecordConstructorArgs):
    """Records each episode, and puts its :class:`Sensitivity` in the last ``info["sensitivity"]``.

    An agent that decides by problem (7) gets every entry, exactly, from the one rollout. Any other agent
    is copied at ``reset`` and simulated again once for each entry, with its randomness held fixed.

    Args:
        env: a FleetEnv, or a wrapper of one that keeps its observations and actions.
        agent: the agent whose actions will be passed to ``step``.
        phi_only: compute Φ± alone, which is much cheaper than Ψ and Θ.
        entries: what to re-simulate, such as ``{"phi_plus": [(t, i)], "theta": [(t, a, b)],
            "psi_minus": [(t, i, j, l)], "capacity_plus": [(t, i)]}``.
            The default is Φ± of the first period. For any agent, ``{"capacity_plus_all_day": [i, j]}``
            limits that quantity, which takes a replay for each location that fills, to those locations.
        periods: compute Ψ and Θ for these alone, to save time and memory. Re-simulation follows ``entries``.
        on_mismatch: if the actions were not the agent's, the last ``step`` raises PolicyMismatchError.
            With ``"warn"`` it warns, and the sensitivity is None.

    Attributes:
        agent: assign another between episodes, as a scenario with other costs or travel times needs.
        episode: the last finished episode.
    """

    left_out_of_forks = True  # its record holds the true future, and a planner's moves are not the agent's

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
        entries = None if entries is None else check_entries(entries, scenario.shape)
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
        self._periods = None if periods is None else as_periods(periods, scenario.n_periods)
        self.episode: Episode | None = None
        self._phi_only, self._entries, self._on_mismatch = phi_only, entries, on_mismatch
        self._recorder: Recorder | None = None
        self._agent_at_start: Any = None
        self._randomness: GlobalState | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Start recording, and note the agent as it is now."""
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
        """Take a step. After the last one, analyse the episode."""
        obs, reward, terminated, truncated, info = self.env.step(action)
        if self._recorder is None:
            raise InputError("call reset() on the SensitivityWrapper, not on the environment inside it")
        self._recorder.record_step(self._base.simulation)
        info = dict(info)  # a collector further in may keep its own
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
        return _exact(episode, self._agent_at_start, self._phi_only, self._entries, self._periods)
