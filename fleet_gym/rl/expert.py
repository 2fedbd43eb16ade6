"""An agent's decision as an action of a wrapped environment, for imitation learning."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.wrappers import ClipAction, RescaleAction

from ..base.arrays import Floats, Ints
from ..base.errors import InputError
from ..env.action_bounds import loads_to_decide_on
from ..env.fleet_env import base_env
from ..env.observations import as_batch
from ..env.rollout import agent_for_scenario
from ..env.simulation import Simulation
from ..scenario.same_network import check_same_network
from .decoders import ShareDecoder, ValueDecoder
from .wrappers import LocationAction, RoundedActions

_VALUE_ROUNDS, _STEP_SIZES = 16, np.array([0.02, 0.1, 0.5])


def expert_action(env: gymnasium.Env[Any, Any], agent: Any) -> Any:
    """Return the action of a wrapped environment that comes closest to an agent's decision now.

    Under :class:`TargetShares`, which chooses the loads itself, the shares ask for the agent's empty moves.
    Under :class:`LocationValues`, a short search finds values that leave the vehicles where the agent would.
    Otherwise the action is the agent's own moves, as the environment would repair them. The agent is asked
    once, and the environment is left as it is.

    Args:
        env: A :class:`FleetEnv`, with or without wrappers, in a running episode.
        agent: An agent for the bare environment, such as a trained ``ADPAgent``.

    Returns:
        An action for ``env.step``, of the type of ``env.action_space``.

    Raises:
        InputError: If no episode is running, the agent is for another network, or a wrapper from elsewhere,
            other than Gymnasium's ``ClipAction`` and ``RescaleAction``, changes actions.
    """
    now = base_env(env).simulation
    if not hasattr(agent, "act") or isinstance(agent, type):
        raise InputError(f"agent must be an object with act(obs), such as ADPAgent(scenario), not {agent!r}")
    check_same_network(now.scenario, agent)
    moves = _repaired(now, agent_for_scenario(agent, now.scenario).act(now.observation()))
    return np.asarray(_as_action_of(env, now, moves), env.action_space.dtype)


def _repaired(now: Simulation, action: Any) -> Ints:
    """Return the moves (I, I, M) that the environment would make for ``action``, with staying filled in."""
    trial = Simulation(now.scenario, now.period, now.state.copy(), now.path, now.orders, now.waiting)
    trial.advance(action, False)
    moves = np.zeros(now.scenario.shape[1:], np.int64)
    moves.ravel()[trial.moves[:, 0]] = trial.moves[:, 1]
    return moves


def _as_action_of(env: Any, now: Simulation, moves: Ints) -> Any:
    """Return ``moves`` as ``env`` takes them, by undoing its wrappers from the inside out."""
    if not isinstance(env, gymnasium.Wrapper):
        return moves
    action = _as_action_of(env.env, now, moves)
    outer: Any = env.action_space
    inner: Any = env.env.action_space
    if isinstance(env, LocationAction):
        if isinstance(env.decoder, ShareDecoder):
            return env.decoder.action_for(_closest_shares(env.decoder, now, moves))
        return _closest_values(env.decoder, now, moves)
    if isinstance(env, RescaleAction):
        return outer.low + (action - inner.low) * (outer.high - outer.low) / (inner.high - inner.low)
    if not isinstance(env, RoundedActions | ClipAction) and (
        isinstance(env, gymnasium.ActionWrapper) or (outer is not inner and outer != inner)
    ):
        raise InputError(
            f"expert_action cannot undo what {type(env).__name__} does to actions: pass the environment "
            "inside it, and convert the result yourself"
        )
    return action


def _arrivals(now: Simulation, moves: Ints) -> Ints:
    """Return how many of the free vehicles end at each location, (N, I), for ``moves`` (N, I, I, M)."""
    return np.asarray(moves.sum(axis=(1, 3)) + now.state[0] - moves.sum(axis=(2, 3)))


def _decoded(decoder: ShareDecoder | ValueDecoder, now: Simulation, levels: Floats) -> Ints:
    """Return the moves (N, I, I, M) that each row of ``levels`` stands for now."""
    seen = np.array(now.period), now.state, loads_to_decide_on(now.scenario, as_batch(now.observation()))[0]
    periods, states, demand = (np.repeat(part[None], len(levels), axis=0) for part in seen)
    return decoder.decode(periods, states, demand, levels)


def _closest_shares(decoder: ShareDecoder, now: Simulation, moves: Ints) -> Floats:
    """Return the vehicles to aim for at each location: the decoder's own loads, and the agent's empty moves.

    Where those loads leave fewer vehicles idle than the agent sends empty, its moves shrink in proportion.
    """
    count = len(now.state[0])
    loads = _decoded(decoder, now, np.zeros((1, count)))[0, :, :, 1:].sum(axis=2)
    idle, empty = now.state[0] - loads.sum(axis=1), moves[:, :, 0] * (1 - np.eye(count))
    empty *= np.minimum(1, idle / np.maximum(empty.sum(axis=1), 1))[:, None]
    placed = now.state[1:].sum(axis=0) + loads.sum(axis=0) + idle
    return np.asarray(np.maximum(placed + empty.sum(axis=0) - empty.sum(axis=1), 0))


def _closest_values(decoder: ValueDecoder, now: Simulation, moves: Ints) -> Floats:
    """Return the values that come closest, found by raising those of the locations that get too few."""
    wanted = _arrivals(now, moves[None])
    levels = np.zeros((len(_STEP_SIZES), wanted.shape[1]))
    best, least = levels[0], np.inf
    for k in range(_VALUE_ROUNDS):
        tried = _decoded(decoder, now, levels)
        short = wanted - _arrivals(now, tried)
        misses = np.abs(short).sum(axis=1)
        if misses.min() < least:
            best, least = levels[misses.argmin()], misses.min()
        if least == 0:
            break
        largest = np.maximum(np.abs(short).max(axis=1, keepdims=True), 1)
        levels = np.clip(levels + _STEP_SIZES[:, None] * 0.9**k * short / largest, -1, 1)
    return best
