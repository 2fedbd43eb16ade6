"""Separate streams of seeds, so that no agent is judged on the demand that it was trained on."""

import enum

import numpy as np

from .arrays import as_integer


class Stream(enum.IntEnum):
    """What a seed is for."""

    TRAINING = 1
    EVALUATION = 2
    AGENT = 3
    PENALTY = 4
    SEARCH = 5
    SEARCH_TRAINING = 6
    LEARNER = 7
    EXPLORATION = 8


def derive_seed(seed: int, stream: Stream, index: int) -> int:
    """Return the 63-bit seed of episode ``index`` in one stream of a user's ``seed``."""
    sequence = np.random.SeedSequence(as_integer(seed, "seed"), spawn_key=(int(stream), index))
    return int(sequence.generate_state(1, np.uint64)[0] >> np.uint64(1))


def evaluation_seeds(seed: int, episodes: int) -> list[int]:
    """Return the ``env.reset`` seeds that evaluations, comparisons and bounds use for ``seed``.

    Reset your own environment with them to meet the same demand paths.

    Args:
        seed: the seed given to :func:`compare` or a similar function.
        episodes: how many seeds to return. A longer list begins with the shorter one.

    Raises:
        InputError: ``seed`` is not a whole number from 0, or ``episodes`` not one from 1.
    """
    return [derive_seed(seed, Stream.EVALUATION, k) for k in range(as_integer(episodes, "episodes", 1))]
