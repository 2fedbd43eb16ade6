"""What the library asks of an agent."""

import inspect
from collections.abc import Callable
from typing import Any, Protocol

from ..base.errors import InputError
from ..base.global_generators import globals_seeded
from ..base.seeds import Stream, derive_seed
from ..env.fleet_env import FleetEnv
from ..env.observations import Observation
from ..flow.learner import Learner
from ..scenario.same_network import check_same_network
from ..scenario.scenario import Scenario


class Agent(Protocol):
    """Anything with ``act``. An agent that learns also has ``learn(env, episodes=, seed=)``."""

    def act(self, obs: Observation, /) -> Any:
        """The action x_t, whole numbers (I, I, M)."""


AgentFactory = Callable[[Scenario], Agent]


def check_agent(scenario: Scenario, agent: Any) -> None:
    """Refuse what is not an agent, or is one for another scenario."""
    if isinstance(agent, type):
        raise InputError(f"an agent is needed, not the class {agent.__name__}: call it with the scenario")
    if not callable(getattr(agent, "act", None)):
        raise InputError(f"an agent needs a method act(obs), which {type(agent).__name__} does not have")
    check_same_network(scenario, agent)


def uses_learner_loop(agent: Any) -> bool:
    """Return whether the agent's ``learn`` is ``Learner.learn`` itself, which never meets a test path."""
    return getattr(getattr(agent, "learn", None), "__func__", None) is Learner.learn


def _seed_for(agent: Any, seed: int | None) -> int | None:
    """Return the seed to hand to the agent's ``learn``.

    Any ``learn`` but the library's gets a derived seed, since with the user's own it could validate on the
    test paths unawares. That has 31 bits, which every library accepts.
    """
    return seed if seed is None or uses_learner_loop(agent) else derive_seed(seed, Stream.LEARNER, 0) >> 32


def train(
    agent: Any, scenario: Scenario, episodes: int, seed: int | None, progress: bool | None = False
) -> None:
    """Let ``agent`` learn on ``scenario``, if it is one that learns."""
    if episodes > 0 and hasattr(agent, "learn"):
        accepted = inspect.signature(agent.learn).parameters
        options = {"progress": progress} if "progress" in accepted else {}
        agent.learn(FleetEnv(scenario), episodes=episodes, seed=_seed_for(agent, seed), **options)


def build_agent(
    factory: AgentFactory,
    scenario: Scenario,
    episodes: int,
    seed: int,
    progress: bool | None,
    trained_later: Callable[[Any], bool] | None = None,
) -> Any:
    """A new agent, trained if it learns. The global generators are seeded meanwhile, so it is repeatable."""
    with globals_seeded(derive_seed(seed, Stream.AGENT, 1)):
        agent = factory(scenario)
        check_agent(scenario, agent)
        if trained_later is None or not trained_later(agent):
            train(agent, scenario, episodes, seed, progress)
    return agent
