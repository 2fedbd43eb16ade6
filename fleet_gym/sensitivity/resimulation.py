"""Sensitivities of any agent, by playing the recorded demand again with one thing changed."""

from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.global_generators import GlobalState, global_state_kept
from ..env.episode import Episode
from ..env.fleet_env import FleetEnv
from ..env.ledger import overflow_and_end_cost
from ..env.observations import Observation
from ..env.rollout import agent_for_scenario
from ..evaluation.seeding_agents import copy_agent
from ..flow.compiled_policy import policy_mismatch_error
from ..scenario.battery import Battery
from .quantities import (
    Entries,
    as_plug,
    changed_vehicles,
    check_entries,
    fill_missing,
    has_no_loads,
    quantity_shapes,
)
from .result import Sensitivity


def resimulate(episode: Episode, agent: Any, entries: Entries | None, randomness: GlobalState) -> Sensitivity:
    """Return the chosen ``entries`` of an episode's sensitivities, playing it again once for each.

    The default is one vehicle more and one fewer at each location in the first period. ``agent`` and
    ``randomness``, the state of the global generators, must be as they were before the first action. Every
    run starts from a copy of both as they were in the period that it changes.
    """
    if entries is None:
        first = [(episode.start, *place) for place in np.ndindex(episode.scenario.fleet_shape)]
        entries = {"phi_plus": first, "phi_minus": first}
    wanted = check_entries(entries, episode.scenario)
    computed: dict[str, Floats] = {
        name: np.full(quantity_shapes(episode.scenario)[name], np.nan) for name in wanted
    }
    env, agent = FleetEnv(episode.scenario), agent_for_scenario(agent, episode.scenario)
    runs = [(name, index, _first_to_see(episode, name, index)) for name in wanted for index in wanted[name]]
    with global_state_kept():
        checkpoints = _checkpoints(env, episode, agent, randomness, {t for _, _, t in runs})
        for name, index, t in runs:
            if t in checkpoints:
                computed[name][index] = _cost_change(env, episode, *checkpoints[t], t, name, index)
    return Sensitivity(episode, "resimulation", _policy=None, **fill_missing(episode.scenario, computed))


def _first_to_see(episode: Episode, name: str, index: tuple[int, ...]) -> int:
    """Return the first period in which an agent can see the change behind an entry."""
    if name in ("psi_plus", "psi_minus") and index[0] >= episode.start:
        return max(index[0] - episode.scenario.notice, episode.start)
    return episode.start if name.endswith("all_day") else index[0]


def _restart(env: FleetEnv, episode: Episode, demand: Ints, start: Observation) -> Observation:
    """Reset ``env`` to ``start``, with ``demand`` that comes in the episode's orders."""
    return env.reset(options={"demand": demand, "start": start, "orders": episode.orders})[0]


def _checkpoints(
    env: FleetEnv, episode: Episode, agent: Any, randomness: GlobalState, periods: set[int]
) -> dict[int, tuple[Any, GlobalState]]:
    """Replay the episode, and return the agent and the global generators at the start of ``periods``.

    Raise PolicyMismatchError if the agent does not repeat the recorded actions.
    """
    agent, checkpoints = copy_agent(agent), {}
    randomness.restore()
    obs = _restart(env, episode, episode.demand, episode.observation(episode.start))
    for t in range(episode.start, episode.scenario.n_periods):
        if t in periods:
            checkpoints[t] = copy_agent(agent), GlobalState.capture()
        obs = env.step(agent.act(obs))[0]
        if not np.array_equal(env.last_action, episode.actions[t]):
            raise policy_mismatch_error(t)
    return checkpoints


def _cost_change(
    env: FleetEnv,
    episode: Episode,
    agent: Any,
    randomness: GlobalState,
    t: int,
    name: str,
    index: tuple[int, ...],
) -> float:
    """Return one entry of the quantity ``name``, by making its change and playing from period ``t``.

    The result is the new cost less the recorded one. It is NaN if the change is impossible, as when there is
    no vehicle to take away.
    """
    sign = -1 if name.endswith("minus") else 1
    start, demand = episode.observation(t), episode.demand
    scenario = episode.scenario
    changed: Any
    if scenario.battery and (plug := as_plug(scenario, name, index)):
        changed = np.broadcast_to(scenario.battery.plugs, scenario.shape[:2]).copy()
        changed[plug] += sign
        battery = Battery.without_warnings(**scenario.battery.arguments() | {"plugs": changed.clip(0)})
        env = FleetEnv(scenario.replace(kinds=battery))
    elif name.startswith("psi") and index[3] and has_no_loads(scenario, index):
        return np.nan
    elif name.startswith("capacity"):
        if scenario.capacities is None:
            return 0.0
        changed = np.array(scenario.capacities)
        changed[..., *index] += 1
        env = FleetEnv(scenario.replace(capacities=changed))
    elif name == "psi_forced":
        if index[3] == 0:
            return np.nan
        changed = start["vehicles"]
        changed[index[1]] -= 1
    elif name.startswith("psi"):
        if index[3] == 0:
            return 0.0 if sign > 0 else np.nan
        changed = demand = demand.copy()
        demand[index] += sign
    else:
        changed = start["vehicles"] = changed_vehicles(scenario, start["vehicles"], name, index[1:])
    if changed is None or changed.min() < 0:
        return np.nan
    agent = copy_agent(agent)
    randomness.restore()
    obs = _restart(env, episode, demand, start)
    change = 0.0
    for period in range(t, episode.scenario.n_periods):
        obs, reward, terminated, *_ = env.step(agent.act(obs))
        change += episode.rewards[period] - reward
        if name == "psi_forced" and period == t:  # the vehicle that carried the load joins the others
            change += scenario.costs[index] - overflow_and_end_cost(scenario, t, env.simulation.state)
            k = episode.scenario.travel_times[index] - 1
            (obs["in_transit"][k - 1] if k else obs["vehicles"])[index[2]] += 1
            change += overflow_and_end_cost(
                scenario, t, np.vstack([obs["vehicles"], *obs.get("in_transit", ())])
            )
            obs = obs if terminated else _restart(env, episode, demand, obs)
    return change
