"""Reading logs in which a row counts the trips on one lane in an interval, and is not a single trip."""

import numpy as np

from ...base.arrays import Floats
from ..common.column_names import words_of
from ..tables.date_formats import DAY
from ..tables.notes import Notes

_SUMMED, _AVERAGED = {"sum", "total", "revenue"}, {"avg", "average", "mean", "median", "per", "typical"}


def time_step(clock: Floats) -> int:
    """Return the spacing in seconds of the grid on which all these times lie, or 1 if under five minutes."""
    slots = np.unique(clock[~np.isnan(clock)].astype(np.int64) % DAY)
    step = int(np.gcd.reduce(np.append(slots, DAY)))
    if step > 3600 and len(slots) < DAY // step:  # such as 06:00 and 12:00 only: hours, not 6-hour slots
        step = int(np.gcd(step, 3600))
    return step if step >= 300 else 1


def per_trip(values: Floats, counts: Floats, name: str, totals: bool | None, notes: Notes) -> Floats:
    """Return a fare, distance or duration for one trip, dividing by ``counts`` if the column holds sums.

    Unless ``totals`` says which it holds, that is guessed from the column's name and from whether its values
    grow with the counts.
    """
    both, words = (values > 0) & (counts > 0), set(words_of(name))
    if not (counts[both] != 1).any():
        return values
    if totals is None:
        sizes, amounts = np.log(counts[both]), np.log(values[both])
        slope = np.polyfit(sizes, amounts, 1)[0] if np.ptp(sizes) > 0.5 else np.nan
        # In taxi logs "total amount" is for one trip, so the word "total" alone does not decide.
        totals = not words & _AVERAGED and bool(slope > 0.3 if words & _SUMMED else slope > 0.7)
        totals = totals or (bool(words & _SUMMED) and not words & _AVERAGED and bool(np.isnan(slope)))
        meaning = (
            "the sum over a row's trips (--per-trip)" if totals else "for each of a row's trips (--totals)"
        )
        (notes.assume if words & _AVERAGED else notes.warn)(f"{name!r} is taken to be {meaning}.")
    return values / np.where(counts > 0, counts, np.nan) if totals else values
