"""Loads that arrive in groups: drawing the arrivals, and the likelihood of a count of loads."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel
from .expected_loads import ExpectedLoads, FactoredLoads
from .poisson_draws import OriginShares

_IMPOSSIBLE = -1e6
"""The log-likelihood of a count that cannot occur. It is finite, so that other counts still tell."""


class ArrivalSampler:
    """Draws Poisson arrivals whose means are the expected loads times a factor for each period.

    It draws how many there are and then where each is, so the work grows with the arrivals, not the lanes.
    """

    def __init__(self, expected: ExpectedLoads) -> None:
        periods, count, *_ = expected.shape
        self._shares: OriginShares | None = None
        if isinstance(expected, FactoredLoads):
            self._shares, self._cells, amounts = OriginShares(expected), expected.cells, expected.amounts
        else:
            self._cells = np.flatnonzero(expected.dense)
            amounts = expected.dense.ravel()[self._cells]
        self._offsets = np.searchsorted(self._cells, np.arange(periods + 1) * count**2 * expected.shape[3])
        self._running = np.append(0, np.cumsum(amounts))

    def draw(self, rng: np.random.Generator, first: int, factors: Floats) -> Ints:
        """Return each arrival's flat index into (T, I, I, M). ``factors`` starts at period ``first``."""
        offsets = self._offsets[first : first + len(factors) + 1]
        starts, totals = self._running[offsets[:-1]], np.diff(self._running[offsets])
        t = np.repeat(np.arange(len(factors)), rng.poisson(totals * factors))
        found = np.searchsorted(self._running, starts[t] + totals[t] * rng.random(len(t)), "right") - 1
        cells = self._cells[found.clip(offsets[t], offsets[t + 1] - 1)]
        if self._shares is None:
            return cells
        leaving = rng.poisson(self._shares.rates[first : first + len(factors)] * factors[:, None])
        origins = np.repeat(first * leaving.shape[1] + np.arange(leaving.size), leaving.ravel())
        return np.concatenate([self._shares.choose_lanes(rng, origins), cells])


@kernel
def count_log_likelihoods(rates: Floats, counts: Ints, levels: Floats, group_sizes: Floats) -> Floats:
    """Return, for each level, the log of how much likelier ``counts`` are than no loads at all.

    Groups arrive on each lane at its entry of ``rates`` times the level. A count's chance comes from Panjer's
    recursion, of which only the last ``len(group_sizes)`` terms are kept.
    """
    sums, width = np.zeros(len(levels)), len(group_sizes)
    recent = np.empty(width)
    for row in range(len(levels)):
        for k in range(len(counts)):
            recent[:], recent[0], log_scale, chance = 0.0, 1.0, 0.0, 1.0
            for n in range(1, counts[k] + 1):
                chance = 0.0
                for size in range(1, min(n, width) + 1):
                    chance += size * group_sizes[size - 1] * recent[(n - size) % width]
                recent[n % width] = chance = chance * rates[k] * levels[row] / n
                if chance > 1e100 or 0 < chance < 1e-100:
                    for kept in range(width):
                        recent[kept] /= chance
                    log_scale, chance = log_scale + np.log(chance), 1.0
            sums[row] += log_scale + np.log(chance) if chance > 0 else _IMPOSSIBLE
    return sums
