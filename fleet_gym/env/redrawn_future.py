"""Drawing new future demand for a fork, and warning when a copy would replay the true future."""

import warnings
from typing import Any

import numpy as np

from ..base.arrays import Ints, as_integer
from ..scenario.demand.checked_draws import check_conditional, sample_next
from ..scenario.demand.models import RecordedDemand
from ..scenario.demand.sparse_path import SparsePath

_FORK_KEY = (0xF02C,)


def fork_generator(seed: int | None) -> np.random.Generator:
    """Return the random generator of a fork.

    Its stream differs from that of ``reset`` with the same seed, which would draw the true future again.
    """
    entropy = None if seed is None else as_integer(seed, "seed")
    return np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=_FORK_KEY))


def redraw_future(model: Any, rng: np.random.Generator, path: Ints, known: int) -> SparsePath:
    """Draw each period of ``path`` after the first ``known`` anew, in place, and return it as a sparse path.

    Each period is drawn from ``model`` given the periods before it.
    """
    check_conditional(model, "a fork", ", or pass another model as demand=")
    if isinstance(model, RecordedDemand) and known < len(path) and _past_reveals_future(model, path, known):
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
    """Warn the caller of ``copy.deepcopy`` that the copy has the same future demand as the original."""
    warnings.warn(
        "a deep copy in mid-episode replays the true future demand, so a planner that steps it cheats: "
        "FleetEnv.fork() and fleet_gym.fork(env) keep the present and redraw the future",
        stacklevel=4,
    )


def _past_reveals_future(model: RecordedDemand, path: Ints, known: int) -> bool:
    """Return whether the first ``known`` periods of ``path`` reveal which recorded day it is.

    They do if some day begins differently, and every day that begins like ``path`` also ends like it.
    """
    others = False
    for day in map(model.path, range(len(model))):
        if not np.array_equal(day[:known], path[:known]):
            others = True
        elif not np.array_equal(day[known:], path[known:]):
            return False
    return others
