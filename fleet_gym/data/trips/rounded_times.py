"""Detecting times that were rounded, as publishers do for privacy, and correcting for the rounding."""

import numpy as np
import pandas as pd

from ...base.arrays import Floats, Ints
from ..tables.date_formats import DAY
from .count_tables import time_step

_LEAST_MOMENTS, _LEAST_TIMES_OF_DAY = 10, 3
"""With fewer distinct timestamps or times of day, round values may be chance or a timetable."""


def rounding_step(clock: Floats) -> int:
    """Return the seconds to which all these times are rounded, or 1 if under five minutes or not clear."""
    if time_step(clock[:1000]) == 1:
        return 1
    moments = pd.unique(clock[~np.isnan(clock)])
    step = time_step(moments)
    varied = step == DAY or len(np.unique(moments % DAY)) >= _LEAST_TIMES_OF_DAY
    return step if varied and len(moments) >= (2 if step == DAY else _LEAST_MOMENTS) else 1


def step_name(step: int) -> str:
    """Describe times that are rounded to ``step`` seconds, such as "whole hours", for a message."""
    return {3600: "whole hours", DAY: "whole days"}.get(step, f"multiples of {step // 60} minutes")


def spread_evenly(start: Ints, steps: Ints, period: int) -> tuple[Ints, Ints, Floats]:
    """Split each row evenly over its rounding step, into pieces that each lie within one period.

    Returns:
        Each piece's row, its start, and its share of the row.
    """
    grain = np.gcd(steps, period)
    pieces = steps // grain
    rows = np.repeat(np.arange(len(start)), pieces)
    place_in_row = np.arange(len(rows)) - (np.cumsum(pieces) - pieces)[rows]
    return rows, start[rows] + place_in_row * grain[rows], 1 / pieces[rows]


def unround_starts(start: Ints, steps: Ints, grain: int, ties: list[np.ndarray]) -> Ints:
    """Return an exact start for each row, spreading the rows with one rounded start evenly over its step.

    This serves where a trip cannot be split into fractions. The rows are shuffled with a fixed seed, then
    given in turn to the step's slots of ``grain`` seconds. They are first sorted by the arrays in ``ties``,
    so that their order in the file makes no difference.
    """
    order = np.lexsort([*ties, start])
    order = order[np.lexsort([np.random.default_rng(0).random(len(order)), start[order]])]
    grains = np.gcd(steps, grain)
    return np.asarray(start + np.argsort(order) % (steps // grains) * grains)


def lane_means(seconds: Floats, lanes: Ints, step: int) -> Floats:
    """Replace the durations within one rounding ``step`` of their lane's median by the mean of those.

    A trip of 5 minutes shows as 0 or 15 on a clock of quarter hours. The mean of those is right, and the
    median is not.
    """
    durations = pd.Series(seconds)
    near = (durations - durations.groupby(lanes).transform("median")).abs() <= step
    return np.where(near, durations.where(near).groupby(lanes).transform("mean"), seconds)
