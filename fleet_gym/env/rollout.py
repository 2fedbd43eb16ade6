"""Letting an agent play one whole episode."""

import copy
from typing import Any

import gymnasium

from ..scenario.same_network import check_same_network
from ..scenario.scenario import Scenario
from .episode import Episode
from .fleet_env import FleetEnv, base_env
from .recorder import Recorder
from .simulation import Simulation
from .sparse_record import SparseRecord


class CompiledPlayer:
    """The base of agents that can play a whole episode in compiled code, without calling ``step``."""

    def play_alone(self, simulation: Simulation) -> SparseRecord | None:
        """Return the record of playing a simulation that has just begun, or None if it must be stepped.

        :meta private:
        """
        return None


class ForecastReader:
    """The base of agents that read expected demand from their ``scenario`` attribute.

    Before such an agent plays, ``agent_for_scenario`` sets that attribute, on a copy, to the one it plays.
    """

    scenario: Scenario


def agent_for_scenario(agent: Any, scenario: Scenario) -> Any:
    """Return ``agent`` itself or, if it reads forecasts, a shallow copy that reads those of ``scenario``."""
    if isinstance(agent, ForecastReader) and agent.scenario is not scenario:
        agent = copy.copy(agent)
        agent.scenario = scenario
    return agent


def record_episode(
    env: gymnasium.Env[Any, Any], agent: Any, seed: int | None = None, options: dict[str, Any] | None = None
) -> Episode:
    """Reset an environment, let an agent play it to the end, and return all that happened.

    Args:
        env: A :class:`FleetEnv`, with or without wrappers.
        agent: An object whose ``act(obs)`` returns an action for ``env``.
        seed: Passed to ``env.reset``. It fixes the demand path.
        options: Passed to ``env.reset``, to replay a demand path or start from a given state.

    Returns:
        The :class:`Episode`, with its demand, states, actions and rewards.

    Raises:
        InputError: If the agent was built for other costs, travel times or rules, or if a wrapper ends the
            episode early.
    """
    base = base_env(env)
    check_same_network(base.scenario, agent)
    obs, _ = env.reset(seed=seed, options=options)
    bare = type(env) is FleetEnv and base.render_mode != "human" and "step" not in vars(env)
    bare = bare and not (
        base.render_mode and base.scenario.longest_wait
    )  # a picture needs the last step's queue
    if bare and isinstance(agent, CompiledPlayer) and (record := agent.play_alone(base.simulation)):
        base.simulation.finish(record)
        return Episode.from_record(base.simulation.scenario, record)
    agent, recorder, terminated = (
        agent_for_scenario(agent, base.running_scenario),
        Recorder(base.simulation),
        False,
    )
    while not terminated:
        obs, _, terminated, truncated, _ = env.step(agent.act(obs))
        recorder.record_step(base.simulation)
        terminated = terminated or truncated
    return Episode.from_record(base.running_scenario, recorder.record)
