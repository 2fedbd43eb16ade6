"""Poisson draws for fixed rates, most of them small. Several times faster than NumPy's general routine."""

import numpy as np

from ..checks.arrays import Floats, Ints
from ..runtime.compiled import kernel

_LARGE = 12.0
"""From this rate on, inversion takes longer than NumPy does."""


@kernel
def _invert(uniforms: Floats, rates: Floats, zero_chances: Floats, counts: Ints) -> None:
    """Write the quantiles of ``uniforms`` into the zeroed ``counts``."""
    candidates, size = np.empty(len(rates) + 1, np.uint32), 0
    for k in range(len(rates)):
        candidates[np.uint64(size)] = k  # kept only if the next line moves on: no branch to mispredict
        size += uniforms[k] >= zero_chances[k]
    for k in candidates[:size]:
        count, chance = 1, zero_chances[k] * rates[k]
        left = uniforms[k] - zero_chances[k] - chance
        while left >= 0 and chance > 1e-17:
            count += 1
            chance *= rates[k] / count
            left -= chance
        counts[k] = count


class PoissonSampler:
    """Draws counts with the given ``rates``."""

    def __init__(self, rates: Floats) -> None:
        self._rates = np.array(rates)
        self._zero_chances = np.where(rates < _LARGE, np.exp(-rates), 1.0)
        self._any_large = bool((rates >= _LARGE).any())

    def draw(self, rng: np.random.Generator, part: slice) -> Ints:
        """One count for each of ``rates[part]``."""
        rates = self._rates[part]
        counts = np.zeros(len(rates), np.int64)
        _invert(rng.random(len(rates)), rates, self._zero_chances[part], counts)
        if self._any_large:
            large = rates >= _LARGE
            counts[large] = rng.poisson(rates[large])
        return counts
