"""FleetEnv as a PettingZoo environment, with one agent for each location. Importing it needs PettingZoo."""

import copy
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from ..base.arrays import Floats, as_counts, as_floats
from ..base.errors import InputError, NoEpisodeError
from ..base.limits import MAX_VEHICLES
from ..env.action_space import MoveSpace
from ..env.fleet_env import FleetEnv
from ..env.ledger import LEDGER_SIZE, REWARD
from ..env.location_ledger import location_infos, location_ledgers
from ..env.observations import Observation
from ..env.reset_options import RESET_OPTIONS
from .local_actions import moves_for_shares
from .local_features import local_features, local_spaces

ByAgent = dict[str, Any]


class FleetParallelEnv(ParallelEnv):
    """The environment that :func:`parallel_env` makes and describes.

    Attributes:
        fleet_env: The :class:`FleetEnv` that it steps.
        state_space: The space of :meth:`state`.
    """

    metadata = {**FleetEnv.metadata, "name": "fleet_parallel_v0", "is_parallelizable": True}

    def __init__(self, fleet_env: FleetEnv, actions: str, shared_reward: bool) -> None:
        scenario, whole = fleet_env.scenario, fleet_env.action_space
        action_space: spaces.Space[Any]
        if actions == "shares":
            action_space = spaces.Box(0.0, 1.0, (scenario.n_locations,), np.float32)
        elif actions == "moves":
            assert isinstance(whole, MoveSpace)
            action_space = MoveSpace(spaces.Box(0, MAX_VEHICLES, scenario.shape[2:], np.int64), whole.rate)
        else:
            raise InputError(f"actions must be 'shares' or 'moves', not {actions!r}")
        self.fleet_env, self.render_mode = fleet_env, fleet_env.render_mode
        self._by_shares, self._shared_reward = actions == "shares", bool(shared_reward)
        self._action_shape = action_space.shape
        self.possible_agents = [f"location_{i}" for i in range(scenario.n_locations)]
        self.agents: list[str] = []
        observation_space, self.state_space = local_spaces(scenario)
        # Each agent has spaces of its own, so that they can be seeded apart.
        self.observation_spaces = {agent: copy.deepcopy(observation_space) for agent in self.possible_agents}
        self.action_spaces = {agent: copy.deepcopy(action_space) for agent in self.possible_agents}
        self._state: np.ndarray | None = None

    def observation_space(self, agent: str) -> spaces.Space[Any]:
        """Return the space of an agent's observations. All agents have equal ones."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> spaces.Space[Any]:
        """Return the space of an agent's actions. All agents have equal ones."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        """Start an episode.

        Args:
            seed: Fixes the demand path, which is the one that :class:`FleetEnv` draws for that seed.
            options: Those of :meth:`FleetEnv.reset`. Others only give a warning, since PettingZoo's API test
                passes one.

        Returns:
            Each agent's observation, and its info, whose values are all 0.
        """
        known = {key: value for key, value in (options or {}).items() if key in RESET_OPTIONS}
        if unknown := [key for key in options or {} if key not in known]:
            warnings.warn(
                f"the reset option {unknown[0]!r} is ignored; the options are {', '.join(RESET_OPTIONS)}",
                stacklevel=2,
            )
        obs, _ = self.fleet_env.reset(seed=seed, options=known)
        self.agents = list(self.possible_agents)
        return self._observe(obs), self._infos(np.zeros((len(self.agents), LEDGER_SIZE)))

    def step(self, actions: ByAgent) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        """Carry out every agent's action, and go on to the next period.

        Args:
            actions: An action for each agent.

        Returns:
            The observations, rewards, terminations, truncations and infos, each a dict by agent. All agents
            terminate together, after the last period.

        Raises:
            InputError: If no episode is running, an agent is missing or unknown, or an action is not valid.
                The episode is then left as it was.
        """
        simulation, agents = self.fleet_env.simulation, self.possible_agents
        scenario, waited, before = simulation.scenario, simulation.waiting, simulation.observation()
        moves = self._stacked(actions)
        if self._by_shares:
            moves = moves_for_shares(scenario, before, moves)
        obs, profit, ended, _, _ = self.fleet_env.step(moves)
        ledgers = location_ledgers(simulation, waited)
        rewards = [profit / len(agents)] * len(agents) if self._shared_reward else ledgers[:, REWARD].tolist()
        self.agents = [] if ended else self.agents
        return (
            self._observe(obs),
            dict(zip(agents, rewards, strict=True)),
            dict.fromkeys(agents, ended),
            dict.fromkeys(agents, False),
            self._infos(ledgers),
        )

    def state(self) -> np.ndarray:
        """Return t / T and then each location's counts, scaled as in its observation."""
        if self._state is None:
            raise NoEpisodeError("no episode has started: call reset() first")
        return self._state.copy()

    def render(self) -> Any:
        """Show the whole network, as :meth:`FleetEnv.render` does."""
        return self.fleet_env.render()

    def close(self) -> None:
        """Close the window, if one is open."""
        self.fleet_env.close()

    def _stacked(self, actions: Any) -> np.ndarray:
        """Check the agents' actions, and return them as one array with a row for each location."""
        agents, shape = self.possible_agents, self._action_shape
        if not isinstance(actions, Mapping):
            raise InputError(
                f"actions must be a dict by agent, as in env.agents, not {type(actions).__name__}"
            )
        if unknown := [agent for agent in actions if agent not in self.action_spaces]:
            raise InputError(f"there is no agent {unknown[0]!r}: use {agents[0]!r} to {agents[-1]!r}")
        if missing := [agent for agent in agents if agent not in actions]:
            raise InputError(
                f"{missing[0]!r} has no action: give one to every agent in env.agents, if only zeros"
            )
        convert = as_floats if self._by_shares else as_counts
        rows = [convert(actions[agent], f"actions[{agent!r}]") for agent in agents]
        for agent, row in zip(agents, rows, strict=True):
            if row.shape != shape:
                meaning = "a share for each destination" if self._by_shares else "by destination and mode"
                raise InputError(f"actions[{agent!r}] must have shape {shape}, {meaning}, not {row.shape}")
        return np.stack(rows)

    def _observe(self, obs: Observation) -> ByAgent:
        """Return each agent's part of an observation of FleetEnv, and keep the state."""
        rows, self._state = local_features(self.fleet_env.running_scenario, obs)
        return dict(zip(self.possible_agents, rows, strict=True))

    def _infos(self, ledgers: Floats) -> ByAgent:
        """Return each agent's info, from its location's ledger."""
        return dict(zip(self.possible_agents, location_infos(ledgers), strict=True))
