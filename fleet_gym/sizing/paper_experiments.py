"""The paper's two experiments. Its problems are unpublished, so these run on generated ones."""

from typing import Any, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.estimates import Estimate
from ..base.global_generators import GlobalState
from ..base.seeds import evaluation_seeds
from ..env.fleet_env import FleetEnv
from ..env.rollout import record_episode
from ..evaluation.agent import AgentFactory, build_agent
from ..scenario.built_in.freight import generate_freight
from ..scenario.scenario import Scenario
from ..sensitivity.resimulation import resimulate
from ..sensitivity.wrapper import analyze_episode
from .deterministic import deterministic_fleet
from .plan import FleetPlan, evaluate_fleet
from .size import size_fleet


class LoadValues(NamedTuple):
    """The data of Figure 1: the change in cost from one more load in the first period, found in three ways.

    Each array has an entry for every episode, lane and load type.
    """

    resimulated: Floats
    separable: Floats
    exact: Floats

    def accuracy(self, method: str) -> dict[str, float]:
        """Return statistics of how well ``"separable"`` or ``"exact"`` agrees with re-simulation."""
        values, truth = getattr(self, method), self.resimulated
        errors, both_vary = np.abs(values - truth), min(values.std(), truth.std()) > 0
        return {
            "correlation": float(np.corrcoef(values, truth)[0, 1]) if both_vary else np.nan,
            "mean_error": float(errors.mean()),
            "largest_error": float(errors.max()),
            "share_wrong": float((errors > 1e-9 * np.abs(truth).max()).mean()),
            "mean_size": float(np.abs(truth).mean()),
        }


def load_values(
    scenario: Scenario, factory: AgentFactory, episodes: int, seed: int, training: int
) -> LoadValues:
    """Train an agent, and value one more load by re-simulation, by the paper's equation (11) and exactly."""
    agent, found = build_agent(factory, scenario, training, seed, None), []
    lanes = [(0, i, j, l) for i, j, l in np.ndindex(scenario.shape[1:]) if l]
    for episode_seed in evaluation_seeds(seed, episodes):
        episode = record_episode(FleetEnv(scenario), agent, episode_seed)
        fast = analyze_episode(episode, agent)
        slow = resimulate(episode, agent, {"psi_plus": lanes}, GlobalState.capture())
        found.append([psi[0, :, :, 1:].ravel() for psi in (slow.psi_plus, fast.psi_separable, fast.psi_plus)])
    return LoadValues(*np.concatenate(found, axis=1))


class Problem(NamedTuple):
    """A sizing problem on 20 locations and 24 periods. Its number seeds the generator."""

    number: int
    loads_per_period: int
    variance_ratio: int
    lease_cost: int

    def scenario(self) -> Scenario:
        """Generate this problem's scenario."""
        loads, ratio = self.loads_per_period, self.variance_ratio
        return generate_freight(20, 24, loads, loads_per_period=loads, variance_ratio=ratio, seed=self.number)


PROBLEMS = (
    Problem(1, 180, 1, 150),
    Problem(2, 180, 1, 600),
    Problem(3, 180, 4, 150),
    Problem(4, 20, 1, 600),
    Problem(5, 20, 4, 150),
    Problem(6, 20, 4, 600),
)
"""Dense and sparse demand, low and high variance, cheap and dear leases: three of each."""


def gain_over(plan: FleetPlan, benchmark: FleetPlan) -> Estimate:
    """Return a plan's gain in net profit as a share of the benchmark's, or NaN unless that is positive."""
    base = benchmark.net_profits
    return Estimate.ratio(plan.net_profits - base, base * (base.mean() > 0))


def sizing_contest(
    problem: Problem, factory: AgentFactory, episodes: int, seed: int, training: int
) -> dict[str, Any]:
    """Return one problem's results for Figure 2: the fleets of four sizing methods, and their profits.

    Each fleet gets an agent with the same training budget, and is judged on the same unseen demand.
    """
    scenario, lease = problem.scenario(), problem.lease_cost
    budget: dict[str, Any] = {"train_episodes": training, "episodes": episodes}
    plans = {
        "adaptive": size_fleet(scenario, factory, lease, seed, progress=False, **budget),
        "paper": size_fleet(scenario, factory, lease, seed, method="paper", progress=False, **budget),
    }
    for name, rounded in (("deterministic", False), ("rounded", True)):
        fleet = deterministic_fleet(scenario, lease, rounded=rounded)
        plans[name] = evaluate_fleet(scenario.with_fleet(fleet), factory, lease, seed, **budget)
    return {
        **problem._asdict(),
        "vehicles": {name: int(plan.fleet.sum()) for name, plan in plans.items()},
        "net_profit": {name: plan.net_profit for name, plan in plans.items()},
        "gain": gain_over(plans["adaptive"], plans["deterministic"]),
        "gain_of_paper_method": gain_over(plans["paper"], plans["deterministic"]),
        "gain_over_rounded": gain_over(plans["adaptive"], plans["rounded"]),
    }
