"""Separate streams of seeds, so that no agent is judged on the demand that it was trained on."""

import enum
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .arrays import as_integer

Learn = TypeVar("Learn", bound=Callable[..., Any])
_LIBRARY_LEARNERS: list[Callable[..., Any]] = []  # an attribute would be copied by functools.wraps


class Stream(enum.IntEnum):
    """What a seed is for."""

    TRAINING = 1
    EVALUATION = 2
    AGENT = 3
    PENALTY = 4
    SEARCH = 5
    SEARCH_TRAINING = 6
    LEARNER = 7


def derive_seed(seed: int, stream: Stream, index: int) -> int:
    """The 63-bit seed of episode ``index`` in one stream of a user's ``seed``."""
    sequence = np.random.SeedSequence(as_integer(seed, "seed"), spawn_key=(int(stream), index))
    return int(sequence.generate_state(1, np.uint64)[0] >> np.uint64(1))


def evaluation_seeds(seed: int, episodes: int) -> list[int]:
    """The ``env.reset`` seeds on which every evaluation, comparison and bound runs for this ``seed``."""
    return [derive_seed(seed, Stream.EVALUATION, k) for k in range(as_integer(episodes, "episodes", 1))]


def keeps_test_paths_unseen(learn: Learn) -> Learn:
    """Mark a ``learn`` method that uses its seed for the training stream alone."""
    _LIBRARY_LEARNERS.append(learn)
    return learn


def is_library_learner(learn: Any) -> bool:
    """Whether a ``learn`` method has that mark, which only the library's own have."""
    return getattr(learn, "__func__", None) in _LIBRARY_LEARNERS


def learner_seed(learn: Callable[..., Any], seed: int | None) -> int | None:
    """The seed to hand to ``learn``. With the user's own, it could validate on the test paths unawares.

    It has 31 bits, which every library accepts.
    """
    if seed is None or is_library_learner(learn):
        return seed
    return derive_seed(seed, Stream.LEARNER, 0) >> 32
