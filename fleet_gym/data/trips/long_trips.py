"""Capping the travel times of a few very long lanes, which would otherwise make the state much larger."""

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Ints, as_integer
from ..tables.notes import Notes
from .lane_medians import Trips

_MODEST_STATE = 6_000
"""While locations x longest travel time is at most this, the state's size is no reason to cap times."""
_USUAL = 0.999
_MANY = 0.05
"""If this share of the trips outlasts an episode, long trips are normal for the log, and not outliers."""


def limit_travel_times(
    periods: Ints, trips: Trips, names: Sequence[str], horizon: int, longest: int | None, notes: Notes
) -> Ints:
    """Return the travel times (I, I), capped at ``longest`` periods or by these defaults.

    - If few trips outlast the ``horizon``, times are capped at it. Their vehicles do not return within the
      episode either way.
    - If the state is still large, the cap falls to the longest time that is within twice the 99.9th
      percentile of the lanes and of the trips.
    - If many trips outlast the horizon, the user is warned, and times are capped at it only in a large state.
    """
    loads = np.bincount(trips.lane, trips.weights, periods.size).reshape(periods.shape)
    outlasting = loads[periods > horizon].sum()
    many = outlasting >= _MANY * loads.sum()
    if many:
        notes.warn(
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
            notes.assume(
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
    notes.warn(
        f"{cut.sum():,} lanes with {loads[cut].sum():,.0f} trips were cut to {longest} periods, at their own "
        f"costs. The longest, from {names[i]!r} to {names[j]!r}, took {periods[i, j]} (--longest-trip)."
    )
    return np.minimum(periods, longest)
