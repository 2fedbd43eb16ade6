"""``fleet-gym compile``: fill the cache of compiled code ahead of time."""

import gymnasium

from ..base.errors import InputError
from ..data.loading import load_scenario
from ..env.fleet_env import FleetEnv
from ..evaluation.compile_ahead import COMPILERS_BY_USE, compile_for_workers
from ..evaluation.finding_agents import agent_names, find_agent
from ..flow.policy import FlowPolicy
from ..flow.solver.decide import play_periods
from ..sensitivity.average import expected_sensitivity


def _use_the_rest() -> None:
    """Use the features that worker processes do not run: sensitivities, batches and the reference solver."""
    expected_sensitivity("tiny", FlowPolicy("tiny"), 1, progress=False)
    FlowPolicy("tiny", "ortools").act(FleetEnv("tiny").reset(seed=0)[0])
    queued = load_scenario("tiny").replace(max_wait=1, notice=1, priority="first-come")
    FlowPolicy(queued, "ortools").act(FleetEnv(queued).reset(seed=0)[0])
    for scenario in (queued.replace(max_wait=0, notice=0), queued):
        envs = gymnasium.make_vec("fleet_gym/TargetShares-v0", 1, scenario=scenario)
        envs.reset(seed=0)
        envs.step(envs.action_space.sample())


def run() -> None:
    """Compile every inner loop now, so that no later run waits. Use it to build an image or a cluster."""
    cache = getattr(play_periods, "cache", None)
    if cache is None or (folder := cache.writable_folder()) is None:
        raise InputError("there is no folder in which to keep compiled code: name one in NUMBA_CACHE_DIR")
    for name in agent_names():
        find_agent(name, load_scenario("tiny"))  # importing a learner lets its own kernels be compiled too
    compile_for_workers(*COMPILERS_BY_USE)
    _use_the_rest()
    place = "beside the package" if folder.name == "__pycache__" else f"in {folder}"
    print(f"Compiled. The code is kept {place}.")
