"""Poisson draws for fixed rates, most of them small. Several times faster than NumPy's general routine."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel
from ...base.limits import MAX_FACTORED_LOADS, check_limit
from .expected_loads import FactoredLoads

_LARGE = 12.0
"""From this rate on, inversion takes longer than NumPy does."""
_CHUNK = 1 << 16
"""The uniform numbers drawn at a time: few enough to stay in the processor's cache."""


@kernel
def _invert(uniforms: Floats, rates: Floats, zero_chances: Floats, first: int) -> Ints:
    """Turn uniform numbers into Poisson counts by inversion, for the rates from index ``first`` on.

    Return two rows: the indices whose count is positive, and those counts. A rate of ``_LARGE`` or more gets
    the count 1, which the caller replaces with a draw by NumPy.
    """
    candidates, size = np.empty(len(uniforms) + 1, np.uint32), 0
    rates, zero_chances = rates[first:], zero_chances[first:]
    for k in range(len(uniforms)):
        candidates[np.uint64(size)] = k  # overwritten unless size grows, which saves a branch
        size += uniforms[k] >= zero_chances[k]
    found = np.empty((2, size), np.int64)
    for n in range(size):
        k = candidates[n]
        count, chance = 1, zero_chances[k] * rates[k]
        left = uniforms[k] - zero_chances[k] - chance
        while left >= 0 and chance > 1e-17 and rates[k] < _LARGE:
            count += 1
            chance *= rates[k] / count
            left -= chance
        found[0, n], found[1, n] = first + k, count
    return found


class PoissonSampler:
    """Draws an independent Poisson count for each of the given ``rates``."""

    def __init__(self, rates: Floats) -> None:
        self._rates = np.array(rates)
        self._zero_chances = np.where(rates < _LARGE, np.exp(-rates), 0.0)
        self._any_large = bool((rates >= _LARGE).any())

    def draw(self, rng: np.random.Generator, first: int, last: int) -> tuple[Ints, Ints]:
        """Draw for the rates ``first`` to ``last - 1``, and return rising indices and their counts.

        An index that is left out has the count 0. One with a large rate is listed even if its count is 0.
        """
        parts = [
            _invert(rng.random(min(_CHUNK, last - start)), self._rates, self._zero_chances, start)
            for start in range(first, max(last, first + 1), _CHUNK)
        ]
        indices, counts = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        if self._any_large:
            large = (rates := self._rates[indices]) >= _LARGE
            counts[large] = rng.poisson(rates[large])
        return indices, counts


class OriginShares:
    """The product in a factored mean: how many loads leave each origin, and a way to draw their lanes.

    Attributes:
        rates: The loads that the product expects at each origin in each period, (T, I).
    """

    def __init__(self, loads: FactoredLoads) -> None:
        running = loads.shares.reshape(loads.shape[1], -1).cumsum(axis=1)
        sums = running[:, -1:]
        self.rates: Floats = loads.profile * sums.T
        # Origin i's lanes share the interval from i to i + 1.
        self._ends = (np.arange(len(sums))[:, None] + running / np.where(sums > 0, sums, 1)).ravel()

    def choose_lanes(self, rng: np.random.Generator, starts: Ints) -> Ints:
        """Draw a lane for each of ``starts``, which are ``t * I + i``. Return indices into (T, I, I, M)."""
        periods, origins = np.divmod(starts, self.rates.shape[1])
        points = np.minimum(origins + rng.random(len(origins)), np.nextafter(origins + 1.0, 0))
        return np.asarray(periods * len(self._ends) + np.searchsorted(self._ends, points, "right"))


class FactoredSampler:
    """Draws Poisson loads with a factored mean: first how many leave each origin, then where each goes.

    The work thus grows with the number of loads, not with the number of lanes.
    """

    def __init__(self, rates: FactoredLoads) -> None:
        check_limit("the expected number of loads", rates.total, MAX_FACTORED_LOADS)
        self._cells, self._count, self._width = rates.cells, rates.shape[1], rates.shares.size
        self._shares = OriginShares(rates)
        self._origins, self._extras = (
            PoissonSampler(self._shares.rates.ravel()),
            PoissonSampler(rates.amounts),
        )

    def draw(self, rng: np.random.Generator, first: int, last: int) -> tuple[Ints, Ints]:
        """Draw the loads of periods ``first`` to ``last - 1``, as rising flat indices and their counts."""
        starts = np.repeat(*self._origins.draw(rng, first * self._count, last * self._count))
        spread = self._shares.choose_lanes(rng, starts)
        part = np.searchsorted(self._cells, [first * self._width, last * self._width]).tolist()
        extras = self._cells[np.repeat(*self._extras.draw(rng, *part))]
        return np.unique(np.concatenate([spread, extras]), return_counts=True)
