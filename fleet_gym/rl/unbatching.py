"""Turning a native batch into single environments that go on exactly where it is."""

from functools import partial
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.vector import SyncVectorEnv

from ..base.arrays import Ints
from ..env.fleet_env import base_env
from ..env.observations import observation_at, observe
from ..env.orders import NO_ORDERS
from ..env.vector_env import FleetVectorEnv


class LastStep(NamedTuple):
    """A batch's latest step. The single environments take it again, so that they know their last action."""

    taken: np.ndarray  # (N,): False for an episode that has been reset since
    states: Ints  # (N, K, I), before the step
    moves: Ints  # (N, I, I, M)
    waiting: Ints | None = None  # (N, W, I, I, M), before the step, if loads wait


def unbatch(
    batch: FleetVectorEnv, env_id: str, options: dict[str, Any], last: LastStep | None
) -> SyncVectorEnv:
    """Return a SyncVectorEnv of ``env_id`` whose episodes and generators are in the states of ``batch``."""
    arguments: dict[str, Any] = {
        "scenario": batch.scenario,
        "strict": batch.strict,
        "max_episode_steps": batch.max_episode_steps,
    }
    make = partial(gymnasium.make, env_id, **arguments, **options)
    singles = SyncVectorEnv([make] * batch.num_envs, autoreset_mode=batch.autoreset_mode)
    # Gymnasium has no public way to start its batch, or its time limit, in the middle of an episode.
    inside = vars(singles)
    for n, env in enumerate(singles.envs):
        episode, base = batch.episode_at(n), base_env(env)
        if episode.period >= 0:
            stepped = last is not None and bool(last.taken[n])
            if last and stepped:
                start = observe(episode.period - 1, last.states[n], np.empty(0, np.int64))
                start["waiting"] = None if last.waiting is None else last.waiting[n]
            else:
                start = observation_at(
                    episode.scenario, episode.period, episode.state, episode.path, NO_ORDERS, episode.waiting
                )
            env.set_wrapper_attr("scenario", episode.scenario)
            env.reset(options={"demand": episode.path, "start": start, "orders": episode.orders})
            obs = base.step(last.moves[n])[0] if last and stepped else base.simulation.observation()
            inside["_env_obs"][n] = env.get_wrapper_attr("features")(obs)
            env.set_wrapper_attr("scenario", batch.scenario)
            if batch.max_episode_steps is not None:
                vars(env)["_elapsed_steps"] = episode.steps
        base.np_random = episode.generator
    inside["_autoreset_envs"][:] = inside["_terminations"][:] = batch.resting
    return singles
