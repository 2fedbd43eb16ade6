"""Keeping a few very long lanes from setting the size of every state."""

from collections.abc import Sequence

import numpy as np

from ..checks.arrays import Ints, as_integer
from .lanes import Trips
from .options import Ledger

_MODEST_STATE = 6_000
"""Up to so many locations x longest trip, nothing is cut unasked."""
_USUAL = 0.999


def without_stragglers(
    periods: Ints, trips: Trips, names: Sequence[str], longest: int | None, ledger: Ledger
) -> Ints:
    """Travel times (I, I), cut to ``longest``.

    By default that is the longest within twice the time of all but a thousandth of the lanes and the trips.
    """
    loads = np.bincount(trips.lane, trips.weights, periods.size).reshape(periods.shape)
    if longest is not None:
        longest = as_integer(longest, "--longest-trip", 1)
    elif len(periods) * periods.max() > _MODEST_STATE:
        spreads = (np.bincount(periods.ravel(), own).cumsum() for own in (None, loads.ravel()))
        usual = max(int(np.searchsorted(spread, _USUAL * spread[-1])) for spread in spreads)
        longest = int(periods[periods <= 2 * usual].max())
    if longest is None or not (cut := periods > longest).any():
        return periods
    i, j = divmod(int(periods.argmax()), len(periods))
    ledger.warn(
        f"{cut.sum():,} lanes with {loads[cut].sum():,.0f} trips were cut to {longest} periods, at their own "
        f"costs. The longest, from {names[i]!r} to {names[j]!r}, took {periods[i, j]} (--longest-trip)."
    )
    return np.minimum(periods, longest)
