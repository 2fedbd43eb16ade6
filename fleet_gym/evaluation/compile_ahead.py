"""Compiling the kernels before they are needed, by using each feature once on a tiny problem."""

import contextlib
from collections.abc import Callable, Iterator

import numpy as np

from ..data.loading import load_scenario
from ..env.fleet_env import FleetEnv
from ..env.priority import priority_loads
from ..env.rollout import record_episode
from ..flow.learner import Learner
from ..flow.policy import FlowPolicy
from ..flow.warm_up import prepare_backward_passes
from ..rl.decoders import ShareDecoder
from ..rl.graph_features import GraphFeatures
from ..scenario.battery import Battery
from ..scenario.demand.varying import VaryingDemand
from ..scenario.scenario import Scenario
from .hindsight_bound import hindsight_bound
from .penalized_bound import penalized_bound


def _tiny_scenario() -> Scenario:
    """Return a tiny scenario with a priority and capacities. Kernels compiled for it serve any other."""
    return load_scenario("tiny").replace(priority="first-come", capacities=1, overflow_cost=1)


def _compile_episodes() -> None:
    scenario = _tiny_scenario()
    env = FleetEnv(scenario)
    obs, _ = env.reset(seed=0)
    priority_loads(scenario, obs)
    policy = FlowPolicy(scenario)
    policy.set_slopes(policy.get_slopes()[0])
    env.step(policy.act(obs))
    ShareDecoder(scenario)(obs, [0] * scenario.n_locations)
    GraphFeatures(scenario)(obs)


def _learners(base: type[Learner] = Learner) -> Iterator[type[Learner]]:
    """Yield the imported subclasses of Learner that set ``trains_in_threads``, so have no side effects."""
    for cls in base.__subclasses__():
        if vars(cls).get("trains_in_threads"):
            yield cls
        yield from _learners(cls)


def _compile_training() -> None:
    prepare_backward_passes()
    env = FleetEnv(_tiny_scenario())
    FlowPolicy(env.scenario).marginal_costs(record_episode(env, FlowPolicy(env.scenario), 0), envelope=True)
    for learner in _learners():
        for scenario in (env.scenario, env.scenario.repeated(7)):  # in a week, it may pool periods
            with contextlib.suppress(TypeError):  # its constructor needs more than a scenario
                learner(scenario).learn(FleetEnv(scenario), 1, progress=False)


def _compile_queue() -> None:
    env = FleetEnv(_tiny_scenario().replace(max_wait=1, notice=1))
    policy = FlowPolicy(env.scenario, use_queue=True)
    env.step(policy.act(env.reset(seed=0)[0]))
    policy.marginal_costs(record_episode(env, policy, 0), envelope=True)


def _compile_kinds() -> None:
    tiny = load_scenario("tiny")
    battery = Battery(3, np.ones((tiny.n_locations,) * 2), plugs=1, rate=1)
    env = FleetEnv(tiny.replace(kinds=battery))
    policy = FlowPolicy(env.scenario)
    env.step(policy.act(env.reset(seed=0)[0]))
    policy.marginal_costs(record_episode(env, policy, 0))
    ShareDecoder(env.scenario)(env.reset(seed=0)[0], np.zeros(env.scenario.fleet.size))
    hindsight_bound(env.scenario, env.scenario.sample_demand(0), method="prices")


def _compile_hindsight() -> None:
    hindsight_bound(scenario := _tiny_scenario(), scenario.sample_demand(0))


def _compile_penalized() -> None:
    tiny = load_scenario("tiny")
    tiny = tiny.with_demand(VaryingDemand(tiny.mean_demand, [[1] * tiny.n_periods, [2] * tiny.n_periods]))
    penalized_bound(tiny, FlowPolicy(tiny), 1, samples=1, progress=False)


COMPILERS_BY_USE: dict[str, Callable[[], None]] = {
    "training": _compile_training,
    "episodes": _compile_episodes,
    "queue": _compile_queue,
    "kinds": _compile_kinds,
    "hindsight": _compile_hindsight,
    "penalized": _compile_penalized,
}
"""For each kind of work that a worker process may get, a function that compiles the kernels it needs."""


def rule_uses(scenario: Scenario) -> list[str]:
    """Return the keys of ``COMPILERS_BY_USE`` that only a scenario with rules like this one's needs."""
    return ["queue"] * scenario.has_queue + ["kinds"] * (scenario.n_kinds > 1)


def compile_for_workers(*uses: str) -> None:
    """Put the kernels for these ``uses`` in the disk cache, so that no worker has to compile them."""
    for name in COMPILERS_BY_USE:
        if name in uses:
            COMPILERS_BY_USE[name]()
