"""Rounding a wait or a notice to whole periods, and telling the user what an import made of them."""

import math

import numpy as np

from ...base.arrays import Floats
from ..tables.notes import Notes


def whole_periods(exact: float, subject: str, flag: str, notes: Notes) -> int:
    """Round ``exact`` periods to the nearest whole number, and note it. ``subject`` starts that sentence."""
    whole = math.floor(round(exact, 9) + 0.5)
    periods = f"{whole:,} period{'s' * (whole != 1)}"
    if exact > 0 and whole == 0:
        notes.warn(
            f"{subject} is under half a period, so it rounds to nothing and has no effect: "
            f"choose a shorter --period ({flag})."
        )
    elif abs(whole - exact) > 1e-9:
        way = "up" if whole > exact else "down"
        notes.assume(f"{subject} was rounded {way} from {exact:,.6g} to {periods} ({flag}).")
    else:
        notes.assume(f"{subject} is {periods} ({flag}).")
    return whole


def warn_of_idle_cost(waits: Floats | float, costs: Floats | float, notes: Notes) -> None:
    """Warn if there is a waiting cost that no load can ever pay. Both are one number, or by mode."""
    if np.any(costs) and not np.any(np.multiply(waits, costs)):
        notes.warn("The waiting cost has no effect, since no load that has one can wait (--max-wait).")
