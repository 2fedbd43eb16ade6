"""Origin-destination tables, in which a row stands for a number of trips in a stretch of time."""

import numpy as np

from ...base.arrays import Floats
from ..tables.notes import Notes
from ..tables.spellings import DAY
from .headings import words_of

_SUMMED, _AVERAGED = {"sum", "total", "revenue"}, {"avg", "average", "mean", "median", "per", "typical"}


def time_step(clock: Floats) -> int:
    """The stretch of time that a row covers: the grid on which all rows start, or 1 if there is none."""
    slots = np.unique(clock[~np.isnan(clock)].astype(np.int64) % DAY)
    step = int(np.gcd.reduce(np.append(slots, DAY)))
    if step > 3600 and len(slots) < DAY // step:  # a few hours of the day, not all its quarters
        step = int(np.gcd(step, 3600))
    return step if step >= 300 else 1


def per_trip(values: Floats, counts: Floats, name: str, totals: bool | None, notes: Notes) -> Floats:
    """A fare, distance or duration for each trip, though the column may hold the sum over its row's trips."""
    both, words = (values > 0) & (counts > 0), set(words_of(name))
    if not (counts[both] != 1).any():
        return values
    if totals is None:
        sizes, amounts = np.log(counts[both]), np.log(values[both])
        slope = np.polyfit(sizes, amounts, 1)[0] if np.ptp(sizes) > 0.5 else np.nan
        # "Total amount" is one trip's in a taxi log, so the numbers count for more than that word.
        totals = not words & _AVERAGED and bool(slope > 0.3 if words & _SUMMED else slope > 0.7)
        totals = totals or (bool(words & _SUMMED) and not words & _AVERAGED and bool(np.isnan(slope)))
        meaning = (
            "the sum over a row's trips (--per-trip)" if totals else "for each of a row's trips (--totals)"
        )
        (notes.assume if words & _AVERAGED else notes.warn)(f"{name!r} is taken to be {meaning}.")
    return values / np.where(counts > 0, counts, np.nan) if totals else values
