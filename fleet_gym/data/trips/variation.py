"""Estimating how much more a log's days vary than Poisson counts: their levels, and the sizes of groups."""

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.limits import MAX_GROUP
from ..tables.date_formats import DAY
from .cycle import Cycle
from .logged_days import LoggedDays

_PARTS_OF_A_DAY = 4
_BEYOND_CHANCE = 2.6
"""Variation counts if it is this many standard errors above Poisson. By chance, that is 1 in 200."""
_LARGEST_MEAN_GROUP = MAX_GROUP / 10
_RAREST_GROUP = 1e-6


class Variation(NamedTuple):
    """The arguments of a ``VaryingDemand``. Each is None if the log shows no such variation."""

    levels: Floats | None  # (days, T)
    group_sizes: Floats | None


def fit_variation(days: LoggedDays, cycle: Cycle, width: int) -> Variation:
    """Fit levels and group sizes to at least two days. ``width`` is the number of cells in a period."""
    days = days.merged()
    periods = days.cells // width
    layers = _layers(np.bincount(periods, days.loads, cycle.periods).astype(np.float64), cycle)
    parts = layers[-1]
    shape = days.number, int(parts.max()) + 1
    counts = np.bincount(days.day * shape[1] + parts[periods], days.loads, math.prod(shape)).reshape(shape)
    group_sizes = _fit_group_sizes(days, parts[periods], counts.astype(np.float64))
    firsts = np.unique(parts, return_index=True)[1]
    noise = 1.0 if group_sizes is None else variance_ratio(group_sizes)
    levels = _fit_levels(counts.astype(np.float64), [layer[firsts] for layer in layers], noise)
    return Variation(None if levels is None else levels[:, parts], group_sizes)


def variance_ratio(group_sizes: Floats) -> float:
    """Return the variance of a count of loads over its mean, if they come in such groups at a fixed level."""
    sizes = np.arange(1.0, len(group_sizes) + 1)
    return float(group_sizes @ sizes**2 / (group_sizes @ sizes))


def chi_square_score(ratio: float, degrees: float) -> float:
    """Return by how many standard errors a variance is above the expected one, given their ``ratio``.

    This is Wilson and Hilferty's normal approximation of the chi-square distribution.
    """
    return float((ratio ** (1 / 3) - 1 + 2 / (9 * degrees)) / math.sqrt(2 / (9 * degrees)))


def _layers(loads: Floats, cycle: Cycle) -> list[Ints]:
    """Divide an episode ever more finely: as a whole, into days, and into parts of days with equal loads.

    Each layer gives every period the number of its piece. A period without ``loads`` joins the piece before
    it, so that every piece has some.
    """
    busy = np.flatnonzero(loads)
    day = (cycle.opening * (cycle.length > DAY) + busy * cycle.period) // DAY
    day = np.unique(day, return_inverse=True)[1]
    totals = np.bincount(day, loads[busy])
    elapsed = np.cumsum(loads[busy]) - loads[busy] / 2 - (np.cumsum(totals) - totals)[day]
    part = day * _PARTS_OF_A_DAY + (_PARTS_OF_A_DAY * elapsed / totals[day]).astype(np.int64)
    latest = (np.searchsorted(busy, np.arange(len(loads)), "right") - 1).clip(0)
    return [np.unique(piece, return_inverse=True)[1][latest] for piece in (0 * day, day, part)]


def _fit_group_sizes(days: LoggedDays, part: Ints, counts: Floats) -> Floats | None:
    """Return geometric chances of group sizes, fitted to the variance that levels leave on lanes.

    It counts ordered pairs of loads within a part of the day. Without groups, a pair is as likely to share a
    cell on one day as across two, whatever the rates and levels are. Groups add pairs that share both cell
    and day: the variance ratio less 1, for each load. ``days`` must be merged, ``part`` holds each entry's
    part of the day, and ``counts`` the loads by day and part.
    """
    firsts = np.flatnonzero(np.diff(days.cells, prepend=-1))
    totals, both = counts.sum(axis=0), np.bincount(part, days.loads**2)
    cell_only = np.bincount(part[firsts], np.add.reduceat(days.loads, firsts) ** 2) - both
    day_only = (counts**2).sum(axis=0) - both
    neither = totals**2 - both - cell_only - day_only
    known = neither > 0  # with a single cell or a single day, groups cannot be told from levels
    seen = float((both - totals)[known].sum())
    by_chance = float((cell_only * day_only)[known] @ (1 / neither[known]))
    score = math.sqrt(2 * (1 - 1 / days.number)) * (math.sqrt(seen) - math.sqrt(by_chance))
    if score < _BEYOND_CHANCE:
        return None
    mean = min(1 + (seen - by_chance) / totals[known].sum() / 2, _LARGEST_MEAN_GROUP)
    chances = (1 - 1 / mean) ** np.arange(MAX_GROUP)
    chances = chances[chances >= min(_RAREST_GROUP, chances[1])]
    return np.asarray(chances / chances.sum())


def _fit_levels(counts: Floats, layers: list[Ints], noise: float) -> Floats | None:
    """Return each day's level in each part of the day, given the loads there.

    The loads over their mean would vary too much as levels: they hold the luck of the arrivals, which the
    model draws again. That luck has a variance of ``noise`` times the mean. So what each layer adds to the
    one before is shrunk, until the levels and the luck together have the log's variance.
    """
    number, means = len(counts), counts.mean(axis=0)
    levels, coarser, pieces_before, varies = np.ones(counts.shape), np.ones(counts.shape), 0, False
    for layer in layers:
        members = np.eye(layer.max() + 1)[layer]
        ratios = (counts @ members / (means @ members))[:, layer]
        if added := members.shape[1] - pieces_before:
            degrees = added * (number - 1)
            excess = float(((ratios - coarser) ** 2 @ means).sum()) / (noise * degrees)
            varies |= chi_square_score(excess, degrees) > _BEYOND_CHANCE
            if excess > 1:
                levels += math.sqrt((1 - 1 / excess) * number / (number - 1)) * (ratios - coarser)
        coarser, pieces_before = ratios, members.shape[1]
    return levels.clip(0) if varies else None
