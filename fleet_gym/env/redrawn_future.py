"""What a copy of an episode knows of the demand to come."""

import warnings
from typing import Any

import numpy as np

from ..base.arrays import Ints, as_integer
from ..scenario.demand.checked_draws import check_conditional, sample_next
from ..scenario.demand.models import RecordedDemand
from ..scenario.demand.sparse_path import SparsePath

_FORK_KEY = (0xF02C,)


def fork_generator(seed: int | None) -> np.random.Generator:
    """A stream of its own: that of ``reset`` with the same seed would draw the true future again."""
    entropy = None if seed is None else as_integer(seed, "seed")
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=_FORK_KEY))


def redraw(model: Any, rng: np.random.Generator, path: Ints, known: int) -> SparsePath:
    """Keep the first ``known`` periods of ``path``, and overwrite each later one given those before it."""
    check_conditional(model, "a fork", ", or pass another model as demand=")
    if isinstance(model, RecordedDemand) and known < len(path) and _gives_away(model, path, known):
        warnings.warn(
            "the loads so far single out one recorded day, so this fork replays the true future: "
            "give the planner a model of its own, as in fork(demand=PoissonDemand(scenario.mean_demand))",
            stacklevel=3,
        )
    seen = path.view()
    seen.setflags(write=False)
    for t in range(known, len(path)):
        path[t] = sample_next(model, rng, seen[:t])
    return SparsePath.from_demand(path, path.shape, "demand")


def warn_of_replay() -> None:
    """For the caller of ``copy.deepcopy``."""
    warnings.warn(
        "a deep copy in mid-episode replays the true future demand, so a planner that steps it cheats: "
        "FleetEnv.fork() and fleet_gym.fork(env) keep the present and redraw the future",
        stacklevel=4,
    )


def _gives_away(model: RecordedDemand, path: Ints, known: int) -> bool:
    """Whether the days differ, but all that begin like ``path`` end like it."""
    others = False
    for day in map(model.path, range(len(model))):
        if not np.array_equal(day[:known], path[:known]):
            others = True
        elif not np.array_equal(day[known:], path[known:]):
            return False
    return others
