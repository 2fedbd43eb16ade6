"""The interface of an agent, and functions that check, build and train one."""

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
from .days import check_same_days


class Agent(Protocol):
    """The interface of an agent: any object with an ``act`` method. It need not inherit from this class.

    An agent that learns also has a method ``learn(env, episodes=..., seed=...)``, which functions such as
    :func:`compare` call to train it.
    """

    def act(self, obs: Observation, /) -> Any:
        """Return the action to take in this period.

        Args:
            obs: The observation from a :class:`FleetEnv`.

        Returns:
            Whole numbers of shape (I, I, M), for I locations and M modes. Entry ``[i, j, l]`` is the number
            of vehicles to send from i to j, empty if l is 0, and otherwise with a load of type l.
        """


AgentFactory = Callable[[Scenario], Agent]


def check_agent(scenario: Scenario, agent: Any) -> None:
    """Raise InputError unless ``agent`` has an ``act`` method and fits the scenario's network."""
    if isinstance(agent, type):
        raise InputError(f"an agent is needed, not the class {agent.__name__}: call it with the scenario")
    if not callable(getattr(agent, "act", None)):
        raise InputError(f"an agent needs a method act(obs), which {type(agent).__name__} does not have")
    check_same_days(scenario, agent)
    check_same_network(scenario, agent)


def uses_learner_loop(agent: Any) -> bool:
    """Return whether the agent's ``learn`` is ``Learner.learn`` itself, which never meets a test path."""
    return getattr(getattr(agent, "learn", None), "__func__", None) is Learner.learn


def _seed_for(agent: Any, seed: int | None) -> int | None:
    """Return the seed to hand to the agent's ``learn``.

    ``Learner.learn`` avoids the test paths by itself, so it gets the user's seed. Any other ``learn`` gets a
    derived seed, since with the user's it might train or validate on the test paths. The derived seed has 31
    bits, which every library accepts.
    """
    return seed if seed is None or uses_learner_loop(agent) else derive_seed(seed, Stream.LEARNER, 0) >> 32


def train(
    agent: Any, scenario: Scenario, episodes: int, seed: int | None, progress: bool | None = False
) -> None:
    """Train ``agent`` on ``scenario`` for so many episodes. Do nothing if it has no ``learn`` method."""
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
    """Return a new agent from ``factory``, trained if it has a ``learn`` method.

    The global random generators are seeded meanwhile, so the result is repeatable. If
    ``trained_later(agent)`` is true, the training is left to the caller.
    """
    with globals_seeded(derive_seed(seed, Stream.AGENT, 1)):
        agent = factory(scenario)
        check_agent(scenario, agent)
        if trained_later is None or not trained_later(agent):
            train(agent, scenario, episodes, seed, progress)
    return agent
