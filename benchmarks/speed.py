"""Speed on one scenario, as ratios to rivals."""

import copy
import itertools
from typing import Any

import gymnasium as gym
import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from pylmcf.graph import Graph
from timing import race

from fleet_agents import ADPAgent
from fleet_gym import Episode, FleetEnv, Scenario, analyze_episode, record_episode
from fleet_gym.flow.problem import pose_problem
from fleet_gym.flow.solver.decide import decide, offered_loads
from fleet_gym.flow.solver.ortools_reference import FlowProblem, explicit_flow_problem

_seeds = itertools.count()


def rollout(env: FleetEnv, agent: Any, **reset: Any) -> None:
    """One evaluation episode."""
    obs, terminated = env.reset(seed=next(_seeds), **reset)[0], False
    while not terminated:
        obs, _, terminated, _, _ = env.step(agent.act(obs))


def _by_lemon(problem: FlowProblem) -> Any:
    graph = Graph(len(problem.supplies), problem.tails, problem.heads)
    graph.set_node_supply(problem.supplies)
    graph.set_edge_capacities(problem.capacities)
    graph.set_edge_costs(problem.costs)
    return graph


def _for_lemon(problem: FlowProblem) -> FlowProblem:
    """The binding wants sorted arcs and no negative cost. Shifting a whole layer keeps the optimum."""
    costs, moves = problem.costs.copy(), len(problem.lanes)
    for layer in (costs[:moves], costs[moves:]):
        layer -= layer.min(initial=0)
    order = np.lexsort((problem.heads, problem.tails))
    ends = (nodes[order].astype(np.int32) for nodes in (problem.tails, problem.heads))
    return FlowProblem(
        next(ends), next(ends), problem.capacities[order], costs[order], problem.supplies, order
    )


def _ortools_graph(problem: FlowProblem) -> Any:
    solver = SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(*problem[:4])
    solver.set_nodes_supplies(np.arange(len(problem.supplies)), problem.supplies)
    return solver


def decisions(agent: ADPAgent, reference: ADPAgent, episodes: list[Episode]) -> dict[str, str]:
    """The solvers on the same recorded states. The rivals get the pruned network, built outside the clock."""
    periods = range(agent.scenario.n_periods)
    seen = [episode.observation(t) for episode in episodes for t in periods]
    inputs = [
        (*agent.program, t + 1, t, e.states[t].copy(), e.demand[t].copy()) for e in episodes for t in periods
    ]
    problems = [
        explicit_flow_problem(
            network, t, pose_problem(network, values, row, t, state.ravel(), *offered_loads(demand))
        )
        for network, values, row, t, state, demand in inputs
    ]
    sorted_problems, scratch = [_for_lemon(problem) for problem in problems], np.zeros_like(seen[0]["demand"])
    for obs, problem, lemon in zip(seen, problems, sorted_problems, strict=True):
        graph, action = _by_lemon(lemon), np.zeros_like(scratch)
        graph.solve()
        np.add.at(
            action.ravel(), problem.lanes, graph.result()[np.argsort(lemon.lanes)][: len(problem.lanes)]
        )
        assert np.array_equal(action, agent.act(obs)) and np.array_equal(action, reference.act(obs))
    took = race(
        act=lambda: [agent.act(obs) for obs in seen],
        ortools=lambda: [reference.act(obs) for obs in seen],
        ortools_alone=lambda: [_ortools_graph(problem).solve() for problem in problems],
        solve=lambda: [decide(*arguments, scratch) for arguments in inputs],
        lemon=lambda: [_by_lemon(problem).solve() for problem in sorted_problems],
    )
    return {
        "`act`, µs": f"{1e6 * took['act'] / len(seen):.0f}",
        "`act`: times faster than with OR-Tools": f"{took['ortools'] / took['act']:.1f}",
        "solve: times faster than OR-Tools": f"{took['ortools_alone'] / took['solve']:.1f}",
        "solve: times faster than LEMON": f"{took['lemon'] / took['solve']:.1f}",
    }


def episodes_and_sensitivities(
    agent: ADPAgent, reference: ADPAgent, episodes: list[Episode]
) -> dict[str, str]:
    """Training and analysis, in rollouts."""
    env, learner, cycle = FleetEnv(agent.scenario), copy.deepcopy(agent), itertools.cycle(episodes)
    took = race(
        rollout=lambda: rollout(env, agent),
        ortools=lambda: rollout(env, reference),
        train=lambda: learner.learn(env, 10, progress=False),
        phi=lambda: analyze_episode(next(cycle), agent, phi_only=True),
        psi=lambda: analyze_episode(next(cycle), agent),
    )
    s, periods = analyze_episode(episodes[0], agent), agent.scenario.n_periods
    arrays = (s.phi_plus, s.phi_minus, s.psi_plus[..., 1:], s.psi_minus[..., 1:])
    entries = sum((~np.isnan(array)).reshape(periods, -1).sum(axis=1) for array in arrays)
    rollouts = entries @ np.arange(periods, 0, -1) / periods  # each is played from its own period on
    return {
        "training episode, in evaluation episodes": f"{took['train'] / 10 / took['rollout']:.2f}",
        "all Φ±, in rollouts": f"{took['phi'] / took['rollout']:.2f}",
        "all Φ± and Ψ±, in OR-Tools rollouts": f"{took['psi'] / took['ortools']:.2f}",
        "all Φ± and Ψ±: times faster than re-simulation": f"{rollouts * took['rollout'] / took['psi']:,.0f}",
    }


def environments(episode: Episode) -> dict[str, str]:
    """Steps with recorded actions. Resets, which draw the demand, are inside the clock."""
    scenario, rng = episode.scenario, np.random.default_rng(0)
    env, actions = FleetEnv(scenario), list(episode.actions.copy())
    env.reset(seed=0)

    def single() -> None:
        env.reset()
        for action in actions:
            env.step(action)

    took = race(step=single, draw=lambda: [rng.poisson(mean) for mean in scenario.mean_demand])
    batches = [np.repeat(action[None], 256, axis=0) for action in episode.actions[::4]]
    vectors = {
        "native": gym.make_vec("fleet_gym/Fleet-v0", 256, scenario=scenario),
        "sync": gym.vector.SyncVectorEnv([lambda: FleetEnv(scenario)] * 256),
    }

    def batch(envs: Any) -> None:
        envs.reset()
        for t in range(scenario.n_periods):
            envs.step(batches[t // 4])

    took |= race(3, native=lambda: batch(vectors["native"]), sync=lambda: batch(vectors["sync"]))
    return {
        "`env.step`, in Poisson draws of D_t": f"{took['step'] / took['draw']:.2f}",
        "256 native: times faster than `SyncVectorEnv`": f"{took['sync'] / took['native']:.1f}",
        "256 native, steps a second": f"{round(256 * scenario.n_periods / took['native'], -3):,.0f}",
    }


def measure(scenario: Scenario) -> dict[str, str]:
    """Every figure for one scenario, with value functions from 500 episodes."""
    agent, env = ADPAgent(scenario), FleetEnv(scenario)
    agent.learn(env, 500, seed=0, progress=False)
    reference = copy.deepcopy(agent)
    reference.solver = "ortools"
    episodes = [record_episode(env, agent, seed) for seed in range(4)]
    return {
        **decisions(agent, reference, episodes),
        **episodes_and_sensitivities(agent, reference, episodes),
        **environments(episodes[0]),
    }
