"""Poisson draws for fixed rates, most of them small. Several times faster than NumPy's general routine."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.compiling import kernel
from ...base.limits import MAX_FACTORED_LOADS, check_limit
from .expected_loads import FactoredLoads

_LARGE = 12.0
"""From this rate on, inversion takes longer than NumPy does."""
_CHUNK = 1 << 16
"""So many uniforms stay in the cache."""


@kernel
def _invert(uniforms: Floats, rates: Floats, zero_chances: Floats, first: int) -> Ints:
    """The positive quantiles of ``uniforms``, for the rates from ``first`` on: indices, then counts."""
    candidates, size = np.empty(len(uniforms) + 1, np.uint32), 0
    rates, zero_chances = rates[first:], zero_chances[first:]
    for k in range(len(uniforms)):
        candidates[np.uint64(size)] = k  # kept only if the next line moves on: no branch to mispredict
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
    """Draws counts with the given ``rates``."""

    def __init__(self, rates: Floats) -> None:
        self._rates = np.array(rates)
        self._zero_chances = np.where(rates < _LARGE, np.exp(-rates), 0.0)
        self._any_large = bool((rates >= _LARGE).any())

    def draw(self, rng: np.random.Generator, first: int, last: int) -> tuple[Ints, Ints]:
        """The rising indices from ``first`` up to ``last`` whose counts may be positive, and the counts."""
        parts = [
            _invert(rng.random(min(_CHUNK, last - start)), self._rates, self._zero_chances, start)
            for start in range(first, max(last, first + 1), _CHUNK)
        ]
        indices, counts = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)
        if self._any_large:
            large = (rates := self._rates[indices]) >= _LARGE
            counts[large] = rng.poisson(rates[large])
        return indices, counts


class FactoredSampler:
    """Draws each origin's count and then the destinations, so that the work follows the loads."""

    def __init__(self, rates: FactoredLoads) -> None:
        check_limit("the expected number of loads", rates.total, MAX_FACTORED_LOADS)
        running = rates.shares.reshape(rates.shape[1], -1).cumsum(axis=1)
        sums = running[:, -1:]
        self._cells, self._count, self._width = rates.cells, rates.shape[1], rates.shares.size
        self._origins = PoissonSampler((rates.profile * sums.T).ravel())
        self._extras = PoissonSampler(rates.amounts)
        # Origin i's lanes share the interval from i to i + 1.
        self._ends = (np.arange(self._count)[:, None] + running / np.where(sums > 0, sums, 1)).ravel()

    def draw(self, rng: np.random.Generator, first: int, last: int) -> tuple[Ints, Ints]:
        """The rising cells that have loads in the periods from ``first`` up to ``last``, and those loads."""
        starts = np.repeat(*self._origins.draw(rng, first * self._count, last * self._count))
        periods, origins = np.divmod(starts, self._count)
        points = np.minimum(origins + rng.random(len(origins)), np.nextafter(origins + 1.0, 0))
        spread = periods * self._width + np.searchsorted(self._ends, points, "right")
        part = np.searchsorted(self._cells, [first * self._width, last * self._width]).tolist()
        extras = self._cells[np.repeat(*self._extras.draw(rng, *part))]
        return np.unique(np.concatenate([spread, extras]), return_counts=True)
