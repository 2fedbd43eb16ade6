"""Very long lanes: keeping those that are the log's business, and cutting those that only swell the state."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Ints, as_integer
from .lanes import Trips
from .options import Ledger

_MODEST_STATE = 6_000
"""Up to so many locations x longest trip, nothing is cut unasked."""
_USUAL = 0.999
_MANY = 0.05
"""If this share of the trips outlasts an episode, long trips are the log's business."""


def limit_travel_times(
    periods: Ints, trips: Trips, names: Sequence[str], horizon: int, longest: int | None, ledger: Ledger
) -> Ints:
    """Travel times (I, I), cut to ``longest``, with a warning if many trips outlast the ``horizon``.

    By default a few such lanes are cut to the horizon, since their vehicles do not return in the episode
    either way. In a large state the cut is at the longest time within twice that of all but a thousandth
    of the lanes and the trips.
    """
    loads = np.bincount(trips.lane, trips.weights, periods.size).reshape(periods.shape)
    outlasting = loads[periods > horizon].sum()
    many = outlasting >= _MANY * loads.sum()
    if many:
        ledger.warn(
            f"{outlasting:,.0f} trips, {outlasting / loads.sum():.0%} of all, are on lanes that take longer "
            f"than the episode's {horizon} periods, up to {periods[loads > 0].max():,}. Their vehicles never "
            "return in it, so it understates the fleet that they need. For a longer episode, use --repeat N, "
            "--cycle weekly or a wider --window."
        )
    if longest is not None:
        longest = as_integer(longest, "--longest-trip", 1)
    elif many and len(periods) * periods.max() > _MODEST_STATE:
        longest = horizon
    elif not many:
        if outlasting:
            ledger.assume(
                f"{outlasting:,.0f} trips are on lanes that take longer than an episode, and were cut to its "
                f"{horizon} periods (--longest-trip)."
            )
        periods = np.minimum(periods, horizon)
        if len(periods) * periods.max() > _MODEST_STATE:
            spreads = (np.bincount(periods.ravel(), weights).cumsum() for weights in (None, loads.ravel()))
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
