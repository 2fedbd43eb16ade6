"""Times that were rounded, as publishers do for privacy: finding the step, and undoing its effects."""

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints
from ..tables.spellings import DAY
from .counts import time_step

_LEAST_MOMENTS, _LEAST_TIMES_OF_DAY = 10, 3
"""Fewer round times than these may be chance, or a timetable."""


def rounding_step(clock: Floats) -> int:
    """The seconds to which all these times are rounded, or 1 if that is under five minutes or not clear."""
    if time_step(clock[:1000]) == 1:
        return 1
    moments = pd.unique(clock[~np.isnan(clock)])
    step = time_step(moments)
    varied = step == DAY or len(np.unique(moments % DAY)) >= _LEAST_TIMES_OF_DAY
    return step if varied and len(moments) >= (2 if step == DAY else _LEAST_MOMENTS) else 1


def step_name(step: int) -> str:
    """What times on this step are, such as "whole hours"."""
    return {3600: "whole hours", DAY: "whole days"}.get(step, f"multiples of {step // 60} minutes")


def spread_evenly(start: Ints, steps: Ints, period: int) -> tuple[Ints, Ints, Floats]:
    """Split each row into equal pieces over its step, so that each piece lies within one period.

    Returns:
        Each piece's row, its moment, and its share of the row.
    """
    grain = np.gcd(steps, period)
    pieces = steps // grain
    rows = np.repeat(np.arange(len(start)), pieces)
    place_in_row = np.arange(len(rows)) - (np.cumsum(pieces) - pieces)[rows]
    return rows, start[rows] + place_in_row * grain[rows], 1 / pieces[rows]


def dealt_out(start: Ints, steps: Ints, grain: int, ties: list[np.ndarray]) -> Ints:
    """One moment within its step for each row, for uses in which a trip cannot be split.

    The rows of a step are shuffled, and dealt in turn to its parts of ``grain`` seconds. They are first
    sorted by ``ties``, so that their order in the file makes no difference.
    """
    order = np.lexsort([*ties, start])
    order = order[np.lexsort([np.random.default_rng(0).random(len(order)), start[order]])]
    grains = np.gcd(steps, grain)
    return np.asarray(start + np.argsort(order) % (steps // grains) * grains)


def lane_means(seconds: Floats, lanes: Ints, step: int) -> Floats:
    """Durations between rounded times, with those near their lane's median replaced by their mean.

    A trip of 5 minutes shows as 0 or 15 on a clock of quarter hours. The mean of those is right, and the
    median is not.
    """
    durations = pd.Series(seconds)
    near = (durations - durations.groupby(lanes).transform("median")).abs() <= step
    return np.where(near, durations.where(near).groupby(lanes).transform("mean"), seconds)
