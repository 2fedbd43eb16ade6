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
from .idle_moves import arrivals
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
    """Return the moves that the environment would make for ``action``, with staying filled in."""
    trial = Simulation(now.scenario, now.period, now.state.copy(), now.path, now.orders, now.waiting)
    trial.advance(action, False)
    moves = np.zeros(now.scenario.action_shape, np.int64)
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


def _placed(now: Simulation, moves: Ints) -> Ints:
    """Return how many of the free vehicles end at each flat position, (N, A * I), after each of N actions."""
    unmoved = now.state[0] - moves.sum(axis=(-2, -1))
    return np.asarray(arrivals(now.scenario, moves) + unmoved.reshape(len(moves), -1))


def _as_batch(now: Simulation, levels: Floats) -> tuple[Any, ...]:
    """Return the arguments with which a decoder reads each row of ``levels`` as an action for now."""
    seen = np.array(now.period), now.state, loads_to_decide_on(now.scenario, as_batch(now.observation()))[0]
    return *(np.repeat(part[None], len(levels), axis=0) for part in seen), levels


def _closest_shares(decoder: ShareDecoder, now: Simulation, moves: Ints) -> Floats:
    """Return the vehicles to aim for at each position: the decoder's own loads, and the agent's empty moves.

    Where those loads leave fewer vehicles idle than the agent sends empty, its moves shrink in proportion.
    With a battery, a location's vehicles are split among the levels as the agent's charging leaves them.
    """
    scenario, here = now.scenario, np.arange(now.scenario.n_locations)
    mix = _mix_of_levels(now, moves) if scenario.battery else np.ones(scenario.fleet_shape)
    planned = decoder.carry(*_as_batch(now, mix.reshape(1, -1) - 1))[0].astype(np.float64)
    idle, empty = now.state[0] - planned[..., 1:].sum(axis=(-2, -1)), moves[..., 0] * (here != here[:, None])
    if scenario.battery:  # the decoder picks the levels that drive
        empty = empty.sum(axis=0) * (idle / np.maximum(idle.sum(axis=0), 1))[..., None]
    sent = empty.sum(axis=-1)
    empty = empty * np.minimum(1, idle / np.where(sent > 0, sent, 1))[..., None]
    empty[..., here, here] = idle - empty.sum(axis=-1)
    planned[..., 0] = empty
    placed = now.state[1:].sum(axis=0) + arrivals(scenario, planned[None]).reshape(scenario.fleet_shape)
    return np.asarray(np.maximum(mix * placed.sum(axis=0) if scenario.battery else placed, 0).ravel())


def _mix_of_levels(now: Simulation, moves: Ints) -> Floats:
    """Return each level's share of a location's free vehicles, (A, I), once ``moves`` have charged."""
    charging = np.zeros_like(moves)
    charging[..., -1] = moves[..., -1]
    levels = _placed(now, charging[None]).reshape(now.state[0].shape)
    levels[0] += ~levels.any(axis=0)
    return np.asarray(levels / levels.sum(axis=0))


def _closest_values(decoder: ValueDecoder, now: Simulation, moves: Ints) -> Floats:
    """Return the values that come closest, found by raising those of the locations that get too few."""
    wanted = _placed(now, moves[None])
    levels = np.zeros((len(_STEP_SIZES), wanted.shape[1]))
    best, least = levels[0], np.inf
    for k in range(_VALUE_ROUNDS):
        tried = decoder.decode(*_as_batch(now, levels))
        short = wanted - _placed(now, tried)
        misses = np.abs(short).sum(axis=1)
        if misses.min() < least:
            best, least = levels[misses.argmin()], misses.min()
        if least == 0:
            break
        largest = np.maximum(np.abs(short).max(axis=1, keepdims=True), 1)
        levels = np.clip(levels + _STEP_SIZES[:, None] * 0.9**k * short / largest, -1, 1)
    return best
